//! The statistics that the model continues, and their estimates from a year's smooth rates.

use super::splines::inequality_factor;
use crate::life::probability_from_rate;
use crate::numerics::real::larger;
use crate::{Error, Place, check};

/// One of the five series. The first four classify a change in mortality.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistic {
    /// `M`, the commonest age at death.
    Mode,
    /// `UB`, the age at which the curve ends.
    UpperBound,
    /// `DoI`, the distance from equal deaths at every age, between 0 and 1.
    Inequality,
    /// `d(M)`, the density at the mode.
    Height,
    /// `ln d(x0)`, the logarithm of the density at the starting age.
    LogStart,
}

impl Statistic {
    /// All five, in the order of every list of them.
    pub const ALL: [Self; 5] =
        [Self::Mode, Self::UpperBound, Self::Inequality, Self::Height, Self::LogStart];
    /// The four of the classification.
    pub const CLASSIFYING: [Self; 4] =
        [Self::Mode, Self::UpperBound, Self::Inequality, Self::Height];

    /// Its word in flags and JSON.
    pub fn name(self) -> &'static str {
        ["mode", "ub", "doi", "height", "start"][self as usize]
    }

    /// The statistic at this `position` of [`Statistic::ALL`].
    pub(super) fn from_position(position: f64) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|&statistic| f64::from(statistic as u8) == position);
        found.ok_or(Error::invalid("the number of a statistic", position, "0, 1, 2, 3 or 4"))
    }
}

/// What fixes a deaths curve of mass one. Ages are exact, and densities are per year of age.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The commonest age at death.
    pub mode: f64,
    /// The age at which the curve ends.
    pub upper_bound: f64,
    /// The degree of inequality.
    pub inequality: f64,
    /// The density at the mode.
    pub height: f64,
    /// The density at the starting age.
    pub start_density: f64,
}

impl Statistics {
    /// Statistics as given.
    pub const fn new(
        mode: f64,
        upper_bound: f64,
        inequality: f64,
        height: f64,
        start_density: f64,
    ) -> Self {
        Self { mode, upper_bound, inequality, height, start_density }
    }

    /// Estimates from smooth central `rates` at consecutive ages from `start_age`. The upper bound
    /// is the age at which survival falls to `tail`.
    pub fn of_rates(start_age: i32, rates: &[f64], tail: f64) -> Result<Self, Error> {
        check_tail(tail)?;
        check::each("the death rate", rates, check::positive)?;
        let (offset, height) = peak(rates)?;
        let length = years_until(rates, -libm::log(tail))?;
        let excess: f64 = deaths_by_age(rates).map(|share| larger(share - 1.0 / length, 0.0)).sum();
        // A central rate is the force half a year later.
        let start_density = rates[0] * libm::sqrt(rates[0] / rates[1]);
        check::positive("the density at the starting age", start_density)?;
        let inequality =
            check::result("the degree of inequality", inequality_factor(length) * excess)?;
        let start = f64::from(start_age);
        Ok(Self::new(start + offset, start + length, inequality, height, start_density))
    }

    /// The value of one series; that of [`Statistic::LogStart`] is a logarithm.
    pub fn get(&self, statistic: Statistic) -> f64 {
        match statistic {
            Statistic::LogStart => libm::log(self.start_density),
            _ => self.to_array()[statistic as usize],
        }
    }

    /// The fields in order.
    pub const fn to_array(&self) -> [f64; 5] {
        [self.mode, self.upper_bound, self.inequality, self.height, self.start_density]
    }

    /// The inverse of [`to_array`](Self::to_array).
    pub const fn from_array(
        [mode, upper_bound, inequality, height, start_density]: [f64; 5],
    ) -> Self {
        Self { mode, upper_bound, inequality, height, start_density }
    }
}

pub(super) fn check_tail(tail: f64) -> Result<f64, Error> {
    check::that("the tail", tail, (1e-12..=0.1).contains(&tail), "from 1e-12 to 0.1")
}

/// The share dying in each year of age, under a constant force within it.
pub(super) fn deaths_by_age(rates: &[f64]) -> impl Iterator<Item = f64> + Clone {
    rates.iter().scan(1.0, |alive, &rate| {
        let dying = *alive * probability_from_rate(rate);
        *alive -= dying;
        Some(dying)
    })
}

/// The years to the mode and the density there, from the parabola whose yearly means are the
/// largest share of deaths and its neighbours.
fn peak(rates: &[f64]) -> Result<(f64, f64), Error> {
    let (mut index, mut around, mut previous) = (0, [0.0; 3], 0.0);
    for (position, share) in deaths_by_age(rates).enumerate() {
        if share > around[1] {
            (index, around) = (position, [previous, share, 0.0]);
        } else if position == index + 1 {
            around[2] = share;
        }
        previous = share;
    }
    if index == 0 || index + 1 == rates.len() {
        let what = "mode of the deaths curve between its first and last age";
        return Err(Error::MissingData { what, place: Place::Nowhere });
    }
    let [before, top, after] = around;
    let bend = (top - before) + (top - after);
    let shift = (after - before) / (2.0 * bend);
    Ok((index as f64 + 0.5 + shift, top + bend * (0.5 * shift * shift + 1.0 / 24.0)))
}

/// The years until the sum of the rates reaches `hazard`.
fn years_until(rates: &[f64], mut hazard: f64) -> Result<f64, Error> {
    for (years, &rate) in rates.iter().enumerate() {
        if rate >= hazard {
            return Ok(years as f64 + hazard / rate);
        }
        hazard -= rate;
    }
    Err(Error::MissingData {
        what: "age at which survival falls to the tail",
        place: Place::Nowhere,
    })
}

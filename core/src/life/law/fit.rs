//! Fitting a law to deaths and exposures by Poisson maximum likelihood, with Fisher scoring.

use super::{Law, LawKind};
use crate::life::curve::checked_age;
use crate::limits::AGE_COUNT;
use crate::numerics::linear::{Cholesky, Layout, dot};
use crate::numerics::special::{logistic, mean_decay, poisson_log_mass};
use crate::{Error, Place, check};

const MAX_ITERATIONS: u32 = 500;
const MAX_HALVINGS: u32 = 60;
/// The fit stops when a step would move the rates by less than this, in relative terms.
const TOLERANCE: f64 = 1e-11;
/// A relative step whose gain the deviance's rounding would hide. It is taken untested.
const TINY_STEP: f64 = 1e-6;

/// A fitted law and how well it fits.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LawFit {
    /// The law at the maximum of the likelihood.
    pub law: Law,
    /// The Poisson log-likelihood.
    pub loglik: f64,
    /// The Poisson deviance.
    pub deviance: f64,
}

impl Law {
    /// Fits a law to `deaths` and central `exposures` at consecutive ages from `first_age`.
    ///
    /// Ages with NaN or without exposure are left out. An age's central rate is the law's mean
    /// force over the year, or under Kannisto's law, as is customary, the force at its middle.
    /// Makeham's `a` is held at 0 where the data would take it below.
    pub fn fit(
        kind: LawKind,
        first_age: i32,
        deaths: &[f64],
        exposures: &[f64],
    ) -> Result<LawFit, Error> {
        let data = Data::new(kind, first_age, deaths, exposures)?;
        let mut point = data.maximise(data.start(), 2)?;
        // The likelihood's slope in `a` at the Gompertz fit says whether `a` leaves its bound.
        if kind == LawKind::Makeham && data.score_and_information(point).0[2] > 0.0 {
            let free = data.maximise(point, 3)?;
            point = if free[2] > 0.0 { free } else { point };
        }
        let [level, slope, a] = point;
        if slope <= 0.0 {
            let reason = "the law needs death rates that rise with age";
            return Err(Error::Infeasible { reason, place: Place::Nowhere });
        }
        let b = match kind {
            LawKind::Kannisto => libm::exp(level - slope * (data.centre + 0.5)),
            _ => libm::exp(level - slope * data.centre) / mean_decay(-slope),
        };
        let loglik = data.expected(point).map(|(deaths, mean)| poisson_log_mass(deaths, mean));
        Ok(LawFit {
            law: Self::new(kind, a, b, libm::exp(slope))?,
            loglik: check::result("the log-likelihood", loglik.sum())?,
            deviance: check::result("the deviance", data.deviance(point))?,
        })
    }
}

/// The log or logit of the age-dependent rate at the central age, its slope by age, and `a`.
type Point = [f64; 3];

struct Data<'a> {
    kind: LawKind,
    first_age: i32,
    deaths: &'a [f64],
    exposures: &'a [f64],
    /// The mean age at death. Measuring from it makes level and slope nearly independent.
    centre: f64,
    total_deaths: f64,
}

impl<'a> Data<'a> {
    fn new(
        kind: LawKind,
        first_age: i32,
        deaths: &'a [f64],
        exposures: &'a [f64],
    ) -> Result<Self, Error> {
        check::length("the list of exposures", exposures.len(), deaths.len())?;
        check::at_most("ages", deaths.len(), AGE_COUNT)?;
        checked_age(first_age.into())?;
        checked_age((first_age + deaths.len().saturating_sub(1) as i32).into())?;
        for (name, values) in [("the number of deaths", deaths), ("the exposure", exposures)] {
            for (age, &value) in (first_age..).zip(values).filter(|(_, value)| !value.is_nan()) {
                check::non_negative(name, value).map_err(|error| error.at(Place::Age(age)))?;
            }
        }
        let data = Self { kind, first_age, deaths, exposures, centre: 0.0, total_deaths: 0.0 };
        let with_deaths = data.cells().filter(|&(_, deaths, _)| deaths > 0.0).count();
        check::at_least(
            "ages with deaths",
            with_deaths,
            2 + usize::from(kind == LawKind::Makeham),
        )?;
        let total_deaths: f64 = data.cells().map(|(_, deaths, _)| deaths).sum();
        let centre = data.cells().map(|(age, deaths, _)| age * deaths).sum::<f64>() / total_deaths;
        Ok(Self { centre: check::result("the mean age at death", centre)?, total_deaths, ..data })
    }

    /// Each usable age, from the centre, with its deaths and exposure.
    fn cells(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        (self.first_age..)
            .zip(self.deaths.iter().zip(self.exposures))
            .map(|(age, (&deaths, &exposure))| (f64::from(age) - self.centre, deaths, exposure))
            .filter(|&(_, deaths, exposure)| deaths >= 0.0 && exposure > 0.0)
    }

    /// Human mortality rises by about a tenth a year; the level then matches the total deaths.
    fn start(&self) -> Point {
        const SLOPE: f64 = 0.1;
        let weighted = self.cells().map(|(age, _, exposure)| exposure * libm::exp(SLOPE * age));
        [libm::log(self.total_deaths / weighted.sum::<f64>()), SLOPE, 0.0]
    }

    /// The central rate at an age from the centre, and its derivative in the level.
    fn rate(&self, [level, slope, a]: Point, age: f64) -> (f64, f64) {
        let exponent = level + slope * age;
        if self.kind == LawKind::Kannisto {
            let rate = logistic(exponent);
            (rate, rate * (1.0 - rate))
        } else {
            let ageing = libm::exp(exponent);
            (a + ageing, ageing)
        }
    }

    /// Each age's actual and expected deaths.
    fn expected(&self, point: Point) -> impl Iterator<Item = (f64, f64)> {
        self.cells()
            .map(move |(age, deaths, exposure)| (deaths, exposure * self.rate(point, age).0))
    }

    /// NaN if a rate is not above 0.
    fn deviance(&self, point: Point) -> f64 {
        let unit = |(deaths, mean): (f64, f64)| match (deaths > 0.0, mean > 0.0) {
            (_, false) => f64::NAN,
            (false, true) => mean,
            (true, true) => deaths * libm::log(deaths / mean) - (deaths - mean),
        };
        2.0 * self.expected(point).map(unit).sum::<f64>()
    }

    /// The gradient of the log-likelihood, and the lower triangle of Fisher's information.
    fn score_and_information(&self, point: Point) -> (Point, [f64; 6]) {
        const TRIANGLE: [(usize, usize); 6] = [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)];
        let (mut score, mut information) = ([0.0; 3], [0.0; 6]);
        for (age, deaths, exposure) in self.cells() {
            let (rate, by_level) = self.rate(point, age);
            let gradient = [by_level, by_level * age, 1.0];
            for (sum, derivative) in score.iter_mut().zip(gradient) {
                *sum += (deaths / rate - exposure) * derivative;
            }
            for (sum, (row, column)) in information.iter_mut().zip(TRIANGLE) {
                *sum += exposure / rate * gradient[row] * gradient[column];
            }
        }
        (score, information)
    }

    /// Climbs from `point` in its first `free` coordinates.
    fn maximise(&self, mut point: Point, free: usize) -> Result<Point, Error> {
        let layout = Layout::packed(free);
        let mut distance = f64::INFINITY;
        for _ in 0..MAX_ITERATIONS {
            let (score, mut information) = self.score_and_information(point);
            let mut step = score;
            step[free..].fill(0.0);
            Cholesky::factor("the law's information", layout, &mut information[..layout.len()])?
                .solve(&mut step[..free]);
            distance = libm::sqrt(dot(&step, &score).abs() / self.total_deaths);
            if distance < TOLERANCE {
                return Ok(point);
            }
            point = self.advance(point, step, distance < TINY_STEP);
        }
        let what = "the fit of the law";
        Err(Error::NotConverged { what, iterations: MAX_ITERATIONS, distance })
    }

    /// Halves `step` until it does not raise the deviance.
    fn advance(&self, point: Point, mut step: Point, is_tiny: bool) -> Point {
        let deviance = self.deviance(point);
        for _ in 0..MAX_HALVINGS {
            let trial = [0, 1, 2].map(|index| point[index] + step[index]);
            if is_tiny || self.deviance(trial) <= deviance {
                return trial;
            }
            step = step.map(|change| 0.5 * change);
        }
        point
    }
}

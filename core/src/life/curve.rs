//! The first seam: a survival curve is all that a contract sees.

use super::payments::INSTANT;
use crate::limits::{AGE_COUNT, MAX_AGE};
use crate::numerics::real::smaller;
use crate::{Error, Place, check};

/// The chance that one life survives each span of time.
pub trait SurvivalCurve {
    /// Probability of surviving `years` from the curve's starting age; 0 beyond the horizon.
    fn survival(&self, years: f64) -> Result<f64, Error>;

    /// The years after which nobody is counted alive.
    ///
    /// Survival may still be above 0 at the horizon itself, where a table stops short of certain
    /// death: a payment due then is made, and those lives count as dying at that moment.
    fn horizon(&self) -> f64;

    /// Curtate life expectancy plus a half, in years.
    fn life_expectancy(&self) -> Result<f64, Error> {
        (1..=self.horizon() as u32).try_fold(0.5, |sum, year| Ok(sum + self.survival(year.into())?))
    }

    /// The probability density of death after `years`, per year: how fast survival then falls.
    ///
    /// The default takes deaths as uniform between whole years from the start.
    fn density(&self, years: f64) -> Result<f64, Error> {
        let whole = libm::floor(years);
        let end = self.survival(whole + 1.0)?;
        Ok(if whole + 1.0 > self.horizon() { 0.0 } else { self.survival(whole)? - end })
    }

    /// The force of mortality after `years`, free of any steps that a table has at birthdays.
    ///
    /// The default runs a Gompertz curve through the next two years. It looks only forward, since
    /// a curve knows nothing of the year before its start.
    fn force(&self, years: f64) -> Result<f64, Error> {
        let [now, next] = [self.survival(years)?, self.survival(years + 1.0)?];
        let (first, second) =
            (libm::log(now / next), libm::log(next / self.survival(years + 2.0)?));
        Ok(match (first.is_finite(), second.is_finite() && second > 0.0) {
            (true, true) => first * libm::sqrt(first / second),
            (true, false) => first,
            // Nobody outlives the year: this is the force as it starts under uniform deaths.
            (false, _) => 1.0,
        })
    }

    /// A time after `years` up to which the curve has no kink, and falls by no more than a factor
    /// of about 10 unless in a straight line. Integrals are taken in such pieces.
    fn smooth_until(&self, years: f64) -> f64 {
        libm::floor(years + INSTANT) + 1.0
    }
}

/// How deaths fall within a year of age.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WithinYear {
    /// Survivors fall linearly.
    #[default]
    UniformDeaths,
    /// Survivors fall exponentially.
    ConstantForce,
    /// The reciprocal of the survivors rises linearly.
    Balducci,
}

impl WithinYear {
    /// Probability of surviving the first `fraction` of a year with death probability `q`.
    pub fn survival(self, q: f64, fraction: f64) -> f64 {
        match self {
            _ if fraction == 0.0 => 1.0,
            Self::UniformDeaths => 1.0 - fraction * q,
            Self::ConstantForce => libm::exp(fraction * libm::log1p(-q)),
            Self::Balducci => (1.0 - q) / (1.0 - q + fraction * q),
        }
    }

    /// The force of mortality after `fraction` of a year with death probability `q`.
    fn force(self, q: f64, fraction: f64) -> f64 {
        match self {
            Self::UniformDeaths => q / (1.0 - fraction * q),
            Self::ConstantForce => -libm::log1p(-q),
            Self::Balducci => q / (1.0 - q + fraction * q),
        }
    }
}

/// A survival curve made of one-year death probabilities at consecutive ages.
#[derive(Clone, Debug)]
pub struct TableCurve {
    /// For each whole age from the starting one: survivors to it, and its death probability.
    rows: heapless::Vec<(f64, f64), { AGE_COUNT + 1 }>,
    age: f64,
    /// Survivors at the starting age, of 1 at the birthday before it.
    starting_survivors: f64,
    within_year: WithinYear,
}

impl TableCurve {
    /// The curve of a life aged exactly `age`, who meets `probabilities` from the last birthday on.
    ///
    /// The curve ends with the probabilities, or with the first that is 1.
    pub fn new(
        age: f64,
        probabilities: impl IntoIterator<Item = f64>,
        within_year: WithinYear,
    ) -> Result<Self, Error> {
        Self::from_results(age, probabilities.into_iter().map(Ok), within_year)
    }

    /// Like [`TableCurve::new`], where looking up a probability may fail.
    pub(crate) fn from_results(
        age: f64,
        probabilities: impl Iterator<Item = Result<f64, Error>>,
        within_year: WithinYear,
    ) -> Result<Self, Error> {
        checked_age(age)?;
        let mut rows = heapless::Vec::new();
        let mut survivors = 1.0;
        // Neither push can fail: there is room for every age and the row that ends the curve.
        for (whole_age, q) in (age as i32..).zip(probabilities) {
            check::that("the last age", whole_age.into(), whole_age <= MAX_AGE, "at most 130")?;
            let q = check::probability("the death probability", q?)
                .map_err(|error| error.at(Place::Age(whole_age)))?;
            let _ = rows.push((survivors, q));
            survivors *= 1.0 - q;
            if q == 1.0 {
                break;
            }
        }
        check::at_least("death probabilities", rows.len(), 1)?;
        let _ = rows.push((survivors, 1.0));
        let mut curve = Self { rows, age, starting_survivors: 1.0, within_year };
        curve.starting_survivors = curve.survivors_at(age)?;
        Ok(curve)
    }

    /// The curve of the same life at another exact `age` between the same two birthdays.
    pub fn at_age(&self, age: f64) -> Result<Self, Error> {
        Ok(Self { age, starting_survivors: self.survivors_at(age)?, ..self.clone() })
    }

    /// The survivors at an `age` in the curve's first year, of 1 at the birthday that opens it.
    pub(super) fn survivors_at(&self, age: f64) -> Result<f64, Error> {
        let fraction = age - f64::from(self.age as u32);
        let is_in_first_year = (0.0..1.0).contains(&fraction);
        check::that(
            "the age",
            age,
            is_in_first_year,
            "in the year of age that the curve starts in",
        )?;
        let survivors = self.within_year.survival(self.rows[0].1, fraction);
        check::that("the age", age, survivors > 0.0, "one that somebody reaches")?;
        Ok(survivors)
    }

    /// The survivors to each birthday with their death probability, to the end of the curve.
    pub(super) fn rows(&self) -> &[(f64, f64)] {
        &self.rows
    }

    /// The exact starting age.
    pub fn age(&self) -> f64 {
        self.age
    }

    /// How deaths fall within each year of age.
    pub fn within_year(&self) -> WithinYear {
        self.within_year
    }

    /// The death probabilities, from the last birthday before the starting age.
    pub fn probabilities(&self) -> impl ExactSizeIterator<Item = f64> {
        self.rows[..self.rows.len() - 1].iter().map(|&(_, q)| q)
    }

    /// Years from the last birthday to the starting age.
    fn offset(&self) -> f64 {
        self.age - f64::from(self.age as u32)
    }

    /// The row that holds `years` from the start, and the fraction of its year that has passed.
    fn row(&self, years: f64) -> ((f64, f64), f64) {
        let since_birthday = self.offset() + years;
        let (whole_years, last) = (since_birthday as usize, self.rows.len() - 1);
        // The sum above can round just past the horizon, where the last row holds no year.
        let fraction = if whole_years >= last { 0.0 } else { since_birthday - whole_years as f64 };
        (self.rows[whole_years.min(last)], fraction)
    }
}

impl SurvivalCurve for TableCurve {
    fn survival(&self, years: f64) -> Result<f64, Error> {
        if check::non_negative("the term", years)? > self.horizon() + INSTANT {
            return Ok(0.0);
        }
        let ((survivors, q), fraction) = self.row(years);
        // Where all die as a year starts, a payment due on the birthday must not hang on rounding.
        let fraction = if q == 1.0 && fraction < INSTANT { 0.0 } else { fraction };
        Ok(survivors * self.within_year.survival(q, fraction) / self.starting_survivors)
    }

    fn horizon(&self) -> f64 {
        (self.rows.len() - 1) as f64 - self.offset()
    }

    fn density(&self, years: f64) -> Result<f64, Error> {
        let survival = self.survival(years)?;
        let ((_, q), fraction) = self.row(years);
        let force = self.within_year.force(q, fraction);
        Ok(if years < self.horizon() && force.is_finite() { survival * force } else { 0.0 })
    }

    fn smooth_until(&self, years: f64) -> f64 {
        let ((_, q), fraction) = self.row(years + INSTANT);
        let birthday = libm::floor(self.offset() + years + INSTANT) + 1.0 - self.offset();
        if self.within_year == WithinYear::UniformDeaths || q == 1.0 {
            return birthday;
        }
        // Balducci's curve has a pole one over the force away, so the step stays well inside that.
        smaller(birthday, years + 0.5 / self.within_year.force(q, fraction))
    }
}

/// `age`, if it lies within the limits.
pub(super) fn checked_age(age: f64) -> Result<f64, Error> {
    check::that("the age", age, (0.0..f64::from(MAX_AGE + 1)).contains(&age), "from 0 to 130")
}

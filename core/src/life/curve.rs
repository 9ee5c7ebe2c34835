//! The first seam: a survival curve is all that a contract sees.

use super::payments::INSTANT;
use crate::limits::{AGE_COUNT, MAX_AGE};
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
        let starting_survivors = within_year.survival(rows[0].1, age - libm::floor(age));
        check::that("the age", age, starting_survivors > 0.0, "one that somebody reaches")?;
        Ok(Self { rows, age, starting_survivors, within_year })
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
        self.age - libm::floor(self.age)
    }
}

impl SurvivalCurve for TableCurve {
    fn survival(&self, years: f64) -> Result<f64, Error> {
        check::non_negative("the term", years)?;
        if years > self.horizon() + INSTANT {
            return Ok(0.0);
        }
        let since_birthday = self.offset() + years;
        let whole_years = since_birthday as usize;
        let (survivors, q) = self.rows[whole_years.min(self.rows.len() - 1)];
        // The sum above can round just past the horizon, where the last row holds no year.
        let is_last = whole_years + 1 >= self.rows.len();
        let fraction = if is_last { 0.0 } else { since_birthday - whole_years as f64 };
        Ok(survivors * self.within_year.survival(q, fraction) / self.starting_survivors)
    }

    fn horizon(&self) -> f64 {
        (self.rows.len() - 1) as f64 - self.offset()
    }
}

/// `age`, if it lies within the limits.
pub(super) fn checked_age(age: f64) -> Result<f64, Error> {
    check::that("the age", age, (0.0..f64::from(MAX_AGE + 1)).contains(&age), "from 0 to 130")
}

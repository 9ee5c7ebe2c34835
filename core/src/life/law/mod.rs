//! Laws of mortality: the force at every age from two or three parameters.

mod fit;

pub use fit::LawFit;

use super::curve::checked_age;
use super::{SurvivalCurve, probability_from_rate};
use crate::limits::MAX_YEARS;
use crate::numerics::real::smaller;
use crate::numerics::special::{logistic, mean_decay};
use crate::{Error, check};

/// A law's curve ends once the integrated force passes this, and survival is below 2e-22.
const EXTINCTION: f64 = 50.0;

/// The form of a [`Law`], for the force of mortality at age `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LawKind {
    /// `b c^x` (Gompertz 1825).
    Gompertz,
    /// `a + b c^x` (Makeham 1860).
    Makeham,
    /// `b c^x / (1 + b c^x)` (Thatcher, Kannisto and Vaupel 1998).
    Kannisto,
}

/// A law of mortality with its parameters. It has no limiting age.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Law {
    kind: LawKind,
    parameters: [f64; 3],
    /// `ln b`.
    level: f64,
    /// `ln c`.
    slope: f64,
}

impl Law {
    /// The law of `kind` with these parameters; `a` is 0 except under Makeham's.
    pub fn new(kind: LawKind, a: f64, b: f64, c: f64) -> Result<Self, Error> {
        check::non_negative("the law's a", a)?;
        check::that("the law's a", a, a == 0.0 || kind == LawKind::Makeham, "0 for this law")?;
        check::positive("the law's b", b)?;
        check::that("the law's c", c, (1.0..=2.0).contains(&c), "from 1 to 2")?;
        Ok(Self { kind, parameters: [a, b, c], level: libm::log(b), slope: libm::log(c) })
    }

    /// The force of mortality `b c^x`.
    pub fn gompertz(b: f64, c: f64) -> Result<Self, Error> {
        Self::new(LawKind::Gompertz, 0.0, b, c)
    }

    /// The force of mortality `a + b c^x`.
    pub fn makeham(a: f64, b: f64, c: f64) -> Result<Self, Error> {
        Self::new(LawKind::Makeham, a, b, c)
    }

    /// The force of mortality `b c^x / (1 + b c^x)`.
    pub fn kannisto(b: f64, c: f64) -> Result<Self, Error> {
        Self::new(LawKind::Kannisto, 0.0, b, c)
    }

    /// The law's form.
    pub fn kind(&self) -> LawKind {
        self.kind
    }

    /// `[a, b, c]`.
    pub fn parameters(&self) -> [f64; 3] {
        self.parameters
    }

    /// The force of mortality at an exact `age`, per year.
    pub fn force(&self, age: f64) -> f64 {
        let exponent = self.level + self.slope * age;
        match self.kind {
            LawKind::Gompertz | LawKind::Makeham => self.parameters[0] + libm::exp(exponent),
            LawKind::Kannisto => logistic(exponent),
        }
    }

    /// The probability of dying within a year of an exact `age`.
    pub fn probability(&self, age: f64) -> f64 {
        probability_from_rate(self.integrated_force(age, 1.0))
    }

    /// The curve of a life aged exactly `age`, which follows the law within each year too.
    pub fn curve(&self, age: f64) -> Result<LawCurve, Error> {
        check::result("the law's force of mortality", self.force(checked_age(age)?))?;
        let mut years = (1..=MAX_YEARS).map(|year| year as f64);
        let extinct = years.find(|&years| self.integrated_force(age, years) > EXTINCTION);
        Ok(LawCurve { law: *self, age, horizon: extinct.unwrap_or(MAX_YEARS as f64) })
    }

    fn integrated_force(&self, age: f64, years: f64) -> f64 {
        let (exponent, rise) = (self.level + self.slope * age, self.slope * years);
        // The integral of `c^t`, in a form that holds at `c = 1`.
        let grown = years * mean_decay(-rise);
        match self.kind {
            LawKind::Gompertz | LawKind::Makeham => {
                self.parameters[0] * years + libm::exp(exponent) * grown
            }
            LawKind::Kannisto if self.slope == 0.0 => logistic(exponent) * years,
            LawKind::Kannisto => libm::log1p(logistic(exponent) * self.slope * grown) / self.slope,
        }
    }
}

/// The survival of one life under a [`Law`].
#[derive(Clone, Copy, Debug)]
pub struct LawCurve {
    law: Law,
    age: f64,
    horizon: f64,
}

impl LawCurve {
    /// The law that the life follows.
    pub fn law(&self) -> Law {
        self.law
    }
}

impl SurvivalCurve for LawCurve {
    fn survival(&self, years: f64) -> Result<f64, Error> {
        if check::non_negative("the term", years)? > self.horizon {
            return Ok(0.0);
        }
        Ok(libm::exp(-self.law.integrated_force(self.age, years)))
    }

    fn horizon(&self) -> f64 {
        self.horizon
    }

    fn density(&self, years: f64) -> Result<f64, Error> {
        let survival = self.survival(years)?;
        Ok(if survival > 0.0 { survival * self.law.force(self.age + years) } else { 0.0 })
    }

    fn force(&self, years: f64) -> Result<f64, Error> {
        Ok(self.law.force(self.age + check::non_negative("the term", years)?))
    }

    fn smooth_until(&self, years: f64) -> f64 {
        if self.law.integrated_force(self.age, years) > EXTINCTION {
            return f64::INFINITY;
        }
        years + smaller(1.0, 2.0 / self.law.force(self.age + years))
    }
}

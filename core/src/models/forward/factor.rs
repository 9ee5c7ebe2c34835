//! One source of risk in the forecasts: its shape over age and its dynamics.

use nalgebra::{Matrix2, Vector2};

use crate::{Error, check};

/// The most factors in a surface model.
pub const MAX_FACTORS: usize = 3;

pub(super) type Factors = heapless::Vec<Factor, MAX_FACTORS>;

/// The volatility `(k + c exp(r (x + tau))) (a + tau) exp(-b tau)` of the force of mortality that
/// a life aged `x` expects `tau` years ahead (Zhu and Bauer, eq. 12).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Factor {
    /// The part of the age shape that is the same at all ages. It may be negative.
    pub k: f64,
    /// The Gompertz part of the age shape, at age 0.
    pub c: f64,
    /// The growth of the Gompertz part per year of age.
    pub r: f64,
    /// The effect of a shock on today's mortality, in years of its effect on the trend.
    pub a: f64,
    /// The decay of a shock per year of term.
    pub b: f64,
}

impl Factor {
    /// The factor with these parameters, which are checked where it is used.
    pub const fn new(k: f64, c: f64, r: f64, a: f64, b: f64) -> Self {
        Self { k, c, r, a, b }
    }

    /// `[k, c, r, a, b]`.
    pub const fn parameters(&self) -> [f64; 5] {
        [self.k, self.c, self.r, self.a, self.b]
    }

    /// The volatility `term` years ahead for a life aged `age`, per year and root of a year.
    pub fn volatility(&self, term: f64, age: f64) -> f64 {
        self.age_weights(age + term).sum() * (self.a + term) * libm::exp(-self.b * term)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check::finite("k", self.k)?;
        check::finite("c", self.c)?;
        check_rate("r", self.r)?;
        check::finite("a", self.a)?;
        check_rate("b", self.b)
    }

    /// The two parts of the age shape at `age`.
    pub(super) fn age_weights(&self, age: f64) -> Vector2<f64> {
        Vector2::new(self.k, self.c * libm::exp(self.r * age))
    }

    /// The drift matrix of the state (eq. 16); the surface model has no `trend`.
    pub(super) fn drift(&self, trend: f64) -> Matrix2<f64> {
        Matrix2::new(-2.0 * self.b, -self.b * self.b, 1.0, trend)
    }

    /// What a unit shock adds to the state.
    pub(super) fn impulse(&self) -> Vector2<f64> {
        Vector2::new(1.0 - self.a * self.b, self.a)
    }
}

/// Checks a rate of growth or decay per year. The bound keeps the matrix series short.
pub(super) fn check_rate(name: &'static str, rate: f64) -> Result<(), Error> {
    check::that(name, rate, rate.abs() <= 2.0, "from -2 to 2").map(drop)
}

/// Copies `factors` after checking their number and ranges.
pub(super) fn checked(factors: &[Factor]) -> Result<Factors, Error> {
    check::at_least("factors", factors.len(), 1)?;
    check::at_most("factors", factors.len(), MAX_FACTORS)?;
    factors.iter().map(|factor| factor.check().map(|()| *factor)).collect()
}

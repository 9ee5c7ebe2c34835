//! Interest rates that revert to a mean (Vasicek 1977).

use crate::numerics::special::mean_decay;
use crate::{Error, check};

/// The short rate `dr = speed (level - r) dt + volatility dW` under the pricing measure.
///
/// Rates are continuously compounded, and independent of mortality.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vasicek {
    /// The speed of reversion per year; it may be 0.
    pub speed: f64,
    /// The rate to which `r` reverts.
    pub level: f64,
    /// The volatility per root of a year; it may be 0.
    pub volatility: f64,
    /// The short rate today.
    pub short_rate: f64,
}

impl Vasicek {
    /// The model with these parameters, which are checked where it is used.
    pub const fn new(speed: f64, level: f64, volatility: f64, short_rate: f64) -> Self {
        Self { speed, level, volatility, short_rate }
    }

    /// The price of 1 paid after `years`.
    pub fn bond(&self, years: f64) -> Result<f64, Error> {
        self.check()?;
        check::non_negative("the term", years)?;
        let duration = self.duration(years);
        let mean = self.short_rate * duration + self.level * (years - duration);
        let deviation = self.volatility * years;
        let variance = deviation * deviation * years * mean_square_duration(self.speed * years);
        check::result("the price of a bond", libm::exp(0.5 * variance - mean))
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check::non_negative("the speed of the short rate", self.speed)?;
        check::non_negative("the volatility of the short rate", self.volatility)?;
        for (name, rate) in
            [("the level of the short rate", self.level), ("the short rate", self.short_rate)]
        {
            check::that(name, rate, rate.abs() <= 1.0, "from -1 to 1, where 0.03 is 3%")?;
        }
        Ok(())
    }

    /// The standard deviation, at `date`, of the logarithm of the price of a bond with `years` left.
    pub(super) fn bond_deviation(&self, date: f64, years: f64) -> f64 {
        self.duration(years)
            * self.volatility
            * libm::sqrt(date * mean_decay(2.0 * self.speed * date))
    }

    fn duration(&self, years: f64) -> f64 {
        years * mean_decay(self.speed * years)
    }
}

/// `∫ ((1 - exp(-x s)) / x)² ds` over `[0, 1]`, by its series where the closed form cancels.
fn mean_square_duration(x: f64) -> f64 {
    if x >= 0.5 {
        return (1.0 - 2.0 * mean_decay(x) + mean_decay(2.0 * x)) / (x * x);
    }
    let (mut sum, mut power, mut doubled) = (0.0, 1.0 / 6.0, 4.0);
    for order in 4..24 {
        sum += (doubled - 2.0) * power;
        (power, doubled) = (-power * x / f64::from(order), 2.0 * doubled);
    }
    sum
}

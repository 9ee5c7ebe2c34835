//! Pandemics and other passing rises in mortality at all ages (Zhu and Bauer, eq. 28).

use crate::numerics::random::Stream;
use crate::numerics::special::{log1p_ratio, mean_decay};
use crate::{Error, check};

/// An extra hazard that jumps at Poisson times by exponential amounts, and decays in between.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Catastrophe {
    /// Jumps per year, at most 100.
    pub rate: f64,
    /// The mean size of a jump, as a force of mortality.
    pub size: f64,
    /// The speed of decay per year; 0 makes a jump permanent.
    pub decay: f64,
    /// The extra force of mortality today.
    pub level: f64,
}

impl Catastrophe {
    /// The component with these parameters, which are checked where it is used.
    pub const fn new(rate: f64, size: f64, decay: f64, level: f64) -> Self {
        Self { rate, size, decay, level }
    }

    /// The factor by which catastrophes lower the chance of surviving `years`.
    pub fn survival(&self, years: f64) -> Result<f64, Error> {
        self.check()?;
        let [constant, slope] = self.exponent(check::non_negative("the term", years)?);
        check::result("the survival probability", libm::exp(constant + slope * self.level))
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let is_bounded = (0.0..=100.0).contains(&self.rate);
        check::that("the rate of catastrophes", self.rate, is_bounded, "from 0 to 100")?;
        check::non_negative("the size of a catastrophe", self.size)?;
        check::non_negative("the decay of a catastrophe", self.decay)?;
        check::non_negative("the level of catastrophe", self.level).map(drop)
    }

    /// The logarithm of survival over `years`: its constant, and its slope in the level.
    pub(super) fn exponent(&self, years: f64) -> [f64; 2] {
        let exposure = self.exposure(years);
        if self.size == 0.0 {
            return [0.0, -exposure];
        }
        let jumps = self.size * years - libm::log1p(self.size * exposure);
        [-self.rate * jumps / (self.decay + self.size), -exposure]
    }

    /// The logarithm of the mean of the factor that will be quoted at `date` for `years` more.
    pub(super) fn expected(&self, date: f64, years: f64) -> f64 {
        let [constant, slope] = self.exponent(years);
        let remaining = libm::exp(-self.decay * date);
        // The Laplace transform of the jumps still felt at that date, in a form that allows no decay.
        let weight = -slope * self.size;
        let felt = weight * self.exposure(date) / (1.0 + weight * remaining);
        constant + slope * self.level * remaining
            - self.rate * felt * log1p_ratio(self.decay * felt)
    }

    /// Moves `level` on by a year, exactly, and returns the hazard met in that year.
    pub(super) fn draw_year(&self, level: &mut f64, stream: &mut Stream) -> Result<f64, Error> {
        let mut hazard = *level * self.exposure(1.0);
        *level *= libm::exp(-self.decay);
        for _ in 0..stream.poisson(self.rate)? as u32 {
            let (remaining, jump) = (stream.uniform(), self.size * stream.exponential());
            hazard += jump * self.exposure(remaining);
            *level += jump * libm::exp(-self.decay * remaining);
        }
        Ok(hazard)
    }

    /// The hazard that a unit level adds up to over `years`.
    fn exposure(&self, years: f64) -> f64 {
        years * mean_decay(self.decay * years)
    }
}

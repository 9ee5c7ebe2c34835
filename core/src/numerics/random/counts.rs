//! Poisson and binomial counts: inversion for small means, and otherwise the transformed rejection
//! of Hörmann (1993), whose cost does not grow with the mean.

use super::Stream;
use crate::numerics::special::poisson_log_mass;
use crate::{Error, check};

/// The least mean for which Hörmann's hats cover the distributions.
const REJECTION_MEAN: f64 = 10.0;
/// 2⁵²: beyond it the hat no longer resolves whole numbers.
const MAX_COUNT: f64 = 4_503_599_627_370_496.0;

/// The curve `(2 tail / (½ - |u|) + width) u + centre`, close to the inverse distribution function.
struct Hat {
    tail: f64,
    width: f64,
    centre: f64,
    /// The height below which a central point is accepted unseen.
    squeeze: f64,
    largest: f64,
}

impl Stream {
    /// A Poisson count, as a whole number.
    ///
    /// Above a mean of 2⁵² it is a rounded normal variable.
    ///
    /// # Errors
    /// If `mean` is negative or not finite.
    pub fn poisson(&mut self, mean: f64) -> Result<f64, Error> {
        check::non_negative("the mean of a Poisson count", mean)?;
        if mean < REJECTION_MEAN {
            return Ok(self.invert(libm::exp(-mean), |count| mean / count));
        }
        let deviation = libm::sqrt(mean);
        if mean > MAX_COUNT {
            return Ok(libm::round(mean + deviation * self.normal()));
        }
        let width = 0.931 + 2.53 * deviation;
        let hat = Hat {
            tail: -0.059 + 0.02483 * width,
            width,
            centre: mean + 0.43,
            squeeze: 0.9277 - 3.6224 / (width - 2.0),
            largest: f64::MAX,
        };
        Ok(self.reject(&hat, |count| {
            libm::exp(poisson_log_mass(count, mean)) / (1.1239 + 1.1328 / (width - 3.4))
        }))
    }

    /// The number of successes in `trials`, as a whole number.
    ///
    /// # Errors
    /// Unless `trials` is a whole number from 0 to 2⁵² and `probability` lies between 0 and 1.
    pub fn binomial(&mut self, trials: f64, probability: f64) -> Result<f64, Error> {
        let whole = (0.0..=MAX_COUNT).contains(&trials) && libm::floor(trials) == trials;
        check::that("the number of trials", trials, whole, "a whole number from 0 to 2^52")?;
        check::probability("the probability of success", probability)?;
        Ok(if probability > 0.5 {
            trials - self.rarer_outcomes(trials, 1.0 - probability)
        } else {
            self.rarer_outcomes(trials, probability)
        })
    }

    /// A binomial count for a probability of at most a half.
    fn rarer_outcomes(&mut self, trials: f64, probability: f64) -> f64 {
        let mean = trials * probability;
        if mean < REJECTION_MEAN {
            let odds = probability / (1.0 - probability);
            let none = libm::exp(trials * libm::log1p(-probability));
            return self.invert(none, |count| odds * (trials + 1.0 - count) / count);
        }
        let deviation = libm::sqrt(mean * (1.0 - probability));
        let width = 1.15 + 2.53 * deviation;
        let hat = Hat {
            tail: -0.0873 + 0.0248 * width + 0.01 * probability,
            width,
            centre: mean + 0.5,
            squeeze: 0.92 - 4.2 / width,
            largest: trials,
        };
        // The binomial mass is proportional to a product of two Poisson masses.
        let log_mass =
            |count| poisson_log_mass(count, mean) + poisson_log_mass(trials - count, trials - mean);
        self.reject(&hat, |count| {
            let mode = libm::floor((trials + 1.0) * probability);
            libm::exp(log_mass(count) - log_mass(mode)) / ((2.83 + 5.1 / width) * deviation)
        })
    }

    /// Walks up from the mass at 0; `ratio(k)` is the mass at `k` over the mass at `k - 1`.
    #[inline(always)]
    fn invert(&mut self, mass_at_zero: f64, ratio: impl Fn(f64) -> f64) -> f64 {
        loop {
            let (mut rest, mut mass, mut count) = (self.uniform(), mass_at_zero, 0.0);
            // Rounding can leave the masses just short of 1. A draw in that gap is made again.
            while mass > 0.0 {
                if rest <= mass {
                    return count;
                }
                rest -= mass;
                count += 1.0;
                mass *= ratio(count);
            }
        }
    }

    /// Draws under `hat` until a point also lies under `mass`, which is scaled to fit beneath it.
    #[inline(always)]
    fn reject(&mut self, hat: &Hat, mass: impl Fn(f64) -> f64) -> f64 {
        loop {
            let (across, height) = (self.uniform() - 0.5, self.uniform());
            let margin = 0.5 - across.abs();
            let count = libm::floor((2.0 * hat.tail / margin + hat.width) * across + hat.centre);
            if (0.0..=hat.largest).contains(&count)
                && ((margin >= 0.07 && height <= hat.squeeze)
                    || height <= mass(count) * (hat.tail / (margin * margin) + hat.width))
            {
                return count;
            }
        }
    }
}

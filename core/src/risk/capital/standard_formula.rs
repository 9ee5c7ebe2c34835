//! The mortality and longevity shocks of Solvency II (Delegated Regulation 2015/35, articles 136-138).

use core::ops::Add;

use super::book::stressed;
use crate::numerics::real::larger;

const LONGEVITY_FACTOR: f64 = 0.8;
const MORTALITY_FACTOR: f64 = 1.15;
const CORRELATION: f64 = -0.25;

/// Losses when every death probability falls by 20% or rises by 15%, for ever.
///
/// Those of several books add up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StandardFormula {
    /// The loss from the fall, on the policies that lose by it.
    pub longevity: f64,
    /// The loss from the rise, on the policies that lose by it.
    pub mortality: f64,
    /// The loss from the fall, net of the policies that gain.
    pub longevity_net: f64,
    /// The loss from the rise, net of the policies that gain.
    pub mortality_net: f64,
}

impl StandardFormula {
    /// The two charges together, at a correlation of -0.25.
    pub fn aggregate(&self) -> f64 {
        let Self { longevity, mortality, .. } = *self;
        libm::sqrt(
            longevity * longevity
                + 2.0 * CORRELATION * longevity * mortality
                + mortality * mortality,
        )
    }

    /// Takes in one policy's `weights`, whose life meets the probabilities `best`.
    pub(super) fn add_policy(&mut self, weights: &[f64], best: impl Iterator<Item = f64>) {
        // One pass, in which the three chains of products overlap.
        let (mut alive, mut longevity_net, mut mortality_net) = ([1.0; 3], 0.0, 0.0);
        for (weight, q) in weights[1..].iter().zip(best) {
            alive[0] *= 1.0 - q;
            alive[1] *= 1.0 - stressed(q, LONGEVITY_FACTOR);
            alive[2] *= 1.0 - stressed(q, MORTALITY_FACTOR);
            longevity_net += weight * (alive[1] - alive[0]);
            mortality_net += weight * (alive[2] - alive[0]);
        }
        let [longevity, mortality] = [longevity_net, mortality_net].map(|loss| larger(loss, 0.0));
        *self = *self + Self { longevity, mortality, longevity_net, mortality_net };
    }
}

impl Add for StandardFormula {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            longevity: self.longevity + other.longevity,
            mortality: self.mortality + other.mortality,
            longevity_net: self.longevity_net + other.longevity_net,
            mortality_net: self.mortality_net + other.mortality_net,
        }
    }
}

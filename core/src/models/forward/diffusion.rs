//! The hazard `(k + c exp(r x)) Z2` of one factor: its expected survival and its random years.

use nalgebra::{Matrix4, Vector2, Vector4};

use super::Factor;
use super::motion::Motion;
use crate::numerics::random::Stream;
use crate::numerics::special::log1p_remainder;
use crate::{Error, check};

/// `[A, B1, B2]`, which give the logarithm of survival as `A + B1 Z1 + B2 Z2`.
pub type Exponent = [f64; 3];

/// How shocks reach the state.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Shocks {
    /// A Brownian motion, in continuous time (Zhu and Bauer, eq. 16).
    #[default]
    Continuous,
    /// One standard normal shock at the end of each year (eq. 17).
    Normal,
    /// One Gamma shock a year, of mean 0 and variance 1, that never falls below `-theta`.
    Gamma {
        /// The lower bound; the shocks become normal as it grows.
        theta: f64,
    },
}

impl Shocks {
    pub(super) fn check(self) -> Result<(), Error> {
        let Self::Gamma { theta } = self else { return Ok(()) };
        check::that("theta", theta, (1e-3..=1e6).contains(&theta), "from 0.001 to 1000000")
            .map(drop)
    }
}

/// `ln E exp(-weight shock)` for a Gamma shock; infinite where the mean is.
fn gamma_cumulant(weight: f64, theta: f64) -> f64 {
    if weight <= -theta { f64::INFINITY } else { weight * weight * log1p_remainder(weight / theta) }
}

/// A factor with its trend and shocks, and its motion over one year.
#[derive(Clone, Copy, Debug)]
pub(super) struct Diffusion {
    pub(super) factor: Factor,
    pub(super) shocks: Shocks,
    pub(super) year: Motion,
}

impl Diffusion {
    pub(super) fn new(factor: Factor, trend: f64, shocks: Shocks) -> Self {
        let year = match shocks {
            Shocks::Continuous => Motion::continuous(&factor, trend, 1.0),
            Shocks::Normal | Shocks::Gamma { .. } => Motion::annual(&factor, trend),
        };
        Self { factor, shocks, year }
    }

    /// A factor of the surface model.
    pub(super) fn of_surface(factor: Factor) -> Self {
        Self::new(factor, 0.0, Shocks::Continuous)
    }

    /// The exponents of surviving 0, 1, 2, ... years from `age`. `A` is infinite where the mean is.
    pub(super) fn curve(&self, age: f64) -> impl Iterator<Item = Exponent> {
        let is_gamma = matches!(self.shocks, Shocks::Gamma { .. });
        // Only normal shocks are summed up by a covariance. Gamma shocks need a pass for each term.
        let mut normal = normal_curve(self.factor, self.year, age, 1.0);
        (0..).map_while(move |term| {
            if is_gamma {
                self.curves_ending_at(age + term as f64).nth(term)
            } else {
                normal.next()
            }
        })
    }

    /// The exponents of reaching `age` from 0, 1, 2, ... years before, by backward induction.
    pub(super) fn curves_ending_at(&self, age: f64) -> impl Iterator<Item = Exponent> {
        let (impulse, younger) = (self.factor.impulse(), libm::exp(-self.factor.r));
        let (state_map, integral_map) = (self.year.state_map(), self.year.integral_map());
        let mut weights = -self.factor.age_weights(age);
        let (mut constant, mut slopes) = (0.0, Vector2::zeros());
        core::iter::repeat_with(move || {
            let exponent = [constant, slopes[0], slopes[1]];
            constant += if let Shocks::Gamma { theta } = self.shocks {
                gamma_cumulant(-(slopes[0] * impulse[0] + slopes[1] * impulse[1]), theta)
            } else {
                let loads = Vector4::new(slopes[0], slopes[1], weights[0], weights[1]);
                0.5 * loads.dot(&(self.year.covariance * loads))
            };
            let carried = |to: usize| {
                (slopes[0] * state_map[(0, to)] + slopes[1] * state_map[(1, to)])
                    + (weights[0] * integral_map[(0, to)] + weights[1] * integral_map[(1, to)])
            };
            slopes = Vector2::new(carried(0), carried(1));
            weights[1] *= younger;
            exponent
        })
    }

    /// The logarithm of the mean, over the state `date` years after `state`, of the survival that
    /// will then be quoted for 0, 1, 2, ... years from `age`.
    pub(super) fn expected_curve(
        &self,
        state: Vector2<f64>,
        date: usize,
        age: f64,
    ) -> impl Iterator<Item = f64> {
        let motion = self.year.repeated(date);
        let mean = motion.state_map() * state;
        self.curve(age).map(move |[constant, first, second]| {
            let slopes = Vector2::new(first, second);
            let convexity = if let Shocks::Gamma { theta } = self.shocks {
                let next = |response: &Vector2<f64>| Some(self.year.state_map() * response);
                let responses = core::iter::successors(Some(self.factor.impulse()), next);
                responses
                    .take(date)
                    .map(|response| gamma_cumulant(-slopes.dot(&response), theta))
                    .sum()
            } else {
                0.5 * slopes.dot(&(motion.state_covariance() * slopes))
            };
            constant + slopes.dot(&mean) + convexity
        })
    }

    /// Moves `state` on by a year, exactly, and returns that year's `(Y, U)`.
    ///
    /// `noise_root` is the root of the covariance of one year.
    pub(super) fn draw_year(
        &self,
        noise_root: &Matrix4<f64>,
        state: &mut [f64; 2],
        stream: &mut Stream,
    ) -> Result<[f64; 2], Error> {
        let impulse = self.factor.impulse().push(0.0).push(0.0);
        let noise = match self.shocks {
            Shocks::Continuous => noise_root * Vector4::from([(); 4].map(|()| stream.normal())),
            Shocks::Normal => impulse * stream.normal(),
            Shocks::Gamma { theta } => impulse * (stream.gamma(theta * theta)? / theta - theta),
        };
        let from = self.year.transition;
        let next = from.column(0) * state[0] + from.column(1) * state[1] + noise;
        *state = [next[0], next[1]];
        Ok([next[2], next[3]])
    }
}

/// The exponents of surviving 0, 1, 2, ... spans of `years` from `age` under normal shocks.
pub(super) fn normal_curve(
    factor: Factor,
    span: Motion,
    age: f64,
    years: f64,
) -> impl Iterator<Item = Exponent> {
    let (mut weights, older) = (factor.age_weights(age), libm::exp(factor.r * years));
    span.repeats().map(move |motion| {
        let slopes = -motion.integral_map().tr_mul(&weights);
        let constant = 0.5 * weights.dot(&(motion.integral_covariance() * weights));
        weights[1] *= older;
        [constant, slopes[0], slopes[1]]
    })
}

//! The mean-reverting model of Dahl and Møller (2006), which Zhu and Bauer compare theirs with.

use super::Exponent;
use super::hazard::check_age;
use crate::numerics::random::Stream;
use crate::numerics::riccati::{Coefficients, Problem};
use crate::numerics::special::mean_decay;
use crate::{Error, check};

/// Steps of a simulated year. The hazard within one is that of the mean of its two ends.
const STEPS_PER_YEAR: u32 = 4;
/// More doubles than the Riccati solver needs for one factor.
const SOLVER_WORKSPACE: usize = 64;

/// The force of mortality `(alpha + beta c^x) y`, where
/// `dy = delta (exp(-gamma t) - y) dt + sigma sqrt(y) dW`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DahlMoller {
    /// The force of mortality at all ages, today.
    pub alpha: f64,
    /// The Gompertz part of the force of mortality at age 0, today.
    pub beta: f64,
    /// The factor by which that part grows with a year of age.
    pub c: f64,
    /// The speed at which `y` returns to its target, per year.
    pub delta: f64,
    /// The rate at which that target falls, per year.
    pub gamma: f64,
    /// The volatility of `y`.
    pub sigma: f64,
    /// `y` today; 1 by default.
    pub level: f64,
}

impl DahlMoller {
    /// The model with these parameters, which are checked where it is used.
    pub const fn new(alpha: f64, beta: f64, c: f64, delta: f64, gamma: f64, sigma: f64) -> Self {
        Self { alpha, beta, c, delta, gamma, sigma, level: 1.0 }
    }

    /// Checks the parameters for use up to the end of `last_age`. The bounds keep the equations
    /// from growing stiff.
    pub(super) fn check(&self, last_age: i32) -> Result<(), Error> {
        check::non_negative("alpha", self.alpha)?;
        check::non_negative("beta", self.beta)?;
        check::that("c", self.c, (1.0..=2.0).contains(&self.c), "from 1 to 2")?;
        check::that("delta", self.delta, (0.0..=10.0).contains(&self.delta), "from 0 to 10")?;
        check::that("gamma", self.gamma, self.gamma.abs() <= 0.5, "from -0.5 to 0.5")?;
        check::that("sigma", self.sigma, (0.0..=2.0).contains(&self.sigma), "from 0 to 2")?;
        check::non_negative("the level y", self.level)?;
        let top = self.alpha + self.gompertz(check_age(last_age.into())?);
        check::that("alpha + beta c^x at the last age", top, top <= 50.0, "at most 50").map(drop)
    }

    pub(super) fn gompertz(&self, age: f64) -> f64 {
        self.beta * libm::pow(self.c, age)
    }

    /// The exponents quoted at `date` of reaching `age` from 1, 2, ... years before.
    ///
    /// Time enters only as a factor of `A`, so one backward pass, a year at a time, gives them all.
    pub(super) fn curves_ending_at(
        &self,
        age: f64,
        date: usize,
        curves: &mut [Exponent],
    ) -> Result<(), Error> {
        let (growth, fall) = (libm::log(self.c), libm::exp(-self.gamma));
        let target = libm::exp(-self.gamma * date as f64);
        let mut workspace = [0.0; SOLVER_WORKSPACE];
        let (mut constant, mut slope) = (0.0, [0.0]);
        for (years, curve) in (1..).zip(curves) {
            let gompertz = self.gompertz(age - f64::from(years));
            let describe = |time: f64, year: &mut Coefficients<'_>| {
                year.set_rate(0.0, &[self.alpha + gompertz * libm::exp(growth * time)])?;
                year.set_drift(0, self.delta * libm::exp(-self.gamma * time), &[-self.delta])?;
                year.set_covariance(0, 0, 0.0, &[self.sigma * self.sigma])
            };
            let mut exponent = [0.0; 2];
            let problem =
                Problem { terminal: &slope, relative_tolerance: 1e-10, ..Problem::new(1, 0) };
            problem.solve(describe, 0.0, &[1.0], &mut exponent, &mut workspace)?;
            (constant, slope) = (exponent[0] + fall * constant, [exponent[1]]);
            *curve = [target * constant, slope[0], 0.0];
        }
        Ok(())
    }

    /// Moves `level` through the year that starts at `date`, and returns the hazard met in it: the
    /// part for all ages, and the multiple of the Gompertz part at the start of the year.
    pub(super) fn draw_year(
        &self,
        date: usize,
        level: &mut f64,
        stream: &mut Stream,
    ) -> Result<[f64; 2], Error> {
        let (step, growth) = (f64::from(STEPS_PER_YEAR).recip(), libm::log(self.c));
        let (kept, span) = (libm::exp(-self.delta * step), step * mean_decay(self.delta * step));
        let (mut weight, older) = (step * mean_decay(-growth * step), libm::exp(growth * step));
        let scale = 0.25 * self.sigma * self.sigma * span;
        let (mut plain, mut weighted) = (0.0, 0.0);
        for middle in (0..STEPS_PER_YEAR).map(|index| date as f64 + (f64::from(index) + 0.5) * step)
        {
            let (inflow, rest) =
                (self.delta * span * libm::exp(-self.gamma * middle), *level * kept);
            // Noise below rounding would overflow the degrees of freedom.
            let next = if scale > 1e-32 * (inflow + rest) {
                scale * stream.noncentral_chi_square(inflow / scale, rest / scale)?
            } else {
                inflow + rest
            };
            let mean = 0.5 * (*level + next);
            plain += step * mean;
            weighted += weight * mean;
            (*level, weight) = (next, weight * older);
        }
        Ok([self.alpha * plain, weighted])
    }
}

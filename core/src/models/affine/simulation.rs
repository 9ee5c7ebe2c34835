//! Exact simulation of the factors.

use super::loadings::Flow;
use super::parameters::{checked_term, vector};
use super::system::{Matrix, System, Vector};
use super::{Kind, MAX_FACTORS, Parameters};
use crate::numerics::linear::{Cholesky, Layout};
use crate::numerics::random::Stream;
use crate::numerics::special::mean_decay;
use crate::{Error, Place, check};

/// The factors, then the integrated force of mortality.
const EXTENDED: usize = MAX_FACTORS + 1;

/// The law under which factors move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// With `kappa` and `drift_p`: the law that carries the state from one cohort to the next.
    RealWorld,
    /// With `delta` and `drift_q`: the law along age, whose expectation gives the survival curve.
    Pricing,
}

/// The exact law of the factors after one step.
#[allow(clippy::large_enum_variant, reason = "there is no heap to box the larger one in")]
pub(super) enum Step {
    Gaussian { flow: Flow, root: [[f64; EXTENDED]; EXTENDED], factors: usize },
    SquareRoot { factors: [SquareRootStep; MAX_FACTORS], years: f64 },
}

/// A square-root factor moves to `scale` times a non-central chi-square (Cox, Ingersoll and Ross 1985).
#[derive(Clone, Copy)]
pub(super) struct SquareRootStep {
    decay: f64,
    shift: f64,
    scale: f64,
}

impl SquareRootStep {
    fn draw(self, from: f64, stream: &mut Stream) -> Result<f64, Error> {
        let kept = self.decay * from;
        // Below this the noise is lost in rounding; it covers a volatility of 0.
        if self.scale <= 1e-34 * (kept + self.shift) {
            return Ok(kept + self.shift);
        }
        Ok(self.scale * stream.noncentral_chi_square(self.shift / self.scale, kept / self.scale)?)
    }
}

impl Step {
    pub(super) fn new(system: &System, measure: Measure, years: f64) -> Result<Self, Error> {
        let (reversion, drift) = match measure {
            Measure::Pricing => (system.reversion(), system.drift_q),
            Measure::RealWorld => (diagonal(&system.kappa), system.drift_p),
        };
        if system.kind == Kind::Cir {
            check::each(
                "the drift of a simulated square-root factor",
                &drift,
                check::non_negative,
            )?;
            let factors = core::array::from_fn(|factor| {
                let exponent = reversion[factor][factor] * years;
                let span = years * mean_decay(exponent);
                let scale = 0.25 * system.diffusion(factor, factor) * span;
                SquareRootStep { decay: libm::exp(-exponent), shift: drift[factor] * span, scale }
            });
            return Ok(Self::SquareRoot { factors, years });
        }
        let flow = Flow::over(system, &reversion, years);
        let mut root = flow.spread;
        Cholesky::factor_semidefinite(
            "the covariance of a step",
            Layout::dense(EXTENDED),
            root.as_flattened_mut(),
        )?;
        Ok(Self::Gaussian { flow, root, factors: system.factors })
    }

    /// Moves `state`, and returns the force of mortality integrated over the step.
    pub(super) fn draw(&self, state: &mut Vector, stream: &mut Stream) -> Result<f64, Error> {
        match self {
            Self::Gaussian { flow, root, factors } => {
                let mut next = [0.0; EXTENDED];
                stream.fill_normal(&mut next[..*factors]);
                next[MAX_FACTORS] = stream.normal();
                Cholesky::from_factor(Layout::dense(EXTENDED), root.as_flattened())?
                    .correlate(&mut next);
                for (row, from) in flow.motion.iter().zip(*state) {
                    crate::numerics::linear::add_scaled(&mut next, from, row);
                }
                state.copy_from_slice(&next[..MAX_FACTORS]);
                Ok(next[MAX_FACTORS])
            }
            Self::SquareRoot { factors, years } => {
                let mut integral = 0.0;
                for (level, step) in state.iter_mut().zip(factors) {
                    let from = core::mem::replace(level, step.draw(*level, stream)?);
                    integral += 0.5 * years * (from + *level);
                }
                Ok(integral)
            }
        }
    }
}

fn diagonal(entries: &Vector) -> Matrix {
    core::array::from_fn(|row| {
        core::array::from_fn(|column| if row == column { entries[row] } else { 0.0 })
    })
}

impl Parameters<'_> {
    /// Draws one path of the factors from `start`, in steps of `step` years, with no discretisation
    /// error.
    ///
    /// `path` takes one row for each step: the factors, then the force of mortality integrated from
    /// the start. The Gaussian models draw that integral exactly too; CIR sums trapezoids.
    pub fn simulate(
        &self,
        measure: Measure,
        start: &[f64],
        step: f64,
        stream: &mut Stream,
        path: &mut [f64],
    ) -> Result<(), Error> {
        let system = self.system()?;
        let factors = system.factors;
        check::length("the starting state", start.len(), factors)?;
        check::length("the path", path.len(), path.len().next_multiple_of(factors + 1))?;
        if system.kind == Kind::Cir {
            check::each("the starting state", start, check::non_negative)?;
        }
        let law = Step::new(&system, measure, checked_term("the step", step)?)?;
        let (mut state, mut integral) = (vector("the starting state", start, factors)?, 0.0);
        for (index, row) in path.chunks_exact_mut(factors + 1).enumerate() {
            let overflow =
                Error::NotFinite { what: "the simulated state", place: Place::Step(index) };
            integral += law.draw(&mut state, stream).map_err(|_| overflow)?;
            if !(integral.is_finite() && state.iter().all(|factor| factor.is_finite())) {
                return Err(overflow);
            }
            row[..factors].copy_from_slice(&state[..factors]);
            row[factors] = integral;
        }
        Ok(())
    }
}

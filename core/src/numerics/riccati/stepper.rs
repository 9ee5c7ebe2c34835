//! The Runge-Kutta pair of orders 5 and 4 of Dormand and Prince (1980), with control of the step.

use super::Problem;
use crate::numerics::linear::{add_scaled, scale};
use crate::numerics::real::{larger, smaller};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

const STAGES: usize = 7;
/// For each stage after the first, its place in the step and its weights on the slopes so far.
/// The last gives the result, and its slope starts the next step.
const TABLEAU: [(f64, &[f64]); STAGES - 1] = [
    (0.2, &[0.2]),
    (0.3, &[3.0 / 40.0, 9.0 / 40.0]),
    (0.8, &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0]),
    (8.0 / 9.0, &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0]),
    (1.0, &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0]),
    (1.0, &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0]),
];
/// The weights of the result less those of the fourth-order one.
const ERROR_WEIGHTS: [f64; STAGES] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];

/// `slope(time, state, out)`: the derivative of the state in the distance travelled.
pub(super) type Slope<'a> = dyn FnMut(f64, &[f64], &mut [f64]) -> Result<(), Error> + 'a;

/// The state `(A, B)` on its way through time.
pub(super) struct Stepper<'a> {
    state: &'a mut [f64],
    trial: &'a mut [f64],
    slopes: &'a mut [f64],
    relative_tolerance: f64,
    absolute_tolerance: f64,
    max_steps: u32,
    steps: u32,
}

impl<'a> Stepper<'a> {
    pub(super) const fn workspace_len(width: usize) -> usize {
        (STAGES + 2) * width
    }

    /// A stepper at maturity.
    pub(super) fn new(problem: &Problem<'_>, workspace: &mut Workspace<'a>) -> Result<Self, Error> {
        let width = problem.factors + 1;
        let mut stepper = Self {
            state: workspace.take(width)?,
            trial: workspace.take(width)?,
            slopes: workspace.take(STAGES * width)?,
            relative_tolerance: problem.relative_tolerance,
            absolute_tolerance: problem.absolute_tolerance,
            max_steps: problem.max_steps,
            steps: 0,
        };
        stepper.restart(problem.terminal);
        Ok(stepper)
    }

    /// Returns to `A = 0` and `B = terminal`.
    pub(super) fn restart(&mut self, terminal: &[f64]) {
        self.state.fill(0.0);
        add_scaled(&mut self.state[1..], 1.0, terminal);
    }

    /// The state, as a result. The allowance of steps starts anew.
    pub(super) fn finish(&mut self) -> &[f64] {
        self.steps = 0;
        self.state
    }

    /// Carries the state from time `from` to time `to`, in either direction.
    pub(super) fn advance(
        &mut self,
        slope: &mut Slope<'_>,
        from: f64,
        to: f64,
    ) -> Result<(), Error> {
        let span = check::result("the time to maturity", (to - from).abs())?;
        if span == 0.0 {
            return Ok(());
        }
        let time_at = |distance: f64| from + distance.copysign(to - from);
        // The ends are sampled just inside, so that a coefficient which jumps there is read on this side.
        let inset = 4.0 * f64::EPSILON * (from.abs() + to.abs());
        let mut slope = |distance: f64, state: &[f64], out: &mut [f64]| {
            let inside = match distance {
                _ if span < 2.0 * inset => 0.5 * span,
                _ if distance < inset => inset,
                _ if distance > span - inset => span - inset,
                _ => distance,
            };
            slope(time_at(inside), state, out)
        };

        let width = self.state.len();
        slope(0.0, self.state, &mut self.slopes[..width])?;
        let (mut covered, mut step) = (0.0, span / 64.0 + f64::MIN_POSITIVE);
        while self.steps < self.max_steps {
            self.steps += 1;
            let last = step >= span - covered;
            // The step is made exactly representable, so that rounding does not pile up in the time.
            step = if last { span - covered } else { (covered + step) - covered };
            let error = self.attempt(&mut slope, covered, step)?;
            if error <= 1.0 {
                core::mem::swap(&mut self.state, &mut self.trial);
                if last {
                    return Ok(());
                }
                self.slopes.copy_within((STAGES - 1) * width.., 0);
                covered += step;
            }
            step *= growth(error);
            if step <= 32.0 * f64::EPSILON * covered {
                let what = "the Riccati equations blow up: their solution";
                return Err(Error::NotFinite { what, place: Place::Time(time_at(covered)) });
            }
        }
        let what = "the solution of the Riccati equations";
        Err(Error::NotConverged { what, iterations: self.steps, distance: step })
    }

    /// Takes one step into `trial`, and returns its error as a multiple of the tolerance.
    fn attempt(&mut self, slope: &mut Slope<'_>, covered: f64, step: f64) -> Result<f64, Error> {
        let width = self.state.len();
        for (place, weights) in TABLEAU {
            let (known, next) = self.slopes.split_at_mut(weights.len() * width);
            self.trial.fill(0.0);
            for (&weight, known) in weights.iter().zip(known.chunks_exact(width)) {
                add_scaled(self.trial, weight, known);
            }
            scale(self.trial, step);
            add_scaled(self.trial, 1.0, self.state);
            slope(covered + place * step, self.trial, &mut next[..width])?;
        }
        let mut worst = 0.0;
        for (index, (before, after)) in self.state.iter().zip(&*self.trial).enumerate() {
            let slopes = self.slopes[index..].iter().step_by(width);
            let gap: f64 = slopes.zip(ERROR_WEIGHTS).map(|(slope, weight)| slope * weight).sum();
            let size = 0.5 * before.abs() + 0.5 * after.abs();
            let error =
                step * gap.abs() / (self.absolute_tolerance + self.relative_tolerance * size);
            if !(error.is_finite() && after.is_finite()) {
                return Ok(f64::INFINITY);
            }
            worst = if error > worst { error } else { worst };
        }
        Ok(worst)
    }
}

/// The factor by which to change a step whose error was this multiple of the tolerance.
fn growth(error: f64) -> f64 {
    smaller(larger(0.9 * libm::pow(error, -0.2), 0.2), 5.0)
}

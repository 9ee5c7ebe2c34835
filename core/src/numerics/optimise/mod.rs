//! Minimising a smooth function of a few variables between bounds.
//!
//! The method is BFGS on the inverse Hessian with an active set (Nocedal and Wright 2006, chapters
//! 6 and 16), started afresh whenever it comes to rest, until a whole round gains nothing. Scale
//! the variables so that a step of 1 is a large move in each.
//!
//! ```
//! use makeham::numerics::optimise::{self, Bound, Differences, Settings};
//!
//! // Rosenbrock's valley, cut off at x = 0.5.
//! let valley = |x: &[f64]| (1.0 - x[0]).powi(2) + 100.0 * (x[1] - x[0] * x[0]).powi(2);
//! let bounds = [Bound::at_most(0.5), Bound::FREE];
//! let mut point = [-1.2, 1.0];
//! let mut workspace = [0.0; optimise::workspace_len(2)];
//! let mut objective = Differences::new(valley, &bounds);
//! optimise::minimise(&mut objective, &mut point, &bounds, &Settings::default(), &mut workspace)?
//!     .converged("the descent")?;
//! assert!(point[0] == 0.5 && (point[1] - 0.25).abs() < 1e-6);
//! # Ok::<(), makeham::Error>(())
//! ```

mod descent;
mod differences;
#[cfg(test)]
mod tests;

pub use differences::Differences;

use crate::{Error, Place, check};

/// The most variables: the method keeps a dense matrix.
pub const MAX_VARIABLES: usize = 64;

/// A function to minimise. A value that is not finite marks a point outside its domain.
pub trait Objective {
    /// The value at `point`.
    fn value(&mut self, point: &[f64]) -> f64;

    /// The same value, with the first derivatives written to `gradient`.
    fn value_and_gradient(&mut self, point: &[f64], gradient: &mut [f64]) -> f64;

    /// Writes rough second derivatives along each axis, which set the scale of a round's first
    /// steps. By default they stay at 1.
    fn curvature(&mut self, _point: &[f64], _diagonal: &mut [f64]) {}
}

/// The closed range of one variable. Equal ends hold it fixed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bound {
    lower: f64,
    upper: f64,
}

impl Bound {
    /// No bound at all.
    pub const FREE: Self = Self::between(f64::NEG_INFINITY, f64::INFINITY);

    /// From `lower` to `upper`.
    pub const fn between(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    /// From `lower` up.
    pub const fn at_least(lower: f64) -> Self {
        Self::between(lower, f64::INFINITY)
    }

    /// Up to `upper`.
    pub const fn at_most(upper: f64) -> Self {
        Self::between(f64::NEG_INFINITY, upper)
    }

    /// The member of the range that is nearest to `value`.
    pub fn nearest(self, value: f64) -> f64 {
        match value {
            _ if value < self.lower => self.lower,
            _ if value > self.upper => self.upper,
            _ => value,
        }
    }

    /// Whether `value` is at an end of the range, or beyond it.
    pub fn is_reached(self, value: f64) -> bool {
        value <= self.lower || value >= self.upper
    }

    /// Whether a move from `value` with the sign of `direction` leaves the range at once.
    fn blocks(self, value: f64, direction: f64) -> bool {
        (value <= self.lower && direction <= 0.0) || (value >= self.upper && direction >= 0.0)
    }
}

/// When the search stops, and how far it may stride.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The most steps, over all rounds.
    pub max_iterations: u32,
    /// A fall in the value that no longer matters, in the units of the value.
    pub tolerance: f64,
    /// The largest change of any variable in one step.
    pub max_step: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { max_iterations: 1000, tolerance: 1e-9, max_step: 1.0 }
    }
}

/// Why the search stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// A fresh round gained less than the tolerance.
    Converged,
    /// The gradient promises a gain that no step finds: a kink, noise, or the edge of the domain.
    Stalled,
    /// The steps ran out.
    IterationLimit,
}

/// Where the search ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Minimum {
    /// The lowest value found.
    pub value: f64,
    /// Steps taken.
    pub iterations: u32,
    /// The further fall that the last quadratic model promised.
    pub expected_gain: f64,
    /// Why the search stopped.
    pub stop: Stop,
}

impl Minimum {
    /// This minimum if the search converged, or else an error that names `what` was computed.
    pub fn converged(self, what: &'static str) -> Result<Self, Error> {
        if self.stop == Stop::Converged {
            return Ok(self);
        }
        Err(Error::NotConverged { what, iterations: self.iterations, distance: self.expected_gain })
    }
}

/// Doubles of workspace that [`minimise`] needs for this many variables.
pub const fn workspace_len(variables: usize) -> usize {
    variables.saturating_mul(variables.saturating_add(3)).saturating_mul(2)
}

/// Moves `point` downhill to a local minimum of `objective`, with one of `bounds` for each variable.
///
/// A start outside the bounds is moved onto them. Running out of steps is no error: see
/// [`Minimum::stop`].
pub fn minimise(
    objective: &mut dyn Objective,
    point: &mut [f64],
    bounds: &[Bound],
    settings: &Settings,
    workspace: &mut [f64],
) -> Result<Minimum, Error> {
    check::at_least("variables", point.len(), 1)?;
    check::at_most("variables", point.len(), MAX_VARIABLES)?;
    check::length("the list of bounds", bounds.len(), point.len())?;
    check::each("the starting point", point, check::finite)?;
    check::non_negative("the tolerance", settings.tolerance)?;
    check::positive("the largest step", settings.max_step)?;
    for (index, (&start, bound)) in point.iter().zip(bounds).enumerate() {
        if !(bound.lower <= bound.upper && bound.nearest(start).is_finite()) {
            let reason = "no number lies between the bounds";
            return Err(Error::Infeasible { reason, place: Place::Index(index) });
        }
    }
    descent::Descent::new(objective, point, bounds, settings, workspace)?.run()
}

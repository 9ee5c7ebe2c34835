//! The iteration: direction, line search and BFGS update.

use super::{Bound, Minimum, Objective, Settings, Stop, workspace_len};
use crate::workspace::Workspace;
use crate::{Error, Place};

/// The share of the promised fall that a step must deliver (Armijo).
const SUFFICIENT_FALL: f64 = 1e-4;
/// A step is lengthened while the slope keeps this share of its steepness (Wolfe).
const STILL_STEEP: f64 = 0.9;
const MAX_TRIALS: usize = 30;
/// A promised gain within this many tolerances that no step finds is put down to rounding.
const ROUNDING_ALLOWANCE: f64 = 1e3;

pub(super) struct Descent<'a> {
    objective: &'a mut dyn Objective,
    bounds: &'a [Bound],
    settings: &'a Settings,
    point: &'a mut [f64],
    value: f64,
    gradient: &'a mut [f64],
    inverse_hessian: &'a mut [f64],
    /// The inverse of the Hessian's block for the variables that are free to move.
    reduced: &'a mut [f64],
    direction: &'a mut [f64],
    /// Where the line search began, and the gradient there.
    origin: &'a mut [f64],
    origin_gradient: &'a mut [f64],
    trial: &'a mut [f64],
    scratch: &'a mut [f64],
    /// Whether the last search took its first trial, so that the next is worth a gradient at once.
    is_confident: bool,
}

impl<'a> Descent<'a> {
    pub(super) fn new(
        objective: &'a mut dyn Objective,
        point: &'a mut [f64],
        bounds: &'a [Bound],
        settings: &'a Settings,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let len = point.len();
        let mut workspace = Workspace::new(workspace, workspace_len(len))?;
        for (variable, bound) in point.iter_mut().zip(bounds) {
            *variable = bound.nearest(*variable);
        }
        let gradient = workspace.take(len)?;
        let value = objective.value_and_gradient(point, gradient);
        if !is_usable(value, gradient) {
            let what = "the objective or its gradient at the starting point";
            return Err(Error::NotFinite { what, place: Place::Nowhere });
        }
        Ok(Self {
            objective,
            bounds,
            settings,
            point,
            value,
            gradient,
            inverse_hessian: workspace.take(len * len)?,
            reduced: workspace.take(len * len)?,
            direction: workspace.take(len)?,
            origin: workspace.take(len)?,
            origin_gradient: workspace.take(len)?,
            trial: workspace.take(len)?,
            scratch: workspace.take(len)?,
            is_confident: false,
        })
    }

    pub(super) fn run(mut self) -> Result<Minimum, Error> {
        let mut iterations = 0;
        self.forget_curvature();
        let (mut round_start, mut last_gain) = (self.value, f64::INFINITY);
        // Each pass takes a step or ends a round, and a round without a step ends the search.
        loop {
            let tolerance = self.settings.tolerance + 4.0 * f64::EPSILON * self.value.abs();
            let expected_gain = -0.5 * self.choose_direction();
            let before = self.value;
            let ended = |stop| Ok(Minimum { value: before, iterations, expected_gain, stop });
            let is_at_rest = expected_gain <= tolerance && last_gain <= tolerance;
            if !is_at_rest && iterations >= self.settings.max_iterations {
                return ended(Stop::IterationLimit);
            }
            if !is_at_rest && expected_gain > 0.0 && self.search_line(-2.0 * expected_gain) {
                self.learn_curvature();
                last_gain = before - self.value;
                iterations += 1;
            } else if round_start - self.value > tolerance {
                self.forget_curvature();
                (round_start, last_gain) = (self.value, f64::INFINITY);
            } else if expected_gain <= ROUNDING_ALLOWANCE * tolerance {
                return ended(Stop::Converged);
            } else {
                return ended(Stop::Stalled);
            }
        }
    }

    /// Starts a round from a diagonal inverse Hessian.
    fn forget_curvature(&mut self) {
        self.scratch.fill(1.0);
        self.objective.curvature(self.point, self.scratch);
        self.inverse_hessian.fill(0.0);
        let diagonal = self.inverse_hessian.iter_mut().step_by(self.point.len() + 1);
        for (entry, curvature) in diagonal.zip(&*self.scratch) {
            // Along a flat axis the quadratic model would promise a stride that it cannot keep.
            let is_informative = curvature.is_finite() && curvature.abs() > 1.0;
            *entry = if is_informative { 1.0 / curvature.abs() } else { 1.0 };
        }
        self.is_confident = false;
    }

    /// Sets the Newton direction of the variables that no bound holds, and returns its slope.
    fn choose_direction(&mut self) -> f64 {
        let len = self.point.len();
        self.reduced.copy_from_slice(self.inverse_hessian);
        for index in 0..len {
            if self.bounds[index].blocks(self.point[index], -self.gradient[index]) {
                self.hold(index);
            }
        }
        for _ in 0..=len {
            for (entry, row) in self.direction.iter_mut().zip(self.reduced.chunks_exact(len)) {
                *entry = -dot(row, self.gradient);
            }
            let leaves = |&index: &usize| {
                let direction = self.direction[index];
                direction != 0.0 && self.bounds[index].blocks(self.point[index], direction)
            };
            let Some(index) = (0..len).find(leaves) else { break };
            self.hold(index);
        }
        dot(self.direction, self.gradient)
    }

    /// Takes a variable out of `reduced`: the inverse of a block is a Schur complement of the inverse.
    fn hold(&mut self, held: usize) {
        let len = self.point.len();
        self.scratch.copy_from_slice(&self.reduced[held * len..][..len]);
        let pivot = self.scratch[held];
        for (index, row) in self.reduced.chunks_exact_mut(len).enumerate() {
            let share = if pivot > 0.0 { self.scratch[index] / pivot } else { 0.0 };
            row.iter_mut().zip(&*self.scratch).for_each(|(entry, other)| *entry -= share * other);
            row[held] = 0.0;
        }
        self.reduced[held * len..][..len].fill(0.0);
    }

    /// How far along the direction one variable may go from the origin, and the bound it meets.
    fn room(&self, index: usize) -> (f64, f64) {
        let (direction, bound) = (self.direction[index], self.bounds[index]);
        let end = if direction > 0.0 { bound.upper } else { bound.lower };
        (if direction == 0.0 { f64::INFINITY } else { (end - self.origin[index]) / direction }, end)
    }

    /// Moves to a lower point along the direction, whose `slope` is negative, if there is one.
    fn search_line(&mut self, slope: f64) -> bool {
        self.origin.copy_from_slice(self.point);
        self.origin_gradient.copy_from_slice(self.gradient);
        let origin_value = self.value;
        let strides = self.direction.iter().map(|entry| self.settings.max_step / entry.abs());
        let rooms = (0..self.point.len()).map(|index| self.room(index).0);
        let longest = strides.chain(rooms).fold(f64::MAX, smaller);
        let (mut step, mut has_moved, mut has_shrunk) = (smaller(longest, 1.0), false, false);
        for trial in 0..MAX_TRIALS {
            // A step that only puts a variable on its bound may be too short to show a fall.
            let ceiling = smaller(origin_value + SUFFICIENT_FALL * step * slope, self.value);
            match self.try_step(step, ceiling, trial == 0 && self.is_confident) {
                Ok(()) => {
                    (has_moved, self.is_confident) = (true, trial == 0);
                    let is_steep = dot(self.direction, self.gradient) < STILL_STEEP * slope;
                    if has_shrunk || !is_steep || step >= longest {
                        break;
                    }
                    step = smaller(4.0 * step, longest);
                }
                Err(_) if has_moved => break,
                Err(value) => {
                    // The lowest point of the parabola through what is known, kept in proportion.
                    let share = -0.5 * slope * step / (value - origin_value - slope * step);
                    step *= if share > 0.1 { smaller(share, 0.5) } else { 0.1 };
                    has_shrunk = true;
                    if -slope * step <= f64::EPSILON * origin_value.abs() {
                        break;
                    }
                }
            }
        }
        has_moved
    }

    /// Moves `step` from the origin if the value there is at most `ceiling`; or else returns it.
    fn try_step(&mut self, step: f64, ceiling: f64, expects_success: bool) -> Result<(), f64> {
        for index in 0..self.point.len() {
            let (room, end) = self.room(index);
            let moved = self.origin[index] + step * self.direction[index];
            self.trial[index] = if step >= room { end } else { self.bounds[index].nearest(moved) };
        }
        if !expects_success {
            let value = self.objective.value(self.trial);
            if !(value.is_finite() && value <= ceiling) {
                return Err(value);
            }
        }
        let value = self.objective.value_and_gradient(self.trial, self.scratch);
        if !(is_usable(value, self.scratch) && value <= ceiling) {
            return Err(value);
        }
        self.value = value;
        self.point.copy_from_slice(self.trial);
        self.gradient.copy_from_slice(self.scratch);
        Ok(())
    }

    /// The BFGS update (Nocedal and Wright 2006, eq. 6.17), unless the step met no upward curve.
    fn learn_curvature(&mut self) {
        let len = self.point.len();
        let (step, change) = (&mut *self.origin, &mut *self.origin_gradient);
        for index in 0..len {
            step[index] = self.point[index] - step[index];
            change[index] = self.gradient[index] - change[index];
        }
        for (entry, row) in self.scratch.iter_mut().zip(self.inverse_hessian.chunks_exact(len)) {
            *entry = dot(row, change);
        }
        let (image, curvature) = (&*self.scratch, dot(step, change));
        let stretch = dot(image, change) / curvature;
        if !(curvature > 0.0 && stretch < 1e12) {
            return;
        }
        let (scale, outer) = (1.0 / curvature, 1.0 + stretch);
        for (index, row) in self.inverse_hessian.chunks_exact_mut(len).enumerate() {
            let (own_step, own_image) = (step[index], image[index]);
            for ((entry, step), image) in row.iter_mut().zip(&*step).zip(image) {
                *entry +=
                    scale * (outer * (own_step * step) - (own_step * image + own_image * step));
            }
        }
    }
}

fn is_usable(value: f64, gradient: &[f64]) -> bool {
    value.is_finite() && gradient.iter().all(|slope| slope.is_finite())
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(0.0, |sum, (left, right)| sum + left * right)
}

fn smaller(left: f64, right: f64) -> f64 {
    if right < left { right } else { left }
}

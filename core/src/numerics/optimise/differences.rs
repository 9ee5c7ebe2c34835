//! Derivatives by finite differences, for a function that offers only its value.

use super::{Bound, MAX_VARIABLES, Objective};

/// Near the cube root of the machine precision, which balances truncation against rounding.
const SLOPE_STEP: f64 = 6e-6;
/// Near its fourth root, for the same reason.
const CURVATURE_STEP: f64 = 1e-4;

/// An [`Objective`] made from a plain function by second-order differences.
///
/// They are central, or one-sided beside a bound: the function is never called outside `bounds`.
#[derive(Clone, Debug)]
pub struct Differences<'a, F> {
    function: F,
    bounds: &'a [Bound],
}

impl<'a, F: FnMut(&[f64]) -> f64> Differences<'a, F> {
    /// Wraps `function`, which will be minimised within `bounds`.
    pub fn new(function: F, bounds: &'a [Bound]) -> Self {
        Self { function, bounds }
    }

    /// Fills `out` with what `pick` makes of each axis's slope and curvature. Returns the value.
    fn along_axes(
        &mut self,
        point: &[f64],
        relative_step: f64,
        out: &mut [f64],
        pick: fn(f64, f64) -> f64,
    ) -> f64 {
        let mut moved = [0.0; MAX_VARIABLES];
        let Some(moved) = moved.get_mut(..point.len()) else { return f64::NAN };
        moved.copy_from_slice(point);
        let value = (self.function)(point);
        for (index, (entry, &centre)) in out.iter_mut().zip(point).enumerate() {
            let bound = self.bounds.get(index).copied().unwrap_or(Bound::FREE);
            let step = relative_step * if centre.abs() > 1.0 { centre.abs() } else { 1.0 };
            let Some(neighbours) = neighbours(centre, step, bound) else {
                *entry = 0.0;
                continue;
            };
            let [first, second] = neighbours.map(|neighbour| {
                moved[index] = neighbour;
                ((self.function)(moved) - value) / (neighbour - centre)
            });
            moved[index] = centre;
            // Newton's divided differences give the parabola through the three points.
            let bend = (second - first) / (neighbours[1] - neighbours[0]);
            *entry = pick(first - bend * (neighbours[0] - centre), 2.0 * bend);
        }
        value
    }
}

/// Two distinct points within `bound`, about `step` from `centre`; none if the variable is fixed.
fn neighbours(centre: f64, step: f64, bound: Bound) -> Option<[f64; 2]> {
    let quarter = 0.25 * (bound.upper - bound.lower);
    let step = if quarter < step { quarter } else { step };
    let [first, second] = match centre {
        _ if centre - step < bound.lower => [1.0, 2.0],
        _ if centre + step > bound.upper => [-1.0, -2.0],
        _ => [-1.0, 1.0],
    }
    .map(|steps| bound.nearest(centre + steps * step));
    (first != centre && second != centre && first != second).then_some([first, second])
}

impl<F: FnMut(&[f64]) -> f64> Objective for Differences<'_, F> {
    fn value(&mut self, point: &[f64]) -> f64 {
        (self.function)(point)
    }

    fn value_and_gradient(&mut self, point: &[f64], gradient: &mut [f64]) -> f64 {
        self.along_axes(point, SLOPE_STEP, gradient, |slope, _| slope)
    }

    fn curvature(&mut self, point: &[f64], diagonal: &mut [f64]) {
        self.along_axes(point, CURVATURE_STEP, diagonal, |_, curvature| curvature);
    }
}

//! The root and the minimum of a function of one variable, by the methods of Brent (1973).
//!
//! `what` names the problem in errors. An error of the function ends the search.

use crate::{Error, Place, check};

const MAX_ITERATIONS: u32 = 500;
/// `(3 - √5) / 2`.
const GOLDEN_SECTION: f64 = 0.381_966_011_250_105_1;

/// An argument and the function's value there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) value: f64,
}

fn sample(
    what: &'static str,
    function: &mut impl FnMut(f64) -> Result<f64, Error>,
    x: f64,
) -> Result<Point, Error> {
    Ok(Point { x, value: check::result(what, function(check::result(what, x)?)?)? })
}

/// A zero between `low` and `high`, to within `tolerance` or rounding, whichever is larger.
///
/// The error is [`Error::Infeasible`] if the function has one sign at both ends.
pub(crate) fn find_root(
    what: &'static str,
    mut function: impl FnMut(f64) -> Result<f64, Error>,
    low: f64,
    high: f64,
    tolerance: f64,
) -> Result<f64, Error> {
    let same_sign = |a: Point, b: Point| (a.value > 0.0) == (b.value > 0.0) && a.value != 0.0;
    let mut opposite = sample(what, &mut function, low)?;
    let mut best = sample(what, &mut function, high)?;
    if same_sign(opposite, best) && best.value != 0.0 {
        return Err(Error::Infeasible { reason: what, place: Place::Nowhere });
    }
    let mut previous = opposite;
    let (mut step, mut earlier_step) = (high - low, high - low);
    for _ in 0..MAX_ITERATIONS {
        if opposite.value.abs() < best.value.abs() {
            (previous, best, opposite) = (best, opposite, best);
        }
        let least_step = 2.0 * f64::EPSILON * best.x.abs() + 0.5 * tolerance + f64::MIN_POSITIVE;
        let half = 0.5 * (opposite.x - best.x);
        if best.value == 0.0 || half.abs() <= least_step {
            return Ok(best.x);
        }
        let guess = interpolate_root(best, previous, opposite);
        let trusted = earlier_step.abs() >= least_step
            && best.value.abs() < previous.value.abs()
            && (0.0..1.5).contains(&(guess / half))
            && guess.abs() < 0.5 * earlier_step.abs();
        (earlier_step, step) = if trusted { (step, guess) } else { (half, half) };
        previous = best;
        let taken = if step.abs() > least_step { step } else { least_step.copysign(half) };
        best = sample(what, &mut function, best.x + taken)?;
        if same_sign(best, opposite) {
            opposite = previous;
            (step, earlier_step) = (taken, taken);
        }
    }
    let distance = (opposite.x - best.x).abs();
    Err(Error::NotConverged { what, iterations: MAX_ITERATIONS, distance })
}

/// The step from `best` to the zero of the secant, or of the inverse parabola if there are three points.
fn interpolate_root(best: Point, previous: Point, opposite: Point) -> f64 {
    let inverse_slope = |a: Point, b: Point| (a.x - b.x) / (a.value - b.value);
    let secant = inverse_slope(best, previous);
    let bend = if previous.x == opposite.x {
        0.0
    } else {
        (inverse_slope(previous, opposite) - secant) / (opposite.value - best.value)
    };
    best.value * (previous.value * bend - secant)
}

/// A local minimum between `low` and `high`, to within `tolerance` plus about 3e-8 of its size.
///
/// The function is never evaluated at the ends themselves.
pub(crate) fn find_minimum(
    what: &'static str,
    mut function: impl FnMut(f64) -> Result<f64, Error>,
    mut low: f64,
    mut high: f64,
    tolerance: f64,
) -> Result<Point, Error> {
    check::that("the upper end of a search", high, high >= low, "at least the lower end")?;
    let mut best = sample(what, &mut function, low + GOLDEN_SECTION * (high - low))?;
    let (mut second, mut third) = (best, best);
    let (mut step, mut earlier_step) = (0.0_f64, 0.0_f64);
    for _ in 0..MAX_ITERATIONS {
        let least_step = 1.5e-8 * best.x.abs() + 0.5 * tolerance + 1e-20;
        let far = if best.x < 0.5 * (low + high) { high - best.x } else { low - best.x };
        if far.abs() <= 2.0 * least_step {
            return Ok(best);
        }
        let guess = step_to_vertex(best, second, third);
        let room = low + 2.0 * least_step..high - 2.0 * least_step;
        let trusted = earlier_step.abs() > least_step
            && guess.abs() < 0.5 * earlier_step.abs()
            && (low..high).contains(&(best.x + guess));
        (earlier_step, step) = match (trusted, room.contains(&(best.x + guess))) {
            (true, true) => (step, guess),
            (true, false) => (step, least_step.copysign(far)),
            (false, _) => (far, GOLDEN_SECTION * far),
        };
        let taken = if step.abs() > least_step { step } else { least_step.copysign(step) };
        let trial = sample(what, &mut function, best.x + taken)?;

        let (inner, outer) = if trial.value <= best.value { (trial, best) } else { (best, trial) };
        *(if outer.x < inner.x { &mut low } else { &mut high }) = outer.x;
        if trial.value <= best.value {
            (best, second, third) = (trial, best, second);
        } else if trial.value <= second.value || second.x == best.x {
            (second, third) = (trial, second);
        } else if trial.value <= third.value || third.x == best.x || third.x == second.x {
            third = trial;
        }
    }
    Err(Error::NotConverged { what, iterations: MAX_ITERATIONS, distance: high - low })
}

/// The step from `best` to the vertex of the parabola through three points; not finite if there is none.
fn step_to_vertex(best: Point, second: Point, third: Point) -> f64 {
    let (to_second, to_third) = (second.x - best.x, third.x - best.x);
    let left = to_second * (third.value - best.value);
    let right = to_third * (second.value - best.value);
    0.5 * (to_second * left - to_third * right) / (left - right)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn smooth_problems_take_few_evaluations() {
        let mut calls = 0;
        let mut counted = |value: f64| {
            calls += 1;
            Ok(value)
        };
        // Wallis's cubic, whose root is the minimum of its integral.
        let root = find_root("it", |x| counted(x * x * x - 2.0 * x - 5.0), 0.0, 3.0, 0.0).unwrap();
        assert!((root - 2.094_551_481_542_326_5).abs() < 2e-15);
        let integral = |x: f64| counted(x * (0.25 * x * x * x - x - 5.0));
        assert!((find_minimum("it", integral, 0.0, 3.0, 0.0).unwrap().x - root).abs() < 1e-7);
        assert!(calls < 30, "{calls}");
    }

    #[test]
    fn steps_kinks_and_ends_are_found() {
        let step = find_root("it", |x| Ok(if x < 0.3 { -1.0 } else { 5.0 }), 9.0, -4.0, 1e-12);
        assert!((step.unwrap() - 0.3).abs() < 2e-12);
        assert_eq!(find_root("it", |x| Ok(-x), 0.0, 1.0, 0.0), Ok(0.0));
        assert_eq!(find_root("it", Ok, -1.0, 0.0, 0.0), Ok(0.0));
        let kink = find_minimum("it", |x| Ok(x.abs()), -1.0, 5.0, 1e-9).unwrap();
        assert!(kink.value < 2e-9);
        assert!((find_minimum("it", Ok, 1.0, 5.0, 1e-6).unwrap().x - 1.0).abs() < 2e-6);
    }

    #[test]
    fn no_bracket_and_no_number_are_errors() {
        assert!(matches!(find_root("it", Ok, 1.0, 2.0, 0.0), Err(Error::Infeasible { .. })));
        let undefined = find_minimum("it", |_| Ok(f64::NAN), 1.0, 2.0, 0.0);
        assert!(matches!(undefined, Err(Error::NotFinite { .. })));
    }
}

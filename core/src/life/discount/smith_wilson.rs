//! The Smith-Wilson curve, solved as a spline.
//!
//! The discount factor is `exp(-omega t) g(t)`, where `g` is 1 plus a sum of Wilson kernels. Each
//! kernel solves `g'''' = alpha^2 g''` away from its own term, so `g` is the spline under tension
//! `alpha` through the prices that is straight at 0 and levels off after the last term. That form
//! needs a tridiagonal solve in place of the dense, ill-conditioned one, and only the two
//! neighbouring terms to evaluate.

use super::SpotRates;
use crate::limits::MAX_YEARS;
use crate::numerics::real::larger;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

const SLOWEST_RULED_ALPHA: f64 = 0.05;
const FASTEST_ALPHA: f64 = 1.0;
const BASIS_POINT: f64 = 1e-4;

pub(super) const fn workspace_len(terms: usize) -> usize {
    terms.saturating_add(1).saturating_mul(3)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct SmithWilson<'a> {
    spot: SpotRates<'a>,
    /// `omega`, the ultimate force of interest.
    ultimate_force: f64,
    alpha: f64,
    /// `g` at each knot.
    heights: &'a [f64],
    /// `g'' / alpha^2` at each knot.
    bends: &'a [f64],
}

impl<'a> SmithWilson<'a> {
    pub(super) fn new(
        spot: SpotRates<'a>,
        ultimate_force: f64,
        alpha: Option<f64>,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let knots = spot.terms.len() + 1;
        let mut workspace = Workspace::new(workspace, workspace_len(knots - 1))?;
        let (heights, bends) = (workspace.take(knots)?, workspace.take(knots)?);
        let scratch = workspace.take(knots)?;
        for (knot, height) in heights.iter_mut().enumerate() {
            let (term, grown) = spot.knot(knot);
            *height = libm::exp(ultimate_force * term - grown);
        }
        let alpha = match alpha {
            Some(alpha) => {
                let is_speed = (0.001..=FASTEST_ALPHA).contains(&alpha);
                check::that("the speed of convergence", alpha, is_speed, "from 0.001 to 1")?
            }
            None => smallest_alpha(|alpha| {
                solve(spot, alpha, heights, bends, scratch);
                SmithWilson { spot, ultimate_force, alpha, heights, bends }.has_converged()
            })?,
        };
        solve(spot, alpha, heights, bends, scratch);
        let curve = Self { spot, ultimate_force, alpha, heights, bends };
        curve.check_positive().map(|()| curve)
    }

    pub(super) fn alpha(&self) -> f64 {
        self.alpha
    }

    pub(super) fn factor(&self, years: f64) -> f64 {
        libm::exp(-self.ultimate_force * years) * self.height_and_slope(years).0
    }

    pub(super) fn force(&self, years: f64) -> f64 {
        let (height, slope) = self.height_and_slope(years);
        self.ultimate_force - slope / height
    }

    /// `g` and `g'`.
    fn height_and_slope(&self, years: f64) -> (f64, f64) {
        let (knot, alpha) = (self.spot.knot_before(years), self.alpha);
        let since = years - term_of(self.spot, knot);
        let (bend, line) = (self.bends[knot], self.heights[knot] - self.bends[knot]);
        let Some(&end) = self.spot.terms.get(knot) else {
            let fading = bend * libm::exp(-alpha * since);
            return (line + fading, -alpha * fading);
        };
        let (until, width) = (end - years, end - term_of(self.spot, knot));
        let (next_bend, scale) = (self.bends[knot + 1], libm::sinh(alpha * width));
        let line_slope = (self.heights[knot + 1] - next_bend - line) / width;
        let [(sinh_until, cosh_until), (sinh_since, cosh_since)] = [until, since].map(|span| {
            let grown = libm::expm1(alpha * span);
            let sinh = 0.5 * (grown + grown / (grown + 1.0));
            (sinh / scale, (grown + 1.0 - sinh) / scale)
        });
        (
            line + line_slope * since + bend * sinh_until + next_bend * sinh_since,
            line_slope + alpha * (next_bend * cosh_since - bend * cosh_until),
        )
    }

    fn has_converged(&self) -> bool {
        let last_term = term_of(self.spot, self.spot.terms.len());
        let (height, slope) = self.height_and_slope(larger(last_term + 40.0, 60.0));
        slope.abs() <= BASIS_POINT * height
    }

    /// Market rates far above the ultimate one can drive the method's discount factors below 0.
    fn check_positive(&self) -> Result<(), Error> {
        let is_positive = |&years: &f64| self.height_and_slope(years).0 > 0.0;
        let reason = "the Smith-Wilson discount factor is not above 0; a larger alpha may cure it";
        match (1..=MAX_YEARS).map(|year| year as f64).find(|years| !is_positive(years)) {
            Some(years) => Err(Error::Infeasible { reason, place: Place::Time(years) }),
            None => Ok(()),
        }
    }
}

fn term_of(spot: SpotRates<'_>, knot: usize) -> f64 {
    knot.checked_sub(1).map_or(0.0, |index| spot.terms[index])
}

/// Finds the `bends` that make `g'` continuous, by elimination down the knots and back.
fn solve(spot: SpotRates<'_>, alpha: f64, heights: &[f64], bends: &mut [f64], ratios: &mut [f64]) {
    // What the interval after a knot adds off and on the diagonal, and the slope of its chord.
    let interval = |knot: usize| match spot.terms.get(knot) {
        Some(end) => {
            let width = end - term_of(spot, knot);
            (
                1.0 / width - alpha / libm::sinh(alpha * width),
                alpha / libm::tanh(alpha * width) - 1.0 / width,
                (heights[knot + 1] - heights[knot]) / width,
            )
        }
        None => (0.0, alpha, 0.0),
    };
    (bends[0], ratios[0]) = (0.0, 0.0);
    let mut before = interval(0);
    for knot in 1..heights.len() {
        let after = interval(knot);
        let pivot = before.1 + after.1 - before.0 * ratios[knot - 1];
        ratios[knot] = after.0 / pivot;
        bends[knot] = (after.2 - before.2 - before.0 * bends[knot - 1]) / pivot;
        before = after;
    }
    for knot in (1..heights.len() - 1).rev() {
        bends[knot] -= ratios[knot] * bends[knot + 1];
    }
}

/// The smallest speed that `converges`, to six decimals, as supervisors publish it.
fn smallest_alpha(mut converges: impl FnMut(f64) -> bool) -> Result<f64, Error> {
    const MILLION: f64 = 1e6;
    if converges(SLOWEST_RULED_ALPHA) {
        return Ok(SLOWEST_RULED_ALPHA);
    }
    if !converges(FASTEST_ALPHA) {
        let reason = "no alpha up to 1 brings the forward rate to the ultimate one in time";
        return Err(Error::Infeasible { reason, place: Place::Nowhere });
    }
    let [mut slow, mut fast] =
        [SLOWEST_RULED_ALPHA, FASTEST_ALPHA].map(|end| (end * MILLION) as u32);
    while fast - slow > 1 {
        let middle = slow.midpoint(fast);
        *(if converges(f64::from(middle) / MILLION) { &mut fast } else { &mut slow }) = middle;
    }
    Ok(f64::from(fast) / MILLION)
}

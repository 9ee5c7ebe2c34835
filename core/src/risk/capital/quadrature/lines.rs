//! The tail of a loss that is known along parallel lines, each with a normal variable on it.

use crate::Error;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::real::{larger, smaller};
use crate::numerics::roots::find_root;
use crate::numerics::special::{normal_cdf, normal_density, normal_quantile};
use crate::risk::tail::Threat;

const WHAT: &str = "the quadrature of the loss";
/// Each line runs this many standard deviations to either side; 6e-16 lies beyond each end.
const REACH: f64 = 8.0;
const SPACING: f64 = 0.5;
pub(super) const POINTS: usize = (2.0 * REACH / SPACING) as usize + 1;
/// Signed binomial coefficients: the barycentric weights of eight equally spaced points. Local
/// interpolation keeps a kink far out, where a probability is capped at 1, from spoiling the rest.
const STENCIL: [f64; 8] = [1.0, -7.0, 21.0, -35.0, 35.0, -21.0, 7.0, -1.0];
/// Gauss-Legendre nodes for the mean excess along a line.
const EXCESS_NODES: usize = 40;
/// The share of the tail's probability that may lie on the wrong side of the crossings.
const STRAY_SHARE: f64 = 1e-4;
/// Tails thinner than this are out of the lines' reach.
const THINNEST_TAIL: f64 = 1e-10;
/// Of a crossing, in standard deviations, and of the value at risk, as a share of all losses' range.
const TOLERANCE: f64 = 1e-13;

type Line = [f64; POINTS];

/// Where a line's point lies, in standard deviations.
pub(super) fn position(point: usize) -> f64 {
    point as f64 * SPACING - REACH
}

pub(super) struct Lines<'a> {
    /// The probability of each line.
    pub(super) masses: &'a [f64],
    pub(super) losses: &'a [Line],
}

impl Lines<'_> {
    /// The value at risk and the expected shortfall, if the lines pass the former once.
    pub(super) fn measures(
        &self,
        level: f64,
        threats: &[Threat],
    ) -> Result<Option<[f64; 2]>, Error> {
        let (beyond, losses) = (1.0 - level, self.losses.as_flattened());
        if smaller(level, beyond) < THINNEST_TAIL || !losses.iter().all(|loss| loss.is_finite()) {
            return Ok(None);
        }
        let modelled = 1.0 - threats.iter().map(|threat| threat.probability).sum::<f64>();
        let low = losses.iter().copied().fold(f64::INFINITY, smaller);
        let high = losses.iter().copied().fold(f64::NEG_INFINITY, larger);
        let threatened = |is_counted: &dyn Fn(f64) -> bool| -> f64 {
            threats
                .iter()
                .filter(|threat| is_counted(threat.loss))
                .map(|threat| threat.probability)
                .sum()
        };
        let exceeding = |bound: f64| {
            let own = self.mean(|line| Ok(normal_cdf(-crossing(line, bound)?)))?;
            Ok::<_, Error>(modelled * own + threatened(&|loss| loss > bound))
        };
        let mut value_at_risk = None;
        for threat in threats {
            let above = exceeding(threat.loss)?;
            if above <= beyond && beyond < above + threatened(&|loss| loss == threat.loss) {
                value_at_risk = Some(threat.loss);
            }
        }
        // On the scale of normal quantiles the equation is close to linear.
        let probit = |chance| normal_quantile(smaller(larger(chance, 1e-16), 1.0 - 1e-16));
        let equation = |bound| Ok(probit(exceeding(bound)?) - probit(beyond));
        let search = || find_root(WHAT, equation, low, high, TOLERANCE * (high - low)).ok();
        let Some(value_at_risk) = value_at_risk.or_else(search) else { return Ok(None) };
        if self.mean(|line| stray_probability(line, value_at_risk))? > STRAY_SHARE * beyond {
            return Ok(None);
        }
        let excess =
            |threat: &Threat| threat.probability * larger(threat.loss - value_at_risk, 0.0);
        let excess =
            modelled * self.mean_excess(value_at_risk)? + threats.iter().map(excess).sum::<f64>();
        Ok(Some([value_at_risk, value_at_risk + excess / beyond]))
    }

    fn mean(&self, of: impl Fn(&Line) -> Result<f64, Error>) -> Result<f64, Error> {
        self.masses
            .iter()
            .zip(self.losses)
            .try_fold(0.0, |sum, (mass, line)| Ok(sum + mass * of(line)?))
    }

    /// The mean of `max(loss - bound, 0)`.
    fn mean_excess(&self, bound: f64) -> Result<f64, Error> {
        let (mut nodes, mut weights) = ([0.0; EXCESS_NODES], [0.0; EXCESS_NODES]);
        gauss_legendre(&mut nodes, &mut weights)?;
        self.mean(|line| {
            let start = crossing(line, bound)?;
            let terms = nodes.iter().zip(weights).map(|(node, weight)| {
                let at = start + (REACH - start) * node;
                weight * larger(interpolate(line, at) - bound, 0.0) * normal_density(at)
            });
            Ok((REACH - start) * terms.sum::<f64>())
        })
    }
}

/// The loss `at` so many standard deviations, from the eight nearest points.
fn interpolate(line: &Line, at: f64) -> f64 {
    let steps = (at + REACH) / SPACING;
    let first = (steps as usize).saturating_sub(STENCIL.len() / 2 - 1).min(POINTS - STENCIL.len());
    let (mut numerator, mut denominator) = (0.0, 0.0);
    for ((point, weight), &loss) in (first..).zip(STENCIL).zip(&line[first..]) {
        if steps == point as f64 {
            return loss;
        }
        let share = weight / (steps - point as f64);
        (numerator, denominator) = (numerator + share * loss, denominator + share);
    }
    numerator / denominator
}

/// Where the loss last rises through `bound`; an end of the line if it never does.
fn crossing(line: &Line, bound: f64) -> Result<f64, Error> {
    let Some(point) = line.windows(2).rposition(|pair| pair[0] <= bound && bound < pair[1]) else {
        return Ok(if line[POINTS / 2] > bound { -REACH } else { REACH });
    };
    let equation = |at| Ok(interpolate(line, at) - bound);
    find_root(WHAT, equation, position(point), position(point + 1), TOLERANCE)
}

/// A bound on the probability of the parts of a line that lie on the wrong side of `bound`.
fn stray_probability(line: &Line, bound: f64) -> Result<f64, Error> {
    let crossing = crossing(line, bound)?;
    let strays = line.iter().enumerate().map(|(point, &loss)| (position(point), loss));
    let strays = strays.filter(|&(at, loss)| at != crossing && (loss > bound) != (at > crossing));
    Ok(strays.map(|(at, _)| normal_cdf(SPACING - at.abs())).fold(0.0, larger))
}

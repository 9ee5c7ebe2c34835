//! A call on a sum of lognormal terms: exact along the sum's gradient, and by Gauss-Hermite across it.

use crate::models::forward::MAX_FACTORS;
use crate::numerics::eigen::symmetric_eigen;
use crate::numerics::linear::{add_scaled, dot, norm, scale};
use crate::numerics::quadrature::gauss_hermite;
use crate::numerics::special::normal_cdf;
use crate::workspace::Workspace;
use crate::{Error, Place};

/// The most normal variables: two for each factor of mortality, and one for interest.
pub(super) const MAX_DIMENSIONS: usize = 2 * MAX_FACTORS + 1;
/// The rules have 1, 2, 4, ... nodes, up to this power of two, and are stored one after another.
const FINEST_LEVEL: usize = 6;
const RULES_LEN: usize = 2 << FINEST_LEVEL;
/// The most nodes of all axes together, as a power of two.
const MAX_TOTAL_LEVEL: usize = 18;
/// A rule is fine enough if doubling it moves the value, per unit of strike, and the chance less.
const TOLERANCE: f64 = 1e-11;
/// No normal variable lies this far out.
const FAR: f64 = 40.0;
const NEWTON_STEPS: u32 = 100;

/// The mean payoff of a call, and the chance that it pays.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Call {
    pub(super) value: f64,
    pub(super) chance: f64,
}

/// The call on `Σ mean exp(slope u - slope² / 2)`, for a standard normal `u` and slopes of at least 0.
///
/// The search for the `boundary`, the `u` from which the call pays, starts at its given value.
pub(super) fn call_along(
    means: &[f64],
    slopes: &[f64],
    strike: f64,
    boundary: &mut f64,
) -> Result<Call, Error> {
    // The logarithm of the sum is convex and rising, so Newton's method converges from anywhere.
    for _ in 0..NEWTON_STEPS {
        let (mut total, mut rise) = (0.0, 0.0);
        for (mean, slope) in means.iter().zip(slopes) {
            let term = mean * libm::exp(slope * (*boundary - 0.5 * slope));
            total += term;
            rise += term * slope;
        }
        if !(total + rise).is_finite() {
            return Err(Error::NotFinite {
                what: "the annuity under the option",
                place: Place::Nowhere,
            });
        }
        let next = match *boundary - libm::log(total / strike) * total / rise {
            next if next.abs() < FAR => next,
            _ if total > strike => -FAR,
            _ => FAR,
        };
        // The error left after a step is below the square of that step.
        if (next - core::mem::replace(boundary, next)).abs() < 1e-7 {
            let chance = normal_cdf(-next);
            let above =
                means.iter().zip(slopes).map(|(mean, slope)| mean * normal_cdf(slope - next));
            return Ok(Call { value: above.sum::<f64>() - strike * chance, chance });
        }
    }
    Err(Error::NotConverged {
        what: "the exercise boundary",
        iterations: NEWTON_STEPS,
        distance: *boundary,
    })
}

/// The sum `Σ mean exp(loadings·e - |loadings|² / 2)` of independent standard normal variables `e`.
pub(super) struct Basket<'a> {
    /// For each term: its mean, then its loadings across the gradient, the widest axis first.
    rows: &'a [f64],
    axes: usize,
    /// Each term's loading along the gradient.
    slopes: &'a [f64],
    /// The means of the terms at one node.
    means: &'a mut [f64],
    nodes: &'a mut [f64],
    weights: &'a mut [f64],
    boundary: f64,
}

impl<'a> Basket<'a> {
    pub(super) const fn workspace_len(terms: usize) -> usize {
        2 * terms + 2 * RULES_LEN
    }

    /// Turns `rows`, each a term's mean and its loadings on so many `dimensions`, to the gradient.
    pub(super) fn new(
        rows: &'a mut [f64],
        dimensions: usize,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let (width, terms) = (1 + dimensions, rows.len() / (1 + dimensions));
        let gradient = &mut [0.0; MAX_DIMENSIONS][..dimensions];
        rows.chunks_exact(width).for_each(|row| add_scaled(gradient, row[0], &row[1..]));
        match norm(gradient) {
            0.0 => gradient[0] = 1.0,
            length => scale(gradient, length.recip()),
        }
        let slopes = workspace.take(terms)?;
        let spread = &mut [0.0; MAX_DIMENSIONS * MAX_DIMENSIONS][..dimensions * dimensions];
        for (index, (row, slope)) in rows.chunks_exact_mut(width).zip(&mut *slopes).enumerate() {
            *slope = dot(&row[1..], gradient);
            if *slope < 0.0 {
                let reason =
                    "quadrature needs all payments to gain from the same shocks; simulate instead";
                return Err(Error::Infeasible { reason, place: Place::Time((index + 1) as f64) });
            }
            add_scaled(&mut row[1..], -*slope, gradient);
            for (sums, loading) in spread.chunks_exact_mut(dimensions).zip(&row[1..]) {
                add_scaled(sums, row[0] * loading, &row[1..]);
            }
        }
        symmetric_eigen(spread, gradient, &mut [0.0; 2 * MAX_DIMENSIONS])?;
        for row in rows.chunks_exact_mut(width) {
            gradient.copy_from_slice(&row[1..]);
            for (loading, axis) in row[1..].iter_mut().zip(spread.chunks_exact(dimensions)) {
                *loading = dot(gradient, axis);
            }
        }
        let (means, nodes, weights) =
            (workspace.take(terms)?, workspace.take(RULES_LEN)?, workspace.take(RULES_LEN)?);
        Ok(Self { rows, axes: dimensions - 1, slopes, means, nodes, weights, boundary: 0.0 })
    }

    /// The call at `strike`, with as many nodes on each axis as that axis proves to need.
    pub(super) fn call(&mut self, strike: f64) -> Result<Call, Error> {
        let mut levels = [0; MAX_DIMENSIONS];
        let centre = self.integrate(strike, levels)?;
        let mut finest = centre;
        for axis in 0..self.axes {
            let (mut coarse, mut trial) = (centre, [0; MAX_DIMENSIONS]);
            loop {
                trial[axis] += 1;
                finest = self.integrate(strike, trial)?;
                let distance = (finest.value - coarse.value).abs() / strike
                    + (finest.chance - coarse.chance).abs();
                if distance <= TOLERANCE {
                    break;
                }
                (coarse, levels[axis]) = (finest, trial[axis]);
                if trial[axis] == FINEST_LEVEL || levels.iter().sum::<usize>() > MAX_TOTAL_LEVEL {
                    return Err(Error::NotConverged {
                        what: "the quadrature",
                        iterations: trial[axis] as u32,
                        distance,
                    });
                }
            }
        }
        if self.axes > 1 { self.integrate(strike, levels) } else { Ok(finest) }
    }

    /// The product rule with `2^level` nodes on each axis.
    fn integrate(&mut self, strike: f64, levels: [usize; MAX_DIMENSIONS]) -> Result<Call, Error> {
        for rule in levels.map(|level| 1 << level..2 << level) {
            if self.weights[rule.start] == 0.0 {
                gauss_hermite(&mut self.nodes[rule.clone()], &mut self.weights[rule])?;
            }
        }
        let mut sum = Call::default();
        for mut code in 0..1_usize << levels.iter().sum::<usize>() {
            let (mut point, mut weight) = ([0.0; MAX_DIMENSIONS], 1.0);
            for (coordinate, level) in point.iter_mut().zip(levels) {
                let node = (1 << level) + code % (1 << level);
                code >>= level;
                *coordinate = self.nodes[node];
                weight *= self.weights[node];
            }
            for (mean, row) in self.means.iter_mut().zip(self.rows.chunks_exact(self.axes + 2)) {
                // An axis with a single node is left out whole, which keeps the mean of each term.
                let used = row[1..].iter().zip(point).zip(levels).filter(|&(_, level)| level > 0);
                let shift: f64 =
                    used.map(|((loading, at), _)| loading * (at - 0.5 * loading)).sum();
                *mean = row[0] * libm::exp(shift);
            }
            let call = call_along(self.means, self.slopes, strike, &mut self.boundary)?;
            sum.value += weight * call.value;
            sum.chance += weight * call.chance;
        }
        Ok(sum)
    }
}

//! Lee-Carter steps that need no matrix: every `κ`, then every pair `(α, β)`.
//!
//! The two blocks are nearly orthogonal, so alternating between them converges in a dozen sweeps.

use super::Cells;
use crate::models::gapc::terms::{Shape, Terms};
use crate::numerics::linear::dot;

/// Doubles of scratch for each age.
pub(super) const SCRATCH_PER_AGE: usize = 6;

/// Newton's step for each `κ` alone. Returns score · step.
pub(super) fn step_periods(
    shape: Shape,
    cells: &Cells<'_>,
    parameters: &[f64],
    step: &mut [f64],
    scratch: &mut [f64],
) -> f64 {
    let beta = shape.split(parameters).loadings;
    let squares = &mut scratch[..beta.len()];
    squares.iter_mut().zip(beta).for_each(|(square, beta)| *square = beta * beta);
    let mut gain = 0.0;
    for ((scores, information), step) in cells.by_year().zip(shape.split_mut(step).kappa) {
        let (score, curvature) = (dot(scores, beta), dot(information, squares));
        if curvature > 0.0 {
            *step = score / curvature;
            gain += score * *step;
        }
    }
    gain
}

/// Regresses what the step in `κ` leaves at each age on the new `κ`. Returns score · step.
pub(super) fn step_ages(
    shape: Shape,
    cells: &Cells<'_>,
    parameters: &[f64],
    step: &mut [f64],
    scratch: &mut [f64],
) -> f64 {
    let ages = shape.ages.len();
    let (current, step) = (shape.split(parameters), shape.split_mut(step));
    scratch.fill(0.0);
    let mut rows = scratch.chunks_exact_mut(ages);
    let [weight, first, second, level, slope] = [(); 5].map(|()| rows.next().unwrap_or_default());
    let moves = current.kappa.iter().zip(&*step.kappa);
    for ((scores, information), (kappa, change)) in cells.by_year().zip(moves) {
        let sums = [&mut *weight, &mut *first, &mut *second];
        add_moments(sums, information, kappa + change);
        add_scores(
            [level, slope],
            [scores, information, current.loadings],
            kappa + change,
            *change,
        );
    }

    let Terms { alpha, loadings: beta, .. } = step;
    let mut gain = 0.0;
    for age in 0..ages {
        let centre = first[age] / weight[age];
        let spread = second[age] - centre * first[age];
        // Where `κ` does not vary, nothing can be learnt of `β`.
        if spread > 1e-18 * weight[age] {
            beta[age] = (slope[age] - centre * level[age]) / spread;
        }
        alpha[age] = level[age] / weight[age] - centre * beta[age];
        gain += level[age] * alpha[age] + slope[age] * beta[age];
    }
    gain
}

fn add_moments([weight, first, second]: [&mut [f64]; 3], information: &[f64], kappa: f64) {
    let sums = weight.iter_mut().zip(first).zip(second);
    for (((weight, first), second), information) in sums.zip(information) {
        *weight += information;
        *first += information * kappa;
        *second += information * (kappa * kappa);
    }
}

fn add_scores([level, slope]: [&mut [f64]; 2], cells: [&[f64]; 3], kappa: f64, change: f64) {
    let [scores, information, beta] = cells;
    let cells = scores.iter().zip(information).zip(beta);
    for ((level, slope), ((score, information), beta)) in level.iter_mut().zip(slope).zip(cells) {
        let left = score - information * beta * change;
        *level += left;
        *slope += left * kappa;
    }
}

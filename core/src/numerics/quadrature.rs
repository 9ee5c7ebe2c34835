//! Gauss rules. `n` nodes integrate polynomials of degree `2n - 1` exactly.
//!
//! The nodes ascend and the weights sum to 1, so `Σ weight f(node)` is a mean.

use super::eigen::tridiagonal_eigen;
use crate::{Error, check};

/// The most nodes in a rule.
pub(crate) const MAX_NODES: usize = 256;

/// The rule for the uniform distribution on `[0, 1]`, with as many nodes as the slices hold.
pub(crate) fn gauss_legendre(nodes: &mut [f64], weights: &mut [f64]) -> Result<(), Error> {
    symmetric_rule(nodes, weights, |k| k / libm::sqrt(4.0 * k * k - 1.0))?;
    nodes.iter_mut().for_each(|node| *node = 0.5 + 0.5 * *node);
    Ok(())
}

/// The rule for the standard normal distribution, with as many nodes as the slices hold.
pub(crate) fn gauss_hermite(nodes: &mut [f64], weights: &mut [f64]) -> Result<(), Error> {
    symmetric_rule(nodes, weights, libm::sqrt)
}

/// The rule whose orthonormal polynomials obey `x p_k = coupling(k+1) p_{k+1} + coupling(k) p_{k-1}`.
///
/// The nodes are eigenvalues (Golub and Welsch 1969), polished by a Newton step. The weights come
/// from the polynomials, which unlike eigenvectors keep the digits of the smallest.
fn symmetric_rule(
    nodes: &mut [f64],
    weights: &mut [f64],
    coupling: fn(f64) -> f64,
) -> Result<(), Error> {
    let count = nodes.len();
    check::at_least("quadrature nodes", count, 1)?;
    check::at_most("quadrature nodes", count, MAX_NODES)?;
    check::length("the quadrature weights", weights.len(), count)?;
    nodes.fill(0.0);
    for (index, entry) in weights.iter_mut().enumerate() {
        *entry = coupling((index + 1) as f64);
    }
    tridiagonal_eigen(nodes, weights, &mut [])?;

    // The Newton step towards a zero of p_n, and the weight, by the Christoffel-Darboux identity.
    let evaluate = |x: f64| {
        let (mut previous, mut current, mut link, mut squares) = (0.0, 1.0, 0.0, 0.0);
        for degree in 1..=count {
            squares += current * current;
            let next_link = coupling(degree as f64);
            (previous, current) = (current, (x * current - link * previous) / next_link);
            link = next_link;
        }
        (link * current * previous / squares, 1.0 / squares)
    };
    for low in 0..count.div_ceil(2) {
        let high = count - 1 - low;
        let node = if low == high { 0.0 } else { nodes[low] - evaluate(nodes[low]).0 };
        let weight = evaluate(node).1;
        (nodes[low], weights[low]) = (-node, weight);
        (nodes[high], weights[high]) = (node, weight);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::vec;

    use super::*;

    #[test]
    fn rules_give_the_moments_of_their_distributions() {
        for count in [1, 2, 3, 8, 33, MAX_NODES] {
            let (mut nodes, mut weights) = (vec![0.0; count], vec![0.0; count]);
            let moment = |nodes: &[f64], weights: &[f64], power: f64| -> f64 {
                nodes.iter().zip(weights).map(|(&x, weight)| weight * libm::pow(x, power)).sum()
            };
            let powers = (0..(2 * count).min(100)).map(|power| power as f64);
            gauss_legendre(&mut nodes, &mut weights).unwrap();
            assert!(nodes.is_sorted());
            for power in powers.clone() {
                let error = moment(&nodes, &weights, power) * (power + 1.0) - 1.0;
                assert!(error.abs() < 2e-14, "{count} nodes, power {power}: {error}");
            }
            gauss_hermite(&mut nodes, &mut weights).unwrap();
            let mut expected = 1.0;
            for power in powers.step_by(2) {
                let error = moment(&nodes, &weights, power) / expected - 1.0;
                assert!(error.abs() < 2e-14, "{count} nodes, power {power}: {error}");
                expected *= power + 1.0;
            }
        }
    }
}

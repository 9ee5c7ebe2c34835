//! Eigenvalues and eigenvectors of a symmetric matrix: Householder reduction, then implicit QR steps
//! with Wilkinson's shift (Golub and Van Loan 2013, section 8.3).

use super::linear::{Rotation, add_scaled, dot, norm, scale};
use crate::workspace::Workspace;
use crate::{Error, check};

/// Two or three steps isolate an eigenvalue.
const MAX_STEPS: u32 = 60;

/// Overwrites a symmetric `matrix` with unit eigenvectors, one in each **row**, and gives `values`
/// in descending order.
///
/// Only the lower triangle is read. `scratch` holds two doubles for each row.
pub(crate) fn symmetric_eigen(
    matrix: &mut [f64],
    values: &mut [f64],
    scratch: &mut [f64],
) -> Result<(), Error> {
    let order = values.len();
    check::length("a symmetric matrix", matrix.len(), order.saturating_mul(order))?;
    let mut scratch = Workspace::new(scratch, 2 * order)?;
    let (couplings, product) = (scratch.take(order)?, scratch.take(order)?);

    let mut size = f64::MIN_POSITIVE;
    for row in 0..order {
        for column in 0..=row {
            let entry = check::result("a symmetric matrix", matrix[row * order + column])?;
            matrix[column * order + row] = entry;
            size = if entry.abs() > size { entry.abs() } else { size };
        }
    }
    // A power of two keeps the squares in range and changes no digit.
    let unit = libm::scalbn(1.0, libm::ilogb(size));
    scale(matrix, 1.0 / unit);
    reduce(matrix, values, couplings, product);
    accumulate(matrix, order);
    tridiagonal_eigen(values, couplings, matrix)?;
    scale(values, unit);
    Ok(())
}

/// Reduces to tridiagonal form. Row `i` is left holding the `v` of its reflection `I - v v'`.
fn reduce(matrix: &mut [f64], diagonal: &mut [f64], couplings: &mut [f64], product: &mut [f64]) {
    let order = diagonal.len();
    for row in (0..order).rev() {
        let (block, rest) = matrix.split_at_mut(row * order);
        diagonal[row] = rest[row];
        let (reflector, product) = (&mut rest[..row], &mut product[..row]);
        let length = norm(reflector);
        if length < 1e-100 {
            reflector.fill(0.0);
            continue;
        }
        let signed = length.copysign(reflector[row - 1]);
        couplings[row - 1] = -signed;
        reflector[row - 1] += signed;
        scale(reflector, 1.0 / libm::sqrt(signed * reflector[row - 1]));

        for (entry, block_row) in product.iter_mut().zip(block.chunks_exact(order)) {
            *entry = dot(block_row, reflector);
        }
        add_scaled(product, -0.5 * dot(reflector, product), reflector);
        for (index, block_row) in block.chunks_exact_mut(order).enumerate() {
            for ((entry, v), p) in block_row.iter_mut().zip(&*reflector).zip(&*product) {
                *entry -= reflector[index] * p + product[index] * v;
            }
        }
    }
}

/// Replaces the reflections by their product.
fn accumulate(matrix: &mut [f64], order: usize) {
    for row in 0..order {
        let (block, rest) = matrix.split_at_mut(row * order);
        for block_row in block.chunks_exact_mut(order) {
            add_scaled(block_row, -dot(block_row, &rest[..row]), &rest[..row]);
        }
        rest[..order].fill(0.0);
        rest[row] = 1.0;
    }
}

/// Overwrites `diagonal` with the eigenvalues of a tridiagonal matrix, in descending order.
///
/// `couplings[i]` joins rows `i` and `i + 1`. The rows of `vectors`, which may be empty, are rotated
/// and sorted along.
pub(super) fn tridiagonal_eigen(
    diagonal: &mut [f64],
    couplings: &mut [f64],
    vectors: &mut [f64],
) -> Result<(), Error> {
    let order = diagonal.len();
    let negligible = 0.25 * f64::EPSILON * (norm(diagonal) + norm(couplings));
    for last in (1..order).rev() {
        let mut steps = 0;
        while couplings[last - 1].abs() > negligible {
            if steps == MAX_STEPS {
                let distance = couplings[last - 1].abs();
                return Err(Error::NotConverged {
                    what: "an eigenvalue",
                    iterations: steps,
                    distance,
                });
            }
            let split = couplings[..last].iter().rposition(|coupling| coupling.abs() <= negligible);
            chase_bulge(diagonal, couplings, vectors, split.map_or(0, |split| split + 1), last);
            steps += 1;
        }
    }
    for row in 0..order {
        let largest = (row..order)
            .fold(row, |best, next| if diagonal[next] > diagonal[best] { next } else { best });
        if largest != row {
            diagonal.swap(row, largest);
            let (upper, lower) = two_rows(vectors, order, row, largest);
            upper.swap_with_slice(lower);
        }
    }
    Ok(())
}

/// One shifted QR step on the rows `first..=last`.
fn chase_bulge(
    diagonal: &mut [f64],
    couplings: &mut [f64],
    vectors: &mut [f64],
    first: usize,
    last: usize,
) {
    let (half_gap, corner) = (0.5 * (diagonal[last - 1] - diagonal[last]), couplings[last - 1]);
    let radius = libm::sqrt(half_gap * half_gap + corner * corner);
    let shift = diagonal[last] - corner * corner / (half_gap + radius.copysign(half_gap));
    let (mut keep, mut bulge) = (diagonal[first] - shift, couplings[first]);
    for row in first..last {
        let (rotation, length) = Rotation::clearing(keep, bulge);
        let Rotation { cosine, sine } = rotation;
        if row > first {
            couplings[row - 1] = length;
        }
        let twist = sine * (diagonal[row + 1] - diagonal[row]) + 2.0 * cosine * couplings[row];
        diagonal[row] += sine * twist;
        diagonal[row + 1] -= sine * twist;
        keep = cosine * twist - couplings[row];
        couplings[row] = keep;
        if row + 1 < last {
            bulge = sine * couplings[row + 1];
            couplings[row + 1] *= cosine;
        }
        let (upper, lower) = two_rows(vectors, diagonal.len(), row, row + 1);
        rotation.apply(upper, lower);
    }
}

/// Rows `upper < lower` of a matrix with `order` rows.
fn two_rows(
    matrix: &mut [f64],
    order: usize,
    upper: usize,
    lower: usize,
) -> (&mut [f64], &mut [f64]) {
    let width = if matrix.is_empty() { 0 } else { order };
    let (above, below) = matrix.split_at_mut(lower * width);
    (&mut above[upper * width..][..width], &mut below[..width])
}

#[cfg(test)]
mod tests {
    use core::f64::consts::PI;
    use std::vec;
    use std::vec::Vec;

    use super::*;

    /// The eigenvalues, once the vectors have proved orthonormal and to belong to them.
    fn checked_values(order: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let matrix: Vec<f64> = (0..order * order).map(|at| entry(at / order, at % order)).collect();
        let (mut vectors, mut values) = (matrix.clone(), vec![0.0; order]);
        symmetric_eigen(&mut vectors, &mut values, &mut vec![f64::NAN; 2 * order]).unwrap();
        let size = values[0].abs() + values[order - 1].abs();
        for (index, vector) in vectors.chunks(order).enumerate() {
            for (other, row) in matrix.chunks(order).enumerate() {
                assert!((dot(row, vector) - values[index] * vector[other]).abs() <= 1e-14 * size);
                let overlap = dot(vector, &vectors[other * order..]);
                assert!((overlap - f64::from(index == other)).abs() < 1e-14);
            }
        }
        assert!(values.is_sorted_by(|a, b| a >= b));
        values
    }

    #[test]
    fn the_covariance_of_a_random_walk_has_its_known_spectrum() {
        for (order, unit) in [(1, 1.0), (2, 1e-300), (42, 1.0), (7, 1e300)] {
            let values = checked_values(order, |i, j| unit * (i.min(j) + 1) as f64);
            for (k, value) in values.iter().enumerate() {
                let sine = libm::sin(PI * (2 * k + 1) as f64 / (4 * order + 2) as f64);
                assert!((4.0 * sine * sine * value / unit - 1.0).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn degenerate_matrices_decompose() {
        assert_eq!(checked_values(3, |_, _| 0.0), [0.0; 3]);
        assert!((checked_values(30, |_, _| 1.0)[0] - 30.0).abs() < 1e-13);
        checked_values(20, |i, j| 1.0 / (i + j + 1) as f64);
        checked_values(9, |i, j| f64::from(i + j == 8));
        assert!(symmetric_eigen(&mut [f64::NAN], &mut [0.0], &mut [0.0; 2]).is_err());
    }
}

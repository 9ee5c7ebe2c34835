use std::vec;
use std::vec::Vec;

use super::*;
use crate::{Error, Place};

const ORDER: usize = 11;

/// A matrix of half-width 3 with a dominant diagonal.
fn entry(row: usize, column: usize) -> f64 {
    match row.abs_diff(column) {
        0 => 7.0 + row as f64,
        1..=3 => libm::sin((row * column + row + column) as f64),
        _ => 0.0,
    }
}

fn stored(layout: Layout) -> Vec<f64> {
    let mut matrix = vec![f64::NAN; layout.len()];
    for row in 0..ORDER {
        for column in layout.first_column(row)..=row {
            matrix[layout.index(row, column)] = entry(row, column);
        }
    }
    matrix
}

#[test]
fn every_storage_solves_and_inverts() {
    let layouts = [
        Layout::dense(ORDER),
        Layout::packed(ORDER),
        Layout::banded(ORDER, 3),
        Layout::banded(ORDER, 20),
    ];
    for layout in layouts {
        let mut matrix = stored(layout);
        let factor = Cholesky::factor("it", layout, &mut matrix).unwrap();
        let mut inverse = [[0.0; ORDER]; ORDER];
        for (column, solution) in inverse.iter_mut().enumerate() {
            solution[column] = 1.0;
            factor.solve(solution);
            for row in 0..ORDER {
                let product: f64 = (0..ORDER).map(|k| entry(row, k) * solution[k]).sum();
                assert!((product - f64::from(row == column)).abs() < 1e-15, "{layout:?}");
            }
        }
        let mut round_trip = inverse[4];
        factor.correlate(&mut round_trip);
        factor.forward(&mut round_trip);
        assert!(round_trip.iter().zip(inverse[4]).all(|(a, b)| (a - b).abs() < 1e-16));

        Cholesky::invert(layout, &mut matrix, &mut [f64::NAN; 2 * ORDER]).unwrap();
        for (row, expected) in inverse.iter().enumerate() {
            let pairs = matrix[layout.row(row)].iter().zip(&expected[layout.first_column(row)..]);
            assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-16), "{layout:?}");
        }
    }
}

#[test]
fn second_differences_have_a_determinant_one_above_their_order() {
    let mut band = [-1.0, 2.0].repeat(ORDER);
    let factor = Cholesky::factor("it", Layout::banded(ORDER, 1), &mut band).unwrap();
    assert!((factor.log_determinant() - libm::log(12.0)).abs() < 1e-14);
}

#[test]
fn only_the_semidefinite_factor_takes_a_singular_matrix() {
    let (layout, singular) = (Layout::packed(3), [1.0, 2.0, 4.0, 3.0, 6.0, 13.0]);
    let error = Error::Singular { what: "it", place: Place::Index(1) };
    assert_eq!(Cholesky::factor("it", layout, &mut singular.clone()).unwrap_err(), error);
    let mut matrix = singular;
    Cholesky::factor_semidefinite("it", layout, &mut matrix).unwrap();
    assert_eq!(matrix, [1.0, 2.0, 0.0, 3.0, 0.0, 2.0]);
    assert!(
        Cholesky::factor_semidefinite("it", layout, &mut [1.0, 1.0, 1.0, 0.0, 1.0, 1.0]).is_err()
    );
    for fault in [3.9, f64::NAN, f64::INFINITY] {
        let mut matrix = singular;
        matrix[2] = fault;
        assert_eq!(Cholesky::factor_semidefinite("it", layout, &mut matrix).unwrap_err(), error);
    }
}

#[test]
fn least_squares_recovers_wamplers_quintic() {
    // Wampler (1970), the first problem, with each point doubled and moved by 1 either way.
    let mut workspace = [f64::NAN; LeastSquares::workspace_len(6)];
    let mut problem = LeastSquares::new(6, &mut workspace).unwrap();
    for x in (0..=20).map(f64::from) {
        let row = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|power| libm::pow(x, power));
        problem.add(&row, sum(&row) + 1.0, 3.0);
        problem.add(&row, sum(&row) - 1.0, 3.0);
    }
    let mut solution = [0.0; 6];
    problem.solve("it", &mut solution).unwrap();
    assert!(solution.iter().all(|value| (value - 1.0).abs() < 1e-8), "{solution:?}");
    assert!((problem.residual_squares() - 126.0).abs() < 1e-6);
}

#[test]
fn least_squares_names_a_dependent_column() {
    let mut workspace = [0.0; LeastSquares::workspace_len(2)];
    let mut problem = LeastSquares::new(2, &mut workspace).unwrap();
    for x in [0.1, 0.7, 1.3] {
        problem.add(&[x, 3.0 * x], 1.0, 1.0);
    }
    let error = Error::Singular { what: "it", place: Place::Index(1) };
    assert_eq!(problem.solve("it", &mut [0.0; 2]), Err(error));
}

//! Standard errors from the Hessian of the log-likelihood, where it supports any.

use core::fmt;

use super::objective::Deviance;
use super::variables::{Coefficient, MAX_VARIABLES, Point, Scale};
use crate::numerics::linear::{Cholesky, Layout, dot};
use crate::numerics::optimise::Objective;

/// A parameter that can be put at its edge for less log-likelihood than this is already there.
const EDGE_LOSS: f64 = 1e-3;
/// The Hessian is taken at these two steps, in conditional standard deviations.
const STEPS: [f64; 2] = [0.01, 0.03];
/// Errors that differ by more than this share between the two are made of rounding.
const AGREEMENT: f64 = 0.1;
/// Enough for the logarithm of a variance to stand for 0.
const VANISHING: f64 = -600.0;

pub(super) const WORKSPACE_LEN: usize = Layout::packed(MAX_VARIABLES).len();

/// Why a fit has no standard errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Withheld {
    /// The search did not end at a maximum.
    NotConverged,
    /// This parameter lies at the edge of its range.
    Edge(Coefficient),
    /// The data do not determine some combination of the parameters.
    Singular,
}

impl Withheld {
    /// The position among the choices of a packed model.
    pub(crate) fn code(self) -> f64 {
        match self {
            Self::NotConverged => 0.0,
            Self::Edge(_) => 1.0,
            Self::Singular => 2.0,
        }
    }

    pub(crate) fn from_code(code: f64, edge: Option<Coefficient>) -> Self {
        let reasons = [Some(Self::NotConverged), edge.map(Self::Edge)];
        reasons.into_iter().flatten().find(|reason| reason.code() == code).unwrap_or(Self::Singular)
    }
}

impl fmt::Display for Withheld {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotConverged => out.write_str("the search did not end at a smooth maximum"),
            Self::Edge(coefficient) => write!(out, "{coefficient} lies at the edge of its range"),
            Self::Singular => out
                .write_str("the Hessian is singular, so the data do not determine every parameter"),
        }
    }
}

/// The position of the first variable of the maximum at `point` that lies at an edge.
pub(super) fn edge(deviance: &mut Deviance<'_>, point: &[f64]) -> Option<usize> {
    let (variables, value) = (deviance.variables, deviance.value(point));
    let bounds = variables.bounds();
    (0..point.len()).find(|&index| {
        let coefficient = variables.coefficients[index];
        let edge = match coefficient {
            _ if bounds[index].is_reached(point[index]) => return true,
            Coefficient::LogR1 | Coefficient::Rc => VANISHING,
            Coefficient::Sigma(row, column) if row == column => 0.0,
            _ if matches!(coefficient.scale(variables.kind), Scale::Square(_)) => 0.0,
            _ => return false,
        };
        let mut moved: Point = point.iter().copied().collect();
        moved[index] = edge;
        deviance.value(&moved) < value + EDGE_LOSS
    })
}

/// The standard error of each parameter at an inner maximum, unless the Hessian is singular.
pub(super) fn standard_errors(
    deviance: &mut Deviance<'_>,
    point: &[f64],
    workspace: &mut [f64],
) -> Option<Point> {
    // Each pass learns the curvatures that set the next one's steps.
    for _ in 0..3 {
        let steps = deviance.steps(point, STEPS[0], 0.1);
        deviance.differences(point, &steps, workspace);
    }
    let [fine, coarse] = STEPS.map(|step| errors_at_step(deviance, point, step, workspace));
    let (fine, coarse) = (fine?, coarse?);
    fine.iter()
        .zip(&coarse)
        .all(|(fine, coarse)| (fine - coarse).abs() < AGREEMENT * fine)
        .then_some(fine)
}

fn errors_at_step(
    deviance: &mut Deviance<'_>,
    point: &[f64],
    deviations: f64,
    workspace: &mut [f64],
) -> Option<Point> {
    let (steps, layout) = (deviance.steps(point, deviations, 0.1), Layout::packed(point.len()));
    // The Hessian in units of the steps, which keeps its entries of one size.
    let hessian = &mut workspace[..layout.len()];
    for row in 0..point.len() {
        let corner = |position: usize| {
            let (column, signs) =
                (position / 4, [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]][position % 4]);
            [(row, signs[0] * steps[row]), (column, signs[1] * steps[column])]
        };
        let mut buffer = [0.0; 4 * MAX_VARIABLES];
        deviance.around(point, &corner, &mut buffer[..4 * (row + 1)]);
        for (entry, [both, first, second, neither]) in
            hessian[layout.row(row)].iter_mut().zip(buffer.as_chunks().0)
        {
            *entry = 0.25 * ((both - first) - (second - neither));
        }
    }
    let root = Cholesky::factor("the Hessian", layout, hessian).ok()?;

    // The delta method. A central difference is exact for a square, and near enough for `rc`.
    let variables = deviance.variables;
    let error = |coefficient: &Coefficient| {
        let moved = |index: usize, sign: f64| {
            let mut moved: Point = point.iter().copied().collect();
            moved[index] += sign * steps[index];
            *coefficient.entry(&mut variables.system(&moved))
        };
        let mut slopes: Point =
            (0..point.len()).map(|index| 0.5 * (moved(index, 1.0) - moved(index, -1.0))).collect();
        root.forward(&mut slopes);
        libm::sqrt(dot(&slopes, &slopes))
    };
    Some(variables.coefficients.iter().map(error).collect())
}

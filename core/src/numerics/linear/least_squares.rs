//! Least squares by a QR factorisation that takes one row at a time.

use super::{Rotation, dot};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// Minimises `Σ weight (target - row · x)²` without storing the design or squaring its condition.
#[derive(Debug)]
pub(crate) struct LeastSquares<'a> {
    unknowns: usize,
    /// `[R | Q'y]`, a row for each unknown.
    triangle: &'a mut [f64],
    incoming: &'a mut [f64],
    residual_squares: f64,
}

impl<'a> LeastSquares<'a> {
    pub(crate) const fn workspace_len(unknowns: usize) -> usize {
        (unknowns + 1) * (unknowns + 1)
    }

    /// A problem with no rows yet.
    pub(crate) fn new(unknowns: usize, workspace: &'a mut [f64]) -> Result<Self, Error> {
        let mut workspace = Workspace::new(workspace, Self::workspace_len(unknowns))?;
        let triangle = workspace.take(unknowns * (unknowns + 1))?;
        let incoming = workspace.take(unknowns + 1)?;
        Ok(Self { unknowns, triangle, incoming, residual_squares: 0.0 })
    }

    /// Takes in one observation. A short `row` is continued with zeros.
    pub(crate) fn add(&mut self, row: &[f64], target: f64, weight: f64) {
        let root = libm::sqrt(weight);
        self.incoming.fill(0.0);
        for (entry, value) in self.incoming.iter_mut().zip(row) {
            *entry = root * value;
        }
        self.incoming[self.unknowns] = root * target;
        for (column, kept) in self.triangle.chunks_exact_mut(self.unknowns + 1).enumerate() {
            if self.incoming[column] != 0.0 {
                let (rotation, length) = Rotation::clearing(kept[column], self.incoming[column]);
                kept[column] = length;
                rotation.apply(&mut kept[column + 1..], &mut self.incoming[column + 1..]);
            }
        }
        let residual = self.incoming[self.unknowns];
        self.residual_squares += residual * residual;
    }

    /// The weighted sum of squared residuals at the solution.
    pub(crate) fn residual_squares(&self) -> f64 {
        self.residual_squares
    }

    /// Row `index` of the upper triangular `R`, zeros included, and that entry of `Q'y`.
    pub(crate) fn reduced_row(&self, index: usize) -> (&[f64], f64) {
        let row = &self.triangle[index * (self.unknowns + 1)..];
        (&row[..self.unknowns], row[self.unknowns])
    }

    /// The minimiser, or [`Error::Singular`] at a column that depends on those before it.
    pub(crate) fn solve(&self, what: &'static str, solution: &mut [f64]) -> Result<(), Error> {
        check::length(what, solution.len(), self.unknowns)?;
        for column in (0..self.unknowns).rev() {
            let (row, target) = self.reduced_row(column);
            let size: f64 = (0..=column).map(|above| self.reduced_row(above).0[column].abs()).sum();
            let value = (target - dot(&row[column + 1..], &solution[column + 1..])) / row[column];
            if !(row[column] > 1e-13 * size && value.is_finite()) {
                return Err(Error::Singular { what, place: Place::Index(column) });
            }
            solution[column] = value;
        }
        Ok(())
    }
}

//! The Cholesky factorisation `A = L L'`, in dense, packed or banded storage.

use core::ops::Range;

use super::{add_scaled, dot};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// How far from semidefinite rounding may take a pivot, relative to its diagonal entry. It is wide
/// because a small pivot magnifies the rounding in those that follow.
const ROUNDING: f64 = 1e-7;

/// Where the lower triangle of a symmetric matrix lies in a slice. Each row is contiguous.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    order: usize,
    half_width: usize,
    storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Storage {
    Dense,
    Packed,
    Banded,
}

impl Layout {
    /// A square row-major matrix. Entries above the diagonal are never read.
    pub(crate) const fn dense(order: usize) -> Self {
        Self { order, half_width: order, storage: Storage::Dense }
    }

    /// The lower triangle alone, row after row.
    pub(crate) const fn packed(order: usize) -> Self {
        Self { order, half_width: order, storage: Storage::Packed }
    }

    /// Rows of `half_width + 1` entries that end on the diagonal. The first rows start with padding.
    pub(crate) const fn banded(order: usize, half_width: usize) -> Self {
        Self { order, half_width, storage: Storage::Banded }
    }

    /// The doubles that the matrix takes.
    pub(crate) const fn len(self) -> usize {
        match self.storage {
            Storage::Dense => self.order.saturating_mul(self.order),
            Storage::Packed => self.order.saturating_mul(self.order.saturating_add(1)) / 2,
            Storage::Banded => self.order.saturating_mul(self.half_width.saturating_add(1)),
        }
    }

    /// The position of an entry with `first_column(row) <= column <= row`.
    #[inline(always)]
    pub(crate) const fn index(self, row: usize, column: usize) -> usize {
        column
            + match self.storage {
                Storage::Dense => row * self.order,
                Storage::Packed => row * (row + 1) / 2,
                Storage::Banded => (row + 1) * self.half_width,
            }
    }

    /// The first column stored in a row.
    #[inline(always)]
    pub(crate) const fn first_column(self, row: usize) -> usize {
        row.saturating_sub(self.half_width)
    }

    /// The positions of a row, from its first column to the diagonal.
    #[inline(always)]
    pub(crate) const fn row(self, row: usize) -> Range<usize> {
        self.index(row, self.first_column(row))..self.index(row, row) + 1
    }

    /// The rows that store `column` below the diagonal.
    #[inline(always)]
    fn rows_below(self, column: usize) -> Range<usize> {
        column + 1..self.order.min(column + 1 + self.half_width)
    }
}

/// The lower triangular factor `L` of a symmetric matrix `A = L L'`.
///
/// The vectors given to its methods have one entry for each row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cholesky<'a> {
    layout: Layout,
    lower: &'a [f64],
}

impl<'a> Cholesky<'a> {
    /// Overwrites a positive definite matrix with its factor; dense storage gets zeros above it.
    ///
    /// Otherwise the error is [`Error::Singular`], with `what` and the row at fault.
    pub(crate) fn factor(
        what: &'static str,
        layout: Layout,
        matrix: &'a mut [f64],
    ) -> Result<Self, Error> {
        Self::factor_with(what, layout, matrix, |pivot, _| (pivot > 0.0).then_some(pivot))
    }

    /// As [`factor`](Self::factor), for a covariance that may be singular.
    ///
    /// A row that depends on those before it, to rounding, gets a column of zeros. The solves put
    /// 0 in its place, which amounts to using a generalised inverse.
    pub(crate) fn factor_semidefinite(
        what: &'static str,
        layout: Layout,
        matrix: &'a mut [f64],
    ) -> Result<Self, Error> {
        Self::factor_with(what, layout, matrix, |pivot, diagonal| {
            if pivot > 1e-14 * diagonal {
                Some(pivot)
            } else {
                (pivot >= -ROUNDING * diagonal).then_some(0.0)
            }
        })
    }

    /// A factor computed earlier.
    pub(crate) fn from_factor(layout: Layout, lower: &'a [f64]) -> Result<Self, Error> {
        check::length("the Cholesky factor", lower.len(), layout.len())?;
        Ok(Self { layout, lower })
    }

    /// Works column by column (Crout's order): the entries of a column do not wait for each other.
    #[inline(always)]
    fn factor_with(
        what: &'static str,
        layout: Layout,
        matrix: &'a mut [f64],
        accept: impl Fn(f64, f64) -> Option<f64>,
    ) -> Result<Self, Error> {
        check::length(what, matrix.len(), layout.len())?;
        for column in 0..layout.order {
            let positions = layout.row(column);
            let (above, below) = matrix.split_at_mut(positions.end);
            let (known, diagonal) = above[positions.start..].split_at_mut(positions.len() - 1);
            let variance = diagonal[0];
            let pivot = accept(variance - dot(known, known), variance)
                .filter(|_| variance.is_finite())
                .ok_or(Error::Singular { what, place: Place::Index(column) })?;
            diagonal[0] = libm::sqrt(pivot);
            let reciprocal = divide(1.0, diagonal[0]);
            for row in layout.rows_below(column) {
                let first = layout.first_column(row);
                let shared = column - first;
                let entries = &mut below[layout.index(row, first) - positions.end..][..=shared];
                let overlap = dot(&entries[..shared], &known[known.len() - shared..]);
                let rest = entries[shared] - overlap;
                entries[shared] = rest * reciprocal;
                // With no variance left, there can be no covariance left either.
                if pivot == 0.0
                    && rest * rest
                        > ROUNDING * variance * below[layout.index(row, row) - positions.end]
                {
                    return Err(Error::Singular { what, place: Place::Index(row) });
                }
            }
            if layout.storage == Storage::Dense {
                below[..layout.order - column - 1].fill(0.0);
            }
        }
        Ok(Self { layout, lower: matrix })
    }

    /// The first column of a row, its entries left of the diagonal, and the diagonal.
    #[inline(always)]
    fn split_row(&self, row: usize) -> (usize, &'a [f64], f64) {
        let Range { start, end } = self.layout.row(row);
        (self.layout.first_column(row), &self.lower[start..end - 1], self.lower[end - 1])
    }

    /// `vector ← L⁻¹ vector`.
    #[inline]
    pub(crate) fn forward(&self, vector: &mut [f64]) {
        for row in 0..self.layout.order {
            let (first, entries, diagonal) = self.split_row(row);
            vector[row] = (vector[row] - dot(entries, &vector[first..row])) * divide(1.0, diagonal);
        }
    }

    /// `vector ← L'⁻¹ vector`.
    #[inline]
    pub(crate) fn backward(&self, vector: &mut [f64]) {
        for row in (0..self.layout.order).rev() {
            let (first, entries, diagonal) = self.split_row(row);
            let solved = vector[row] * divide(1.0, diagonal);
            vector[row] = solved;
            add_scaled(&mut vector[first..row], -solved, entries);
        }
    }

    /// `vector ← A⁻¹ vector`.
    #[inline]
    pub(crate) fn solve(&self, vector: &mut [f64]) {
        self.forward(vector);
        self.backward(vector);
    }

    /// `vector ← L vector`, which gives independent standard normals the covariance `A`.
    #[inline]
    pub(crate) fn correlate(&self, vector: &mut [f64]) {
        for row in (0..self.layout.order).rev() {
            let (first, entries, diagonal) = self.split_row(row);
            vector[row] = dot(entries, &vector[first..row]) + diagonal * vector[row];
        }
    }

    /// `ln det A`.
    pub(crate) fn log_determinant(&self) -> f64 {
        2.0 * (0..self.layout.order).map(|row| libm::log(self.split_row(row).2)).sum::<f64>()
    }

    /// Overwrites a factor with `A⁻¹`: both triangles if dense, and only the band if banded.
    ///
    /// `scratch` holds two doubles for each row. The recurrence is that of Takahashi, Fagan and
    /// Chen (1973), which never needs an entry outside the band.
    pub(crate) fn invert(
        layout: Layout,
        factor: &mut [f64],
        scratch: &mut [f64],
    ) -> Result<(), Error> {
        check::length("the Cholesky factor", factor.len(), layout.len())?;
        let mut scratch = Workspace::new(scratch, 2 * layout.order)?;
        let (multipliers, inverse) = (scratch.take(layout.order)?, scratch.take(layout.order)?);
        for column in (0..layout.order).rev() {
            let rows = layout.rows_below(column);
            let reciprocal = divide(1.0, factor[layout.index(column, column)]);
            for (done, row) in rows.clone().enumerate() {
                let multiplier = -factor[layout.index(row, column)] * reciprocal;
                multipliers[done] = multiplier;
                let entries = &factor[layout.index(row, rows.start)..=layout.index(row, row)];
                add_scaled(&mut inverse[..done], multiplier, entries);
                inverse[done] = dot(entries, multipliers);
            }
            factor[layout.index(column, column)] =
                reciprocal * reciprocal + dot(&inverse[..rows.len()], multipliers);
            for (row, &entry) in rows.zip(inverse.iter()) {
                factor[layout.index(row, column)] = entry;
                if layout.storage == Storage::Dense {
                    factor[column * layout.order + row] = entry;
                }
            }
        }
        Ok(())
    }
}

/// A quotient that is 0 for the zero pivots of a semidefinite factor.
#[inline(always)]
fn divide(value: f64, pivot: f64) -> f64 {
    if pivot == 0.0 { 0.0 } else { value / pivot }
}

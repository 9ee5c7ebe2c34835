//! The covariance of the shocks by age, in band storage.
//!
//! `C[j, k] = volatility[j] volatility[k] shape[j, k]`. The volatilities span four orders of
//! magnitude, while the shape is well conditioned and all but banded, so only it is factorised.

use core::ops::Range;

use super::parameters::{Kernel, Parameters};
use crate::life::Span;
use crate::numerics::linear::{Cholesky, Layout};
use crate::workspace::Workspace;
use crate::{Error, Place};

/// Entries of the shape below `exp(-CUTOFF)`, 4e-18, lie outside the band.
const CUTOFF: f64 = 40.0;
/// A bell is cut to 0 below this, so that no product of its values is subnormal.
const NEGLIGIBLE: f64 = 1e-40;

/// How far from the diagonal entries are kept.
#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    ages: Span,
    /// Of the bells, which are the rows of `M` over their volatility.
    reach: usize,
    /// Of the shape.
    width: usize,
}

impl Band {
    /// The band that holds the covariance to rounding.
    pub(super) fn new(kernel: Kernel, sigma2: f64, ages: Span) -> Self {
        let widest_bell = sigma2 * f64::from(ages.last);
        let within = |exponent| ((widest_bell * libm::sqrt(exponent)) as usize).min(ages.len() - 1);
        match kernel {
            Kernel::Elementwise => {
                Self { ages, reach: within(0.5 * CUTOFF), width: within(0.5 * CUTOFF) }
            }
            Kernel::Gram => Self { ages, reach: within(CUTOFF), width: within(2.0 * CUTOFF) },
        }
    }

    pub(super) fn of(parameters: &Parameters<'_>, ages: Span) -> Self {
        Self::new(parameters.kernel, parameters.sigma2, ages)
    }

    /// The whole matrix.
    pub(super) fn full(ages: Span) -> Self {
        Self { ages, reach: ages.len() - 1, width: ages.len() - 1 }
    }

    /// Doubles that a [`Covariance`] takes.
    pub(super) fn workspace_len(self) -> usize {
        self.ages.len() * (self.reach + self.width + 3)
    }
}

/// The covariance per year of the Brownian shocks to the rates at consecutive ages.
pub(super) struct Covariance<'a> {
    band: Band,
    volatility: &'a [f64],
    shape: &'a mut [f64],
}

impl<'a> Covariance<'a> {
    pub(super) fn new(
        parameters: &Parameters<'_>,
        band: Band,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let Band { ages, reach, width } = band;
        let volatility = workspace.take(ages.len())?;
        let bells = workspace.take(ages.len() * (reach + 1))?;
        let shape = workspace.take(ages.len() * (width + 1))?;

        let growth = libm::exp(parameters.sigma1);
        let mut next = parameters.sigma0 * libm::exp(parameters.sigma1 * f64::from(ages.first));
        for value in volatility.iter_mut() {
            *value = next;
            next *= growth;
        }
        for (age, bell) in ages.iter().zip(bells.chunks_exact_mut(reach + 1)) {
            fill_bell(parameters.sigma2 * f64::from(age), bell);
        }
        let bell = |row: usize, column: usize| bells[row * (reach + 1) + row.abs_diff(column)];
        for (row, entries) in shape.chunks_exact_mut(width + 1).enumerate() {
            for (column, entry) in (0..=row).rev().zip(entries.iter_mut().rev()) {
                *entry = match parameters.kernel {
                    Kernel::Elementwise => bell(row, column) * bell(column, row),
                    Kernel::Gram => (row.saturating_sub(reach)..ages.len().min(column + reach + 1))
                        .fold(0.0, |sum, shock| sum + bell(row, shock) * bell(column, shock)),
                };
            }
        }
        Ok(Self { band, volatility, shape })
    }

    /// The rows that `row` is correlated with, up to itself.
    pub(super) fn neighbours(&self, row: usize) -> Range<usize> {
        row.saturating_sub(self.band.width)..row + 1
    }

    /// The entry of a `column` that is at most `row`.
    pub(super) fn get(&self, row: usize, column: usize) -> f64 {
        let width = self.band.width;
        let Some(offset) = width.checked_sub(row - column) else { return 0.0 };
        self.volatility[row] * self.volatility[column] * self.shape[row * (width + 1) + offset]
    }

    /// Factorises the block of these `rows`.
    pub(super) fn into_root(self, rows: Range<usize>) -> Result<Root<'a>, Error> {
        let Band { ages, width, .. } = self.band;
        let layout = Layout::banded(rows.len(), width);
        let lower = &mut self.shape[rows.start * (width + 1)..rows.end * (width + 1)];
        let what = "the covariance of the shocks by age (sigma2 is too large)";
        Cholesky::factor(what, layout, lower).map_err(|error| match error {
            Error::Singular { place: Place::Index(row), .. } => {
                error.at(Place::Age(ages.first + (rows.start + row) as i32))
            }
            _ => error,
        })?;
        let cholesky = Cholesky::from_factor(layout, lower)?;
        Ok(Root { volatility: &self.volatility[rows], cholesky, layout, lower })
    }
}

/// A square root of the covariance: the volatilities times the Cholesky factor of the shape.
pub(super) struct Root<'a> {
    pub(super) volatility: &'a [f64],
    pub(super) cholesky: Cholesky<'a>,
    layout: Layout,
    lower: &'a [f64],
}

impl Root<'_> {
    /// A row of the Cholesky factor, from its first column in the band to the diagonal.
    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.lower[self.layout.row(row)]
    }

    /// Solves `root · x = vector` in place.
    pub(super) fn whiten(&self, vector: &mut [f64]) {
        vector.iter_mut().zip(self.volatility).for_each(|(value, scale)| *value /= scale);
        self.cholesky.forward(vector);
    }
}

/// Writes `exp(-(distance / width)²)` for the distances from 0, onto zeros.
fn fill_bell(width: f64, bell: &mut [f64]) {
    // Squares rise by the odd numbers, so one exponential gives them all. A width of 0 gives 0.
    let first = libm::exp(-1.0 / (width * width));
    let (mut value, mut ratio) = (1.0, first);
    for entry in bell {
        *entry = value;
        value *= ratio;
        if value < NEGLIGIBLE {
            break;
        }
        ratio *= first * first;
    }
}

//! Principal components of the changes, from their small matrix of inner products.

use super::forecasts::{Changes, Shape};
use crate::numerics::eigen::symmetric_eigen;
use crate::numerics::linear::{add_scaled, dot, scale, sum};
use crate::numerics::statistics::mean;
use crate::workspace::Workspace;
use crate::{Error, Place};

/// The eigenvalues of the covariance of the changes, and each component's path through the years.
pub(super) struct Components<'a> {
    /// In descending order: all that can be above 0, which is one fewer than there are changes.
    pub(super) eigenvalues: &'a [f64],
    /// A row of unit length for each component, with an entry for each change.
    scores: &'a [f64],
}

impl<'a> Components<'a> {
    pub(super) fn workspace_len(shape: Shape) -> usize {
        shape.changes * (shape.changes + 3)
    }

    /// The components of the cells up to `longest_term`.
    pub(super) fn new(
        changes: &mut Changes<'_>,
        longest_term: usize,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let count = changes.shape().changes;
        let (products, eigenvalues) = (workspace.take(count * count)?, workspace.take(count)?);
        changes.for_each(|cell, series| {
            if cell.term <= longest_term {
                centre(series);
                for (index, row) in products.chunks_exact_mut(count).enumerate() {
                    add_scaled(&mut row[..=index], series[index], series);
                }
            }
        });
        if !sum(products).is_finite() {
            return Err(Error::NotFinite {
                what: "the variance of the forecasts",
                place: Place::Nowhere,
            });
        }
        scale(products, 1.0 / (count - 1) as f64);
        symmetric_eigen(products, eigenvalues, workspace.take(2 * count)?)?;
        // Where there are fewer cells than changes, rounding leaves values on either side of 0.
        let noise = f64::EPSILON * count as f64 * eigenvalues[0];
        eigenvalues.iter_mut().filter(|value| **value <= noise).for_each(|value| *value = 0.0);
        if eigenvalues[0] == 0.0 {
            let reason = "the forecasts change in the same way every year";
            return Err(Error::NotIdentified { reason, place: Place::Nowhere });
        }
        Ok(Self { eigenvalues: &eigenvalues[..count - 1], scores: products })
    }

    /// Each component's weight in each year's change, up to a factor.
    pub(super) fn scores(&self) -> impl Iterator<Item = &'a [f64]> {
        self.scores.chunks_exact(self.eigenvalues.len() + 1).take(self.eigenvalues.len())
    }

    /// Fills `means` with the mean change, and the rows of `loadings` with the leading eigenvectors
    /// times the roots of their eigenvalues, each with a positive sum.
    pub(super) fn loadings(
        &self,
        changes: &mut Changes<'_>,
        means: &mut [f64],
        loadings: &mut [f64],
    ) {
        let unit = 1.0 / libm::sqrt(self.eigenvalues.len() as f64);
        changes.for_each(|cell, series| {
            means[cell.index()] = centre(series);
            for (row, scores) in loadings.chunks_exact_mut(means.len()).zip(self.scores()) {
                row[cell.index()] = unit * dot(series, scores);
            }
        });
        loadings
            .chunks_exact_mut(means.len())
            .filter(|row| sum(row) < 0.0)
            .for_each(|row| scale(row, -1.0));
    }
}

/// Takes the mean out of `series`, and returns it.
pub(super) fn centre(series: &mut [f64]) -> f64 {
    let mean = mean(series);
    series.iter_mut().for_each(|value| *value -= mean);
    mean
}

//! The mean and covariance of the state, and how time and observations move them.

use super::Model;
use crate::numerics::linear::{Cholesky, Layout, LeastSquares, add_scaled, dot, multiply};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The share of a standard deviation that an update may leave behind in error.
const ROUNDING: f64 = 1e-13;

/// A normal distribution whose covariance is `R'R`: the sum of the outer products of the rows of `root`.
pub(super) struct Belief<'a> {
    mean: &'a mut [f64],
    root: &'a mut [f64],
    /// The like root of the covariance of the shocks.
    shock_root: &'a mut [f64],
    /// Bounds on the standard deviations before this step's observations: the scale of rounding.
    deviations: &'a mut [f64],
    projected: &'a mut [f64],
    gain: &'a mut [f64],
    triangle: &'a mut [f64],
}

impl<'a> Belief<'a> {
    pub(super) const fn workspace_len(states: usize) -> usize {
        (2 * states + 4) * states + LeastSquares::workspace_len(states)
    }

    /// The model's initial state.
    pub(super) fn new(model: &Model<'_>, workspace: &mut Workspace<'a>) -> Result<Self, Error> {
        let states = model.states;
        let (mean, root) = (workspace.take(states)?, workspace.take(states * states)?);
        add_scaled(mean, 1.0, model.initial_mean);
        if !model.initial_covariance.is_empty() {
            take_root("the initial covariance", model.initial_covariance, states, root)?;
        }
        Ok(Self {
            mean,
            root,
            shock_root: workspace.take(states * states)?,
            deviations: workspace.take(states)?,
            projected: workspace.take(states)?,
            gain: workspace.take(states)?,
            triangle: workspace.take(LeastSquares::workspace_len(states))?,
        })
    }

    /// Moves one step on. A QR factorisation folds the two roots into one.
    pub(super) fn predict(&mut self, model: &Model<'_>, new_shocks: bool) -> Result<(), Error> {
        let states = model.states;
        if new_shocks {
            take_root("the state covariance", model.state_covariance, states, self.shock_root)?;
        }
        multiply(model.transition, self.mean, self.projected);
        self.mean.copy_from_slice(self.projected);
        add_scaled(self.mean, 1.0, model.state_intercept);

        let mut folded = LeastSquares::new(states, self.triangle)?;
        for row in self.shock_root.chunks_exact(states) {
            folded.add(row, 0.0, 1.0);
        }
        for row in self.root.chunks_exact(states) {
            multiply(model.transition, row, self.projected);
            folded.add(self.projected, 0.0, 1.0);
        }
        self.deviations.fill(0.0);
        for (index, row) in self.root.chunks_exact_mut(states).enumerate() {
            row.copy_from_slice(folded.reduced_row(index).0);
            self.deviations.iter_mut().zip(&*row).for_each(|(total, entry)| *total += entry.abs());
        }
        Ok(())
    }

    /// Conditions on `value = loadings · state + N(0, noise)`, by Potter's update (Bierman 1977).
    ///
    /// Returns `ln F + v²/F`, for the prediction error `v` and its variance `F`.
    pub(super) fn observe(
        &mut self,
        loadings: &[f64],
        value: f64,
        noise: f64,
    ) -> Result<f64, Error> {
        multiply(self.root, loadings, self.projected);
        let what = "the variance of an observation";
        let variance = check::result(what, dot(self.projected, self.projected) + noise)?;
        if noise == 0.0 {
            let size: f64 =
                loadings.iter().zip(&*self.deviations).map(|(z, sd)| z.abs() * sd).sum();
            if libm::sqrt(variance) <= ROUNDING * size {
                return Err(Error::Singular { what, place: Place::Nowhere });
            }
        }
        let states = self.mean.len();
        self.gain.fill(0.0);
        for (row, &weight) in self.root.chunks_exact(states).zip(&*self.projected) {
            add_scaled(self.gain, weight / variance, row);
        }
        let surprise = value - dot(loadings, self.mean);
        add_scaled(self.mean, surprise, self.gain);
        let damping = 1.0 / (1.0 + libm::sqrt(noise / variance));
        for (row, &weight) in self.root.chunks_exact_mut(states).zip(&*self.projected) {
            add_scaled(row, -damping * weight, self.gain);
            if noise == 0.0 {
                // What an exact observation leaves of a variance is rounding, which must not pass for news.
                for (entry, deviation) in row.iter_mut().zip(&*self.deviations) {
                    *entry = if entry.abs() <= ROUNDING * deviation { 0.0 } else { *entry };
                }
            }
        }
        Ok(libm::log(variance) + surprise * surprise / variance)
    }

    pub(super) fn write(&self, mean: &mut [f64], root: &mut [f64]) {
        mean.copy_from_slice(self.mean);
        root.copy_from_slice(self.root);
    }
}

/// Overwrites a root `R` with the covariance `R'R`. `scratch` has its size.
pub(super) fn expand_root(root: &mut [f64], order: usize, scratch: &mut [f64]) {
    scratch.copy_from_slice(root);
    root.fill(0.0);
    for row in scratch.chunks_exact(order) {
        for (target, &entry) in root.chunks_exact_mut(order).zip(row) {
            add_scaled(target, entry, row);
        }
    }
}

/// Writes the transposed Cholesky factor of a covariance that may be singular.
pub(super) fn take_root(
    what: &'static str,
    covariance: &[f64],
    order: usize,
    root: &mut [f64],
) -> Result<(), Error> {
    root.copy_from_slice(covariance);
    Cholesky::factor_semidefinite(what, Layout::dense(order), root)?;
    for row in 0..order {
        for column in 0..row {
            root.swap(row * order + column, column * order + row);
        }
    }
    Ok(())
}

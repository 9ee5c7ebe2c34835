//! The Kalman filter and smoother of a linear Gaussian model, with partly missing observations.
//!
//! ```text
//! state:        x(t) = state_intercept + transition · x(t-1) + η,   η ~ N(0, state_covariance)
//! observation:  y(t) = intercept + loadings · x(t) + ε,             ε ~ N(0, noise)
//! ```
//!
//! Both carry a square root of the covariance, which therefore stays positive semidefinite and keeps
//! its digits after a vague start. Any covariance of the state may be singular.
//!
//! ```
//! use makeham::numerics::kalman::{Method, Model, Noise};
//!
//! // A random walk seen through two noisy series.
//! let mut model = Model::new(1, 2);
//! model.transition = &[1.0];
//! model.state_covariance = &[0.5];
//! model.loadings = &[1.0, 1.0];
//! model.noise = Noise::Variances(&[1.0, 4.0]);
//! model.initial_covariance = &[10.0];
//!
//! // A row for each step. NaN marks a missing cell, so a last row of them gives a forecast.
//! let observations = [1.1, 0.4, f64::NAN, 2.5, 2.2, 1.9, f64::NAN, f64::NAN];
//! let (mut means, mut covariances) = ([0.0; 4], [0.0; 4]);
//! let mut workspace = vec![0.0; model.workspace_len()?];
//! let log_likelihood =
//!     model.smooth(&observations, Method::Collapsed, &mut means, &mut covariances, &mut workspace)?;
//! assert!(log_likelihood < 0.0 && means[3] == means[2]);
//! # Ok::<(), makeham::Error>(())
//! ```

mod belief;
mod measurement;
mod model;
mod smoother;

pub use model::{MAX_SERIES, MAX_STATES, Model, Noise};

use crate::workspace::Workspace;
use crate::{Error, Place, check};
use belief::{Belief, expand_root};
use measurement::Measurement;
use smoother::Smoother;

/// How a step's observations enter the filter. Both ways give the same results, to rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// One at a time (Koopman and Durbin 2000). Noise variances may be 0.
    #[default]
    Sequential,
    /// Reduced first to as many as there are states (Jungbacker and Koopman 2015): faster when the
    /// series far outnumber the states. Noise variances must be above 0.
    Collapsed,
}

impl Model<'_> {
    /// The doubles of workspace that the filter and the smoother need, for any number of steps.
    ///
    /// It depends only on the two sizes and on the kind of [`Noise`].
    ///
    /// # Errors
    /// If a size is 0, or passes [`MAX_STATES`] or [`MAX_SERIES`].
    pub fn workspace_len(&self) -> Result<usize, Error> {
        self.check_sizes()?;
        let filter = Belief::workspace_len(self.states) + Measurement::workspace_len(self);
        Ok(filter.max(Smoother::workspace_len(self.states)))
    }

    /// The log-likelihood of `observations`: a row of `series` values for each step, NaN where missing.
    ///
    /// # Errors
    /// [`Error::Singular`], with the step, if a covariance is none or the model allows an
    /// observation no variance at all. Otherwise bad input or overflow, with its place.
    pub fn log_likelihood(
        &self,
        observations: &[f64],
        method: Method,
        workspace: &mut [f64],
    ) -> Result<f64, Error> {
        self.run(observations, method, workspace, |_, _| ())
    }

    /// Writes each step's mean and covariance of the state, given the observations up to that
    /// step, and returns the log-likelihood.
    ///
    /// # Errors
    /// As [`log_likelihood`](Self::log_likelihood).
    pub fn filter(
        &self,
        observations: &[f64],
        method: Method,
        means: &mut [f64],
        covariances: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<f64, Error> {
        let log_likelihood =
            self.filter_roots(observations, method, means, covariances, workspace)?;
        self.expand_roots(means, covariances, workspace)?;
        Ok(log_likelihood)
    }

    /// As [`filter`](Self::filter), but each step's moments are those given all the observations.
    ///
    /// # Errors
    /// As [`log_likelihood`](Self::log_likelihood).
    pub fn smooth(
        &self,
        observations: &[f64],
        method: Method,
        means: &mut [f64],
        covariances: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<f64, Error> {
        let log_likelihood =
            self.filter_roots(observations, method, means, covariances, workspace)?;
        let mut scratch = Workspace::new(workspace, self.workspace_len()?)?;
        Smoother::new(self.states, &mut scratch)?.run(self, means, covariances)?;
        self.expand_roots(means, covariances, workspace)?;
        Ok(log_likelihood)
    }

    fn filter_roots(
        &self,
        observations: &[f64],
        method: Method,
        means: &mut [f64],
        roots: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<f64, Error> {
        self.check_sizes()?;
        let (states, square) = (self.states, self.states * self.states);
        let steps = observations.len() / self.series;
        check::length("the array of means", means.len(), steps.saturating_mul(states))?;
        check::length("the array of covariances", roots.len(), steps.saturating_mul(square))?;
        self.run(observations, method, workspace, |step, belief| {
            belief.write(
                &mut means[step * states..][..states],
                &mut roots[step * square..][..square],
            );
        })
    }

    /// Turns roots into covariances, and makes sure that no moment has overflowed.
    fn expand_roots(
        &self,
        means: &[f64],
        roots: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let square = self.states * self.states;
        let scratch = Workspace::new(workspace, square)?.take(square)?;
        let moments = means.chunks_exact(self.states).zip(roots.chunks_exact_mut(square));
        for (step, (mean, root)) in moments.enumerate() {
            expand_root(root, self.states, scratch);
            if !mean.iter().chain(&*root).all(|entry| entry.is_finite()) {
                return Err(Error::NotFinite { what: "the state", place: Place::Step(step) });
            }
        }
        Ok(())
    }

    fn run(
        &self,
        observations: &[f64],
        method: Method,
        workspace: &mut [f64],
        mut record: impl FnMut(usize, &Belief<'_>),
    ) -> Result<f64, Error> {
        let mut workspace = Workspace::new(workspace, self.workspace_len()?)?;
        let steps = observations.len().div_ceil(self.series);
        check::length("the array of observations", observations.len(), steps * self.series)?;
        check::each("an observation", observations, |name, value| {
            if value.is_nan() {
                Ok(value)
            } else {
                check::that(name, value, true, "finite, or NaN if missing")
            }
        })?;
        self.check(steps)?;

        let mut belief = Belief::new(self, &mut workspace)?;
        let mut measurement = Measurement::new(self, method, &mut workspace)?;
        let mut deviance = 0.0;
        let mut previous: Option<&[f64]> = None;
        for (step, row) in observations.chunks_exact(self.series).enumerate() {
            let mut advance = || {
                let current = self.at(step);
                belief.predict(&current, step == 0 || self.shocks_vary())?;
                let same_cells =
                    |other: &[f64]| row.iter().zip(other).all(|(a, b)| a.is_nan() == b.is_nan());
                if self.measurement_varies() || !previous.is_some_and(same_cells) {
                    measurement.prepare(&current, row)?;
                }
                deviance += measurement.absorb(&current, row, &mut belief)?;
                check::result("the log-likelihood", deviance)
            };
            advance().map_err(|error| error.at(Place::Step(step)))?;
            record(step, &belief);
            previous = Some(row);
        }
        Ok(0.0 - 0.5 * deviance)
    }
}

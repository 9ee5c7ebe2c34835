//! The matrices of a state-space model, and the checks on them.

use crate::{Error, Place, check};

/// The most entries in the state.
pub const MAX_STATES: usize = 256;
/// The most series observed.
pub const MAX_SERIES: usize = 4096;

/// The covariance of the errors of observation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Noise<'a> {
    /// Independent errors: a variance for each series.
    Variances(&'a [f64]),
    /// A `series × series` matrix, positive definite on the cells observed together.
    Covariance(&'a [f64]),
}

/// A linear Gaussian state-space model. Matrices are row-major.
///
/// Each array but the two initial ones is given either once, or once for each step, end to end.
/// The transition of step `t` leads into that step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Model<'a> {
    /// The number of entries in the state.
    pub states: usize,
    /// The number of series observed.
    pub series: usize,
    /// `states × states`.
    pub transition: &'a [f64],
    /// An entry for each state; empty means zeros.
    pub state_intercept: &'a [f64],
    /// The covariance of the shocks, `states × states`.
    pub state_covariance: &'a [f64],
    /// `series × states`.
    pub loadings: &'a [f64],
    /// An entry for each series; empty means zeros.
    pub intercept: &'a [f64],
    /// The errors of observation.
    pub noise: Noise<'a>,
    /// The mean of the state one step **before** the first observation; empty means zeros.
    pub initial_mean: &'a [f64],
    /// Its covariance, `states × states`; empty means that the state is known.
    pub initial_covariance: &'a [f64],
}

impl Model<'_> {
    /// A model of this size, whose arrays are yet to be set.
    pub const fn new(states: usize, series: usize) -> Self {
        Self {
            states,
            series,
            transition: &[],
            state_intercept: &[],
            state_covariance: &[],
            loadings: &[],
            intercept: &[],
            noise: Noise::Variances(&[]),
            initial_mean: &[],
            initial_covariance: &[],
        }
    }

    /// The model with the arrays of one step.
    pub(super) fn at(&self, step: usize) -> Self {
        fn pick(values: &[f64], len: usize, step: usize) -> &[f64] {
            if values.len() > len { &values[step * len..][..len] } else { values }
        }
        let Self { states, series, .. } = *self;
        Self {
            transition: pick(self.transition, states * states, step),
            state_intercept: pick(self.state_intercept, states, step),
            state_covariance: pick(self.state_covariance, states * states, step),
            loadings: pick(self.loadings, series * states, step),
            intercept: pick(self.intercept, series, step),
            noise: match self.noise {
                Noise::Variances(all) => Noise::Variances(pick(all, series, step)),
                Noise::Covariance(all) => Noise::Covariance(pick(all, series * series, step)),
            },
            ..*self
        }
    }

    pub(super) fn shocks_vary(&self) -> bool {
        self.state_covariance.len() > self.states * self.states
    }

    pub(super) fn measurement_varies(&self) -> bool {
        let (noise, len) = self.noise_and_len();
        self.loadings.len() > self.series * self.states || noise.len() > len
    }

    /// The noise's numbers, and how many serve one step.
    fn noise_and_len(&self) -> (&[f64], usize) {
        match self.noise {
            Noise::Variances(values) => (values, self.series),
            Noise::Covariance(values) => (values, self.series * self.series),
        }
    }

    pub(super) fn check_sizes(&self) -> Result<(), Error> {
        check::at_least("states", self.states, 1)?;
        check::at_most("states", self.states, MAX_STATES)?;
        check::at_least("series", self.series, 1)?;
        check::at_most("series", self.series, MAX_SERIES)
    }

    /// Checks the arrays of a model whose sizes have passed.
    pub(super) fn check(&self, steps: usize) -> Result<(), Error> {
        let Self { states, series, .. } = *self;
        let (noise, noise_len) = self.noise_and_len();
        check::at_least("steps", steps, 1)?;
        let optional = |values: &[f64], len: usize| if values.is_empty() { 0 } else { len };
        for (name, values, len, repeats) in [
            ("the transition", self.transition, states * states, steps),
            (
                "the state intercept",
                self.state_intercept,
                optional(self.state_intercept, states),
                steps,
            ),
            ("the state covariance", self.state_covariance, states * states, steps),
            ("the matrix of loadings", self.loadings, series * states, steps),
            ("the intercept", self.intercept, optional(self.intercept, series), steps),
            ("the noise", noise, noise_len, steps),
            ("the initial mean", self.initial_mean, optional(self.initial_mean, states), 1),
            (
                "the initial covariance",
                self.initial_covariance,
                optional(self.initial_covariance, states * states),
                1,
            ),
        ] {
            let repeats = if values.len() >= 2 * len { repeats } else { 1 };
            check::length(name, values.len(), len.saturating_mul(repeats))?;
            check::each(name, values, check::finite)?;
        }
        check_covariances("the state covariance", self.state_covariance, states)?;
        check_covariances("the initial covariance", self.initial_covariance, states)?;
        match self.noise {
            Noise::Variances(values) => {
                check::each("a noise variance", values, check::non_negative)
            }
            Noise::Covariance(values) => check_covariances("the noise covariance", values, series),
        }
    }
}

/// Checks that matrices laid end to end are symmetric, with correlations between -1 and 1.
fn check_covariances(name: &'static str, matrices: &[f64], order: usize) -> Result<(), Error> {
    for (block, matrix) in matrices.chunks_exact(order * order).enumerate() {
        for (row, column) in
            (0..order).flat_map(|row| (0..=row).rev().map(move |column| (row, column)))
        {
            let (entry, mirror) = (matrix[row * order + column], matrix[column * order + row]);
            let deviation = |index: usize| libm::sqrt(matrix[index * (order + 1)]);
            let bound = deviation(row) * deviation(column);
            let (holds, expected) = if row == column {
                (entry >= 0.0, "at least 0 on the diagonal")
            } else if (entry - mirror).abs() > 1e-9 * bound {
                (false, "equal to its mirror image")
            } else {
                (entry.abs() <= (1.0 + 1e-9) * bound, "at most the product of the two deviations")
            };
            let place = Place::Index((block * order + row) * order + column);
            check::that(name, entry, holds, expected).map_err(|error| error.at(place))?;
        }
    }
    Ok(())
}

//! One step's observed cells, turned into independent scalar observations.

use super::belief::Belief;
use super::{Method, Model, Noise};
use crate::numerics::linear::{Cholesky, Layout, add_scaled, dot, norm, scale};
use crate::numerics::special::LN_TWO_PI;
use crate::workspace::Workspace;
use crate::{Error, check};

/// The observation equation of the cells present, scaled to errors of unit variance.
///
/// It is prepared once for a run of steps that share their loadings, noise and missing cells.
pub(super) struct Measurement<'a> {
    method: Method,
    /// How many cells are present. Only that many entries of each array below are in use.
    count: usize,
    /// `count ln 2π` and the log-determinant of the noise.
    constant: f64,
    /// The Cholesky factor of a noise covariance, packed; or each cell's reciprocal deviation,
    /// with 0 for a cell that is exact.
    whitener: &'a mut [f64],
    /// The loadings, a column after another; once collapsed, the `Q` of their QR factorisation.
    columns: &'a mut [f64],
    /// The `R` of that factorisation: the loadings of the collapsed observations.
    upper: &'a mut [f64],
    values: &'a mut [f64],
    row: &'a mut [f64],
}

impl<'a> Measurement<'a> {
    pub(super) fn workspace_len(model: &Model<'_>) -> usize {
        whitener_len(model) + (model.series + model.states) * (model.states + 1)
    }

    pub(super) fn new(
        model: &Model<'_>,
        method: Method,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        Ok(Self {
            method,
            count: 0,
            constant: 0.0,
            whitener: workspace.take(whitener_len(model))?,
            columns: workspace.take(model.series * model.states)?,
            upper: workspace.take(model.states * model.states)?,
            values: workspace.take(model.series)?,
            row: workspace.take(model.states)?,
        })
    }

    /// Does the work that depends on which cells are present, but not on their values.
    pub(super) fn prepare(&mut self, model: &Model<'_>, observations: &[f64]) -> Result<(), Error> {
        self.count = present(observations).count();
        self.constant = self.count as f64 * LN_TWO_PI + self.factor_noise(model, observations)?;
        for (state, column) in self.columns.chunks_exact_mut(model.series).enumerate() {
            for (entry, cell) in column.iter_mut().zip(present(observations)) {
                *entry = model.loadings[cell * model.states + state];
            }
            whiten(model.noise, self.whitener, &mut column[..self.count])?;
        }
        if self.method == Method::Collapsed {
            self.orthogonalise(model);
        }
        Ok(())
    }

    /// Fills `whitener`, and returns the log-determinant of the noise that it scales away.
    fn factor_noise(&mut self, model: &Model<'_>, observations: &[f64]) -> Result<f64, Error> {
        match model.noise {
            Noise::Variances(variances) => {
                let mut log_determinant = 0.0;
                for (entry, cell) in self.whitener.iter_mut().zip(present(observations)) {
                    let variance = variances[cell];
                    let allowed = variance > 0.0 || self.method == Method::Sequential;
                    check::that(
                        "a noise variance",
                        variance,
                        allowed,
                        "above 0 in the collapsed filter",
                    )?;
                    *entry = 0.0;
                    if variance > 0.0 {
                        *entry = 1.0 / libm::sqrt(variance);
                        log_determinant += libm::log(variance);
                    }
                }
                Ok(log_determinant)
            }
            Noise::Covariance(covariance) => {
                let layout = Layout::packed(self.count);
                let packed = &mut self.whitener[..layout.len()];
                for (row, cell) in present(observations).enumerate() {
                    for (entry, other) in
                        packed[layout.row(row)].iter_mut().zip(present(observations))
                    {
                        *entry = covariance[cell * model.series + other];
                    }
                }
                Ok(Cholesky::factor("the noise covariance", layout, packed)?.log_determinant())
            }
        }
    }

    /// Modified Gram-Schmidt. Applied in the same order to the observations it is as stable as
    /// Householder's method, even for dependent columns (Björck and Paige 1992).
    fn orthogonalise(&mut self, model: &Model<'_>) {
        for (state, upper) in self.upper.chunks_exact_mut(model.states).enumerate() {
            let (column, later) = self.columns[state * model.series..].split_at_mut(model.series);
            let column = &mut column[..self.count];
            let length = norm(column);
            upper[state] = length;
            scale(column, if length > 1e-150 { 1.0 / length } else { 0.0 });
            for (entry, other) in
                upper[state + 1..].iter_mut().zip(later.chunks_exact_mut(model.series))
            {
                *entry = dot(column, other);
                add_scaled(other, -*entry, column);
            }
        }
    }

    /// Conditions `belief` on a step's observations, and returns their part of `-2 ln L`.
    pub(super) fn absorb(
        &mut self,
        model: &Model<'_>,
        observations: &[f64],
        belief: &mut Belief<'_>,
    ) -> Result<f64, Error> {
        let values = &mut self.values[..self.count];
        for (value, cell) in values.iter_mut().zip(present(observations)) {
            *value = observations[cell] - model.intercept.get(cell).unwrap_or(&0.0);
        }
        whiten(model.noise, self.whitener, values)?;

        let mut deviance = self.constant;
        let columns = self.columns.chunks_exact(model.series);
        match self.method {
            Method::Sequential => {
                for (index, &value) in values.iter().enumerate() {
                    for (entry, column) in self.row.iter_mut().zip(columns.clone()) {
                        *entry = column[index];
                    }
                    let exact =
                        matches!(model.noise, Noise::Variances(_)) && self.whitener[index] == 0.0;
                    deviance += belief.observe(self.row, value, if exact { 0.0 } else { 1.0 })?;
                }
            }
            Method::Collapsed => {
                for (column, loadings) in columns.zip(self.upper.chunks_exact(model.states)) {
                    let collapsed = dot(values, column);
                    add_scaled(values, -collapsed, column);
                    deviance += belief.observe(loadings, collapsed, 1.0)?;
                }
                // Summed from the residuals themselves: a difference of squares would cancel.
                deviance += dot(values, values);
            }
        }
        Ok(deviance)
    }
}

fn whitener_len(model: &Model<'_>) -> usize {
    match model.noise {
        Noise::Variances(_) => model.series,
        Noise::Covariance(_) => Layout::packed(model.series).len(),
    }
}

/// The series that are observed.
fn present(observations: &[f64]) -> impl Iterator<Item = usize> {
    observations.iter().enumerate().filter(|(_, value)| !value.is_nan()).map(|(cell, _)| cell)
}

/// Divides a vector over the cells present by the square root of their noise.
fn whiten(noise: Noise<'_>, whitener: &[f64], vector: &mut [f64]) -> Result<(), Error> {
    match noise {
        Noise::Variances(_) => {
            for (entry, &factor) in vector.iter_mut().zip(whitener) {
                *entry *= if factor == 0.0 { 1.0 } else { factor };
            }
        }
        Noise::Covariance(_) => {
            let layout = Layout::packed(vector.len());
            Cholesky::from_factor(layout, &whitener[..layout.len()])?.forward(vector);
        }
    }
    Ok(())
}

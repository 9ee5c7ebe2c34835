//! The smoother of Rauch, Tung and Striebel (1965).

use super::Model;
use crate::numerics::linear::{Cholesky, Layout, add_scaled, dot, multiply};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

pub(super) const fn workspace_len(states: usize) -> usize {
    (3 * states + 2) * states
}

/// Square matrices and vectors of the size of the state.
struct Scratch<'a> {
    gain: &'a mut [f64],
    factor: &'a mut [f64],
    total: &'a mut [f64],
    surprise: &'a mut [f64],
    vector: &'a mut [f64],
}

/// Overwrites filtered moments, from the last step but one back to the first.
pub(super) fn smooth(
    model: &Model<'_>,
    means: &mut [f64],
    covariances: &mut [f64],
    workspace: &mut Workspace<'_>,
) -> Result<(), Error> {
    let (states, square) = (model.states, model.states * model.states);
    let mut scratch = Scratch {
        gain: workspace.take(square)?,
        factor: workspace.take(square)?,
        total: workspace.take(square)?,
        surprise: workspace.take(states)?,
        vector: workspace.take(states)?,
    };
    for next in (1..means.len() / states).rev() {
        let (mean, next_mean) = means[(next - 1) * states..].split_at_mut(states);
        let (covariance, next_covariance) = covariances[(next - 1) * square..].split_at_mut(square);
        let model = model.at(next);
        scratch.find_gain(&model, covariance).map_err(|error| error.at(Place::Step(next)))?;
        scratch.revise_mean(&model, mean, &next_mean[..states]);
        scratch.revise_covariance(&model, covariance, &next_covariance[..square]);
        for &entry in mean.iter().chain(&*covariance) {
            check::result("the smoothed state", entry)
                .map_err(|error| error.at(Place::Step(next - 1)))?;
        }
    }
    Ok(())
}

impl Scratch<'_> {
    /// `J = P T' (T P T' + Q)⁻`. A generalised inverse serves where the prediction is singular.
    fn find_gain(&mut self, model: &Model<'_>, covariance: &[f64]) -> Result<(), Error> {
        let states = model.states;
        self.factor.copy_from_slice(model.state_covariance);
        add_congruence(self.factor, model.transition, covariance, self.vector);
        let what = "the predicted covariance";
        let predicted = Cholesky::factor_semidefinite(what, Layout::dense(states), self.factor)?;
        for (gain, row) in self.gain.chunks_exact_mut(states).zip(covariance.chunks_exact(states)) {
            multiply(model.transition, row, gain);
            predicted.solve(gain);
        }
        Ok(())
    }

    fn revise_mean(&mut self, model: &Model<'_>, mean: &mut [f64], next_mean: &[f64]) {
        multiply(model.transition, mean, self.vector);
        add_scaled(self.vector, 1.0, model.state_intercept);
        self.surprise.copy_from_slice(next_mean);
        add_scaled(self.surprise, -1.0, self.vector);
        multiply(self.gain, self.surprise, self.vector);
        add_scaled(mean, 1.0, self.vector);
    }

    /// `(I - J T) P (I - J T)' + J (Q + next) J'`: unlike the usual difference, a sum of covariances.
    fn revise_covariance(&mut self, model: &Model<'_>, covariance: &mut [f64], next: &[f64]) {
        let states = model.states;
        self.total.fill(0.0);
        add_congruence(self.total, self.gain, model.state_covariance, self.vector);
        add_congruence(self.total, self.gain, next, self.vector);
        let rows = self.factor.chunks_exact_mut(states).zip(self.gain.chunks_exact(states));
        for (index, (row, gain)) in rows.enumerate() {
            row.fill(0.0);
            row[index] = 1.0;
            for (&weight, transition) in gain.iter().zip(model.transition.chunks_exact(states)) {
                add_scaled(row, -weight, transition);
            }
        }
        add_congruence(self.total, self.factor, covariance, self.vector);
        covariance.copy_from_slice(self.total);
    }
}

/// `total += outer · inner · outer'`, for a symmetric `inner`. The result is exactly symmetric.
fn add_congruence(total: &mut [f64], outer: &[f64], inner: &[f64], vector: &mut [f64]) {
    let order = vector.len();
    for (row, left) in outer.chunks_exact(order).enumerate() {
        multiply(inner, left, vector);
        for (column, right) in outer.chunks_exact(order).enumerate().take(row + 1) {
            total[row * order + column] += dot(vector, right);
            total[column * order + row] = total[row * order + column];
        }
    }
}

//! The smoother of Rauch, Tung and Striebel (1965), on square roots of the covariances.
//!
//! Each entry of a state, and of the next state's prediction, is a combination of the same `2n`
//! independent normals, and so a vector of that length. Gram-Schmidt then regresses the one on the
//! other without forming a covariance.

use super::Model;
use super::belief::take_root;
use crate::numerics::linear::{
    Cholesky, Layout, LeastSquares, add_scaled, dot, multiply, norm, scale,
};
use crate::workspace::Workspace;
use crate::{Error, Place};

pub(super) struct Smoother<'a> {
    states: usize,
    /// The vector of each entry of the prediction.
    predicted: &'a mut [f64],
    /// The vector of each entry of the state; then, what the prediction leaves unexplained.
    current: &'a mut [f64],
    /// The Cholesky factor of the prediction's covariance.
    lower: &'a mut [f64],
    /// The slopes of the state on the whitened prediction.
    slopes: &'a mut [f64],
    shock_root: &'a mut [f64],
    /// For each entry of the prediction, the deviation below which it holds only rounding.
    floors: &'a mut [f64],
    surprise: &'a mut [f64],
    revision: &'a mut [f64],
    triangle: &'a mut [f64],
}

impl<'a> Smoother<'a> {
    pub(super) const fn workspace_len(states: usize) -> usize {
        (7 * states + 3) * states + LeastSquares::workspace_len(states)
    }

    pub(super) fn new(states: usize, workspace: &mut Workspace<'a>) -> Result<Self, Error> {
        let square = states * states;
        Ok(Self {
            states,
            predicted: workspace.take(2 * square)?,
            current: workspace.take(2 * square)?,
            lower: workspace.take(square)?,
            slopes: workspace.take(square)?,
            shock_root: workspace.take(square)?,
            floors: workspace.take(states)?,
            surprise: workspace.take(states)?,
            revision: workspace.take(states)?,
            triangle: workspace.take(LeastSquares::workspace_len(states))?,
        })
    }

    /// Overwrites filtered means and roots, from the last step but one back to the first.
    pub(super) fn run(
        &mut self,
        model: &Model<'_>,
        means: &mut [f64],
        roots: &mut [f64],
    ) -> Result<(), Error> {
        let (states, square) = (self.states, self.states * self.states);
        for next in (1..means.len() / states).rev() {
            let (mean, later_means) = means[(next - 1) * states..].split_at_mut(states);
            let (root, later_roots) = roots[(next - 1) * square..].split_at_mut(square);
            let mut step = || {
                self.predict(&model.at(next), mean, root)?;
                self.regress();
                self.revise(mean, root, &later_means[..states], &later_roots[..square])
            };
            step().map_err(|error| error.at(Place::Step(next)))?;
        }
        Ok(())
    }

    /// Lays out the vectors, and leaves minus the predicted mean in `surprise`.
    fn predict(&mut self, model: &Model<'_>, mean: &[f64], root: &[f64]) -> Result<(), Error> {
        let states = self.states;
        take_root("the state covariance", model.state_covariance, states, self.shock_root)?;
        multiply(model.transition, mean, self.surprise);
        add_scaled(self.surprise, 1.0, model.state_intercept);
        scale(self.surprise, -1.0);
        self.current.fill(0.0);
        self.predicted.fill(0.0);
        for (at, (&own, &shock)) in root.iter().zip(&*self.shock_root).enumerate() {
            let position = at % states * 2 * states + at / states;
            self.current[position] = own;
            self.predicted[position + states] = shock;
        }
        let vectors = self.predicted.chunks_exact_mut(2 * states);
        for (entry, (vector, weights)) in
            vectors.zip(model.transition.chunks_exact(states)).enumerate()
        {
            let mut size = norm(vector);
            for (&weight, source) in weights.iter().zip(self.current.chunks_exact(2 * states)) {
                add_scaled(vector, weight, source);
                size += weight.abs() * norm(source);
            }
            self.floors[entry] = 1e-11 * size + 1e-14 * self.surprise[entry].abs() + 1e-150;
        }
        Ok(())
    }

    /// Modified Gram-Schmidt. An entry of the prediction that adds nothing to those before it drops out.
    fn regress(&mut self) {
        let (states, len) = (self.states, 2 * self.states);
        for entry in 0..states {
            let (unit, later) = self.predicted[entry * len..].split_at_mut(len);
            let length = norm(unit);
            let informative = length > self.floors[entry];
            self.lower[entry * states + entry] = if informative { length } else { 0.0 };
            scale(unit, if informative { 1.0 / length } else { 0.0 });
            let take_out = |vectors: &mut [f64], table: &mut [f64]| {
                for (vector, row) in
                    vectors.chunks_exact_mut(len).zip(table.chunks_exact_mut(states))
                {
                    row[entry] = dot(unit, vector);
                    add_scaled(vector, -row[entry], unit);
                }
            };
            take_out(later, &mut self.lower[(entry + 1) * states..]);
            take_out(self.current, self.slopes);
        }
    }

    /// Carries the next state's smoothed mean and root back through the regression.
    fn revise(
        &mut self,
        mean: &mut [f64],
        root: &mut [f64],
        next_mean: &[f64],
        next_root: &[f64],
    ) -> Result<(), Error> {
        let states = self.states;
        let prediction = Cholesky::from_factor(Layout::dense(states), self.lower)?;
        add_scaled(self.surprise, 1.0, next_mean);
        prediction.forward(self.surprise);
        multiply(self.slopes, self.surprise, self.revision);
        add_scaled(mean, 1.0, self.revision);

        let mut folded = LeastSquares::new(states, self.triangle)?;
        for row in next_root.chunks_exact(states) {
            self.surprise.copy_from_slice(row);
            prediction.forward(self.surprise);
            multiply(self.slopes, self.surprise, self.revision);
            folded.add(self.revision, 0.0, 1.0);
        }
        for normal in 0..2 * states {
            for (entry, vector) in
                self.revision.iter_mut().zip(self.current.chunks_exact(2 * states))
            {
                *entry = vector[normal];
            }
            folded.add(self.revision, 0.0, 1.0);
        }
        for (index, row) in root.chunks_exact_mut(states).enumerate() {
            row.copy_from_slice(folded.reduced_row(index).0);
        }
        Ok(())
    }
}

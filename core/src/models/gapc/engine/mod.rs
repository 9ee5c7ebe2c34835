//! Maximum likelihood for any predictor: Newton's method, keeping each factorisation while it works.
//!
//! A [`Solver`] knows the structure of the predictor, and [`Cells`] the law of the deaths.

mod bordered;
mod cells;
mod estimator;
mod refit;
mod sweeps;

pub(super) use cells::Cells;
pub(super) use estimator::{Estimator, TermSolver};
pub(super) use refit::Refitter;

use super::sample::Sample;
use crate::life::Span;
use crate::numerics::linear::add_scaled;
use crate::numerics::real::larger;
use crate::workspace::Workspace;
use crate::{Error, check};

/// A fit stops when a step's mean square change in the predictor, weighted by information, is this.
pub(super) const FIT_TOLERANCE: f64 = 1e-21;
/// The same for a scenario's refit. The step is still taken, so rates end within about 1e-6.
pub(super) const REFIT_TOLERANCE: f64 = 1e-12;
/// Below this, a step that gains no less than the one before it is rounding.
const ROUNDING_FLOOR: f64 = 1e-15;
/// A parameter that moves further than this for no gain is running off to infinity.
const LARGEST_LAST_STEP: f64 = 0.01;
/// A factorisation is kept while each step's gain is below this share of the one before.
const FAST_ENOUGH: f64 = 0.1;
const MAX_HALVINGS: u32 = 40;

/// The linear algebra of one kind of predictor. The loss is half the penalised deviance.
pub(super) trait Solver {
    /// What a failure calls the fit, and how many steps it may take.
    fn limit(&self) -> (&'static str, u32);

    /// Fills `rows` with the predictor of every cell.
    fn predict(&self, parameters: &[f64], rows: &mut [f64]);

    fn penalty(&self, _parameters: &[f64]) -> f64 {
        0.0
    }

    /// Whether steps rest on a factorisation at all.
    fn needs_factor(&self) -> bool {
        true
    }

    /// Factors the curvature of the loss at `parameters`, where `cells` were last evaluated.
    fn factor(&mut self, cells: &Cells<'_>, parameters: &[f64]) -> Result<(), Error>;

    /// Adds to a zeroed `step` the one that the last factorisation gives; returns score · step.
    fn step(
        &mut self,
        cells: &Cells<'_>,
        parameters: &[f64],
        step: &mut [f64],
    ) -> Result<f64, Error>;
}

/// A fit in progress.
pub(super) struct Fitter<'w, S> {
    pub(super) solver: S,
    pub(super) cells: Cells<'w>,
    pub(super) parameters: &'w mut [f64],
    origin: &'w mut [f64],
    step: &'w mut [f64],
    /// Whether the solver holds a factorisation worth using, and whether it has made one lately.
    is_factored: bool,
    has_refactored: bool,
}

impl<'w, S: Solver> Fitter<'w, S> {
    /// Doubles of workspace beside those of the solver and the cells.
    pub(super) const fn own_len(parameters: usize) -> usize {
        3 * parameters
    }

    /// A fit to `sample` over `years`, which may run past its data, with every parameter 0.
    pub(super) fn new(
        solver: S,
        parameters: usize,
        sample: &Sample<'_>,
        years: Span,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        Ok(Self {
            solver,
            cells: Cells::new(sample, years, workspace)?,
            parameters: workspace.take(parameters)?,
            origin: workspace.take(parameters)?,
            step: workspace.take(parameters)?,
            is_factored: false,
            has_refactored: false,
        })
    }

    /// The predictor of every cell at the current parameters.
    pub(super) fn predictors(&mut self) -> &[f64] {
        self.solver.predict(self.parameters, self.cells.predictors_mut());
        self.cells.predictors_mut()
    }

    /// Starts a fit with one step of weighted least squares towards the crude rates.
    pub(super) fn approach_crude_rates(&mut self) -> Result<(), Error> {
        self.predictors();
        self.cells.evaluate_against_crude_rates();
        self.factor()?;
        self.find_step()?;
        add_scaled(self.parameters, 1.0, self.step);
        Ok(())
    }

    /// Factors at the current parameters, and returns the loss there.
    pub(super) fn refactor(&mut self) -> Result<f64, Error> {
        let loss = self.evaluate();
        self.factor().map(|()| loss)
    }

    /// Makes the next step factor afresh, as it must when the problem has changed.
    pub(super) fn forget_factor(&mut self) {
        self.is_factored = false;
    }

    /// Iterates from the current parameters to the optimum.
    pub(super) fn converge(&mut self, tolerance: f64) -> Result<(), Error> {
        let outcome = self.iterate(tolerance);
        self.cells.vanishing_rate().map_or(outcome, Err)
    }

    fn iterate(&mut self, tolerance: f64) -> Result<(), Error> {
        let (what, limit) = self.solver.limit();
        let mut loss = check::result("the likelihood", self.evaluate())?;
        let scale = self.cells.total_information();
        let mut previous_gain = f64::INFINITY;
        let mut iterations = 0;
        while iterations < limit {
            iterations += 1;
            let is_fresh = !self.is_factored;
            if is_fresh && let Err(error) = self.factor() {
                // Curvature that was sound and has become singular is that of a fit running away.
                if iterations > 10 {
                    break;
                }
                return Err(error);
            }
            let gain = self.find_step()?;
            let is_rounding = is_fresh && gain >= previous_gain && gain <= ROUNDING_FLOOR * scale;
            if (gain <= tolerance * scale || is_rounding) && self.largest_step() < LARGEST_LAST_STEP
            {
                add_scaled(self.parameters, 1.0, self.step);
                return Ok(());
            }
            let halvings = self.descend(&mut loss, scale);
            self.is_factored = halvings == Some(0) && gain < FAST_ENOUGH * previous_gain;
            previous_gain = gain;
            if halvings.is_none() && is_fresh {
                break;
            }
        }
        Err(Error::NotConverged { what, iterations, distance: self.largest_step() })
    }

    fn evaluate(&mut self) -> f64 {
        self.predictors();
        self.cells.evaluate() + self.solver.penalty(self.parameters)
    }

    fn factor(&mut self) -> Result<(), Error> {
        (self.is_factored, self.has_refactored) = (true, self.solver.needs_factor());
        self.solver.factor(&self.cells, self.parameters)
    }

    fn find_step(&mut self) -> Result<f64, Error> {
        self.step.fill(0.0);
        let gain = self.solver.step(&self.cells, self.parameters, self.step)?;
        check::result("a step of the fit", gain)
    }

    fn largest_step(&self) -> f64 {
        self.step.iter().fold(0.0, |largest, step| larger(step.abs(), largest))
    }

    /// Takes the step, halved until the loss does not rise. Returns how often, unless it gave up.
    fn descend(&mut self, loss: &mut f64, scale: f64) -> Option<u32> {
        let allowed = *loss + 1e-13 * (loss.abs() + scale);
        self.origin.copy_from_slice(self.parameters);
        let mut length = 1.0;
        for halvings in 0..MAX_HALVINGS {
            add_scaled(self.parameters, length, self.step);
            let reached = self.evaluate();
            if reached <= allowed && reached.is_finite() {
                *loss = reached;
                return Some(halvings);
            }
            self.parameters.copy_from_slice(self.origin);
            length *= 0.5;
        }
        self.evaluate();
        None
    }
}

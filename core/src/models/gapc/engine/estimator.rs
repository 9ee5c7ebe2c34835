//! Fitting the age, period and cohort terms: what the data cover, the start, and the constraints.

use super::bordered::Bordered;
use super::{Cells, FIT_TOLERANCE, Fitter, Solver, sweeps};
use crate::life::Span;
use crate::models::gapc::dynamics::{Autoregression, Dynamics, RandomWalk};
use crate::models::gapc::sample::Sample;
use crate::models::gapc::terms::{Shape, Terms};
use crate::models::gapc::{Method, Settings};
use crate::numerics::linear::{add_scaled, scale, sum};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The fit of any structure but a P-spline.
pub(in crate::models::gapc) type Estimator<'w> = Fitter<'w, TermSolver<'w>>;

/// Which unknowns a step moves, and how.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// `κ`, then `α` and `β`.
    Sweep,
    /// `κ` alone.
    Periods,
    /// All at once.
    Joint,
}

pub(in crate::models::gapc) struct TermSolver<'w> {
    pub(in crate::models::gapc) shape: Shape,
    stage: Stage,
    /// Absent for Lee-Carter, which sweeps.
    bordered: Option<Bordered<'w>>,
    scratch: &'w mut [f64],
    /// Each year's weight; 0 if it has no data.
    year_weights: &'w mut [f64],
    /// For each cohort, 1 if it has data and 0 if not.
    cohort_weights: &'w mut [f64],
}

impl Solver for TermSolver<'_> {
    fn limit(&self) -> (&'static str, u32) {
        match &self.bordered {
            _ if self.stage != Stage::Joint => ("the Lee-Carter fit", 5000),
            Some(bordered) if self.shape.fits_beta() && !bordered.is_restricted => {
                ("Renshaw-Haberman with a free cohort trend", 200)
            }
            _ => ("the fit", 300),
        }
    }

    fn predict(&self, parameters: &[f64], rows: &mut [f64]) {
        self.shape.predict(parameters, 0, rows);
    }

    fn needs_factor(&self) -> bool {
        self.stage == Stage::Joint
    }

    fn factor(&mut self, cells: &Cells<'_>, parameters: &[f64]) -> Result<(), Error> {
        match &mut self.bordered {
            Some(bordered) if self.stage == Stage::Joint => bordered.factor(cells, parameters),
            _ => Ok(()),
        }
    }

    fn step(
        &mut self,
        cells: &Cells<'_>,
        parameters: &[f64],
        step: &mut [f64],
    ) -> Result<f64, Error> {
        if let (Some(bordered), Stage::Joint) = (&mut self.bordered, self.stage) {
            return bordered.step(cells, parameters, step);
        }
        let mut gain = sweeps::step_periods(self.shape, cells, parameters, step, self.scratch);
        if self.stage == Stage::Sweep {
            gain += sweeps::step_ages(self.shape, cells, parameters, step, self.scratch);
        }
        Ok(gain)
    }
}

fn only_sweeps(shape: Shape) -> bool {
    shape.fits_beta() && !shape.has_cohorts()
}

impl<'w> Estimator<'w> {
    pub(in crate::models::gapc) fn workspace_len(shape: Shape, method: Method) -> usize {
        let bordered = if only_sweeps(shape) { 0 } else { Bordered::workspace_len(shape) };
        let lists =
            sweeps::SCRATCH_PER_AGE * shape.ages.len() + shape.years.len() + shape.cohorts().len();
        bordered
            + lists
            + Cells::workspace_len(shape.cell_count(), method)
            + Self::own_len(shape.len())
    }

    /// `shape` may run past the years of `sample`.
    pub(in crate::models::gapc) fn over(
        shape: Shape,
        sample: &Sample<'_>,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let solver = TermSolver {
            shape,
            stage: if only_sweeps(shape) { Stage::Sweep } else { Stage::Joint },
            bordered: (!only_sweeps(shape)).then(|| Bordered::new(shape, workspace)).transpose()?,
            scratch: workspace.take(sweeps::SCRATCH_PER_AGE * shape.ages.len())?,
            year_weights: workspace.take(shape.years.len())?,
            cohort_weights: workspace.take(shape.cohorts().len())?,
        };
        Self::new(solver, shape.len(), sample, shape.years, workspace)
    }

    /// Notes which years and cohorts have data, and refuses any term that would have no maximum.
    /// Returns the number of free parameters.
    pub(in crate::models::gapc) fn survey(&mut self, year_weights: &[f64]) -> Result<usize, Error> {
        let (shape, solver, cells) = (self.solver.shape, &mut self.solver, &self.cells);
        let (ages, years) = (shape.ages.len(), shape.years.len());
        // Beside the period terms, a cohort effect needs some ages left to show in.
        check::at_least("ages", ages, shape.indices + usize::from(shape.has_cohorts()))?;
        let count = |(count, deaths, _): (usize, f64, f64), place| {
            let reason = "there are no deaths";
            if count > 0 && deaths == 0.0 {
                Err(Error::NotIdentified { reason, place })
            } else {
                Ok(count)
            }
        };
        for (position, age) in shape.ages.iter().enumerate().filter(|_| shape.has_alpha()) {
            let (tally, place) =
                (cells.tally((0..years).map(|year| year * ages + position)), Place::Age(age));
            if count(tally, place)? < shape.age_unknowns() / ages {
                let reason = "too few years have exposure and weight";
                return Err(Error::NotIdentified { reason, place });
            }
        }
        let mut total = 0;
        for (position, year) in shape.years.iter().enumerate() {
            let cells =
                count(cells.tally(position * ages..(position + 1) * ages), Place::Year(year))?;
            let weight = *year_weights.get(position).unwrap_or(&1.0);
            solver.year_weights[position] = if cells > 0 { weight } else { 0.0 };
            total += cells;
        }
        for (position, cohort) in shape.cohorts().iter().enumerate() {
            let diagonal = (position + 1).saturating_sub(ages)..years.min(position + 1);
            let tally =
                cells.tally(diagonal.map(|year| year * ages + (year + ages - 1 - position)));
            solver.cohort_weights[position] = count(tally, Place::Cohort(cohort))?.min(1) as f64;
        }

        let with_data = |weights: &[f64]| weights.iter().filter(|&&weight| weight > 0.0).count();
        let (years, cohorts) = (with_data(solver.year_weights), with_data(solver.cohort_weights));
        check::at_least("years with weight", years, RandomWalk::FEWEST_YEARS)?;
        if let Some(bordered) = solver.bordered.as_mut().filter(|_| shape.has_cohorts()) {
            check::at_least("unclipped cohorts", cohorts, Autoregression::FEWEST_COHORTS)?;
            bordered.set_cohorts(solver.cohort_weights);
        }
        let parameters = shape.free_parameters(years, cohorts);
        check::at_least("cells with weight", total, parameters).map(|()| parameters)
    }

    /// Brings the parameters from nothing to near the optimum.
    pub(in crate::models::gapc) fn start_cold(&mut self) -> Result<(), Error> {
        let shape = self.solver.shape;
        let Terms { alpha, loadings, .. } = shape.split_mut(self.parameters);
        shape.fill_loadings(loadings);
        for (age, alpha) in alpha.iter_mut().enumerate() {
            let positions = (age..shape.cell_count()).step_by(shape.ages.len());
            let (_, deaths, exposure) = self.cells.tally(positions);
            *alpha = self.cells.link.predictor(deaths / (exposure + 1e-9 * deaths));
        }
        if !(shape.fits_beta() && shape.has_cohorts()) {
            return self.approach_crude_rates();
        }
        // Renshaw-Haberman starts from Lee-Carter, and its free form from its restricted one.
        self.solver.stage = Stage::Sweep;
        self.approach_crude_rates()?;
        self.converge(1e-8)?;
        self.solver.stage = Stage::Joint;
        if shape.cohort_constraints < 2 {
            self.restrict(true);
            self.converge(1e-12)?;
        }
        self.restrict(shape.cohort_constraints == 2);
        Ok(())
    }

    fn restrict(&mut self, is_restricted: bool) {
        self.solver.bordered.iter_mut().for_each(|bordered| bordered.is_restricted = is_restricted);
        self.forget_factor();
    }

    /// Starts from the terms of an earlier fit, whose constraints may have covered other cohorts.
    pub(in crate::models::gapc) fn start_from(&mut self, earlier: &Terms<&[f64]>) {
        let shape = self.solver.shape;
        shape.copy_from(self.parameters, earlier);
        let gamma = shape.split_mut(self.parameters).gamma;
        for (gamma, &weight) in gamma.iter_mut().zip(&*self.solver.cohort_weights) {
            if weight == 0.0 || gamma.is_nan() {
                *gamma = 0.0;
            }
        }
        self.solver.bordered.iter().for_each(|bordered| bordered.constrain(gamma));
    }

    /// Goes from a start to the constrained estimate.
    pub(in crate::models::gapc) fn finish(
        &mut self,
        refit_kappa: bool,
        tolerance: f64,
    ) -> Result<(), Error> {
        self.converge(tolerance)?;
        self.identify()?;
        if refit_kappa {
            (self.solver.stage, self.cells.is_least_squares) = (Stage::Periods, false);
            let outcome = self.converge(tolerance);
            (self.solver.stage, self.cells.is_least_squares) = (Stage::Sweep, true);
            outcome?;
        }
        Ok(())
    }

    /// Fits, from an `earlier` estimate or from nothing. Returns the number of free parameters.
    pub(in crate::models::gapc) fn fit(
        &mut self,
        settings: &Settings<'_>,
        earlier: Option<&Terms<&[f64]>>,
    ) -> Result<usize, Error> {
        let parameters = self.survey(settings.year_weights)?;
        match earlier {
            Some(earlier) => self.start_from(earlier),
            None => self.start_cold()?,
        }
        self.finish(settings.refit_kappa, FIT_TOLERANCE).map(|()| parameters)
    }

    /// Makes `β` sum to 1, and moves the means of `κ` and `γ` into `α`. The rates do not change.
    fn identify(&mut self) -> Result<(), Error> {
        let shape = self.solver.shape;
        let Terms { alpha, loadings, gamma, kappa } = shape.split_mut(self.parameters);
        if shape.fits_beta() {
            let total = sum(loadings);
            if total.abs() <= 1e-6 * loadings.iter().map(|beta| beta.abs()).sum::<f64>() {
                let reason = "rises and falls cancel across the ages, so beta cannot sum to 1";
                return Err(Error::NotIdentified { reason, place: Place::Nowhere });
            }
            scale(loadings, 1.0 / total);
            scale(kappa, total);
        }
        if shape.has_alpha() {
            let indices = kappa.chunks_exact_mut(shape.years.len());
            for (index, loadings) in indices.zip(loadings.chunks_exact(shape.ages.len())) {
                add_scaled(alpha, centre(index, self.solver.year_weights), loadings);
            }
            let level = centre(gamma, self.solver.cohort_weights);
            alpha.iter_mut().for_each(|alpha| *alpha += level);
        }
        Ok(())
    }

    /// Estimates how the terms move, and fills in the years and cohorts that have no data.
    /// Returns with it the years of birth from the first estimated one to the last.
    pub(in crate::models::gapc) fn dynamics(
        &mut self,
        settings: &Settings<'_>,
    ) -> Result<(Dynamics, Span), Error> {
        let (shape, year_weights) = (self.solver.shape, &*self.solver.year_weights);
        let Terms { gamma, kappa, .. } = shape.split_mut(self.parameters);
        let walk = RandomWalk::estimate(kappa, shape.indices, year_weights, settings.lookback)?;
        for (index, drift) in kappa.chunks_exact_mut(shape.years.len()).zip(walk.drift) {
            bridge(index, year_weights, drift);
        }
        let (first, last) = bridge(gamma, self.solver.cohort_weights, 0.0).unwrap_or((1, 0));
        let cohorts =
            Span::new(shape.cohorts().first + first as i32, shape.cohorts().first + last as i32);
        let process = gamma
            .get(first..=last)
            .map(|gamma| Autoregression::estimate(gamma, settings.cohort_process));
        let dynamics = Dynamics {
            last_year: shape.years.last,
            walk,
            last_cohort: cohorts.last,
            cohort: process.transpose()?,
        };
        Ok((dynamics, cohorts))
    }
}

/// Takes from `values` the mean of those with weight, and returns it.
fn centre(values: &mut [f64], weights: &[f64]) -> f64 {
    let known = values.iter().zip(weights).filter(|(_, weight)| **weight > 0.0);
    let mean = known.clone().map(|(value, _)| value).sum::<f64>() / known.count().max(1) as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    mean
}

/// Fills the `values` without weight: on straight lines between the others, and at `slope` beyond.
/// Returns the first and last positions with weight.
fn bridge(values: &mut [f64], weights: &[f64], slope: f64) -> Option<(usize, usize)> {
    let mut known = (0..weights.len()).filter(|&position| weights[position] > 0.0);
    let first = known.next()?;
    for position in 0..first {
        values[position] = values[first] - slope * (first - position) as f64;
    }
    let last = known.fold(first, |left, right| {
        for position in left + 1..right {
            let share = (position - left) as f64 / (right - left) as f64;
            values[position] = values[left] + share * (values[right] - values[left]);
        }
        right
    });
    for position in last + 1..values.len() {
        values[position] = values[last] + slope * (position - last) as f64;
    }
    Some((first, last))
}

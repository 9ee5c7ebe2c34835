//! Scenarios by re-estimation (Richards, Currie and Ritchie 2014).
//!
//! A path simulates the true rates up to the horizon, draws those years' deaths on the latest
//! exposures, refits to the longer data, and projects from the refit. Its realised years hold the
//! true rates. A run-off needs no refit, and is plain simulation.

use core::ops::Range;

use super::dynamics::Dynamics;
use super::engine::{Estimator, REFIT_TOLERANCE, Refitter, TermSolver};
use super::model::Form;
use super::term_model::TermModel;
use super::terms::Shape;
use super::{GapcModel, Method};
use crate::models::packed::Packed;
use crate::models::{FittedModel, Scenario, ScenarioRequest, ScenarioSource};
use crate::numerics::random::Stream;
use crate::workspace::Workspace;
use crate::{Error, Place};

/// What is set up once for a range of paths.
pub(super) trait Paths {
    /// Fills `table` with one path's predictors.
    fn draw(&mut self, stream: &mut Stream, table: &mut [f64]) -> Result<(), Error>;
}

/// Whether any year is left to quote at the horizon.
pub(super) fn requotes(request: &ScenarioRequest) -> bool {
    request.horizon < request.table.years().len()
}

impl GapcModel<'_> {
    pub(super) fn check_scenarios(&self) -> Result<(), Error> {
        let oldest = self.extent().years().last + 1 - self.extent().ages().last;
        if self.gamma().is_some_and(|(cohorts, _)| cohorts.first > oldest) {
            return Err(Error::MissingData { what: "cohort effect", place: Place::Cohort(oldest) });
        }
        let needs_data = self.terms().is_none() || self.settings.parameter_uncertainty.is_some();
        if needs_data { self.sample().map(drop) } else { Ok(()) }
    }
}

impl ScenarioSource for GapcModel<'_> {
    fn scenario_workspace_len(&self, request: &ScenarioRequest) -> usize {
        if request.check(self, &(0..0)).is_err() {
            return 0;
        }
        request.table.cell_count()
            + match &self.form {
                Form::Terms(terms) => TermPaths::workspace_len(self, terms, request),
                Form::Spline(spline) => spline.paths_workspace_len(request),
            }
    }

    fn for_each_path(
        &self,
        request: &ScenarioRequest,
        paths: Range<u64>,
        workspace: &mut [f64],
        visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        request.check(self, &paths)?;
        self.check_scenarios()?;
        let workspace = &mut Workspace::new(workspace, self.scenario_workspace_len(request))?;
        let table = workspace.take(request.table.cell_count())?;
        let source: &mut dyn Paths = match &self.form {
            Form::Terms(terms) => &mut TermPaths::new(self, terms, request, table, workspace)?,
            Form::Spline(spline) => {
                &mut spline.paths(&self.sample()?, request, table, workspace)?
            }
        };
        for path in paths {
            let mut stream = Stream::new(request.seed, path);
            source.draw(&mut stream, table).map_err(|error| error.at(Place::Path(path)))?;
            self.settings.link.to_probabilities(table);
            visit(Scenario::new(path, request.table, table))?;
        }
        Ok(())
    }
}

/// The paths of any structure but a P-spline.
struct TermPaths<'w> {
    model: &'w GapcModel<'w>,
    terms: &'w TermModel<'w>,
    horizon: usize,
    /// The terms to the end of the table: the best estimate, and this path's.
    shape: Shape,
    central: &'w mut [f64],
    outlook: &'w mut [f64],
    /// Absent in a run-off, and if the model has no data.
    refitter: Option<Refitter<'w, TermSolver<'w>>>,
    /// Empty unless each path has its own bootstrap replicate.
    replicate: &'w mut [f64],
    replicate_workspace: &'w mut [f64],
}

impl<'w> TermPaths<'w> {
    /// The lengths of a replicate and of its workspace.
    fn replicate_lengths(model: &GapcModel<'_>) -> [usize; 2] {
        let lengths = |_| [model.replicate_len(), model.bootstrap_workspace_len()];
        model.settings.parameter_uncertainty.map_or([0; 2], lengths)
    }

    fn refit_len(shape: Shape, method: Method, horizon: usize) -> usize {
        let own = Refitter::<TermSolver<'_>>::own_len(shape.len(), shape.ages.len(), horizon);
        Estimator::workspace_len(shape, method) + own
    }

    fn workspace_len(
        model: &GapcModel<'_>,
        terms: &TermModel<'_>,
        request: &ScenarioRequest,
    ) -> usize {
        let refitted = terms.shape_until(terms.shape.years.last + request.horizon as i32);
        let refit = Self::refit_len(refitted, model.settings.method, request.horizon);
        2 * terms.shape_until(request.table.years().last).len()
            + Self::replicate_lengths(model).iter().sum::<usize>()
            + if requotes(request) { refit } else { 0 }
    }

    /// `table` is scratch of the size of a scenario.
    fn new(
        model: &'w GapcModel<'w>,
        terms: &'w TermModel<'w>,
        request: &ScenarioRequest,
        table: &mut [f64],
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let (shape, horizon) = (terms.shape_until(request.table.years().last), request.horizon);
        let (central, outlook) = (workspace.take(shape.len())?, workspace.take(shape.len())?);
        terms.unpack(shape, central);
        let mut refitter = None;
        if let Some(sample) = model.sample().ok().filter(|_| requotes(request)) {
            let refitted = terms.shape_until(terms.shape.years.last + horizon as i32);
            let estimator = Estimator::over(refitted, &sample, workspace)?;
            shape.predict(central, terms.shape.years.len(), table);
            let refitter = refitter.insert(Refitter::new(estimator, &sample, table, workspace)?);
            refitter.fitter.survey(model.settings.year_weights)?;
            refitter.fitter.start_from(&shape.split(central));
            refitter.drop_anchor()?;
        }
        let [replicate, scratch] = Self::replicate_lengths(model);
        let (replicate, replicate_workspace) =
            (workspace.take(replicate)?, workspace.take(scratch)?);
        Ok(Self {
            model,
            terms,
            horizon,
            shape,
            central,
            outlook,
            refitter,
            replicate,
            replicate_workspace,
        })
    }

    /// Puts the true parameters of a path in `outlook`, and returns how they move.
    fn choose_truth(&mut self, stream: &mut Stream) -> Result<Dynamics, Error> {
        let Some(resampling) = self.model.settings.parameter_uncertainty else {
            self.outlook.copy_from_slice(self.central);
            return Ok(self.terms.dynamics);
        };
        self.model.replicate(resampling, stream, self.replicate, self.replicate_workspace)?;
        let truth = TermModel::read(&Packed::new(self.replicate)?, &self.model.settings)?;
        truth.unpack(self.shape, self.outlook);
        Ok(truth.dynamics)
    }

    /// Replaces the truth in `outlook` by what is estimated at the horizon from `realised` years.
    fn reestimate(&mut self, realised: &[f64], stream: &mut Stream) -> Result<Dynamics, Error> {
        let Some(refitter) = &mut self.refitter else { return Ok(self.follow_indices()) };
        refitter.redraw(realised, stream)?;
        let (estimator, settings) = (&mut refitter.fitter, &self.model.settings);
        let (refitted, known) = (estimator.solver.shape, self.terms.shape.years.len());
        // The new years start from their true shocks, which saves a step or more.
        let (truth, central) =
            (self.shape.split(self.outlook).kappa, self.shape.split(self.central).kappa);
        let start = refitted.split_mut(estimator.parameters).kappa;
        for (index, row) in start.chunks_exact_mut(refitted.years.len()).enumerate() {
            for (at, kappa) in (index * self.shape.years.len() + known..).zip(&mut row[known..]) {
                *kappa += truth[at] - central[at];
            }
        }
        estimator.finish(settings.refit_kappa, REFIT_TOLERANCE)?;
        let (dynamics, _) = estimator.dynamics(settings)?;
        self.shape.copy_from(self.outlook, &refitted.split(estimator.parameters));
        Ok(dynamics)
    }

    /// Without data: the simulated indices are seen exactly, and their steps join the drift's mean.
    fn follow_indices(&self) -> Dynamics {
        let (mut dynamics, known) = (self.terms.dynamics, self.terms.shape.years.len());
        let steps = self.model.settings.lookback.unwrap_or(known + self.horizon) - 1;
        let kappa = self.shape.split(self.outlook).kappa.chunks_exact(self.shape.years.len());
        for ((start, drift), row) in
            dynamics.walk.start.iter_mut().zip(&mut dynamics.walk.drift).zip(kappa)
        {
            let reached = row[known + self.horizon - 1];
            // One or two typed years say nothing of how much the drift rests on: it stays.
            if known > 2 {
                *drift += (reached - *start - self.horizon as f64 * *drift)
                    / steps.max(self.horizon) as f64;
            }
            *start = reached;
        }
        dynamics.last_year += self.horizon as i32;
        dynamics.last_cohort = dynamics.last_year - self.shape.ages.first;
        dynamics
    }
}

impl Paths for TermPaths<'_> {
    fn draw(&mut self, stream: &mut Stream, table: &mut [f64]) -> Result<(), Error> {
        let (shape, known) = (self.shape, self.terms.shape.years.len());
        let (realised, quoted) = table.split_at_mut(self.horizon * shape.ages.len());
        self.choose_truth(stream)?.simulate(shape, self.outlook, self.horizon, stream)?;
        shape.predict(self.outlook, known, realised);
        if !quoted.is_empty() {
            self.reestimate(realised, stream)?.project(shape, self.outlook);
            shape.predict(self.outlook, known + self.horizon, quoted);
        }
        Ok(())
    }
}

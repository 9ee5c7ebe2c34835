//! Whole tables of scenarios on a valuation basis, for a user's own cash-flow system.

use core::ops::Range;

use crate::life::{Extent, Span};
use crate::models::{Basis, FittedModel, Rebase, Scenario, ScenarioRequest};
use crate::risk::capital::Simulation;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The cells of each scenario that are wanted, and the best estimate behind them.
pub struct Export<'a> {
    rebase: Rebase<'a>,
    extent: Extent,
    simulation: Simulation,
}

impl<'a> Export<'a> {
    /// Doubles of workspace for [`Export::new`].
    pub fn workspace_len(
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        years: usize,
    ) -> Result<usize, Error> {
        Rebase::workspace_len(model, basis, years)
    }

    /// Exports these `ages` in so many `years` from the valuation date, for every population.
    pub fn new(
        model: &'a dyn FittedModel,
        basis: &Basis<'_>,
        simulation: &Simulation,
        ages: Span,
        years: usize,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let rebase = Rebase::new(model, basis, years, workspace)?;
        let extent = Extent::new(ages, rebase.extent().years())?;
        for population in 0..model.populations() {
            extent.cells().try_for_each(|(age, year)| {
                rebase
                    .checked_cell(population, age, year.abs_diff(extent.years().first) as usize)
                    .map(drop)
            })?;
        }
        Ok(Self { rebase, extent, simulation: *simulation })
    }

    /// The ages and years of each table.
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// Doubles of workspace for [`for_each_path`](Self::for_each_path), at so many `ages`.
    pub fn paths_workspace_len(
        model: &dyn FittedModel,
        simulation: &Simulation,
        ages: Span,
        years: usize,
    ) -> Result<usize, Error> {
        let request = request(model, simulation, years)?;
        let cells = Extent::new(ages, request.table.years())?.cell_count();
        Ok(model.populations() * cells + model.scenarios()?.scenario_workspace_len(&request))
    }

    /// Shows `visit` the death probabilities of each of `paths`, in order. Negative ones are kept.
    pub fn for_each_path(
        &self,
        paths: Range<u64>,
        workspace: &mut [f64],
        visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (model, extent) = (self.rebase.model(), self.extent);
        let years = extent.years().len();
        let needed = Self::paths_workspace_len(model, &self.simulation, extent.ages(), years)?;
        let mut workspace = Workspace::new(workspace, needed)?;
        let tables = workspace.take(model.populations() * extent.cell_count())?;
        model.scenarios()?.for_each_path(
            &request(model, &self.simulation, years)?,
            paths,
            workspace.rest(),
            &mut |raw| {
                for (population, table) in tables.chunks_exact_mut(extent.cell_count()).enumerate()
                {
                    let drawn = raw.table(population)?;
                    for (cell, (age, year)) in table.iter_mut().zip(extent.cells()) {
                        *cell = check::result(
                            "a death probability",
                            self.rebase.cell(
                                drawn,
                                population,
                                age,
                                year.abs_diff(extent.years().first) as usize,
                            ),
                        )
                        .map_err(|error| error.at(Place::Path(raw.path())))?;
                    }
                }
                visit(Scenario::new(raw.path(), extent, tables))
            },
        )
    }
}

fn request(
    model: &dyn FittedModel,
    simulation: &Simulation,
    years: usize,
) -> Result<ScenarioRequest, Error> {
    ScenarioRequest::new(model, simulation.seed, simulation.horizon.min(years), years)
}

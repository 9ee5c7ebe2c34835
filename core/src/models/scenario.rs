//! The third seam: numbered paths of future mortality.

use core::ops::Range;

use super::FittedModel;
use crate::life::{Extent, Grid, Span};
use crate::limits::{MAX_SCENARIOS, MAX_SEED};
use crate::{Error, check};

/// Which scenarios are wanted, and which of their cells.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScenarioRequest {
    /// With the path number, this fixes every random draw.
    pub seed: u64,
    /// How many years are realised. Later years hold the best estimate as quoted at that date.
    /// 1 is the one-year view; all the years of `table` is the run-off.
    pub horizon: usize,
    /// The model's ages, and the years from the first projected one.
    pub table: Extent,
    /// The years of birth whose cells are needed. Other cells may hold anything.
    pub cohorts: Span,
}

impl ScenarioRequest {
    /// Asks `model` for `years` of every cohort, of which the first `horizon` are realised.
    pub fn new(
        model: &dyn FittedModel,
        seed: u64,
        horizon: usize,
        years: usize,
    ) -> Result<Self, Error> {
        check::that("the seed", seed as f64, seed <= MAX_SEED, "at most 2^53")?;
        check::at_most("calendar years", years, crate::limits::MAX_YEARS)?;
        let is_within_table = (1..=years).contains(&horizon);
        check::that(
            "the horizon",
            horizon as f64,
            is_within_table,
            "from 1 to the years projected",
        )?;
        let last_data_year = model.extent().years().last;
        let years = Span::new(last_data_year + 1, last_data_year + years as i32);
        let table = Extent::new(model.extent().ages(), years)?;
        Ok(Self { seed, horizon, table, cohorts: table.cohorts() })
    }

    /// The same request, narrowed to the years of birth in `cohorts`.
    #[must_use]
    pub fn for_cohorts(self, cohorts: Span) -> Self {
        Self { cohorts: cohorts.intersection(self.table.cohorts()), ..self }
    }

    /// Checks that the request suits `model`, and that `paths` are within the limits.
    pub(crate) fn check(&self, model: &dyn FittedModel, paths: &Range<u64>) -> Result<(), Error> {
        let expected = Self::new(model, self.seed, self.horizon, self.table.years().len())?;
        if self.table != expected.table {
            return Err(Error::Unsupported { reason: "the scenarios were asked of another model" });
        }
        check::that("the last path", paths.end as f64, paths.end <= MAX_SEED, "below 2^53")?;
        let count = paths.end.saturating_sub(paths.start);
        check::at_most("scenarios", usize::try_from(count).unwrap_or(usize::MAX), MAX_SCENARIOS)
    }
}

/// One path: raw one-year death probabilities of each population. A negative one is kept.
#[derive(Clone, Copy, Debug)]
pub struct Scenario<'a> {
    path: u64,
    extent: Extent,
    tables: &'a [f64],
}

impl<'a> Scenario<'a> {
    /// Path number `path`, whose `tables` hold one grid of `extent` for each population in turn.
    pub fn new(path: u64, extent: Extent, tables: &'a [f64]) -> Self {
        Self { path, extent, tables }
    }

    /// The path's number.
    pub fn path(&self) -> u64 {
        self.path
    }

    /// The death probabilities of `population`.
    pub fn table(&self, population: usize) -> Result<Grid<&'a [f64]>, Error> {
        let table = self.tables.chunks_exact(self.extent.cell_count()).nth(population);
        let refusal = Error::invalid("the population", population as f64, "one of the model's");
        Grid::new(self.extent, table.ok_or(refusal)?)
    }
}

/// A model that can draw future mortality.
///
/// A path depends on the seed, its number and the horizon alone: not on the range it is drawn in,
/// nor on which cells are asked for. Ranges of paths can therefore run on any threads or machines.
pub trait ScenarioSource: Sync {
    /// Doubles of workspace that [`for_each_path`](Self::for_each_path) needs, tables included.
    fn scenario_workspace_len(&self, request: &ScenarioRequest) -> usize;

    /// Draws each of `paths` in order and shows it to `visit`, stopping at the first error.
    fn for_each_path(
        &self,
        request: &ScenarioRequest,
        paths: Range<u64>,
        workspace: &mut [f64],
        visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
    ) -> Result<(), Error>;
}

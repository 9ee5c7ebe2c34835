//! Forecasts that change each year as past ones did (Zhu and Bauer, eqs. 4 and 18).

use core::ops::Range;

use super::affine::wanted;
use super::forecasts::Cell;
use super::table::HazardTable;
use crate::life::probability_from_rate;
use crate::models::{Scenario, ScenarioRequest};
use crate::numerics::random::Stream;
use crate::workspace::Workspace;
use crate::{Error, check};

/// A table, and the patterns by which it is revised.
#[derive(Clone, Copy, Debug)]
pub(super) struct Empirical<'a> {
    pub(super) table: HazardTable<'a>,
    /// With a mean change, a year adds it and a normal multiple of each pattern. Without one, a
    /// year adds one pattern, drawn at random.
    pub(super) mean: Option<&'a [f64]>,
    /// One row of [cells](Cell) for each pattern.
    pub(super) patterns: &'a [f64],
}

impl Empirical<'_> {
    fn cell_count(&self) -> usize {
        Cell::count(self.table.ages.len())
    }

    pub(super) fn pattern_count(&self) -> usize {
        self.patterns.len() / self.cell_count()
    }

    /// Fills `hazards` for a life aged `age` today, from the year after the last row of `weights`.
    pub(super) fn revised_hazards(
        &self,
        age: i32,
        weights: &[f64],
        hazards: &mut [f64],
    ) -> Result<(), Error> {
        let (ages, count) = (self.table.ages, self.pattern_count());
        let first = ages.position(age).ok_or(ages.refuse_age(age.into()))?;
        let years = weights.len().div_ceil(count);
        check::length("the table of weights", weights.len(), years * count)?;
        check::each("the weight", weights, check::finite)?;
        check::length(
            "the list of hazards",
            hazards.len(),
            (ages.len() - first).saturating_sub(years),
        )?;
        let today = self.table.cohort(age, 0).enumerate().skip(years);
        for (hazard, (year, today)) in hazards.iter_mut().zip(today) {
            let change =
                |date: usize, cell| self.combination(&weights[date * count..][..count], cell);
            *hazard =
                check::result("the hazard", today + revision(first + year, year, years, change))?;
        }
        Ok(())
    }

    pub(super) fn scenario_workspace_len(&self, request: &ScenarioRequest) -> usize {
        2 * request.table.cell_count() + request.horizon * self.draws_per_year()
    }

    pub(super) fn for_each_path(
        &self,
        request: &ScenarioRequest,
        paths: Range<u64>,
        workspace: &mut Workspace<'_>,
        visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (ages, per_year) = (self.table.ages.len(), self.draws_per_year());
        let today = workspace.take(request.table.cell_count())?;
        let table = workspace.take(request.table.cell_count())?;
        let draws = workspace.take(request.horizon * per_year)?;
        self.table.fill(today);
        for path in paths {
            let mut stream = Stream::new(request.seed, path);
            match self.mean {
                Some(_) => stream.fill_normal(draws),
                None => draws.fill_with(|| stream.index(self.pattern_count()) as f64),
            }
            let change = |date: usize, cell| match self.mean {
                Some(_) => self.combination(&draws[date * per_year..][..per_year], cell),
                None => self.patterns[draws[date] as usize * self.cell_count() + cell],
            };
            for year in 0..request.table.years().len() {
                for position in wanted(request, year) {
                    let revision = revision(position, year, request.horizon, change);
                    let cell = year * ages + position;
                    table[cell] = probability_from_rate(today[cell] + revision);
                }
            }
            visit(Scenario::new(path, request.table, table))?;
        }
        Ok(())
    }

    fn draws_per_year(&self) -> usize {
        if self.mean.is_some() { self.pattern_count() } else { 1 }
    }

    /// The mean change, if there is one, and the weighted patterns, in one cell.
    fn combination(&self, weights: &[f64], cell: usize) -> f64 {
        let entries = self.patterns[cell..].iter().step_by(self.cell_count());
        let mean = self.mean.map_or(0.0, |mean| mean[cell]);
        entries.zip(weights).fold(mean, |sum, (entry, weight)| sum + entry * weight)
    }
}

/// The sum of `change(date, cell)` over the first `horizon` revisions of a hazard in `year`.
///
/// A hazard is revised until its year begins, and only once its cohort has reached the first age.
fn revision(
    position: usize,
    year: usize,
    horizon: usize,
    change: impl Fn(usize, usize) -> f64,
) -> f64 {
    let dates = year.saturating_sub(position)..horizon.min(year);
    dates.map(|date| change(date, Cell { position, term: year - 1 - date }.index())).sum()
}

//! Carrying a scenario over to a valuation basis: its jump-off, insured table, closure and date.

use super::{Basis, FittedModel, Projection, ScenarioRequest};
use crate::life::{Extent, Grid, Span};
use crate::limits::MAX_YEARS;
use crate::numerics::real::smaller;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The best estimate of every population, both raw and on a basis.
///
/// A scenario moves the basis in proportion: `q = min(1, q_basis q_scenario / q_best)`
/// (Börger, Fleischer and Kuksin 2011). Above the model's oldest age a cohort keeps the ratio that
/// it had at that age. Years count from the valuation date in the basis and from the end of the
/// data in the scenario, so a later valuation date meets the same deviations by age.
#[derive(Clone, Copy)]
pub(crate) struct Rebase<'a> {
    model: &'a dyn FittedModel,
    closed: Extent,
    raw: Extent,
    /// A grid of `closed` for each population.
    basis: &'a [f64],
    /// A grid of `raw` for each population.
    best: &'a [f64],
}

impl<'a> Rebase<'a> {
    /// Doubles of workspace for [`Rebase::new`].
    pub(crate) fn workspace_len(
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        years: usize,
    ) -> Result<usize, Error> {
        let (closed, raw) = extents(model, basis, years)?;
        let scratch = Projection::workspace_len_over(model, basis, closed.years())?;
        let tables = model.populations() * (closed.cell_count() + raw.cell_count());
        Ok(tables + scratch.max(model.best_estimate_workspace_len(raw)))
    }

    /// Covers so many `years` from the valuation date. The basis applies to every population.
    pub(crate) fn new(
        model: &'a dyn FittedModel,
        basis: &Basis<'_>,
        years: usize,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let (closed, raw) = extents(model, basis, years)?;
        let mut workspace = Workspace::new(workspace, Self::workspace_len(model, basis, years)?)?;
        let on_basis = workspace.take(model.populations() * closed.cell_count())?;
        let best = workspace.take(model.populations() * raw.cell_count())?;
        let tables = on_basis
            .chunks_exact_mut(closed.cell_count())
            .zip(best.chunks_exact_mut(raw.cell_count()));
        for (population, (on_basis, best)) in tables.enumerate() {
            let basis = Basis { population, ..*basis };
            let projection = Projection::over(model, &basis, closed.years(), workspace.rest())?;
            on_basis.copy_from_slice(projection.table().values());
            model.best_estimate(
                population,
                Span::ALL_COHORTS,
                Grid::new(raw, best)?,
                workspace.rest(),
            )?;
        }
        Ok(Self { model, closed, raw, basis: on_basis, best })
    }

    /// The model.
    pub(crate) fn model(&self) -> &'a dyn FittedModel {
        self.model
    }

    /// The ages of the basis, and the years from the valuation date.
    pub(crate) fn extent(&self) -> Extent {
        self.closed
    }

    /// Asks for the cells that lives of these `ages` at the valuation date meet within `years`.
    ///
    /// A `horizon` beyond those years means the run-off.
    pub(crate) fn request(
        &self,
        seed: u64,
        horizon: usize,
        ages: Span,
        years: usize,
    ) -> Result<ScenarioRequest, Error> {
        let (top, first_year) = (self.raw.ages().last, self.raw.years().first);
        let to_top = Span::new(ages.first.min(top), top).len();
        let years = years.min(to_top).min(self.raw.years().len()).max(1);
        let cohorts = Span::new(first_year - ages.last.min(top), first_year - ages.first.min(top));
        Ok(ScenarioRequest::new(self.model, seed, horizon.min(years), years)?.for_cohorts(cohorts))
    }

    /// Checks the cells that a life aged `age` at the valuation date meets within `years`.
    ///
    /// Do this once before reading them with [`cohort`](Self::cohort).
    pub(crate) fn check_cohort(
        &self,
        population: usize,
        age: i32,
        years: usize,
    ) -> Result<(), Error> {
        let is_covered = population < self.model.populations();
        check::that("the population", population as f64, is_covered, "one of the model's, from 0")?;
        if !self.closed.ages().contains(age) {
            return Err(self.closed.ages().refuse_age(age.into()));
        }
        let years = self.best_cohort(population, age).take(years).count();
        (age..)
            .zip(0..years)
            .try_for_each(|(age, elapsed)| self.checked_cell(population, age, elapsed).map(drop))
    }

    /// The best-estimate death probability on the basis at `age`, `elapsed` years after the
    /// valuation date, if it is one that scenarios can move.
    pub(crate) fn checked_cell(
        &self,
        population: usize,
        age: i32,
        elapsed: usize,
    ) -> Result<f64, Error> {
        let (q, year) =
            (self.on_basis(population, age, elapsed), self.closed.years().first + elapsed as i32);
        super::projection::checked_probability(q, age, year)?;
        let best = self.raw_table(population)[self.source(age, elapsed)];
        let is_own_cell = age <= self.raw.ages().last;
        if !(best > 0.0 || (is_own_cell && best == q)) {
            let what = "best-estimate death probability above 0 to scale scenarios by";
            return Err(Error::MissingData { what, place: Place::Cell { age, year } });
        }
        Ok(q)
    }

    /// The best-estimate death probabilities, on the basis, of a life aged `age` at the valuation
    /// date. There are none for a population or an age that is not covered.
    pub(crate) fn best_cohort(
        &self,
        population: usize,
        age: i32,
    ) -> impl Iterator<Item = f64> + Clone + use<'a> {
        let ages = self.closed.ages();
        let table = self.basis.chunks_exact(self.closed.cell_count()).nth(population);
        let from_age =
            table.zip(ages.position(age)).map_or(&[][..], |(table, first)| &table[first..]);
        from_age.iter().copied().step_by(ages.len() + 1).take(Span::new(age, ages.last).len())
    }

    /// The same life's death probabilities in a scenario, whose raw `table` for that population
    /// answers a [`request`](Self::request). A negative one is kept; one that it lacks is NaN.
    pub(crate) fn cohort<'b>(
        &'b self,
        table: Grid<&'b [f64]>,
        population: usize,
        age: i32,
    ) -> impl Iterator<Item = f64> + use<'a, 'b> {
        let best = self.raw_table(population);
        self.best_cohort(population, age).enumerate().map(move |(elapsed, on_basis)| {
            self.moved(table, best, on_basis, age + elapsed as i32, elapsed)
        })
    }

    /// One [checked cell](Self::checked_cell) in a scenario. Its cohort may be below the first age today.
    pub(crate) fn cell(
        &self,
        table: Grid<&[f64]>,
        population: usize,
        age: i32,
        elapsed: usize,
    ) -> f64 {
        let on_basis = self.on_basis(population, age, elapsed);
        self.moved(table, self.raw_table(population), on_basis, age, elapsed)
    }

    /// NaN outside the basis.
    fn on_basis(&self, population: usize, age: i32, elapsed: usize) -> f64 {
        let position = self.closed.position(age, self.closed.years().first + elapsed as i32);
        let cell = position
            .and_then(|position| self.basis.get(population * self.closed.cell_count() + position));
        cell.copied().unwrap_or(f64::NAN)
    }

    /// `on_basis`, moved as `table` moves the raw `best` estimate.
    #[inline]
    fn moved(
        &self,
        table: Grid<&[f64]>,
        best: &[f64],
        on_basis: f64,
        age: i32,
        elapsed: usize,
    ) -> f64 {
        let source = self.source(age, elapsed);
        let drawn = table.values().get(source).copied().unwrap_or(f64::NAN);
        if age <= self.raw.ages().last && on_basis == best[source] {
            smaller(drawn, 1.0)
        } else if on_basis == 1.0 {
            1.0
        } else {
            smaller(on_basis * (drawn / best[source]), 1.0)
        }
    }

    /// The raw best estimate of `population`, on the model's ages, from the first projected year.
    pub(crate) fn raw_table(&self, population: usize) -> &'a [f64] {
        self.best.chunks_exact(self.raw.cell_count()).nth(population).unwrap_or_default()
    }

    /// Where a raw table holds the cell whose ratio applies at `age`, `elapsed` years on.
    fn source(&self, age: i32, elapsed: usize) -> usize {
        let ages = self.raw.ages();
        let above_top = (age - ages.last).max(0) as usize;
        elapsed.saturating_sub(above_top) * ages.len() + (age.min(ages.last) - ages.first) as usize
    }
}

/// The extents of the table on the basis and of the raw one.
fn extents(
    model: &dyn FittedModel,
    basis: &Basis<'_>,
    years: usize,
) -> Result<(Extent, Extent), Error> {
    check::at_most("calendar years", years, MAX_YEARS)?;
    let (first_projected, valuation_year) =
        (model.extent().years().last + 1, basis.valuation_year(model)?);
    let is_after_data = valuation_year >= first_projected;
    check::that(
        "the valuation year",
        valuation_year.into(),
        is_after_data,
        "after the data, for scenarios",
    )?;
    let from = |first| Span::new(first, first + years as i32 - 1);
    Ok((
        Extent::new(basis.ages(model), from(valuation_year))?,
        Extent::new(model.extent().ages(), from(first_projected))?,
    ))
}

//! From a model's raw probabilities to checked survival curves: jump-off and closure.

use super::FittedModel;
use super::closure::{CLOSING_AGE, Closure};
use crate::life::{Extent, Grid, Span, TableCurve, WithinYear};
use crate::limits::MAX_CALENDAR_YEAR;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The level from which projected rates start. The model gives their change from there.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum JumpOff<'a> {
    /// The model's own rates.
    #[default]
    Fitted,
    /// The rates observed in the last data year.
    Observed,
    /// An insured table, taken to describe the first projected year.
    Table {
        /// The age of the first probability.
        first_age: i32,
        /// One-year death probabilities at consecutive ages.
        probabilities: &'a [f64],
    },
}

/// What happens above the model's oldest age.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Closing {
    /// Each year's rates go on along a Kannisto curve; nobody survives age 120.
    #[default]
    Kannisto,
    /// The curve stops at the end of the model's oldest age.
    None,
}

/// The choices that turn a fitted model into a valuation basis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Basis<'a> {
    /// Which of the model's populations, from 0.
    pub population: usize,
    /// Lives are valued on 1 January of this year; by default the one after the last data year.
    pub valuation_year: Option<i32>,
    /// The level from which projected rates start.
    pub jump_off: JumpOff<'a>,
    /// What happens above the model's oldest age.
    pub closing: Closing,
}

impl Basis<'_> {
    /// The calendar year on whose first day lives are valued.
    pub fn valuation_year(&self, model: &dyn FittedModel) -> Result<i32, Error> {
        let year = self.valuation_year.unwrap_or(model.extent().years().last + 1);
        let is_calendar_year = (0..=MAX_CALENDAR_YEAR).contains(&year);
        check::that("the valuation year", year.into(), is_calendar_year, "from 0 to 9999")?;
        Ok(year)
    }

    /// The ages that have a death probability: the model's, and those of the closure.
    pub fn ages(&self, model: &dyn FittedModel) -> Span {
        let fitted = model.extent().ages();
        match self.closing {
            Closing::Kannisto => Span::new(fitted.first, fitted.last.max(CLOSING_AGE)),
            Closing::None => fitted,
        }
    }

    /// The calendar years that the youngest life can live through.
    pub fn years(&self, model: &dyn FittedModel) -> Result<Span, Error> {
        let first = self.valuation_year(model)?;
        Ok(Span::new(first, first + self.ages(model).len() as i32 - 1))
    }
}

/// Best-estimate death probabilities by age and year, held in the caller's workspace.
///
/// Data years hold the observed rates where the model kept them, and fitted ones elsewhere.
/// Cells are checked when they are read, so a fault at one age does not stop other lives.
#[derive(Clone, Copy, Debug)]
pub struct Projection<'a> {
    table: Grid<&'a [f64]>,
    valuation_year: i32,
    fitted_ages: Span,
}

impl<'a> Projection<'a> {
    /// Doubles of workspace for [`Projection::new`].
    pub fn workspace_len(model: &dyn FittedModel, basis: &Basis<'_>) -> Result<usize, Error> {
        Self::workspace_len_over(model, basis, basis.years(model)?)
    }

    /// Doubles of workspace for [`Projection::over`].
    pub fn workspace_len_over(
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        years: Span,
    ) -> Result<usize, Error> {
        let [table, raw, join] = extents(model, basis, years)?;
        let scratch =
            model.best_estimate_workspace_len(raw).max(model.best_estimate_workspace_len(join));
        Ok(table.cell_count() + raw.cell_count() + join.cell_count() + scratch)
    }

    /// Projects every life alive at the valuation date to the end of the table.
    pub fn new(
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        Self::over(model, basis, basis.years(model)?, workspace)
    }

    /// Projects the calendar `years`, past or future.
    pub fn over(
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        years: Span,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let population = basis.population;
        let is_covered = population < model.populations();
        check::that("the population", population as f64, is_covered, "one of the model's, from 0")?;
        let mut workspace =
            Workspace::new(workspace, Self::workspace_len_over(model, basis, years)?)?;
        let [table, raw, join] = extents(model, basis, years)?;
        let mut table = Grid::new(table, workspace.take(table.cell_count())?)?;
        let mut raw = Grid::new(raw, workspace.take(raw.cell_count())?)?;
        let mut join = Grid::new(join, workspace.take(join.cell_count())?)?;
        model.best_estimate(population, Span::ALL_COHORTS, raw.view_mut(), workspace.rest())?;
        model.best_estimate(population, Span::ALL_COHORTS, join.view_mut(), workspace.rest())?;

        let (fitted_ages, moved_ages) = (model.extent().ages(), model.jump_off_ages());
        let last_data_year = model.extent().years().last;
        let observations = model.observations(population);
        if basis.jump_off == JumpOff::Observed && observations.is_none() {
            let what = "observed rate to jump off from: the model was saved without its data";
            return Err(Error::MissingData { what, place: Place::Nowhere });
        }
        let observed = |age, year| observations.as_ref()?.probability(age, year);
        for age in fitted_ages.iter() {
            let factor = match basis.jump_off {
                _ if !moved_ages.contains(age) => 1.0,
                JumpOff::Fitted => 1.0,
                JumpOff::Observed => {
                    level_ratio(observed(age, last_data_year), join[(age, last_data_year)])
                }
                JumpOff::Table { first_age, probabilities } => {
                    let insured = insured_probability(first_age, probabilities, age)?;
                    level_ratio(insured, join[(age, last_data_year + 1)])
                }
            };
            for year in years.iter() {
                let q = raw[(age, year)];
                table[(age, year)] = if year <= last_data_year {
                    observed(age, year).unwrap_or(q)
                } else if q <= 1.0 && q * factor > 1.0 {
                    // A level moved past certain death is capped. A fault of the model's stays.
                    1.0
                } else {
                    q * factor
                };
            }
        }
        if basis.closing == Closing::Kannisto {
            let first_projected = join.year(last_data_year + 1).unwrap_or(&[]);
            let closure = Closure::new(fitted_ages, first_projected)?;
            let ages = table.extent().ages().len();
            table.values_mut().chunks_exact_mut(ages).for_each(|year| closure.extend(year));
        }
        let table = Grid::new(table.extent(), &*table.into_values())?;
        Ok(Self { table, valuation_year: basis.valuation_year(model)?, fitted_ages })
    }

    /// The calendar year on whose first day lives are valued.
    pub fn valuation_year(&self) -> i32 {
        self.valuation_year
    }

    /// The ages that come from the model. Older ones come from the closure.
    pub fn fitted_ages(&self) -> Span {
        self.fitted_ages
    }

    /// Every cell, unchecked: NaN where the model or the jump-off has no value.
    pub fn table(&self) -> Grid<&'a [f64]> {
        self.table
    }

    /// The checked one-year death probability at `age` in `year`.
    pub fn probability(&self, age: i32, year: i32) -> Result<f64, Error> {
        let ages = self.table.extent().ages();
        if !ages.contains(age) {
            return Err(ages.refuse_age(age.into()));
        }
        checked_probability(self.table.get(age, year).unwrap_or(f64::NAN), age, year)
    }

    /// The curve of a life aged exactly `age` at the valuation date.
    pub fn curve(&self, age: f64, within_year: WithinYear) -> Result<TableCurve, Error> {
        self.cohort_curve(age, self.valuation_year, within_year)
    }

    /// The curve of a life aged exactly `age` at the start of `year`, as rates change with time.
    pub fn cohort_curve(
        &self,
        age: f64,
        year: i32,
        within_year: WithinYear,
    ) -> Result<TableCurve, Error> {
        self.curve_along(age, within_year, |elapsed| year.saturating_add(elapsed))
    }

    /// The curve of a life aged exactly `age` who meets the rates of `year` at every age.
    pub fn period_curve(
        &self,
        age: f64,
        year: i32,
        within_year: WithinYear,
    ) -> Result<TableCurve, Error> {
        self.curve_along(age, within_year, |_| year)
    }

    fn curve_along(
        &self,
        age: f64,
        within_year: WithinYear,
        year_after: impl Fn(i32) -> i32,
    ) -> Result<TableCurve, Error> {
        let ages = self.table.extent().ages();
        let first = age as i32;
        if check::finite("the age", age)? < 0.0 || !ages.contains(first) {
            return Err(ages.refuse_age(age));
        }
        let probabilities = (first..=ages.last)
            .map(|reached| self.probability(reached, year_after(reached - first)));
        TableCurve::from_results(age, probabilities, within_year)
    }
}

/// A best-estimate death probability, unless it is missing or improper.
pub(super) fn checked_probability(probability: f64, age: i32, year: i32) -> Result<f64, Error> {
    if (0.0..=1.0).contains(&probability) {
        Ok(probability)
    } else if probability.is_nan() {
        let what = "death probability from the model or its jump-off";
        Err(Error::MissingData { what, place: Place::Cell { age, year } })
    } else {
        Err(Error::ImproperCurve { age, probability })
    }
}

/// The closed table, the model's part of it, and the two years on either side of the jump-off.
fn extents(model: &dyn FittedModel, basis: &Basis<'_>, years: Span) -> Result<[Extent; 3], Error> {
    let (fitted_ages, last_data_year) = (model.extent().ages(), model.extent().years().last);
    Ok([
        Extent::new(basis.ages(model), years)?,
        Extent::new(fitted_ages, years)?,
        Extent::new(fitted_ages, Span::new(last_data_year, last_data_year + 1))?,
    ])
}

/// The factor that moves the model's level to the wanted one.
///
/// NaN unless both are above 0: a year without deaths would otherwise abolish death at that age.
fn level_ratio(wanted: Option<f64>, modelled: f64) -> f64 {
    wanted
        .filter(|&wanted| wanted > 0.0 && modelled > 0.0)
        .map_or(f64::NAN, |wanted| wanted / modelled)
}

fn insured_probability(
    first_age: i32,
    probabilities: &[f64],
    age: i32,
) -> Result<Option<f64>, Error> {
    let position = usize::try_from(i64::from(age) - i64::from(first_age)).ok();
    position
        .and_then(|position| probabilities.get(position))
        .map(|&q| check::probability("the insured death probability", q))
        .transpose()
        .map_err(|error| error.at(Place::Age(age)))
}

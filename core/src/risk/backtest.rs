//! Scoring a model's forecasts against the years that followed its data.
//!
//! Each later year is scored on its own, as a period table over the ages tested. Life expectancy
//! and the annuity start at the first of those ages and stop at the end of the last.

use core::ops::Range;

use super::capital::Simulation;
use super::export::Export;
use crate::life::{
    Contract, DiscountCurve, Grid, Observations, SurvivalCurve, TableCurve, Valuation, WithinYear,
    rate_from_probability,
};
use crate::models::{Basis, FittedModel, Projection};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// One year's forecast beside what happened.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The mean over ages of `ln(forecast rate / observed rate)`. Ages without deaths are left out.
    pub log_rate_bias: f64,
    /// The root mean square of the same.
    pub log_rate_error: f64,
    /// Life expectancy in years, curtate plus a half.
    pub life_expectancy: Pair,
    /// The value of 1 a year in arrears.
    pub annuity: Pair,
}

/// A figure on the forecast table and on the observed one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pair {
    /// On the forecast table.
    pub forecast: f64,
    /// On the observed table.
    pub observed: f64,
}

/// What was observed after a model's data ended.
#[derive(Clone, Copy, Debug)]
pub struct Backtest<'a> {
    later: Observations<'a>,
}

impl<'a> Backtest<'a> {
    /// Tests at the ages and years of `later`, which may have no missing cell.
    pub fn new(later: Observations<'a>) -> Result<Self, Error> {
        match later.extent().cells().find(|&(age, year)| later.rate(age, year).is_none()) {
            Some((age, year)) => Err(Error::MissingData {
                what: "observed rate to test against",
                place: Place::Cell { age, year },
            }),
            None => Ok(Self { later }),
        }
    }

    /// Doubles of workspace for [`forecast`](Self::forecast).
    pub fn forecast_workspace_len(
        &self,
        model: &dyn FittedModel,
        basis: &Basis<'_>,
    ) -> Result<usize, Error> {
        Projection::workspace_len_over(model, basis, self.later.extent().years())
    }

    /// Fills `table` with the model's best-estimate death probabilities in the cells tested.
    pub fn forecast(
        &self,
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        table: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let extent = self.later.extent();
        self.years_ahead(model)?;
        check::length("the forecast", table.len(), extent.cell_count())?;
        let projection = Projection::over(model, basis, extent.years(), workspace)?;
        for (cell, (age, year)) in table.iter_mut().zip(extent.cells()) {
            *cell = projection.probability(age, year)?;
        }
        Ok(())
    }

    /// Scores one `year` of a `forecast` of the cells tested, from one model or a blend of several.
    pub fn score(
        &self,
        forecast: &[f64],
        year: i32,
        discount: DiscountCurve<'_>,
    ) -> Result<Score, Error> {
        let (forecast, ages) =
            (Grid::new(self.later.extent(), forecast)?, self.later.extent().ages());
        let forecast = forecast.year(year).ok_or(Error::invalid(
            "the year",
            year.into(),
            "one of those tested",
        ))?;
        let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for (age, &q) in ages.iter().zip(forecast) {
            if let Some(observed) = self.later.rate(age, year).filter(|&rate| rate > 0.0) {
                let error = check::result(
                    "the error in the log rate",
                    libm::log(rate_from_probability(q) / observed),
                )
                .map_err(|error| error.at(Place::Cell { age, year }))?;
                (count, sum, squares) = (count + 1.0, sum + error, squares + error * error);
            }
        }
        if count == 0.0 {
            return Err(Error::MissingData {
                what: "death to test against",
                place: Place::Year(year),
            });
        }
        let forecast =
            TableCurve::new(ages.first.into(), forecast.iter().copied(), WithinYear::default())?;
        let observed =
            TableCurve::new(ages.first.into(), self.observed(year), WithinYear::default())?;
        let annuity = |curve| Valuation::new(curve, discount).value(&Contract::default());
        Ok(Score {
            log_rate_bias: sum / count,
            log_rate_error: libm::sqrt(squares / count),
            life_expectancy: Pair {
                forecast: forecast.life_expectancy()?,
                observed: observed.life_expectancy()?,
            },
            annuity: Pair { forecast: annuity(&forecast)?, observed: annuity(&observed)? },
        })
    }

    /// Doubles of workspace for [`count_below`](Self::count_below).
    pub fn count_workspace_len(
        &self,
        model: &dyn FittedModel,
        basis: &Basis<'_>,
    ) -> Result<usize, Error> {
        let (extent, years) = (self.later.extent(), self.years_ahead(model)?);
        let paths = Export::paths_workspace_len(model, &run_off(0), extent.ages(), years)?;
        Ok(extent.years().len() + Export::workspace_len(model, basis, years)? + paths)
    }

    /// Adds to each year's count the run-off `paths` whose life expectancy is below the observed.
    ///
    /// A central interval of 90% held in a year if from 5% to 95% of all paths are below.
    pub fn count_below(
        &self,
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        seed: u64,
        paths: Range<u64>,
        counts: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let (extent, years) = (self.later.extent(), self.years_ahead(model)?);
        check::length("the list of counts", counts.len(), extent.years().len())?;
        let mut workspace = Workspace::new(workspace, self.count_workspace_len(model, basis)?)?;
        let observed = workspace.take(counts.len())?;
        for (slot, year) in observed.iter_mut().zip(extent.years().iter()) {
            *slot = years_lived(self.observed(year));
        }
        let basis = Basis { valuation_year: None, ..*basis };
        let memory = workspace.take(Export::workspace_len(model, &basis, years)?)?;
        let export = Export::new(model, &basis, &run_off(seed), extent.ages(), years, memory)?;
        export.for_each_path(paths, workspace.rest(), &mut |scenario| {
            let table = scenario.table(basis.population)?;
            let tested =
                table.values().chunks_exact(extent.ages().len()).skip(years - counts.len());
            for ((count, observed), year) in counts.iter_mut().zip(&*observed).zip(tested) {
                *count += f64::from(years_lived(year.iter().copied()) < *observed);
            }
            Ok(())
        })
    }

    fn observed(&self, year: i32) -> impl Iterator<Item = f64> {
        self.later.extent().ages().iter().flat_map(move |age| self.later.probability(age, year))
    }

    /// Years from the end of the model's data to the last one tested.
    fn years_ahead(&self, model: &dyn FittedModel) -> Result<usize, Error> {
        let (tested, last_fitted) = (self.later.extent().years(), model.extent().years().last);
        check::that(
            "the first year tested",
            tested.first.into(),
            tested.first > last_fitted,
            "after the model's data",
        )?;
        Ok(tested.last.abs_diff(last_fitted) as usize)
    }
}

fn run_off(seed: u64) -> Simulation {
    Simulation { seed, horizon: Simulation::RUN_OFF }
}

/// Curtate life expectancy. Unlike a survival curve, it takes a scenario's negative probabilities.
fn years_lived(probabilities: impl Iterator<Item = f64>) -> f64 {
    probabilities.fold((0.0, 1.0), |(sum, alive), q| (sum + alive * (1.0 - q), alive * (1.0 - q))).0
}

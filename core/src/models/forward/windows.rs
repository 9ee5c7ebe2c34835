//! A forecast from each window of years of a population's data (Zhu and Bauer, section 3.1).

use super::{Forecaster, Settings};
use crate::life::{Extent, Grid, Observations, Span, rate_from_probability};
use crate::limits::MAX_YEARS;
use crate::models::packed::Packed;
use crate::models::{FittedModel, gapc};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The fewest years in a window, and the fewest windows.
const MIN_WINDOW: usize = 5;
const MIN_WINDOWS: usize = 4;

/// The rolling windows of a grid. Each gives one table of a series of [`Forecasts`](super::Forecasts),
/// independently of the others.
#[derive(Clone, Copy, Debug)]
pub struct Windows {
    /// The ages, and the last year of each window.
    extent: Extent,
    forecaster: Forecaster,
    window: usize,
    lead: i32,
}

impl Windows {
    /// The windows that `settings` lay over `data`.
    pub fn new(data: Extent, settings: &Settings) -> Result<Self, Error> {
        let Settings { forecaster, window, lead, .. } = *settings;
        check::at_least("years in a window", window, MIN_WINDOW)?;
        check::at_most("years in a window", window, MAX_YEARS)?;
        let what = "years for the window and three changes of forecast";
        check::at_least(what, data.years().len(), window + MIN_WINDOWS - 1)?;
        check::that("the lead", lead.into(), (-4..=50).contains(&lead), "from -4 to 50")?;
        let ends = Span::new(data.years().first + window as i32 - 1, data.years().last);
        Ok(Self { extent: Extent::new(data.ages(), ends)?, forecaster, window, lead })
    }

    /// The ages, and the last year of each window.
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// How many years each table holds.
    pub fn table_years(&self) -> usize {
        if self.forecaster == Forecaster::LeeCarter { 2 } else { self.extent.ages().len() }
    }

    /// Doubles of workspace for [`forecast`](Self::forecast).
    pub fn workspace_len(&self) -> Result<usize, Error> {
        let data = self.data(self.extent.years().last)?;
        let own = match self.rival() {
            None => {
                2 * data.ages().len() + self.window + gapc::weighted_lee_carter_workspace_len(data)
            }
            Some(settings) => {
                gapc::packed_len(data, &settings)? + gapc::fit_workspace_len(data, &settings)?
            }
        };
        Ok(2 * data.cell_count() + own)
    }

    /// Fills `table` with the hazards forecast by the window that ends in `year`.
    pub fn forecast(
        &self,
        observations: &Observations<'_>,
        year: i32,
        table: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let is_end = self.extent.years().contains(year);
        check::that("the year", year.into(), is_end, "the last of a window")?;
        check::length("the table", table.len(), self.table_years() * self.extent.ages().len())?;
        if !observations.has_counts() {
            let what = "count of deaths and exposures, which a forecast needs";
            return Err(Error::MissingData { what, place: Place::Nowhere });
        }
        let mut workspace = Workspace::new(workspace, self.workspace_len()?)?;
        let data = self.data(year)?;
        let (deaths, exposures) =
            (workspace.take(data.cell_count())?, workspace.take(data.cell_count())?);
        for (((age, year), deaths), exposure) in data.cells().zip(&mut *deaths).zip(&mut *exposures)
        {
            (*deaths, *exposure) = observations.counts(age, year).unwrap_or((f64::NAN, f64::NAN));
        }
        let window = Observations::from_counts(data, deaths, exposures)?;
        match self.rival() {
            None => self.lee_carter(&window, table, &mut workspace),
            Some(settings) => self.by_rival(&window, &settings, table, &mut workspace),
        }
    }

    fn data(&self, last_year: i32) -> Result<Extent, Error> {
        Extent::new(self.extent.ages(), Span::new(last_year + 1 - self.window as i32, last_year))
    }

    /// The settings of a forecaster other than Lee-Carter.
    fn rival(&self) -> Option<gapc::Settings<'static>> {
        match self.forecaster {
            Forecaster::LeeCarter => None,
            Forecaster::Cbd => Some(gapc::Settings::new(gapc::Structure::Cbd)),
            Forecaster::PSpline => Some(gapc::Settings::new(gapc::Structure::PSpline)),
        }
    }

    fn lee_carter(
        &self,
        window: &Observations<'_>,
        table: &mut [f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<(), Error> {
        let ages = self.extent.ages().len();
        let (alpha, beta) = (workspace.take(ages)?, workspace.take(ages)?);
        let kappa = workspace.take(self.window)?;
        gapc::weighted_lee_carter(window, alpha, beta, kappa, workspace.rest())?;
        let last = kappa[self.window - 1];
        let drift = (last - kappa[0]) / (self.window - 1) as f64;
        for (ahead, row) in (self.lead..).zip(table.chunks_exact_mut(ages)) {
            for ((hazard, alpha), beta) in row.iter_mut().zip(&*alpha).zip(&*beta) {
                *hazard = libm::exp(alpha + beta * (last + f64::from(ahead) * drift));
            }
        }
        Ok(())
    }

    fn by_rival(
        &self,
        window: &Observations<'_>,
        settings: &gapc::Settings<'_>,
        table: &mut [f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<(), Error> {
        let packed = workspace.take(gapc::packed_len(window.extent(), settings)?)?;
        gapc::fit(window, settings, packed, workspace.rest())?;
        let model = gapc::GapcModel::from_packed(Packed::new(packed)?)?;
        let first = window.extent().years().last + self.lead;
        let years = Span::new(first, first + self.table_years() as i32 - 1);
        let probabilities = Grid::new(Extent::new(self.extent.ages(), years)?, &mut *table)?;
        model.best_estimate(0, Span::ALL_COHORTS, probabilities, workspace.rest())?;
        table.iter_mut().for_each(|cell| *cell = rate_from_probability(*cell));
        Ok(())
    }
}

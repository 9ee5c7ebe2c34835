//! One model's forecast, and how it fared.

use anyhow::Result;
use makeham::life::{DiscountCurve, Extent};
use makeham::models::{Basis, FittedModel};
use makeham::risk::backtest::{Backtest, Score};

use crate::commands::lineup::median;

/// What every model is held against.
pub(super) struct Test<'a> {
    pub(super) backtest: Backtest<'a>,
    /// The cells scored.
    pub(super) extent: Extent,
    pub(super) basis: Basis<'a>,
    pub(super) discount: DiscountCurve<'a>,
    pub(super) scenarios: u64,
    pub(super) seed: u64,
}

pub(super) struct Forecast {
    /// Death probabilities in the cells scored.
    table: Vec<f64>,
    /// For each year, the share of paths with a life expectancy below the observed; NaN if none.
    ranks: Vec<f64>,
}

pub(super) struct Record {
    pub(super) model: &'static str,
    pub(super) years: Result<Vec<Year>, String>,
}

pub(super) struct Year {
    pub(super) year: i32,
    pub(super) score: Score,
    /// The share of paths with a life expectancy below the observed; NaN without paths.
    pub(super) rank: f64,
}

impl Year {
    /// Forecast less observed life expectancy, in years.
    pub(super) fn life_error(&self) -> f64 {
        self.score.life_expectancy.forecast - self.score.life_expectancy.observed
    }

    /// Forecast over observed value, less 1.
    pub(super) fn annuity_error(&self) -> f64 {
        self.score.annuity.forecast / self.score.annuity.observed - 1.0
    }
}

impl Test<'_> {
    pub(super) fn forecast(&self, model: &dyn FittedModel) -> Result<Forecast> {
        let Self { backtest, basis, .. } = self;
        let mut table = vec![0.0; self.extent.cell_count()];
        backtest.forecast(
            model,
            basis,
            &mut table,
            &mut vec![0.0; backtest.forecast_workspace_len(model, basis)?],
        )?;
        let mut counts = vec![f64::NAN; self.extent.years().len()];
        if self.scenarios > 0 && model.scenarios().is_ok() {
            counts.fill(0.0);
            let mut workspace = vec![0.0; backtest.count_workspace_len(model, basis)?];
            backtest.count_below(
                model,
                basis,
                self.seed,
                0..self.scenarios,
                &mut counts,
                &mut workspace,
            )?;
        }
        Ok(Forecast {
            table,
            ranks: counts.iter().map(|count| count / self.scenarios as f64).collect(),
        })
    }
}

impl Forecast {
    /// The median in each cell. An observation lies within the median ends of the models'
    /// intervals when most of them say so, which is when its median rank does.
    pub(super) fn median(forecasts: &[&Self]) -> Option<Self> {
        let first = forecasts.first()?;
        let across = |part: fn(&Self) -> &[f64]| {
            (0..part(first).len())
                .map(|index| median(forecasts.iter().map(|forecast| part(forecast)[index])))
                .collect()
        };
        Some(Self {
            table: across(|forecast| &forecast.table),
            ranks: across(|forecast| &forecast.ranks),
        })
    }
}

impl Record {
    pub(super) fn new(model: &'static str, test: &Test<'_>, forecast: Result<Forecast>) -> Self {
        let years = forecast.and_then(|Forecast { table, ranks }| {
            let scored = |(year, rank)| {
                Ok(Year { year, score: test.backtest.score(&table, year, test.discount)?, rank })
            };
            test.extent.years().iter().zip(ranks).map(scored).collect()
        });
        Self { model, years: years.map_err(|error| format!("{error:#}")) }
    }
}

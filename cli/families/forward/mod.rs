//! `makeham fit forward`: a model of the changes in forecasts from rolling windows of data.

mod flags;
pub(crate) mod given;
mod summary;
mod tables;

use anyhow::{Context, Result};
use clap::ValueEnum;
use makeham::life::{Observations, Span};
use makeham::models::forward::{self, Forecaster, Forecasts, Settings, Windows};

use super::{Factor, Family, Fit, Job};
use crate::progress::spread;
use flags::ModelFlags;

const DEFAULT_AGES: Span = Span::new(30, 95);
/// Zhu and Bauer leave out the years up to the end of the Second World War.
const DEFAULT_FIRST_YEAR: i32 = 1945;

#[derive(Debug, clap::Args)]
pub(super) struct Flags {
    /// The model that forecasts from each window
    #[arg(long, value_name = "MODEL", default_value = "lc")]
    forecaster: ForecasterName,

    /// The years of data behind each forecast
    #[arg(long, value_name = "YEARS", default_value_t = Settings::default().window)]
    window: usize,

    /// How many years after its window a forecast starts; Zhu and Bauer's figures need -1
    #[arg(long, value_name = "YEARS", default_value_t = Settings::default().lead)]
    #[arg(allow_negative_numbers = true)]
    lead: i32,

    #[command(flatten)]
    model: ModelFlags,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum ForecasterName {
    /// Lee-Carter, by weighted least squares
    Lc,
    /// Cairns-Blake-Dowd
    Cbd,
    /// P-splines
    Pspline,
}

impl Family for Flags {
    fn models() -> &'static [(&'static str, &'static str)] {
        &[("forward", "Zhu and Bauer's model of the risk in the forecasts themselves")]
    }

    fn fit(&self, job: &Job<'_>) -> Result<Fit> {
        // Data that end early are taken from before the war, to give at least ten changes.
        let years = (job.last_year + 1 - DEFAULT_FIRST_YEAR).max(self.window.min(500) as i32 + 10);
        let data = job.select_counts(DEFAULT_AGES, years)?;
        let (observations, mut settings) = (data.observations(), self.model.settings()?);
        (settings.window, settings.lead) = (self.window, self.lead);
        let name;
        (settings.forecaster, name) = match self.forecaster {
            ForecasterName::Lc => (Forecaster::LeeCarter, "Lee-Carter"),
            ForecasterName::Cbd => (Forecaster::Cbd, "Cairns-Blake-Dowd"),
            ForecasterName::Pspline => (Forecaster::PSpline, "P-splines"),
        };

        let mut packed = vec![0.0; forward::packed_len(data.extent(), &settings)?];
        let windows = Windows::new(data.extent(), &settings)?;
        let tables = forecast(&windows, &observations)?;
        let forecasts = Forecasts::new(windows.extent(), &tables)?;
        let len = forward::fit_forecasts_workspace_len(
            windows.extent(),
            windows.table_years(),
            &settings,
        )?;
        let len = forward::fit_forecasts(
            forecasts,
            Some(&observations),
            &settings,
            &mut packed,
            &mut vec![0.0; len],
        )?;
        packed.truncate(len);

        let mut output = summary::describe(&packed)?;
        output.convention(format!(
            "Forecasts are by {name}, from windows of {} years that end in {}.",
            self.window,
            windows.extent().years()
        ));
        if self.lead != 1 {
            let year = data.extent().years().last;
            output.convention(format!(
                "The rates forecast for {} stand for {}, and so on.",
                year + self.lead,
                year + 1
            ));
        }
        Ok(Fit { factors: vec![revisions(&forecasts)], packed, data, output })
    }
}

/// The table of each window, one after another.
fn forecast(windows: &Windows, observations: &Observations<'_>) -> Result<Vec<f64>> {
    let (ages, ends) = (windows.extent().ages(), windows.extent().years());
    let tables = spread("Forecasting", ends.len(), |index| {
        let (year, mut table) =
            (ends.first + index as i32, vec![0.0; windows.table_years() * ages.len()]);
        let mut workspace = vec![0.0; windows.workspace_len()?];
        let made = windows.forecast(observations, year, &mut table, &mut workspace);
        made.map(|()| table).with_context(|| format!("the window that ends in {year}"))
    });
    Ok(tables.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

/// Each year's revision of the most distant forecast.
fn revisions(forecasts: &Forecasts<'_>) -> Factor {
    let (ages, years) = (forecasts.extent().ages(), forecasts.extent().years());
    let (term, first) = (ages.len() - 2, years.first + 1);
    let revision = |year| forecasts.change(year, term, ages.first + 1).unwrap_or(f64::NAN);
    Factor {
        name: format!("Revision of the hazard at {}, {term} years ahead", ages.last),
        axis: "Year",
        first,
        values: (first..=years.last).map(revision).collect(),
    }
}

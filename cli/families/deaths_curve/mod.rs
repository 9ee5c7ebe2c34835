//! `makeham fit deaths-curve`: spline deaths curves that continue four trends.

pub(crate) mod plausibility;
mod summary;
mod what_if;
mod years;

use std::path::PathBuf;

use anyhow::{Result, bail};
use makeham::Error;
use makeham::life::Span;
use makeham::models::deaths_curve::{self, DeathsCurveModel, Settings, Statistic, TrendSearch};
use makeham::models::packed::Packed;

pub(crate) use what_if::WhatIf;

use super::{Family, Fit, Job};
use crate::failure::usage;
use crate::input::{Dataset, parse_span};

/// Older ages come as an open group, if at all.
const DEFAULT_AGES: Span = Span::new(60, 109);
/// Where the curves start if they have no clear mode above 60, as for Russian men in the 1990s.
const LOWER_STARTS: [i32; 3] = [50, 40, 30];
const DEFAULT_YEAR_COUNT: i32 = 100;

#[derive(Debug, clap::Args)]
pub(super) struct Flags {
    /// The age at which the curves start [default: the first of --ages, or 60]
    #[arg(long, value_name = "AGE", value_parser = clap::value_parser!(i32).range(0..=100))]
    x0: Option<i32>,

    /// The weight of smoothness in each year's graduation
    #[arg(long, value_name = "WEIGHT", default_value_t = Settings::default().lambda)]
    lambda: f64,

    /// The data are rates that are smooth already: do not graduate them
    #[arg(long, conflicts_with_all = ["lambda", "births"])]
    smooth: bool,

    /// The survival at which an observed curve is taken to end
    #[arg(long, value_name = "SHARE", default_value_t = Settings::default().tail)]
    tail: f64,

    /// The fewest years on one trend line
    #[arg(long, value_name = "YEARS", default_value_t = TrendSearch::default().min_length)]
    min_length: usize,

    /// The most breaks in the trend of one statistic
    #[arg(long, value_name = "N", default_value_t = TrendSearch::default().max_breaks)]
    max_breaks: usize,

    /// The level at which a slope counts as a rise or a fall
    #[arg(long, value_name = "P", default_value_t = TrendSearch::default().alpha)]
    alpha: f64,

    /// Continue the line through these years, not the latest one found: mode=1992-2014. The
    /// statistics are mode, ub, doi, height and start
    #[arg(long, value_name = "STATISTIC=FIRST-LAST", value_delimiter = ',')]
    #[arg(value_parser = parse_window, help_heading = "Scenario")]
    window: Vec<(Statistic, Span)>,

    /// Change the trends, by a list of: a slope (mode=0.2), a multiple (ub=2x), either from a year
    /// on (mode=0x@2040), `doubled`, `still` or `pure:STATISTIC`
    #[arg(long, value_name = "CHANGES", value_parser = WhatIf::parse, help_heading = "Scenario")]
    what_if: Vec<WhatIf>,

    /// The most years for which the trends run; the curve then stays as it is
    #[arg(long, value_name = "YEARS", default_value_t = Settings::default().horizon)]
    #[arg(help_heading = "Scenario")]
    horizon: usize,

    /// Fail if the trends become impossible within the horizon, where the default is to keep the
    /// last feasible curve
    #[arg(long, help_heading = "Scenario")]
    strict: bool,

    /// Add the quartiles, rectangles and other indicators of the curves, past and future
    #[arg(long, help_heading = "Output")]
    indicators: bool,

    /// Write each year's statistics, scenario and indicators, as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    table: Option<PathBuf>,
}

impl Flags {
    fn select(&self, job: &Job<'_>, start_age: i32) -> Result<Dataset> {
        let ages = Span::new(start_age, DEFAULT_AGES.last);
        let first_held = job.data.extent().ages().first;
        if self.x0.is_some_and(|x0| x0 < first_held) {
            bail!("--x0 is {start_age}, but the data start at age {first_held}");
        }
        match self.smooth {
            false => job.select_counts(ages, DEFAULT_YEAR_COUNT),
            true if job.data.observations().has_counts() => {
                Err(usage("--smooth is for rates alone, and these data are deaths and exposures"))
            }
            true => job.select(ages, DEFAULT_YEAR_COUNT),
        }
    }

    /// The data from `start_age`, unless the user chose the ages, and the packed model.
    fn fit_from(&self, job: &Job<'_>, start_age: i32) -> Result<(Dataset, Vec<f64>)> {
        let data = self.select(job, start_age)?;
        let changes: Vec<_> = self.what_if.iter().flat_map(WhatIf::changes).copied().collect();
        let mut settings = self.settings();
        settings.changes = &changes;
        let len = deaths_curve::packed_len(data.extent(), &settings).map_err(blame_flags)?;
        let mut packed = vec![0.0; len];
        let mut workspace = vec![0.0; deaths_curve::fit_workspace_len(data.extent(), &settings)?];
        let len = deaths_curve::fit(&data.observations(), &settings, &mut packed, &mut workspace)?;
        packed.truncate(len);
        Ok((data, packed))
    }

    fn settings(&self) -> Settings<'static> {
        let mut settings = Settings::default();
        (settings.lambda, settings.tail, settings.horizon) = (self.lambda, self.tail, self.horizon);
        let search = &mut settings.search;
        (search.min_length, search.max_breaks) = (self.min_length, self.max_breaks);
        search.alpha = self.alpha;
        for &(statistic, years) in &self.window {
            settings.windows[statistic as usize] = Some(years);
        }
        settings
    }
}

impl Family for Flags {
    fn models() -> &'static [(&'static str, &'static str)] {
        &[("deaths-curve", "Spline deaths curves with readable trends (Börger, Genz and Ruß)")]
    }

    fn fit(&self, job: &Job<'_>) -> Result<Fit> {
        if self.x0.is_some() && job.arguments.ages.is_some() {
            return Err(usage("give either --x0 or --ages, whose first age is the same thing"));
        }
        let is_start_free = self.x0.is_none() && job.arguments.ages.is_none();
        let mut is_lowered = false;
        let first_try = self.fit_from(job, self.x0.unwrap_or(DEFAULT_AGES.first));
        let (data, packed) = first_try.or_else(|error| {
            // An impossible scenario of the user's own is not the starting age's fault.
            is_lowered = is_start_free
                && self.what_if.is_empty()
                && matches!(
                    error.downcast_ref(),
                    Some(Error::Infeasible { .. } | Error::MissingData { .. })
                );
            let mut starts = LOWER_STARTS.into_iter().filter(|_| is_lowered);
            starts.find_map(|start_age| self.fit_from(job, start_age).ok()).ok_or(error)
        })?;

        let opened = Packed::new(&packed)?;
        let model = DeathsCurveModel::from_packed(opened)?;
        if let Some(limit) = model.limit().filter(|limit| self.strict && limit.obstacle.is_some()) {
            bail!("{limit}");
        }
        let years = years::measure(&model, self.indicators || self.table.is_some())?;
        let mut output = summary::describe(&model, &opened, &years, &self.what_if)?;
        if is_lowered {
            let (usual, start_age) = (DEFAULT_AGES.first, data.extent().ages().first);
            output.warn(format!(
                "there is no forecast from age {usual}, so the curves start at {start_age}"
            ));
        }
        if self.indicators {
            output.table(summary::indicators(&model, &years));
        }
        if let Some(path) = &self.table {
            years::write(path, &years)?;
            output.paragraph(format!("The statistics of each year are in {}", path.display()));
        }
        let factors = summary::factors(&model);
        Ok(Fit { packed, data, output, factors })
    }
}

/// A setting out of its range is bad usage.
pub(crate) fn blame_flags(error: Error) -> anyhow::Error {
    match error {
        Error::InvalidInput { .. } => usage(error.to_string()),
        _ => error.into(),
    }
}

fn parse_window(text: &str) -> Result<(Statistic, Span), String> {
    let (name, years) = text.split_once('=').ok_or("write a window as mode=1992-2014")?;
    Ok((what_if::parse_statistic(name)?, parse_span(years)?))
}

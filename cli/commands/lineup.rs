//! The models that `compare` and `backtest` set side by side.

use anyhow::Result;
use clap::Args;
use makeham::life::Span;
use makeham::models::gapc::Structure;
use makeham::risk::tail;

use crate::failure::usage;
use crate::families::{self, Fit, Job, ModelChoice};
use crate::input::Dataset;
use crate::report::Pen;
use crate::saved::SavedModel;

/// One model of each family: the one that forecasts best in `docs/choosing-a-model.md`.
const DEFAULT_MODELS: [&str; 6] = ["bs", "apc", "trend", "forward", "calendar", "deaths-curve"];

/// The row that keeps the last observed year for ever.
pub(super) const YARDSTICK: &str = "no-improvement";

/// The level of the value at risk, and the upper end of the widest interval.
pub(super) const LEVEL: f64 = 0.995;

#[derive(Debug, Args)]
pub(super) struct LineupArguments {
    /// Models separated by commas, or `all` [default: one of each family]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Models")]
    models: Vec<String>,
}

impl LineupArguments {
    /// The models asked for, each once, in the order given.
    pub(super) fn choices(&self) -> Result<Vec<ModelChoice>> {
        let known = families::models();
        let asked = self.models.iter().map(|name| name.trim().to_lowercase());
        let names: Vec<_> = if self.models.is_empty() {
            DEFAULT_MODELS.map(String::from).into()
        } else {
            asked.collect()
        };
        let mut choices = Vec::<ModelChoice>::new();
        for name in names {
            let named: Vec<_> =
                known.iter().filter(|choice| name == "all" || choice.name == name).collect();
            if named.is_empty() {
                let all: Vec<_> = known.iter().map(|choice| choice.name).collect();
                return Err(usage(format!(
                    "there is no model {name:?}; choose from {}, or all",
                    all.join(", ")
                )));
            }
            for choice in named {
                if choices.iter().all(|chosen| chosen.name != choice.name) {
                    choices.push(*choice);
                }
            }
        }
        Ok(choices)
    }
}

/// Refuses too few scenarios before any model is fitted. None at all is a choice.
pub(super) fn check_scenarios(scenarios: usize) -> Result<()> {
    match tail::check_scenarios(scenarios, LEVEL) {
        Err(error) if scenarios > 0 => Err(usage(error.to_string())),
        _ => Ok(()),
    }
}

/// The years of data on which a family does best in `docs/choosing-a-model.md`, where they are a
/// free choice.
fn year_count(model: &str) -> Option<i32> {
    let is_benchmark = Structure::ALL.iter().any(|structure| structure.name() == model);
    match model {
        "calendar" => Some(30),
        "trend" => Some(20),
        _ => is_benchmark.then_some(20),
    }
}

/// Fits a model with its default flags, so that it can be valued.
pub(super) fn fit(choice: &ModelChoice, job: Job<'_>) -> Result<(SavedModel, Fit)> {
    let year_count = year_count(choice.name);
    let job = Job { model: choice.name, must_be_valued: true, year_count, ..job };
    let fit = choice.default_flags()?.fit(&job)?;
    Ok((SavedModel { packed: fit.packed.clone(), record: super::fit::record(&fit.data) }, fit))
}

/// The last year that `job` may see, at the ages that a frozen table can rely on.
pub(super) fn last_observed(job: &Job<'_>) -> Result<Dataset> {
    // Above 99 the rates of a single year are mostly noise; the closure takes over.
    let ages = job.ages(Span::new(0, 99))?;
    job.data.select(ages, Span::new(job.last_year, job.last_year))
}

/// How the row at `position` is drawn. The yardstick comes first.
pub(super) fn pen(model: &str, position: usize) -> Pen {
    if model == YARDSTICK { Pen::Yardstick } else { Pen::Series(position.saturating_sub(1)) }
}

/// The median of the finite `values`; NaN if there is none.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().filter(|value| value.is_finite()).collect();
    makeham::numerics::quantile(&mut values, 0.5).unwrap_or(f64::NAN)
}

//! `makeham fit calendar`: the calendar-year model, or its Gaussian cohort benchmark.

mod annuity;
mod pricing;
mod summary;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use makeham::Error;
use makeham::life::{Observations, Span, rate_from_probability};
use makeham::models::calendar::{self, CalendarModel, Filter, Kernel, Profile, Settings, Variant};
use makeham::models::packed::Packed;
use makeham::models::smoothing::smooth_old_ages;

use super::{Family, Fit, Job};
use crate::failure::usage;
use crate::input::{DataArguments, Dataset, FileOptions, Sex, TableRates, read_life_table};
use crate::output::Output;

const DEFAULT_AGES: Span = Span::new(20, 100);
const DEFAULT_FIRST_YEAR: i32 = 1950;
/// The fewest years taken by default, from data that end too soon after 1950.
const FEWEST_DEFAULT_YEARS: i32 = 30;
/// No younger age is ever smoothed.
const FIRST_SMOOTHED_AGE: i32 = 80;

#[derive(Debug, clap::Args)]
#[group(id = "calendar")]
pub(super) struct Flags {
    /// The form of the covariance by age
    #[arg(long, default_value = "elementwise")]
    kernel: KernelName,

    /// The filter behind the likelihood
    #[arg(long, default_value = "exact")]
    filter: FilterName,

    /// The age profile to which rates revert
    #[arg(long, default_value = "makeham")]
    baseline: BaselineName,

    /// Let rates revert to a multiple of this life table's instead
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    baseline_table: Option<PathBuf>,

    /// The speed of the longevity factor, held fixed
    #[arg(long, value_name = "SPEED", default_value_t = Settings::default().alpha)]
    alpha: f64,

    /// The limit of the factor's trend, held fixed
    #[arg(long, value_name = "LEVEL", default_value_t = Settings::default().theta_bar)]
    theta_bar: f64,

    /// Yearly moves of the factor above this quantile are jumps [default: 0.94]
    #[arg(long, visible_alias = "level", value_name = "QUANTILE")]
    jump_level: Option<f64>,

    /// Fit no jumps
    #[arg(long, conflicts_with = "jump_level")]
    no_jumps: bool,

    /// Where in its year of age a death rate holds
    #[arg(long, value_name = "WHERE", default_value = "exact-age")]
    rates_at: RatesAt,

    /// Fit the paper's benchmark instead: a Gaussian hazard for each living cohort
    #[arg(long, conflicts_with_all = [
        "kernel", "filter", "baseline", "baseline_table", "alpha", "theta_bar", "jump_level",
        "no_jumps", "rates_at", "negative_rates", "annuity", "pricing",
    ])]
    cohort_benchmark: bool,

    /// Show the chance of a negative death rate, by age, in each of the next five years
    #[arg(long)]
    negative_rates: bool,

    #[command(flatten)]
    future_values: annuity::Flags,

    #[command(flatten)]
    measure: pricing::Flags,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum KernelName {
    /// The form that suits the published parameters
    Elementwise,
    /// The Gram matrix of the loadings, as the paper words it
    Gram,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum FilterName {
    /// The Kalman filter
    Exact,
    /// The paper's, which takes last year's factor as known
    Paper,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum BaselineName {
    /// Gompertz-Makeham
    Makeham,
    /// A multiple of each age's mean rate
    MeanRates,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum RatesAt {
    /// At the birthday, as in the paper
    ExactAge,
    /// Half a year later, as in the other models
    MidAge,
}

impl Flags {
    /// All settings but a baseline from a file.
    fn settings<'a>(&self) -> Settings<'a> {
        let mut settings = Settings::default();
        settings.variant = if self.cohort_benchmark { Variant::Cohort } else { Variant::Calendar };
        settings.kernel = match self.kernel {
            KernelName::Elementwise => Kernel::Elementwise,
            KernelName::Gram => Kernel::Gram,
        };
        settings.filter = match self.filter {
            FilterName::Exact => Filter::Exact,
            FilterName::Paper => Filter::Paper,
        };
        settings.baseline = match self.baseline {
            BaselineName::Makeham => Profile::Makeham,
            BaselineName::MeanRates => Profile::MeanRates,
        };
        (settings.alpha, settings.theta_bar) = (self.alpha, self.theta_bar);
        settings.jump_level = self.jump_level.or(settings.jump_level).filter(|_| !self.no_jumps);
        settings.is_centred = self.rates_at == RatesAt::MidAge;
        settings
    }
}

impl Family for Flags {
    fn models() -> &'static [(&'static str, &'static str)] {
        &[("calendar", "Calendar-year model: closed-form survival with pandemic jumps (Hainaut)")]
    }

    fn fit(&self, job: &Job<'_>) -> Result<Fit> {
        let default_years = (job.last_year + 1 - DEFAULT_FIRST_YEAR).max(FEWEST_DEFAULT_YEARS);
        let data = job.select(DEFAULT_AGES, default_years)?;
        let (extent, mut settings, mut output) =
            (data.extent(), self.settings(), Output::default());
        let table = self.baseline_table.as_ref().map(|path| read_baseline(path, job, &mut output));
        let table = table.transpose().context("cannot read the baseline")?;
        if let Some((first_age, rates)) = &table {
            settings.baseline = Profile::Table { first_age: *first_age, rates };
        }
        let mut packed = vec![0.0; calendar::packed_len(extent, &settings).map_err(blame_flags)?];
        let mut workspace = vec![0.0; calendar::fit_workspace_len(extent, &settings)?];

        let rates = life_table_rates(job, &data, &mut output)?;
        let observations = Observations::from_rates(extent, &rates)?;
        let len = calendar::fit(&observations, &settings, &mut packed, &mut workspace)?;
        packed.truncate(len);

        let fields = Packed::new(&packed)?;
        if self.cohort_benchmark {
            summary::describe_cohorts(&fields, &mut output);
            return Ok(Fit { packed, data, output, factors: Vec::new() });
        }
        let model = CalendarModel::from_packed(fields)?;
        let process = model.process()?;
        let factors = vec![summary::describe(&fields, &process, &mut output)];
        summary::describe_turn(&model, &mut output)?;
        if self.negative_rates {
            summary::describe_negative_rates(&process, &mut output)?;
        }
        let today = self.future_values.describe(&process, &mut output)?;
        self.measure.describe(&process, today.as_ref(), &data, &mut output)?;
        Ok(Fit { packed, data, output, factors })
    }
}

/// A number out of range here came from a flag.
fn blame_flags(error: Error) -> anyhow::Error {
    match error {
        Error::InvalidInput { .. } => usage(error.to_string()),
        _ => error.into(),
    }
}

/// The first age of a life table, and its death rates from there.
fn read_baseline(path: &Path, job: &Job<'_>, output: &mut Output) -> Result<(i32, Vec<f64>)> {
    let file = read_life_table(path, job.arguments.sex, &FileOptions::default())?;
    let TableRates::ByAge(table) = file.rates else {
        bail!("{} holds several years, and a baseline is for one", path.display())
    };
    output.convention(format!("The baseline is a multiple of the rates of {}.", path.display()));
    Ok((table.first_age, table.probabilities.into_iter().map(rate_from_probability).collect()))
}

/// The rates of the `chosen` cells. Counts are smoothed over all the ages that the source has.
fn life_table_rates(job: &Job<'_>, chosen: &Dataset, output: &mut Output) -> Result<Vec<f64>> {
    let extent = chosen.extent();
    let is_smoothed =
        chosen.observations().has_counts() && extent.ages().last >= FIRST_SMOOTHED_AGE;
    let ages = if is_smoothed { job.data.extent().ages() } else { extent.ages() };
    let all = job.data.select(ages, extent.years())?;
    let other_sex = is_smoothed.then(|| other_sex(job)).flatten();
    let other_sex = other_sex.as_ref().map(Dataset::observations);
    let mut rates = vec![0.0; all.extent().cell_count()];
    smooth_old_ages(&all.observations(), other_sex.as_ref(), &mut rates)?;
    if is_smoothed {
        output.convention(format!(
            "Rates follow a Kannisto curve, fitted each year, from the first age between 80 and 95 \
             with at most 100 deaths{}, or else from 95.",
            if other_sex.is_some() { " in either sex" } else { "" }
        ));
    }
    let cells = all.extent().cells().zip(rates);
    Ok(cells.filter(|((age, _), _)| extent.ages().contains(*age)).map(|(_, rate)| rate).collect())
}

/// The other sex, if the same files hold it.
fn other_sex(job: &Job<'_>) -> Option<Dataset> {
    let sex = match job.data.record().sex? {
        Sex::Female => Sex::Male,
        Sex::Male => Sex::Female,
        _ => return None,
    };
    let other = DataArguments { sex: Some(sex), ..job.arguments.clone() }.read().ok()?;
    (other.record().checksum != job.data.record().checksum).then_some(other)
}

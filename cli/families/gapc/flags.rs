//! The flags of the benchmark models.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ValueEnum, value_parser};
use makeham::models::gapc::{self, Settings, Structure};

use super::weights::YearWeight;
use crate::failure::usage;
use crate::families::Job;
use crate::flags::{parse_level, parse_seed};

#[derive(Debug, clap::Args)]
pub(in crate::families) struct Flags {
    /// What the predictor stands for [default: logit for cbd, m6 and m7, else log]
    #[arg(long)]
    link: Option<Link>,

    /// What the data's exposures count
    #[arg(long, value_name = "KIND", default_value = "central")]
    exposure: Exposure,

    /// Give no weight to this many of the oldest and of the youngest cohorts
    /// [default: 3 in a model with cohort effects, else 0]
    #[arg(long, value_name = "N")]
    clip: Option<usize>,

    /// Weigh years, from 0 to 1, in the fit and the projection: 2020=0 or 2020-2021=0,2022=0.5
    #[arg(long, alias = "year-weights", value_name = "YEARS=W", value_delimiter = ',', value_parser = YearWeight::parse)]
    pub(super) year_weight: Vec<YearWeight>,

    /// Weights by age and year, as a matrix or in rows; a cell that is not there has weight 1
    #[arg(long, value_name = "FILE")]
    pub(super) weights: Option<PathBuf>,

    /// Take the drift and its covariance from this many of the last years [default: all]
    #[arg(long, aliases = ["look-back", "window"], value_name = "YEARS")]
    lookback: Option<usize>,

    /// How cohort effects go on [default: integrated for apc and rh, else stationary]
    #[arg(long, value_name = "PROCESS")]
    cohort_process: Option<CohortProcess>,

    /// lc: what the fit optimises
    #[arg(long, default_value = "likelihood")]
    method: Method,

    /// lc: after least squares, refit each kappa by Poisson likelihood
    #[arg(long)]
    refit_kappa: bool,

    /// rh: let the cohort effect have a linear trend; the fit then often diverges
    #[arg(long, visible_alias = "unrestricted")]
    cohort_trend: bool,

    /// plat: 2 or 3 period indices [default: 3 if the ages start below 50]
    #[arg(long, value_name = "N")]
    terms: Option<usize>,

    /// pspline: segments along age and along years [default: one for every five]
    #[arg(long, value_name = "AGE,YEAR", value_parser = pair::<usize>)]
    segments: Option<[usize; 2]>,

    /// pspline: penalties along age and along years [default: those of least BIC]
    #[arg(long, alias = "lambda", value_name = "AGE,YEAR", value_parser = pair::<f64>)]
    lambdas: Option<[f64; 2]>,

    /// Refit to this many sets of redrawn deaths, for standard errors and intervals
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=20_000), help_heading = "Uncertainty")]
    pub(super) bootstrap: Option<u32>,

    /// Give each scenario of the saved model the parameters of its own bootstrap replicate
    #[arg(long, help_heading = "Uncertainty")]
    parameter_uncertainty: bool,

    /// How a bootstrap redraws the deaths
    #[arg(long, value_name = "KIND", default_value = "observed", help_heading = "Uncertainty")]
    pub(super) resampling: Resampling,

    /// Seed of the bootstrap
    #[arg(long, value_name = "S", default_value_t = 1, value_parser = parse_seed, help_heading = "Uncertainty")]
    pub(super) seed: u64,

    /// The share that an interval holds
    #[arg(long, value_name = "P", default_value_t = 0.95, value_parser = parse_level, help_heading = "Uncertainty")]
    pub(super) level: f64,

    /// Write projected death probabilities with their prediction intervals, as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) intervals: Option<PathBuf>,

    /// The years that --intervals covers
    #[arg(long, value_name = "YEARS", default_value_t = 50, value_parser = value_parser!(u16).range(1..=500), help_heading = "Output")]
    pub(super) ahead: u16,

    /// Write each cell's deviance residual, as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) residuals: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Link {
    /// The log of the central rate; Poisson deaths
    Log,
    /// The logit of the death probability; binomial deaths
    Logit,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Exposure {
    /// Years lived
    Central,
    /// Lives at the start of the year
    Initial,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum CohortProcess {
    /// ARIMA(1, 1, 0) with drift
    Integrated,
    /// AR(2) around a mean
    Stationary,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Method {
    /// The Poisson or binomial likelihood
    Likelihood,
    /// Squared errors in the log rates, as in the original paper
    #[value(alias = "svd")]
    LeastSquares,
    /// Those errors weighted by the deaths
    Wilmoth,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(super) enum Resampling {
    /// Semiparametric, around the observed deaths
    #[value(alias = "semiparametric")]
    Observed,
    /// Semiparametric, around the fitted deaths
    Fitted,
    /// From the deviance residuals, which keeps any overdispersion
    Residual,
}

impl From<Resampling> for gapc::Resampling {
    fn from(kind: Resampling) -> Self {
        [Self::Observed, Self::Fitted, Self::Residual][kind as usize]
    }
}

fn pair<T: std::str::FromStr>(text: &str) -> Result<[T; 2], &'static str> {
    let numbers = text.split_once(',').map(|(age, year)| (age.trim().parse(), year.trim().parse()));
    match numbers {
        Some((Ok(age), Ok(year))) => Ok([age, year]),
        _ => Err("give two numbers, for age and for years, such as 12,10"),
    }
}

impl Flags {
    /// All settings but the weights.
    pub(super) fn settings<'a>(&self, structure: Structure, job: &Job<'_>) -> Result<Settings<'a>> {
        if matches!(self.exposure, Exposure::Initial) && !job.data.observations().has_counts() {
            return Err(usage("--exposure describes exposures, and these data have rates alone"));
        }
        if self.cohort_process.is_some() && !structure.has_cohorts() {
            return Err(usage(format!("{} has no cohort effect for --cohort-process", job.model)));
        }
        let mut settings = Settings::new(structure);
        if let Some(link) = self.link {
            settings.link = [gapc::Link::Log, gapc::Link::Logit][link as usize];
        }
        if let Some(process) = self.cohort_process {
            settings.cohort_process =
                [gapc::CohortProcess::Integrated, gapc::CohortProcess::Stationary]
                    [process as usize];
        }
        settings.exposure =
            [gapc::Exposure::Central, gapc::Exposure::Initial][self.exposure as usize];
        settings.method =
            [gapc::Method::Likelihood, gapc::Method::LeastSquares, gapc::Method::Wilmoth]
                [self.method as usize];
        settings.clip = self.clip.unwrap_or(settings.clip);
        (settings.refit_kappa, settings.cohort_trend) = (self.refit_kappa, self.cohort_trend);
        (settings.lookback, settings.plat_terms) = (self.lookback, self.terms);
        (settings.segments, settings.lambdas) = (self.segments, self.lambdas);
        settings.parameter_uncertainty =
            self.parameter_uncertainty.then_some(self.resampling.into());
        Ok(settings)
    }
}

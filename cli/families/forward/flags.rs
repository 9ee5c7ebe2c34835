//! The flags that say which model to make of a series of forecasts.

use anyhow::Result;
use clap::{Args, ValueEnum};
use makeham::models::forward::{Catastrophe, Settings, Shocks, Variant};

use crate::failure::usage;
use crate::flags::parse_seed;

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct ModelFlags {
    /// The model to make of the changes in the forecasts
    #[arg(long, value_name = "KIND", default_value = "surface")]
    variant: VariantName,

    /// The factors of a surface model (up to 3) or of a factor model
    #[arg(long, value_name = "N", default_value_t = Settings::default().factors)]
    factors: usize,

    /// Estimate without the constraint of self-consistency on the mean change
    #[arg(long)]
    free_mean: bool,

    /// What the likelihood adds to each variance [default: the sum of the eigenvalues left out]
    #[arg(long, value_name = "VARIANCE")]
    ridge: Option<f64>,

    /// Give standard errors from so many bootstrap samples of the changes
    #[arg(long, value_name = "N")]
    bootstrap: Option<usize>,

    /// The seed of those samples
    #[arg(long, value_name = "S", default_value_t = Settings::default().seed, requires = "bootstrap")]
    #[arg(value_parser = parse_seed)]
    seed: u64,

    /// Test the changes for normality and independence
    #[arg(long)]
    tests: bool,

    /// Test only the forecasts up to so many years ahead
    #[arg(long, value_name = "YEARS", requires = "tests")]
    tested_term: Option<usize>,

    #[command(flatten)]
    hazard: HazardFlags,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum VariantName {
    /// The self-consistent surface model, on top of the last forecast
    Surface,
    /// The mean change and normal multiples of the leading principal components
    Factor,
    /// Past changes, drawn at random
    Bootstrap,
    /// A Gompertz hazard model, calibrated to two life expectancies of the last forecast
    Hazard,
}

/// The choices of a hazard model.
#[derive(Args, Debug, Default, PartialEq)]
#[command(about = None, long_about = None)]
pub(super) struct HazardFlags {
    /// How shocks arrive [default: continuous]
    #[arg(long, value_name = "KIND", help_heading = "Hazard model")]
    shocks: Option<ShocksName>,

    /// How far below 0 a Gamma shock can fall [default: 1]
    #[arg(long, value_name = "SIZE", help_heading = "Hazard model")]
    theta: Option<f64>,

    /// The age whose life expectancy is matched [default: 70]
    #[arg(long, value_name = "AGE", help_heading = "Hazard model")]
    calibration_age: Option<i32>,

    /// It is matched today and after so many years [default: 20]
    #[arg(long, value_name = "YEARS", help_heading = "Hazard model")]
    calibration_years: Option<usize>,

    /// Add catastrophes: how many a year, the mean force of mortality that one adds, its decay per
    /// year, and optionally that force today
    #[arg(
        long,
        value_name = "RATE,SIZE,DECAY",
        value_delimiter = ',',
        help_heading = "Hazard model"
    )]
    catastrophe: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum ShocksName {
    /// A Brownian motion
    Continuous,
    /// One normal shock a year
    Normal,
    /// One Gamma shock a year
    Gamma,
}

impl ModelFlags {
    pub(super) fn settings(&self) -> Result<Settings> {
        if self.variant != VariantName::Hazard && self.hazard != HazardFlags::default() {
            return Err(usage("the flags of a hazard model need --variant hazard"));
        }
        let mut settings = self.hazard.settings()?;
        settings.variant = match self.variant {
            VariantName::Surface => Variant::Surface,
            VariantName::Factor => Variant::Factor,
            VariantName::Bootstrap => Variant::Bootstrap,
            VariantName::Hazard => Variant::Hazard(self.hazard.shocks()?),
        };
        (settings.factors, settings.ridge) = (self.factors, self.ridge);
        (settings.replicates, settings.seed) = (self.bootstrap.unwrap_or(0), self.seed);
        settings.self_consistent = !self.free_mean;
        settings.tested_term = self.tests.then(|| self.tested_term.unwrap_or(usize::MAX));
        Ok(settings)
    }
}

impl HazardFlags {
    pub(super) fn shocks(&self) -> Result<Shocks> {
        match (self.shocks, self.theta) {
            (Some(ShocksName::Gamma), theta) => Ok(Shocks::Gamma { theta: theta.unwrap_or(1.0) }),
            (_, Some(_)) => Err(usage("--theta needs --shocks gamma")),
            (Some(ShocksName::Normal), None) => Ok(Shocks::Normal),
            (Some(ShocksName::Continuous) | None, None) => Ok(Shocks::Continuous),
        }
    }

    /// The default settings, with this calibration and these catastrophes.
    pub(super) fn settings(&self) -> Result<Settings> {
        let mut settings = Settings::default();
        settings.calibration_age = self.calibration_age.unwrap_or(settings.calibration_age);
        settings.calibration_years = self.calibration_years.unwrap_or(settings.calibration_years);
        settings.catastrophe = match self.catastrophe[..] {
            [] => None,
            [rate, size, decay] => Some(Catastrophe::new(rate, size, decay, 0.0)),
            [rate, size, decay, level] => Some(Catastrophe::new(rate, size, decay, level)),
            _ => {
                return Err(usage(
                    "--catastrophe takes three or four numbers: RATE,SIZE,DECAY[,LEVEL]",
                ));
            }
        };
        Ok(settings)
    }
}

//! `makeham fit trend`: the stochastic trend model, for one population or a group.

mod members;
mod summary;

use anyhow::{Context, Result};
use clap::ValueEnum;
use makeham::Error;
use makeham::life::Span;
use makeham::models::trend::{self, GapMethod, Settings};

use super::{Family, Fit, Job};
use crate::failure::usage;
use members::{Member, Source};

#[derive(Debug, clap::Args)]
pub(super) struct Flags {
    /// Mean lag of the trend line's weights, in years; a shorter one bends the trend more
    /// [default: 6, or 4 for a group]
    #[arg(long, value_name = "YEARS")]
    h: Option<f64>,

    /// Mean lag of the weights behind the volatility of kappa1; inf gives equal weights
    #[arg(long, value_name = "YEARS", default_value_t = Settings::default().h_star)]
    h_star: f64,

    /// Added to the standard deviation of kappa1 [default: 0.08, or 0.02 for a group]
    #[arg(long, visible_alias = "s1", value_name = "SIZE")]
    addon1: Option<f64>,

    /// Added to the standard deviation of the steps of kappa2
    #[arg(long, visible_alias = "s2", value_name = "SIZE", default_value_t = Settings::default().addon2)]
    addon2: f64,

    /// The age whose level kappa1 is [default: 60, or the nearest fitted age]
    #[arg(long, value_name = "AGE")]
    x_center: Option<i32>,

    /// kappa3 moves the ages below this one
    #[arg(long, value_name = "AGE", default_value_t = Settings::default().x_young)]
    x_young: i32,

    /// kappa4 moves the ages above this one
    #[arg(long, value_name = "AGE", default_value_t = Settings::default().x_old)]
    x_old: i32,

    /// Cohorts that have not reached this age get no estimated effect
    #[arg(long, value_name = "AGE", default_value_t = Settings::default().x_cutoff)]
    x_cutoff: i32,

    /// How many of the oldest cohorts get no effect
    #[arg(long, value_name = "N", default_value_t = Settings::default().c_excl)]
    c_excl: i32,

    /// The largest size of the autoregression coefficient of cohort effects and of gaps
    #[arg(long, value_name = "SIZE", default_value_t = Settings::default().c_damp)]
    c_damp: f64,

    /// Another population to share the trend: female, DATA or female:DATA. Repeat it for more
    #[arg(long, value_name = "SEX:DATA", value_parser = Source::parse, help_heading = "Group")]
    with: Vec<Source>,

    /// Each population's weight in the total [default: its exposure in the last year]
    #[arg(
        long,
        value_name = "A,B,..",
        value_delimiter = ',',
        requires = "with",
        help_heading = "Group"
    )]
    sizes: Option<Vec<f64>>,

    /// How each population's long-term gap to the total is set [default: extrapolated]
    #[arg(long, value_name = "METHOD", requires = "with", help_heading = "Group")]
    gap_method: Option<Gap>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Gap {
    /// (1) The mean that the gap's autoregression implies
    #[value(alias = "1")]
    Autoregression,
    /// (2) The mean gap
    #[value(alias = "2")]
    Mean,
    /// (3) The mean gap, with the weights of the trend line
    #[value(alias = "3")]
    WeightedMean,
    /// (4) The weighted line through the gap, five years on
    #[value(alias = "4")]
    Extrapolated,
}

impl Flags {
    fn settings(&self, ages: Span) -> Settings {
        let mut settings =
            if self.with.is_empty() { Settings::default() } else { Settings::for_group() };
        settings.x_center = self.x_center.unwrap_or(settings.x_center.clamp(ages.first, ages.last));
        (settings.x_young, settings.x_old) = (self.x_young, self.x_old);
        (settings.x_cutoff, settings.c_excl) = (self.x_cutoff, self.c_excl);
        (settings.h, settings.h_star) = (self.h.unwrap_or(settings.h), self.h_star);
        (settings.addon1, settings.addon2) = (self.addon1.unwrap_or(settings.addon1), self.addon2);
        settings.c_damp = self.c_damp;
        settings.gap_method =
            self.gap_method.map_or(settings.gap_method, |gap| GapMethod::ALL[gap as usize]);
        settings
    }
}

impl Family for Flags {
    fn models() -> &'static [(&'static str, &'static str)] {
        &[("trend", "Stochastic trend model for one-year capital (Börger, Fleischer and Kuksin)")]
    }

    fn fit(&self, job: &Job<'_>) -> Result<Fit> {
        let populations = 1 + self.with.len();
        if self.sizes.as_ref().is_some_and(|sizes| sizes.len() != populations) {
            return Err(usage(format!(
                "--sizes needs {populations} numbers, one for each population"
            )));
        }
        let mut members = members::read(job, &self.with)?;
        let extent = members[0].data.extent();
        let settings = self.settings(extent.ages());
        trend::packed_len(extent, &settings).map_err(|error| match error {
            Error::InvalidInput { .. } => usage(error.to_string()),
            _ => error.into(),
        })?;
        let packed = fit(&members, self.sizes.as_deref(), &settings).or_else(|error| {
            // The core names the age or year at fault; fitting each member alone shows whose it is.
            for member in members.chunks(1).filter(|_| populations > 1) {
                fit(member, None, &settings).with_context(|| member[0].name.clone())?;
            }
            Err(error)
        })?;
        let (output, factors) = summary::describe(&packed, &members)?;
        Ok(Fit { packed, data: members.swap_remove(0).data, output, factors })
    }
}

fn fit(members: &[Member], sizes: Option<&[f64]>, settings: &Settings) -> Result<Vec<f64>> {
    let extent = members[0].data.extent();
    let mut packed = vec![0.0; trend::group_packed_len(extent, members.len(), settings)?];
    let mut workspace = vec![0.0; trend::group_workspace_len(extent, members.len(), settings)?];
    let observations: Vec<_> = members.iter().map(|member| member.data.observations()).collect();
    let len = trend::fit_group(&observations, sizes, settings, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(packed)
}

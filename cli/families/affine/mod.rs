//! `makeham fit bs` and its four relatives: the affine cohort models.

mod summary;

use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use makeham::Error;
use makeham::life::{Observations, Span};
use makeham::models::affine::{self, Kind, Optimum, Search, Settings};
use rayon::prelude::*;

use super::{Family, Fit, Job};
use crate::failure::usage;
use crate::flags::{parse_level, parse_seed};
use crate::progress::Progress;

const DEFAULT_AGES: Span = Span::new(50, 99);

#[derive(Debug, clap::Args)]
pub(super) struct Flags {
    /// How many factors: 1 to 4 for bs and cir, 2 or 3 for bs-dependent, 3 for the others
    #[arg(long, value_name = "N", default_value_t = Settings::default().factors)]
    factors: usize,

    /// Which of the likelihood's local maxima to take [default: highest]
    #[arg(long, value_name = "WHICH")]
    optimum: Option<Which>,

    /// Random starting points to try beyond the standard search
    #[arg(long, value_name = "N", default_value_t = Settings::default().restarts)]
    restarts: usize,

    /// Fixes the random starting points
    #[arg(long, value_name = "S", default_value_t = Settings::default().seed, value_parser = parse_seed)]
    seed: u64,

    /// For cir: estimate the pricing drift apart from the real-world one
    #[arg(long)]
    free_pricing_drift: bool,

    /// The variance of each factor about its starting value x0
    #[arg(long, value_name = "VARIANCE", default_value = "1e-10")]
    p0: f64,

    /// Show the survival forecast of the cohort born in this year [default: the next after the last]
    #[arg(long, value_name = "YEAR")]
    forecast: Option<i32>,

    /// The probability that the forecast's interval covers
    #[arg(long, value_name = "P", default_value_t = 0.95, value_parser = parse_level)]
    level: f64,

    /// Write every cell's observed and fitted average force, and its residual, as CSV
    #[arg(long, value_name = "FILE")]
    residuals: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Which {
    /// The highest found
    Highest,
    /// The highest at which every living cohort's survival curve falls
    Falling,
}

impl Flags {
    fn settings(&self, job: &Job<'_>) -> Settings {
        let mut settings = Settings::default();
        let kind = Kind::ALL.iter().find(|kind| kind.name() == job.model);
        settings.kind = kind.copied().unwrap_or_default();
        settings.optimum = match self.optimum {
            Some(Which::Falling) => Optimum::Falling,
            None if job.must_be_valued => Optimum::Falling,
            Some(Which::Highest) | None => Optimum::Highest,
        };
        (settings.factors, settings.cohorts) = (self.factors, job.arguments.cohorts);
        (settings.restarts, settings.seed) = (self.restarts, self.seed);
        (settings.free_pricing_drift, settings.p0) = (self.free_pricing_drift, self.p0);
        settings
    }
}

impl Family for Flags {
    fn models() -> &'static [(&'static str, &'static str)] {
        &[
            ("bs", "Blackburn-Sherris affine cohort model, independent factors"),
            ("bs-dependent", "Blackburn-Sherris affine cohort model, dependent factors"),
            ("afns", "Arbitrage-free Nelson-Siegel cohort model, independent factors"),
            ("afns-dependent", "Arbitrage-free Nelson-Siegel cohort model, dependent factors"),
            ("cir", "Cox-Ingersoll-Ross affine cohort model"),
        ]
    }

    fn fit(&self, job: &Job<'_>) -> Result<Fit> {
        let (settings, ages) = (self.settings(job), job.ages(DEFAULT_AGES)?);
        Search::pool_len(&settings).map_err(|error| usage(error.to_string()))?;
        // The model keeps its data, so leave off the years before the first cohort can start.
        let offered = job.select(ages, makeham::limits::MAX_YEARS as i32)?;
        let first_year =
            Search::new(&offered.observations(), &settings)?.cohorts().first + ages.first;
        let data = offered.select(ages, Span::new(first_year, job.last_year))?;

        let packed = fit_on_threads(job.model, &data.observations(), &settings)?;
        let (output, factors) = summary::describe(&packed, self)?;
        Ok(Fit { packed, data, output, factors })
    }
}

/// [`affine::fit`], with each round's starting points spread over the threads.
fn fit_on_threads(
    name: &str,
    observations: &Observations<'_>,
    settings: &Settings,
) -> Result<Vec<f64>, Error> {
    let (search, extent) = (Search::new(observations, settings)?, observations.extent());
    let workspace_len = Search::workspace_len(extent, settings)?;
    let (mut pool, mut workspace) =
        (vec![0.0; Search::pool_len(settings)?], vec![0.0; workspace_len]);
    const STEPS_PER_ROUND: u64 = 1000;
    let progress =
        Progress::new(&format!("Fitting {name}"), search.rounds() as u64 * STEPS_PER_ROUND);
    for round in 0..search.rounds() {
        let pieces =
            search.plan(round, &mut pool, &mut workspace)?.par_chunks_exact_mut(search.piece_len());
        let share = STEPS_PER_ROUND / pieces.len().max(1) as u64;
        let rest = STEPS_PER_ROUND - share * pieces.len() as u64;
        pieces.with_max_len(1).try_for_each(|piece| {
            search
                .advance(round, piece, &mut vec![0.0; workspace_len])
                .map(|()| progress.advance(share))
        })?;
        progress.advance(rest);
    }
    let mut packed = vec![0.0; affine::packed_len(extent, settings)?];
    let len = search.finish(&mut pool, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(packed)
}

//! `makeham scenarios`: death probabilities by path, year and age, streamed to CSV.

use std::fmt::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use makeham::life::Span;
use makeham::limits::{MAX_SEED, MAX_YEARS};
use makeham::models::Scenario;
use makeham::risk::capital::Simulation;
use makeham::risk::export::Export;

use crate::failure::usage;
use crate::flags::{parse_scenarios, parse_seed};
use crate::input::parse_span;
use crate::output::Output;
use crate::progress::spread_paths;
use crate::source::SourceArguments;

/// About this many numbers make one piece of work.
const CELLS_IN_A_PIECE: usize = 50_000;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "A path depends on the seed and its number alone, so files of different paths can be made \
    on different machines and joined.\n\nExample:\n  makeham scenarios lc.json --scenarios 100 --years 40 -o paths.csv"
)]
pub(crate) struct Arguments {
    #[command(flatten)]
    source: SourceArguments,

    /// The CSV file to write: a row for each path, population and year, and a column for each age
    #[arg(short, long, value_name = "FILE", help_heading = "Scenarios")]
    output: PathBuf,

    /// How many paths
    #[arg(long, value_name = "N", default_value_t = 1000, help_heading = "Scenarios")]
    #[arg(value_parser = parse_scenarios)]
    scenarios: usize,

    /// The number of the first path
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Scenarios")]
    #[arg(value_parser = clap::value_parser!(u64).range(..MAX_SEED))]
    first_path: u64,

    /// With the path's number, this fixes every random draw
    #[arg(long, value_name = "S", default_value_t = Simulation::default().seed, help_heading = "Scenarios")]
    #[arg(value_parser = parse_seed)]
    seed: u64,

    /// How many years from the valuation date
    #[arg(long, value_name = "N", default_value_t = 50, help_heading = "Scenarios")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MAX_YEARS as i64))]
    years: u16,

    /// Years that are realised; later ones hold the best estimate as quoted then [default: all]
    #[arg(long, value_name = "YEARS", help_heading = "Scenarios")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MAX_YEARS as i64))]
    horizon: Option<u16>,

    /// The ages to write [default: all, the closure's included]
    #[arg(long, value_name = "A-B", value_parser = parse_span, help_heading = "Scenarios")]
    ages: Option<Span>,
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<Output> {
        if self.source.basis.population.is_some() {
            return Err(usage("every population is written, so --population has no use here"));
        }
        let source = self.source.open(None)?;
        let (model, basis, years) = (source.model()?, source.basis(), usize::from(self.years));
        let mut simulation = Simulation::default();
        (simulation.seed, simulation.horizon) =
            (self.seed, self.horizon.map_or(years, usize::from).min(years));
        let ages = self.ages.unwrap_or(basis.ages(&*model));
        let paths_len = Export::paths_workspace_len(&*model, &simulation, ages, years)?;
        let mut memory = vec![0.0; Export::workspace_len(&*model, &basis, years)?];
        let export = Export::new(&*model, &basis, &simulation, ages, years, &mut memory)?;

        let paths = self.first_path..self.first_path + self.scenarios as u64;
        let piece = CELLS_IN_A_PIECE / (model.populations() * export.extent().cell_count());
        let mut negative_paths = 0;
        let cannot_write = || format!("cannot write {}", self.output.display());
        crate::files::replace(&self.output, |file| {
            let headings: String = ages.iter().map(|age| format!(",{age}")).collect();
            writeln!(file, "path,population,year{headings}").with_context(cannot_write)?;
            let draw = |paths| {
                let (mut text, mut negative) = (String::new(), 0_u64);
                export.for_each_path(paths, &mut vec![0.0; paths_len], &mut |scenario| {
                    negative += u64::from(write_rows(&scenario, model.populations(), &mut text)?);
                    Ok(())
                })?;
                Ok((text, negative))
            };
            spread_paths("Drawing", paths.clone(), piece as u64, draw, |(text, negative)| {
                negative_paths += negative;
                file.write_all(text.as_bytes()).with_context(cannot_write)
            })
        })?;

        let mut output = Output::new(format!(
            "One-year death probabilities written to {}",
            self.output.display()
        ));
        let (last_path, years) = (paths.end - 1, export.extent().years());
        output.fact(
            "paths",
            [paths.start, last_path],
            "Paths",
            format!("{}-{last_path}", paths.start),
        );
        output.fact("seed", self.seed, "Seed", self.seed);
        output.fact("ages", [ages.first, ages.last], "Ages", ages);
        output.fact("years", [years.first, years.last], "Years", years);
        output.fact("horizon", simulation.horizon, "Years realised", simulation.horizon);
        output.json("negative_paths", negative_paths);
        source.describe(&mut output)?;
        if negative_paths > 0 {
            output.warn(format!(
                "{negative_paths} of {} paths hold a negative probability; they are kept",
                self.scenarios
            ));
        }
        Ok(output)
    }
}

/// Appends a path's rows, whose numbers read back to the same bits. True if any is negative.
fn write_rows(
    scenario: &Scenario<'_>,
    populations: usize,
    text: &mut String,
) -> Result<bool, makeham::Error> {
    let mut has_negative = false;
    for population in 0..populations {
        let table = scenario.table(population)?;
        for year in table.extent().years().iter() {
            // Writing to a string cannot fail.
            let _ = write!(text, "{},{population},{year}", scenario.path());
            for q in table.year(year).unwrap_or_default() {
                has_negative |= *q < 0.0;
                let _ = write!(text, ",{q}");
            }
            text.push('\n');
        }
    }
    Ok(has_negative)
}

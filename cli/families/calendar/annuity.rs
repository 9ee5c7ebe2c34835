//! The distribution and value at risk of an annuity in each coming year.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::value_parser;
use makeham::life::DiscountCurve;
use makeham::limits::MAX_SCENARIOS;
use makeham::models::calendar::{Annuity, Process, ValueAtRisk};
use serde_json::json;

use super::blame_flags;
use crate::failure::usage;
use crate::files;
use crate::flags::{parse_level, parse_rate, parse_scenarios, parse_seed};
use crate::output::{Output, Table, money, percent};
use crate::progress::spread_paths;

const DEFAULT_YEARS: usize = 5;
const PATHS_AT_A_TIME: u64 = 8192;

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Future values of an annuity")]
pub(super) struct Flags {
    /// Simulate the value, in each coming year, of 1 a year in arrears to a life of this age
    #[arg(long, value_name = "AGE")]
    annuity: Option<f64>,

    /// The most payments [default: to the end of the model's ages]
    #[arg(long, value_name = "YEARS", requires = "annuity")]
    term: Option<usize>,

    /// Annual effective interest
    #[arg(long, value_name = "I", default_value_t = 0.0, requires = "annuity")]
    #[arg(value_parser = parse_rate, allow_hyphen_values = true)]
    rate: f64,

    /// The last year valued [default: 5]
    #[arg(long, value_name = "YEARS", requires = "annuity", value_parser = value_parser!(u8).range(1..))]
    horizon: Option<u8>,

    /// The quantile of the value at risk
    #[arg(long, value_name = "P", default_value_t = 0.99, requires = "annuity")]
    #[arg(value_parser = parse_level)]
    var_level: f64,

    /// How many paths
    #[arg(long, value_name = "N", default_value_t = 100_000, requires = "annuity")]
    #[arg(value_parser = parse_scenarios)]
    scenarios: usize,

    /// Fixes the random draws
    #[arg(long, value_name = "S", default_value_t = 1, requires = "annuity")]
    #[arg(value_parser = parse_seed)]
    seed: u64,

    /// Write every path's values to a CSV file
    #[arg(long, value_name = "FILE", requires = "annuity")]
    values: Option<PathBuf>,
}

impl Flags {
    /// Describes the annuity that was asked for, if any, and returns it.
    pub(super) fn describe(
        &self,
        process: &Process<'_>,
        output: &mut Output,
    ) -> Result<Option<Annuity<'static>>> {
        let Some(age) = self.annuity else { return Ok(None) };
        let ages = process.ages();
        if !(f64::from(ages.first)..f64::from(ages.last)).contains(&age) {
            return Err(usage(format!("--annuity {age} lies outside the model's ages, {ages}")));
        }
        let term = self.term.unwrap_or((f64::from(ages.last + 1) - age) as usize);
        let annuity = Annuity::new(age, term, DiscountCurve::flat(self.rate).map_err(blame_flags)?);
        let today = process
            .annuity(&annuity, &mut vec![0.0; process.workspace_len(0)])
            .map_err(blame_flags)?;
        let years = self.horizon.map_or(DEFAULT_YEARS.min(term.max(2) - 1), usize::from);
        let (mut by_year, negative_paths) = self.simulate(process, &annuity, years)?;
        if let Some(path) = &self.values {
            write_values(path, &by_year)?;
        }
        let risks = (by_year.iter_mut())
            .map(|values| ValueAtRisk::of(values, self.var_level).map_err(blame_flags))
            .collect::<Result<Vec<_>>>()?;
        self.show(&annuity, today, &risks, negative_paths, output);
        Ok(Some(annuity))
    }

    /// Each year's values by path, and how many paths have a negative rate.
    fn simulate(
        &self,
        process: &Process<'_>,
        annuity: &Annuity<'_>,
        years: usize,
    ) -> Result<(Vec<Vec<f64>>, usize)> {
        if self.scenarios.saturating_mul(years) > MAX_SCENARIOS {
            return Err(usage(format!("--scenarios times --horizon is at most {MAX_SCENARIOS}")));
        }
        let draw = |paths: Range<u64>| {
            let mut values = vec![0.0; (paths.end - paths.start) as usize * years];
            let mut workspace = vec![0.0; process.future_values_workspace_len(annuity, years)];
            let negative_paths = process
                .future_values(annuity, years, self.seed, paths, &mut values, &mut workspace)
                .map_err(blame_flags)?;
            Ok((values, negative_paths))
        };
        let (mut by_year, mut negative_paths) = (vec![Vec::new(); years], 0);
        spread_paths(
            "Scenarios",
            0..self.scenarios as u64,
            PATHS_AT_A_TIME,
            draw,
            |(values, negative)| {
                let parts = values.chunks_exact(values.len() / years);
                by_year.iter_mut().zip(parts).for_each(|(all, part)| all.extend_from_slice(part));
                negative_paths += negative;
                Ok(())
            },
        )?;
        Ok((by_year, negative_paths))
    }

    fn show(
        &self,
        annuity: &Annuity<'_>,
        today: f64,
        risks: &[ValueAtRisk],
        negative_paths: usize,
        output: &mut Output,
    ) {
        let Annuity { age, term, .. } = annuity;
        let caption = format!("Annuity of {term} payments at age {age}, given survival");
        let [lower, upper] = [1.0 - self.var_level, self.var_level].map(|level| percent(level, 1));
        let mut table = Table::new(&caption, ["Year", &lower, "Mean", &upper, "Relative VaR"]);
        table.row(["0", "", &money(today), "", ""]);
        let mut rows = Vec::new();
        for (year, &ValueAtRisk { lower, mean, upper, relative, .. }) in (1..).zip(risks) {
            table.row([
                format!("{year}"),
                money(lower),
                money(mean),
                money(upper),
                percent(relative, 2),
            ]);
            rows.push(json!({
                "year": year, "lower": lower, "mean": mean, "upper": upper, "relative_var": relative,
            }));
        }
        output.table(table);
        let annuity = json!({
            "age": age, "term": term, "rate": self.rate, "value": today, "level": self.var_level,
            "scenarios": self.scenarios, "seed": self.seed, "negative_paths": negative_paths,
            "years": rows,
        });
        output.json("annuity", annuity);
        output.convention(format!(
            "The annuity pays 1 at the end of each year, at {} interest. Its future values are in \
             closed form on {} exact paths (seed {}), without closure.",
            percent(self.rate, 2),
            self.scenarios,
            self.seed
        ));
        if negative_paths > 0 {
            output.warn(format!(
                "{negative_paths} of {} paths have a negative death rate; they are kept",
                self.scenarios
            ));
        }
    }
}

fn write_values(path: &Path, by_year: &[Vec<f64>]) -> Result<()> {
    files::replace(path, |file| {
        write!(file, "path")?;
        (1..=by_year.len()).try_for_each(|year| write!(file, ",year_{year}"))?;
        for number in 0..by_year[0].len() {
            write!(file, "\n{number}")?;
            by_year.iter().try_for_each(|values| write!(file, ",{}", values[number]))?;
        }
        Ok(writeln!(file)?)
    })
}

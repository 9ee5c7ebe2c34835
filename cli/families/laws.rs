//! `makeham fit gompertz|makeham|kannisto`: a law through a population's rates or a life table.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use makeham::life::{Extent, Law, LawKind, Observations, Span, rate_from_probability};
use serde_json::{Value, json};

use super::Job;
use crate::commands::fit::record;
use crate::input::{DataArguments, Table, TableRates, read_life_table};
use crate::output::{Output, fixed, pretty, significant};
use crate::source::law::{self, LAWS};

/// The lives that a life table starts with, unless `--births` says otherwise.
const RADIX: f64 = 1_000_000.0;

#[derive(Debug, Args)]
struct Flags {
    #[command(flatten)]
    data: DataArguments,

    /// Save the fitted law, for `project` and `value`
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

/// The ages over which each law is usually held to apply.
fn default_ages(kind: LawKind) -> Span {
    match kind {
        LawKind::Gompertz => Span::new(50, 95),
        LawKind::Makeham => Span::new(30, 95),
        _ => Span::new(80, 109),
    }
}

fn about(formula: &str) -> String {
    format!("The law with force of mortality {formula} at age x")
}

/// The subcommands of `fit` that fit a law.
pub(crate) fn commands() -> Vec<Command> {
    let command = |(name, kind, formula)| {
        Flags::augment_args(Command::new(name)).about(about(formula)).after_help(format!(
            "By default the law is fitted to ages {} in the last year; several years are pooled. \
             DATA may also be a life table.\n\n\
             Example:\n  makeham fit {name} --sample --sex male -o {name}.json",
            default_ages(kind)
        ))
    };
    LAWS.map(command).into()
}

/// Runs one of them.
pub(crate) fn run(name: &str, matches: &ArgMatches) -> Result<Output> {
    let (name, kind, formula) =
        LAWS.into_iter().find(|law| law.0 == name).context("there is no such model")?;
    let flags = Flags::from_arg_matches(matches)?;
    let mut output = Output::new(format!("{name}: {}", about(formula)));
    output.json("model", name);
    let counts = match flags.data.read() {
        Ok(data) => pooled(Job::new(name, &data, &flags.data), kind, &mut output)?,
        Err(error) => match life_table(&flags.data) {
            Some((table, notes)) => stationary(&table, &notes, &flags.data, kind, &mut output)?,
            None => return Err(error),
        },
    };
    let fit = Law::fit(kind, counts.first_age, &counts.deaths, &counts.exposures)
        .with_context(|| format!("cannot fit {name}"))?;

    output.fact("loglik", fit.loglik, "Log-likelihood", fixed(fit.loglik, 2));
    output.fact("deviance", fit.deviance, "Deviance", fixed(fit.deviance, 2));
    law::parameters(&fit.law).for_each(|(name, value)| output.line(name, significant(value, 6)));
    output.json("parameters", law::parameters(&fit.law).collect::<Value>());
    output.convention("The deaths at each age are Poisson.");
    if kind == LawKind::Makeham && fit.law.parameters()[0] == 0.0 {
        output.warn("the data would take a below 0, so it is held there: this is Gompertz's law");
    }
    if let Some(path) = &flags.output {
        let text = pretty(&law::to_json(&fit.law, counts.record));
        crate::files::replace(path, |out| Ok(out.write_all(text.as_bytes())?))?;
        output.paragraph(format!("Saved as {}", path.display()));
    }
    Ok(output)
}

/// Deaths and central exposures by age, with the record of where they came from.
struct Counts {
    first_age: i32,
    deaths: Vec<f64>,
    exposures: Vec<f64>,
    record: Value,
}

/// A population's counts, summed over the years.
fn pooled(job: Job<'_>, kind: LawKind, output: &mut Output) -> Result<Counts> {
    let data = job.select_counts(default_ages(kind), 1)?;
    let (ages, years, observations) =
        (data.extent().ages(), data.extent().years(), data.observations());
    output.fact("ages", [ages.first, ages.last], "Ages", ages);
    let shown = if years.len() == 1 { years.first.to_string() } else { format!("{years}, pooled") };
    output.fact("years", [years.first, years.last], "Years", shown);
    output.json("data", data.record());
    data.notes().iter().for_each(|note| output.convention(note));
    let cohorts = job.arguments.cohorts.unwrap_or(Span::ALL_COHORTS);
    let sums = |age| {
        let years = years.iter().filter(|year| cohorts.contains(year - age));
        let cells = years.filter_map(|year| observations.counts(age, year));
        cells.fold((0.0, 0.0), |sums, cell| (sums.0 + cell.0, sums.1 + cell.1))
    };
    let (deaths, exposures) = ages.iter().map(sums).unzip();
    Ok(Counts { first_age: ages.first, deaths, exposures, record: record(&data) })
}

/// DATA as a life table without calendar years, with its notes, if it is one.
fn life_table(flags: &DataArguments) -> Option<(Table, Vec<String>)> {
    let ([path], None, None) = (flags.paths.as_slice(), flags.years, flags.cohorts) else {
        return None;
    };
    let file = read_life_table(path, flags.sex, &flags.files).ok()?;
    let TableRates::ByAge(table) = file.rates else { return None };
    Some((table, file.notes))
}

/// The counts of the table's own stationary population, short of an open group or certain death.
fn stationary(
    table: &Table,
    notes: &[String],
    flags: &DataArguments,
    kind: LawKind,
    output: &mut Output,
) -> Result<Counts> {
    let single_ages =
        &table.probabilities[..table.probabilities.len() - usize::from(table.open_rate.is_some())];
    let rates: Vec<_> =
        single_ages.iter().take_while(|&&q| q < 1.0).map(|&q| rate_from_probability(q)).collect();
    let held = Span::new(table.first_age, table.first_age + rates.len() as i32 - 1);
    let ages = flags.ages.unwrap_or(default_ages(kind).intersection(held));
    ensure!(
        !ages.is_empty() && held.covers(ages),
        "the table has ages {held}: set --ages within them"
    );
    let lives = flags.births.unwrap_or(RADIX);
    let (mut deaths, mut exposures) = (rates.clone(), rates.clone());
    Observations::from_rates(Extent::new(held, Span::new(0, 0))?, &rates)?.stationary_counts(
        lives,
        &mut deaths,
        &mut exposures,
    )?;
    output.fact("ages", [ages.first, ages.last], "Ages", ages);
    notes.iter().for_each(|note| output.convention(note));
    output.convention(format!(
        "Exposures are the table's own, from {lives} lives at age {} (--births).",
        held.first
    ));
    let cut =
        |counts: Vec<f64>| counts[(ages.first - held.first) as usize..][..ages.len()].to_vec();
    let record = json!({ "version": env!("CARGO_PKG_VERSION"), "notes": output.conventions });
    Ok(Counts { first_age: ages.first, deaths: cut(deaths), exposures: cut(exposures), record })
}

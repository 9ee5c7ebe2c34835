//! `makeham fit gompertz|makeham|kannisto`: a law through one year's rates, or several pooled.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use makeham::life::{Law, LawFit, LawKind, Span};
use serde_json::Value;

use super::Job;
use crate::commands::fit::record;
use crate::input::{DataArguments, Dataset};
use crate::output::{Output, fixed, pretty, significant};
use crate::source::law::{self, LAWS};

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
            "By default the law is fitted to ages {} in the last year; several years are pooled.\n\n\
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
    let all = flags.data.read()?;
    let data = Job::new(name, &all, &flags.data).select_counts(default_ages(kind), 1)?;
    let fit = fit_pooled(kind, &data, flags.data.cohorts)
        .with_context(|| format!("cannot fit {name}"))?;

    let (ages, years) = (data.extent().ages(), data.extent().years());
    let mut output = Output::new(format!("{name}: {}", about(formula)));
    output.json("model", name);
    output.fact("ages", [ages.first, ages.last], "Ages", ages);
    output.fact("years", [years.first, years.last], "Years", years);
    output.fact("loglik", fit.loglik, "Log-likelihood", fixed(fit.loglik, 2));
    output.fact("deviance", fit.deviance, "Deviance", fixed(fit.deviance, 2));
    law::parameters(&fit.law).for_each(|(name, value)| output.line(name, significant(value, 6)));
    output.json("parameters", law::parameters(&fit.law).collect::<Value>());
    output.json("data", data.record());
    data.notes().iter().for_each(|note| output.convention(note));
    output.convention("Deaths at each age, summed over the years, are Poisson.");
    if kind == LawKind::Makeham && fit.law.parameters()[0] == 0.0 {
        output.warn("the data would take a below 0, so it is held there: this is Gompertz's law");
    }
    if let Some(path) = &flags.output {
        let text = pretty(&law::to_json(&fit.law, record(&data)));
        crate::files::replace(path, |out| Ok(out.write_all(text.as_bytes())?))?;
        output.paragraph(format!("Saved as {}", path.display()));
    }
    Ok(output)
}

fn fit_pooled(kind: LawKind, data: &Dataset, cohorts: Option<Span>) -> Result<LawFit> {
    let (extent, observations) = (data.extent(), data.observations());
    let cohorts = cohorts.unwrap_or(Span::ALL_COHORTS);
    let pooled = |age| {
        let years = extent.years().iter().filter(|year| cohorts.contains(year - age));
        let cells = years.filter_map(|year| observations.counts(age, year));
        cells.fold((0.0, 0.0), |sums, cell| (sums.0 + cell.0, sums.1 + cell.1))
    };
    let (deaths, exposures): (Vec<_>, Vec<_>) = extent.ages().iter().map(pooled).unzip();
    Ok(Law::fit(kind, extent.ages().first, &deaths, &exposures)?)
}

//! The commands, and the flags that all of them take.

use anyhow::Result;
use clap::{Parser, Subcommand};

use crate::commands::{
    backtest, capital, compare, fit, price, project, scenarios, selftest, value,
};
use crate::output::Output;

/// Stochastic mortality: fit a model, project survival, value annuities, state one-year capital.
#[derive(Debug, Parser)]
#[command(name = "makeham", version, max_term_width = 100)]
#[command(after_help = "Example:\n  makeham compare --sample")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,

    /// Print the result as JSON
    #[arg(long, global = true, help_heading = "Any command")]
    pub(crate) json: bool,

    /// Threads for long work; results do not depend on it [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "Any command")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,
}

#[derive(Debug, Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one value, made once")]
pub(crate) enum Command {
    /// Fit a model to a population's mortality data
    Fit(fit::Arguments),
    /// Project survival and life expectancy from a saved model or a life table
    Project(project::Arguments),
    /// Value an annuity, an assurance or a book of them
    Value(value::Arguments),
    /// State the one-year capital of an annuity or a book
    Capital(capital::Arguments),
    /// Write a model's scenarios to a file, for your own cash-flow system
    Scenarios(scenarios::Arguments),
    /// Price a longevity derivative
    Price(price::Arguments),
    /// Fit several models to the same data and compare their values and capital
    Compare(compare::Arguments),
    /// Fit up to a year, and score the forecasts against the years after it
    Backtest(backtest::Arguments),
    /// Check that this installation computes the reference bits
    Selftest(selftest::Arguments),
}

impl Command {
    pub(crate) fn run(&self) -> Result<Output> {
        match self {
            Self::Fit(arguments) => arguments.run(),
            Self::Project(arguments) => arguments.run(),
            Self::Value(arguments) => arguments.run(),
            Self::Capital(arguments) => arguments.run(),
            Self::Scenarios(arguments) => arguments.run(),
            Self::Price(arguments) => arguments.run(),
            Self::Compare(arguments) => arguments.run(),
            Self::Backtest(arguments) => arguments.run(),
            Self::Selftest(arguments) => arguments.run(),
        }
    }
}

#[test]
fn no_two_flags_clash() {
    <Arguments as clap::CommandFactory>::command().debug_assert();
}

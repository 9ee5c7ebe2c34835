//! `makeham capital`: value at risk, expected shortfall and the standard formula of a book.

mod books;
mod charts;
mod judgements;
mod stress;
mod summary;
mod tails;
mod threats;

use anyhow::Result;
use clap::{Args, ValueEnum, value_parser};
use makeham::risk::capital::{Method, Plan, Simulation, StandardFormula};

use crate::contract::{DiscountArguments, PolicyArguments, required_groups};
use crate::flags::{parse_fraction, parse_level, parse_scenarios, parse_seed};
use crate::output::Output;
use crate::report::{ReportArguments, USUAL_AGE};
use crate::source::{SourceArguments, Sources};
use books::Books;
use tails::Tails;
use threats::ThreatSource;

#[derive(Debug, Args)]
#[command(groups = required_groups())]
#[command(after_help = "Examples:
  makeham capital trend.json --age 65 --rate 3%
  makeham capital trend.json --book policies.csv --curve spot.csv --method quadrature --sensitivity")]
pub(crate) struct Arguments {
    #[command(flatten)]
    policies: PolicyArguments,

    #[command(flatten)]
    discount: DiscountArguments,

    /// How many paths to draw [default: 100000 for the trend model, else 10000]
    #[arg(long, value_name = "N", value_parser = parse_scenarios, help_heading = "Capital")]
    scenarios: Option<usize>,

    /// Fixes every random draw
    #[arg(long, value_name = "S", default_value_t = Simulation::default().seed)]
    #[arg(value_parser = parse_seed, help_heading = "Capital")]
    seed: u64,

    /// How the tail is found
    #[arg(long, default_value = "simulation", help_heading = "Capital")]
    method: MethodName,

    /// Another level beside 99.5% and 99%, such as 99.9%. Repeat it for more
    #[arg(long = "level", value_name = "P", value_parser = parse_level, help_heading = "Capital")]
    levels: Vec<f64>,

    /// Years of mortality that are realised before the book is revalued
    #[arg(long, value_name = "YEARS", default_value_t = 1, help_heading = "Capital")]
    #[arg(value_parser = value_parser!(u16).range(1..=Simulation::RUN_OFF as i64))]
    horizon: u16,

    /// Realise every year until the book has run off
    #[arg(long, conflicts_with = "horizon", help_heading = "Capital")]
    run_off: bool,

    /// Add the risk margin: the cost of holding the one-year capital until the book has run off
    #[arg(long, conflicts_with_all = ["horizon", "run_off"], help_heading = "Capital")]
    risk_margin: bool,

    /// The yearly cost of capital in the risk margin
    #[arg(long, value_name = "RATE", default_value = "6%", value_parser = parse_fraction)]
    #[arg(requires = "risk_margin", help_heading = "Capital")]
    cost_of_capital: f64,

    /// A factor on all death probabilities, or a file of factors by age and year, and the chance to
    /// give it beside the scenarios: 0.7:0.2% or cure.csv:0.2%. Repeat it for more
    #[arg(long = "threat", value_name = "FACTORS[:P]", value_parser = ThreatSource::parse)]
    #[arg(help_heading = "Judgement")]
    threats: Vec<ThreatSource>,

    /// Find the h, or the add-on, at which the trend model's own VaR reaches each threat
    #[arg(long, requires = "threats", help_heading = "Judgement")]
    reverse: bool,

    /// Show the capital under other values of the trend model's h and add-ons
    #[arg(long, help_heading = "Judgement")]
    sensitivity: bool,

    #[command(flatten)]
    stress: stress::Flags,

    #[command(flatten)]
    source: SourceArguments,

    #[command(flatten)]
    report: ReportArguments,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum MethodName {
    /// From random scenarios
    Simulation,
    /// Without sampling, for the trend model of one population; else by simulation, with a warning
    Quadrature,
}

/// The main figures of a book under one model.
#[derive(Debug)]
struct Capital {
    value: f64,
    standard_formula: StandardFormula,
    /// Absent for a model without scenarios.
    tails: Option<Tails>,
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<Output> {
        let (files, mut basis) = (&self.source.files, Output::default());
        let mut discount = self.discount.read(files)?;
        let discount = discount.curve(&mut basis)?;
        let mut sources = Sources::new(&self.source, self.policies.valuation_date);
        let reader = books::Reader {
            policies: &self.policies,
            files,
            discount,
            with_run_off: self.risk_margin,
        };
        let mut output = reader.read(
            |sex| sources.get(sex).cloned(),
            &mut basis,
            |books, _| self.state(books),
        )?;
        sources.describe(&mut output)?;
        output.append(basis);
        Ok(output)
    }

    fn state(&self, books: &Books<'_>) -> Result<Output> {
        self.stress.check(books)?;
        let horizon = if self.run_off { Simulation::RUN_OFF } else { self.horizon.into() };
        let mut output = Output::new(summary::title(books, horizon));
        let named_threats = threats::value(&self.threats, books, &self.source.files, &mut output)?;
        let threats: Vec<_> = named_threats.iter().map(|(_, threat)| *threat).collect();
        let mut plan = Plan::new(books.parts[0].model);
        (plan.scenarios, plan.simulation.seed) =
            (self.scenarios.unwrap_or(plan.scenarios), self.seed);
        let mut levels = plan.levels.to_vec();
        for &level in &self.levels {
            levels.extend((!levels.contains(&level)).then_some(level));
        }
        (plan.levels, plan.threats, plan.simulation.horizon) = (&levels, &threats, horizon);
        if self.method == MethodName::Quadrature {
            plan.method = Method::Quadrature;
        }
        let judged = (self.sensitivity || self.reverse)
            .then(|| judgements::Judged::new(books))
            .transpose()?;

        let tails =
            books.has_scenarios().then(|| tails::measure(books, &plan, &mut output)).transpose()?;
        let capital =
            Capital { value: books.value(), standard_formula: books.standard_formula(), tails };
        summary::headline(&capital, &mut output);
        if self.risk_margin {
            summary::risk_margin(books, &capital, self.cost_of_capital, &mut output)?;
        }
        match &capital.tails {
            Some(tails) => summary::tails(tails, &plan, &mut output),
            None => stress::describe(&self.stress, books, &mut output)?,
        }
        summary::standard_formula(&capital.standard_formula, &mut output);
        threats::describe(&named_threats, capital.value, &mut output);
        if let Some(judged) = judged.as_ref().filter(|_| self.reverse) {
            judged.reverse(&named_threats, &plan, &mut output)?;
        }
        if let Some(judged) = judged.as_ref().filter(|_| self.sensitivity) {
            judged.sensitivity(&plan, &mut output)?;
        }
        let age = self.policies.age.unwrap_or(USUAL_AGE);
        self.report.attach(&mut output, || charts::figures(books, &capital, age, self.seed));
        Ok(output)
    }
}

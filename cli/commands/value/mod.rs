//! `makeham value`: the expected present value of one policy or a book.

mod book;
mod recent;
mod single;
mod units;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum, value_parser};
use makeham::life::{DiscountCurve, LifeCurve, Summation, Valuation};

use crate::contract::{DiscountArguments, Policy, PolicyArguments, required_groups};
use crate::output::{Output, Table, fixed, money};
use crate::source::{Group, SourceArguments, Sources};

#[derive(Debug, Args)]
#[command(groups = required_groups())]
#[command(after_help = "Examples:
  makeham value makeham:0.00022,2.7e-6,1.124 --age 65 --rate 5% --timing advance
  makeham value table.csv --book policies.csv --curve spot.csv --per-year 12 -o values.csv")]
pub(crate) struct Arguments {
    #[command(flatten)]
    policies: PolicyArguments,

    #[command(flatten)]
    discount: DiscountArguments,

    /// Approximate frequent annuity payments by this many terms of Woolhouse's formula
    #[arg(long, value_name = "TERMS", help_heading = "Results")]
    woolhouse: Option<Woolhouse>,

    /// Give the expected payments in each year, and for a book their duration
    #[arg(long, help_heading = "Results")]
    cash_flows: bool,

    /// Give the level net premium, payable in advance, and the reserve at each anniversary
    #[arg(long, conflicts_with = "book", help_heading = "Results")]
    premiums: bool,

    /// Years of premiums [default: a deferred annuity's deferral, or until cover ends]
    #[arg(long, value_name = "YEARS", requires = "premiums", help_heading = "Results")]
    premium_term: Option<f64>,

    /// Premiums a year [default: 1]
    #[arg(long, value_name = "M", value_parser = value_parser!(u32).range(1..=365))]
    #[arg(requires = "premiums", help_heading = "Results")]
    premiums_per_year: Option<u32>,

    /// Write the value of each policy in the book, as CSV
    #[arg(short, long, value_name = "FILE", conflicts_with = "age", help_heading = "Results")]
    output: Option<PathBuf>,

    #[command(flatten)]
    source: SourceArguments,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Woolhouse {
    #[value(name = "2")]
    Two,
    #[value(name = "3")]
    Three,
}

/// Mortality, interest and the method of summing: all that a value needs besides the policy.
struct Valuer<'a> {
    sources: Sources,
    discount: DiscountCurve<'a>,
    summation: Summation,
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<Output> {
        let mut interest = Output::default();
        let mut discount = self.discount.read(&self.source.files)?;
        let (summation, name) = match self.woolhouse {
            None => (Summation::Exact, "exact"),
            Some(Woolhouse::Two) => (Summation::Woolhouse2, "woolhouse-2"),
            Some(Woolhouse::Three) => (Summation::Woolhouse3, "woolhouse-3"),
        };
        let mut valuer = Valuer {
            sources: Sources::new(&self.source, self.policies.valuation_date),
            discount: discount.curve(&mut interest)?,
            summation,
        };
        let mut output = match &self.policies.book {
            Some(path) => book::value(self, path, &mut valuer)?,
            None => single::value(self, &mut valuer)?,
        };
        valuer.sources.describe(&mut output)?;
        output.append(interest);
        output.json("summation", name);
        if let Some(terms) = self.woolhouse {
            output.convention(format!(
                "Annuities paid more often than yearly are valued by {} terms of Woolhouse's formula.",
                if matches!(terms, Woolhouse::Two) { "two" } else { "three" }
            ));
        }
        Ok(output)
    }
}

impl Valuer<'_> {
    /// The curve of one of the lives of `policy`.
    fn curve(&mut self, policy: &Policy, group: Group, age: f64) -> Result<LifeCurve> {
        Ok(self.sources.curve_for(group, age, policy.years())?.at_age(age)?)
    }

    /// Runs `work` on the life or lives of `policy`.
    fn on_lives<T>(
        &mut self,
        policy: &Policy,
        work: impl FnOnce(Valuation<'_>) -> Result<T, makeham::Error>,
    ) -> Result<T> {
        let first = self.curve(policy, policy.group, policy.age)?;
        let valuation = Valuation::new(&*first, self.discount).with_summation(self.summation);
        let Some(((group, age), second)) = policy.second_life().zip(policy.second) else {
            return Ok(work(valuation)?);
        };
        let curve = self.curve(policy, group, age)?;
        Ok(work(valuation.with_second_life(&*curve, second.status))?)
    }
}

/// `amount` of a value, unless that overflows.
fn in_money(amount: f64, value: f64) -> Result<f64> {
    anyhow::ensure!((amount * value).is_finite(), "the value is too large to hold");
    Ok(amount * value)
}

/// Amounts for consecutive years from `first`, all to the same decimals.
fn by_year(caption: &str, heading: &str, first: u32, amounts: &[f64]) -> Table {
    let are_large = amounts.iter().any(|amount| amount.abs() >= 1000.0);
    let mut table = Table::new(caption, ["Year", heading]);
    for (year, &amount) in (first..).zip(amounts) {
        let shown =
            if are_large && amount.abs() < 1000.0 { fixed(amount, 2) } else { money(amount) };
        table.row([year.to_string(), shown]);
    }
    table
}

fn show_cash_flows(flows: &[f64], output: &mut Output) {
    output.table(by_year("Expected payments, undiscounted", "Payments", 1, flows));
    output.json("cash_flows", flows);
}

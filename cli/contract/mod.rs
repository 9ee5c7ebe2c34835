//! What is valued: one policy from the flags, or a book whose gaps the flags fill.

mod book;
mod discount;
mod terms;

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use makeham::life::{Contract, Status};

pub(crate) use discount::DiscountArguments;
use terms::SecondLifeArguments;
pub(crate) use terms::{ContractArguments, contract_words};

use crate::failure::usage;
use crate::input::{Date, FileOptions, Sex};
use crate::output::{Output, fixed};
use crate::source::Group;

/// One policy, with every gap filled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Policy {
    /// The exact age at the valuation date.
    pub(crate) age: f64,
    /// The yearly annuity or the sum assured.
    pub(crate) amount: f64,
    /// The sex and population, where the policy states them.
    pub(crate) group: Group,
    pub(crate) contract: Contract,
    pub(crate) second: Option<SecondLife>,
}

impl Policy {
    /// Years until the contract ends; infinite for the whole of life.
    pub(crate) fn years(&self) -> f64 {
        self.contract.deferral + self.contract.term.unwrap_or(f64::INFINITY)
    }

    /// The second life's group, which differs from the first's by sex alone, and its age.
    pub(crate) fn second_life(&self) -> Option<(Group, f64)> {
        self.second.map(|second| (Group { sex: second.sex, ..self.group }, second.age))
    }

    pub(crate) fn describe(&self, output: &mut Output) {
        let (words, amount) = (contract_words(&self.contract), self.amount);
        output.convention(format!("The contract is {words}, for an amount of {amount}."));
        if let Some(second) = &self.second {
            output.convention(second.words());
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SecondLife {
    pub(crate) age: f64,
    pub(crate) sex: Option<Sex>,
    pub(crate) status: Status,
}

/// `--age` or `--book`, and the terms of the contract.
#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub(crate) struct PolicyArguments {
    /// The exact age of one life
    #[arg(long, value_name = "X", value_parser = parse_age, help_heading = "Policies")]
    pub(crate) age: Option<f64>,

    /// A file of policies: the columns age and amount, and any that stand in for the flags below
    #[arg(long, value_name = "FILE", conflicts_with = "age", help_heading = "Policies")]
    pub(crate) book: Option<PathBuf>,

    /// The yearly annuity or the sum assured, with --age [default: 1]
    #[arg(long, value_name = "MONEY", value_parser = parse_amount, conflicts_with = "book")]
    #[arg(help_heading = "Policies")]
    amount: Option<f64>,

    /// The date on which a book's birth dates become ages, such as 2025-12-31
    #[arg(long, value_name = "DATE", help_heading = "Policies")]
    pub(crate) valuation_date: Option<Date>,

    /// Whole years from selection to the last birthday, on a select table [default: 0]
    #[arg(long, value_name = "YEARS", help_heading = "Policies")]
    select_duration: Option<u32>,

    #[command(flatten)]
    pub(crate) contract: ContractArguments,

    #[command(flatten)]
    second: SecondLifeArguments,
}

/// For a command that has no default age or rate: makes one flag of each pair required.
pub(crate) fn required_groups() -> [ArgGroup; 2] {
    [
        ArgGroup::new("policies").args(["age", "book"]).required(true),
        ArgGroup::new("interest").args(["rate", "curve"]).required(true),
    ]
}

impl PolicyArguments {
    /// The policy of `--age`.
    pub(crate) fn single(&self) -> Result<Policy> {
        let age = self.age.ok_or_else(|| usage("give --age or --book"))?;
        let contract = self.contract.contract();
        contract.check().map_err(|error| usage(error.to_string()))?;
        let group =
            Group { select_duration: self.select_duration.unwrap_or(0), ..Group::default() };
        let second = self.second.life().map_err(usage)?;
        Ok(Policy { age, amount: self.amount.unwrap_or(1.0), group, contract, second })
    }

    /// Shows `visit` each policy with its id, and says in `output` what was valued.
    ///
    /// A book is streamed, and an error from `visit` gains the file and line.
    pub(crate) fn for_each(
        &self,
        files: &FileOptions,
        output: &mut Output,
        mut visit: impl FnMut(&str, &Policy) -> Result<()>,
    ) -> Result<()> {
        if let Some(path) = &self.book {
            return book::for_each(path, self, files, output, visit);
        }
        let policy = self.single()?;
        policy.describe(output);
        visit("", &policy)
    }
}

pub(crate) fn parse_age(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|age| (0.0..131.0).contains(age)).ok_or("write an age from 0 to 130")
}

fn parse_amount(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|amount: &f64| amount.is_finite())
        .ok_or("write a number, such as 12000")
}

/// A rate as a percentage, without trailing zeros.
pub(crate) fn rate_words(rate: f64) -> String {
    format!("{}%", fixed(100.0 * rate, 4).trim_end_matches('0').trim_end_matches('.'))
}

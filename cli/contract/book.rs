//! A book's rows as policies, with the flags in place of empty cells.

use std::path::Path;

use anyhow::{Result, anyhow};
use makeham::life::{Contract, Kind, Status};

use super::terms::{Lives, SecondLifeArguments};
use super::{Policy, PolicyArguments, contract_words};
use crate::input::{self, Book, FileOptions};
use crate::output::Output;
use crate::source::Group;

pub(super) fn for_each(
    path: &Path,
    flags: &PolicyArguments,
    files: &FileOptions,
    output: &mut Output,
    mut visit: impl FnMut(&str, &Policy) -> Result<()>,
) -> Result<()> {
    let mut book = Book::open(path, flags.valuation_date, files)?;
    let default = flags.contract.contract();
    let mut first_without_term = None;
    while let Some(row) = book.next_policy()? {
        if row.term == Some(0.0) {
            first_without_term.get_or_insert(row.line);
        }
        if let Err(error) =
            complete(&row, &default, flags).and_then(|policy| visit(row.id, &policy))
        {
            return Err(book.fault(format_args!("{error:#}")));
        }
    }
    let (name, words) = (book.name(), contract_words(&default));
    output.convention(format!("Where {name} does not say otherwise, a policy is {words}."));
    if let Some(line) = first_without_term {
        output.warn(format!(
            "{name}, line {line}: a term of 0 has run out; for the whole of life leave it empty"
        ));
    }
    if let Some(date) = flags.valuation_date {
        output.convention(format!("Birth dates give exact ages on {date}."));
    }
    book.notes().iter().for_each(|note| output.convention(note));
    Ok(())
}

#[inline]
fn complete(
    row: &input::Policy<'_>,
    default: &Contract,
    flags: &PolicyArguments,
) -> Result<Policy> {
    let mut contract = *default;
    contract.kind = row.kind.unwrap_or(default.kind);
    contract.timing = row.timing.unwrap_or(default.timing);
    contract.per_year = row.per_year.unwrap_or(default.per_year);
    contract.term = row.term.or(default.term);
    contract.deferral = row.defer.unwrap_or(default.deferral);
    contract.escalation = row.escalation.unwrap_or(default.escalation);
    // In a mixed book, `--guarantee` is meant for the annuities.
    let is_annuity = contract.kind == Kind::Annuity;
    contract.guarantee = row.guarantee.unwrap_or(if is_annuity { default.guarantee } else { 0.0 });
    let population = match row.population {
        "" => None,
        text => {
            Some(text.parse().map_err(|_| anyhow!("a population is given by its number, from 0"))?)
        }
    };
    let select_duration = row.duration.or(flags.select_duration).unwrap_or(0);
    Ok(Policy {
        age: row.age,
        amount: row.amount,
        group: Group { sex: row.sex, population, select_duration },
        contract,
        second: second_life(row, flags.second).life().map_err(anyhow::Error::msg)?,
    })
}

/// A row without a second life is on one, whatever the flags say of those that have two.
fn second_life(row: &input::Policy<'_>, flags: SecondLifeArguments) -> SecondLifeArguments {
    let second_age = row.second_age.or(flags.second_age);
    let stated = row.status.map(|status| match status {
        Status::Joint => Lives::Joint,
        Status::LastSurvivor => Lives::LastSurvivor,
        Status::Reversionary => Lives::Reversionary,
        _ => Lives::Continuing,
    });
    let status = stated.or(second_age.and(flags.status));
    SecondLifeArguments {
        second_age,
        second_sex: row.second_sex.or(flags.second_sex),
        status,
        share: row.share.or(flags.share.filter(|_| status == Some(Lives::Continuing))),
    }
}

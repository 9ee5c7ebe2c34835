//! One policy: its value, duration, cash flows, net premium and reserves.

use anyhow::Result;
use makeham::life::{Contract, Kind, LifeCurve, Status, Timing, Valuation};

use super::{Arguments, Valuer, by_year, in_money, show_cash_flows};
use crate::contract::{Policy, contract_words};
use crate::failure::usage;
use crate::output::{Output, fixed, money, significant};

/// Reserves are listed while at least this share of lives remains.
const FEWEST_SURVIVORS: f64 = 1e-9;

pub(super) fn value(arguments: &Arguments, valuer: &mut Valuer<'_>) -> Result<Output> {
    let policy = arguments.policies.single()?;
    let Policy { age, amount, contract, .. } = policy;
    let mut output = Output::new(match policy.second {
        Some(second) => format!("Value at ages {age} and {}", second.age),
        None => format!("Value at age {age}"),
    });
    policy.describe(&mut output);
    let (value, duration) = valuer
        .on_lives(&policy, |lives| Ok((lives.value(&contract)?, lives.duration(&contract)?)))?;
    let value = in_money(amount, value)?;
    output.fact("value", value, "Value", figure(value));
    let shown = duration.map_or("-".to_owned(), |years| format!("{} years", fixed(years, 2)));
    output.fact("duration", duration, "Duration", shown);
    if arguments.premiums {
        show_premiums(&premiums(arguments, &policy)?, &policy, valuer, &mut output)?;
    }
    if arguments.cash_flows {
        let mut flows = vec![0.0; Valuation::CASH_FLOW_YEARS];
        let years = valuer
            .on_lives(&policy, |lives| lives.add_cash_flows(&contract, amount, &mut flows))?;
        show_cash_flows(&flows[..years], &mut output);
    }
    Ok(output)
}

/// Tables print an assurance of 1 to more decimals than an annuity.
fn figure(value: f64) -> String {
    if value.abs() < 1.0 { significant(value, 5) } else { money(value) }
}

fn premiums(arguments: &Arguments, policy: &Policy) -> Result<Contract> {
    let Policy { contract, second, .. } = policy;
    let mut premiums =
        Contract::annuity(Timing::Advance).paid(arguments.premiums_per_year.unwrap_or(1));
    let is_reversionary = second.is_some_and(|second| second.status == Status::Reversionary);
    premiums.term = match arguments.premium_term {
        Some(years) => Some(years),
        None if contract.kind != Kind::Annuity || is_reversionary => {
            contract.term.map(|_| policy.years())
        }
        None if contract.deferral > 0.0 => Some(contract.deferral),
        None => {
            return Err(usage(
                "an immediate annuity is bought with its value: give --defer or --premium-term",
            ));
        }
    };
    premiums.check().map_err(|error| usage(format!("in the premiums, {error}")))?;
    Ok(premiums)
}

fn show_premiums(
    premiums: &Contract,
    policy: &Policy,
    valuer: &mut Valuer<'_>,
    output: &mut Output,
) -> Result<()> {
    let mut lives = vec![valuer.curve(policy, policy.group, policy.age)?];
    if let Some((group, age)) = policy.second_life() {
        lives.push(valuer.curve(policy, group, age)?);
    }
    let is_in_force = |&year: &u32| {
        let survives = |life: &LifeCurve| {
            life.survival(year.into()).is_ok_and(|chance| chance >= FEWEST_SURVIVORS)
        };
        f64::from(year) <= policy.years() && lives.iter().all(survives)
    };
    let (premium, reserves) = valuer.on_lives(policy, |lives| {
        let premium = lives.net_premium(&policy.contract, premiums)?;
        let reserve = |year| lives.reserve(&policy.contract, premiums, premium, year);
        Ok((premium, (0..).take_while(is_in_force).map(reserve).collect::<Result<Vec<_>, _>>()?))
    })?;
    let premium = in_money(policy.amount, premium)?;
    let reserves = reserves.iter().map(|&reserve| in_money(policy.amount, reserve));
    let reserves = reserves.collect::<Result<Vec<_>>>()?;

    output.fact("net_premium", premium, "Net premium", format!("{} a year", figure(premium)));
    output.table(by_year("Net premium reserves", "Reserve", 0, &reserves));
    output.json("reserves", reserves);
    output.convention(format!("Premiums are {}.", contract_words(premiums)));
    output.convention(
        "A reserve is held for lives still alive, after that date's payments in arrears and before \
         its premium, its payments in advance and a maturity.",
    );
    Ok(())
}

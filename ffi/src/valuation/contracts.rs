//! One policy: its value, cash flows, premium and reserves.

use core::ffi::c_char;

use makeham::life::{Contract, Timing, Valuation};
use makeham::{Error, Place};

use super::request::{Request, in_money};
use crate::support::{Output, check_length, count, deliver, guard, input, output};

/// Room for a result in each year.
const STAGED: usize = Valuation::CASH_FLOW_YEARS;

/// The workspace of `mkh_value`, `mkh_value_cash_flows`, `mkh_value_reserves` and
/// `mkh_value_survival`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_value_workspace_len(
    source: i32,
    mortality: *const f64,
    mortality_len: i32,
    other_mortality: *const f64,
    other_mortality_len: i32,
    terms: *const f64,
    terms_len: i32,
    settings: *const f64,
    settings_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let request = Request::read(
            source,
            (mortality, mortality_len),
            (other_mortality, other_mortality_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        workspace_len.set_len(request.workspace_len(STAGED)?);
        Ok(())
    })
}

/// The expected present `value` of a policy on a life aged exactly `age`.
///
/// `source`, an `MKH_SOURCE_` constant, says what `mortality` holds. `other_mortality` is empty, or
/// holds the same for a second sex or life. `first_age` is that of a table, and is otherwise
/// ignored. `rates` are annual effective zero-coupon rates at rising `terms`; without `terms`,
/// `rates` holds one flat rate.
///
/// Settings: the policy, discount, table and basis keys, and `MKH_SUMMATION`. With none, the policy
/// is a whole-life annuity of 1 a year in arrears.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_value(
    source: i32,
    mortality: *const f64,
    mortality_len: i32,
    other_mortality: *const f64,
    other_mortality_len: i32,
    first_age: i32,
    age: f64,
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    settings: *const f64,
    settings_len: i32,
    value: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let value = Output::new("value", value)?;
        let request = Request::read(
            source,
            (mortality, mortality_len),
            (other_mortality, other_mortality_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        let rates = input("rates", rates, rates_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (opened, _) = request.open(first_age, rates, 0, workspace)?;
        let policy = request.policy.aged(age);
        let unit = opened.on_lives(&policy, |lives| lives.value(&policy.contract))?;
        value.set(in_money(policy.amount, unit)?);
        Ok(())
    })
}

/// A policy's expected payments in each year, undiscounted. Arguments are those of `mkh_value`.
///
/// Returned: the `cash_flows`, from the first year and padded with zeros; the `years` that have
/// any, which `cash_flows_len` must cover (132 do on a table, unless a guarantee outlasts it); and
/// the Macaulay `duration` in years, 0 if the policy is worth nothing. The workspace is that of
/// `mkh_value_workspace_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_value_cash_flows(
    source: i32,
    mortality: *const f64,
    mortality_len: i32,
    other_mortality: *const f64,
    other_mortality_len: i32,
    first_age: i32,
    age: f64,
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    settings: *const f64,
    settings_len: i32,
    cash_flows: *mut f64,
    cash_flows_len: i32,
    years: *mut i32,
    duration: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let cash_flows = output("cash_flows", cash_flows, cash_flows_len)?;
        let (years, duration) = (Output::new("years", years)?, Output::new("duration", duration)?);
        let request = Request::read(
            source,
            (mortality, mortality_len),
            (other_mortality, other_mortality_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        let rates = input("rates", rates, rates_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (opened, staged) = request.open(first_age, rates, STAGED, workspace)?;
        let policy = request.policy.aged(age);
        let (paying, mean_time) = opened.on_lives(&policy, |lives| {
            let paying = lives.add_cash_flows(&policy.contract, policy.amount, staged)?;
            Ok((paying, lives.duration(&policy.contract)?))
        })?;
        check_length("cash_flows", cash_flows.len().min(paying), paying)?;
        cash_flows.fill(0.0);
        deliver(cash_flows, staged);
        years.set_len(paying);
        duration.set(mean_time.unwrap_or(0.0));
        Ok(())
    })
}

/// A policy's yearly net `premium`, and its `reserves` after 0, 1, 2, ... years, if every life is
/// then alive. Other arguments are those of `mkh_value`.
///
/// Premiums are level, and paid in advance `premiums_per_year` times a year (0: continuously) for
/// `premium_term` years (-1: for life). `reserves_len` chooses how many reserves, and may be 0.
/// The workspace is that of `mkh_value_workspace_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_value_reserves(
    source: i32,
    mortality: *const f64,
    mortality_len: i32,
    other_mortality: *const f64,
    other_mortality_len: i32,
    first_age: i32,
    age: f64,
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    premium_term: f64,
    premiums_per_year: i32,
    settings: *const f64,
    settings_len: i32,
    premium: *mut f64,
    reserves: *mut f64,
    reserves_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let premium = Output::new("premium", premium)?;
        let reserves = output("reserves", reserves, reserves_len)?;
        check_length("reserves", reserves.len(), reserves.len().min(STAGED))?;
        let mut premiums = match count("the number of premiums a year", premiums_per_year)? {
            0 => Contract::annuity(Timing::Continuous),
            per_year => Contract::annuity(Timing::Advance).paid(per_year as u32),
        };
        premiums.term = (premium_term != -1.0).then_some(premium_term);
        let request = Request::read(
            source,
            (mortality, mortality_len),
            (other_mortality, other_mortality_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        let rates = input("rates", rates, rates_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (opened, staged) = request.open(first_age, rates, reserves.len(), workspace)?;
        let policy = request.policy.aged(age);
        let net = opened.on_lives(&policy, |lives| {
            let net = lives.net_premium(&policy.contract, &premiums)?;
            for (year, reserve) in (0..).zip(staged.iter_mut()) {
                let unit = lives.reserve(&policy.contract, &premiums, net, year)?;
                *reserve = in_money(policy.amount, unit)?;
            }
            in_money(policy.amount, net)
        })?;
        deliver(reserves, staged);
        premium.set(net);
        Ok(())
    })
}

/// The probabilities that a life aged exactly `age` survives each of `times`, in years.
///
/// `survival` has the length of `times`. Other arguments are those of `mkh_value`, and the
/// workspace is that of `mkh_value_workspace_len`, with no `terms`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_value_survival(
    source: i32,
    mortality: *const f64,
    mortality_len: i32,
    first_age: i32,
    age: f64,
    times: *const f64,
    times_len: i32,
    settings: *const f64,
    settings_len: i32,
    survival: *mut f64,
    survival_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (times, survival) =
            (input("times", times, times_len)?, output("survival", survival, survival_len)?);
        check_length("survival", survival.len(), times.len())?;
        let none = (core::ptr::null(), 0);
        let request = Request::read(
            source,
            (mortality, mortality_len),
            none,
            none,
            (settings, settings_len),
        )?;
        if request.policy.second_life()?.is_some() {
            return Err(Error::Unsupported { reason: "survival is given for one life" }.into());
        }
        let workspace = output("workspace", workspace, workspace_len)?;
        let (opened, _) = request.open(first_age, &[0.0], 0, workspace)?;
        let curve = opened.curve(request.policy.mortality, age, request.policy.select_duration)?;
        // Every time is checked before any result is written.
        for (index, &time) in times.iter().enumerate() {
            curve.survival(time).map_err(|error| error.at(Place::Index(index)))?;
        }
        for (probability, &time) in survival.iter_mut().zip(times) {
            *probability = curve.survival(time)?;
        }
        Ok(())
    })
}

//! A whole book in one call.

use core::ffi::c_char;

use makeham::life::{LifeCurve, SharedSums, Summation, Total};
use makeham::limits::MAX_AGE;
use makeham::{Error, Place};

use super::policy::{Policies, Policy};
use super::request::{Opened, Request, in_money};
use crate::support::{Output, check_length, deliver, guard, input, output};

const AGE_COUNT: usize = MAX_AGE as usize + 1;

/// The workspace of `mkh_value_book`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_value_book_workspace_len(
    source: i32,
    mortality: *const f64,
    mortality_len: i32,
    other_mortality: *const f64,
    other_mortality_len: i32,
    policies: *const f64,
    policies_len: i32,
    columns: *const i32,
    columns_len: i32,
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
        let book = Policies::read(policies, policies_len, columns, columns_len)?;
        let request = Request::read(
            source,
            (mortality, mortality_len),
            (other_mortality, other_mortality_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        workspace_len.set_len(request.workspace_len(book.len() + SharedSums::WORKSPACE_LEN)?);
        Ok(())
    })
}

/// The `values` of a book's policies, and their `total`.
///
/// `policies` has a row for each policy, and `columns` the policy key of each column, among them
/// `MKH_POLICY_AGE`. A key without a column takes its setting or default. `values` has one entry for
/// each row, or none. Other arguments are those of `mkh_value`. An index in a message is a row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_value_book(
    source: i32,
    mortality: *const f64,
    mortality_len: i32,
    other_mortality: *const f64,
    other_mortality_len: i32,
    first_age: i32,
    policies: *const f64,
    policies_len: i32,
    columns: *const i32,
    columns_len: i32,
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    settings: *const f64,
    settings_len: i32,
    values: *mut f64,
    values_len: i32,
    total: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (values, total) = (output("values", values, values_len)?, Output::new("total", total)?);
        let book = Policies::read(policies, policies_len, columns, columns_len)?;
        if !values.is_empty() {
            check_length("values", values.len(), book.len())?;
        }
        let request = Request::read(
            source,
            (mortality, mortality_len),
            (other_mortality, other_mortality_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        let rates = input("rates", rates, rates_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (opened, staged) =
            request.open(first_age, rates, book.len() + SharedSums::WORKSPACE_LEN, workspace)?;
        let (staged, for_sums) = staged.split_at_mut(book.len());
        let sums = SharedSums::new(opened.discount, for_sums)?;
        value_by_age(&opened, &sums, book, &request.policy, staged)?;
        let mut sum = Total::default();
        staged.iter().for_each(|&value| sum.add(value));
        total.set(in_money(1.0, sum.value())?);
        deliver(values, staged);
        Ok(())
    })
}

/// Values the policies of each mortality and whole age together, so that each curve is built once.
///
/// Until a policy is valued, its place in `values` links it to the next of its group.
fn value_by_age(
    opened: &Opened<'_>,
    sums: &SharedSums<'_>,
    book: Policies<'_>,
    defaults: &Policy,
    values: &mut [f64],
) -> Result<(), Error> {
    let mut first_rows = [[u32::MAX; AGE_COUNT]; 2];
    for (row, link) in values.iter_mut().enumerate().rev() {
        let policy = book.get(row, defaults)?;
        let first = &mut first_rows[policy.mortality][(policy.age as usize).min(AGE_COUNT - 1)];
        (*link, *first) = ((*first).into(), row as u32);
    }
    for &first in first_rows.as_flattened() {
        let (mut row, mut shared) = (first as usize, None);
        while let Some(slot) = values.get_mut(row) {
            let policy = book.get(row, defaults)?;
            let value = unit_value(opened, sums, &policy, &mut shared)
                .and_then(|unit| in_money(policy.amount, unit))
                .map_err(|error| in_row(error, row))?;
            row = core::mem::replace(slot, value) as usize;
        }
    }
    Ok(())
}

/// `shared` is the group's curve at the select duration last asked for.
fn unit_value(
    opened: &Opened<'_>,
    sums: &SharedSums<'_>,
    policy: &Policy,
    shared: &mut Option<(u32, LifeCurve)>,
) -> Result<f64, Error> {
    let Policy { mortality, age, select_duration, contract, .. } = *policy;
    if opened.summation != Summation::Exact || policy.second_life()?.is_some() {
        return opened.on_lives(policy, |lives| lives.value(&contract));
    }
    let (_, curve) = match shared {
        Some(kept) if kept.0 == select_duration => kept,
        _ => shared.insert((select_duration, opened.curve(mortality, age, select_duration)?)),
    };
    sums.value(curve, age, &contract)
}

/// Names the row in an error that has no other place.
fn in_row(error: Error, row: usize) -> Error {
    match error {
        Error::InvalidInput { place: Place::Nowhere, .. }
        | Error::MissingData { place: Place::Nowhere, .. }
        | Error::NotFinite { place: Place::Nowhere, .. } => error.at(Place::Index(row)),
        _ => error,
    }
}

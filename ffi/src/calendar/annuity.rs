//! An annuity's value under the calendar-year model, today and in each coming year.

use core::ffi::c_char;

use makeham::Error;
use makeham::life::DiscountCurve;
use makeham::limits::{MAX_AGE, MAX_SCENARIOS};
use makeham::models::calendar::{Annuity, Process, ValueAtRisk};

use super::{open_process, path_range};
use crate::support::{
    Failure, Output, check_length, count, deliver, guard, output, split_workspace, whole_number,
};

/// The doubles in a row of `mkh_calendar_value_at_risk`.
const SUMMARY_LEN: usize = 4;

fn annuity(age: f64, term: i32, rate: f64) -> Result<Annuity<'static>, Failure> {
    if !age.is_finite() {
        return Err(Error::invalid("the age", age, "finite").into());
    }
    Ok(Annuity::new(age, count("the term", term)?, DiscountCurve::flat(rate)?))
}

/// A request for an annuity's future values.
struct Request<'a> {
    process: Process<'a>,
    annuity: Annuity<'a>,
    years: usize,
    paths: usize,
}

impl<'a> Request<'a> {
    fn new(
        process: Process<'a>,
        annuity: Annuity<'a>,
        years: i32,
        paths: i32,
    ) -> Result<Self, Failure> {
        let (years, paths) = (count("years", years)?, count("paths", paths)?);
        let limits =
            [("years to simulate", years, MAX_AGE as usize), ("scenarios", paths, MAX_SCENARIOS)];
        match limits.into_iter().find(|(_, given, limit)| given > limit) {
            Some((what, given, limit)) => {
                Err(Error::LimitExceeded { what, limit: limit as u64, given: given as u64 }.into())
            }
            None => Ok(Self { process, annuity, years, paths }),
        }
    }

    fn values_len(&self) -> usize {
        self.years.saturating_mul(self.paths)
    }

    /// What the core needs, which afterwards holds the summaries.
    fn scratch_len(&self) -> usize {
        self.process
            .future_values_workspace_len(&self.annuity, self.years)
            .max(SUMMARY_LEN * self.years)
    }

    /// The values, staged in `workspace`; the rest of it; and how many paths have a negative rate.
    fn run<'w>(
        &self,
        seed: f64,
        first_path: f64,
        workspace: &'w mut [f64],
    ) -> Result<(&'w mut [f64], &'w mut [f64], usize), Failure> {
        let (seed, paths) = (whole_number("the seed", seed)?, path_range(first_path, self.paths)?);
        let (values, scratch) = split_workspace(workspace, self.values_len(), self.scratch_len())?;
        let negative =
            self.process.future_values(&self.annuity, self.years, seed, paths, values, scratch)?;
        Ok((values, scratch, negative))
    }
}

/// The closed-form `value` of 1 at the end of each of `term` years to a life aged `age`.
///
/// `rate` is annual effective interest. `mkh_calendar_workspace_len` gives the workspace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_annuity(
    model: *const f64,
    model_len: i32,
    age: f64,
    term: i32,
    rate: f64,
    value: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let value = Output::new("value", value)?;
        let process = open_process(model, model_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        value.set(process.annuity(&annuity(age, term, rate)?, workspace)?);
        Ok(())
    })
}

/// The workspace of `mkh_calendar_future_values` and `mkh_calendar_value_at_risk`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_future_values_workspace_len(
    model: *const f64,
    model_len: i32,
    age: f64,
    term: i32,
    rate: f64,
    years: i32,
    paths: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let process = open_process(model, model_len)?;
        let request = Request::new(process, annuity(age, term, rate)?, years, paths)?;
        workspace_len.set_len(request.values_len().saturating_add(request.scratch_len()));
        Ok(())
    })
}

/// What remains of the annuity of `mkh_calendar_annuity`, given survival, in each coming year.
///
/// `values` has a row for the end of each of so many `years`, fewer than `term`, and a column for each
/// of `paths` paths from `first_path`. `negative_paths` counts those with a negative death rate; they
/// are kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_future_values(
    model: *const f64,
    model_len: i32,
    age: f64,
    term: i32,
    rate: f64,
    years: i32,
    seed: f64,
    first_path: f64,
    paths: i32,
    values: *mut f64,
    values_len: i32,
    negative_paths: *mut i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let negative_paths = Output::new("negative_paths", negative_paths)?;
        let process = open_process(model, model_len)?;
        let request = Request::new(process, annuity(age, term, rate)?, years, paths)?;
        let values = output("values", values, values_len)?;
        check_length("values", values.len(), request.values_len())?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, _, negative) = request.run(seed, first_path, workspace)?;
        deliver(values, staged);
        negative_paths.set_len(negative);
        Ok(())
    })
}

/// The spread of `mkh_calendar_future_values` over the first `paths` paths, at a `level` such as 0.99.
///
/// `summary` has a row of 4 for each of the `years`: the quantile at 1 - `level`, the mean, the
/// quantile at `level`, and the relative value at risk, which is that quantile over the mean, less 1.
/// `mkh_calendar_future_values_workspace_len` gives the workspace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_value_at_risk(
    model: *const f64,
    model_len: i32,
    age: f64,
    term: i32,
    rate: f64,
    years: i32,
    seed: f64,
    paths: i32,
    level: f64,
    summary: *mut f64,
    summary_len: i32,
    negative_paths: *mut i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let negative_paths = Output::new("negative_paths", negative_paths)?;
        let process = open_process(model, model_len)?;
        let request = Request::new(process, annuity(age, term, rate)?, years, paths)?;
        let summary = output("summary", summary, summary_len)?;
        check_length("summary", summary.len(), SUMMARY_LEN * request.years)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (values, rows, negative) = request.run(seed, 0.0, workspace)?;
        for (year, row) in rows.chunks_exact_mut(SUMMARY_LEN).take(request.years).enumerate() {
            let risk =
                ValueAtRisk::of(&mut values[year * request.paths..][..request.paths], level)?;
            row.copy_from_slice(&[risk.lower, risk.mean, risk.upper, risk.relative]);
        }
        deliver(summary, rows);
        negative_paths.set_len(negative);
        Ok(())
    })
}

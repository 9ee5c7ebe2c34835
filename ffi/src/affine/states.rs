//! A fitted affine model's states, forecasts and residuals.

use core::ffi::c_char;

use super::{choose, open_affine_model};
use crate::support::{Output, check_length, deliver, guard, output};

/// An `estimate` of a state from all the data: smoothed, or forecast for a later cohort.
pub const MKH_AFFINE_SMOOTHED: i32 = 0;
/// An `estimate` of a state from the data of its own and earlier cohorts.
pub const MKH_AFFINE_FILTERED: i32 = 1;

const RESIDUAL_COLUMNS: usize = 5;
const ERROR_COLUMNS: usize = 3;

/// The `workspace` of `mkh_affine_state`, `mkh_affine_forecast`, `mkh_affine_probability_negative`,
/// `mkh_affine_residuals` and `mkh_affine_error_by_age`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_state_workspace_len(
    model: *const f64,
    model_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        workspace_len.set_len(open_affine_model(model, model_len)?.states_workspace_len());
        Ok(())
    })
}

/// The factors of the `cohort` born in that year, at the base age.
///
/// `estimate` is `MKH_AFFINE_SMOOTHED` or `MKH_AFFINE_FILTERED`. Returned: the `mean`, with an entry
/// for each factor, and the square `covariance`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_state(
    model: *const f64,
    model_len: i32,
    cohort: i32,
    estimate: i32,
    mean: *mut f64,
    mean_len: i32,
    covariance: *mut f64,
    covariance_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (mean, covariance) =
            (output("mean", mean, mean_len)?, output("covariance", covariance, covariance_len)?);
        let estimates = [(MKH_AFFINE_SMOOTHED, false), (MKH_AFFINE_FILTERED, true)];
        let is_filtered = choose("estimate", estimate, &estimates)?;
        let model = open_affine_model(model, model_len)?;
        let states = model.states(output("workspace", workspace, workspace_len)?)?;
        let state = if is_filtered { states.filtered(cohort) } else { states.state(cohort) }?;
        check_length("mean", mean.len(), state.mean().len())?;
        check_length("covariance", covariance.len(), mean.len() * mean.len())?;
        deliver(mean, state.mean());
        covariance.iter_mut().zip(state.covariance()).for_each(|(slot, entry)| *slot = entry);
        Ok(())
    })
}

/// The chance that a life of `cohort` aged exactly `age` survives `years` more, within the model's ages.
///
/// Returned: `survival` at the expected state, and the `lower` and `upper` ends of a central interval
/// of probability `level` for the uncertainty of that state. Workspace: `mkh_affine_state_workspace_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_forecast(
    model: *const f64,
    model_len: i32,
    cohort: i32,
    age: f64,
    years: f64,
    level: f64,
    survival: *mut f64,
    lower: *mut f64,
    upper: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_affine_model(model, model_len)?;
        let states = model.states(output("workspace", workspace, workspace_len)?)?;
        let forecast = states.forecast(cohort, age, years, level)?;
        let results = [
            (Output::new("survival", survival)?, forecast.survival),
            (Output::new("lower", lower)?, forecast.lower),
            (Output::new("upper", upper)?, forecast.upper),
        ];
        results.into_iter().for_each(|(output, value)| output.set(value));
        Ok(())
    })
}

/// The `probability` that the average force of mortality of `cohort` over `term` years from the base
/// age is negative. Workspace: `mkh_affine_state_workspace_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_probability_negative(
    model: *const f64,
    model_len: i32,
    cohort: i32,
    term: f64,
    probability: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let probability = Output::new("probability", probability)?;
        let model = open_affine_model(model, model_len)?;
        let states = model.states(output("workspace", workspace, workspace_len)?)?;
        probability.set(states.probability_negative(cohort, term)?);
        Ok(())
    })
}

/// The residuals of an affine model, at its smoothed states.
///
/// Returned: `rows`, 5 doubles for each of the model's "cells": the year of birth, the last age of the
/// average, the observed and the fitted average force, and their difference in standard deviations of
/// the measurement error. Workspace: `mkh_affine_state_workspace_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_residuals(
    model: *const f64,
    model_len: i32,
    rows: *mut f64,
    rows_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let rows = output("rows", rows, rows_len)?;
        let model = open_affine_model(model, model_len)?;
        let states = model.states(output("workspace", workspace, workspace_len)?)?;
        check_length("rows", rows.len(), RESIDUAL_COLUMNS * states.table().cell_count())?;
        for (row, cell) in rows.chunks_exact_mut(RESIDUAL_COLUMNS).zip(states.residuals()) {
            deliver(
                row,
                &[
                    cell.cohort.into(),
                    cell.age.into(),
                    cell.observed,
                    cell.fitted,
                    cell.standardised,
                ],
            );
        }
        Ok(())
    })
}

/// The error of an affine model's average forces, by the last age that they cover.
///
/// Returned: `rows`, 3 doubles for each of the model's ages: the number of cells, the root mean square
/// error, and the mean absolute error as a share of the observed value; zeros where there is no cell.
/// Workspace: `mkh_affine_state_workspace_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_error_by_age(
    model: *const f64,
    model_len: i32,
    rows: *mut f64,
    rows_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let rows = output("rows", rows, rows_len)?;
        let model = open_affine_model(model, model_len)?;
        let states = model.states(output("workspace", workspace, workspace_len)?)?;
        let ages = states.table().ages();
        check_length("rows", rows.len(), ERROR_COLUMNS * ages.len())?;
        let at_age = |age| {
            let error = states.error_at_age(age);
            error.map_or([0.0; 3], |error| [error.cells as f64, error.rmse, error.mape])
        };
        // A share of an observed value near zero overflows.
        if let Some(age) = ages.iter().find(|&age| !at_age(age).iter().all(|x| x.is_finite())) {
            let place = makeham::Place::Age(age);
            return Err(makeham::Error::NotFinite { what: "the error of the fit", place }.into());
        }
        for (row, age) in rows.chunks_exact_mut(ERROR_COLUMNS).zip(ages.iter()) {
            deliver(row, &at_age(age));
        }
        Ok(())
    })
}

//! Fitting a forward model.

use core::ffi::c_char;

use makeham::models::forward::{self, Forecasts};

use super::keys::{Choices, MKH_FORWARD_VARIANT};
use crate::support::{Output, check_length, count, extent, guard, input, observations, output};

/// The lengths of the `model` and the `workspace` of `mkh_forward_fit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_fit_workspace_len(
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    model_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model_len = Output::new("model_len", model_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let settings = Choices::read(settings, settings_len, |_| true)?.for_fit()?;
        let scratch = forward::fit_workspace_len(extent, &settings)?;
        model_len.set_len(forward::packed_len(extent, &settings)?);
        workspace_len.set_len(scratch);
        Ok(())
    })
}

/// Forecasts from each rolling window of `deaths` and central `exposures`, and fits a forward model
/// to the changes in those forecasts.
///
/// `settings` takes the `MKH_FORWARD_` keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_fit(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    model: *mut f64,
    model_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let observations = observations(extent, deaths, deaths_len, exposures, exposures_len)?;
        let settings = Choices::read(settings, settings_len, |_| true)?.for_fit()?;
        let model = output("model", model, model_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        forward::fit(&observations, &settings, model, workspace)?;
        Ok(())
    })
}

/// The lengths of the `model` and the `workspace` of `mkh_forward_fit_tables`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_fit_tables_workspace_len(
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    table_years: i32,
    settings: *const f64,
    settings_len: i32,
    model_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model_len = Output::new("model_len", model_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let years = count("table_years", table_years)?;
        let settings = Choices::read(settings, settings_len, is_for_tables)?.for_fit()?;
        let scratch = forward::fit_forecasts_workspace_len(extent, years, &settings)?;
        model_len.set_len(forward::fit_forecasts_packed_len(extent, years, &settings)?);
        workspace_len.set_len(scratch);
        Ok(())
    })
}

/// Fits a forward model to the changes in a series of generational tables.
///
/// `hazards` holds a table of `-ln(1 - q)` for each year from `first_year` to `last_year`. Each is a
/// grid of the ages by the `table_years` years after the one in which it was made. Past those, and at
/// a NaN, each age keeps its latest yearly change in proportion. `settings` takes the `MKH_FORWARD_`
/// keys but the forecaster, the window and the lead.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_fit_tables(
    hazards: *const f64,
    hazards_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    table_years: i32,
    settings: *const f64,
    settings_len: i32,
    model: *mut f64,
    model_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let years = count("table_years", table_years)?;
        let hazards = input("hazards", hazards, hazards_len)?;
        check_length("hazards", hazards.len(), years.saturating_mul(extent.cell_count()))?;
        let settings = Choices::read(settings, settings_len, is_for_tables)?.for_fit()?;
        let model = output("model", model, model_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        forward::fit_forecasts(
            Forecasts::new(extent, hazards)?,
            None,
            &settings,
            model,
            workspace,
        )?;
        Ok(())
    })
}

/// The keys before that of the variant describe windows of data.
fn is_for_tables(key: i32) -> bool {
    key >= MKH_FORWARD_VARIANT
}

//! Fitting the benchmark models.

use core::ffi::c_char;
use core::ptr::null;

use makeham::models::gapc;

use super::keys;
use crate::support::{Output, extent, guard, input, observations, output};

/// The lengths of the `model` and the `workspace` of `mkh_gapc_fit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_fit_workspace_len(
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
    mkh_gapc_fit_weighted_workspace_len(
        first_age,
        last_age,
        first_year,
        last_year,
        null(),
        0,
        null(),
        0,
        settings,
        settings_len,
        model_len,
        workspace_len,
        message,
        message_len,
    )
}

/// Fits Lee-Carter, a relative or P-splines to grids of `deaths` and `exposures`.
///
/// Settings: the `MKH_GAPC_` keys. Returned: the packed `model`, whose scenarios refit it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_fit(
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
    mkh_gapc_fit_weighted(
        deaths,
        deaths_len,
        exposures,
        exposures_len,
        first_age,
        last_age,
        first_year,
        last_year,
        null(),
        0,
        null(),
        0,
        settings,
        settings_len,
        model,
        model_len,
        workspace,
        workspace_len,
        message,
        message_len,
    )
}

/// The lengths of the `model` and the `workspace` of `mkh_gapc_fit_weighted`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_fit_weighted_workspace_len(
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    cell_weights: *const f64,
    cell_weights_len: i32,
    year_weights: *const f64,
    year_weights_len: i32,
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
        let mut settings = keys::read(settings, settings_len)?;
        settings.cell_weights = input("cell_weights", cell_weights, cell_weights_len)?;
        settings.year_weights = input("year_weights", year_weights, year_weights_len)?;
        let lengths =
            (gapc::packed_len(extent, &settings)?, gapc::fit_workspace_len(extent, &settings)?);
        model_len.set_len(lengths.0);
        workspace_len.set_len(lengths.1);
        Ok(())
    })
}

/// As `mkh_gapc_fit`, with a grid of `cell_weights` and one of `year_weights` for each year.
///
/// Either may be empty, for 1 everywhere. The weight of a year is from 0 to 1, and also acts on
/// the projection: the deaths of a year of weight 0 change nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_fit_weighted(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    cell_weights: *const f64,
    cell_weights_len: i32,
    year_weights: *const f64,
    year_weights_len: i32,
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
        let mut settings = keys::read(settings, settings_len)?;
        settings.cell_weights = input("cell_weights", cell_weights, cell_weights_len)?;
        settings.year_weights = input("year_weights", year_weights, year_weights_len)?;
        let model = output("model", model, model_len)?;
        gapc::fit(&observations, &settings, model, output("workspace", workspace, workspace_len)?)?;
        Ok(())
    })
}

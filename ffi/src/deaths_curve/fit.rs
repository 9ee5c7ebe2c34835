//! Making a model: from data, or from another with changed trends.

use core::ffi::c_char;

use makeham::models::deaths_curve;

use super::keys::{Changes, read_fit};
use super::open_deaths_curve;
use crate::support::{Output, extent, guard, observations, output, read_settings};

/// The lengths of the `model` and the `workspace` of `mkh_deaths_curve_fit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_fit_workspace_len(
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
        let mut changes = Changes::new();
        let settings = read_fit(settings, settings_len, last_year, &mut changes)?;
        let scratch = deaths_curve::fit_workspace_len(extent, &settings)?;
        model_len.set_len(deaths_curve::packed_len(extent, &settings)?);
        workspace_len.set_len(scratch);
        Ok(())
    })
}

/// Fits spline deaths curves from `first_age` (usually 60) to grids of `deaths` and central
/// `exposures`. Without exposures, `deaths` holds rates that must be smooth already.
///
/// Settings: the keys from `MKH_DEATHS_CURVE_LAMBDA` to `MKH_DEATHS_CURVE_PURE`, read in order.
/// Returned: the packed `model`. If the trends lead to an impossible curve, later years keep the
/// last feasible one: the fields `last_trend_year` and `obstacle` say when and why.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_fit(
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
        let mut changes = Changes::new();
        let settings = read_fit(settings, settings_len, last_year, &mut changes)?;
        let model = output("model", model, model_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        deaths_curve::fit(&observations, &settings, model, workspace)?;
        Ok(())
    })
}

/// The lengths of the `new_model` and the `workspace` of `mkh_deaths_curve_what_if`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_what_if_workspace_len(
    model: *const f64,
    model_len: i32,
    new_model_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let new_model_len = Output::new("new_model_len", new_model_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = open_deaths_curve(model, model_len)?;
        new_model_len.set_len(model.what_if_len());
        workspace_len.set_len(model.workspace_len());
        Ok(())
    })
}

/// The `new_model` whose trends are those of `model` with changes laid over them.
///
/// Settings, read in order: `MKH_DEATHS_CURVE_STATISTIC`, `_FROM_YEAR`, `_SLOPE`, `_TIMES` and
/// `_PURE`. The doubled-trend stress has `_TIMES` 2 for the mode and for the upper bound.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_what_if(
    model: *const f64,
    model_len: i32,
    settings: *const f64,
    settings_len: i32,
    new_model: *mut f64,
    new_model_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_deaths_curve(model, model_len)?;
        let mut changes = Changes::new();
        read_settings(settings, settings_len)?.try_for_each(|setting| changes.accept(setting))?;
        let new_model = output("new_model", new_model, new_model_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        model.what_if(changes.as_slice(), new_model, workspace)?;
        Ok(())
    })
}

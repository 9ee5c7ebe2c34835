//! What a calendar-year model gives in closed form, and its exact paths.

use core::ffi::c_char;

use super::{open_process, path_range};
use crate::support::{Output, count, guard, input, output, whole_number};

/// The workspace of `mkh_calendar_annuity`, `mkh_calendar_moments`, `mkh_calendar_negative_rates`,
/// `mkh_calendar_simulate` and `mkh_calendar_prices_of_risk`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_workspace_len(
    model: *const f64,
    model_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let process = open_process(model, model_len)?;
        workspace_len.set_len(process.workspace_len(0).max(process.moments_workspace_len()));
        Ok(())
    })
}

/// The workspace of `mkh_calendar_survival`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_survival_workspace_len(
    model: *const f64,
    model_len: i32,
    terms: *const f64,
    terms_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let process = open_process(model, model_len)?;
        workspace_len.set_len(process.workspace_len(input("terms", terms, terms_len)?.len()));
        Ok(())
    })
}

/// The closed-form chance, with jumps, that a life aged `age` survives each of the ascending `terms`.
///
/// Neither need be whole, and no closure is applied. `survival` has the length of `terms`. A term past
/// the age at which the curve turns upwards is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_survival(
    model: *const f64,
    model_len: i32,
    age: f64,
    terms: *const f64,
    terms_len: i32,
    survival: *mut f64,
    survival_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let process = open_process(model, model_len)?;
        let terms = input("terms", terms, terms_len)?;
        let survival = output("survival", survival, survival_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        process.survival(age, terms, survival, workspace)?;
        Ok(())
    })
}

/// The `mean` and `covariance`, with jumps, of theta and the death rates after `years`.
///
/// `mean` holds theta, then a rate for each of the model's ages; `covariance` is square in that order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_moments(
    model: *const f64,
    model_len: i32,
    years: f64,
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
        let process = open_process(model, model_len)?;
        let mean = output("mean", mean, mean_len)?;
        let covariance = output("covariance", covariance, covariance_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        process.moments(years, mean, covariance, workspace)?;
        Ok(())
    })
}

/// The chance that the death rate is below 0 after `years`, leaving out jumps, which lower it.
///
/// `probabilities` has an entry for each of the model's ages.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_negative_rates(
    model: *const f64,
    model_len: i32,
    years: f64,
    probabilities: *mut f64,
    probabilities_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let process = open_process(model, model_len)?;
        let probabilities = output("probabilities", probabilities, probabilities_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        process.negative_rate_probabilities(years, probabilities, workspace)?;
        Ok(())
    })
}

/// Draws the exact state at the end of each of so many `years`, on `paths` paths from `first_path`.
///
/// `states` has `paths` times `years` rows, those of a path together. A row holds theta, then a death
/// rate for each of the model's ages.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_simulate(
    model: *const f64,
    model_len: i32,
    years: i32,
    seed: f64,
    first_path: f64,
    paths: i32,
    states: *mut f64,
    states_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let process = open_process(model, model_len)?;
        let (years, seed) = (count("years", years)?, whole_number("the seed", seed)?);
        let paths = path_range(first_path, count("paths", paths)?)?;
        let states = output("states", states, states_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        process.simulate(seed, paths, years, states, workspace)?;
        Ok(())
    })
}

/// Today's prices of risk that turn `model` into `pricing_model`, with dW^Q = dW + price dt.
///
/// The two may differ in the baseline, the trend and the jumps. Returned: the price of the shock at
/// each of the model's ages (`by_age`, for Cholesky loadings), the length of that vector (`field`),
/// the price of the `longevity` factor's risk, and the pricing measure's lambda and rho over the real
/// ones (`jump_frequency`, `jump_size`).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_prices_of_risk(
    model: *const f64,
    model_len: i32,
    pricing_model: *const f64,
    pricing_model_len: i32,
    by_age: *mut f64,
    by_age_len: i32,
    field: *mut f64,
    longevity: *mut f64,
    jump_frequency: *mut f64,
    jump_size: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let process = open_process(model, model_len)?;
        let pricing = open_process(pricing_model, pricing_model_len)?;
        let outputs = [
            Output::new("field", field)?,
            Output::new("longevity", longevity)?,
            Output::new("jump_frequency", jump_frequency)?,
            Output::new("jump_size", jump_size)?,
        ];
        let by_age = output("by_age", by_age, by_age_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let prices = process.prices_of_risk(pricing.parameters(), by_age, workspace)?;
        let values = [prices.field, prices.longevity, prices.jump_frequency, prices.jump_size];
        outputs.into_iter().zip(values).for_each(|(output, value)| output.set(value));
        Ok(())
    })
}

//! Forward models made from parameters, and their curves in terms of the state.

use core::ffi::c_char;

use makeham::Error;
use makeham::life::Span;
use makeham::models::Model;
use makeham::models::forward::{
    self, DahlMoller, Expectancies, Factor, ForwardModel, HazardModel, MAX_FACTORS,
};

use super::keys::{Choices, MKH_FORWARD_SHOCKS};
use crate::support::{
    Failure, Output, check_length, count, deliver, extent, guard, input, open_model, output,
    split_workspace,
};

/// The lengths of the `model` and the `workspace` of `mkh_forward_surface`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_surface_workspace_len(
    hazards: *const f64,
    hazards_len: i32,
    model_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model_len = Output::new("model_len", model_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let hazards = input("hazards", hazards, hazards_len)?.len();
        model_len.set_len(forward::surface_packed_len(hazards));
        workspace_len.set_len(hazards);
        Ok(())
    })
}

/// Makes the self-consistent surface model on top of any table.
///
/// `hazards` is a grid of `-ln(1 - q)` for one or more years after `last_year`. Past its end, and at
/// a NaN, each age keeps its latest yearly change in proportion. `factors` holds k, c, r, a and b for
/// each of up to three factors.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_surface(
    hazards: *const f64,
    hazards_len: i32,
    factors: *const f64,
    factors_len: i32,
    first_age: i32,
    last_age: i32,
    last_year: i32,
    model: *mut f64,
    model_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, last_year, last_year)?;
        let (given, rest) = input("factors", factors, factors_len)?.as_chunks();
        let len = given.len().clamp(1, MAX_FACTORS);
        check_length("factors", 5 * given.len() + rest.len(), 5 * len)?;
        let factors: [Factor; MAX_FACTORS] =
            core::array::from_fn(|index| factor(given[index % len]));
        let hazards = input("hazards", hazards, hazards_len)?;
        let model = output("model", model, model_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        forward::pack_surface(extent, hazards, &factors[..len], model, workspace)?;
        Ok(())
    })
}

/// The length of the `model` of `mkh_forward_hazard`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_hazard_model_len(
    model_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        Output::new("model_len", model_len)?.set_len(HazardModel::PACKED_LEN);
        Ok(())
    })
}

/// Makes a Gompertz hazard model, whose today is the end of `last_year`.
///
/// `parameters` holds k, c, r, a, b, d, Z1 and Z2. `expectancies` is empty, or holds two curtate life
/// expectancies to the end of `last_age`, today's and the mean of a later one, to which d and Z2 are
/// then calibrated. `settings` takes the `MKH_FORWARD_` keys of shocks, calibration and catastrophes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_hazard(
    parameters: *const f64,
    parameters_len: i32,
    expectancies: *const f64,
    expectancies_len: i32,
    first_age: i32,
    last_age: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    model: *mut f64,
    model_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, last_year, last_year)?;
        let [k, c, r, a, b, d, z1, z2] =
            exactly("parameters", input("parameters", parameters, parameters_len)?)?;
        let choices = Choices::read(settings, settings_len, |key| key >= MKH_FORWARD_SHOCKS)?;
        let mut hazard =
            HazardModel::new(Factor::new(k, c, r, a, b), d, [z1, z2], choices.shocks()?);
        hazard.catastrophe = choices.settings.catastrophe;
        let expectancies = input("expectancies", expectancies, expectancies_len)?;
        if !expectancies.is_empty() {
            let [now, later] = exactly("expectancies", expectancies)?;
            let ages = Span::new(choices.settings.calibration_age, last_age);
            hazard = hazard.calibrated(&Expectancies::new(
                ages,
                now,
                choices.settings.calibration_years,
                later,
            ))?;
        }
        hazard.pack(extent, output("model", model, model_len)?)?;
        Ok(())
    })
}

/// The length of the `model` of `mkh_dahl_moller`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_dahl_moller_model_len(
    model_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        Output::new("model_len", model_len)?.set_len(DahlMoller::PACKED_LEN);
        Ok(())
    })
}

/// Makes the model of Dahl and Moller, whose today is the end of `last_year`.
///
/// `parameters` holds alpha, beta, c, delta, gamma and sigma, for the force of mortality
/// `(alpha + beta c^x) y`, where `dy = delta (exp(-gamma t) - y) dt + sigma sqrt(y) dW` from 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_dahl_moller(
    parameters: *const f64,
    parameters_len: i32,
    first_age: i32,
    last_age: i32,
    last_year: i32,
    model: *mut f64,
    model_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, last_year, last_year)?;
        let [alpha, beta, c, delta, gamma, sigma] =
            exactly("parameters", input("parameters", parameters, parameters_len)?)?;
        let model = output("model", model, model_len)?;
        DahlMoller::new(alpha, beta, c, delta, gamma, sigma).pack(extent, model)?;
        Ok(())
    })
}

/// The lengths of the `exponents` and the `workspace` of `mkh_forward_quoted_curve`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_quoted_curve_workspace_len(
    model: *const f64,
    model_len: i32,
    years: i32,
    terms: i32,
    exponents_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let exponents_len = Output::new("exponents_len", exponents_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = open_forward(model, model_len)?;
        let years = count("years", years)?;
        let len = count("terms", terms)?.saturating_mul(1 + model.state_len());
        exponents_len.set_len(len);
        workspace_len.set_len(len.saturating_add(model.quoted_curve_workspace_len(years)));
        Ok(())
    })
}

/// The survival curve that will be quoted in so many `years` for a life then aged `age`.
///
/// `exponents` receives a row for each of `terms` years: A, then a B for each entry of the state, such
/// that the logarithm of survival is `A + B . state`. The state is Z1 and Z2 of each factor, then the
/// level of any catastrophe; or Dahl and Moller's y.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_forward_quoted_curve(
    model: *const f64,
    model_len: i32,
    age: i32,
    years: i32,
    terms: i32,
    exponents: *mut f64,
    exponents_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_forward(model, model_len)?;
        let years = count("years", years)?;
        let exponents = output("exponents", exponents, exponents_len)?;
        let len = count("terms", terms)?.saturating_mul(1 + model.state_len());
        check_length("exponents", exponents.len(), len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, scratch) =
            split_workspace(workspace, len, model.quoted_curve_workspace_len(years))?;
        model.quoted_curve(age, years, staged, scratch)?;
        deliver(exponents, staged);
        Ok(())
    })
}

unsafe fn open_forward<'a>(model: *const f64, model_len: i32) -> Result<ForwardModel<'a>, Failure> {
    match open_model(model, model_len)? {
        Model::Forward(model) => Ok(model),
        _ => Err(Error::Unsupported { reason: "this is not a forward model" }.into()),
    }
}

fn factor([k, c, r, a, b]: [f64; 5]) -> Factor {
    Factor::new(k, c, r, a, b)
}

fn exactly<const N: usize>(name: &'static str, values: &[f64]) -> Result<[f64; N], Failure> {
    values
        .try_into()
        .map_err(|_| Error::LengthMismatch { name, needed: N, given: values.len() }.into())
}

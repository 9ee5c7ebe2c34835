//! What follows from given parameters: curves, a model without a fit, and simulated factors.

use core::ffi::c_char;

use makeham::life::Span;
use makeham::models::affine::{Measure, Parameters, Settings};
use makeham::numerics::random::Stream;

use super::{KINDS, choose, open_affine_model, read_filter_setting};
use crate::support::{
    Failure, Output, check_length, count, deliver, extent, guard, input, observations, output,
    read_settings, split_workspace, whole_number,
};

/// A `measure`: the law that carries the state from one cohort to the next.
pub const MKH_AFFINE_REAL_WORLD: i32 = 0;
/// A `measure`: the law along age, whose expectation gives the survival curve.
pub const MKH_AFFINE_PRICING: i32 = 1;

const MEASURES: [(i32, Measure); 2] =
    [(MKH_AFFINE_REAL_WORLD, Measure::RealWorld), (MKH_AFFINE_PRICING, Measure::Pricing)];

/// The parameters that fix survival curves, each array with its length.
unsafe fn pricing<'a>(
    kind: i32,
    arrays: [(*const f64, i32); 3],
) -> Result<Parameters<'a>, Failure> {
    let [delta, sigma, drift_q] = arrays;
    let (delta, sigma) = (input("delta", delta.0, delta.1)?, input("sigma", sigma.0, sigma.1)?);
    let mut parameters = Parameters::new(choose("kind", kind, &KINDS)?, delta, sigma);
    parameters.drift_q = input("drift_q", drift_q.0, drift_q.1)?;
    Ok(parameters)
}

/// The cohorts and the `p0` of a model that is not fitted.
unsafe fn filter_settings(settings: *const f64, settings_len: i32) -> Result<(Span, f64), Failure> {
    let mut read = Settings::default();
    read_settings(settings, settings_len)?
        .try_for_each(|setting| read_filter_setting(&mut read, setting))?;
    Ok((read.cohorts.unwrap_or(Span::ALL_COHORTS), read.p0))
}

/// The loadings of `S = exp(A + B . state)` at `term` years from the base age.
///
/// `kind` is a value of `MKH_AFFINE_KIND`. `delta` is one number for AFNS, a square lower triangular
/// matrix for dependent Blackburn-Sherris, and otherwise one number for each factor. `sigma` is
/// such a matrix for both dependent models, and otherwise one number for each factor. `drift_q`,
/// CIR's pricing drift at 0, is empty for the others. Returned: `intercept`, which is A, and
/// `slopes`, which is B and has an entry for each factor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_loadings(
    kind: i32,
    delta: *const f64,
    delta_len: i32,
    sigma: *const f64,
    sigma_len: i32,
    drift_q: *const f64,
    drift_q_len: i32,
    term: f64,
    intercept: *mut f64,
    slopes: *mut f64,
    slopes_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (intercept, slopes) =
            (Output::new("intercept", intercept)?, output("slopes", slopes, slopes_len)?);
        let parameters =
            pricing(kind, [(delta, delta_len), (sigma, sigma_len), (drift_q, drift_q_len)])?;
        let loadings = parameters.loadings(term)?;
        check_length("slopes", slopes.len(), loadings.slopes().len())?;
        intercept.set(loadings.intercept);
        deliver(slopes, loadings.slopes());
        Ok(())
    })
}

/// The probability of surviving `term` years from the base age, given the factors' `state` there.
///
/// The parameters are those of `mkh_affine_loadings`. Returned: `survival`, which is not clipped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_survival(
    kind: i32,
    delta: *const f64,
    delta_len: i32,
    sigma: *const f64,
    sigma_len: i32,
    drift_q: *const f64,
    drift_q_len: i32,
    state: *const f64,
    state_len: i32,
    term: f64,
    survival: *mut f64,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let survival = Output::new("survival", survival)?;
        let parameters =
            pricing(kind, [(delta, delta_len), (sigma, sigma_len), (drift_q, drift_q_len)])?;
        survival.set(parameters.survival(input("state", state, state_len)?, term)?);
        Ok(())
    })
}

/// The lengths of the `model` and the `workspace` of `mkh_affine_pack`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_pack_workspace_len(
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
        let outputs =
            (Output::new("model_len", model_len)?, Output::new("workspace_len", workspace_len)?);
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let (cohorts, _) = filter_settings(settings, settings_len)?;
        outputs.0.set_len(Parameters::packed_len(extent));
        outputs.1.set_len(Parameters::pack_workspace_len(extent, cohorts));
        Ok(())
    })
}

/// Makes a model of given parameters without fitting. Its field "loglik" is their log-likelihood.
///
/// The data are those of `mkh_affine_fit`; `kind`, `delta`, `sigma` and `drift_q` those of
/// `mkh_affine_loadings`. `kappa`, `x0` and CIR's `drift_p` have an entry for each factor, and an
/// empty `drift_q` stands for `drift_p`. `log_r1`, `r2` and `rc` give the measurement error.
/// Settings: `MKH_AFFINE_FIRST_COHORT` and `MKH_AFFINE_LAST_COHORT` (by default every cohort) and
/// `MKH_AFFINE_P0`. Returned: the packed `model`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_pack(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    kind: i32,
    delta: *const f64,
    delta_len: i32,
    sigma: *const f64,
    sigma_len: i32,
    kappa: *const f64,
    kappa_len: i32,
    x0: *const f64,
    x0_len: i32,
    drift_p: *const f64,
    drift_p_len: i32,
    drift_q: *const f64,
    drift_q_len: i32,
    log_r1: f64,
    r2: f64,
    rc: f64,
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
        let (cohorts, p0) = filter_settings(settings, settings_len)?;
        let mut parameters =
            pricing(kind, [(delta, delta_len), (sigma, sigma_len), (drift_q, drift_q_len)])?;
        parameters.kappa = input("kappa", kappa, kappa_len)?;
        parameters.x0 = input("x0", x0, x0_len)?;
        parameters.drift_p = input("drift_p", drift_p, drift_p_len)?;
        (parameters.log_r1, parameters.r2, parameters.rc, parameters.p0) = (log_r1, r2, rc, p0);
        let model = output("model", model, model_len)?;
        parameters.pack(
            &observations,
            cohorts,
            model,
            output("workspace", workspace, workspace_len)?,
        )?;
        Ok(())
    })
}

/// The length of the `workspace` of `mkh_affine_simulate`, which is also that of its `rows`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_simulate_workspace_len(
    model: *const f64,
    model_len: i32,
    steps: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        workspace_len
            .set_len(rows_needed(&open_affine_model(model, model_len)?.parameters(), steps)?);
        Ok(())
    })
}

fn rows_needed(parameters: &Parameters<'_>, steps: i32) -> Result<usize, Failure> {
    Ok(count("steps", steps)?.saturating_mul(parameters.factors() + 1))
}

/// Draws path number `path` of an affine model's factors, exactly, from `start` (an entry for each
/// factor) over `steps` steps of `step` years.
///
/// `measure` is `MKH_AFFINE_REAL_WORLD` or `MKH_AFFINE_PRICING`. Returned: `rows`, one for each step:
/// the factors, then the force of mortality integrated from the start (by trapezoids for CIR).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_simulate(
    model: *const f64,
    model_len: i32,
    measure: i32,
    start: *const f64,
    start_len: i32,
    step: f64,
    steps: i32,
    seed: f64,
    path: f64,
    rows: *mut f64,
    rows_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_affine_model(model, model_len)?;
        let (parameters, rows) = (model.parameters(), output("rows", rows, rows_len)?);
        check_length("rows", rows.len(), rows_needed(&parameters, steps)?)?;
        let (staged, _) =
            split_workspace(output("workspace", workspace, workspace_len)?, rows.len(), 0)?;
        let mut stream = Stream::new(whole_number("seed", seed)?, whole_number("path", path)?);
        let (measure, start) =
            (choose("measure", measure, &MEASURES)?, input("start", start, start_len)?);
        parameters.simulate(measure, start, step, &mut stream, staged)?;
        deliver(rows, staged);
        Ok(())
    })
}

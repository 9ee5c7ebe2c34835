//! From data or published parameters to a packed model.

use core::ffi::c_char;

use makeham::life::Observations;
use makeham::models::calendar::{self, Baseline, Filter, Jumps, Parameters, Process, State};
use makeham::models::smoothing::smooth_old_ages;

use super::open_process;
use super::settings::{
    EMPTY_TABLE, MKH_CALENDAR_FILTER, MKH_CALENDAR_KERNEL, MKH_CALENDAR_MID_AGE,
    MKH_CALENDAR_PARAMETERS_LEN, filter_method, fit_settings, kernel,
};
use crate::support::{
    Output, check_length, deliver, extent, guard, input, observations, output, read_settings,
    split_workspace,
};

/// The lengths of the `model` and the `workspace` of `mkh_calendar_fit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_fit_workspace_len(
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
        let mut table = EMPTY_TABLE;
        let settings = fit_settings(settings, settings_len, first_age, &mut table)?;
        let needed = calendar::fit_workspace_len(extent, &settings)?;
        model_len.set_len(calendar::packed_len(extent, &settings)?);
        workspace_len.set_len(needed);
        Ok(())
    })
}

/// Fits the calendar-year model from a cold start, with `alpha`, `theta_bar` and `theta0` fixed.
///
/// Deaths and exposures are smoothed at the oldest ages, as by `mkh_smooth_old_ages`; rates are taken
/// as they are. No other cell may be missing. Settings: every `MKH_CALENDAR_` key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_fit(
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
        let mut table = EMPTY_TABLE;
        let settings = fit_settings(settings, settings_len, first_age, &mut table)?;
        let model = output("model", model, model_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        calendar::fit(&observations, &settings, model, workspace)?;
        Ok(())
    })
}

/// Makes a calendar-year `model` of given parameters: published ones, or those of a pricing measure.
///
/// `parameters` holds kappa, a, b, c, sigma0, sigma1, sigma2, alpha, nu, theta0, theta_bar, gamma,
/// lambda and rho. A `baseline` that is not empty gives its values from `first_age`, and a, b and c
/// are ignored. `rates`, from `first_age`, and `theta` are the state in `last_year`; time runs from
/// `first_year`. `model` needs `MKH_CALENDAR_PACKED_LEN` doubles. Settings: `MKH_CALENDAR_KERNEL`
/// and `MKH_CALENDAR_MID_AGE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_pack(
    parameters: *const f64,
    parameters_len: i32,
    baseline: *const f64,
    baseline_len: i32,
    rates: *const f64,
    rates_len: i32,
    theta: f64,
    first_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    model: *mut f64,
    model_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let years = extent(first_age, first_age, first_year, last_year)?.years();
        let given: &[f64] = input("parameters", parameters, parameters_len)?;
        check_length("parameters", given.len(), MKH_CALENDAR_PARAMETERS_LEN as usize)?;
        let mut read = Parameters::default();
        read.kappa = given[0];
        read.baseline = match input("baseline", baseline, baseline_len)? {
            [] => Baseline::Makeham { a: given[1], b: given[2], c: given[3] },
            values => Baseline::Table { first_age, values },
        };
        [read.sigma0, read.sigma1, read.sigma2] = [given[4], given[5], given[6]];
        [read.alpha, read.nu, read.theta0] = [given[7], given[8], given[9]];
        [read.theta_bar, read.gamma] = [given[10], given[11]];
        [read.lambda, read.rho] = [given[12], given[13]];
        let rates = input("rates", rates, rates_len)?;
        let mut state = State::new((years.last - years.first).into(), theta, first_age, rates);
        for setting in read_settings(settings, settings_len)? {
            match setting.key {
                MKH_CALENDAR_KERNEL => read.kernel = kernel(setting)?,
                MKH_CALENDAR_MID_AGE => state.is_centred = setting.flag()?,
                _ => return Err(setting.unknown()),
            }
        }
        Process::new(read, state)?.pack(last_year, output("model", model, model_len)?)?;
        Ok(())
    })
}

/// The workspace of `mkh_calendar_filter`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_filter_workspace_len(
    model: *const f64,
    model_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let process = open_process(model, model_len)?;
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let scratch = calendar::filter_workspace_len(process.parameters(), extent);
        workspace_len.set_len(2 * extent.years().len() + scratch);
        Ok(())
    })
}

/// Filters the longevity factor from data, under the parameters of a calendar-year `model`.
///
/// Returned: the factor `theta` and its `variance`, one for each year, and the `loglik` without
/// jumps, given the first year. Settings: `MKH_CALENDAR_FILTER`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_filter(
    model: *const f64,
    model_len: i32,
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
    theta: *mut f64,
    theta_len: i32,
    variance: *mut f64,
    variance_len: i32,
    loglik: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let process = open_process(model, model_len)?;
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let observations = observations(extent, deaths, deaths_len, exposures, exposures_len)?;
        let mut method = Filter::default();
        for setting in read_settings(settings, settings_len)? {
            match setting.key {
                MKH_CALENDAR_FILTER => method = filter_method(setting)?,
                _ => return Err(setting.unknown()),
            }
        }
        let (years, loglik) = (extent.years().len(), Output::new("loglik", loglik)?);
        let theta = output("theta", theta, theta_len)?;
        let variance = output("variance", variance, variance_len)?;
        check_length("theta", theta.len(), years)?;
        check_length("variance", variance.len(), years)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let needed = calendar::filter_workspace_len(process.parameters(), extent);
        let (staged, scratch) = split_workspace(workspace, 2 * years, needed)?;
        let (means, variances) = staged.split_at_mut(years);
        loglik.set(calendar::filter(
            process.parameters(),
            &observations,
            method,
            means,
            variances,
            scratch,
        )?);
        deliver(theta, means);
        deliver(variance, variances);
        Ok(())
    })
}

/// The workspace of `mkh_calendar_jumps`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_jumps_workspace_len(
    theta: *const f64,
    theta_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        workspace_len.set_len(input("theta", theta, theta_len)?.len());
        Ok(())
    })
}

/// Counts as jumps the yearly rises of a filtered `theta` above their quantile at `level`.
///
/// Returned: their yearly `frequency` (lambda), the reciprocal `rho` of their mean size, and the
/// `threshold`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_jumps(
    theta: *const f64,
    theta_len: i32,
    level: f64,
    frequency: *mut f64,
    rho: *mut f64,
    threshold: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (frequency, rho) = (Output::new("frequency", frequency)?, Output::new("rho", rho)?);
        let threshold = Output::new("threshold", threshold)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let jumps = Jumps::over_threshold(input("theta", theta, theta_len)?, level, workspace)?;
        frequency.set(jumps.lambda);
        rho.set(jumps.rho);
        threshold.set(jumps.threshold);
        Ok(())
    })
}

/// The workspace of `mkh_smooth_old_ages`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_smooth_old_ages_workspace_len(
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        workspace_len.set_len(extent(first_age, last_age, first_year, last_year)?.cell_count());
        Ok(())
    })
}

/// Central death rates, smoothed at the oldest ages as in the Human Mortality Database's life tables.
///
/// Each year, a Kannisto curve fitted to the ages from 80 replaces the raw rates from the first age
/// between 80 and 95 with at most 100 `deaths` or `other_deaths`, or else from 95. `other_deaths`,
/// those of the other sex on the same grid, may be empty. `rates` has a cell for each of `deaths`;
/// one that is missing and is not replaced is NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_smooth_old_ages(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    other_deaths: *const f64,
    other_deaths_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    rates: *mut f64,
    rates_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let observations = observations(extent, deaths, deaths_len, exposures, exposures_len)?;
        // Only the deaths of the other sex are read, so they can stand in for its exposures.
        let other_sex = match input("other_deaths", other_deaths, other_deaths_len)? {
            [] => None,
            deaths => Some(Observations::from_counts(extent, deaths, deaths)?),
        };
        let rates = output("rates", rates, rates_len)?;
        check_length("rates", rates.len(), extent.cell_count())?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, _) = split_workspace(workspace, rates.len(), 0)?;
        smooth_old_ages(&observations, other_sex.as_ref(), staged)?;
        deliver(rates, staged);
        Ok(())
    })
}

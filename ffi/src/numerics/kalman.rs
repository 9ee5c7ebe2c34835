//! The Kalman filter and smoother.

use core::ffi::c_char;

use makeham::numerics::kalman::{Method, Model, Noise};

use crate::support::{
    Failure, Output, check_length, count, deliver, guard, input, output, read_settings,
    split_workspace,
};

/// Setting: 1 for the collapsed filter, which is faster when the series far outnumber the states
/// and needs noise variances above 0. The results are the same, to rounding.
pub const MKH_KALMAN_COLLAPSED: i32 = 1011;
/// Setting: 1 if `noise` is a `series` by `series` covariance matrix rather than a list of variances.
pub const MKH_KALMAN_CORRELATED: i32 = 1012;
/// Setting: 1 for the moments of each state given all the observations, not only those up to it.
pub const MKH_KALMAN_SMOOTH: i32 = 1013;

#[derive(Clone, Copy, Default)]
struct Options {
    method: Method,
    correlated: bool,
    smooth: bool,
}

impl Options {
    unsafe fn read(settings: *const f64, settings_len: i32) -> Result<Self, Failure> {
        let mut options = Self::default();
        for setting in read_settings(settings, settings_len)? {
            match setting.key {
                MKH_KALMAN_COLLAPSED => {
                    options.method =
                        setting.choice(&[(0, Method::Sequential), (1, Method::Collapsed)])?;
                }
                MKH_KALMAN_CORRELATED => options.correlated = setting.flag()?,
                MKH_KALMAN_SMOOTH => options.smooth = setting.flag()?,
                _ => return Err(setting.unknown()),
            }
        }
        Ok(options)
    }

    fn model(self, states: i32, series: i32, noise: &[f64]) -> Result<Model<'_>, Failure> {
        let mut model = Model::new(count("states", states)?, count("series", series)?);
        model.noise =
            if self.correlated { Noise::Covariance(noise) } else { Noise::Variances(noise) };
        Ok(model)
    }
}

/// The doubles that the means, the covariances and the core's workspace take.
fn lengths(model: &Model<'_>, observations: usize) -> Result<[usize; 3], Failure> {
    let scratch = model.workspace_len()?;
    let means = (observations / model.series).saturating_mul(model.states);
    Ok([means, means.saturating_mul(model.states), scratch])
}

/// The workspace of `mkh_kalman`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_kalman_workspace_len(
    states: i32,
    series: i32,
    observations_len: i32,
    settings: *const f64,
    settings_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = Options::read(settings, settings_len)?.model(states, series, &[])?;
        let lengths = lengths(&model, count("observations_len", observations_len)?)?;
        workspace_len.set_len(lengths.into_iter().fold(0, usize::saturating_add));
        Ok(())
    })
}

/// Filters or smooths a linear Gaussian model with a state x of `states` entries:
///
/// x(t) = state_intercept + transition x(t-1) + N(0, state_covariance), and
/// y(t) = intercept + loadings x(t) + N(0, noise).
///
/// `observations` has a row y of `series` values for each step, NaN where missing; rows of NaN at
/// the end give forecasts. `loadings` is `series` by `states`, and `noise` has a variance for each
/// series. Each of those six arrays is given once, or once for each step. `initial_mean` and
/// `initial_covariance` describe x one step before the first observation. They and the intercepts
/// may be empty, for zeros. `settings` takes the `MKH_KALMAN_` keys.
///
/// Returned: the `log_likelihood`; `means`, with `states` numbers for each step; and `covariances`,
/// with `states` by `states` for each step. Either array may be empty if it is not wanted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_kalman(
    states: i32,
    series: i32,
    observations: *const f64,
    observations_len: i32,
    transition: *const f64,
    transition_len: i32,
    state_intercept: *const f64,
    state_intercept_len: i32,
    state_covariance: *const f64,
    state_covariance_len: i32,
    loadings: *const f64,
    loadings_len: i32,
    intercept: *const f64,
    intercept_len: i32,
    noise: *const f64,
    noise_len: i32,
    initial_mean: *const f64,
    initial_mean_len: i32,
    initial_covariance: *const f64,
    initial_covariance_len: i32,
    settings: *const f64,
    settings_len: i32,
    log_likelihood: *mut f64,
    means: *mut f64,
    means_len: i32,
    covariances: *mut f64,
    covariances_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let log_likelihood = Output::new("log_likelihood", log_likelihood)?;
        let options = Options::read(settings, settings_len)?;
        let mut model = options.model(states, series, input("noise", noise, noise_len)?)?;
        model.transition = input("transition", transition, transition_len)?;
        model.state_intercept = input("state_intercept", state_intercept, state_intercept_len)?;
        model.state_covariance = input("state_covariance", state_covariance, state_covariance_len)?;
        model.loadings = input("loadings", loadings, loadings_len)?;
        model.intercept = input("intercept", intercept, intercept_len)?;
        model.initial_mean = input("initial_mean", initial_mean, initial_mean_len)?;
        model.initial_covariance =
            input("initial_covariance", initial_covariance, initial_covariance_len)?;
        log_likelihood.set(run(
            &model,
            options,
            input("observations", observations, observations_len)?,
            output("means", means, means_len)?,
            output("covariances", covariances, covariances_len)?,
            output("workspace", workspace, workspace_len)?,
        )?);
        Ok(())
    })
}

fn run(
    model: &Model<'_>,
    options: Options,
    observations: &[f64],
    means: &mut [f64],
    covariances: &mut [f64],
    workspace: &mut [f64],
) -> Result<f64, Failure> {
    let [means_len, covariances_len, scratch_len] = lengths(model, observations.len())?;
    check_length(
        "observations",
        observations.len(),
        observations.len().next_multiple_of(model.series),
    )?;
    for (name, given, needed) in
        [("means", means.len(), means_len), ("covariances", covariances.len(), covariances_len)]
    {
        if given != 0 {
            check_length(name, given, needed)?;
        }
    }
    let (staged, scratch) =
        split_workspace(workspace, means_len.saturating_add(covariances_len), scratch_len)?;
    if means.is_empty() && covariances.is_empty() {
        return Ok(model.log_likelihood(observations, options.method, scratch)?);
    }
    let (staged_means, staged_covariances) = staged.split_at_mut(means_len);
    let estimate = if options.smooth { Model::smooth } else { Model::filter };
    let log_likelihood =
        estimate(model, observations, options.method, staged_means, staged_covariances, scratch)?;
    deliver(means, staged_means);
    deliver(covariances, staged_covariances);
    Ok(log_likelihood)
}

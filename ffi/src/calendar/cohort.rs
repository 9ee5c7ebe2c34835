//! One cohort of the Gaussian benchmark. `mkh_calendar_fit` fits all of a population's.

use core::ffi::c_char;

use makeham::models::calendar::GaussianCohort;

use crate::support::{Output, guard, input, output};

/// The chance of surviving `term` years under the hazard a + l(t), where l starts at `lambda0` and
/// dl = kappa l dt + sigma dW.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_cohort_survival(
    a: f64,
    lambda0: f64,
    kappa: f64,
    sigma: f64,
    term: f64,
    survival: *mut f64,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let survival = Output::new("survival", survival)?;
        survival.set(GaussianCohort::new(a, lambda0, kappa, sigma)?.survival(term)?);
        Ok(())
    })
}

/// The workspace of `mkh_calendar_cohort_fit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_cohort_fit_workspace_len(
    survival: *const f64,
    survival_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let years = input("survival", survival, survival_len)?.len();
        workspace_len.set_len(GaussianCohort::fit_workspace_len(years));
        Ok(())
    })
}

/// The parameters of `mkh_calendar_cohort_survival` that are nearest, in squares, to a cohort's
/// `survival` after 1, 2, 3 and more years.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_calendar_cohort_fit(
    survival: *const f64,
    survival_len: i32,
    a: *mut f64,
    lambda0: *mut f64,
    kappa: *mut f64,
    sigma: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let outputs = [
            Output::new("a", a)?,
            Output::new("lambda0", lambda0)?,
            Output::new("kappa", kappa)?,
            Output::new("sigma", sigma)?,
        ];
        let workspace = output("workspace", workspace, workspace_len)?;
        let fitted = GaussianCohort::fit(input("survival", survival, survival_len)?, workspace)?;
        let values = [fitted.a, fitted.lambda0, fitted.kappa, fitted.sigma];
        outputs.into_iter().zip(values).for_each(|(output, value)| output.set(value));
        Ok(())
    })
}

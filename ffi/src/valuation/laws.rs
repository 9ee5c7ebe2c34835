//! Fitting a law of mortality.

use core::ffi::c_char;

use makeham::life::Law;

use super::mortality::law_kind;
use crate::support::{Output, check_length, deliver, guard, input, output};

/// Fits the law that `source` names to `deaths` and central `exposures` at consecutive ages from
/// `first_age`, by Poisson maximum likelihood. NaN marks a missing age.
///
/// Returned: the 3 `parameters` a, b, c, which `mkh_value` takes as `mortality`; the `loglik`; and
/// the `deviance`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_law_fit(
    source: i32,
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    parameters: *mut f64,
    parameters_len: i32,
    loglik: *mut f64,
    deviance: *mut f64,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let parameters = output("parameters", parameters, parameters_len)?;
        check_length("parameters", parameters.len(), 3)?;
        let (loglik, deviance) =
            (Output::new("loglik", loglik)?, Output::new("deviance", deviance)?);
        let (deaths, exposures) =
            (input("deaths", deaths, deaths_len)?, input("exposures", exposures, exposures_len)?);
        let fit = Law::fit(law_kind(source)?, first_age, deaths, exposures)?;
        deliver(parameters, &fit.law.parameters());
        loglik.set(fit.loglik);
        deviance.set(fit.deviance);
        Ok(())
    })
}

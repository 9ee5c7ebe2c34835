//! The settings of the benchmark models.

use makeham::models::gapc::{
    CohortProcess, Exposure, Link, Method, Resampling, Settings, Structure,
};
use makeham::{Error, Place};

use crate::support::{Failure, read_settings};

/// Key: the model (default Lee-Carter). It sets the defaults of the other keys.
pub const MKH_GAPC_STRUCTURE: i32 = 200;
/// Key: what the predictor stands for (default logit for CBD, M6 and M7, else log).
pub const MKH_GAPC_LINK: i32 = 201;
/// Key: what a Lee-Carter fit optimises (default the likelihood).
pub const MKH_GAPC_METHOD: i32 = 202;
/// Key: 1 refits each kappa by Poisson likelihood after least squares (default 0).
pub const MKH_GAPC_REFIT_KAPPA: i32 = 203;
/// Key: what the exposures count (default central).
pub const MKH_GAPC_EXPOSURE: i32 = 204;
/// Key: oldest and youngest cohorts that get no weight (default 3 with cohort effects, else 0).
pub const MKH_GAPC_CLIP: i32 = 205;
/// Key: how many of the last years give the drift and its covariance (default all).
pub const MKH_GAPC_LOOKBACK: i32 = 206;
/// Key: how cohort effects go on (default integrated for APC and RH, else stationary).
pub const MKH_GAPC_COHORT_PROCESS: i32 = 207;
/// Key: 1 lets Renshaw-Haberman's cohort effect have a trend; it often diverges (default 0).
pub const MKH_GAPC_COHORT_TREND: i32 = 208;
/// Key: period terms of Plat's model, 2 or 3 (default 3 if the ages start below 50).
pub const MKH_GAPC_PLAT_TERMS: i32 = 209;
/// Key: gives each scenario its own bootstrap replicate of this kind (default none).
pub const MKH_GAPC_PARAMETER_UNCERTAINTY: i32 = 210;
/// Key: a P-spline's segments along age; give both counts or neither (default one in five).
pub const MKH_GAPC_AGE_SEGMENTS: i32 = 211;
/// Key: a P-spline's segments along years.
pub const MKH_GAPC_YEAR_SEGMENTS: i32 = 212;
/// Key: a P-spline's penalty along age; give both penalties or neither (default least BIC).
pub const MKH_GAPC_AGE_LAMBDA: i32 = 213;
/// Key: a P-spline's penalty along years.
pub const MKH_GAPC_YEAR_LAMBDA: i32 = 214;

/// Value of `MKH_GAPC_STRUCTURE`: Lee-Carter.
pub const MKH_GAPC_LC: i32 = 1;
/// Value of `MKH_GAPC_STRUCTURE`: Cairns-Blake-Dowd.
pub const MKH_GAPC_CBD: i32 = 2;
/// Value of `MKH_GAPC_STRUCTURE`: age-period-cohort.
pub const MKH_GAPC_APC: i32 = 3;
/// Value of `MKH_GAPC_STRUCTURE`: Renshaw-Haberman.
pub const MKH_GAPC_RH: i32 = 4;
/// Value of `MKH_GAPC_STRUCTURE`: CBD with a cohort effect.
pub const MKH_GAPC_M6: i32 = 5;
/// Value of `MKH_GAPC_STRUCTURE`: M6 with a quadratic term in age.
pub const MKH_GAPC_M7: i32 = 6;
/// Value of `MKH_GAPC_STRUCTURE`: Plat's model.
pub const MKH_GAPC_PLAT: i32 = 7;
/// Value of `MKH_GAPC_STRUCTURE`: two-dimensional P-splines.
pub const MKH_GAPC_PSPLINE: i32 = 8;

/// Value of `MKH_GAPC_LINK`: the log of the central rate; Poisson deaths.
pub const MKH_GAPC_LINK_LOG: i32 = 1;
/// Value of `MKH_GAPC_LINK`: the logit of the death probability; binomial deaths.
pub const MKH_GAPC_LINK_LOGIT: i32 = 2;

/// Value of `MKH_GAPC_METHOD`: the likelihood.
pub const MKH_GAPC_METHOD_LIKELIHOOD: i32 = 1;
/// Value of `MKH_GAPC_METHOD`: squared errors in the log rates.
pub const MKH_GAPC_METHOD_LEAST_SQUARES: i32 = 2;
/// Value of `MKH_GAPC_METHOD`: those errors weighted by the deaths.
pub const MKH_GAPC_METHOD_WILMOTH: i32 = 3;

/// Value of `MKH_GAPC_EXPOSURE`: years lived.
pub const MKH_GAPC_EXPOSURE_CENTRAL: i32 = 1;
/// Value of `MKH_GAPC_EXPOSURE`: lives at the start of the year.
pub const MKH_GAPC_EXPOSURE_INITIAL: i32 = 2;

/// Value of `MKH_GAPC_COHORT_PROCESS`: ARIMA(1, 1, 0) with drift.
pub const MKH_GAPC_COHORT_INTEGRATED: i32 = 1;
/// Value of `MKH_GAPC_COHORT_PROCESS`: AR(2) around a mean.
pub const MKH_GAPC_COHORT_STATIONARY: i32 = 2;

/// Value of `MKH_GAPC_PARAMETER_UNCERTAINTY`: deaths drawn around the observed ones.
pub const MKH_GAPC_RESAMPLE_OBSERVED: i32 = 1;
/// Value of `MKH_GAPC_PARAMETER_UNCERTAINTY`: deaths drawn around the fitted ones.
pub const MKH_GAPC_RESAMPLE_FITTED: i32 = 2;
/// Value of `MKH_GAPC_PARAMETER_UNCERTAINTY`: deviance residuals resampled.
pub const MKH_GAPC_RESAMPLE_RESIDUAL: i32 = 3;

const STRUCTURES: [(i32, Structure); 8] = [
    (MKH_GAPC_LC, Structure::LeeCarter),
    (MKH_GAPC_CBD, Structure::Cbd),
    (MKH_GAPC_APC, Structure::Apc),
    (MKH_GAPC_RH, Structure::RenshawHaberman),
    (MKH_GAPC_M6, Structure::M6),
    (MKH_GAPC_M7, Structure::M7),
    (MKH_GAPC_PLAT, Structure::Plat),
    (MKH_GAPC_PSPLINE, Structure::PSpline),
];
const LINKS: [(i32, Link); 2] =
    [(MKH_GAPC_LINK_LOG, Link::Log), (MKH_GAPC_LINK_LOGIT, Link::Logit)];
const METHODS: [(i32, Method); 3] = [
    (MKH_GAPC_METHOD_LIKELIHOOD, Method::Likelihood),
    (MKH_GAPC_METHOD_LEAST_SQUARES, Method::LeastSquares),
    (MKH_GAPC_METHOD_WILMOTH, Method::Wilmoth),
];
const EXPOSURES: [(i32, Exposure); 2] = [
    (MKH_GAPC_EXPOSURE_CENTRAL, Exposure::Central),
    (MKH_GAPC_EXPOSURE_INITIAL, Exposure::Initial),
];
const PROCESSES: [(i32, CohortProcess); 2] = [
    (MKH_GAPC_COHORT_INTEGRATED, CohortProcess::Integrated),
    (MKH_GAPC_COHORT_STATIONARY, CohortProcess::Stationary),
];
pub(super) const RESAMPLINGS: [(i32, Resampling); 3] = [
    (MKH_GAPC_RESAMPLE_OBSERVED, Resampling::Observed),
    (MKH_GAPC_RESAMPLE_FITTED, Resampling::Fitted),
    (MKH_GAPC_RESAMPLE_RESIDUAL, Resampling::Residual),
];

/// The caller's settings, laid over the defaults of their structure.
pub(super) unsafe fn read<'a>(
    settings: *const f64,
    settings_len: i32,
) -> Result<Settings<'a>, Failure> {
    let given = read_settings(settings, settings_len)?;
    let mut read = Settings::default();
    for setting in given.clone().filter(|setting| setting.key == MKH_GAPC_STRUCTURE) {
        read = Settings::new(setting.choice(&STRUCTURES)?);
    }
    let (mut segments, mut lambdas) = ([None; 2], [None; 2]);
    for setting in given {
        match setting.key {
            MKH_GAPC_STRUCTURE => {}
            MKH_GAPC_LINK => read.link = setting.choice(&LINKS)?,
            MKH_GAPC_METHOD => read.method = setting.choice(&METHODS)?,
            MKH_GAPC_REFIT_KAPPA => read.refit_kappa = setting.flag()?,
            MKH_GAPC_EXPOSURE => read.exposure = setting.choice(&EXPOSURES)?,
            MKH_GAPC_CLIP => read.clip = setting.count()?,
            MKH_GAPC_LOOKBACK => read.lookback = Some(setting.count()?),
            MKH_GAPC_COHORT_PROCESS => read.cohort_process = setting.choice(&PROCESSES)?,
            MKH_GAPC_COHORT_TREND => read.cohort_trend = setting.flag()?,
            MKH_GAPC_PLAT_TERMS => read.plat_terms = Some(setting.count()?),
            MKH_GAPC_PARAMETER_UNCERTAINTY => {
                read.parameter_uncertainty = Some(setting.choice(&RESAMPLINGS)?)
            }
            MKH_GAPC_AGE_SEGMENTS => segments[0] = Some(setting.count()?),
            MKH_GAPC_YEAR_SEGMENTS => segments[1] = Some(setting.count()?),
            MKH_GAPC_AGE_LAMBDA => lambdas[0] = Some(setting.value),
            MKH_GAPC_YEAR_LAMBDA => lambdas[1] = Some(setting.value),
            _ => return Err(setting.unknown()),
        }
    }
    read.segments = both(segments, "count of segments for the other axis")?;
    read.lambdas = both(lambdas, "penalty for the other axis")?;
    Ok(read)
}

fn both<T>(pair: [Option<T>; 2], what: &'static str) -> Result<Option<[T; 2]>, Error> {
    match pair {
        [Some(along_ages), Some(along_years)] => Ok(Some([along_ages, along_years])),
        [None, None] => Ok(None),
        _ => Err(Error::MissingData { what, place: Place::Nowhere }),
    }
}

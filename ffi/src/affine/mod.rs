//! The affine cohort models of Huang, Sherris, Villegas and Ziveyi (2020).

mod fit;
mod parameters;
mod states;

pub use fit::*;
pub use parameters::*;
pub use states::*;

use makeham::Error;
use makeham::life::Span;
use makeham::models::affine::{AffineModel, Kind, Optimum, Settings};
use makeham::models::packed::Packed;

use crate::support::{Failure, Setting, input, read_settings};

/// Key: which affine model to fit.
pub const MKH_AFFINE_KIND: i32 = 100;
/// Key: the number of factors (default 3): 1 to 4 for independent Blackburn-Sherris and CIR, 2 or 3
/// for dependent Blackburn-Sherris.
pub const MKH_AFFINE_FACTORS: i32 = 101;
/// Key: the first year of birth. With neither this nor the last, a fit takes the latest 70.
pub const MKH_AFFINE_FIRST_COHORT: i32 = 102;
/// Key: the last year of birth.
pub const MKH_AFFINE_LAST_COHORT: i32 = 103;
/// Key: which of the likelihood's local maxima to return.
pub const MKH_AFFINE_OPTIMUM: i32 = 104;
/// Key: random starting points to try beyond the standard search (default 0).
pub const MKH_AFFINE_RESTARTS: i32 = 105;
/// Key: the seed of the random starting points (default 1).
pub const MKH_AFFINE_SEED: i32 = 106;
/// Key: 1 to estimate CIR's pricing drift apart from its real-world drift (default 0).
pub const MKH_AFFINE_FREE_PRICING_DRIFT: i32 = 107;
/// Key: the variance of each factor about x0 (default 1e-10).
pub const MKH_AFFINE_P0: i32 = 108;

/// Value of `MKH_AFFINE_KIND` (default): Blackburn-Sherris with independent factors.
pub const MKH_AFFINE_BS: i32 = 1;
/// Value of `MKH_AFFINE_KIND`: Blackburn-Sherris with dependent factors.
pub const MKH_AFFINE_BS_DEPENDENT: i32 = 2;
/// Value of `MKH_AFFINE_KIND`: arbitrage-free Nelson-Siegel with independent factors.
pub const MKH_AFFINE_AFNS: i32 = 3;
/// Value of `MKH_AFFINE_KIND`: arbitrage-free Nelson-Siegel with dependent factors.
pub const MKH_AFFINE_AFNS_DEPENDENT: i32 = 4;
/// Value of `MKH_AFFINE_KIND`: Cox-Ingersoll-Ross.
pub const MKH_AFFINE_CIR: i32 = 5;

/// Value of `MKH_AFFINE_OPTIMUM` (default): the highest found.
pub const MKH_AFFINE_HIGHEST: i32 = 0;
/// Value of `MKH_AFFINE_OPTIMUM`: the highest at which every living cohort's survival curve falls.
pub const MKH_AFFINE_FALLING: i32 = 1;

const KINDS: [(i32, Kind); 5] = [
    (MKH_AFFINE_BS, Kind::BlackburnSherris),
    (MKH_AFFINE_BS_DEPENDENT, Kind::BlackburnSherrisDependent),
    (MKH_AFFINE_AFNS, Kind::Afns),
    (MKH_AFFINE_AFNS_DEPENDENT, Kind::AfnsDependent),
    (MKH_AFFINE_CIR, Kind::Cir),
];
const OPTIMA: [(i32, Optimum); 2] =
    [(MKH_AFFINE_HIGHEST, Optimum::Highest), (MKH_AFFINE_FALLING, Optimum::Falling)];

/// The settings of a fit.
unsafe fn fit_settings(settings: *const f64, settings_len: i32) -> Result<Settings, Failure> {
    let mut read = Settings::default();
    for setting in read_settings(settings, settings_len)? {
        match setting.key {
            MKH_AFFINE_KIND => read.kind = setting.choice(&KINDS)?,
            MKH_AFFINE_FACTORS => read.factors = setting.count()?,
            MKH_AFFINE_OPTIMUM => read.optimum = setting.choice(&OPTIMA)?,
            MKH_AFFINE_RESTARTS => read.restarts = setting.count()?,
            MKH_AFFINE_SEED => read.seed = setting.seed()?,
            MKH_AFFINE_FREE_PRICING_DRIFT => read.free_pricing_drift = setting.flag()?,
            _ => read_filter_setting(&mut read, setting)?,
        }
    }
    Ok(read)
}

/// One of the settings that matter without a search too.
fn read_filter_setting(read: &mut Settings, setting: Setting) -> Result<(), Failure> {
    match setting.key {
        MKH_AFFINE_FIRST_COHORT => {
            read.cohorts.get_or_insert(Span::ALL_COHORTS).first = setting.integer()?
        }
        MKH_AFFINE_LAST_COHORT => {
            read.cohorts.get_or_insert(Span::ALL_COHORTS).last = setting.integer()?
        }
        MKH_AFFINE_P0 => read.p0 = setting.value,
        _ => return Err(setting.unknown()),
    }
    Ok(())
}

/// The option whose constant an argument is.
fn choose<T: Copy>(name: &'static str, code: i32, options: &[(i32, T)]) -> Result<T, Failure> {
    let chosen = options.iter().find(|(constant, _)| *constant == code);
    Ok(chosen.ok_or(Error::invalid(name, code.into(), "one of its MKH_AFFINE_ constants"))?.1)
}

/// A packed model that must be of this family.
unsafe fn open_affine_model<'a>(
    model: *const f64,
    model_len: i32,
) -> Result<AffineModel<'a>, Failure> {
    Ok(AffineModel::from_packed(Packed::new(input("model", model, model_len)?)?)?)
}

/// Refuses the first of `values` that is not finite.
fn check_finite(name: &'static str, values: &[f64]) -> Result<(), Failure> {
    let fault = values.iter().enumerate().find(|(_, value)| !value.is_finite());
    fault.map_or(Ok(()), |(index, &value)| {
        Err(Error::invalid(name, value, "finite").at(makeham::Place::Index(index)).into())
    })
}

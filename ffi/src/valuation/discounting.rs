//! A flat rate or a spot curve.

use core::ffi::c_char;

use makeham::life::DiscountCurve;
use makeham::{Error, Place};

use super::keys::{MKH_DISCOUNT_ALPHA, MKH_DISCOUNT_ULTIMATE_RATE};
use crate::support::{Failure, Output, Setting, check_length, guard, input, output, read_settings};

/// What the discount keys describe.
#[derive(Clone, Copy, Default)]
pub(crate) struct Discounting {
    ultimate_rate: Option<f64>,
    alpha: Option<f64>,
}

impl Discounting {
    /// Takes `setting` if it has a discount key.
    pub(crate) fn accept(&mut self, setting: Setting) -> bool {
        match setting.key {
            MKH_DISCOUNT_ULTIMATE_RATE => self.ultimate_rate = Some(setting.value),
            MKH_DISCOUNT_ALPHA => self.alpha = Some(setting.value),
            _ => return false,
        }
        true
    }

    pub(crate) fn workspace_len(&self, terms: &[f64]) -> usize {
        self.ultimate_rate.map_or(0, |_| DiscountCurve::smith_wilson_workspace_len(terms.len()))
    }

    /// Without `terms`, `rates` holds one flat rate.
    pub(crate) fn curve<'a>(
        &self,
        terms: &'a [f64],
        rates: &'a [f64],
        workspace: &'a mut [f64],
    ) -> Result<DiscountCurve<'a>, Failure> {
        Ok(match self.ultimate_rate {
            Some(rate) => DiscountCurve::smith_wilson(terms, rates, rate, self.alpha, workspace)?,
            None if self.alpha.is_some() => {
                let what = "MKH_DISCOUNT_ULTIMATE_RATE for MKH_DISCOUNT_ALPHA to lead to";
                return Err(Error::MissingData { what, place: Place::Nowhere }.into());
            }
            None if terms.is_empty() => {
                check_length("rates", rates.len(), 1)?;
                DiscountCurve::flat(rates[0])?
            }
            None => DiscountCurve::spot(terms, rates)?,
        })
    }

    unsafe fn read(settings: *const f64, settings_len: i32) -> Result<Self, Failure> {
        let mut discounting = Self::default();
        match read_settings(settings, settings_len)?.find(|&setting| !discounting.accept(setting)) {
            Some(other) => Err(other.unknown()),
            None => Ok(discounting),
        }
    }
}

/// The workspace of `mkh_discount_factors`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_discount_factors_workspace_len(
    terms: *const f64,
    terms_len: i32,
    settings: *const f64,
    settings_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let terms = input("terms", terms, terms_len)?;
        workspace_len.set_len(Discounting::read(settings, settings_len)?.workspace_len(terms));
        Ok(())
    })
}

/// What 1 paid at each of `times`, in years, is worth now. `factors` has the length of `times`.
///
/// `rates` are annual effective zero-coupon rates at rising `terms`; without `terms`, `rates` holds
/// one flat rate. Settings: the discount keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_discount_factors(
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    times: *const f64,
    times_len: i32,
    settings: *const f64,
    settings_len: i32,
    factors: *mut f64,
    factors_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (times, factors) =
            (input("times", times, times_len)?, output("factors", factors, factors_len)?);
        check_length("factors", factors.len(), times.len())?;
        let curve = Discounting::read(settings, settings_len)?.curve(
            input("terms", terms, terms_len)?,
            input("rates", rates, rates_len)?,
            output("workspace", workspace, workspace_len)?,
        )?;
        for (index, &time) in times.iter().enumerate() {
            if !(time >= 0.0 && time.is_finite() && curve.factor(time).is_finite()) {
                let error = Error::invalid("the time", time, "at least 0, with a finite factor");
                return Err(error.at(Place::Index(index)).into());
            }
        }
        for (factor, &time) in factors.iter_mut().zip(times) {
            *factor = curve.factor(time);
        }
        Ok(())
    })
}

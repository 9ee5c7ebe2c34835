//! The family's settings, and the parameters of `mkh_calendar_pack`.

use makeham::Error;
use makeham::limits::MAX_AGE;
use makeham::models::calendar::{Filter, Kernel, Process, Profile, Settings, Variant};

use crate::support::{Failure, Setting, read_settings};

/// Key: which model `mkh_calendar_fit` fits.
pub const MKH_CALENDAR_VARIANT: i32 = 501;
/// Value of `MKH_CALENDAR_VARIANT` (default): the calendar-year model.
pub const MKH_CALENDAR_VARIANT_CALENDAR: i32 = 0;
/// Value of `MKH_CALENDAR_VARIANT`: its benchmark, a Gaussian hazard for each cohort.
pub const MKH_CALENDAR_VARIANT_COHORT: i32 = 1;
/// Key: the form of the covariance by age.
pub const MKH_CALENDAR_KERNEL: i32 = 502;
/// Value of `MKH_CALENDAR_KERNEL` (default): the form that suits the published parameters.
pub const MKH_CALENDAR_KERNEL_ELEMENTWISE: i32 = 0;
/// Value of `MKH_CALENDAR_KERNEL`: the Gram matrix of the loadings, as the paper words it.
pub const MKH_CALENDAR_KERNEL_GRAM: i32 = 1;
/// Key: the filter behind the likelihood.
pub const MKH_CALENDAR_FILTER: i32 = 503;
/// Value of `MKH_CALENDAR_FILTER` (default): the exact Kalman filter.
pub const MKH_CALENDAR_FILTER_EXACT: i32 = 0;
/// Value of `MKH_CALENDAR_FILTER`: the paper's, which takes last year's factor as known.
pub const MKH_CALENDAR_FILTER_PAPER: i32 = 1;
/// Key: the speed of the longevity factor, held fixed since yearly data cannot identify it
/// (default 20).
pub const MKH_CALENDAR_ALPHA: i32 = 504;
/// Key: the limit of the factor's trend, held fixed for the same reason (default 0).
pub const MKH_CALENDAR_THETA_BAR: i32 = 505;
/// Key: whether jumps are fitted: 0 or 1 (default).
pub const MKH_CALENDAR_JUMPS: i32 = 506;
/// Key: the quantile of the factor's yearly moves above which they are jumps (default 0.94).
pub const MKH_CALENDAR_JUMP_LEVEL: i32 = 507;
/// Key: whether the rate of age x holds at x + 1/2 (1) or, as in the paper, at x (0, the default).
pub const MKH_CALENDAR_MID_AGE: i32 = 508;
/// Key: the form of the baseline.
pub const MKH_CALENDAR_BASELINE: i32 = 509;
/// Value of `MKH_CALENDAR_BASELINE` (default): Gompertz-Makeham.
pub const MKH_CALENDAR_BASELINE_MAKEHAM: i32 = 0;
/// Value of `MKH_CALENDAR_BASELINE`: a multiple of each age's mean rate.
pub const MKH_CALENDAR_BASELINE_MEAN_RATES: i32 = 1;
/// Key, repeated for each age from `first_age`: the baseline is a multiple of these death rates,
/// whatever `MKH_CALENDAR_BASELINE` says.
pub const MKH_CALENDAR_BASELINE_RATE: i32 = 510;

/// The doubles in the `parameters` of `mkh_calendar_pack`.
pub const MKH_CALENDAR_PARAMETERS_LEN: i32 = 14;
/// Enough doubles for the `model` of `mkh_calendar_pack`.
pub const MKH_CALENDAR_PACKED_LEN: i32 = 400;
const _: () = assert!(Process::PACKED_LEN <= MKH_CALENDAR_PACKED_LEN as usize);

/// Room for a baseline's rate at every age.
pub(super) const EMPTY_TABLE: [f64; MAX_AGE as usize + 1] = [0.0; MAX_AGE as usize + 1];

pub(super) fn kernel(setting: Setting) -> Result<Kernel, Failure> {
    setting.choice(&[
        (MKH_CALENDAR_KERNEL_ELEMENTWISE, Kernel::Elementwise),
        (MKH_CALENDAR_KERNEL_GRAM, Kernel::Gram),
    ])
}

pub(super) fn filter_method(setting: Setting) -> Result<Filter, Failure> {
    setting.choice(&[
        (MKH_CALENDAR_FILTER_EXACT, Filter::Exact),
        (MKH_CALENDAR_FILTER_PAPER, Filter::Paper),
    ])
}

/// The settings of a fit. A baseline's rates, from `first_age`, are gathered in `table`.
pub(super) unsafe fn fit_settings(
    settings: *const f64,
    settings_len: i32,
    first_age: i32,
    table: &mut [f64],
) -> Result<Settings<'_>, Failure> {
    let (mut read, mut has_jumps, mut table_len) = (Settings::default(), true, 0);
    for setting in read_settings(settings, settings_len)? {
        match setting.key {
            MKH_CALENDAR_VARIANT => {
                read.variant = setting.choice(&[
                    (MKH_CALENDAR_VARIANT_CALENDAR, Variant::Calendar),
                    (MKH_CALENDAR_VARIANT_COHORT, Variant::Cohort),
                ])?;
            }
            MKH_CALENDAR_KERNEL => read.kernel = kernel(setting)?,
            MKH_CALENDAR_FILTER => read.filter = filter_method(setting)?,
            MKH_CALENDAR_ALPHA => read.alpha = setting.value,
            MKH_CALENDAR_THETA_BAR => read.theta_bar = setting.value,
            MKH_CALENDAR_JUMPS => has_jumps = setting.flag()?,
            MKH_CALENDAR_JUMP_LEVEL => read.jump_level = Some(setting.value),
            MKH_CALENDAR_MID_AGE => read.is_centred = setting.flag()?,
            MKH_CALENDAR_BASELINE => {
                read.baseline = setting.choice(&[
                    (MKH_CALENDAR_BASELINE_MAKEHAM, Profile::Makeham),
                    (MKH_CALENDAR_BASELINE_MEAN_RATES, Profile::MeanRates),
                ])?;
            }
            MKH_CALENDAR_BASELINE_RATE => {
                let limit = table.len() as u64;
                let too_many =
                    Error::LimitExceeded { what: "baseline rates", limit, given: limit + 1 };
                *table.get_mut(table_len).ok_or(too_many)? = setting.value;
                table_len += 1;
            }
            _ => return Err(setting.unknown()),
        }
    }
    read.jump_level = read.jump_level.filter(|_| has_jumps);
    if table_len > 0 {
        read.baseline = Profile::Table { first_age, rates: &table[..table_len] };
    }
    Ok(read)
}

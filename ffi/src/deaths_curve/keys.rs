//! The settings of a deaths-curve fit, and the changes of a what-if scenario.

use makeham::life::Span;
use makeham::models::deaths_curve::{Change, MAX_CHANGES, Pace, Settings, Statistic, TrendSearch};

use crate::support::{Failure, Setting, read_settings};

/// Key: the weight of smoothness in each year's graduation (default 10000).
pub const MKH_DEATHS_CURVE_LAMBDA: i32 = 600;
/// Key: the survival at which an observed curve is taken to end (default 0.0001).
pub const MKH_DEATHS_CURVE_TAIL: i32 = 601;
/// Key: the fewest years on one trend line (default 15).
pub const MKH_DEATHS_CURVE_MIN_LENGTH: i32 = 602;
/// Key: the most breaks in the trend of one statistic, up to 9 (default 5).
pub const MKH_DEATHS_CURVE_MAX_BREAKS: i32 = 603;
/// Key: the significance level of a slope or a jump (default 0.05).
pub const MKH_DEATHS_CURVE_ALPHA: i32 = 604;
/// Key: the most years for which the trends run; the curve then stays as it is (default 150).
pub const MKH_DEATHS_CURVE_HORIZON: i32 = 605;
/// Key: the statistic that later windows, slopes and multiples apply to (default: the mode).
pub const MKH_DEATHS_CURVE_STATISTIC: i32 = 606;
/// Key: continue that statistic's line from this year, in place of the latest line found.
pub const MKH_DEATHS_CURVE_WINDOW_FIRST: i32 = 607;
/// Key, after `MKH_DEATHS_CURVE_WINDOW_FIRST`: that line's last year (default: the data's).
pub const MKH_DEATHS_CURVE_WINDOW_LAST: i32 = 608;
/// Key: the first year of the changes that follow; 0 (default) for the first projected year.
pub const MKH_DEATHS_CURVE_FROM_YEAR: i32 = 609;
/// Key, a change: the statistic moves by this much a year.
pub const MKH_DEATHS_CURVE_SLOPE: i32 = 610;
/// Key, a change: the statistic moves at this multiple of its trend.
pub const MKH_DEATHS_CURVE_TIMES: i32 = 611;
/// Key, a change: all statistics but this one stand still.
pub const MKH_DEATHS_CURVE_PURE: i32 = 612;
/// Key: the age at which the curves of a plausibility check start (default 60, or the model's first).
pub const MKH_DEATHS_CURVE_START_AGE: i32 = 613;
/// Key: how many years a plausibility check projects, from 2 to 400 (default 50).
pub const MKH_DEATHS_CURVE_YEARS_AHEAD: i32 = 614;

/// A statistic: the commonest age at death.
pub const MKH_DEATHS_CURVE_MODE: i32 = 0;
/// A statistic: the age at which the curve ends.
pub const MKH_DEATHS_CURVE_UPPER_BOUND: i32 = 1;
/// A statistic: the degree of inequality.
pub const MKH_DEATHS_CURVE_INEQUALITY: i32 = 2;
/// A statistic: the density at the mode.
pub const MKH_DEATHS_CURVE_HEIGHT: i32 = 3;
/// A statistic: the density at the starting age. Its trend is that of its logarithm.
pub const MKH_DEATHS_CURVE_START: i32 = 4;

const STATISTICS: [(i32, Statistic); 5] = [
    (MKH_DEATHS_CURVE_MODE, Statistic::Mode),
    (MKH_DEATHS_CURVE_UPPER_BOUND, Statistic::UpperBound),
    (MKH_DEATHS_CURVE_INEQUALITY, Statistic::Inequality),
    (MKH_DEATHS_CURVE_HEIGHT, Statistic::Height),
    (MKH_DEATHS_CURVE_START, Statistic::LogStart),
];

/// The changes in a list of settings, and what the next one would apply to.
pub(super) struct Changes {
    statistic: Statistic,
    from_year: Option<i32>,
    changes: [Change; MAX_CHANGES],
    len: usize,
}

impl Changes {
    pub(super) fn new() -> Self {
        let changes = [Change::DOUBLED_TREND[0]; MAX_CHANGES];
        Self { statistic: Statistic::Mode, from_year: None, changes, len: 0 }
    }

    pub(super) fn as_slice(&self) -> &[Change] {
        &self.changes[..self.len]
    }

    pub(super) fn accept(&mut self, setting: Setting) -> Result<(), Failure> {
        match setting.key {
            MKH_DEATHS_CURVE_STATISTIC => self.statistic = setting.choice(&STATISTICS)?,
            MKH_DEATHS_CURVE_FROM_YEAR => {
                self.from_year = Some(setting.integer()?).filter(|&year| year != 0);
            }
            MKH_DEATHS_CURVE_SLOPE => {
                self.push(setting, Change::new(self.statistic, Pace::Slope(setting.value)))?;
            }
            MKH_DEATHS_CURVE_TIMES => {
                self.push(setting, Change::new(self.statistic, Pace::Times(setting.value)))?;
            }
            MKH_DEATHS_CURVE_PURE => Change::pure(setting.choice(&STATISTICS)?)
                .try_for_each(|change| self.push(setting, change))?,
            _ => return Err(setting.unknown()),
        }
        Ok(())
    }

    fn push(&mut self, setting: Setting, mut change: Change) -> Result<(), Failure> {
        change.from_year = self.from_year;
        *self.changes.get_mut(self.len).ok_or(setting.refuse("one of at most 64 changes"))? =
            change;
        self.len += 1;
        Ok(())
    }
}

/// The settings of a fit to data that end in `last_year`. They borrow their `changes`.
pub(super) unsafe fn read_fit(
    settings: *const f64,
    settings_len: i32,
    last_year: i32,
    changes: &mut Changes,
) -> Result<Settings<'_>, Failure> {
    let mut read = Settings::default();
    for setting in read_settings(settings, settings_len)? {
        let window = &mut read.windows[changes.statistic as usize];
        match setting.key {
            MKH_DEATHS_CURVE_LAMBDA => read.lambda = setting.value,
            MKH_DEATHS_CURVE_TAIL => read.tail = setting.value,
            MKH_DEATHS_CURVE_HORIZON => read.horizon = setting.count()?,
            MKH_DEATHS_CURVE_WINDOW_FIRST => {
                *window = Some(Span::new(setting.integer()?, last_year))
            }
            MKH_DEATHS_CURVE_WINDOW_LAST => {
                let unopened = setting.refuse("given after the first year of its window");
                window.as_mut().ok_or(unopened)?.last = setting.integer()?;
            }
            _ if accept_search(&mut read.search, setting)? => {}
            _ => changes.accept(setting)?,
        }
    }
    read.changes = changes.as_slice();
    Ok(read)
}

/// Whether `setting` is one of the search for trends.
pub(super) fn accept_search(search: &mut TrendSearch, setting: Setting) -> Result<bool, Failure> {
    match setting.key {
        MKH_DEATHS_CURVE_MIN_LENGTH => search.min_length = setting.count()?,
        MKH_DEATHS_CURVE_MAX_BREAKS => search.max_breaks = setting.count()?,
        MKH_DEATHS_CURVE_ALPHA => search.alpha = setting.value,
        _ => return Ok(false),
    }
    Ok(true)
}

//! The estimators on their own: one year's graduation, and the lines through one series.

use core::ffi::c_char;

use makeham::life::Span;
use makeham::models::deaths_curve::{Graduation, Settings, Statistics, TrendSearch};

use super::keys::{MKH_DEATHS_CURVE_LAMBDA, MKH_DEATHS_CURVE_TAIL, accept_search};
use crate::support::{
    Failure, Output, check_length, count, deliver, extent, guard, input, observations, output,
    read_settings,
};

/// The first and last year, the level, the slope and the direction.
const LINE_COLUMNS: usize = 5;

/// The lengths of the `rates` and the `workspace` of `mkh_deaths_curve_graduate`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_graduate_workspace_len(
    first_age: i32,
    last_age: i32,
    rates_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let rates_len = Output::new("rates_len", rates_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let ages = extent(first_age, last_age, 0, 0)?.ages();
        rates_len.set_len(Graduation::continued_ages(ages).len());
        workspace_len.set_len(Graduation::workspace_len(ages));
        Ok(())
    })
}

/// Graduates the `deaths` and central `exposures` of one `year`. Without exposures, `deaths` holds
/// rates that must be smooth already.
///
/// Settings: `MKH_DEATHS_CURVE_LAMBDA` and `_TAIL`. Returned: central `rates` from `first_age` to
/// 149, and the 5 `statistics` of their deaths curve, from `MKH_DEATHS_CURVE_MODE` on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_graduate(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    year: i32,
    settings: *const f64,
    settings_len: i32,
    rates: *mut f64,
    rates_len: i32,
    statistics: *mut f64,
    statistics_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, year, year)?;
        let observations = observations(extent, deaths, deaths_len, exposures, exposures_len)?;
        let Settings { mut lambda, mut tail, .. } = Settings::default();
        for setting in read_settings(settings, settings_len)? {
            match setting.key {
                MKH_DEATHS_CURVE_LAMBDA => lambda = setting.value,
                MKH_DEATHS_CURVE_TAIL => tail = setting.value,
                _ => return Err(setting.unknown()),
            }
        }
        let rates = output("rates", rates, rates_len)?;
        let statistics = output("statistics", statistics, statistics_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let mut graduation = Graduation::new(extent.ages(), lambda, workspace)?;
        let smooth = graduation.of_year(&observations, year)?;
        let five = Statistics::of_rates(first_age, smooth, tail)?.to_array();
        check_length("rates", rates.len(), smooth.len())?;
        check_length("statistics", statistics.len(), five.len())?;
        deliver(rates, smooth);
        deliver(statistics, &five);
        Ok(())
    })
}

/// The lengths of the `lines` and the `workspace` of `mkh_deaths_curve_lines`, for so many `years`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_lines_workspace_len(
    years: i32,
    settings: *const f64,
    settings_len: i32,
    lines_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let lines_len = Output::new("lines_len", lines_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let (years, search) = (count("years", years)?, read_search(settings, settings_len)?);
        lines_len.set_len(most_lines_len(&search));
        workspace_len.set_len(search.workspace_len(years));
        Ok(())
    })
}

/// Cuts yearly `values` from `first_year` into separate straight lines. NaN marks a missing year.
///
/// Settings: `MKH_DEATHS_CURVE_MIN_LENGTH`, `_MAX_BREAKS` and `_ALPHA`. Returned: `line_count` rows
/// at the start of `lines`, oldest first, each with the first and last year, the value in that last
/// year, the slope, and the sign of the slope if it is significant (else 0).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_lines(
    values: *const f64,
    values_len: i32,
    first_year: i32,
    settings: *const f64,
    settings_len: i32,
    lines: *mut f64,
    lines_len: i32,
    line_count: *mut i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let line_count = Output::new("line_count", line_count)?;
        let (values, search) =
            (input("values", values, values_len)?, read_search(settings, settings_len)?);
        let lines = output("lines", lines, lines_len)?;
        check_length("lines", lines.len(), lines.len().max(most_lines_len(&search)))?;
        let found =
            search.lines(first_year, values, output("workspace", workspace, workspace_len)?)?;
        let mut written = 0;
        for (line, row) in found.zip(lines.chunks_exact_mut(LINE_COLUMNS)) {
            let (Span { first, last }, sign) = (line.years, line.direction as i8);
            deliver(row, &[first.into(), last.into(), line.level, line.slope, sign.into()]);
            written += 1;
        }
        line_count.set(written);
        Ok(())
    })
}

unsafe fn read_search(settings: *const f64, settings_len: i32) -> Result<TrendSearch, Failure> {
    let mut search = TrendSearch::default();
    for setting in read_settings(settings, settings_len)? {
        if !accept_search(&mut search, setting)? {
            return Err(setting.unknown());
        }
    }
    search.check()?;
    Ok(search)
}

fn most_lines_len(search: &TrendSearch) -> usize {
    LINE_COLUMNS * (search.max_breaks + 1)
}

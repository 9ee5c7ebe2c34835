//! The demographic check of a model of any family.

use core::ffi::c_char;

use makeham::models::deaths_curve::{Plausibility, PlausibilitySettings};

use super::keys::{MKH_DEATHS_CURVE_START_AGE, MKH_DEATHS_CURVE_YEARS_AHEAD, accept_search};
use crate::support::{
    BasisSettings, Failure, Output, check_length, deliver, guard, open_model, output,
};

/// The year and four statistics.
const YEAR_COLUMNS: usize = 5;
const JOIN_COLUMNS: usize = 8;

/// The lengths of the `statistics` and the `workspace` of `mkh_plausibility`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_plausibility_workspace_len(
    model: *const f64,
    model_len: i32,
    settings: *const f64,
    settings_len: i32,
    statistics_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let statistics_len = Output::new("statistics_len", statistics_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let (model, (basis, settings)) =
            (open_model(model, model_len)?, read(settings, settings_len)?);
        let scratch = Plausibility::workspace_len(&*model, &basis.basis(), &settings)?;
        statistics_len.set_len(YEAR_COLUMNS * settings.years(&*model)?.len());
        workspace_len.set_len(scratch);
        Ok(())
    })
}

/// The deaths curve of a model of any family through its data and forecast, and how they join.
///
/// Settings: `MKH_DEATHS_CURVE_START_AGE`, `_YEARS_AHEAD`, `_MIN_LENGTH`, `_MAX_BREAKS`, `_ALPHA`
/// and the basis keys. Returned: `year_count` rows at the start of `statistics`, one for each year
/// that has a curve: the year, the mode, the upper bound, the degree of inequality and the height.
/// `joins` has a row of 8 for each of those four: the first year of the data's latest line; that
/// line's and the model's value in the first projected year; their gap in standard errors; 1 if
/// that is a jump; the line's and the forecast's slope; and 1 if the trend is reversed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_plausibility(
    model: *const f64,
    model_len: i32,
    settings: *const f64,
    settings_len: i32,
    statistics: *mut f64,
    statistics_len: i32,
    year_count: *mut i32,
    joins: *mut f64,
    joins_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let year_count = Output::new("year_count", year_count)?;
        let (model, (basis, settings)) =
            (open_model(model, model_len)?, read(settings, settings_len)?);
        let statistics = output("statistics", statistics, statistics_len)?;
        check_length(
            "statistics",
            statistics.len(),
            YEAR_COLUMNS * settings.years(&*model)?.len(),
        )?;
        let joins = output("joins", joins, joins_len)?;
        check_length("joins", joins.len(), 4 * JOIN_COLUMNS)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let check = Plausibility::new(&*model, &basis.basis(), &settings, workspace)?;
        let rows = check.joins()?.map(|join| -> [f64; JOIN_COLUMNS] {
            let (since, slope) = (join.line.years.first.into(), join.line.slope);
            let [jump, reversal] = [join.is_jump, join.is_reversal].map(f64::from);
            [
                since,
                join.expected,
                join.projected,
                join.score,
                jump,
                slope,
                join.projected_slope,
                reversal,
            ]
        });
        deliver(joins, rows.as_flattened());
        let years = check.years().iter().filter_map(|year| Some((year, check.statistics(year)?)));
        let mut written = 0;
        for ((year, found), row) in years.zip(statistics.chunks_exact_mut(YEAR_COLUMNS)) {
            deliver(
                row,
                &[year.into(), found.mode, found.upper_bound, found.inequality, found.height],
            );
            written += 1;
        }
        year_count.set(written);
        Ok(())
    })
}

unsafe fn read(
    settings: *const f64,
    settings_len: i32,
) -> Result<(BasisSettings, PlausibilitySettings), Failure> {
    let mut read = PlausibilitySettings::default();
    let basis = BasisSettings::read_with(settings, settings_len, |setting| {
        match setting.key {
            MKH_DEATHS_CURVE_START_AGE => read.start_age = Some(setting.integer()?),
            MKH_DEATHS_CURVE_YEARS_AHEAD => read.years_ahead = setting.count()?,
            _ if accept_search(&mut read.search, setting)? => {}
            _ => return Err(setting.unknown()),
        }
        Ok(())
    })?;
    Ok((basis, read))
}

//! Reading a model: the curve, life table and scenario of any year.

use core::ffi::c_char;
use core::fmt::Write;

use makeham::Error;
use makeham::life::Span;
use makeham::models::FittedModel;
use makeham::models::deaths_curve::{Statistics, WEIGHT_COUNT};

use super::open_deaths_curve;
use crate::support::{Output, Text, check_length, deliver, guard, input, output, split_workspace};

/// The density, survival, death probability and life expectancy.
const TABLE_COLUMNS: usize = 4;
/// Enough for the longest scenario in words.
const WORDS_LEN: usize = 64;

/// The workspace of `mkh_deaths_curve_year`, `mkh_deaths_curve_table` and
/// `mkh_deaths_curve_nearest`. It is under 32 kB.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_workspace_len(
    model: *const f64,
    model_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = open_deaths_curve(model, model_len)?;
        workspace_len.set_len(TABLE_COLUMNS * model.extent().ages().len() + model.workspace_len());
        Ok(())
    })
}

/// The curve of a `year`, observed or forecast.
///
/// Returned: its 5 `statistics`, from `MKH_DEATHS_CURVE_MODE` on; the 21 `weights` of its splines;
/// their `distance` from those of the last data year; and 11 `indicators`: the interquartile range,
/// C10, C50, C90, the deviation above the mode, the fixed and the moving rectangle, the fastest
/// decline, the sharpest corner, the quickest plateau and the prolate index.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_year(
    model: *const f64,
    model_len: i32,
    year: i32,
    statistics: *mut f64,
    statistics_len: i32,
    weights: *mut f64,
    weights_len: i32,
    distance: *mut f64,
    indicators: *mut f64,
    indicators_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let distance = Output::new("distance", distance)?;
        let model = open_deaths_curve(model, model_len)?;
        let curve = model.curve(year, output("workspace", workspace, workspace_len)?)?;
        let (five, named) = (model.statistics(year)?.to_array(), curve.indicators()?.named());
        let results = [
            ("statistics", output("statistics", statistics, statistics_len)?, &five[..]),
            ("weights", output("weights", weights, weights_len)?, curve.weights()),
            (
                "indicators",
                output("indicators", indicators, indicators_len)?,
                &named.map(|(_, value)| value),
            ),
        ];
        results
            .iter()
            .try_for_each(|(name, out, values)| check_length(name, out.len(), values.len()))?;
        results.into_iter().for_each(|(_, out, values)| deliver(out, values));
        distance.set(curve.distance(model.base()));
        Ok(())
    })
}

/// The period life `table` of a `year`, observed or forecast, on the model's own rates.
///
/// Each exact age has a row of 4: the density of deaths, survival from the starting age, the death
/// probability and the complete expectation of life. For cohorts see `mkh_model_life_expectancy`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_table(
    model: *const f64,
    model_len: i32,
    year: i32,
    first_age: i32,
    last_age: i32,
    table: *mut f64,
    table_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_deaths_curve(model, model_len)?;
        let (ages, covered) = (Span::new(first_age, last_age), model.extent().ages());
        if let Some(age) = [first_age, last_age].into_iter().find(|&age| !covered.contains(age)) {
            let (first, last) = (covered.first.into(), covered.last.into());
            return Err(Error::AgeOutOfRange { age: age.into(), first, last }.into());
        }
        let table = output("table", table, table_len)?;
        check_length("table", table.len(), TABLE_COLUMNS * ages.len())?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, scratch) = split_workspace(workspace, table.len(), model.workspace_len())?;
        let curve = model.curve(year, scratch)?;
        for (age, row) in ages.iter().map(f64::from).zip(staged.as_chunks_mut().0) {
            let expectancy = curve.life_expectancy(age)?;
            *row =
                [curve.density(age), curve.survival(age), curve.death_probability(age), expectancy];
        }
        deliver(table, staged);
        Ok(())
    })
}

/// The scenario of a `year`, observed or forecast: its `code` from 0 to 80, and its `words`, such as
/// "right shift, extension, compression, concentration", for which 64 bytes must be given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_scenario(
    model: *const f64,
    model_len: i32,
    year: i32,
    code: *mut i32,
    words: *mut c_char,
    words_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let code = Output::new("code", code)?;
        let words = output("words", words.cast(), words_len)?;
        check_length("words", words.len(), words.len().max(WORDS_LEN))?;
        let scenario = open_deaths_curve(model, model_len)?.classification(year)?;
        let _ = write!(Text::new(words), "{scenario}");
        code.set(scenario.code());
        Ok(())
    })
}

/// The 21 `weights` of the curve that has the 5 statistics of `target` and is nearest to the model's
/// base curve. An impossible target gives `MKH_INFEASIBLE` and the reason; running out of iterations
/// gives `MKH_NOT_CONVERGED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_deaths_curve_nearest(
    model: *const f64,
    model_len: i32,
    target: *const f64,
    target_len: i32,
    weights: *mut f64,
    weights_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_deaths_curve(model, model_len)?;
        let (given, mut target) = (input("target", target, target_len)?, [0.0; 5]);
        check_length("target", given.len(), target.len())?;
        target.copy_from_slice(given);
        let weights = output("weights", weights, weights_len)?;
        check_length("weights", weights.len(), WEIGHT_COUNT)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let found = model.base().nearest_with(&Statistics::from_array(target), workspace)?;
        deliver(weights, found.map_err(Error::from)?.weights());
        Ok(())
    })
}

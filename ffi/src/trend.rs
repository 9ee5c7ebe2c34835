//! The stochastic trend model of Börger, Fleischer and Kuksin (2011).

use core::ffi::c_char;

use makeham::Error;
use makeham::life::{Grid, Observations};
use makeham::limits::MAX_POPULATIONS;
use makeham::models::FittedModel;
use makeham::models::packed::Packed;
use makeham::models::trend::{self, GapMethod, Settings, Shocks, TrendModel};

use crate::support::{
    Failure, Output, check_length, count, extent, guard, input, observations, output, read_settings,
};

/// Key: the age whose level kappa1 is (default 60).
pub const MKH_TREND_X_CENTER: i32 = 300;
/// Key: kappa3 moves the ages below this one (default 55).
pub const MKH_TREND_X_YOUNG: i32 = 301;
/// Key: kappa4 moves the ages above this one (default 85).
pub const MKH_TREND_X_OLD: i32 = 302;
/// Key: cohorts that have not reached this age get no estimated effect (default 45).
pub const MKH_TREND_X_CUTOFF: i32 = 303;
/// Key: how many of the oldest cohorts get no effect (default 10).
pub const MKH_TREND_C_EXCL: i32 = 304;
/// Key: the mean lag of the trend line's weights, in years (default 6; 4 for a group).
pub const MKH_TREND_H: i32 = 305;
/// Key: the mean lag of the weights behind sigma1, in years; 0 for equal weights (default 30).
pub const MKH_TREND_H_STAR: i32 = 306;
/// Key: added to the standard deviation of kappa1 (default 0.08; 0.02 for a group).
pub const MKH_TREND_ADDON1: i32 = 307;
/// Key: added to the standard deviation of the steps of kappa2 (default 0.0005).
pub const MKH_TREND_ADDON2: i32 = 308;
/// Key: the largest size of the autoregression coefficient of cohorts and gaps (default 0.97).
pub const MKH_TREND_C_DAMP: i32 = 309;
/// Key: how the members of a group get their long-term gaps to its total.
pub const MKH_TREND_GAP_METHOD: i32 = 310;

/// Value of `MKH_TREND_GAP_METHOD`: the mean that the gap's autoregression implies.
pub const MKH_TREND_GAP_AUTOREGRESSION: i32 = 1;
/// Value of `MKH_TREND_GAP_METHOD`: the mean gap.
pub const MKH_TREND_GAP_MEAN: i32 = 2;
/// Value of `MKH_TREND_GAP_METHOD`: the mean gap, with the weights of the trend line.
pub const MKH_TREND_GAP_WEIGHTED_MEAN: i32 = 3;
/// Value of `MKH_TREND_GAP_METHOD` (default): the weighted line through the gap, five years on.
pub const MKH_TREND_GAP_EXTRAPOLATED: i32 = 4;

const GAP_METHODS: [(i32, GapMethod); 4] = [
    (MKH_TREND_GAP_AUTOREGRESSION, GapMethod::Autoregression),
    (MKH_TREND_GAP_MEAN, GapMethod::Mean),
    (MKH_TREND_GAP_WEIGHTED_MEAN, GapMethod::WeightedMean),
    (MKH_TREND_GAP_EXTRAPOLATED, GapMethod::Extrapolated),
];

/// The caller's settings, laid over those of `read`.
unsafe fn read_over(
    mut read: Settings,
    settings: *const f64,
    settings_len: i32,
) -> Result<Settings, Failure> {
    for setting in read_settings(settings, settings_len)? {
        match setting.key {
            MKH_TREND_X_CENTER => read.x_center = setting.integer()?,
            MKH_TREND_X_YOUNG => read.x_young = setting.integer()?,
            MKH_TREND_X_OLD => read.x_old = setting.integer()?,
            MKH_TREND_X_CUTOFF => read.x_cutoff = setting.integer()?,
            MKH_TREND_C_EXCL => read.c_excl = setting.integer()?,
            MKH_TREND_H => read.h = setting.value,
            MKH_TREND_H_STAR if setting.value == 0.0 => read.h_star = f64::INFINITY,
            MKH_TREND_H_STAR => read.h_star = setting.value,
            MKH_TREND_ADDON1 => read.addon1 = setting.value,
            MKH_TREND_ADDON2 => read.addon2 = setting.value,
            MKH_TREND_C_DAMP => read.c_damp = setting.value,
            MKH_TREND_GAP_METHOD => read.gap_method = setting.choice(&GAP_METHODS)?,
            _ => return Err(setting.unknown()),
        }
    }
    Ok(read)
}

/// A packed model that must be of this family.
unsafe fn open_trend_model<'a>(
    model: *const f64,
    model_len: i32,
) -> Result<TrendModel<'a>, Failure> {
    Ok(TrendModel::from_packed(Packed::new(input("model", model, model_len)?)?)?)
}

/// The lengths of the `model` and the `workspace` of `mkh_trend_fit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_trend_fit_workspace_len(
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    model_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    mkh_trend_fit_group_workspace_len(
        1,
        first_age,
        last_age,
        first_year,
        last_year,
        settings,
        settings_len,
        model_len,
        workspace_len,
        message,
        message_len,
    )
}

/// Fits the trend model to one population's grids of `deaths` and central `exposures`.
///
/// Settings: the `MKH_TREND_` keys. Returned: the packed `model`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_trend_fit(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    model: *mut f64,
    model_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let observations = observations(extent, deaths, deaths_len, exposures, exposures_len)?;
        let settings = read_over(Settings::default(), settings, settings_len)?;
        let model = output("model", model, model_len)?;
        trend::fit(
            &observations,
            &settings,
            model,
            output("workspace", workspace, workspace_len)?,
        )?;
        Ok(())
    })
}

/// The lengths of the `model` and the `workspace` of `mkh_trend_fit_group`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_trend_fit_group_workspace_len(
    populations: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    model_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model_len = Output::new("model_len", model_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let populations = count("populations", populations)?;
        let settings = read_over(Settings::default(), settings, settings_len)?;
        let scratch = trend::group_workspace_len(extent, populations, &settings)?;
        model_len.set_len(trend::group_packed_len(extent, populations, &settings)?);
        workspace_len.set_len(scratch);
        Ok(())
    })
}

/// Fits up to 64 `populations` around the trend of their total.
///
/// `deaths` and `exposures` hold a grid for each population in turn. `sizes` has each one's weight
/// in the total; if it is empty, the weights are the exposures of the last year.
/// Settings: the `MKH_TREND_` keys. Returned: the packed `model`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_trend_fit_group(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    sizes: *const f64,
    sizes_len: i32,
    populations: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    model: *mut f64,
    model_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let (populations, cells) = (count("populations", populations)?, extent.cell_count());
        let defaults = if populations > 1 { Settings::for_group() } else { Settings::default() };
        let settings = read_over(defaults, settings, settings_len)?;
        // This also refuses a number of populations beyond the limits.
        trend::group_packed_len(extent, populations, &settings)?;
        let deaths = input("deaths", deaths, deaths_len)?;
        let exposures = input("exposures", exposures, exposures_len)?;
        check_length("deaths", deaths.len(), populations * cells)?;
        check_length("exposures", exposures.len(), populations * cells)?;
        let member = |index: usize| {
            let [deaths, exposures] = [deaths, exposures].map(|all| &all[index * cells..][..cells]);
            Observations::from_counts(extent, deaths, exposures)
        };
        let mut members = [member(0)?; MAX_POPULATIONS];
        for (index, slot) in members.iter_mut().enumerate().take(populations).skip(1) {
            *slot = member(index)?;
        }
        let sizes = Some(input("sizes", sizes, sizes_len)?).filter(|sizes| !sizes.is_empty());
        let model = output("model", model, model_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        trend::fit_group(&members[..populations], sizes, &settings, model, workspace)?;
        Ok(())
    })
}

/// The lengths of the `new_model` and the `workspace` of `mkh_trend_recalibrate`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_trend_recalibrate_workspace_len(
    model: *const f64,
    model_len: i32,
    new_model_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let new_model_len = Output::new("new_model_len", new_model_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = open_trend_model(model, model_len)?;
        let (extent, populations, settings) =
            (model.extent(), model.populations(), model.settings());
        let scratch = trend::group_workspace_len(extent, populations, &settings)?;
        new_model_len.set_len(trend::group_packed_len(extent, populations, &settings)?);
        workspace_len.set_len(scratch);
        Ok(())
    })
}

/// The `new_model` that a fit with other weights, add-ons, damping or gap method would give.
///
/// Settings: the keys from `MKH_TREND_H` on. One that is left out keeps the model's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_trend_recalibrate(
    model: *const f64,
    model_len: i32,
    settings: *const f64,
    settings_len: i32,
    new_model: *mut f64,
    new_model_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_trend_model(model, model_len)?;
        let settings = read_over(model.settings(), settings, settings_len)?;
        let new_model = output("new_model", new_model, new_model_len)?;
        model.recalibrate(&settings, new_model, output("workspace", workspace, workspace_len)?)?;
        Ok(())
    })
}

/// The long-term `gap` in kappa1 between a `population` (from 0) and its group's total, by `method`:
/// a value of `MKH_TREND_GAP_METHOD`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_trend_long_term_gap(
    model: *const f64,
    model_len: i32,
    population: i32,
    method: i32,
    gap: *mut f64,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let gap = Output::new("gap", gap)?;
        let chosen = GAP_METHODS.iter().find(|(code, _)| *code == method);
        let &(_, method) = chosen.ok_or(Error::invalid("method", method.into(), "from 1 to 4"))?;
        let model = open_trend_model(model, model_len)?;
        gap.set(model.long_term_gap(count("population", population)?, method)?);
        Ok(())
    })
}

/// kappa1 to kappa4 of a `population` (from 0) in the `years` after the data, under given shocks.
///
/// `period_shocks` are standard normal, year after year: 4 a year, or in a group 1 for the total
/// and then 4 for each member. Years that are left out get none. `indices` has 4 for each year.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_trend_indices(
    model: *const f64,
    model_len: i32,
    population: i32,
    years: i32,
    period_shocks: *const f64,
    period_shocks_len: i32,
    indices: *mut f64,
    indices_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_trend_model(model, model_len)?;
        let shocks = Shocks::new(input("period_shocks", period_shocks, period_shocks_len)?, &[])?;
        let indices = output("indices", indices, indices_len)?;
        check_length("indices", indices.len(), count("years", years)?.saturating_mul(4))?;
        model.project_indices(
            count("population", population)?,
            shocks,
            indices.as_chunks_mut().0,
        )?;
        Ok(())
    })
}

/// The grid of death `probabilities` of a `population` (from 0) under given shocks.
///
/// `period_shocks` are as in `mkh_trend_indices`. `cohort_shocks` has one for each population,
/// cohort after cohort, from the first with no estimated effect. Both may be empty. The ages lie
/// within the model's. Data years get fitted values, and years before them NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_trend_table(
    model: *const f64,
    model_len: i32,
    population: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    period_shocks: *const f64,
    period_shocks_len: i32,
    cohort_shocks: *const f64,
    cohort_shocks_len: i32,
    probabilities: *mut f64,
    probabilities_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open_trend_model(model, model_len)?;
        let shocks = Shocks::new(
            input("period_shocks", period_shocks, period_shocks_len)?,
            input("cohort_shocks", cohort_shocks, cohort_shocks_len)?,
        )?;
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let table = Grid::new(extent, output("probabilities", probabilities, probabilities_len)?)?;
        Ok(model.project_table(count("population", population)?, shocks, table)?)
    })
}

//! Fitting, in one call or in pieces.

use core::ffi::c_char;

use makeham::models::affine::{self, Search};

use super::{check_finite, fit_settings};
use crate::support::{
    Output, check_length, count, deliver, extent, guard, input, observations, output,
    split_workspace,
};

/// The lengths of the `model` and the `workspace` of `mkh_affine_fit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_fit_workspace_len(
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
        let outputs =
            (Output::new("model_len", model_len)?, Output::new("workspace_len", workspace_len)?);
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let settings = fit_settings(settings, settings_len)?;
        let lengths =
            (affine::packed_len(extent, &settings)?, affine::fit_workspace_len(extent, &settings)?);
        outputs.0.set_len(lengths.0);
        outputs.1.set_len(lengths.1);
        Ok(())
    })
}

/// Fits an affine cohort model, with no starting values, to grids of `deaths` and central
/// `exposures`, or to death rates alone. `first_age` is the base age of every cohort.
///
/// Settings: the `MKH_AFFINE_` keys. Returned: the packed `model`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_fit(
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
        let settings = fit_settings(settings, settings_len)?;
        let model = output("model", model, model_len)?;
        affine::fit(
            &observations,
            &settings,
            model,
            output("workspace", workspace, workspace_len)?,
        )?;
        Ok(())
    })
}

/// The lengths of the `pool`, the `model` and the `workspace` of `mkh_affine_search_plan`,
/// `mkh_affine_search_advance` and `mkh_affine_search_finish`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_search_workspace_len(
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    pool_len: *mut i32,
    model_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let settings = fit_settings(settings, settings_len)?;
        let results = [
            (Output::new("pool_len", pool_len)?, Search::pool_len(&settings)?),
            (Output::new("model_len", model_len)?, affine::packed_len(extent, &settings)?),
            (
                Output::new("workspace_len", workspace_len)?,
                affine::fit_workspace_len(extent, &settings)?,
            ),
        ];
        results.into_iter().for_each(|(output, len)| output.set_len(len));
        Ok(())
    })
}

/// Plans one round of `mkh_affine_fit`, for a host that wants threads, progress or cancellation.
///
/// `round` counts from 0. `pool` is what the last round left, and is empty for round 0. Returned:
/// the `planned` pool, which starts with this round's `pieces` (perhaps none) of `piece_size`
/// doubles each, and the number of `rounds` in all. Replace each piece by the result of
/// `mkh_affine_search_advance`, in any order. Every call takes the same data and settings.
/// Lengths: `mkh_affine_search_workspace_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_search_plan(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    round: i32,
    pool: *const f64,
    pool_len: i32,
    settings: *const f64,
    settings_len: i32,
    planned: *mut f64,
    planned_len: i32,
    pieces: *mut i32,
    piece_size: *mut i32,
    rounds: *mut i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let outputs = [
            Output::new("pieces", pieces)?,
            Output::new("piece_size", piece_size)?,
            Output::new("rounds", rounds)?,
        ];
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let observations = observations(extent, deaths, deaths_len, exposures, exposures_len)?;
        let settings = fit_settings(settings, settings_len)?;
        let (search, len) = (Search::new(&observations, &settings)?, Search::pool_len(&settings)?);
        let (pool, planned) =
            (input("pool", pool, pool_len)?, output("planned", planned, planned_len)?);
        check_length("pool", pool.len(), if round == 0 && pool.is_empty() { 0 } else { len })?;
        check_length("planned", planned.len(), len)?;
        check_finite("the pool", pool)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, scratch) =
            split_workspace(workspace, len, Search::workspace_len(extent, &settings)?)?;
        staged.fill(0.0);
        deliver(staged, pool);
        let pieces =
            search.plan(count("round", round)?, staged, scratch)?.len() / search.piece_len();
        deliver(planned, staged);
        let lengths = [pieces, search.piece_len(), search.rounds()];
        outputs.into_iter().zip(lengths).for_each(|(output, len)| output.set_len(len));
        Ok(())
    })
}

/// Does the work of one `piece` of a `round` that `mkh_affine_search_plan` laid out.
///
/// Returned: the `advanced` piece, of the same length. Lengths: `mkh_affine_search_workspace_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_search_advance(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    round: i32,
    piece: *const f64,
    piece_len: i32,
    settings: *const f64,
    settings_len: i32,
    advanced: *mut f64,
    advanced_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let observations = observations(extent, deaths, deaths_len, exposures, exposures_len)?;
        let settings = fit_settings(settings, settings_len)?;
        let search = Search::new(&observations, &settings)?;
        let (piece, advanced) =
            (input("piece", piece, piece_len)?, output("advanced", advanced, advanced_len)?);
        check_length("piece", piece.len(), search.piece_len())?;
        check_length("advanced", advanced.len(), piece.len())?;
        check_finite("the piece", piece)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, scratch) =
            split_workspace(workspace, piece.len(), Search::workspace_len(extent, &settings)?)?;
        deliver(staged, piece);
        search.advance(count("round", round)?, staged, scratch)?;
        deliver(advanced, staged);
        Ok(())
    })
}

/// Packs the best model in the `pool` that the last round left.
///
/// Returned: the `model` that `mkh_affine_fit` gives. Lengths: `mkh_affine_search_workspace_len`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_affine_search_finish(
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    pool: *const f64,
    pool_len: i32,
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
        let settings = fit_settings(settings, settings_len)?;
        let (search, pool) =
            (Search::new(&observations, &settings)?, input("pool", pool, pool_len)?);
        check_length("pool", pool.len(), Search::pool_len(&settings)?)?;
        check_finite("the pool", pool)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, scratch) =
            split_workspace(workspace, pool.len(), Search::workspace_len(extent, &settings)?)?;
        deliver(staged, pool);
        search.finish(staged, output("model", model, model_len)?, scratch)?;
        Ok(())
    })
}

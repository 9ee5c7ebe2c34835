//! Capital in one call, and the loss under a threat.

use core::ffi::c_char;

use makeham::life::Grid;
use makeham::limits::MAX_POPULATIONS;
use makeham::risk::capital::{Book, Method, Outcome, risk_margin};
use makeham::risk::tail::TailMeasures;

use super::keys::{MKH_CAPITAL_QUADRATURE, MKH_CAPITAL_RESULTS, MKH_CAPITAL_SIMULATION};
use super::request::Request;
use crate::support::{Failure, Output, check_length, deliver, extent, guard, input, output};

const RESULTS: usize = MKH_CAPITAL_RESULTS as usize;

fn scratch_len(request: &Request<'_>) -> Result<usize, Failure> {
    Ok(request.plan()?.workspace_len(&*request.model, &request.basis())?)
}

/// The workspace of `mkh_capital`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital_workspace_len(
    model: *const f64,
    model_len: i32,
    policies: *const f64,
    policies_len: i32,
    columns: *const i32,
    columns_len: i32,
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
        let request = Request::read(
            (model, model_len),
            (policies, policies_len),
            (columns, columns_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        workspace_len.set_len(request.workspace_len(scratch_len(&request)?)?);
        Ok(())
    })
}

/// The capital of a book of policies on one life each, under a packed `model` with scenarios.
///
/// `policies`, `columns`, `terms` and `rates` are as in `mkh_value_book`. `populations` has each
/// policy's population, from 0; if it is empty, all are in `MKH_POPULATION`. Settings: the capital,
/// basis, policy and discount keys.
///
/// `results` receives the first `results_len` of the 13 figures whose positions the
/// `MKH_CAPITAL_RESULT_` constants give. `by_population` is empty, or has 3 for each of the model's
/// populations: the value, value at risk and expected shortfall of its policies alone, without the
/// threats unless the model has one population. Their sums exceed the whole by the diversification.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital(
    model: *const f64,
    model_len: i32,
    policies: *const f64,
    policies_len: i32,
    columns: *const i32,
    columns_len: i32,
    populations: *const i32,
    populations_len: i32,
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    settings: *const f64,
    settings_len: i32,
    results: *mut f64,
    results_len: i32,
    by_population: *mut f64,
    by_population_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let results = output("results", results, results_len)?;
        check_length("results", results.len(), results.len().clamp(1, RESULTS))?;
        let by_population = output("by_population", by_population, by_population_len)?;
        let request = Request::read(
            (model, model_len),
            (policies, policies_len),
            (columns, columns_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        let count = request.model.populations();
        if !by_population.is_empty() {
            check_length("by_population", by_population.len(), 3 * count)?;
        }
        let workspace = output("workspace", workspace, workspace_len)?;
        let (book, scratch) = request.book(
            (populations, populations_len),
            (rates, rates_len),
            scratch_len(&request)?,
            workspace,
        )?;
        let parts = if count > 1 { by_population.len() / 3 } else { 0 };
        let mut measures = [[TailMeasures::default(); 2]; 1 + MAX_POPULATIONS];
        let outcome =
            book.measure(&request.plan()?, measures[..=parts].as_flattened_mut(), scratch)?;
        deliver(results, &summary(&request, &book, measures[0], outcome)?);
        let own = book.values().iter().zip(&measures[parts.min(1)..]);
        for (row, (&value, [first, second])) in by_population.chunks_mut(3).zip(own) {
            deliver(row, &[value, first.value_at_risk, second.expected_shortfall]);
        }
        Ok(())
    })
}

/// The figures in the order of the `MKH_CAPITAL_RESULT_` constants.
fn summary(
    request: &Request<'_>,
    book: &Book<'_>,
    [first, second]: [TailMeasures; 2],
    outcome: Outcome,
) -> Result<[f64; RESULTS], Failure> {
    let is_integrated = request.plan()?.method == Method::Quadrature && outcome.fallback.is_none();
    let margin = request.cost_of_capital.map(|rate| risk_margin([book], first.value_at_risk, rate));
    let formula = book.standard_formula();
    Ok([
        book.value(),
        first.value_at_risk,
        first.value_at_risk_error,
        second.expected_shortfall,
        second.expected_shortfall_error,
        formula.aggregate(),
        formula.longevity,
        formula.mortality,
        formula.longevity_net,
        formula.mortality_net,
        margin.transpose()?.unwrap_or(0.0),
        if is_integrated { MKH_CAPITAL_QUADRATURE } else { MKH_CAPITAL_SIMULATION }.into(),
        outcome.negative_paths as f64,
    ])
}

/// The workspace of `mkh_capital_threat_loss`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital_threat_loss_workspace_len(
    model: *const f64,
    model_len: i32,
    policies: *const f64,
    policies_len: i32,
    columns: *const i32,
    columns_len: i32,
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
        let request = Request::read(
            (model, model_len),
            (policies, policies_len),
            (columns, columns_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        workspace_len.set_len(request.workspace_len(0)?);
        Ok(())
    })
}

/// The book's `loss` under a threat: a grid of `factors` on the death probabilities.
///
/// Earlier ages and years than the grid's are left alone, and later ones take its last: one cell at
/// age 0 in year 0 stands for all. Other arguments are those of `mkh_capital`, which takes the loss
/// as a setting.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital_threat_loss(
    model: *const f64,
    model_len: i32,
    policies: *const f64,
    policies_len: i32,
    columns: *const i32,
    columns_len: i32,
    populations: *const i32,
    populations_len: i32,
    terms: *const f64,
    terms_len: i32,
    rates: *const f64,
    rates_len: i32,
    factors: *const f64,
    factors_len: i32,
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
    settings: *const f64,
    settings_len: i32,
    loss: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let loss = Output::new("loss", loss)?;
        let extent = extent(first_age, last_age, first_year, last_year)?;
        let factors = Grid::new(extent, input("factors", factors, factors_len)?)?;
        let request = Request::read(
            (model, model_len),
            (policies, policies_len),
            (columns, columns_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (book, _) =
            request.book((populations, populations_len), (rates, rates_len), 0, workspace)?;
        loss.set(book.loss_under_table(factors)?);
        Ok(())
    })
}

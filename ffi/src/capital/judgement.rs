//! How the trend model's capital depends on h and the add-ons, and the reverse question.

use core::ffi::c_char;

use makeham::Error;
use makeham::risk::capital::Judgement;
use makeham::risk::tail::TailMeasures;

use super::keys::{MKH_CAPITAL_JUDGE_ADDON1, MKH_CAPITAL_JUDGE_ADDON2, MKH_CAPITAL_JUDGE_H};
use super::request::Request;
use crate::support::{Failure, Output, check_length, deliver, guard, input, output};

/// The value, the value at risk and the expected shortfall.
const FIGURES: usize = 3;

fn read_judgement(judgement: i32) -> Result<Judgement, Error> {
    match judgement {
        MKH_CAPITAL_JUDGE_H => Ok(Judgement::H),
        MKH_CAPITAL_JUDGE_ADDON1 => Ok(Judgement::Addon1),
        MKH_CAPITAL_JUDGE_ADDON2 => Ok(Judgement::Addon2),
        _ => Err(Error::invalid("judgement", judgement.into(), "an MKH_CAPITAL_JUDGE_ constant")),
    }
}

/// The workspace for one measurement, and for the figures of so many `trials`.
fn scratch_len(request: &Request<'_>, trials: usize) -> Result<usize, Failure> {
    let scratch = request.plan()?.judgement_workspace_len(&*request.model, &request.basis())?;
    Ok(scratch.saturating_add(trials.saturating_mul(FIGURES)))
}

/// The workspace of `mkh_capital_sensitivity`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital_sensitivity_workspace_len(
    model: *const f64,
    model_len: i32,
    policies: *const f64,
    policies_len: i32,
    columns: *const i32,
    columns_len: i32,
    terms: *const f64,
    terms_len: i32,
    trials: *const f64,
    trials_len: i32,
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
        workspace_len.set_len(
            request.workspace_len(scratch_len(
                &request,
                input("trials", trials, trials_len)?.len(),
            )?)?,
        );
        Ok(())
    })
}

/// What a trend model would give with each of the `trials` in place of one `judgement`.
///
/// `results` has 3 for each trial: the value, the value at risk and the expected shortfall. Other
/// arguments are those of `mkh_capital`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital_sensitivity(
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
    judgement: i32,
    trials: *const f64,
    trials_len: i32,
    settings: *const f64,
    settings_len: i32,
    results: *mut f64,
    results_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (judgement, trials) =
            (read_judgement(judgement)?, input("trials", trials, trials_len)?);
        let results = output("results", results, results_len)?;
        check_length("results", results.len(), trials.len().saturating_mul(FIGURES))?;
        let request = Request::read(
            (model, model_len),
            (policies, policies_len),
            (columns, columns_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (book, scratch) = request.book(
            (populations, populations_len),
            (rates, rates_len),
            scratch_len(&request, trials.len())?,
            workspace,
        )?;
        let (staged, scratch) = scratch.split_at_mut(results.len());
        for (row, &trial) in staged.chunks_mut(FIGURES).zip(trials) {
            let (mut settings, mut measures) =
                (book.trend_settings()?, [TailMeasures::default(); 2]);
            *judgement.of(&mut settings) = trial;
            let (value, _) =
                book.measure_under(&settings, &request.plan()?, &mut measures, scratch)?;
            row.copy_from_slice(&[
                value,
                measures[0].value_at_risk,
                measures[1].expected_shortfall,
            ]);
        }
        deliver(results, staged);
        Ok(())
    })
}

/// The workspace of `mkh_capital_reverse`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital_reverse_workspace_len(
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
        workspace_len.set_len(request.workspace_len(scratch_len(&request, 0)?)?);
        Ok(())
    })
}

/// The `setting` of one `judgement` at which a trend model's value at risk is a threat's `loss`.
///
/// It is sought for h from 100 down to 0.25, and for the add-ons from 0 to 1 and to 0.05. The first
/// end is returned if even that reaches the loss; the status is `MKH_INFEASIBLE` if nothing does.
/// Other arguments are those of `mkh_capital`, whose threats are left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital_reverse(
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
    judgement: i32,
    loss: f64,
    settings: *const f64,
    settings_len: i32,
    setting: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let (judgement, setting) = (read_judgement(judgement)?, Output::new("setting", setting)?);
        let request = Request::read(
            (model, model_len),
            (policies, policies_len),
            (columns, columns_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (book, scratch) = request.book(
            (populations, populations_len),
            (rates, rates_len),
            scratch_len(&request, 0)?,
            workspace,
        )?;
        setting.set(book.setting_to_reach(judgement, loss, &request.plan()?, scratch)?);
        Ok(())
    })
}

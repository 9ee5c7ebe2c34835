//! Capital in pieces: the losses of a range of paths, and the tail of any losses.

use core::ffi::c_char;

use makeham::Error;
use makeham::limits::MAX_SCENARIOS;
use makeham::risk::tail::{Tail, check_scenarios};

use super::request::{Request, Threats};
use crate::support::{
    Failure, Output, check_length, count, deliver, guard, input, output, read_settings,
    split_workspace, whole_number,
};

/// The losses to stage, and those with the simulation's own scratch space.
fn lengths(request: &Request<'_>, paths: i32) -> Result<(usize, usize), Failure> {
    let (paths, limit) = (count("paths", paths)?, MAX_SCENARIOS as u64);
    if paths > MAX_SCENARIOS {
        return Err(Error::LimitExceeded { what: "scenarios", limit, given: paths as u64 }.into());
    }
    let staged = paths.saturating_mul(request.model.populations());
    let simulation = request.plan()?.simulation.workspace_len(&*request.model, &request.basis())?;
    Ok((staged, staged.saturating_add(simulation)))
}

/// The workspace of `mkh_capital_losses`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital_losses_workspace_len(
    model: *const f64,
    model_len: i32,
    policies: *const f64,
    policies_len: i32,
    columns: *const i32,
    columns_len: i32,
    terms: *const f64,
    terms_len: i32,
    paths: i32,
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
        workspace_len.set_len(request.workspace_len(lengths(&request, paths)?.1)?);
        Ok(())
    })
}

/// The book's `losses` on so many `paths` from number `first_path`, for a host's own threads.
///
/// `losses` has a row for each path and a column for each of the model's populations; the book's loss
/// is a row's sum, from left to right. A path gives the same bits in any range. Returned also: how many
/// `negative_paths` met a negative death rate. Other arguments are those of `mkh_capital`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_capital_losses(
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
    first_path: f64,
    paths: i32,
    settings: *const f64,
    settings_len: i32,
    losses: *mut f64,
    losses_len: i32,
    negative_paths: *mut i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let losses = output("losses", losses, losses_len)?;
        let negative_paths = Output::new("negative_paths", negative_paths)?;
        let first = whole_number("first_path", first_path)?;
        let request = Request::read(
            (model, model_len),
            (policies, policies_len),
            (columns, columns_len),
            (terms, terms_len),
            (settings, settings_len),
        )?;
        let (staged_len, scratch_len) = lengths(&request, paths)?;
        check_length("losses", losses.len(), staged_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (book, scratch) = request.book(
            (populations, populations_len),
            (rates, rates_len),
            scratch_len,
            workspace,
        )?;
        let (staged, scratch) = scratch.split_at_mut(staged_len);
        let (paths, mut slots) = (first..first + paths as u64, staged.iter_mut());
        let negative =
            book.for_each_loss(&request.plan()?.simulation, paths, scratch, &mut |rows| {
                rows.iter().zip(&mut slots).for_each(|(loss, slot)| *slot = *loss);
                Ok(())
            })?;
        deliver(losses, staged);
        negative_paths.set_len(negative as usize);
        Ok(())
    })
}

unsafe fn read_threats(settings: *const f64, settings_len: i32) -> Result<Threats, Failure> {
    let mut threats = Threats::new();
    for setting in read_settings(settings, settings_len)? {
        if !threats.accept(setting)? {
            return Err(setting.unknown());
        }
    }
    Ok(threats)
}

/// The workspace of `mkh_tail_measures`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_tail_measures_workspace_len(
    losses: *const f64,
    losses_len: i32,
    level: f64,
    settings: *const f64,
    settings_len: i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let (losses, threats) =
            (input("losses", losses, losses_len)?, read_threats(settings, settings_len)?);
        workspace_len.set_len(Tail::workspace_len(losses.len(), level, threats.list()?)?);
        Ok(())
    })
}

/// The value at risk and the expected shortfall of equally likely `losses`, at a `level` such as 0.995.
///
/// At least five losses must lie beyond the level. Settings: the threat keys. Returned also: the
/// standard error of each measure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_tail_measures(
    losses: *const f64,
    losses_len: i32,
    level: f64,
    settings: *const f64,
    settings_len: i32,
    value_at_risk: *mut f64,
    value_at_risk_error: *mut f64,
    expected_shortfall: *mut f64,
    expected_shortfall_error: *mut f64,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let outputs = [
            Output::new("value_at_risk", value_at_risk)?,
            Output::new("value_at_risk_error", value_at_risk_error)?,
            Output::new("expected_shortfall", expected_shortfall)?,
            Output::new("expected_shortfall_error", expected_shortfall_error)?,
        ];
        let (losses, threats) =
            (input("losses", losses, losses_len)?, read_threats(settings, settings_len)?);
        check_scenarios(losses.len(), level)?;
        let kept = Tail::workspace_len(losses.len(), level, threats.list()?)?;
        let mut tail =
            Tail::new(split_workspace(output("workspace", workspace, workspace_len)?, kept, 0)?.0);
        losses.iter().try_for_each(|&loss| tail.add(loss))?;
        let found = tail.measures(level, threats.list()?)?;
        let values = [
            found.value_at_risk,
            found.value_at_risk_error,
            found.expected_shortfall,
            found.expected_shortfall_error,
        ];
        outputs.into_iter().zip(values).for_each(|(output, value)| output.set(value));
        Ok(())
    })
}

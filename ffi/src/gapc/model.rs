//! What only a benchmark model offers: its constraints, residuals, exact intervals and bootstraps.

use core::ffi::c_char;
use core::fmt::Write;

use makeham::Error;
use makeham::life::{Extent, Grid, Span};
use makeham::models::FittedModel;
use makeham::models::gapc::GapcModel;
use makeham::models::packed::Packed;

use super::keys::RESAMPLINGS;
use crate::support::{
    Failure, Output, Text, check_length, deliver, guard, input, output, split_workspace,
    whole_number,
};

unsafe fn open<'a>(model: *const f64, model_len: i32) -> Result<GapcModel<'a>, Failure> {
    Ok(GapcModel::from_packed(Packed::new(input("model", model, model_len)?)?)?)
}

/// Writes as `text` a model's predictor, then its identifying constraints, a line each.
///
/// 256 bytes are enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_constraints(
    model: *const f64,
    model_len: i32,
    text: *mut c_char,
    text_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open(model, model_len)?;
        let mut text = Text::new(output("text", text.cast::<u8>(), text_len)?);
        for line in core::iter::once(model.formula()).chain(model.constraints()) {
            let _ = writeln!(text, "{line}");
        }
        Ok(())
    })
}

/// The lengths of the `residuals` and the `workspace` of `mkh_gapc_residuals`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_residuals_workspace_len(
    model: *const f64,
    model_len: i32,
    residuals_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let residuals_len = Output::new("residuals_len", residuals_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = open(model, model_len)?;
        let cells = model.extent().cell_count();
        residuals_len.set_len(cells);
        workspace_len.set_len(cells + model.residuals_workspace_len());
        Ok(())
    })
}

/// The deviance `residuals` of a model, as a grid over its ages and years; NaN without weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_residuals(
    model: *const f64,
    model_len: i32,
    residuals: *mut f64,
    residuals_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open(model, model_len)?;
        let (residuals, cells) =
            (output("residuals", residuals, residuals_len)?, model.extent().cell_count());
        check_length("residuals", residuals.len(), cells)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, scratch) = split_workspace(workspace, cells, model.residuals_workspace_len())?;
        model.residuals(staged, scratch)?;
        deliver(residuals, staged);
        Ok(())
    })
}

/// The lengths of the `table` and the `workspace` of `mkh_gapc_quantiles`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_quantiles_workspace_len(
    model: *const f64,
    model_len: i32,
    first_year: i32,
    last_year: i32,
    table_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let table_len = Output::new("table_len", table_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = open(model, model_len)?;
        let years = Extent::new(model.extent().ages(), Span::new(first_year, last_year))?;
        table_len.set_len(years.cell_count());
        workspace_len.set_len(years.cell_count() + model.quantiles_workspace_len(years));
        Ok(())
    })
}

/// The quantile at `probability` of each one-year death probability, for prediction intervals.
///
/// Returned: `table`, a grid over the model's ages from `first_year` to `last_year`; NaN where the
/// model has no value. It is exact for the model's own processes, given its parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_quantiles(
    model: *const f64,
    model_len: i32,
    probability: f64,
    first_year: i32,
    last_year: i32,
    table: *mut f64,
    table_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open(model, model_len)?;
        let years = Extent::new(model.extent().ages(), Span::new(first_year, last_year))?;
        let table = output("table", table, table_len)?;
        check_length("table", table.len(), years.cell_count())?;
        let workspace = output("workspace", workspace, workspace_len)?;
        let (staged, scratch) =
            split_workspace(workspace, table.len(), model.quantiles_workspace_len(years))?;
        model.quantiles(probability, Grid::new(years, &mut *staged)?, scratch)?;
        deliver(table, staged);
        Ok(())
    })
}

/// The lengths of the `replicate` and the `workspace` of `mkh_gapc_bootstrap`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_bootstrap_workspace_len(
    model: *const f64,
    model_len: i32,
    replicate_len: *mut i32,
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let replicate_len = Output::new("replicate_len", replicate_len)?;
        let workspace_len = Output::new("workspace_len", workspace_len)?;
        let model = open(model, model_len)?;
        replicate_len.set_len(model.replicate_len());
        workspace_len.set_len(model.bootstrap_workspace_len());
        Ok(())
    })
}

/// Refits a model to redrawn deaths. `resampling` is one of the `MKH_GAPC_RESAMPLE_` constants.
///
/// Returned: `replicate`, a packed model that depends on the `seed` and its `number` alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_gapc_bootstrap(
    model: *const f64,
    model_len: i32,
    resampling: i32,
    seed: f64,
    number: f64,
    replicate: *mut f64,
    replicate_len: i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let model = open(model, model_len)?;
        let expected = "one of the MKH_GAPC_RESAMPLE_ constants";
        let kind = RESAMPLINGS.iter().find(|(code, _)| *code == resampling);
        let &(_, kind) = kind.ok_or(Error::invalid("resampling", resampling.into(), expected))?;
        let (seed, number) = (whole_number("seed", seed)?, whole_number("number", number)?);
        let replicate = output("replicate", replicate, replicate_len)?;
        let workspace = output("workspace", workspace, workspace_len)?;
        model.bootstrap(kind, seed, number, replicate, workspace)?;
        Ok(())
    })
}

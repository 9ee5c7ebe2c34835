//! What stands in for the tail of a model that has no scenarios.

use anyhow::Result;

use super::books::Books;
use crate::output::Output;

/// The stresses to apply.
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
#[group(id = "stress")]
pub(super) struct Flags {}

/// Adds to the value and the standard formula, which `output` has already.
pub(super) fn describe(_flags: &Flags, books: &Books<'_>, output: &mut Output) -> Result<()> {
    for reason in books.parts.iter().filter_map(|part| part.model.scenarios().err()) {
        output.warn(format!("there is no value at risk: {reason}"));
    }
    Ok(())
}

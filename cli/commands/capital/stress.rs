//! What stands in for the tail of a model that has no scenarios.

use anyhow::{Context, Result, anyhow};
use makeham::Error;
use makeham::models::deaths_curve::{Limit, Obstacle};
use serde_json::json;

use super::books::Books;
use super::summary::share;
use crate::failure::usage;
use crate::families::deaths_curve::{WhatIf, blame_flags};
use crate::output::{Output, Table, money};

/// The stress of Börger, Genz and Ruß, their four pure scenarios, and an end to all change.
const USUAL: [&str; 6] = ["doubled", "pure:mode", "pure:ub", "pure:doi", "pure:height", "still"];

/// The stresses to apply.
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
#[group(id = "stress")]
pub(super) struct Flags {
    /// Changes to the trends of a deaths-curve model, such as mode=2x,ub=0.1@2030; see --what-if of
    /// `fit deaths-curve`. Repeat it for more [default: doubled, each pure scenario, and still]
    #[arg(long = "stress", value_name = "CHANGES", value_parser = WhatIf::parse)]
    #[arg(help_heading = "Judgement")]
    stresses: Vec<WhatIf>,
}

impl Flags {
    /// Refuses stresses that a model would ignore.
    pub(super) fn check(&self, books: &Books<'_>) -> Result<()> {
        if self.stresses.is_empty() || has_trends(books) {
            Ok(())
        } else {
            Err(usage("--stress needs the deaths-curve model; for any other, see --threat"))
        }
    }
}

/// Adds to the value and the standard formula, which `output` has already.
pub(super) fn describe(flags: &Flags, books: &Books<'_>, output: &mut Output) -> Result<()> {
    for reason in books.parts.iter().filter_map(|part| part.model.scenarios().err()) {
        output.warn(format!("there is no value at risk: {reason}"));
    }
    if !has_trends(books) {
        return Ok(());
    }
    let usual = USUAL.map(WhatIf::parse).into_iter().collect::<Result<Vec<_>, _>>();
    let usual = usual.map_err(|fault| anyhow!(fault))?;
    let is_usual = flags.stresses.is_empty();
    let mut table = Table::new("", ["Stress of the trends", "Loss", "Of the value"]);
    let mut entries = Vec::new();
    for stress in if is_usual { &usual } else { &flags.stresses } {
        let name = stress.to_string();
        let (loss, limit) = match loss(stress, books) {
            Err(error @ Error::Infeasible { .. }) if is_usual => {
                entries.push(json!({ "name": name, "error": error.to_string() }));
                table.row([name, error.to_string()]);
                continue;
            }
            other => {
                other.map_err(blame_flags).with_context(|| format!("cannot stress by {name}"))?
            }
        };
        if let Some(limit) = limit {
            output.warn(format!("under the stress {name}, {limit}; later years keep that curve"));
        }
        entries.push(json!({
            "name": name,
            "loss": loss,
            "last_trend_year": limit.map(|limit| limit.last_year),
            "obstacle": limit.and_then(|limit| limit.obstacle).map(Obstacle::name),
        }));
        table.row([name, money(loss), share(loss, books.value())]);
    }
    output.table(table);
    output.json("stresses", entries);
    output.convention(
        "A stress has no probability. `doubled` moves the mode and the upper bound twice as fast, a \
         pure scenario moves one statistic alone, and `still` moves none.",
    );
    Ok(())
}

fn has_trends(books: &Books<'_>) -> bool {
    books.parts.iter().all(|part| part.model.as_deaths_curve().is_some())
}

/// The loss of all parts, and the earliest year at which the stressed trends stop too soon.
fn loss(stress: &WhatIf, books: &Books<'_>) -> Result<(f64, Option<Limit>), Error> {
    let (mut total, mut limits) = (0.0, Vec::new());
    for part in &books.parts {
        let mut workspace = vec![0.0; part.book.changes_workspace_len()?];
        let (loss, limit) = part.book.loss_under_changes(stress.changes(), &mut workspace)?;
        total += loss;
        limits.extend(limit);
    }
    Ok((total, limits.into_iter().min_by_key(|limit| limit.last_year)))
}

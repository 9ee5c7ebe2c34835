//! `--bootstrap`: standard errors and intervals of every parameter and of some projected rates.

use anyhow::{Context, Result};
use makeham::life::{Extent, Grid, Span};
use makeham::models::FittedModel;
use makeham::models::gapc::{GapcModel, Resampling, Spread};
use makeham::models::packed::Packed;
use serde_json::{Map, json};

use super::summary::index_name;
use crate::output::{Output, Table, percent, significant};
use crate::progress::spread;

/// How far ahead the projected death probabilities lie, in years.
const AHEAD: i32 = 20;

/// The estimates by name. The text shows the last two: the drift, and the projection by age.
fn estimates(model: &GapcModel<'_>) -> Result<[(&'static str, Vec<f64>); 6]> {
    let year = model.extent().years().last + AHEAD;
    let extent = Extent::new(model.extent().ages(), Span::new(year, year))?;
    let mut projected = Grid::new(extent, vec![0.0; extent.cell_count()])?;
    let mut workspace = vec![0.0; model.best_estimate_workspace_len(extent)];
    model.best_estimate(0, Span::ALL_COHORTS, projected.view_mut(), &mut workspace)?;
    Ok([
        ("alpha", model.alpha().to_vec()),
        ("beta", model.beta().to_vec()),
        ("kappa", model.kappa().flatten().copied().collect()),
        ("gamma", model.gamma().map_or(Vec::new(), |(_, gamma)| gamma.to_vec())),
        ("drift", model.drift().to_vec()),
        ("projected_q", projected.into_values()),
    ])
}

pub(super) fn summarise(
    model: &GapcModel<'_>,
    resampling: Resampling,
    seed: u64,
    count: u32,
    level: f64,
    output: &mut Output,
) -> Result<()> {
    let replicates = spread("Bootstrap", count as usize, |number| {
        let mut packed = vec![0.0; model.replicate_len()];
        let mut workspace = vec![0.0; model.bootstrap_workspace_len()];
        model
            .bootstrap(resampling, seed, number as u64, &mut packed, &mut workspace)
            .with_context(|| format!("bootstrap replicate {number} failed"))?;
        estimates(&GapcModel::from_packed(Packed::new(&packed)?)?)
    });
    let replicates = replicates.into_iter().collect::<Result<Vec<_>>>()?;

    let (ages, year) = (model.extent().ages(), model.extent().years().last + AHEAD);
    let kind = format!("{resampling:?}").to_lowercase();
    let caption = format!(
        "Bootstrap: {count} replicates ({kind}), seed {seed}, {} intervals",
        percent(level, 1)
    );
    let mut table = Table::new(&caption, ["", "Estimate", "Standard error", "Lower", "Upper"]);
    let mut fields = Map::new();
    for (field, (name, values)) in estimates(model)?.into_iter().enumerate() {
        let mut spreads = Vec::new();
        for (at, estimate) in values.into_iter().enumerate() {
            let mut drawn: Vec<_> =
                replicates.iter().map(|replicate| replicate[field].1[at]).collect();
            let own = Spread::of(&mut drawn, level)?;
            spreads.push(own);
            let age = ages.first + at as i32;
            let label = match name {
                "drift" => format!("Drift of {}", index_name(model, at)),
                "projected_q" if age % 10 == 5 || age == ages.last => format!("q({age}) in {year}"),
                _ => continue,
            };
            let figures = [estimate, own.standard_error, own.lower, own.upper];
            table.row([label].into_iter().chain(figures.map(|figure| significant(figure, 4))));
        }
        let column = |pick: fn(&Spread) -> f64| spreads.iter().map(pick).collect::<Vec<_>>();
        if !spreads.is_empty() {
            let (lower, upper) = (column(|own| own.lower), column(|own| own.upper));
            let errors = column(|own| own.standard_error);
            fields.insert(
                name.to_owned(),
                json!({ "standard_error": errors, "lower": lower, "upper": upper }),
            );
        }
    }
    output.table(table);
    output.json(
        "bootstrap",
        json!({ "replicates": count, "resampling": kind, "seed": seed, "level": level, "projected_year": year, "parameters": fields }),
    );
    output.convention(
        "The bootstrap measures the noise in the deaths, not the shocks of future years.",
    );
    Ok(())
}

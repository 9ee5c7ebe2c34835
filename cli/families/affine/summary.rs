//! What `fit` says about an affine model.

use std::path::Path;

use anyhow::{Context, Result};
use makeham::Error;
use makeham::models::affine::{AffineModel, Kind, Residual, State, States};
use makeham::models::packed::Packed;
use serde_json::{Value, json};

use super::Flags;
use crate::families::Factor;
use crate::files;
use crate::output::{Output, Table, fixed, percent, significant};

/// The text shows every so many ages; the JSON holds them all.
const AGE_STEP: usize = 10;

pub(super) fn describe(packed: &[f64], flags: &Flags) -> Result<(Output, Vec<Factor>)> {
    let model = AffineModel::from_packed(Packed::new(packed)?)?;
    let mut workspace = vec![0.0; model.states_workspace_len()];
    let states = model.states(&mut workspace)?;
    let mut output = Output::new("");
    add_fit(&mut output, &states);
    if model.parameters().kind == Kind::Cir {
        add_floor(&mut output, &states)?;
    }
    add_estimates(&mut output, &model);
    add_errors_by_age(&mut output, &states);
    let cohort = flags.forecast.unwrap_or(model.cohorts().last + 1);
    add_forecast(&mut output, &states, cohort, flags.level).context("cannot forecast")?;
    let factors = add_states(&mut output, &model, &states)?;
    if let Some(path) = &flags.residuals {
        write_residuals(path, &states)?;
        output.paragraph(format!("Residuals saved as {}", path.display()));
    }
    Ok((output, factors))
}

fn add_fit(output: &mut Output, states: &States<'_>) {
    let (cohorts, cells) = (states.table().cohorts(), states.table().cell_count());
    output.fact("cohorts", [cohorts.first, cohorts.last], "Years of birth", cohorts);
    output.fact("cells", cells, "Cells", cells);
    if let Some(error) = states.error() {
        output.fact("rmse", error.rmse, "RMSE", significant(error.rmse, 3));
        output.fact("mape", error.mape, "Mean absolute error", percent(error.mape, 2));
    }
    if let Some(correlation) = states.residual_correlation() {
        output.fact(
            "residual_correlation",
            correlation,
            "Residual correlation",
            fixed(correlation, 2),
        );
    }
    output.convention(format!(
        "A cell is a cohort's average force of mortality from age {}. The likelihood takes residuals \
         at neighbouring ages as uncorrelated; where they are not, AIC, BIC and standard errors are doubtful.",
        states.table().ages().first
    ));
}

/// How much a CIR fit leans on its floor.
fn add_floor(output: &mut Output, states: &States<'_>) -> Result<(), Error> {
    let mut means = Vec::new();
    for cohort in states.table().cohorts().iter() {
        means.extend_from_slice(states.filtered(cohort)?.mean());
    }
    let floored = means.iter().filter(|&&mean| mean == 0.0).count();
    let shown = format!("{floored} of {}", means.len());
    output.fact("floored_means", floored, "Filtered means at 0", shown);
    output.convention(
        "The log-likelihood of CIR is a Gaussian quasi-likelihood, in which negative filtered means \
         are set to 0. Where many are, the states fit the data less well than it suggests.",
    );
    Ok(())
}

fn add_estimates(output: &mut Output, model: &AffineModel<'_>) {
    let withheld = model.withheld();
    let headings = ["Parameter", "Estimate", "Standard error"];
    let mut table = Table::new("", &headings[..if withheld.is_some() { 2 } else { 3 }]);
    let mut records = Vec::new();
    for estimate in model.estimates() {
        let name = estimate.coefficient.to_string();
        records.push(json!({ "name": name, "value": estimate.value, "standard_error": estimate.standard_error }));
        let error = estimate.standard_error.map(|error| significant(error, 2));
        table.row([name, significant(estimate.value, 5)].into_iter().chain(error));
    }
    output.table(table);
    output.json("estimates", records);
    output.json("standard_errors_withheld", withheld.map(|reason| reason.to_string()));
    if let Some(reason) = withheld {
        output.paragraph(format!("Standard errors are withheld: {reason}."));
    }
}

fn add_errors_by_age(output: &mut Output, states: &States<'_>) {
    let ages = states.table().ages();
    let mut table = Table::new(
        "Error of the average force",
        ["To age", "Cells", "RMSE", "Mean absolute error"],
    );
    let mut records = Vec::new();
    for (age, error) in ages.iter().filter_map(|age| Some((age, states.error_at_age(age)?))) {
        records.push(
            json!({ "age": age, "cells": error.cells, "rmse": error.rmse, "mape": error.mape }),
        );
        if (records.len() - 1).is_multiple_of(AGE_STEP) || age == ages.last {
            table.row([
                age.to_string(),
                error.cells.to_string(),
                significant(error.rmse, 3),
                percent(error.mape, 2),
            ]);
        }
    }
    output.table(table);
    output.json("error_by_age", records);
}

fn add_forecast(
    output: &mut Output,
    states: &States<'_>,
    cohort: i32,
    level: f64,
) -> Result<(), Error> {
    let ages = states.table().ages();
    let caption = format!(
        "Survival from age {} of the cohort born in {cohort}, with a {}% interval",
        ages.first,
        100.0 * level as f32
    );
    let mut table =
        Table::new(&caption, ["To age", "Survival", "Lower", "Upper", "Chance of a negative rate"]);
    let mut records = Vec::new();
    for (term, age) in (1..).zip(ages.first + 1..=ages.last + 1) {
        let forecast = states.forecast(cohort, ages.first.into(), term.into(), level)?;
        let negative = states.probability_negative(cohort, term.into())?;
        records.push(json!({
            "age": age,
            "survival": forecast.survival,
            "lower": forecast.lower,
            "upper": forecast.upper,
            "probability_negative": negative,
        }));
        if term == 1 || records.len().is_multiple_of(AGE_STEP) || age > ages.last {
            let figures = [forecast.survival, forecast.lower, forecast.upper]
                .map(|figure| significant(figure, 4));
            table.row([age.to_string()].into_iter().chain(figures).chain([percent(negative, 2)]));
        }
    }
    output.table(table);
    output.json("forecast", json!({ "cohort": cohort, "level": level, "ages": records }));
    Ok(())
}

fn add_states(
    output: &mut Output,
    model: &AffineModel<'_>,
    states: &States<'_>,
) -> Result<Vec<Factor>, Error> {
    let (cohorts, parameters) = (model.cohorts(), model.parameters());
    let filtered =
        cohorts.iter().map(|cohort| states.filtered(cohort)).collect::<Result<Vec<_>, _>>()?;
    let smoothed =
        cohorts.iter().map(|cohort| states.state(cohort)).collect::<Result<Vec<_>, _>>()?;
    let records = |states: &[State]| -> Value {
        let record = |(cohort, state): (i32, &State)| {
            let covariance: Vec<_> = state.covariance().collect();
            let rows: Vec<_> = covariance.chunks(state.mean().len()).collect();
            json!({ "cohort": cohort, "mean": state.mean(), "covariance": rows })
        };
        cohorts.iter().zip(states).map(record).collect()
    };
    output.json("filtered", records(&filtered));
    output.json("smoothed", records(&smoothed));

    let factor = |index: usize| Factor {
        name: match parameters.kind {
            Kind::Afns | Kind::AfnsDependent => ["Level", "Slope", "Curvature"][index].to_owned(),
            _ => format!("Factor {}", index + 1),
        },
        axis: "Year of birth",
        first: cohorts.first,
        values: smoothed.iter().map(|state| state.mean()[index]).collect(),
    };
    Ok((0..parameters.factors()).map(factor).collect())
}

fn write_residuals(path: &Path, states: &States<'_>) -> Result<()> {
    files::replace(path, |file| {
        writeln!(file, "cohort,age,observed,fitted,residual,standardised")?;
        for Residual { cohort, age, observed, fitted, standardised, .. } in states.residuals() {
            writeln!(
                file,
                "{cohort},{age},{observed},{fitted},{},{standardised}",
                observed - fitted
            )?;
        }
        Ok(())
    })
}

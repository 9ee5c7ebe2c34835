//! What `fit calendar` says about a model.

use anyhow::Result;
use makeham::life::WithinYear;
use makeham::models::calendar::Process;
use makeham::models::packed::Packed;
use makeham::models::{Basis, FittedModel, Projection};
use serde_json::json;

use crate::families::Factor;
use crate::output::{Output, Table, percent, significant};

/// Each parameter with its meaning, in the order shown.
const PARAMETERS: [(&str, &str); 14] = [
    ("kappa", "speed at which rates revert"),
    ("a", "baseline a + b c^age"),
    ("b", ""),
    ("c", ""),
    ("sigma0", "volatility at age 0"),
    ("sigma1", "its growth with age"),
    ("sigma2", "width of a shock, over the age"),
    ("alpha", "speed of the longevity factor"),
    ("nu", "its volatility"),
    ("theta0", "its start"),
    ("theta_bar", "the limit of its trend"),
    ("gamma", "the speed of its trend"),
    ("lambda", "jumps a year"),
    ("rho", "1 / their mean size"),
];
const HELD_FIXED: [&str; 3] = ["alpha", "theta_bar", "theta0"];
const NEGATIVE_RATE_YEARS: u32 = 5;
/// A model that cannot value lives of this age for life is of little use for pensions.
const PENSION_AGE: i32 = 60;

/// Describes the fit, and returns its longevity factor.
pub(super) fn describe(fields: &Packed<'_>, process: &Process<'_>, output: &mut Output) -> Factor {
    let has_jumps = process.parameters().lambda > 0.0;
    let jump_years: Vec<_> =
        fields.entry("jump_years").values().iter().map(|&year| year as i32).collect();
    let shown = jump_years.iter().map(i32::to_string).collect::<Vec<_>>().join(", ");
    output.fact(
        "jump_years",
        &jump_years,
        "Jumps in",
        if has_jumps { &shown } else { "none fitted" },
    );

    let mut table = Table::new("", ["Parameter", "Value", "Meaning"]);
    for (name, meaning) in PARAMETERS.into_iter().filter(|&(name, _)| has_jumps || name != "rho") {
        let note = if HELD_FIXED.contains(&name) { " (held fixed)" } else { "" };
        if let Some(value) = fields.optional(name) {
            table.row([name.to_owned(), significant(value, 5), format!("{meaning}{note}")]);
        }
    }
    output.table(table);
    output.json("held_fixed", HELD_FIXED);
    output.convention(
        "alpha and theta_bar are held fixed because yearly data cannot identify them: they tell \
         only kappa nu / alpha. theta0 is 1 because the baseline carries the level.",
    );
    output.convention(
        "The likelihood is that of the death rates without jumps, given the first year.",
    );
    output.convention(if process.state().is_centred {
        "The rate of age x holds at age x + 1/2."
    } else {
        "The rate of age x holds at exact age x, as in the paper; --rates-at mid-age puts it at \
         x + 1/2, as the other models do."
    });
    Factor {
        name: "theta".into(),
        axis: "Year",
        first: fields.extent().years().first,
        values: fields.entry("filtered_theta").values().to_vec(),
    }
}

/// Says from which age the best estimate lasts a lifetime without turning upwards.
pub(super) fn describe_turn(model: &dyn FittedModel, output: &mut Output) -> Result<()> {
    let basis = Basis::default();
    let mut workspace = vec![0.0; Projection::workspace_len(model, &basis)?];
    // Ages that the default closure cannot extend are no fault of the fit.
    let Ok(projection) = Projection::new(model, &basis, &mut workspace) else { return Ok(()) };
    let turns = |&age: &i32| projection.curve(age.into(), WithinYear::default()).is_err();
    let turned = model.extent().ages().iter().rev().find(turns);
    let youngest = turned.map_or(model.extent().ages().first, |age| age + 1);
    output.fact("whole_life_from_age", youngest, "Whole lives from age", youngest);
    if let Some(age) = turned.filter(|&age| age >= PENSION_AGE) {
        output.warn(format!(
            "survival turns upwards in old age for lives now aged {age} or less, so they can be \
             valued for a limited term only; fewer old ages (--ages) put off the turn"
        ));
    }
    Ok(())
}

pub(super) fn describe_negative_rates(process: &Process<'_>, output: &mut Output) -> Result<()> {
    let ages = process.ages();
    let mut workspace = vec![0.0; process.workspace_len(0)];
    let mut by_year = vec![vec![0.0; ages.len()]; NEGATIVE_RATE_YEARS as usize];
    for (year, probabilities) in (1..=NEGATIVE_RATE_YEARS).zip(&mut by_year) {
        process.negative_rate_probabilities(year.into(), probabilities, &mut workspace)?;
    }
    let years = (1..=NEGATIVE_RATE_YEARS).map(|year| format!("Year {year}"));
    let mut table =
        Table::new("Chance of a negative death rate", ["Age".to_owned()].into_iter().chain(years));
    for (cell, age) in ages.iter().enumerate().step_by(5) {
        let chances = by_year.iter().map(|probabilities| percent(probabilities[cell], 2));
        table.row([age.to_string()].into_iter().chain(chances));
    }
    output.table(table);
    output.json("negative_rates", json!({ "first_age": ages.first, "by_year": by_year }));
    Ok(())
}

pub(super) fn describe_cohorts(fields: &Packed<'_>, output: &mut Output) {
    const NAMES: [&str; 4] = ["a", "lambda0", "kappa", "sigma"];
    let extent = fields.extent();
    let columns = NAMES.map(|name| fields.entry(name));
    let (first, count) = (extent.years().last - extent.ages().last, columns[0].values().len());
    let last = first + count as i32 - 1;
    output.fact("cohorts", [first, last], "Cohorts", format!("{first}-{last}"));
    let rmse = fields.optional("rmse").unwrap_or(f64::NAN);
    output.fact("rmse", rmse, "RMSE of survival", significant(rmse, 3));

    let headings = ["Born", "From age"].into_iter().chain(NAMES);
    let mut table = Table::new("Gaussian cohort benchmark, every tenth cohort", headings);
    for (index, cohort) in (first..=last).enumerate().step_by(10) {
        let labels = [cohort, extent.ages_of_cohort(cohort).first].map(|label| label.to_string());
        let values = columns.iter().map(|column| significant(column.values()[index], 4));
        table.row(labels.into_iter().chain(values));
    }
    output.table(table);
    output.convention(
        "Each cohort with ten years of data or more is fitted alone, by least squares on its \
         survival from its first age in the data.",
    );
}

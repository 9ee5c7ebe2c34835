//! What `fit` says about a forward model.

use anyhow::Result;
use makeham::models::FittedModel;
use makeham::models::forward::{ForwardModel, HazardModel, Shocks};
use makeham::models::packed::Packed;

use crate::output::{Output, Table, fixed, percent, significant};

/// How many principal components are shown.
const COMPONENTS: usize = 4;

pub(super) fn describe(packed: &[f64]) -> Result<Output> {
    let packed = Packed::new(packed)?;
    let model = ForwardModel::from_packed(packed)?;
    let mut output = Output::default();
    output.fact("kind", model.name(), "Kind", model.name());
    if let Some(count) = packed.optional("forecasts") {
        output.line("Forecasts", count);
    }
    if let Some(ridge) = packed.optional("ridge") {
        output.line("Ridge", significant(ridge, 4));
        output.convention(
            "The likelihood is that of the changes in the forecasts, not of the deaths: compare \
             it with no other family's.",
        );
    }
    if packed.optional("mean") == Some(1.0) {
        output.convention(
            "The estimate gives the changes their own mean. Scenarios are self-consistent all the \
             same.",
        );
    }
    if let Some(hazard) = model.hazard_model() {
        describe_hazard(&hazard, &packed, &mut output);
    } else if let [first, second] = *packed.entry("filtered_state").values() {
        output.line(
            "Filtered state",
            format!("Z1 = {}, Z2 = {}", significant(first, 4), significant(second, 4)),
        );
    }
    if model.state_len() == 0 {
        output.convention(
            "Scenarios keep the mean of past changes, so they need not average to the last \
             forecast.",
        );
    }
    describe_factors(&model, packed.entry("standard_errors").values(), &mut output);
    describe_components(packed.entry("eigenvalues").values(), &mut output);
    describe_tests(&packed, &mut output);
    Ok(output)
}

fn describe_hazard(model: &HazardModel, packed: &Packed<'_>, output: &mut Output) {
    let shocks = match model.shocks {
        Shocks::Gamma { theta } => format!("Gamma, once a year (theta = {theta})"),
        Shocks::Normal => "normal, once a year".to_owned(),
        _ => "continuous".to_owned(),
    };
    output.line("Shocks", shocks);
    output.line("Trend d", significant(model.trend, 4));
    let [first, second] = model.state.map(|entry| significant(entry, 6));
    output.line("State", format!("Z1 = {first}, Z2 = xi = {second}"));
    if let Some(jumps) = model.catastrophe {
        output.line(
            "Catastrophes",
            format!("{} a year, of mean size {} and decay {}", jumps.rate, jumps.size, jumps.decay),
        );
    }
    if let [age, now, years, later] = *packed.entry("calibration").values() {
        let shown = format!("{} today, {} in {years} years", fixed(now, 3), fixed(later, 3));
        output.line(&format!("Expectancy at {age}"), shown);
        output.convention("The expectancies matched are curtate, and end with the last age.");
    }
}

fn describe_factors(model: &ForwardModel<'_>, standard_errors: &[f64], output: &mut Output) {
    let caption = "Volatility (k + c exp(r (x + term))) (a + term) exp(-b term)";
    let mut table = Table::new(caption, ["Factor", "k", "c", "r", "a", "b"]);
    let mut errors = standard_errors.chunks_exact(5);
    for (number, factor) in (1..).zip(model.factors()) {
        table.row(
            [number.to_string()]
                .into_iter()
                .chain(factor.parameters().map(|value| significant(value, 4))),
        );
        if let Some(errors) = errors.next() {
            table.row(
                ["Standard error".to_owned()]
                    .into_iter()
                    .chain(errors.iter().map(|&error| significant(error, 2))),
            );
        }
    }
    if !table.rows.is_empty() {
        output.table(table);
    }
}

fn describe_components(eigenvalues: &[f64], output: &mut Output) {
    let total: f64 = eigenvalues.iter().sum();
    let shares: Vec<_> = eigenvalues.iter().take(COMPONENTS).map(|value| value / total).collect();
    let mut table =
        Table::new("Principal components of the changes", ["Component", "Eigenvalue", "Share"]);
    for (number, (&value, &share)) in (1..).zip(eigenvalues.iter().zip(&shares)) {
        table.row([number.to_string(), significant(value, 4), percent(share, 2)]);
    }
    if !shares.is_empty() {
        output.table(table);
        output.json("shares", shares);
    }
}

fn describe_tests(packed: &Packed<'_>, output: &mut Output) {
    let [cells, not_normal, not_independent] = *packed.entry("rejections").values() else { return };
    let caption = format!(
        "Tests of the changes up to {} years ahead",
        packed.optional("tested_term").unwrap_or(0.0)
    );
    let mut table =
        Table::new(&caption, ["Test", "Cells rejected at 5%", "p, component 1", "p, component 2"]);
    let tests = [
        ("Normality (Jarque-Bera)", not_normal, "normality"),
        ("Independence (Ljung-Box)", not_independent, "independence"),
    ];
    for (label, rejected, field) in tests {
        let entry = packed.entry(field);
        let chances = entry.values().iter().map(|&chance| fixed(chance, 3));
        table.row([label.to_owned(), format!("{rejected} of {cells}")].into_iter().chain(chances));
    }
    output.table(table);
    output.convention("Both tests use chi-square p-values; Ljung-Box takes up to 20 lags.");
}

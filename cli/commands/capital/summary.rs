//! The figures of capital, as text and as JSON.

use anyhow::Result;
use makeham::risk::capital::{self, Method, Plan, Simulation, StandardFormula};
use makeham::risk::tail::TailMeasures;
use serde_json::{Value, json};

use super::books::Books;
use super::tails::Segment;
use super::{Capital, Tails};
use crate::contract::rate_words;
use crate::output::{Output, Table, money, percent, significant};

pub(super) fn title(books: &Books<'_>, horizon: usize) -> String {
    let view = match horizon {
        _ if !books.has_scenarios() => "Stresses".to_owned(),
        1 => "One-year capital".to_owned(),
        Simulation::RUN_OFF => "Run-off capital".to_owned(),
        years => format!("{years}-year capital"),
    };
    let mut models: Vec<_> = books.parts.iter().map(|part| part.model.name()).collect();
    models.dedup();
    format!("{view} under the model {}", models.join(" and "))
}

/// `amount` as a percentage of the book's `value`; a dash if that is not above 0.
pub(super) fn share(amount: f64, value: f64) -> String {
    percent(if value > 0.0 { amount / value } else { f64::NAN }, 2)
}

fn with_share(amount: f64, value: f64) -> String {
    if value > 0.0 {
        format!("{} ({} of the value)", money(amount), share(amount, value))
    } else {
        money(amount)
    }
}

pub(super) fn headline(capital: &Capital, output: &mut Output) {
    let Capital { value, standard_formula, tails } = capital;
    output.fact("value", value, "Value", money(*value));
    for (key, label, amount) in [
        ("var_995", "Value at risk, 99.5%", tails.as_ref().map(Tails::value_at_risk)),
        ("es_99", "Expected shortfall, 99%", tails.as_ref().map(Tails::expected_shortfall)),
        ("standard_formula", "Standard formula", Some(standard_formula.aggregate())),
    ] {
        let shown = amount.map_or("none: the model is deterministic".to_owned(), |amount| {
            with_share(amount, *value)
        });
        output.fact(key, amount, label, shown);
    }
    output.convention(
        "A loss is the present value on a scenario's rates less that on the best estimate. The book \
         is taken to be large: the luck of single lives is left out.",
    );
}

pub(super) fn risk_margin(
    books: &Books<'_>,
    capital: &Capital,
    rate: f64,
    output: &mut Output,
) -> Result<()> {
    let (name, held) = match &capital.tails {
        Some(tails) => ("value at risk", tails.value_at_risk()),
        None => ("standard formula", capital.standard_formula.aggregate()),
    };
    let margin = capital::risk_margin(books.parts.iter().map(|part| &part.book), held, rate)?;
    output.fact("risk_margin", margin, "Risk margin", with_share(margin, capital.value));
    output.json("cost_of_capital", rate);
    output.convention(format!(
        "The risk margin is {} a year on the {name}. As an approximation, later years' capital is \
         not simulated: it falls in proportion to the value of the payments still to come.",
        rate_words(rate)
    ));
    Ok(())
}

pub(super) fn tails(tails: &Tails, plan: &Plan<'_>, output: &mut Output) {
    let is_simulated = tails.method == Method::Simulation;
    let (caption, error) = if is_simulated {
        (
            format!(
                "By simulation of {} scenarios with seed {}",
                plan.scenarios, plan.simulation.seed
            ),
            "Standard error",
        )
    } else {
        ("By quadrature, with the difference between two rules as the error".to_owned(), "Error")
    };
    let mut table =
        Table::new(&caption, ["Level", "Value at risk", error, "Expected shortfall", error]);
    let shown_error = |error| if is_simulated { money(error) } else { significant(error, 1) };
    let mut rows = Vec::new();
    for (&level, measures) in plan.levels.iter().zip(&tails.measures) {
        let TailMeasures {
            value_at_risk,
            value_at_risk_error,
            expected_shortfall,
            expected_shortfall_error,
            ..
        } = *measures;
        table.row([
            rate_words(level),
            money(value_at_risk),
            shown_error(value_at_risk_error),
            money(expected_shortfall),
            shown_error(expected_shortfall_error),
        ]);
        rows.push(json!({
            "level": level,
            "var": value_at_risk,
            "var_error": value_at_risk_error,
            "es": expected_shortfall,
            "es_error": expected_shortfall_error,
        }));
    }
    output.table(table);
    output.json("var_995_error", tails.measures[0].value_at_risk_error);
    output.json("es_99_error", tails.measures[1].expected_shortfall_error);
    output.json("levels", rows);
    output.json("method", if is_simulated { "simulation" } else { "quadrature" });
    output.json("scenarios", is_simulated.then_some(plan.scenarios));
    output.json("seed", is_simulated.then_some(plan.simulation.seed));
    output.json(
        "horizon",
        match plan.simulation.horizon {
            Simulation::RUN_OFF => Value::from("run-off"),
            years => years.into(),
        },
    );
    if !tails.segments.is_empty() {
        diversification(tails, plan, output);
    }
}

fn diversification(tails: &Tails, plan: &Plan<'_>, output: &mut Output) {
    let figures = |Segment { value, measures, .. }: &Segment| {
        [*value, measures[0].value_at_risk, measures[1].expected_shortfall]
    };
    let mut table =
        Table::new("Each population alone", ["Policies of", "Value", "VaR 99.5%", "ES 99%"]);
    let mut row = |name: &str, amounts: [f64; 3]| {
        table.row([name.to_owned()].into_iter().chain(amounts.map(money)))
    };
    let (mut sums, mut entries) = ([0.0; 3], Vec::new());
    for segment in &tails.segments {
        let own @ [value, var, es] = figures(segment);
        sums.iter_mut().zip(own).for_each(|(sum, amount)| *sum += amount);
        row(&segment.name, own);
        entries.push(json!({ "name": segment.name, "value": value, "var_995": var, "es_99": es }));
    }
    let [var, es] = [0, 1].map(|level| &tails.without_threats[level]);
    let together = [sums[0], var.value_at_risk, es.expected_shortfall];
    let saved = [f64::NAN, sums[1] - together[1], sums[2] - together[2]];
    row("Sum", sums);
    row(if plan.threats.is_empty() { "Together" } else { "Together, without threats" }, together);
    row("Diversification", saved);
    output.table(table);
    output.json("populations", entries);
    output.json("diversification", json!({ "var_995": saved[1], "es_99": saved[2] }));
}

pub(super) fn standard_formula(formula: &StandardFormula, output: &mut Output) {
    let StandardFormula { longevity, mortality, longevity_net, mortality_net, .. } = *formula;
    let mut table = Table::new(
        "The Solvency II shocks to death probabilities, aggregated at a correlation of -0.25",
        ["Shock", "Policies that lose", "Whole book"],
    );
    table.row(["Longevity, -20%".to_owned(), money(longevity), money(longevity_net)]);
    table.row(["Mortality, +15%".to_owned(), money(mortality), money(mortality_net)]);
    output.table(table);
    output.json(
        "shocks",
        json!({
            "longevity": longevity,
            "mortality": mortality,
            "longevity_net": longevity_net,
            "mortality_net": mortality_net,
        }),
    );
}

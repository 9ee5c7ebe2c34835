//! What `fit` says about a deaths-curve model.

use anyhow::Result;
use makeham::life::Span;
use makeham::models::FittedModel;
use makeham::models::deaths_curve::{DeathsCurveModel, Line, Obstacle, Statistic};
use makeham::models::packed::Packed;
use serde_json::{Map, Value, json};

use super::WhatIf;
use super::years::Year;
use crate::families::Factor;
use crate::output::{Output, Table, fixed, significant};

/// The text lists the forecast so many years after the data.
const LEADS: [i32; 7] = [0, 1, 10, 20, 30, 40, 50];
/// It lists the indicators at these distances from the last data year.
const INDICATOR_LEADS: [i32; 5] = [-50, -25, 0, 25, 50];

/// A statistic's name for a reader.
pub(super) fn label(statistic: Statistic) -> &'static str {
    ["Mode", "Upper bound", "Inequality", "Height", "Log of start"][statistic as usize]
}

/// A statistic's value, to the digits that it deserves.
pub(super) fn shown(statistic: Statistic, value: f64) -> String {
    fixed(value, [2, 2, 4, 5, 3][statistic as usize])
}

pub(super) fn describe(
    model: &DeathsCurveModel<'_>,
    packed: &Packed<'_>,
    years: &[Year],
    what_ifs: &[WhatIf],
) -> Result<Output> {
    let (start_age, base_year) = (model.extent().ages().first, model.extent().years().last);
    let mut output = Output::default();
    let fitted_ages = model.observations(0).map_or(model.extent(), |kept| kept.extent()).ages();
    output.fact(
        "data_ages",
        [fitted_ages.first, fitted_ages.last],
        "Ages of the data",
        fitted_ages,
    );
    for what_if in what_ifs {
        output.line("What if", what_if);
    }
    let mut workspace = vec![0.0; model.workspace_len()];
    let expectancy = model.cohort_life_expectancy(start_age, base_year + 1, &mut workspace)?;
    let words = format!("{} years at age {start_age} in {}", fixed(expectancy, 2), base_year + 1);
    output.fact("cohort_life_expectancy", expectancy, "Cohort life expectancy", words);
    if let Some(limit) = model.limit() {
        let reason = limit.obstacle.map_or("the end of the horizon".into(), |obstacle| {
            format!("the last feasible year: then {obstacle}")
        });
        let words = format!("{}, {reason}", limit.last_year);
        output.fact("last_trend_year", limit.last_year, "The trends run to", words);
        output.json("obstacle", limit.obstacle.map(Obstacle::name));
    }

    trends(model, packed, &mut output);
    output.table(scenarios(years));
    output.table(forecast(years, start_age, base_year));
    for (key, is_forecast) in [("history", false), ("forecast", true)] {
        let own = years.iter().filter(|year| year.is_forecast == is_forecast);
        output.json(key, own.map(Year::json).collect::<Value>());
    }
    if let Some(kept) = model.observations(0) {
        let how = if kept.has_counts() { "graduated" } else { "taken to be smooth" };
        output.convention(format!(
            "Each year's rates at ages {} are {how} and continued on a Kannisto curve. Its upper \
             bound is the age that {} of the lives aged {start_age} reach.",
            kept.extent().ages(),
            packed.optional("tail").unwrap_or(f64::NAN),
        ));
    }
    output.convention("The forecast starts from the trend lines, not from the last year's values.");
    output.convention(
        "The estimators, the breaks and the shape rule are makeham's, not the paper's.",
    );
    Ok(output)
}

/// The line that is continued for each statistic, and the breaks found in its history.
fn trends(model: &DeathsCurveModel<'_>, packed: &Packed<'_>, output: &mut Output) {
    let [windows, levels, slopes] = ["windows", "levels", "slopes"].map(|name| packed.entry(name));
    let level_heading = format!("In {}", model.extent().years().last);
    let headings = ["Trend", "Fitted to", &level_heading, "A year", "Breaks after"];
    let (mut table, mut entries) = (Table::new("", headings), Map::new());
    for (index, statistic) in Statistic::ALL.into_iter().enumerate() {
        let [first, last] = [0, 1].map(|end| windows.values()[2 * index + end] as i32);
        let (level, slope) = (levels.values()[index], slopes.values()[index]);
        let lines: Vec<_> = model.lines(statistic).collect();
        let breaks: Vec<_> = lines.windows(2).map(|pair| pair[0].years.last.to_string()).collect();
        table.row([
            label(statistic).to_owned(),
            Span::new(first, last).to_string(),
            shown(statistic, level),
            significant(slope, 3),
            if breaks.is_empty() { "-".into() } else { breaks.join(" ") },
        ]);
        let lines: Value = lines.iter().map(line_json).collect();
        let entry =
            json!({ "window": [first, last], "level": level, "slope": slope, "lines": lines });
        entries.insert(statistic.name().into(), entry);
    }
    output.table(table);
    output.json("trends", entries);
}

fn line_json(line: &Line) -> Value {
    json!({
        "years": [line.years.first, line.years.last],
        "level": line.level,
        "slope": line.slope,
        "direction": line.direction as i8,
    })
}

/// Each run of years with one scenario.
fn scenarios(years: &[Year]) -> Table {
    let mut table = Table::new("", ["Years", "Kind", "Code", "Scenario"]);
    for run in years.chunk_by(|a, b| (a.scenario, a.is_forecast) == (b.scenario, b.is_forecast)) {
        table.row([
            Span::new(run[0].year, run[run.len() - 1].year).to_string(),
            if run[0].is_forecast { "forecast" } else { "observed" }.into(),
            run[0].scenario.code().to_string(),
            run[0].scenario.to_string(),
        ]);
    }
    table
}

fn forecast(years: &[Year], start_age: i32, base_year: i32) -> Table {
    let expectancy = format!("Period e{start_age}");
    let headings = Statistic::CLASSIFYING.map(label);
    let mut table = Table::new("", [&["Year"], &headings[..], &[&expectancy, "Distance"]].concat());
    for year in years.iter().filter(|year| LEADS.contains(&(year.year - base_year))) {
        let statistics =
            Statistic::CLASSIFYING.map(|which| shown(which, year.statistics.get(which)));
        let of_spline = [fixed(year.life_expectancy, 2), fixed(year.distance, 4)];
        table.row([year.year.to_string()].into_iter().chain(statistics).chain(of_spline));
    }
    table
}

pub(super) fn indicators(model: &DeathsCurveModel<'_>, years: &[Year]) -> Table {
    let base_year = model.extent().years().last;
    let listed = years.iter().filter(|year| INDICATOR_LEADS.contains(&(year.year - base_year)));
    let columns: Vec<_> =
        listed.filter_map(|year| Some((year.year, year.indicators?.named()))).collect();
    let headings = columns.iter().map(|(year, _)| year.to_string());
    let mut table = Table::new("", ["Indicator".to_owned()].into_iter().chain(headings));
    for (index, (name, _)) in columns.iter().take(1).flat_map(|(_, named)| named).enumerate() {
        let values = columns.iter().map(|(_, named)| significant(named[index].1, 4));
        table.row([name.to_string()].into_iter().chain(values));
    }
    table
}

pub(super) fn factors(model: &DeathsCurveModel<'_>) -> Vec<Factor> {
    let years = model.extent().years();
    let factor = |statistic| {
        let mut values = vec![f64::NAN; years.len()];
        for (year, statistics, _) in model.history() {
            values[year.abs_diff(years.first) as usize] = statistics.get(statistic);
        }
        Factor { name: label(statistic).into(), axis: "Year", first: years.first, values }
    };
    Statistic::CLASSIFYING.map(factor).into()
}

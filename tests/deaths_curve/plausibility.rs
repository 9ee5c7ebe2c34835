//! The check of any model's forecast against the trends of its data.

use makeham::models::deaths_curve::{
    Change, Join, Pace, Plausibility, PlausibilitySettings, Statistic,
};
use makeham::models::{Basis, FittedModel, JumpOff};

use crate::fixtures::{curve, garbage, open, shifting, what_if};
use crate::support::{Folder, assert_close};

fn joins(model: &dyn FittedModel, basis: &Basis<'_>) -> [Join; 4] {
    let settings = PlausibilitySettings::default();
    let mut workspace = garbage(Plausibility::workspace_len(model, basis, &settings).unwrap());
    let check = Plausibility::new(model, basis, &settings, &mut workspace).unwrap();
    for year in [2000, 2030] {
        assert_close("mass", check.deaths(year).unwrap().iter().sum(), 1.0, 1e-9);
    }
    check.joins().unwrap()
}

#[test]
fn a_forecast_that_continues_the_lines_passes() {
    for join in joins(&open(&shifting()), &Basis::default()) {
        assert!(!join.is_jump && !join.is_reversal, "{join:?}");
        assert_close("projected", join.projected, join.expected, 1e-9);
    }
}

#[test]
fn a_leap_and_a_reversal_are_flagged_where_they_are() {
    let changes = [
        Change::new(Statistic::Mode, Pace::Slope(1.0)),
        Change::new(Statistic::Mode, Pace::Times(1.0)).from(2021),
        Change::new(Statistic::UpperBound, Pace::Times(-1.0)).from(2021),
    ];
    let packed = what_if(&open(&shifting()), &changes).unwrap();
    let flags =
        joins(&open(&packed), &Basis::default()).map(|join| (join.is_jump, join.is_reversal));
    assert_eq!(flags, [(true, false), (false, true), (false, false), (false, false)]);
}

#[test]
fn a_lighter_insured_table_moves_the_mode_as_gompertz_says() {
    let packed = shifting();
    let (model, mut basis) = (open(&packed), Basis::default());
    let first = curve(&model, 2020);
    let lighter = |age: i32| 1.0 - (1.0 - first.death_probability(age.into())).powf(0.8);
    let insured: Vec<_> = (60..100).map(lighter).collect();
    basis.jump_off = JumpOff::Table { first_age: 60, probabilities: &insured };
    let [mode, ..] = joins(&model, &basis);
    assert!(mode.is_jump);
    assert_close(
        "gap",
        mode.projected - mode.expected,
        -(0.8_f64.ln()) / crate::fixtures::AGEING,
        0.15,
    );
}

#[test]
fn the_command_checks_other_families() {
    let folder = Folder::new();
    for model in ["lc", "cbd", "trend"] {
        folder.json(&format!("fit {model} --sample --sex male -o model.json"));
        let result = folder.json("project model.json --plausibility --years-ahead 20");
        let check = &result["plausibility"];
        assert_eq!(check["years"].as_array().unwrap().last().unwrap()["year"], 2039);
        let joins = check["joins"].as_array().unwrap();
        let warned = result["warnings"].to_string().matches("jumps at the join").count();
        assert_eq!(joins.iter().filter(|join| join["jump"] == true).count(), warned);
        assert_close(model, joins[0]["projected"].as_f64().unwrap(), 87.0, 2.5);
    }
    assert!(folder.json("project model.json --age 65 --plausibility")["survival"].is_array());
    folder.refuses("project model.json --plausibility --years-ahead 1", 2, "from 2 to 400");
    folder.refuses("project model.json --plausibility --x0 5", 1, "age 5 lies outside");
    folder.refuses("project makeham:0.00022,2.7e-6,1.124 --plausibility", 1, "not a fitted model");
}

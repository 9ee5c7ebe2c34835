//! Values worked out in 40-digit arithmetic, most of them beside a published figure.

use makeham::life::{
    Contract, Law, LifeCurve, LifeTable, Status, Summation, Timing, Valuation, WithinYear,
};
use serde_json::Value;

use crate::support::{assert_close, numbers, vectors};
use crate::{flat, standard_curve, standard_law};

fn cases() -> Value {
    serde_json::from_str(include_str!("cases.json")).unwrap()
}

fn law(model: &Value) -> Law {
    let [a, b, c] = ["A", "B", "c"].map(|name| model[name].as_f64().unwrap());
    Law::makeham(a, b, c).unwrap()
}

fn curve(models: &Value, name: &str, age: f64) -> LifeCurve {
    let model = &models[name];
    let first_age = model["first_age"].as_i64().unwrap_or(0) as i32;
    let probabilities = match model["kind"].as_str().unwrap() {
        "makeham" => return law(model).curve(age).unwrap().into(),
        "table_from_law" => {
            let law = law(&models[model["law"].as_str().unwrap()]);
            let ages = first_age..model["last_age"].as_i64().unwrap() as i32;
            ages.map(|age| law.probability(age.into())).chain([1.0]).collect()
        }
        _ if model["q"].is_array() => numbers(&model["q"]),
        _ => numbers(&model["l"]).windows(2).map(|pair| 1.0 - pair[1] / pair[0]).collect(),
    };
    let method = match model["within_year"].as_str().unwrap() {
        "udd" => WithinYear::UniformDeaths,
        "constant_force" => WithinYear::ConstantForce,
        _ => WithinYear::Balducci,
    };
    LifeTable::new(first_age, &probabilities).unwrap().curve(age, method).unwrap().into()
}

fn compute(models: &Value, case: &Value) -> f64 {
    let number = |key: &str, default: f64| case[key].as_f64().unwrap_or(default);
    let life = |key| curve(models, case["model"].as_str().unwrap(), number(key, f64::NAN));
    let (first, second) = (life("x"), case.get("y").map(|_| life("y")));
    // A second moment is the value at twice the force of interest.
    let rate = number("i", 0.0);
    let rate = if number("moment", 1.0) == 2.0 { rate * (2.0 + rate) } else { rate };
    let mut valuation = Valuation::new(&*first, flat(rate));
    if let Some(second) = &second {
        let status = match case["status"].as_str().unwrap() {
            "joint" => Status::Joint,
            "last_survivor" => Status::LastSurvivor,
            _ => Status::Reversionary,
        };
        valuation = valuation.with_second_life(&**second, status);
    }
    let (mut contract, summation) = match case["quantity"].as_str().unwrap() {
        "survival" => return first.survival(number("t", f64::NAN)).unwrap(),
        "curtate_expectation" => return first.life_expectancy().unwrap() - 0.5,
        "annuity_due" => (Contract::annuity(Timing::Advance), Summation::Exact),
        "annuity_immediate" => (Contract::annuity(Timing::Arrears), Summation::Exact),
        "annuity_continuous" | "complete_expectation" => {
            (Contract::annuity(Timing::Continuous), Summation::Exact)
        }
        "woolhouse2" => (Contract::annuity(Timing::Advance), Summation::Woolhouse2),
        "woolhouse3" => (Contract::annuity(Timing::Advance), Summation::Woolhouse3),
        "assurance" => (Contract::assurance(), Summation::Exact),
        "endowment_assurance" => (Contract::endowment(0.0), Summation::Exact),
        "pure_endowment" => (Contract::pure_endowment(0.0), Summation::Exact),
        other => panic!("unknown quantity {other}"),
    };
    contract.term = case["n"].as_f64();
    let contract = contract
        .paid(number("m", 1.0) as u32)
        .deferred(number("defer", 0.0))
        .guaranteed(number("guarantee", 0.0));
    valuation.with_summation(summation).value(&contract).unwrap()
}

#[test]
fn every_case_matches_its_exact_and_its_published_value() {
    let file = cases();
    let cases = file["cases"].as_array().unwrap();
    assert_eq!(cases.len(), 93);
    for case in cases {
        let (id, got) = (case["id"].as_str().unwrap(), compute(&file["models"], case));
        let [expected, relative] = ["expected", "rel_tol"].map(|key| case[key].as_f64().unwrap());
        assert_close(id, got, expected, relative * expected.abs());
        if let Some(published) = case.get("published") {
            let [printed, tolerance] =
                ["value", "abs_tol"].map(|key| published[key].as_f64().unwrap());
            assert_close(id, got, printed, tolerance);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_cases_are_the_reference_ones() {
    let (ours, reference) = (cases(), vectors("life-contingencies"));
    assert_eq!([&ours["models"], &ours["cases"]], [&reference["models"], &reference["cases"]]);
}

#[test]
fn three_woolhouse_terms_on_a_table_come_close_to_the_law_behind_it() {
    let monthly = Contract::annuity(Timing::Advance).paid(12);
    let table = standard_curve(65.0, WithinYear::UniformDeaths);
    let on_table = Valuation::new(&table, flat(0.05)).with_summation(Summation::Woolhouse3);
    let exact = crate::value(&standard_law().curve(65.0).unwrap(), 0.05, monthly);
    assert_close("monthly annuity", on_table.value(&monthly).unwrap(), exact, 1e-6);
}

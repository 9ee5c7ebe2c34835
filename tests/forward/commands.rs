//! The command line, from a fit to a price.

use std::fmt::Write;

use serde_json::Value;

use crate::common::law;
use crate::support::{Folder, assert_close, numbers};

const VOLATILITY: &str = "--k 1.57e-6 --c 1.95e-10 --r 0.146 --a 16.54 --b 0.0042";

fn number(result: &Value, key: &str) -> f64 {
    result[key].as_f64().expect(key)
}

/// A generational table of ages 60 to 89 from `first_year`, at `level` times the law.
fn table(first_year: i32, level: impl Fn(i32) -> f64) -> String {
    let mut text = "year,age,qx\n".to_owned();
    for (ahead, age) in (0..30).flat_map(|ahead| (60..90).map(move |age| (ahead, age))) {
        let hazard = law(age, first_year + ahead - 2000) * level(ahead);
        writeln!(text, "{},{age},{}", first_year + ahead, -(-hazard).exp_m1()).unwrap();
    }
    text
}

#[test]
fn every_variant_of_a_fit_is_valued_and_priced() {
    let folder = Folder::new();
    let prices = ["surface", "factor", "bootstrap", "hazard"].map(|variant| {
        folder.json(&format!("fit forward --sample --sex female --variant {variant} -o model.json"));
        assert_close(variant, number(&folder.json("value model.json --age 65 --rate 3%"), "value"), 14.5, 1.0);
        number(&folder.json("price spread model.json --age 70 --expiry 15 --rate 3% --attachment 1 --scenarios 2000"), "value")
    });
    // Zhu and Bauer find that the four describe much the same risk.
    prices.iter().for_each(|price| assert_close("spread", price / prices[0], 1.0, 0.3));
}

#[test]
fn the_papers_spread_comes_from_its_parameters() {
    let folder = Folder::new();
    folder.json(&format!("fit forward-hazard {VOLATILITY} --d -0.0078 --z1 -2.2 --xi 1675.01 --shocks normal --first-year 2017 -o paper.json"));
    let spread = "price spread paper.json --age 70 --expiry 15 --rate 3%";
    let exact = folder.json(&format!("{spread} --closing none"));
    assert_eq!(exact["method"], "quadrature");
    assert_close("value", number(&exact, "value"), 0.0597, 0.001);

    let drawn = |threads| {
        folder.json(&format!("{spread} --closing none --scenarios 12000 --threads {threads}"))
    };
    assert_eq!(drawn(1), drawn(3));
    folder.refuses(&format!("{spread} --method quadrature"), 1, "no closure");
    folder.refuses(&format!("{spread} --exhaustion 1"), 1, "above the attachment point");
}

#[test]
fn every_instrument_prices_under_other_families() {
    let folder = Folder::new();
    folder.json("fit trend --sample --sex male -o trend.json");
    folder.json("fit dahl-moller --alpha 2e-4 --beta 2e-5 --c 1.1 --delta 0.2 --gamma 0.01 --sigma 0.1 --ages 60-80 --first-year 2020 -o reverting.json");
    let linear = "--age 65 --maturity 10 --rate 3% --price-of-risk 0.2";
    for model in ["trend.json", "reverting.json"] {
        let options = [
            ("spread", "--age 70 --expiry 5 --rate 3% --attachment 1"),
            ("gao", "--age 60 --expiry 5 --vasicek 0.15,4%,1%,2%"),
        ];
        for (instrument, terms) in options
            .into_iter()
            .chain(["q-forward", "survivor-forward", "swap", "bond"].map(|name| (name, linear)))
        {
            let price = folder.json(&format!("price {instrument} {model} {terms} --scenarios 500"));
            let (value, error) = (number(&price, "value"), number(&price, "standard_error"));
            assert!(
                error > 0.0 && value > 3.0 * error,
                "{instrument} under {model}: {value}, {error}"
            );
        }
    }
}

#[test]
fn the_surface_model_leaves_its_table_in_place() {
    let folder = Folder::new();
    folder.write("table.csv", table(2020, |_| 1.0));
    folder.json(&format!("fit forward-surface table.csv {VOLATILITY} -o surface.json"));
    let survival =
        numbers(&folder.json("project surface.json --age 65 --closing none")["survival"]);
    assert_close(
        "survival",
        survival[20],
        (-(0..20).map(|t| law(65 + t, 20 + t)).sum::<f64>()).exp(),
        1e-12,
    );
}

#[test]
fn a_series_of_tables_gives_its_changes() {
    let folder = Folder::new();
    for (year, level) in (2001..).zip([1.0, 1.02, 0.99, 1.03, 1.0]) {
        folder.write(&format!("{year}.csv"), table(year, |_| level));
    }
    let result = folder.json(
        "fit forward-tables 2001.csv 2002.csv 2003.csv 2004.csv 2005.csv --variant bootstrap",
    );
    assert_eq!(result["first_year"], 2005);
    assert_close(
        "first change",
        numbers(&result["parameters"]["changes"])[0],
        0.02 * law(61, 2),
        1e-15,
    );
    folder.refuses("fit forward-tables 2001.csv 2002.csv 2003.csv", 1, "too few forecasts");
    folder.refuses(
        "fit forward-tables 2002.csv 2005.csv 2003.csv 2004.csv",
        1,
        "must forecast 2003",
    );
}

#[test]
fn bad_requests_are_refused() {
    let folder = Folder::new();
    folder.refuses("fit forward --sample --years 1990-2019", 1, "too few years for the window");
    folder.refuses("fit forward --sample --theta 2", 2, "--variant hazard");
}

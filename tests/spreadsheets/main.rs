//! The worksheet functions give the command's bits, from settings that are spelt as its flags.

#[path = "../../ffi/worksheet/tests/cells/sample.rs"]
mod sample;
#[path = "../support/mod.rs"]
mod support;

use makeham_worksheet::{Cell, Range};
use sample::{formula, rates};
use support::{Folder, numbers};

/// Runs the command with `settings` as its flags, and fails unless `cells` has the bits of `key`.
#[track_caller]
fn assert_same(cells: &Range, folder: &Folder, command: &str, settings: &str, key: &str) {
    let expected = numbers(&folder.json(&format!("{command} {}", flags(settings)))[key]);
    let expected = Range::new(1, expected.into_iter().take(cells.rows()));
    assert_eq!(cells, &expected, "{key} of {command} {settings}: {:?}", formula!("FAILURES"));
}

fn flags(settings: &str) -> String {
    settings.split_whitespace().map(|setting| format!("--{setting} ")).collect()
}

/// The model in cells. The command's is saved as `model.json`.
fn fit(folder: &Folder, model: &str, settings: &str) -> Range {
    folder.json(&format!("fit {model} --sample --sex male -o model.json {}", flags(settings)));
    formula!("FIT", model, rates("male", 0..=109, 1933..=2022), Cell::Blank, 0.0, 1933.0, settings)
}

#[test]
fn every_family_does_the_main_job() {
    for (name, settings) in [
        ("afns", "ages=60-79 years=1975-2019 cohorts=1915-1935 seed=3"),
        (
            "lc",
            "ages=60-89 years=1990-2019 births=2e6 method=least-squares refit-kappa lookback=20",
        ),
        ("plat", "ages=60-89 years=1990-2019 births=2e6 terms=2 clip=4 cohort-process=integrated"),
        ("pspline", "ages=60-89 years=1990-2019 births=2e6 segments=6,6 lambdas=10,100"),
        ("trend", "ages=50-99 years=1970-2019 births=2e6 h=5 h-star=25 addon1=0.05"),
        ("forward", "ages=60-89 years=1975-2019 births=2e6 window=35 variant=factor factors=2"),
        ("calendar", "ages=60-89 years=1995-2019 no-jumps kernel=gram"),
        ("deaths-curve", "ages=60-109 years=1990-2019 births=2e6 min-length=10 horizon=20"),
    ] {
        let folder = Folder::new();
        let model = fit(&folder, name, settings);
        let survival = formula!("SURVIVAL", model, 65.0, Range::new(1, (0..40).map(f64::from)));
        assert_same(&survival, &folder, "project model.json --age 65", "", "survival");
        let annuity = formula!("ANNUITY", model, 65.0, 0.03);
        assert_same(&annuity, &folder, "value model.json --age 65 --rate 0.03", "", "value");
        if ["pspline", "deaths-curve"].contains(&name) {
            continue;
        }
        let paths = "scenarios=1000 seed=5";
        let capital = formula!("CAPITAL", model, 65.0, 0.03, paths, "var");
        assert_same(&capital, &folder, "capital model.json --age 65 --rate 0.03", paths, "var_995");
        let price = formula!("PRICE", model, "q-forward", 70.0, 3.0, 0.03, paths, "mean");
        let command = "price q-forward model.json --age 70 --maturity 3 --rate 0.03";
        assert_same(&price, &folder, command, paths, "mean");
    }
}

#[test]
fn contracts_take_the_commands_flags() {
    let folder = Folder::new();
    let model = fit(&folder, "cbd", "ages=60-89 years=1990-2019 births=2e6");
    for settings in [
        "timing=advance per-year=12 defer=5 guarantee=10 escalation=2% amount=1000",
        "kind=pure-endowment term=10 jump-off=observed valuation-year=2027 closing=none",
        "status=last-survivor second-age=62 within-year=constant-force",
        "per-year=4 woolhouse=3 within-year=uniform",
    ] {
        let value = formula!("VALUE", model, 65.5, 0.03, settings);
        assert_same(&value, &folder, "value model.json --age 65.5 --rate 0.03", settings, "value");
    }
    let expectancy = formula!("LIFE_EXPECTANCY", model, 65.0);
    assert_same(&expectancy, &folder, "project model.json --age 65", "", "life_expectancy");

    folder.write("book.csv", "age,amount\n65,1200\n72.25,800\n");
    folder.write("curve.csv", "term,rate\n1,0.02\n10,0.03\n");
    let book = Range::new(
        2,
        [Cell::from("age"), "amount".into()]
            .into_iter()
            .chain([65.0, 1200.0, 72.25, 800.0].map(Cell::from)),
    );
    let curve = Range::new(2, [1.0, 0.02, 10.0, 0.03]);
    let files = "model.json --book book.csv --curve curve.csv";
    let value = formula!("VALUE", model, book, curve, "ufr=3.3%");
    assert_same(&value, &folder, &format!("value {files}"), "ufr=3.3%", "value");
    for (settings, result, key) in [
        ("scenarios=1000 risk-margin", "risk_margin", "risk_margin"),
        ("scenarios=1000 run-off", "es", "es_99"),
        ("scenarios=1000", "standard_formula", "standard_formula"),
    ] {
        let capital = formula!("CAPITAL", model, book, curve, settings, result);
        assert_same(&capital, &folder, &format!("capital {files}"), settings, key);
    }
}

#[test]
fn instruments_take_the_commands_flags() {
    let folder = Folder::new();
    let model = fit(&folder, "cbd", "ages=60-89 years=1990-2019 births=2e6");
    for (instrument, time, rate, settings) in [
        ("spread", "--rate 0.03 --expiry", 0.03.into(), "attachment=1 exhaustion=1.1 payments=20"),
        (
            "annuity-option",
            "--expiry",
            Cell::Blank,
            "vasicek=0.1,0.03,0.01,0.02 guaranteed-rate=9%",
        ),
        ("swap", "--rate 0.03 --maturity", 0.03.into(), "premium=2% price-of-risk=0.2"),
    ] {
        let settings = format!("{settings} scenarios=300");
        let price = formula!("PRICE", model, instrument, 65.0, 5.0, rate, settings, "value");
        let command = format!("price {instrument} model.json --age 65 {time} 5");
        assert_same(&price, &folder, &command, &settings, "value");
    }
}

#[test]
fn a_fitted_law_is_a_source() {
    let folder = Folder::new();
    let law = fit(&folder, "makeham", "ages=50-89 years=2019 births=2e6");
    let annuity = formula!("ANNUITY", law, 65.0, 0.03);
    assert_same(&annuity, &folder, "value model.json --age 65 --rate 0.03", "", "value");
}

//! `makeham capital`, as a user runs it.

use serde_json::Value;

use crate::support::{Folder, assert_close};

/// A folder with the model `m.json`, fitted with these further `flags`.
fn with_model(flags: &str) -> Folder {
    let folder = Folder::new();
    folder.json(&format!("fit trend --sample --sex male --years 1990-2019 -o m.json {flags}"));
    folder
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[test]
fn the_result_does_not_depend_on_the_threads_and_has_the_value_of_value() {
    let folder = with_model("");
    folder.write("book.csv", "age,amount,kind,term\n65.5,1000,annuity,\n40,50000,assurance,20\n");
    let line = "capital m.json --book book.csv --rate 3% --scenarios 9000 --level 99.9%";
    let [one, three] = [1, 3].map(|threads| folder.json(&format!("{line} --threads {threads}")));
    assert_eq!(one, three);
    assert_ne!(one["var_995"], folder.json(&format!("{line} --seed 2"))["var_995"]);
    let value = number(&folder.json("value m.json --book book.csv --rate 3%")["value"]);
    assert_close("value", number(&one["value"]), value, 1e-10 * value);
    assert!(number(&one["levels"][2]["var"]) > number(&one["var_995"]));
    assert!(number(&one["standard_formula"]) > 0.0 && number(&one["es_99_error"]) > 0.0);
}

#[test]
fn threats_judgements_and_the_margin_come_on_request() {
    let folder = with_model("");
    folder.write("cure.csv", "age,year,factor\n20,2020,0.8\n");
    let result = folder.json(
        "capital m.json --age 65 --rate 3% --method quadrature --threat 0.8:0.1% --threat cure.csv \
         --reverse --sensitivity --risk-margin",
    );
    assert_eq!(result["method"], "quadrature");
    for threat in [0, 1] {
        let loss = number(&result["threats"][threat]["loss"]);
        assert_close("loss", loss, number(&result["standard_formula"]), 1e-12);
    }
    assert_eq!(result["sensitivity"][0]["var_995"], result["var_995"]);
    assert!(number(&result["reverse"][0]["addon1"]) > 0.0);
    assert!((0.3..1.0).contains(&(number(&result["risk_margin"]) / number(&result["var_995"]))));
}

#[test]
fn a_book_across_populations_shows_its_diversification() {
    let folder = with_model("--with female");
    folder.write("book.csv", "age,amount,population\n65,1000,0\n70,1000,1\n");
    let result = folder
        .json("capital m.json --book book.csv --rate 3% --scenarios 4000 --method quadrature");
    assert_eq!(result["method"], "simulation");
    assert!(result["warnings"].to_string().contains("fell back to simulation"));
    let alone: f64 = [0, 1].map(|at| number(&result["populations"][at]["var_995"])).iter().sum();
    let saved = number(&result["diversification"]["var_995"]);
    assert!(saved > 0.0);
    assert_close("together", number(&result["var_995"]), alone - saved, 1e-9);
}

#[test]
fn each_sex_may_have_its_own_source() {
    let folder = with_model("");
    folder.json("fit trend --sample --sex female --years 1990-2019 -o f.json");
    folder.write("book.csv", "age,amount,sex\n65,1,m\n65,1,f\n");
    let both = folder
        .json("capital --male m.json --female f.json --book book.csv --rate 3% --scenarios 2000");
    let women = folder.json("capital f.json --age 65 --rate 3% --scenarios 2000");
    assert_eq!(both["populations"][1]["name"], "female");
    assert_eq!(both["populations"][1]["var_995"], women["var_995"]);
    let shared = folder.json("capital m.json --book book.csv --rate 3% --method quadrature");
    assert_eq!(shared["method"], "quadrature");
    assert!(shared["warnings"].to_string().contains("same mortality"));
}

#[test]
fn the_run_off_asks_for_more_than_one_year() {
    let folder = with_model("");
    let var = |view| {
        number(
            &folder.json(&format!("capital m.json --age 80 --rate 3% --scenarios 2000 {view}"))["var_995"],
        )
    };
    assert!(var("--run-off") > var(""));
}

#[test]
fn bad_input_is_named() {
    let folder = with_model("");
    folder.write("book.csv", "age,amount\n65,1\n10,1\n");
    folder.write("table.csv", "age,qx\n65,0.5\n66,1\n");
    let refuses = |flags: &str, code, words| {
        folder.refuses(&format!("capital {flags} --rate 3%"), code, words)
    };
    refuses("m.json --book book.csv", 1, "line 3");
    refuses("m.json --age 110", 1, "age 110 lies outside the ages covered, 20 to 105");
    refuses("m.json --age 65 --scenarios 100", 1, "too few scenarios for that level: 100");
    refuses("m.json --age 65 --level 0.99999", 1, "at least 500000");
    refuses("m.json --age 65 --scenarios 1e9", 2, "the limit is 100000000");
    refuses("m.json --age 65 --level 99.5", 2, "99.9%");
    refuses("m.json --age 65 --population 1", 1, "the population is 1");
    refuses("m.json --age 65 --threat 0.7:60% --threat 0.6:60%", 1, "total probability");
    refuses("table.csv --age 65", 1, "is not a fitted model");
}

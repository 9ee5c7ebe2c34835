//! `deaths-curve` from the command line.

use serde_json::{Value, json};

use crate::support::{Folder, assert_close};

const FIT: &str = "fit deaths-curve --sample --sex female --years 1970-2019";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_saved_model_is_projected_valued_and_compared() {
    let folder = Folder::new();
    let fit = folder.json(&format!("{FIT} -o model.json"));
    let expectancy = number(&folder.json("project model.json --age 60")["life_expectancy"]);
    assert_close("e60", expectancy, number(&fit["cohort_life_expectancy"]), 1e-12);
    let value = |flags: &str| number(&folder.json(&format!("value model.json {flags}"))["value"]);
    assert_close("a60 without interest", value("--age 60 --rate 0"), expectancy - 0.5, 1e-12);
    let annuity = value("--age 65 --rate 0.03");
    assert_close("observed", value("--age 65 --rate 0.03 --jump-off observed"), annuity, 0.05);
    let compared =
        folder.json("compare --sample --sex female --years 1970-2019 --models deaths-curve");
    let row =
        compared["models"].as_array().unwrap().iter().find(|row| row["model"] == "deaths-curve");
    assert_close("compared", number(&row.unwrap()["value"]), annuity, 1e-12);
}

#[test]
fn flags_reach_the_trends() {
    let flags = "--x0 50 --window ub=1980-2010 --what-if mode=0.2,mode=0x@2030 --horizon 20";
    let fit = Folder::new().json(&format!("{FIT} {flags}"));
    assert_eq!(fit["data_ages"], json!([50, 109]));
    assert_eq!(fit["trends"]["ub"]["window"], json!([1980, 2010]));
    assert_eq!([&fit["last_trend_year"], &fit["obstacle"]], [&json!(2039), &Value::Null]);
    let rise = number(&fit["forecast"][19]["mode"]) - number(&fit["trends"]["mode"]["level"]);
    assert_close("the mode's rise", rise, 2.0, 1e-12);
    assert!(fit["forecast"][9]["scenario"].as_str().unwrap().starts_with("right shift"));
    assert!(!fit["forecast"][10]["scenario"].as_str().unwrap().contains("shift"));
}

#[test]
fn the_table_has_every_year_with_its_scenario_and_indicators() {
    let folder = Folder::new();
    let fit = folder.json(&format!("{FIT} --horizon 5 --indicators --table years.csv"));
    let table = folder.read("years.csv");
    let lines: Vec<_> = table.lines().collect();
    assert!(
        lines[0].starts_with("year,kind,code,scenario,mode,ub,")
            && lines[0].ends_with(",prolate_index")
    );
    assert!(
        lines.len() == 56
            && lines[1].starts_with("1970,observed,")
            && lines[55].starts_with("2024,forecast,")
    );
    let last: f64 = lines[55].rsplit(',').next().unwrap().parse().unwrap();
    assert_eq!(last, number(&fit["forecast"][4]["prolate_index"]));
}

#[test]
fn the_loss_under_a_stress_is_the_change_in_value_and_there_is_no_value_at_risk() {
    let folder = Folder::new();
    folder.json(&format!("{FIT} -o base.json"));
    folder.json(&format!("{FIT} --what-if doubled -o doubled.json"));
    for life in
        ["--age 65 --rate 0.03", "--age 80 --rate 0.01 --jump-off observed --valuation-year 2025"]
    {
        let [base, doubled] = ["base", "doubled"]
            .map(|name| number(&folder.json(&format!("value {name}.json {life}"))["value"]));
        let capital =
            folder.json(&format!("capital base.json {life} --stress doubled --stress mode=1x"));
        assert!(doubled > base + 0.1);
        assert_close("doubled", number(&capital["stresses"][0]["loss"]), doubled - base, 1e-11);
        assert_close("unchanged", number(&capital["stresses"][1]["loss"]), 0.0, 1e-11);
    }
    let capital = folder.json("capital base.json --age 65 --rate 0.03");
    assert!(
        capital["var_995"].is_null()
            && capital["warnings"].to_string().contains("no value at risk")
    );
    assert_eq!(capital["stresses"][5]["name"], "still");
    assert!(number(&capital["stresses"][5]["loss"]) < -0.1);
    let stress = "capital base.json --age 65 --rate 0.03 --stress";
    assert_eq!(
        folder.json(&format!("{stress} doi=0.01"))["stresses"][0]["obstacle"],
        "doi_too_high"
    );
    folder.refuses(&format!("{stress} mode=2x@1999"), 2, "the year of a change is 1999");
    folder.refuses(&format!("{stress} mode=40"), 1, "no solution in 2020");
}

#[test]
fn an_impossible_scenario_is_reported_or_refused() {
    let (folder, fit) = (Folder::new(), format!("{FIT} --what-if doi=0.01"));
    let result = folder.json(&fit);
    let words = format!("the last feasible year is {}", result["last_trend_year"]);
    assert!(
        result["obstacle"] == "doi_too_high" && result["warnings"].to_string().contains(&words)
    );
    folder.refuses(&format!("{fit} --strict"), 1, &words);
}

#[test]
fn bad_flags_are_named() {
    let folder = Folder::new();
    folder.refuses(
        &format!("{FIT} --what-if peak=2x"),
        2,
        "choose from mode, ub, doi, height, start",
    );
    folder.refuses(&format!("{FIT} --what-if mode=fast"), 2, "ub=2x (a multiple)");
    folder.refuses(&format!("{FIT} --window mode=1950-2000"), 2, "window is 1950");
    folder.refuses(&format!("{FIT} --lambda 0"), 2, "lambda is 0");
    folder.refuses(&format!("{FIT} --x0 95"), 1, "no mode");
    folder.refuses("fit deaths-curve --sample --years 2010-2019", 1, "too few years for a trend");
    folder.json("fit cbd --sample -o cbd.json");
    folder.refuses(
        "capital cbd.json --age 65 --rate 0 --stress doubled",
        2,
        "needs the deaths-curve model",
    );
}

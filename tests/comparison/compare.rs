//! `makeham compare`.

use serde_json::Value;

use crate::support::{Folder, assert_close};

fn column(result: &Value, key: &str) -> Vec<f64> {
    result["models"].as_array().unwrap().iter().filter_map(|row| row[key].as_f64()).collect()
}

#[test]
fn the_sample_gets_a_value_from_each_family_in_a_hundred_columns() {
    let folder = Folder::new();
    let run = folder.run("compare --sample --scenarios 1000 --report report.html");
    assert_eq!(run.code, 0, "{}", run.stderr);
    assert!(run.stdout.lines().all(|line| line.chars().count() <= 100), "{}", run.stdout);
    let rows = run.stdout.lines().skip_while(|line| !line.starts_with("Model")).skip(1);
    let rows: Vec<Vec<_>> = rows
        .take_while(|line| !line.is_empty())
        .map(|line| line.split_whitespace().collect())
        .collect();
    assert_eq!((rows.len(), rows[0][0]), (7, "no-improvement"));
    for row in &rows {
        // The 2019 US period life expectancy at 65 is 19.7 years.
        let (life, value) = (row[3].parse::<f64>().unwrap(), row[4].parse::<f64>().unwrap());
        assert!((19.0..23.0).contains(&life) && (13.0..15.5).contains(&value), "{row:?}");
        let is_deterministic = matches!(row[0], "no-improvement" | "deaths-curve");
        assert_eq!(row[5].ends_with('%'), !is_deterministic, "{row:?}");
    }
    assert_eq!(folder.read("report.html").matches("role=\"img\"").count(), 5);
}

#[test]
fn a_row_has_the_bits_of_the_single_commands_on_any_threads() {
    let folder = Folder::new();
    folder.write("book.csv", "age,amount,kind\n66,1200,annuity\n71.5,50000,assurance\n");
    let (data, question) = ("--sample --ages 60-89 --years 1990-2019", "--book book.csv --rate 2%");
    folder.json(&format!("fit cbd {data} -o cbd.json"));
    let single = folder.json(&format!("capital cbd.json {question} --scenarios 1000 --seed 5"));
    let life = folder.json("project cbd.json --age 65");
    for threads in [1, 3] {
        let flags = format!("--models lc,cbd --scenarios 1000 --seed 5 --threads {threads}");
        let row = &folder.json(&format!("compare {data} {question} {flags}"))["models"][2];
        for key in ["value", "var_995", "standard_formula"] {
            assert!(row[key].is_f64() && row[key] == single[key], "{key}: {row} against {single}");
        }
        assert_eq!(row["life_expectancy"], life["life_expectancy"]);
    }
}

#[test]
fn the_yardstick_is_the_last_year_for_ever() {
    let folder = Folder::new();
    let cells = (2000..2012).flat_map(|year| (60..70).map(move |age| (year, age)));
    let rate = |year: i32, age: i32| 0.01 * f64::from(age - 50) / f64::from(year - 1990);
    let rows: String =
        cells.map(|(year, age)| format!("{year},{age},{}\n", rate(year, age))).collect();
    folder.write("rates.csv", format!("year,age,mx\n{rows}"));
    let result = folder.json("compare rates.csv --models lc --scenarios 0 --closing none --term 5");
    let (mut alive, mut expected) = (1.0, 0.0);
    for age in 65..70 {
        alive *= (-rate(2011, age)).exp() / 1.03;
        expected += alive;
    }
    assert_close("the annuity", column(&result, "value")[0], expected, 1e-13);
}

#[test]
fn a_model_that_cannot_fit_gives_its_reason_and_the_summary_is_of_the_rest() {
    let flags = "--models lc,bs,cbd,trend --years 2005-2019 --scenarios 0";
    let result = Folder::new().json(&format!("compare --sample {flags}"));
    let failed = &result["models"][2];
    assert!(failed["error"].as_str().unwrap().contains("ages covered"), "{failed}");
    assert!(failed.get("value").is_none());
    let mut values = column(&result, "value").split_off(1);
    values.sort_by(f64::total_cmp);
    let summary = ["lowest", "median", "highest"].map(|key| result[key]["value"].as_f64().unwrap());
    assert_eq!(values, summary);
}

#[test]
fn likelihoods_stand_together_only_if_they_are_of_the_same_numbers() {
    let flags = "--ages 60-89 --years 1990-2019 --scenarios 0";
    let text =
        Folder::new().run(&format!("compare --sample --models lc,cbd,apc,plat {flags}")).stdout;
    // Lee-Carter has more cells than the cohort models, and CBD is binomial.
    let [_, table] = text.split("Log-likelihood").collect::<Vec<_>>()[..] else { panic!("{text}") };
    let rows = table.lines().skip(1).take_while(|line| !line.is_empty());
    assert!(rows.map(|line| line.split(' ').next().unwrap()).eq(["apc", "plat"]), "{text}");
}

#[test]
fn bad_usage_and_bad_books_are_refused_once() {
    let folder = Folder::new();
    folder.write("book.csv", "age,amount\n65,1\nold,2\n");
    folder.refuses("compare --sample --models lc,lee", 2, "no model \"lee\"");
    folder.refuses("compare --sample --scenarios 50", 2, "scenarios");
    folder.refuses("compare --sample --book book.csv", 1, "line 3");
    folder.refuses("compare --sample --models lc --age 125", 1, "no model gave a value");
}

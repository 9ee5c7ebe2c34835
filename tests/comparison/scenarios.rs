//! `makeham scenarios`.

use crate::support::{Folder, assert_close};

fn fitted() -> Folder {
    let folder = Folder::new();
    folder.json("fit trend --sample --sex male --years 1990-2019 -o trend.json");
    folder
}

#[test]
fn ranges_of_paths_join_to_the_same_file() {
    let folder = fitted();
    let write = |flags: &str| {
        folder.json(&format!("scenarios trend.json --years 4 --ages 100-110 -o paths.csv {flags}"));
        folder.read("paths.csv")
    };
    let later = write("--first-path 7 --scenarios 13 --threads 3");
    let joined = write("--scenarios 7") + later.split_once('\n').unwrap().1;
    assert_eq!(joined.lines().count(), 1 + 20 * 4);
    assert_eq!(joined, write("--scenarios 20 --threads 1"));
}

#[test]
fn a_cash_flow_system_gets_our_value_at_risk_from_the_file() {
    let folder = fitted();
    folder.json("scenarios trend.json --horizon 1 --years 10 --ages 70-79 --seed 3 -o paths.csv");
    let text = folder.read("paths.csv");
    let rows: Vec<_> = text.lines().skip(1).collect();
    let annuity = |path: &[&str]| {
        let paid = path.iter().enumerate().scan(1.0, |worth, (year, row)| {
            *worth *= (1.0 - row.split(',').nth(3 + year).unwrap().parse::<f64>().unwrap()) / 1.03;
            Some(*worth)
        });
        paid.sum::<f64>()
    };
    let mut values: Vec<_> = rows.chunks(10).map(annuity).collect();
    values.sort_by(f64::total_cmp);
    let capital =
        folder.json("capital trend.json --age 70 --term 10 --rate 3% --scenarios 1000 --seed 3");
    let [value, value_at_risk] = ["value", "var_995"].map(|key| capital[key].as_f64().unwrap());
    assert_close("the 995th of 1,000 losses", values[994] - value, value_at_risk, 1e-11);
}

#[test]
fn a_failure_leaves_the_old_file() {
    let folder = fitted();
    folder.write("paths.csv", "earlier");
    folder.refuses("scenarios trend.json --ages 0-30 -o paths.csv", 1, "age 0");
    assert_eq!(folder.read("paths.csv"), "earlier");
}

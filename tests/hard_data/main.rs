//! Small, old and broken populations: every model gives sane figures or fails by name.

#[path = "../support/mod.rs"]
mod support;

use makeham::numerics::random::Stream;
use support::{Counts, Folder};

/// Runs every model on `data`. Those in `must_work` may not fail.
#[track_caller]
fn every_model(folder: &Folder, data: &str, must_work: &[&str]) {
    let result = folder.json(&format!("compare {data} --models all --scenarios 1000"));
    let rows = result["models"].as_array().unwrap();
    assert_eq!(rows.len(), 18);
    let frozen = rows[0]["life_expectancy"].as_f64();
    for row in rows {
        let model = row["model"].as_str().unwrap();
        if let Some(reason) = row["error"].as_str() {
            let is_named = reason.split(' ').count() >= 5 && !reason.contains("NaN");
            assert!(is_named && !must_work.contains(&model), "{row}");
            continue;
        }
        let figure = |key: &str| row[key].as_f64().unwrap_or(f64::NAN);
        let (life, value) = (figure("life_expectancy"), figure("value"));
        assert!(value > 0.0 && value < life && life <= 56.0, "{row}");
        assert!(figure("standard_formula") > 0.0, "{row}");
        // A forecast far from today's table, or without its VaR, must come with a word of warning.
        let is_near = frozen.is_none_or(|frozen| (-3.0..7.0).contains(&(life - frozen)));
        let has_tail =
            figure("var_995").is_finite() || matches!(model, "no-improvement" | "deaths-curve");
        let is_warned = !row["warnings"].as_array().unwrap().is_empty();
        assert!(is_near && has_tail || is_warned, "{row}, against {frozen:?}");
    }
}

const ROBUST: [&str; 4] = ["lc", "cbd", "apc", "trend"];

#[test]
#[ignore = "needs ../shared"]
fn a_country_of_300_000() {
    // Sweden has about 9 million people: each man and woman is kept with a chance of 1 in 30.
    let (whole, share) = (Counts::hmd("SWE", "male", (0, 109), (1950, 2019)), 1.0 / 30.0);
    let (mut text, mut stream, mut zeros) =
        ("year,age,deaths,exposure\n".to_owned(), Stream::new(1, 0), 0);
    for (cell, (age, year)) in whole.extent.cells().enumerate() {
        let trials = 0..whole.deaths[cell].round() as u32;
        let deaths = trials.filter(|_| stream.uniform() < share).count();
        zeros += usize::from(deaths == 0);
        text += &format!("{year},{age},{deaths},{}\n", whole.exposures[cell] * share);
    }
    assert!(zeros > 1500, "{zeros}");
    let folder = Folder::new();
    folder.write("small.csv", text);
    every_model(&folder, "small.csv", &ROBUST);
}

#[test]
#[ignore = "needs ../shared"]
fn both_world_wars() {
    every_model(&Folder::new(), "shared/data/hmd/FRATNP --sex male --years 1880-1945", &ROBUST);
}

#[test]
#[ignore = "needs ../shared"]
fn data_that_end_in_a_pandemic() {
    every_model(&Folder::new(), "shared/data/hmd/USA --sex male", &ROBUST);
    every_model(&Folder::new(), "shared/data/hmd/CHE --years 1876-1918", &ROBUST);
}

#[test]
#[ignore = "needs ../shared"]
fn belgium_without_1914_to_1918() {
    every_model(&Folder::new(), "shared/data/hmd/BEL --sex female --years 1880-1950", &[]);
}

#[test]
#[ignore = "needs ../shared"]
fn russia() {
    every_model(&Folder::new(), "shared/data/hmd/RUS --sex male", &ROBUST);
}

#[test]
fn fifteen_years() {
    every_model(&Folder::new(), "--sample --sex female --years 2005-2019", &ROBUST);
}

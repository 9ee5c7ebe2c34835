//! `makeham backtest`, on rates whose future is known.

use crate::support::{Folder, assert_all_close, assert_close, numbers};

/// Gompertz rates that fall by 2% a year, times `shock` after 2009.
fn rate(age: i32, year: i32, shock: f64) -> f64 {
    let level = 0.01 * (0.1 * f64::from(age - 65) - 0.02 * f64::from(year - 2009)).exp();
    if year > 2009 { shock * level } else { level }
}

fn folder_with(rate: impl Fn(i32, i32) -> f64) -> Folder {
    let cells = (1980..2015).flat_map(|year| (55..90).map(move |age| (year, age)));
    let rows: String =
        cells.map(|(year, age)| format!("{year},{age},{}\n", rate(age, year))).collect();
    let folder = Folder::new();
    folder.write("rates.csv", format!("year,age,mx\n{rows}"));
    folder
}

#[test]
fn errors_are_those_worked_out_from_the_rates() {
    let folder = folder_with(|age, year| rate(age, year, 1.1));
    let result = folder.json("backtest rates.csv --until 2009 --models lc --scenarios 0 --rate 4%");
    let [frozen, lee_carter] = [0, 1].map(|row| &result["models"][row]["by_year"]);
    // Lee-Carter is exact up to 2009 and cannot have seen the shock.
    let missed = [-(1.1_f64.ln()); 5];
    assert_all_close("Lee-Carter", &numbers(&lee_carter["log_rate_bias"]), &missed, 1e-7, 0.0);
    let lagging = [1.0, 2.0, 3.0, 4.0, 5.0].map(|ahead| 0.02 * ahead + missed[0]);
    assert_all_close("the yardstick", &numbers(&frozen["log_rate_bias"]), &lagging, 1e-12, 0.0);

    let annuity = |year, shock| {
        let paid = (65..90).scan(1.0, |worth, age| {
            *worth *= (-rate(age, year, shock)).exp() / 1.04;
            Some(*worth)
        });
        paid.sum::<f64>()
    };
    let squares = (2010..2015).map(|year| (annuity(year, 1.0) / annuity(year, 1.1) - 1.0).powi(2));
    let error = result["models"][1]["annuity_error"].as_f64().unwrap();
    assert_close("the annuity's error", error, (squares.sum::<f64>() / 5.0).sqrt(), 1e-7);
}

#[test]
fn intervals_hold_an_outcome_on_trend_and_miss_one_far_from_it() {
    // A wobble of 1% gives the random walk its volatility and leaves the drift alone.
    let wobble = |year: i32| if year < 2009 && year % 2 == 1 { 1.01 } else { 1.0 };
    for (shock, held, rank) in [(1.0, 1.0, 0.5), (0.7, 0.0, 1.0), (1.4, 0.0, 0.0)] {
        let folder = folder_with(|age, year| rate(age, year, shock) * wobble(year));
        let result = folder.json("backtest rates.csv --until 2009 --models lc");
        let row = &result["models"][1];
        assert!(row["held_90"] == held && row["held_99"] == held, "{row}");
        // Four standard errors of a share of 1,000 paths.
        assert_all_close("the rank", &numbers(&row["by_year"]["rank"]), &[rank; 5], 0.064, 0.0);
        assert!(result["models"][0]["held_90"].is_null());
    }
}

#[test]
fn the_median_row_lies_between_the_models() {
    let flags = "--models lc,cbd,trend --scenarios 0";
    let result = Folder::new().json(&format!("backtest --sample --until 2010 {flags}"));
    let life = |row: usize| numbers(&result["models"][row]["by_year"]["life_expectancy"])[8];
    assert_eq!(result["models"][4]["model"], "median");
    assert!((1..4).any(|row| life(row) < life(4)) && (1..4).any(|row| life(row) > life(4)));
}

#[test]
fn a_test_that_cannot_be_scored_is_refused() {
    let folder = folder_with(|age, year| rate(age, year, 1.0));
    folder.refuses("backtest rates.csv --until 2014", 1, "no year to score after 2014");
    folder.refuses("backtest rates.csv --until 2009 --scored-ages 65-99", 1, "ages 65-99");
    folder.refuses("backtest rates.csv", 2, "--until");
}

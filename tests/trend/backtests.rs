//! The backtests of Börger, Fleischer and Kuksin (2011), section 2.5: where the life expectancy at
//! 20 that was later observed ranks among run-off paths.

use makeham::models::ScenarioRequest;
use makeham::models::trend::Shocks;

use crate::fixtures::*;
use crate::reference::{cases, number};

/// The shares of paths below the observation: in the first year, the last, and summed over years.
fn ranks(id: &str) -> [f64; 3] {
    let case = cases("backtest", 4).into_iter().find(|case| case.0["id"] == id).unwrap();
    let (packed, observed) = (case.fit(), numbers(case.input("observed_e20")));
    let (model, years) = (open(&packed), observed.len());
    case.check("sigma1", &field(&packed, "sigma1"));
    case.check("sigma2", &field(&packed, "walk")[..1]);
    let best = table(&model, 0, Shocks::default(), years);
    let last_year = best.year(number(case.input("last_year")) as i32).unwrap();
    case.check("best_estimate_e20_last_year", &[life_expectancy(last_year)]);

    let summary = |by_year: &[f64]| [by_year[0], by_year[years - 1], by_year.iter().sum()];
    let request = ScenarioRequest::new(&model, 1, years, years).unwrap();
    let paths = number(&case.0["tolerance"]["shares"]["paths"]);
    let simulated = simulate(&model, &request, 0, 0..paths as u64, |table| {
        let by_year = table.values().chunks(table.extent().ages().len()).map(life_expectancy);
        summary(&by_year.collect::<Vec<_>>())
    });
    let observed = summary(&observed);
    let shares = [0, 1, 2]
        .map(|at| simulated.iter().filter(|path| path[at] < observed[at]).count() as f64 / paths);
    let expected = ["share_below_first_year", "share_below_last_year", "share_below_sum"];
    case.compare("shares", &shares, &expected.map(|key| number(case.expected(key))));
    println!("{id}: {shares:?}");
    shares
}

#[test]
#[ignore = "needs ../shared"]
fn the_dutch_turn_of_the_1970s_ranks_near_the_published_95_percent() {
    let [_, last_year, sum] = ranks("backtest-dutch-h6");
    assert!((last_year - 0.95).abs() < 0.025 && (sum - 0.95).abs() < 0.025);
}

#[test]
#[ignore = "needs ../shared"]
fn with_h_4_the_dutch_turn_ranks_near_the_published_90_percent() {
    assert!((ranks("backtest-dutch-h4")[1] - 0.90).abs() < 0.025);
}

#[test]
#[ignore = "needs ../shared"]
fn the_russian_fall_of_1993_ranks_near_the_published_1_percent() {
    assert!((0.005..0.02).contains(&ranks("backtest-russia")[0]));
}

#[test]
#[ignore = "needs ../shared"]
fn an_ordinary_period_in_the_united_states_ranks_near_the_median() {
    assert!(ranks("backtest-us").iter().all(|share| (0.4..0.6).contains(share)));
}

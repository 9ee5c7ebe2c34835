//! Reference values from arithmetic of 50 digits or more, and from an independent square-root filter.

use makeham::models::affine::{State, States};
use serde_json::Value;

use super::fixtures::{Given, Rates, US_COHORTS, field, garbage, log_likelihood, open, pack};
use super::support::{assert_all_close, assert_close, numbers, vectors};

/// The cases that need no data.
pub(crate) fn curves() -> Value {
    serde_json::from_str(include_str!("curves.json")).unwrap()
}

pub(crate) fn cases<'a>(
    file: &'a Value,
    group: &str,
) -> impl Iterator<Item = (&'a str, &'a Value)> {
    let cases = file[group].as_array().unwrap();
    assert!(!cases.is_empty());
    cases.iter().map(|case| (case["id"].as_str().unwrap(), case))
}

/// Compares a vector or matrix relative to its largest entry.
#[track_caller]
pub(crate) fn assert_close_in_norm(what: &str, got: &[f64], expected: &[f64], tolerance: f64) {
    let largest = expected.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    assert_all_close(what, got, expected, tolerance * largest, 0.0);
}

fn check_curves(file: &Value) {
    for (id, case) in cases(file, "loadings") {
        let (given, tolerance) = (Given::new(case), case["rel_tol"].as_f64().unwrap());
        for (index, term) in numbers(&case["tau"]).into_iter().enumerate() {
            let (loadings, what) =
                (given.parameters().loadings(term).unwrap(), format!("{id} at {term}"));
            assert_close_in_norm(
                &what,
                &[loadings.intercept],
                &numbers(&case["A"][index]),
                tolerance,
            );
            assert_close_in_norm(&what, loadings.slopes(), &numbers(&case["B"][index]), tolerance);
        }
    }
    for (id, case) in cases(file, "survival") {
        let (given, state) = (Given::new(case), numbers(&case["state"]));
        let survival = |term| given.parameters().survival(&state, term).unwrap();
        let got: Vec<_> = numbers(&case["tau"]).into_iter().map(survival).collect();
        assert_all_close(
            id,
            &got,
            &numbers(&case["survival"]),
            0.0,
            case["rel_tol"].as_f64().unwrap(),
        );
    }
}

#[test]
fn loadings_and_survival_match_at_every_singular_case() {
    check_curves(&curves());
}

#[test]
#[ignore = "needs ../shared"]
fn every_reference_case_passes() {
    let file = vectors("affine");
    check_curves(&file);
    for (id, case) in cases(&file, "filter").chain(cases(&file, "best_known")) {
        let diagonal =
            case["data"]["missing_when_row_plus_column_above"].as_u64().unwrap_or(u64::MAX);
        let empty = case["data"].get("missing_columns").map_or(Vec::new(), numbers);
        let rates = Rates::us_table(|row, column| {
            (row + column) as u64 > diagonal || empty.contains(&(column as f64))
        });
        let given = Given::new(case);
        let got = log_likelihood(&given.parameters(), &rates, US_COHORTS).unwrap();
        println!("{id}: off by {:.1e}", got - case["loglik"].as_f64().unwrap());
        assert_close(id, got, case["loglik"].as_f64().unwrap(), case["abs_tol"].as_f64().unwrap());

        let packed = pack(&given.parameters(), &rates, US_COHORTS).unwrap();
        assert_eq!(
            field(&packed, "loglik"),
            got,
            "{id}: the stored filter and the fast one differ"
        );
        if let Some(expected) = case.get("states") {
            let model = open(&packed);
            check_states(
                id,
                &model.states(&mut garbage(model.states_workspace_len())).unwrap(),
                expected,
            );
        }
    }
}

fn check_states(id: &str, states: &States<'_>, expected: &Value) {
    let tolerance = expected["rel_tol"].as_f64().unwrap();
    let check_state = |name: &str, state: State| {
        for (part, got) in [("mean", state.mean().to_vec()), ("cov", state.covariance().collect())]
        {
            let key = format!("{name}_{part}");
            assert_close_in_norm(
                &format!("{id} {key}"),
                &got,
                &numbers(&expected[&key]),
                tolerance,
            );
        }
    };
    check_state("filtered_last", states.filtered(US_COHORTS.last).unwrap());
    check_state("smoothed_first", states.state(US_COHORTS.first).unwrap());
    check_state("forecast_5", states.state(US_COHORTS.last + 5).unwrap());

    let terms = numbers(&expected["tau"]);
    for ahead in [1, 5] {
        let survival =
            |&term| states.forecast(US_COHORTS.last + ahead, 50.0, term, 0.95).unwrap().survival;
        let (got, key): (Vec<_>, _) =
            (terms.iter().map(survival).collect(), format!("forecast_{ahead}_survival"));
        assert_all_close(&format!("{id} {key}"), &got, &numbers(&expected[&key]), 0.0, tolerance);
    }
    let negative = |&term| states.probability_negative(US_COHORTS.last + 50, term).unwrap();
    let expected =
        expected.get("forecast_50_prob_negative").map_or(vec![0.0; terms.len()], numbers);
    assert_all_close(
        id,
        &terms.iter().map(negative).collect::<Vec<_>>(),
        &expected,
        1e-12,
        tolerance,
    );
}

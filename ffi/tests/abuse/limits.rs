//! Sizes just past each stated limit are refused by name, before any work.

use makeham::limits::{MAX_POLICIES, MAX_SCENARIOS};
use makeham_ffi::{MKH_CAPITAL_SCENARIOS, MKH_INVALID_INPUT, MKH_LIMIT_EXCEEDED, MKH_POLICY_AGE};

use crate::call::{VALID_CALLS, Value};

/// Fails unless the first case of `function` is refused after these changes, stating `limit`.
#[track_caller]
fn assert_refused<const N: usize>(function: &str, changes: [(&str, Value); N], limit: &str) {
    let mut call = VALID_CALLS.iter().find(|call| call.function.name == function).unwrap().clone();
    for (name, value) in changes {
        call = call.with(call.function.position(name).unwrap(), value);
    }
    let outcome = call.run();
    let is_refused = matches!(outcome.status, MKH_LIMIT_EXCEEDED | MKH_INVALID_INPUT);
    assert!(is_refused && outcome.wrote_nothing(), "{}", outcome.message);
    assert!(outcome.message.replace(',', "").contains(limit), "{}", outcome.message);
}

#[test]
fn ages_years_and_populations() {
    let number = Value::Number;
    assert_refused("mkh_gapc_fit", [("last_age", number(131.0))], "130");
    assert_refused(
        "mkh_gapc_fit",
        [("first_year", number(1500.0)), ("last_year", number(2000.0))],
        "500",
    );
    assert_refused("mkh_trend_fit_group", [("populations", number(65.0))], "64");
}

#[test]
fn policies_and_scenarios() {
    for function in ["mkh_value_book", "mkh_capital"] {
        let book = [
            ("columns", Value::Array(vec![MKH_POLICY_AGE.into()])),
            ("policies", Value::Array(vec![0.0; MAX_POLICIES + 1])),
        ];
        assert_refused(function, book, "10000000");
    }
    let settings = vec![MKH_CAPITAL_SCENARIOS.into(), (MAX_SCENARIOS + 1) as f64];
    assert_refused("mkh_capital", [("settings", Value::Array(settings))], "100000000");
}

//! Reading the reference cases.

use std::sync::LazyLock;

use makeham::models::trend::Settings;
use serde_json::Value;

use crate::support::{Counts, assert_all_close, numbers, vectors};

static FILE: LazyLock<Value> = LazyLock::new(|| vectors("solvency-trend"));

/// One case, with its inputs, expected values and tolerances.
#[derive(Clone, Copy)]
pub(crate) struct Case(pub(crate) &'static Value);

pub(crate) fn all_cases() -> impl Iterator<Item = Case> {
    FILE["cases"].as_array().unwrap().iter().map(Case)
}

/// The cases of one `kind`, of which there must be `count`.
pub(crate) fn cases(kind: &str, count: usize) -> Vec<Case> {
    let cases: Vec<_> = all_cases().filter(|case| case.0["kind"] == kind).collect();
    assert_eq!(cases.len(), count, "cases of kind {kind}");
    cases
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

impl Case {
    pub(crate) fn input(self, key: &str) -> &'static Value {
        &self.0["input"][key]
    }

    pub(crate) fn expected(self, key: &str) -> &'static Value {
        &self.0["expected"][key]
    }

    /// The case that the input `key` names.
    pub(crate) fn linked(self, key: &str) -> Self {
        all_cases().find(|case| case.0["id"] == *self.input(key)).unwrap()
    }

    pub(crate) fn settings(self) -> Settings {
        let mut settings = Settings::default();
        for (key, value) in self.input("settings").as_object().unwrap() {
            match key.as_str() {
                "h" => settings.h = number(value),
                "h_star" => settings.h_star = value.as_f64().unwrap_or(f64::INFINITY),
                "addon1" => settings.addon1 = number(value),
                "c_excl" => settings.c_excl = number(value) as i32,
                "x_cutoff" => settings.x_cutoff = number(value) as i32,
                _ => panic!("unknown setting {key}"),
            }
        }
        settings
    }

    pub(crate) fn fit(self) -> Vec<f64> {
        Counts::of_case(self.input("data")).fit(&self.settings()).unwrap()
    }

    /// Compares with the expected values called `key`.
    #[track_caller]
    pub(crate) fn check(self, key: &str, got: &[f64]) {
        self.compare(key, got, &numbers(self.expected(key)));
    }

    /// Compares within the case's tolerance for `key`.
    #[track_caller]
    pub(crate) fn compare(self, key: &str, got: &[f64], expected: &[f64]) {
        let (id, general) = (&self.0["id"], &self.0["tolerance"]);
        let tolerance = general.get(key).unwrap_or(general);
        let [absolute, relative] =
            ["abs", "rel"].map(|kind| tolerance[kind].as_f64().unwrap_or(0.0));
        assert_all_close(&format!("{id} {key}"), got, expected, absolute, relative);
    }
}

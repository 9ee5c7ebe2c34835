//! `makeham fit` on the affine models.

use serde_json::Value;

use super::support::{Folder, assert_close, numbers};

const QUICK: &str = "--sample --sex male --ages 60-79 --years 1990-2019";

#[test]
fn a_fit_reports_its_estimates_states_forecast_and_residuals() {
    let folder = Folder::new();
    let fit = folder
        .json(&format!("fit bs --factors 1 {QUICK} --residuals residuals.csv --forecast 1970"));
    assert_eq!(numbers(&fit["cohorts"]), [1930.0, 1959.0]);
    let [loglik, aic, bic, cells] =
        ["loglik", "aic", "bic", "cells"].map(|key| fit[key].as_f64().unwrap());
    assert_eq!(cells, 11.0 * 20.0 + 190.0);
    assert_close("AIC", aic, 14.0 - 2.0 * loglik, 1e-9);
    assert_close("BIC", bic, 7.0 * cells.ln() - 2.0 * loglik, 1e-9);
    for (key, len) in [("estimates", 7), ("filtered", 30), ("smoothed", 30), ("error_by_age", 20)] {
        assert_eq!(fit[key].as_array().unwrap().len(), len, "{key}");
    }
    let last = &fit["forecast"]["ages"][19];
    assert!(
        last["lower"].as_f64() < last["survival"].as_f64()
            && last["survival"].as_f64() < last["upper"].as_f64()
    );

    let residual = |line: &str| line.split(',').nth(4).unwrap().parse::<f64>().unwrap();
    let squares: f64 =
        folder.read("residuals.csv").lines().skip(1).map(|line| residual(line).powi(2)).sum();
    assert_close("RMSE", fit["rmse"].as_f64().unwrap(), (squares / cells).sqrt(), 1e-15);
}

#[test]
fn threads_do_not_change_a_fit() {
    let folder = Folder::new();
    let [one, three] = [1, 3]
        .map(|threads| folder.json(&format!("fit cir --factors 1 {QUICK} --threads {threads}")));
    assert_eq!(one["parameters"], three["parameters"]);
}

#[test]
fn a_saved_model_values_alike_with_and_without_its_data() {
    let folder = Folder::new();
    folder.json(&format!("fit cir --factors 1 {QUICK} -o cir.json"));
    let value = folder.json("value cir.json --age 65 --rate 0.03")["value"].as_f64().unwrap();
    assert!((11.0..16.0).contains(&value), "{value}");

    let mut saved: Value = serde_json::from_str(&folder.read("cir.json")).unwrap();
    saved.as_object_mut().unwrap().remove("observations").unwrap();
    folder.write("bare.json", saved.to_string());
    assert_eq!(folder.json("value bare.json --age 65 --rate 0.03")["value"], value);
}

#[test]
fn bad_flags_and_thin_data_are_refused() {
    let folder = Folder::new();
    folder.refuses("fit afns --sample --factors 2", 2, "3 for AFNS");
    folder.refuses("fit bs --sample --free-pricing-drift", 2, "only the CIR model");
    folder.refuses("fit bs --sample --level 1", 2, "between 0 and 1");
    folder.refuses("fit bs --sample --cohorts 1960-1962", 1, "too few cohorts");
    folder.refuses("fit cir --sample --ages 50-52", 1, "too few ages");
}

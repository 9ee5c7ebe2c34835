//! Fits to forecasts whose volatility is known, and to data.

use std::collections::HashMap;

use makeham::Error;
use makeham::life::Extent;
use makeham::models::forward::{self, Factor, Forecaster, Forecasts, Settings, Shocks, Variant};
use makeham::numerics::random::Stream;

use crate::common::*;
use crate::support::{Counts, POPULATIONS, assert_close, extent, hmd_years};

const AGES: usize = 36;

/// Tables of ages 60 to 95 that change each year by the law of `factors`, and by a little noise.
fn simulated_tables(factors: &[Factor], tables: i32) -> (Extent, Vec<f64>) {
    let laws: Vec<Vec<_>> = (0..AGES * AGES)
        .map(|cell| (cell / AGES, (60 + cell % AGES) as f64))
        .map(|(term, attained)| {
            factors
                .iter()
                .map(|factor| factor.change_law(term, attained - term as f64).unwrap())
                .collect()
        })
        .collect();
    let mut stream = Stream::new(11, 0);
    // The level is high enough to stay above 0, and does not enter the changes.
    let mut hazards = vec![1.0; AGES * AGES];
    for _ in 1..tables {
        let last = hazards[hazards.len() - AGES * AGES..].to_vec();
        let shocks: Vec<_> = factors.iter().map(|_| [stream.normal(), stream.normal()]).collect();
        for (cell, laws) in laws.iter().enumerate() {
            let parts = laws
                .iter()
                .zip(&shocks)
                .map(|((mean, loads), e)| mean + loads[0] * e[0] + loads[1] * e[1]);
            hazards.push(
                last.get(cell + AGES).unwrap_or(&1.0) + parts.sum::<f64>() + 1e-5 * stream.normal(),
            );
        }
    }
    (extent((60, 95), (1, tables)), hazards)
}

fn fit_tables(extent: Extent, hazards: &[f64], settings: &Settings) -> Result<Vec<f64>, Error> {
    let forecasts = Forecasts::new(extent, hazards)?;
    let years = forecasts.table_years();
    let mut packed = vec![0.0; forward::fit_forecasts_packed_len(extent, years, settings)?];
    let mut workspace =
        vec![f64::NAN; forward::fit_forecasts_workspace_len(extent, years, settings)?];
    forward::fit_forecasts(forecasts, None, settings, &mut packed, &mut workspace).map(|_| packed)
}

#[test]
fn the_fit_recovers_a_known_volatility_within_its_standard_errors() {
    let (extent, hazards) = simulated_tables(&[FACTOR], 100);
    let chosen =
        settings(|s| (s.ridge, s.replicates, s.tested_term) = (Some(1e-10), 30, Some(100)));
    let packed = fit_tables(extent, &hazards, &chosen).unwrap();
    let (fitted, errors) =
        (open(&packed).factors()[0].parameters(), field(&packed, "standard_errors"));
    for ((got, truth), error) in fitted.into_iter().zip(FACTOR.parameters()).zip(errors) {
        assert_close("parameter", got, truth, 4.0 * error);
        assert!(error < 0.15 * truth, "{error} of {truth}");
    }
    assert!(field(&packed, "normality")[0] > 0.01 && field(&packed, "independence")[0] > 0.01);
}

#[test]
fn two_factors_are_told_apart() {
    let (extent, hazards) = simulated_tables(&[FACTOR, SECOND_FACTOR], 100);
    let packed = fit_tables(extent, &hazards, &settings(|s| s.factors = 2)).unwrap();
    let variance = |factors: &[Factor], term, age| {
        factors.iter().map(|f| f.volatility(term, age).powi(2)).sum::<f64>()
    };
    for (term, age) in [(0.0, 70.0), (0.0, 94.0), (10.0, 70.0), (30.0, 64.0)] {
        let ratio = variance(open(&packed).factors(), term, age)
            / variance(&[FACTOR, SECOND_FACTOR], term, age);
        // A deviation from 99 changes has a standard error of 7%.
        assert_close("volatility", ratio.sqrt(), 1.0, 0.25);
    }
    assert!(open(&packed).factors().iter().any(|factor| (factor.b - SECOND_FACTOR.b).abs() < 0.02));
}

#[test]
fn the_tests_notice_changes_that_alternate_and_one_that_is_wild() {
    let tests = |level: fn(i32) -> f64| {
        let extent = extent((60, 63), (1, 60));
        let hazards: Vec<_> =
            extent.cells().map(|(age, year)| 0.01 * f64::from(age) + level(year)).collect();
        let packed = fit_tables(
            extent,
            &hazards,
            &settings(|s| (s.variant, s.tested_term) = (Variant::Bootstrap, Some(9))),
        );
        field(&packed.unwrap(), "rejections")
    };
    assert_eq!(tests(|year| 0.01 * f64::from(year % 2))[2], 6.0);
    assert_eq!(tests(|year| if year > 30 { 0.01 } else { 0.0 }), [6.0, 6.0, 0.0]);
}

#[test]
fn a_table_goes_on_past_its_end_and_through_gaps() {
    let table = [0.1, 0.2, 0.3, 0.05, f64::NAN, 0.27];
    let hazards = [table; 4].concat();
    let forecasts = Forecasts::new(extent((60, 62), (1, 4)), &hazards).unwrap();
    assert_eq!(forecasts.change(2, 0, 61), Some(0.0));
    assert_close("past the end", forecasts.change(2, 1, 61).unwrap(), 0.27 - 0.243, 1e-15);
    assert_eq!(
        [forecasts.change(1, 0, 61), forecasts.change(2, 0, 60), forecasts.change(2, 1, 62)],
        [None; 3]
    );
}

#[test]
fn every_forecaster_finds_a_leading_factor_in_wandering_data() {
    for forecaster in [Forecaster::LeeCarter, Forecaster::Cbd, Forecaster::PSpline] {
        let packed = fit(
            &synthetic().observations(),
            &settings(|s| (s.forecaster, s.window) = (forecaster, 40)),
        )
        .unwrap();
        let eigenvalues = field(&packed, "eigenvalues");
        assert!(eigenvalues[0] > 0.8 * eigenvalues.iter().sum::<f64>(), "{forecaster:?}");
        assert_close("first hazard", field(&packed, "hazards")[15] / law(75, 20), 1.0, 0.3);
    }
}

#[test]
fn a_hazard_model_meets_the_expectancies_of_the_last_forecast() {
    let packed = fit(
        &synthetic().observations(),
        &settings(|s| s.variant = Variant::Hazard(Shocks::Normal)),
    )
    .unwrap();
    let (model, target, mut survival) =
        (open(&packed).hazard_model().unwrap(), field(&packed, "calibration"), [0.0; 20]);
    for (years, expectancy) in [(0, target[1]), (20, target[3])] {
        model.expected_survival(70.0, years, &mut survival).unwrap();
        assert_close("expectancy", survival.iter().sum(), expectancy, 1e-10);
    }
}

#[test]
fn the_papers_fit_needs_less_than_256_kb() {
    let len =
        forward::fit_workspace_len(extent((30, 95), (1945, 2016)), &Settings::default()).unwrap();
    assert!(8 * len < 256_000, "{len}");
}

#[test]
fn bad_data_and_settings_are_refused_by_name() {
    let data = synthetic();
    let refused = |change: fn(&mut Settings), words| {
        assert_refused(fit(&data.observations(), &settings(change)), words)
    };
    refused(
        |s| s.window = 48,
        "too few years for the window and three changes of forecast: 50, where at least 51",
    );
    refused(|s| s.factors = 4, "too many factors");
    refused(|s| s.ridge = Some(0.0), "the ridge is 0");
    refused(|s| (s.variant, s.replicates) = (Variant::Factor, 10), "no likelihood");
    refused(
        |s| (s.variant, s.calibration_age) = (Variant::Hazard(GAMMA), 50),
        "the calibration age is 50",
    );

    let (extent, mut hazards) = (extent((60, 62), (2001, 2004)), [0.01; 12]);
    assert_refused(
        fit_tables(extent, &hazards, &Settings::default()),
        "change in the same way every year",
    );
    hazards[4] = -0.01;
    assert_refused(
        fit_tables(extent, &hazards, &Settings::default()),
        "the hazard at age 61 in 2003 is -0.01",
    );
}

#[test]
#[ignore = "needs ../shared"]
fn every_population_converges() {
    // The maxima that SciPy's BFGS finds from two starts, in an independent implementation.
    let maxima = [
        (("BEL", "male"), 67303.962),
        (("CHE", "male"), 74001.996),
        (("JPN", "female"), 214064.018),
        (("RUS", "female"), -4230.480),
        (("RUS", "male"), -6004.219),
        (("SWE", "female"), 168530.117),
        (("SWE", "male"), 101962.868),
    ];
    let (mut at_bound, mut logliks) = (Vec::new(), HashMap::new());
    for population in POPULATIONS {
        let (first, last) = hmd_years(population);
        for sex in ["female", "male"] {
            let counts = Counts::hmd(population, sex, (30, 95), (first.max(1945), last));
            let packed = fit(&counts.observations(), &Settings::default());
            let packed = packed.unwrap_or_else(|error| panic!("{population} {sex}: {error}"));
            logliks.insert((population, sex), field(&packed, "loglik")[0]);
            at_bound.extend((field(&packed, "at_bound") == [1.0]).then_some((population, sex)));
        }
    }
    for (series, maximum) in maxima {
        assert_close(&format!("{series:?}"), logliks[&series], maximum, 1e-3);
    }
    // Their first component is the noise at age 95, which draws r to the end of its range.
    assert_eq!(at_bound, [("NLD", "male")]);
}

//! The Riccati solver against closed forms and 50-digit integration.

use std::f64::consts::FRAC_PI_2;

use makeham::numerics::riccati::{Coefficients, Problem};
use makeham::{Error, Place};
use serde_json::Value;

use crate::support::{assert_all_close, assert_close, numbers, vectors};

fn constant(problem: &Problem<'_>, flat: &[f64], terms: &[f64]) -> Result<Vec<f64>, Error> {
    let mut exponents = vec![f64::NAN; terms.len() * (problem.factors + 1)];
    problem.solve_constant(
        flat,
        terms,
        &mut exponents,
        &mut vec![f64::NAN; problem.workspace_len()?],
    )?;
    Ok(exponents)
}

fn varying(
    problem: &Problem<'_>,
    start: f64,
    maturities: &[f64],
    describe: impl FnMut(f64, &mut Coefficients<'_>) -> Result<(), Error>,
) -> Result<Vec<f64>, Error> {
    let mut exponents = vec![f64::NAN; maturities.len() * (problem.factors + 1)];
    problem.solve(
        describe,
        start,
        maturities,
        &mut exponents,
        &mut vec![f64::NAN; problem.workspace_len()?],
    )?;
    Ok(exponents)
}

#[test]
fn the_error_follows_the_tolerance_on_a_square_root_bond() {
    // Cox, Ingersoll and Ross (1985), equation 23.
    let (drift, speed, variance, term) = (0.02_f64, 0.5_f64, 0.01, 30.0);
    let gamma = (speed * speed + 2.0 * variance).sqrt();
    let divisor = (gamma + speed) * (gamma * term).exp_m1() + 2.0 * gamma;
    let a = 2.0 * drift / variance * ((2.0 * gamma / divisor).ln() + 0.5 * (gamma + speed) * term);
    let b = -2.0 * (gamma * term).exp_m1() / divisor;
    for tolerance in [1e-4, 1e-8, 1e-12] {
        let mut problem = Problem::new(1, 0);
        problem.relative_tolerance = tolerance;
        let got =
            constant(&problem, &[0.0, 1.0, drift, -speed, 0.0, variance], &[0.0, term]).unwrap();
        assert_all_close("bond", &got, &[0.0, 0.0, a, b], 0.0, tolerance);
    }
}

#[test]
fn exponential_jumps_match_their_closed_form() {
    // A shot-noise hazard, with a slow decay and with a stiff one.
    for (decay, intensity, size, term) in [(0.7_f64, 0.05, 0.3, 25.0), (200.0, 2.0, 4.0, 60.0)] {
        let got = varying(&Problem::new(1, 1), 0.0, &[term], |_, process| {
            process.set_rate(0.0, &[1.0])?;
            process.set_drift(0, 0.0, &[-decay])?;
            process.set_jump(0, intensity, &[], &[size])
        });
        let b = -(-decay * term).exp_m1() / decay;
        let a = -intensity * (size * term - (size * b).ln_1p()) / (decay + size);
        assert_all_close("jumps", &got.unwrap(), &[a, -b], 0.0, 1e-11);
    }
}

#[test]
fn self_exciting_jumps_match_their_implicit_solution() {
    // With B' = mB/(1 - mB), ln(B/u)/m - (B - u) is the time to maturity.
    let mut problem = Problem::new(1, 1);
    problem.terminal = &[-2.0];
    let b = constant(&problem, &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.5], &[3.0]).unwrap()[1];
    assert_close("time", (b / -2.0).ln() / 0.5 - (b + 2.0), 3.0, 1e-11);
}

#[test]
fn a_rate_that_jumps_at_breaks_is_integrated_exactly() {
    let breaks: Vec<f64> = (2000..2100).map(f64::from).collect();
    let mut problem = Problem::new(1, 0);
    problem.breaks = &breaks;
    let got = varying(&problem, 2020.5, &[2020.5, 2021.0, 2024.25], |time, process| {
        process.set_rate(time.floor() - 2019.0, &[time.ceil() - 2021.0])
    });
    assert_all_close("steps", &got.unwrap(), &[0.0, 0.0, -0.5, 0.0, -10.75, -7.0], 0.0, 1e-14);
}

#[test]
fn a_blow_up_is_named_with_its_time() {
    // B' = 1 + B² is the tangent; and B = τ meets the pole of a jump of mean 1/2.
    let tangent = constant(&Problem::new(1, 0), &[0.0, -1.0, 0.0, 0.0, 0.0, 2.0], &[1.0, 2.0]);
    let pole =
        constant(&Problem::new(1, 1), &[0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.5], &[3.0]);
    for (outcome, expected) in [(tangent, FRAC_PI_2), (pole, 2.0)] {
        let Err(error @ Error::NotFinite { place: Place::Time(time), .. }) = outcome else {
            panic!("{outcome:?}");
        };
        assert_close("time", time, expected, 1e-7);
        assert!(error.to_string().contains("blow up"));
    }
}

#[test]
fn bad_input_is_named() {
    let (problem, good) = (Problem::new(1, 0), [0.0, 1.0, 0.0, -0.1, 0.01, 0.0]);
    let says = |outcome: Result<Vec<f64>, Error>, words: &str| {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    };
    says(constant(&problem, &good[1..], &[1.0]), "has length 5; it needs 6");
    says(constant(&problem, &good, &[2.0, 1.0]), "a term at index 1 is 1");
    says(constant(&problem, &[0.0, 1.0, 0.0, 0.0, -1.0, 0.0], &[1.0]), "a variance at index 4");
    says(constant(&problem, &[0.0, 1.0, 0.0, -1e9, 0.0, 0.0], &[1.0]), "did not converge");
    says(constant(&Problem::new(33, 0), &good, &[1.0]), "too many factors");
    says(
        varying(&problem, 0.0, &[2.0], |t, process| process.set_rate((t - 1.0).sqrt(), &[])),
        "a coefficient at time 0.",
    );
    says(varying(&problem, 0.0, &[2.0], |_, process| process.set_drift(1, 0.0, &[])), "factors");
}

#[test]
fn extreme_numbers_give_a_finite_result_or_an_error() {
    let mut problem = Problem::new(1, 1);
    problem.max_steps = 2000;
    for extreme in [f64::NAN, f64::INFINITY, 1e308, -1e308, 5e-324, 0.0] {
        for index in 0..10 {
            let mut inputs = [0.0, 1.0, 0.02, -0.5, 0.0, 0.01, 0.1, 0.0, 0.2, 5.0];
            inputs[index] = extreme;
            if let Ok(exponent) = constant(&problem, &inputs[..9], &inputs[9..]) {
                assert!(extreme.is_finite() && exponent.iter().all(|entry| entry.is_finite()));
            }
        }
    }
}

/// A square matrix from a diagonal or from all its rows.
pub(crate) fn square(value: &Value) -> Vec<Vec<f64>> {
    let rows = value.as_array().unwrap();
    let diagonal = |i: usize| {
        (0..rows.len()).map(|j| if i == j { numbers(&rows[i])[0] } else { 0.0 }).collect()
    };
    (0..rows.len())
        .map(|i| if rows[i].is_array() { numbers(&rows[i]) } else { diagonal(i) })
        .collect()
}

/// `A` and `B` of an affine mortality model of Huang, Sherris, Villegas and Ziveyi (2020).
pub(crate) fn affine_exponents(parameters: &Value, terms: &[f64]) -> Vec<f64> {
    let sigma = square(&parameters["sigma"]);
    let (reversion, rate) = match parameters["delta"].as_f64() {
        Some(d) => (vec![vec![0.0; 3], vec![0.0, d, -d], vec![0.0, 0.0, d]], vec![1.0, 1.0, 0.0]),
        None => (square(&parameters["delta"]), vec![1.0; sigma.len()]),
    };
    let mut problem = Problem::new(sigma.len(), 0);
    problem.absolute_tolerance = 1e-30;
    let mut flat = vec![0.0; problem.coefficients_len().unwrap()];
    let mut process = Coefficients::new(&problem, &mut flat).unwrap();
    process.set_rate(0.0, &rate).unwrap();
    for (i, row) in reversion.iter().enumerate() {
        let slopes: Vec<f64> = row.iter().map(|entry| -entry).collect();
        process.set_drift(i, parameters["drift_q"][i].as_f64().unwrap_or(0.0), &slopes).unwrap();
        if parameters["family"] == "cir" {
            let variance: Vec<f64> = sigma[i].iter().map(|entry| entry * entry).collect();
            process.set_covariance(i, i, 0.0, &variance).unwrap();
            continue;
        }
        for j in 0..=i {
            let covariance = sigma[i].iter().zip(&sigma[j]).map(|(a, b)| a * b).sum();
            process.set_covariance(i, j, covariance, &[]).unwrap();
        }
    }
    constant(&problem, &flat, terms).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn affine_loadings_match_50_digit_integration() {
    for case in vectors("affine")["loadings"].as_array().unwrap() {
        let (name, terms) = (case["id"].to_string(), numbers(&case["tau"]));
        let tolerance = case["rel_tol"].as_f64().unwrap();
        let exponents = affine_exponents(&case["params"], &terms);
        for (term, got) in exponents.chunks(exponents.len() / terms.len()).enumerate() {
            assert_all_close(&name, &got[..1], &numbers(&case["A"][term]), 0.0, tolerance);
            let loadings = numbers(&case["B"][term]);
            let size = loadings.iter().fold(0.0, |size, entry| entry.abs().max(size));
            assert_all_close(&name, &got[1..], &loadings, tolerance * size, 0.0);
        }
    }
}

#[test]
fn a_hazard_that_depends_on_time_matches_another_integrator() {
    // The model of Dahl and Møller (2006) with test parameters, for a life aged 70 at time 15.
    let got = varying(&Problem::new(1, 0), 15.0, &[16.0, 28.0, 41.0], |time, process| {
        process.set_rate(0.0, &[8e-5 + 1.63e-5 * 1.1074_f64.powf(55.0 + time)])?;
        process.set_drift(0, 0.2 * (-0.008 * time).exp(), &[-0.2])?;
        process.set_covariance(0, 0, 0.0, &[0.03 * 0.03])
    });
    let expected = [
        [-0.001831138909227074, -0.019678966530373616],
        [-0.3450625592231585, -0.1516023804214386],
        [-1.9487916390077396, -0.1937651078736093],
    ];
    assert_all_close("exponents", &got.unwrap(), expected.as_flattened(), 0.0, 1e-10);
}

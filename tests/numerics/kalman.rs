//! The Kalman filter and smoother against statsmodels, 60-digit arithmetic and exact cases.

use makeham::numerics::kalman::{Method, Model, Noise};
use makeham::{Error, Place};
use serde_json::Value;

use crate::riccati::{affine_exponents, square};
use crate::support::{assert_all_close, assert_close, numbers, shared, vectors};

const METHODS: [Method; 2] = [Method::Sequential, Method::Collapsed];

/// The log-likelihood; then the filtered means and covariances, and the smoothed ones.
fn run(
    model: &Model<'_>,
    observations: &[f64],
    method: Method,
) -> Result<(f64, [Vec<f64>; 4]), Error> {
    let mut workspace = vec![f64::NAN; model.workspace_len()?];
    let mut means = vec![f64::NAN; observations.len() / model.series * model.states];
    let mut covariances = vec![f64::NAN; means.len() * model.states];
    let log_likelihood =
        model.filter(observations, method, &mut means, &mut covariances, &mut workspace)?;
    assert_eq!(model.log_likelihood(observations, method, &mut workspace), Ok(log_likelihood));
    let filtered = (means.clone(), covariances.clone());
    model.smooth(observations, method, &mut means, &mut covariances, &mut workspace)?;
    Ok((log_likelihood, [filtered.0, filtered.1, means, covariances]))
}

#[test]
fn filter_and_smoother_match_statsmodels() {
    let file: Value = serde_json::from_str(include_str!("statsmodels.json")).unwrap();
    for case in file["cases"].as_array().unwrap() {
        let array = |name: &str| &*numbers(&case[name]).leak();
        let mut model = Model::new(array("states")[0] as usize, array("series")[0] as usize);
        model.transition = array("transition");
        model.state_intercept = array("state_intercept");
        model.state_covariance = array("state_covariance");
        model.loadings = array("loadings");
        model.intercept = array("intercept");
        model.noise = if case["correlated"] == true {
            Noise::Covariance(array("noise"))
        } else {
            Noise::Variances(array("noise"))
        };
        model.initial_mean = array("initial_mean");
        model.initial_covariance = array("initial_covariance");
        for method in METHODS {
            let what = format!("{} by {method:?}", case["name"]);
            let (log_likelihood, moments) = run(&model, array("observations"), method).unwrap();
            assert_close(&what, log_likelihood, array("log_likelihood")[0], 1e-11);
            let names = [
                "filtered_means",
                "filtered_covariances",
                "smoothed_means",
                "smoothed_covariances",
            ];
            for (got, name) in moments.iter().zip(names) {
                assert_all_close(&format!("{name} of {what}"), got, array(name), 1e-11, 0.0);
            }
        }
    }
}

fn random_walk() -> Model<'static> {
    let mut model = Model::new(1, 2);
    model.transition = &[1.0];
    model.state_covariance = &[1.0];
    model.loadings = &[1.0, 0.3];
    model.noise = Noise::Variances(&[0.0, 0.0]);
    model
}

#[test]
fn exact_observations_give_a_brownian_bridge() {
    let mut observations = [f64::NAN; 8];
    observations[6] = 2.0;
    let (log_likelihood, [.., means, variances]) =
        run(&random_walk(), &observations, Method::Sequential).unwrap();
    assert_close(
        "likelihood",
        log_likelihood,
        -0.5 * ((8.0 * std::f64::consts::PI).ln() + 1.0),
        1e-14,
    );
    assert_all_close("means", &means, &[0.5, 1.0, 1.5, 2.0], 1e-14, 0.0);
    assert_all_close("variances", &variances, &[0.75, 1.0, 0.75, 0.0], 1e-14, 0.0);
}

#[test]
fn a_vague_start_and_twin_states_lose_no_digits() {
    // Only the sum of the two constant states is seen, so its estimate is the sample mean.
    let mut model = Model::new(2, 3);
    model.transition = &[1.0, 0.0, 0.0, 1.0];
    model.state_covariance = &[0.0; 4];
    model.loadings = &[1.0; 6];
    model.noise = Noise::Variances(&[1.0; 3]);
    model.initial_covariance = &[1e12, 0.0, 0.0, 1e12];
    for method in METHODS {
        let (_, [filtered, _, smoothed, _]) =
            run(&model, &[1.0, 2.0, 3.0, 4.0, 5.0, 9.0], method).unwrap();
        assert_close("filtered", filtered[2] + filtered[3], 4.0, 1e-8);
        assert_close("smoothed", smoothed[0] + smoothed[1], 4.0, 1e-8);
    }
}

#[test]
fn a_state_that_is_known_exactly_tells_the_smoother_nothing() {
    // Lagged copies of an autoregression seen without error, beside a constant seen with error.
    let mut model = Model::new(3, 2);
    model.transition = &[0.6, 0.3, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    model.state_covariance = &[0.7, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    model.loadings = &[0.7, 0.0, 0.0, 0.3, 0.1, 1.0];
    model.noise = Noise::Variances(&[0.0, 1.0]);
    model.initial_covariance = &[1.0, 0.2, 0.3, 0.2, 1.0, 0.1, 0.3, 0.1, 2.0];
    let observations = [0.3, 1.0, -1.1, 2.0, 0.0, 0.5, 0.9, 1.7, 0.2, 1.2];
    let (_, [filtered, _, smoothed, _]) = run(&model, &observations, Method::Sequential).unwrap();
    for (state, seen) in smoothed.chunks(3).zip(observations.chunks(2)) {
        assert_all_close(
            "state",
            &[0.7 * state[0], state[2]],
            &[seen[0], filtered[14]],
            1e-14,
            0.0,
        );
    }
}

#[test]
fn a_singular_step_is_named() {
    let outcome = run(&random_walk(), &[1.0, f64::NAN, 2.0, 0.7], Method::Sequential);
    assert!(matches!(outcome, Err(Error::Singular { place: Place::Step(1), .. })), "{outcome:?}");
}

#[test]
fn bad_input_is_named() {
    let says = |change: fn(&mut Model<'static>), observations: &[f64], words: &str| {
        let mut model = random_walk();
        model.noise = Noise::Variances(&[1.0, 1.0]);
        change(&mut model);
        let message = run(&model, observations, Method::Collapsed).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    };
    let good = [1.0, 2.0, 3.0, 4.0];
    says(|_| (), &good[..3], "observations has length 3");
    says(|_| (), &[], "too few steps");
    says(|_| (), &[1.0, f64::INFINITY], "an observation at index 1 is inf");
    says(|_| (), &[1.0, 2.0, 1e308, 4.0], "the log-likelihood at step 1 is not finite");
    says(|model| model.transition = &[1.0; 3], &good, "the transition has length 3; it needs 2");
    says(|model| model.loadings = &[1.0, f64::NAN], &good, "loadings at index 1 is NaN");
    says(|model| model.state_covariance = &[1.0, -1.0], &good, "covariance at index 1 is -1");
    says(|model| model.noise = Noise::Variances(&[1.0, 0.0]), &good, "in the collapsed filter");
    says(|model| model.noise = Noise::Covariance(&[1.0, 0.5, 0.4, 1.0]), &good, "mirror image");
    says(|model| model.noise = Noise::Covariance(&[1.0; 4]), &good, "at step 0 is singular");
    says(|model| model.states = 257, &good, "too many states");
}

/// The US male table, a row for each cohort, with the cells that a case leaves out.
fn us_cohorts(data: &Value) -> (usize, Vec<f64>) {
    let text = std::fs::read_to_string(shared(data["file"].as_str().unwrap())).unwrap();
    let row = |line: &str| line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect();
    let table: Vec<Vec<f64>> = text.lines().skip(1).map(row).collect();
    let ages = table.len();
    let diagonal =
        data["missing_when_row_plus_column_above"].as_u64().map_or(usize::MAX, |sum| sum as usize);
    let absent = data.get("missing_columns").map(numbers).unwrap_or_default();
    let cell = |at: usize| {
        let (age, cohort) = (at % ages, at / ages);
        if age + cohort > diagonal || absent.contains(&(cohort as f64)) {
            f64::NAN
        } else {
            table[age][cohort]
        }
    };
    (ages, (0..ages * table[0].len()).map(cell).collect())
}

/// A Gaussian model of Huang, Sherris, Villegas and Ziveyi (2020) in state-space form.
fn mortality_model(parameters: &Value, ages: usize) -> Model<'static> {
    let number = |name: &str| parameters[name].as_f64().unwrap();
    let (sigma, kappa) = (square(&parameters["sigma"]), numbers(&parameters["kappa"]));
    let states = kappa.len();
    let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
        &*Vec::from_iter((0..states * states).map(|at| entry(at / states, at % states))).leak()
    };
    let terms: Vec<f64> = (1..=ages).map(|term| term as f64).collect();
    let exponents = affine_exponents(parameters, &terms);
    let rows = || exponents.chunks(states + 1).zip(&terms);
    let noise = terms.iter().scan(0.0, |total, term| {
        *total += (number("r1").ln() + number("r2") * term).exp();
        Some(number("rc") + *total / term)
    });
    let mut model = Model::new(states, ages);
    model.transition = matrix(&|i, j| f64::from(i == j) * (-kappa[i]).exp());
    model.state_covariance = matrix(&|i, j| {
        let (decay, products) = (kappa[i] + kappa[j], sigma[i].iter().zip(&sigma[j]));
        products.map(|(a, b)| a * b).sum::<f64>()
            * if decay == 0.0 { 1.0 } else { -(-decay).exp_m1() / decay }
    });
    model.intercept = Vec::from_iter(rows().map(|(row, term)| -row[0] / term)).leak();
    model.loadings =
        Vec::from_iter(rows().flat_map(|(row, term)| row[1..].iter().map(move |b| -b / term)))
            .leak();
    model.noise = Noise::Variances(Vec::from_iter(noise).leak());
    model.initial_mean = numbers(&parameters["x0"]).leak();
    model.initial_covariance = matrix(&|i, j| f64::from(i == j) * number("p0"));
    model
}

#[test]
#[ignore = "needs ../shared"]
fn likelihoods_of_us_cohorts_match_60_digit_arithmetic() {
    let (file, mut checked) = (vectors("affine"), 0);
    for case in file["filter"].as_array().unwrap() {
        // The square-root model is not linear.
        if case["params"]["family"] == "cir" {
            continue;
        }
        let (ages, observations) = us_cohorts(&case["data"]);
        let model = mortality_model(&case["params"], ages);
        for method in METHODS {
            let what = format!("{} by {method:?}", case["id"]);
            let (log_likelihood, [.., means, covariances]) =
                run(&model, &observations, method).unwrap();
            assert_close(
                &what,
                log_likelihood,
                numbers(&case["loglik"])[0],
                numbers(&case["abs_tol"])[0],
            );
            for (got, name) in [(means, "smoothed_first_mean"), (covariances, "smoothed_first_cov")]
            {
                let Some(expected) = case["states"].get(name).map(numbers) else { continue };
                let size = expected.iter().fold(0.0, |size, entry| entry.abs().max(size));
                assert_all_close(&what, &got[..expected.len()], &expected, 1e-6 * size, 0.0);
            }
        }
        checked += 1;
    }
    assert_eq!(checked, 11);
}

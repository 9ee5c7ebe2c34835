//! The closed forms and the collapsed filter against the general solvers, which share no code with them.

use makeham::life::Span;
use makeham::models::affine::{Kind, Parameters};
use makeham::numerics::kalman::{self, Method, Noise};
use makeham::numerics::riccati::{Coefficients, Problem};

use super::fixtures::{Given, example, garbage, noise_variance, open, pack, simulated};
use super::support::{assert_close, extent, numbers};
use super::vectors::{assert_close_in_norm, cases, curves};

/// An entry of a matrix that is given whole or by its diagonal.
fn entry(matrix: &[f64], order: usize, row: usize, column: usize) -> f64 {
    match matrix.len() == order {
        true if row == column => matrix[row],
        true => 0.0,
        false => matrix[row * order + column],
    }
}

fn diffusion(parameters: &Parameters<'_>, row: usize, column: usize) -> f64 {
    let (sigma, order) = (parameters.sigma, parameters.factors());
    (0..order)
        .map(|shock| entry(sigma, order, row, shock) * entry(sigma, order, column, shock))
        .sum()
}

/// `A` and then `B` at `term`, by numerical integration.
fn integrate(parameters: &Parameters<'_>, term: f64) -> Vec<f64> {
    let (order, delta) = (parameters.factors(), parameters.delta[0]);
    let (weights, reversion) = match parameters.kind {
        Kind::Afns | Kind::AfnsDependent => {
            (vec![1.0, 1.0, 0.0], vec![0.0, 0.0, 0.0, 0.0, delta, -delta, 0.0, 0.0, delta])
        }
        _ => (vec![1.0; order], parameters.delta.to_vec()),
    };
    let mut problem = Problem::new(order, 0);
    problem.absolute_tolerance = 1e-30;
    let mut flat = vec![0.0; problem.coefficients_len().unwrap()];
    let mut coefficients = Coefficients::new(&problem, &mut flat).unwrap();
    coefficients.set_rate(0.0, &weights).unwrap();
    for row in 0..order {
        let slopes: Vec<_> =
            (0..order).map(|column| -entry(&reversion, order, row, column)).collect();
        coefficients
            .set_drift(row, parameters.drift_q.get(row).copied().unwrap_or(0.0), &slopes)
            .unwrap();
        for column in 0..=row {
            let (mut constant, mut slopes) = (diffusion(parameters, row, column), vec![0.0; order]);
            if parameters.kind == Kind::Cir {
                slopes[row] = std::mem::take(&mut constant);
            }
            coefficients.set_covariance(row, column, constant, &slopes).unwrap();
        }
    }
    let mut exponent = vec![0.0; order + 1];
    problem
        .solve_constant(
            &flat,
            &[term],
            &mut exponent,
            &mut garbage(problem.workspace_len().unwrap()),
        )
        .unwrap();
    exponent
}

#[test]
fn every_closed_form_solves_the_riccati_equations() {
    for (id, case) in cases(&curves(), "loadings") {
        let given = Given::new(case);
        // The added terms straddle the point at which CIR's series gives way to its closed form.
        for term in numbers(&case["tau"]).into_iter().chain([0.03, 0.08, 0.1, 0.17, 2.5, 77.7]) {
            let (closed, integrated) =
                (given.parameters().loadings(term).unwrap(), integrate(&given.parameters(), term));
            let what = format!("{id} at {term}");
            assert_close_in_norm(&what, &[closed.intercept], &integrated[..1], 1e-9);
            assert_close_in_norm(&what, closed.slopes(), &integrated[1..], 1e-9);
        }
    }
}

#[test]
fn the_collapsed_filter_and_smoother_agree_with_the_general_ones_on_living_cohorts() {
    let mut four = example(Kind::BlackburnSherris);
    (four.delta, four.sigma) = (&[-0.09, 0.04, -0.02, 0.2], &[1e-4, 2e-4, 5e-5, 1e-4]);
    (four.kappa, four.x0) = (&[0.01, 0.05, -0.01, 0.0], &[0.012, 0.008, 0.002, 0.001]);
    for parameters in Kind::ALL[..4].iter().map(|&kind| example(kind)).chain([four]) {
        let mut rates = simulated(&parameters, extent((60, 79), (1990, 2019)));
        rates.set(65, 2000, f64::NAN);
        rates.set(60, 2003, f64::NAN);
        let packed = pack(&parameters, &rates, Span::ALL_COHORTS).unwrap();
        let model = open(&packed);
        let mut workspace = garbage(model.states_workspace_len());
        let states = model.states(&mut workspace).unwrap();
        let cells = |cohort| (60..80).map(move |age| (age, cohort));
        let average = |(age, cohort)| states.table().average_force(age, cohort).unwrap_or(f64::NAN);
        let averages: Vec<_> = model.cohorts().iter().flat_map(cells).map(average).collect();

        let (loglik, means, covariances) = smooth_generally(&parameters, &averages, 20);
        let (what, order) = (format!("{:?}", parameters.kind), parameters.factors());
        assert_close(&what, states.log_likelihood(), loglik, 1e-8);
        for (index, cohort) in model.cohorts().iter().enumerate() {
            let state = states.state(cohort).unwrap();
            let covariance: Vec<_> = state.covariance().collect();
            assert_close_in_norm(&what, state.mean(), &means[index * order..][..order], 1e-9);
            assert_close_in_norm(
                &what,
                &covariance,
                &covariances[index * order * order..][..order * order],
                1e-8,
            );
        }
    }
}

fn smooth_generally(
    parameters: &Parameters<'_>,
    averages: &[f64],
    ages: usize,
) -> (f64, Vec<f64>, Vec<f64>) {
    let (order, kappa) = (parameters.factors(), parameters.kappa);
    let square = |entry: &dyn Fn(usize, usize) -> f64| -> Vec<f64> {
        (0..order * order).map(|index| entry(index / order, index % order)).collect()
    };
    let transition = square(&|row, column| if row == column { (-kappa[row]).exp() } else { 0.0 });
    let step_noise = square(&|row, column| {
        let rate = kappa[row] + kappa[column];
        diffusion(parameters, row, column)
            * if rate == 0.0 { 1.0 } else { -(-rate).exp_m1() / rate }
    });
    let (mut intercept, mut loadings, mut variances) = (Vec::new(), Vec::new(), Vec::new());
    for term in 1..=ages as i32 {
        let exponent = parameters.loadings(term.into()).unwrap();
        intercept.push(-exponent.intercept / f64::from(term));
        loadings.extend(exponent.slopes().iter().map(|slope| -slope / f64::from(term)));
        variances.push(noise_variance(parameters, term));
    }
    let initial = square(&|row, column| if row == column { parameters.p0 } else { 0.0 });

    let mut model = kalman::Model::new(order, ages);
    (model.transition, model.state_covariance) = (&transition, &step_noise);
    (model.intercept, model.loadings, model.noise) =
        (&intercept, &loadings, Noise::Variances(&variances));
    (model.initial_mean, model.initial_covariance) = (parameters.x0, &initial);
    let steps = averages.len() / ages;
    let (mut means, mut covariances) = (vec![0.0; steps * order], vec![0.0; steps * order * order]);
    let mut workspace = garbage(model.workspace_len().unwrap());
    let loglik = model
        .smooth(averages, Method::Sequential, &mut means, &mut covariances, &mut workspace)
        .unwrap();
    (loglik, means, covariances)
}

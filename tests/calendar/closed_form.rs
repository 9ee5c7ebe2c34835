//! The closed forms against the equations themselves, and against each other.

use makeham::models::calendar::{Baseline, GaussianCohort, Kernel, Parameters, Process};
use makeham::numerics::random::Stream;

use crate::fixtures::{belgian, bumpy_rates, estimate, stormy, survival, with, yearly};
use crate::support::{assert_all_close, assert_close};

const STEPS_A_YEAR: usize = 40;

/// Survival of a life aged 90 over 4 years on one path of Euler's scheme, with the Gram kernel.
///
/// It is written from the equations alone. The state has the ages 90 to 94.
fn euler_path(process: &Process<'_>, baseline: impl Fn(f64) -> f64, stream: &mut Stream) -> f64 {
    let Parameters { kappa, alpha, nu, gamma, lambda, rho, theta_bar, .. } = *process.parameters();
    let Parameters { sigma0, sigma1, sigma2, .. } = *process.parameters();
    let loadings: [[f64; 5]; 5] = std::array::from_fn(|row| {
        let age = 90.0 + row as f64;
        let distance = |column| (row as f64 - column as f64) / (sigma2 * age);
        std::array::from_fn(|column| sigma0 * (sigma1 * age - distance(column).powi(2)).exp())
    });
    // A rate is its cell's own part, plus the baseline at the exact age times the factor's pull.
    let mut own: [f64; 5] = process.state().rates.try_into().unwrap();
    let (mut theta, mut pull, mut hazard) = (process.state().theta, 0.0, 0.0);
    let step = 1.0 / STEPS_A_YEAR as f64;
    for index in 0..4 * STEPS_A_YEAR {
        let middle = (index as f64 + 0.5) * step;
        let (cell, level) = (middle.round() as usize, baseline(90.0 + middle));
        hazard += 0.5 * step * (own[cell] + level * pull);
        let shocks = [(); 5].map(|()| step.sqrt() * stream.normal());
        for (rate, loadings) in own.iter_mut().zip(&loadings) {
            let shock: f64 = loadings.iter().zip(shocks).map(|(loading, z)| loading * z).sum();
            *rate += shock - kappa * step * (*rate + 0.5 * (shock - kappa * step * *rate));
        }
        let trend = theta_bar + (1.0 - theta_bar) * (-gamma * (70.0 + middle)).exp();
        let jump = if stream.uniform() < lambda * step { stream.exponential() / rho } else { 0.0 };
        let shock = nu * step.sqrt() * stream.normal() + jump;
        let halfway = theta + 0.5 * (alpha * step * (trend - theta) + shock);
        theta += alpha * step * (trend - halfway) + shock;
        pull += kappa * step * (halfway - pull - 0.5 * kappa * step * (halfway - pull));
        hazard += 0.5 * step * (own[cell] + level * pull);
    }
    (-hazard).exp()
}

fn assert_agrees_with_euler(baseline: Baseline<'_>, at: impl Fn(f64) -> f64) {
    let rates = [0.18, 0.22, 0.21, 0.26, 0.27];
    let mut parameters = Parameters::default();
    stormy(&mut parameters);
    (parameters.baseline, parameters.kernel) = (baseline, Kernel::Gram);
    let state = makeham::models::calendar::State::new(70.0, 0.82, 90, &rates);
    let process = Process::new(parameters, state).unwrap();
    let paths = (0..20_000).map(|path| euler_path(&process, &at, &mut Stream::new(3, path)));
    let (mean, error) = estimate(paths);
    let terms =
        process.survival_terms(90.0, 4.0, &mut vec![0.0; process.workspace_len(1)]).unwrap();
    assert_close("survival", terms.survival(), mean, 3.0 * error);
    // The comparison would notice the loss of any term.
    for term in [terms.longevity_variance / 2.0, terms.field_variance / 2.0, -terms.jump] {
        assert!(term * mean > 4.0 * error, "{terms:?} against an error of {error}");
    }
}

#[test]
fn makeham_survival_agrees_with_a_simulation_of_the_equations() {
    let baseline = Baseline::Makeham { a: 0.01, b: 1e-4, c: 1.1 };
    assert_agrees_with_euler(baseline, |age| 0.01 + 1e-4 * 1.1_f64.powf(age));
}

#[test]
fn tabulated_survival_agrees_with_a_simulation_of_the_equations() {
    let values = [0.4, 0.9, 0.5, 0.8];
    assert_agrees_with_euler(Baseline::Table { first_age: 90, values: &values }, |age| {
        let (index, fraction) = ((age - 90.0) as usize, age.fract());
        values[index].powf(1.0 - fraction) * values[(index + 1).min(3)].powf(fraction)
    });
}

#[test]
fn a_table_of_gompertz_values_gives_the_gompertz_curve() {
    let (rates, terms) = (bumpy_rates(), [0.0, 0.3, 1.0, 7.7, 30.0]);
    let values: Vec<_> = (60..=100).map(|age| 6e-5 * 1.1_f64.powi(age)).collect();
    let [law, table] = [
        Baseline::Makeham { a: 0.0, b: 6e-5, c: 1.1 },
        Baseline::Table { first_age: 60, values: &values },
    ]
    .map(|baseline| with(&rates, |parameters| parameters.baseline = baseline));
    for (age, terms) in [(63.4, &terms[..]), (65.0, &yearly(35))] {
        let [got, expected] = [table, law].map(|process| survival(&process, age, terms).unwrap());
        assert_all_close("survival", &got, &expected, 0.0, 1e-12);
    }
}

#[test]
fn the_yearly_route_agrees_with_the_general_one() {
    let rates = bumpy_rates();
    for alpha in [0.01, 0.1277, 3.0, 21.27, 2000.0] {
        let process = with(&rates, |parameters| {
            (parameters.alpha, parameters.nu) = (alpha, 0.25 * alpha);
        });
        let general = survival(&process, 61.25, &yearly(40)[1..]).unwrap();
        let fast = survival(&process, 61.25, &yearly(40)).unwrap();
        assert_all_close("survival", &fast[1..], &general, 0.0, 1e-11);
    }
}

#[test]
fn survival_is_smooth_where_every_rate_coincides() {
    let rates = bumpy_rates();
    let at = |gap: f64| {
        let process = with(&rates, |parameters| {
            let growth = 1.1_f64.ln();
            (parameters.kappa, parameters.alpha) = (growth + gap, growth - gap);
            (parameters.gamma, parameters.nu) = (growth + 2.0 * gap, 0.03);
        });
        survival(&process, 60.0, &yearly(30)).unwrap()[29]
    };
    for gap in [1e-15, 1e-12, 1e-9] {
        assert_close("survival", 0.5 * (at(gap) + at(-gap)), at(0.0), 1e-13);
    }
}

#[test]
fn centred_rates_make_a_life_half_a_year_younger() {
    let rates = bumpy_rates();
    let exact = belgian(&rates);
    let mut state = *exact.state();
    state.is_centred = true;
    let centred = Process::new(*exact.parameters(), state).unwrap();
    assert_eq!(survival(&centred, 70.0, &yearly(9)), survival(&exact, 69.5, &yearly(9)));
}

#[test]
fn least_squares_recover_a_gaussian_cohort() {
    let cohort = GaussianCohort::new(8e-4, 0.003, 0.085, 4e-4).unwrap();
    let curve: Vec<_> = yearly(45).into_iter().map(|t| cohort.survival(t).unwrap()).collect();
    let fitted = GaussianCohort::fit(&curve, &mut [0.0; 135]).unwrap();
    let [got, expected] = [fitted, cohort].map(|fit| [fit.a, fit.lambda0, fit.kappa, fit.sigma]);
    assert_all_close("parameters", &got, &expected, 0.0, 1e-4);
}

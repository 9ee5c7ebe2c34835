//! Exact simulation, and the tables behind the shared seams.

use std::ops::Range;

use makeham::life::{Span, SurvivalCurve, WithinYear};
use makeham::models::calendar::{Process, State};
use makeham::models::{Basis, Model, Projection, Scenario, ScenarioRequest};

use crate::fixtures::{
    annuity, belgian, bumpy_rates, estimate, future_values, moments, pack, simulate, stormy,
    survival, value, with, yearly,
};
use crate::support::{assert_all_close, assert_close};

fn draw<T>(
    model: &Model<'_>,
    request: &ScenarioRequest,
    paths: Range<u64>,
    read: impl Fn(Scenario<'_>) -> T,
) -> Vec<T> {
    let (source, mut results) = (model.scenarios().unwrap(), Vec::new());
    let mut workspace = vec![f64::NAN; source.scenario_workspace_len(request)];
    let mut visit = |scenario: Scenario<'_>| {
        results.push(read(scenario));
        Ok(())
    };
    source.for_each_path(request, paths, &mut workspace, &mut visit).unwrap();
    results
}

/// Survival over `years` of a life aged `age` in `year`.
fn along(scenario: Scenario<'_>, age: i32, year: i32, years: i32) -> f64 {
    let table = scenario.table(0).unwrap();
    (0..years).map(|elapsed| 1.0 - table[(age + elapsed, year + elapsed)]).product()
}

#[test]
fn simulated_states_have_the_exact_moments() {
    let rates = bumpy_rates();
    let process = with(&rates[..4], stormy);
    let (mean, covariance) = moments(&process, 3.0);
    let states = simulate(&process, 100_000, 3);
    let third_year = || states.chunks(5).skip(2).step_by(3);
    for row in 0..5 {
        let (got, error) = estimate(third_year().map(|state| state[row]));
        assert_close("mean", got, mean[row], 4.0 * error);
        for column in 0..=row {
            let product = |state: &[f64]| (state[row] - mean[row]) * (state[column] - mean[column]);
            let (got, error) = estimate(third_year().map(product));
            assert_close("covariance", got, covariance[5 * row + column], 4.0 * error);
        }
    }
}

#[test]
fn the_projection_is_the_closed_form() {
    let rates = bumpy_rates();
    for is_centred in [false, true] {
        let mut state = *belgian(&rates).state();
        state.is_centred = is_centred;
        let process = Process::new(Default::default(), state).unwrap();
        let packed = pack(&process);
        let (model, basis) = (Model::open(&packed).unwrap(), Basis::default());
        let years = Span::new(2021, 2090);
        let mut workspace =
            vec![0.0; Projection::workspace_len_over(&*model, &basis, years).unwrap()];
        let projection = Projection::over(&*model, &basis, years, &mut workspace).unwrap();
        let read = |age: u32, year| -> Vec<f64> {
            let curve = projection.cohort_curve(age.into(), year, WithinYear::default()).unwrap();
            yearly(101 - age).into_iter().map(|term| curve.survival(term).unwrap()).collect()
        };
        for age in [60, 77, 100] {
            let expected = survival(&process, age.into(), &yearly(101 - age)).unwrap();
            assert_all_close("survival", &read(age, 2021), &expected, 0.0, 1e-12);
        }
        // A cohort that reaches the first age in six years starts from the state then expected.
        let (mean, _) = moments(&process, 6.0);
        (state.time, state.theta, state.rates) = (76.0, mean[0], &mean[1..]);
        let later = Process::new(Default::default(), state).unwrap();
        let expected = survival(&later, 60.0, &yearly(41)).unwrap();
        assert_all_close("a later cohort", &read(60, 2027), &expected, 0.0, 1e-12);
    }
}

#[test]
fn quoted_curves_are_the_closed_form_at_the_simulated_state() {
    let rates = bumpy_rates();
    let process = belgian(&rates);
    let packed = pack(&process);
    let model = Model::open(&packed).unwrap();
    let request = ScenarioRequest::new(&*model, 7, 2, 30).unwrap();
    let quoted = draw(&model, &request, 0..3, |scenario| along(scenario, 70, 2023, 25));
    for (state, quoted) in simulate(&process, 3, 2).chunks(42).skip(1).step_by(2).zip(quoted) {
        let then = Process::new(Default::default(), State::new(72.0, state[0], 60, &state[1..]));
        assert_close(
            "survival",
            quoted,
            survival(&then.unwrap(), 70.0, &[25.0]).unwrap()[0],
            1e-12,
        );
    }
}

#[test]
fn scenarios_average_to_the_best_estimate() {
    let rates = bumpy_rates();
    for process in [belgian(&rates), with(&rates, stormy)] {
        let packed = pack(&process);
        let model = Model::open(&packed).unwrap();
        for (horizon, years) in [(1, 1), (1, 12), (12, 12)] {
            let request = ScenarioRequest::new(&*model, 7, horizon, 12).unwrap();
            let request = request.for_cohorts(Span::new(1936, 1936));
            let paths = draw(&model, &request, 0..20_000, |path| along(path, 85, 2021, years));
            let (mean, error) = estimate(paths);
            let expected = survival(&process, 85.0, &[years.into()]).unwrap()[0];
            assert_close("mean survival", mean, expected, 3.5 * error);
        }
    }
}

#[test]
fn run_off_scenarios_have_the_variance_of_the_closed_form() {
    let rates = bumpy_rates();
    let process = with(&rates, |parameters| parameters.lambda = 0.0);
    let packed = pack(&process);
    let model = Model::open(&packed).unwrap();
    let request =
        ScenarioRequest::new(&*model, 7, 15, 15).unwrap().for_cohorts(Span::new(1946, 1946));
    let logs = draw(&model, &request, 0..20_000, |path| along(path, 75, 2021, 15).ln());
    let terms =
        process.survival_terms(75.0, 15.0, &mut vec![0.0; process.workspace_len(1)]).unwrap();
    let (variance, error) = estimate(logs.iter().map(|log| (log + terms.drift).powi(2)));
    assert_close(
        "variance",
        variance,
        terms.longevity_variance + terms.field_variance,
        3.5 * error,
    );
}

#[test]
fn a_path_depends_on_neither_its_range_nor_the_cells_asked_for() {
    let rates = bumpy_rates();
    let packed = pack(&belgian(&rates));
    let model = Model::open(&packed).unwrap();
    // The first cohort is alive today; the second reaches the model's ages after the horizon.
    for (age, year) in [(65, 2021), (60, 2026)] {
        let read = |scenario: Scenario<'_>| along(scenario, age, year, 10);
        let whole = ScenarioRequest::new(&*model, 7, 3, 41).unwrap();
        let narrow = ScenarioRequest::new(&*model, 7, 3, 15).unwrap();
        let narrow = narrow.for_cohorts(Span::new(year - age, year - age));
        assert_eq!(draw(&model, &whole, 0..9, read)[4..], draw(&model, &narrow, 4..9, read));
    }
}

#[test]
fn future_values_without_risk_follow_the_annuity_recursion() {
    let rates: Vec<_> = vec![0.05; 41];
    let process = with(&rates, |parameters| {
        (parameters.sigma0, parameters.nu, parameters.lambda) = (0.0, 0.0, 0.0);
        parameters.baseline =
            makeham::models::calendar::Baseline::Makeham { a: 0.2, b: 0.0, c: 1.0 };
    });
    let annuity = annuity(88.3, 20, 0.03);
    let curve = survival(&process, 88.3, &yearly(3)).unwrap();
    let (mut remaining, mut alive) = (value(&process, &annuity), 1.0);
    for (values, survivors) in future_values(&process, &annuity, 3, 11).iter().zip(curve) {
        (remaining, alive) = (remaining * 1.03 * alive / survivors - 1.0, survivors);
        assert_all_close("value", values, &[remaining; 11], 0.0, 1e-12);
    }
}

#[test]
fn future_values_do_not_depend_on_how_paths_are_split() {
    let rates = bumpy_rates();
    let (process, annuity) = (belgian(&rates), annuity(65.0, 20, 0.03));
    let mut workspace = vec![0.0; process.future_values_workspace_len(&annuity, 2)];
    let mut part = [0.0; 20];
    process.future_values(&annuity, 2, 7, 3..13, &mut part, &mut workspace).unwrap();
    assert_eq!(part[10..], future_values(&process, &annuity, 2, 13)[1][3..]);
}

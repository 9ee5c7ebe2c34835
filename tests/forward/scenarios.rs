//! Curves and scenarios, against the Riccati solver and against each other.

use makeham::Error;
use makeham::life::{Span, SurvivalCurve, WithinYear};
use makeham::models::forward::{
    Catastrophe, DahlMoller, Expectancies, Factor, HazardModel, Shocks, Variant,
};
use makeham::models::{Model, Projection, ScenarioRequest};
use makeham::numerics::riccati::{Coefficients, Problem};

use crate::common::*;
use crate::support::{assert_all_close, assert_close, extent};

const JUMPS: Catastrophe = Catastrophe::new(0.2, 0.01, 0.8, 0.002);

fn with_jumps(mut model: HazardModel) -> HazardModel {
    model.catastrophe = Some(JUMPS);
    model
}

fn affine_models() -> Vec<(&'static str, Vec<f64>)> {
    vec![
        ("surface", surface(&[FACTOR])),
        ("two factors", surface(&[FACTOR, SECOND_FACTOR])),
        ("continuous", packed(paper(Shocks::Continuous))),
        ("normal", packed(paper(Shocks::Normal))),
        ("gamma with jumps", packed(with_jumps(paper(GAMMA)))),
        (
            "dahl-moller",
            packed_dahl_moller(DahlMoller::new(8e-5, 1.63e-5, 1.1074, 0.2, 0.008, 0.2)),
        ),
    ]
}

fn best_estimate(packed: &[f64], age: i32) -> Result<Vec<f64>, Error> {
    let model = Model::open(packed)?;
    let mut workspace = vec![f64::NAN; Projection::workspace_len(&*model, &unclosed())?];
    let curve = Projection::new(&*model, &unclosed(), &mut workspace)?
        .curve(age.into(), WithinYear::default())?;
    (1..=curve.horizon() as u32).map(|years| curve.survival(years.into())).collect()
}

/// On each of `paths`, the death probabilities of the life aged `age` today.
fn draw(
    packed: &[f64],
    age: i32,
    horizon: usize,
    paths: std::ops::Range<u64>,
    narrow: bool,
) -> Vec<Vec<f64>> {
    let model = Model::open(packed).unwrap();
    let (ages, first_year) =
        (Span::new(age, model.extent().ages().last), model.extent().years().last + 1);
    let request =
        ScenarioRequest::new(&*model, 3, horizon, ages.len() + if narrow { 0 } else { 4 }).unwrap();
    let request = if narrow {
        request.for_cohorts(Span::new(first_year - age, first_year - age))
    } else {
        request
    };
    let (source, mut drawn) = (model.scenarios().unwrap(), Vec::new());
    let mut workspace = vec![f64::NAN; source.scenario_workspace_len(&request)];
    let outcome = source.for_each_path(&request, paths, &mut workspace, &mut |scenario| {
        let table = scenario.table(0)?;
        drawn.push(ages.iter().zip(first_year..).map(|cell| table[cell]).collect());
        Ok(())
    });
    outcome.map(|()| drawn).unwrap()
}

#[test]
fn gaussian_curves_solve_the_riccati_equations_whatever_the_roots() {
    let Factor { k, c, a, .. } = FACTOR;
    // Complex roots, repeated ones twice over, a singular matrix, zero rates, and fast ones.
    let cases = [
        (0.146, 0.0042, -0.0078),
        (0.146, 0.0042, 0.0),
        (0.146, 0.0042, -0.0168),
        (0.146, 0.0042, 0.0021),
        (0.0, 0.0, 0.0),
        (0.146, 0.9, -0.5),
    ];
    for (r, b, d) in cases {
        let describe = |time: f64, coefficients: &mut Coefficients<'_>| {
            coefficients.set_rate(0.0, &[0.0, k + c * f64::exp(r * (60.0 + time))])?;
            coefficients.set_drift(0, 0.0, &[-2.0 * b, -b * b])?;
            coefficients.set_drift(1, 0.0, &[1.0, d])?;
            let impulse = [1.0 - a * b, a];
            [(0, 0), (1, 0), (1, 1)].into_iter().try_for_each(|(i, j)| {
                coefficients.set_covariance(i, j, impulse[i] * impulse[j], &[0.0; 2])
            })
        };
        let (mut problem, mut solved, mut exponents) =
            (Problem::new(2, 0), [0.0; 6], [[0.0; 3]; 36]);
        problem.absolute_tolerance = 1e-22;
        problem
            .solve(
                describe,
                0.0,
                &[10.0, 36.0],
                &mut solved,
                &mut vec![0.0; problem.workspace_len().unwrap()],
            )
            .unwrap();
        let model = HazardModel::new(Factor::new(k, c, r, a, b), d, [0.0; 2], Shocks::Continuous);
        model.exponents(60.0, 1.0, &mut exponents).unwrap();
        assert_all_close(
            &format!("{r} {b} {d}"),
            &[exponents[9], exponents[35]].concat(),
            &solved,
            0.0,
            1e-9,
        );
    }
}

#[test]
fn tables_by_backward_induction_match_single_curves() {
    for shocks in [Shocks::Continuous, Shocks::Normal, GAMMA] {
        let (model, mut survival) = (with_jumps(paper(shocks)), [0.0; 56]);
        model.survival(40.0, 1.0, &mut survival).unwrap();
        assert_all_close(
            "survival",
            &best_estimate(&packed(model), 40).unwrap(),
            &survival,
            0.0,
            1e-12,
        );
    }
}

#[test]
fn survival_so_far_times_the_curve_then_quoted_is_a_martingale() {
    const PATHS: u64 = 20_000;
    for (name, packed) in affine_models() {
        let today = best_estimate(&packed, 50).unwrap();
        for horizon in [1, 20, 46] {
            let paths = draw(&packed, 50, horizon, 0..PATHS, true);
            for term in [10, 30, 46] {
                let alive: Vec<f64> =
                    paths.iter().map(|q| q[..term].iter().map(|q| 1.0 - q).product()).collect();
                let mean = alive.iter().sum::<f64>() / PATHS as f64;
                let error =
                    alive.iter().map(|p| (p - mean).powi(2)).sum::<f64>().sqrt() / PATHS as f64;
                assert_close(
                    &format!("{name}: {term} years, seen after {horizon}"),
                    mean,
                    today[term - 1],
                    4.0 * error,
                );
                // Leaving out the drift would move the longest term by some tens of errors.
                assert!(error > 0.0 && error < 0.005 * mean, "{name}: {error}");
            }
        }
    }
}

#[test]
fn the_mean_quoted_curve_matches_its_simulation() {
    let model = with_jumps(paper(GAMMA));
    let mut expected = [0.0; 26];
    model.expected_survival(70.0, 20, &mut expected).unwrap();
    let paths = draw(&packed(model), 50, 20, 0..40_000, true);
    let first_year = paths.iter().map(|q| 1.0 - q[20]).sum::<f64>() / 40_000.0;
    assert_close("one year", first_year, expected[0], 1e-4);
}

#[test]
fn a_path_depends_on_neither_its_range_nor_the_cells_asked_for() {
    let fitted = [Variant::Factor, Variant::Bootstrap].map(|variant| {
        ("fitted", fit(&synthetic().observations(), &settings(|s| s.variant = variant)).unwrap())
    });
    for (name, packed) in affine_models().into_iter().chain(fitted) {
        assert_eq!(
            draw(&packed, 65, 7, 0..5, false)[3..],
            draw(&packed, 65, 7, 3..5, true),
            "{name}"
        );
    }
}

#[test]
fn a_bootstrap_year_is_one_of_the_past_changes() {
    let packed =
        fit(&synthetic().observations(), &settings(|s| s.variant = Variant::Bootstrap)).unwrap();
    let revised = |index: usize| {
        let (mut weights, mut hazards) = ([0.0; 20], [0.0; 24]);
        weights[index] = 1.0;
        open(&packed).revised_hazards(65, &weights, &mut hazards).unwrap();
        hazards.map(|hazard| -(-hazard).exp_m1())
    };
    let mut seen = [false; 20];
    for path in draw(&packed, 65, 1, 0..300, true) {
        let is_drawn = |&index: &usize| {
            revised(index).iter().zip(&path[1..]).all(|(a, b)| (a - b).abs() < 1e-15)
        };
        seen[(0..20).find(is_drawn).unwrap()] = true;
    }
    assert_eq!(seen, [true; 20]);
}

#[test]
fn dahl_moller_without_noise_or_reversion_is_makeham() {
    let packed = packed_dahl_moller(DahlMoller::new(1e-3, 2e-5, 1.1, 0.0, 0.0, 0.0));
    let exact = |years: i32| {
        (-1e-3 * f64::from(years)
            - 2e-5 * 1.1_f64.powi(60) * (1.1_f64.powi(years) - 1.0) / 1.1_f64.ln())
        .exp()
    };
    assert_close("best estimate", best_estimate(&packed, 60).unwrap()[29], exact(30), 1e-10);
    assert_close(
        "path",
        draw(&packed, 60, 30, 0..1, true)[0][..30].iter().map(|q| 1.0 - q).product(),
        exact(30),
        1e-12,
    );
}

#[test]
fn a_curve_that_turns_upwards_names_the_age() {
    let model = paper(Shocks::Continuous);
    let Err(Error::ImproperCurve { age, .. }) = model.survival(30.0, 1.0, &mut [0.0; 90]) else {
        panic!()
    };
    assert!((105..=108).contains(&age), "{age}");
    let mut packed = [0.0; HazardModel::PACKED_LEN];
    model.pack(extent((30, 119), (2016, 2016)), &mut packed).unwrap();
    assert_refused(best_estimate(&packed, 30), &format!("rises at age {age}"));
}

#[test]
fn an_infinite_gamma_mean_is_refused() {
    let mut model = paper(Shocks::Gamma { theta: 0.01 });
    model.factor.a = -100.0;
    assert_refused(
        model.survival(90.0, 1.0, &mut [0.0; 6]),
        "the mean of survival under Gamma shocks is infinite",
    );
    assert_refused(model.pack(today(), &mut [0.0; HazardModel::PACKED_LEN]), "is infinite");
}

#[test]
fn expectancies_out_of_reach_are_refused() {
    let target =
        |now, later| paper(GAMMA).calibrated(&Expectancies::new(Span::new(70, 95), now, 20, later));
    assert_refused(target(27.0, 17.0), "the life expectancy is 27");
    assert_refused(target(16.0, f64::NAN), "the life expectancy is NaN");
    assert_close("trend", target(16.0, 16.0).unwrap().trend, 0.0, 0.003);
}

//! What must hold of any fit and of its scenarios.

use makeham::life::{Grid, Span};
use makeham::models::trend::{GapMethod, Settings, Shocks};
use makeham::models::{FittedModel, ScenarioRequest};

use crate::fixtures::*;

#[track_caller]
fn assert_near(got: &[f64], expected: &[f64], tolerance: f64) {
    assert_all_close("value", got, expected, tolerance, 0.0);
}

#[test]
fn data_made_by_the_model_are_fitted_exactly_and_their_trend_goes_on() {
    let logit = |age: i32, year: i32| {
        let hump = if age < 35 { 0.3 } else { 0.0 };
        -4.5 + hump + 0.09 * f64::from(age - 60) - 0.015 * f64::from(year - 1990)
    };
    let packed = Counts::exact(extent((25, 100), (1990, 2010)), 1e5, logit)
        .fit(&Settings::default())
        .unwrap();
    assert!(field(&packed, "deviance")[0] < 1e-5);
    assert_near(&field(&packed, "slope"), &[-0.015], 1e-10);

    let wide = extent((25, 100), (1989, 2060));
    let mut table = Grid::new(wide, vec![0.0; wide.cell_count()]).unwrap();
    open(&packed).best_estimate(0, Span::ALL_COHORTS, table.view_mut(), &mut []).unwrap();
    assert!(table.year(1989).unwrap().iter().all(|q| q.is_nan()));
    for (age, year) in wide.cells().filter(|&(_, year)| year >= 1990) {
        let q = table[(age, year)];
        assert_near(&[(q / (1.0 - q)).ln()], &[logit(age, year)], 1e-8);
    }
}

#[test]
fn the_line_is_the_weighted_regression_of_kappa1() {
    let packed = Counts::synthetic(1).fit(&Settings::default()).unwrap();
    let mut sums = [0.0; 5];
    for (lag, kappa1) in field(&packed, "kappa")[..30].iter().rev().enumerate() {
        let (weight, time) = ((6.0_f64 / 7.0).powi(lag as i32), -(lag as f64));
        let terms = [1.0, time, time * time, *kappa1, time * kappa1];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
    }
    let [weight, time, square, value, product] = sums;
    let slope = (weight * product - time * value) / (weight * square - time * time);
    assert_near(&field(&packed, "slope"), &[slope], 1e-12);
    assert_near(&field(&packed, "level"), &[(value - slope * time) / weight], 1e-12);
}

#[test]
fn zero_shocks_give_the_best_estimate_to_the_bit() {
    for packed in [synthetic_group(1), synthetic_group(3)] {
        let model = open(&packed);
        let (period, cohort) = (vec![0.0; 5 * model.shocks_per_year()], vec![0.0; 60]);
        for population in 0..model.populations() {
            let shocked = table(&model, population, Shocks::new(&period, &cohort).unwrap(), 40);
            let mut best = Grid::new(shocked.extent(), vec![0.0; shocked.values().len()]).unwrap();
            model.best_estimate(population, Span::ALL_COHORTS, best.view_mut(), &mut []).unwrap();
            assert_eq!(shocked, best);
        }
    }
}

#[test]
fn a_path_depends_on_neither_its_range_nor_the_cells_asked_for() {
    let packed = synthetic_group(2);
    let model = open(&packed);
    let diagonal = |table: Grid<&[f64]>| {
        (0..12).map(|year| table[(35 + year, 2010 + year)]).collect::<Vec<_>>()
    };
    let whole = ScenarioRequest::new(&model, 9, 8, 30).unwrap();
    let narrow = ScenarioRequest::new(&model, 9, 8, 12).unwrap().for_cohorts(Span::new(1975, 1975));
    let all = simulate(&model, &whole, 1, 0..6, diagonal);
    assert_eq!(all[4..], simulate(&model, &narrow, 1, 4..6, diagonal));
    assert_ne!(all[4], all[5]);
}

#[test]
fn a_longer_horizon_continues_the_same_path() {
    let packed = synthetic_group(2);
    let model = open(&packed);
    let path = |horizon| {
        let request = ScenarioRequest::new(&model, 3, horizon, 10).unwrap();
        simulate(&model, &request, 1, 7..8, |table| table.values().to_vec()).remove(0)
    };
    let (one_year, short, long) = (path(1), path(4), path(10));
    assert_eq!(short[..4 * 71], long[..4 * 71]);
    assert_ne!(short[4 * 71..5 * 71], long[4 * 71..5 * 71]);
    // From age 46 the cohort effects are estimated, so the one-year view leaves out no shock.
    assert_eq!(one_year[16..71], long[16..71]);
}

#[test]
fn recalibration_gives_what_a_new_fit_gives() {
    let members: Vec<_> = (0..3).map(Counts::synthetic).collect();
    let other = settings(|settings| {
        (settings.h, settings.h_star, settings.c_damp) = (2.5, f64::INFINITY, 0.3);
        settings.gap_method = GapMethod::Mean;
    });
    for members in [&members[..1], &members] {
        let packed = fit_group(members, None, &Settings::default()).unwrap();
        assert_eq!(recalibrated(&packed, &other), fit_group(members, None, &other));
    }
}

#[test]
fn members_settle_at_their_long_term_gaps() {
    let packed = synthetic_group(3);
    let far = |population| indices(&open(&packed), population, Shocks::default(), 900)[899][0];
    let gaps = field(&packed, "long_term_gap");
    assert_near(&[far(1) - far(0), far(2) - far(0)], &[gaps[1] - gaps[0], gaps[2] - gaps[0]], 1e-9);
}

#[test]
fn sixty_four_populations_on_few_years_and_twins_have_proper_scenarios() {
    let member = |seed: u64| {
        let wave = move |year: i32| 0.02 * (f64::from(year) * (1.0 + (seed / 2) as f64)).sin();
        Counts::exact(extent((55, 75), (2000, 2007)), 1e4, move |age, year| {
            0.1 * f64::from(age) * (1.0 + 0.1 * wave(year + 3)) - 10.0 + wave(year)
        })
    };
    for count in [2, 64] {
        let members: Vec<_> = (0..count).map(member).collect();
        let packed = fit_group(&members, None, &Settings::for_group()).unwrap();
        let model = open(&packed);
        let request = ScenarioRequest::new(&model, 0, 5, 5).unwrap();
        let is_proper =
            |table: Grid<&[f64]>| table.values().iter().all(|q| (1e-4..0.5).contains(q));
        assert_eq!(simulate(&model, &request, count as usize - 1, 0..3, is_proper), [true; 3]);
    }
}

#[test]
fn missing_and_empty_cells_are_left_out_alike() {
    let is_hole = |age, year| (age + 3 * year) % 17 == 0;
    let [missing, empty] = [f64::NAN, 0.0].map(|value| {
        Counts::synthetic(2).with(is_hole, value, value).fit(&Settings::default()).unwrap()
    });
    assert_eq!(field(&missing, "kappa"), field(&empty, "kappa"));
    let whole = Counts::synthetic(2).fit(&Settings::default()).unwrap();
    assert_near(&field(&missing, "slope"), &field(&whole, "slope"), 1e-3);
}

#[test]
fn a_model_survives_rounding_to_fifteen_digits() {
    let packed = synthetic_group(3);
    let rounded: Vec<f64> =
        packed.iter().map(|value| format!("{value:.14e}").parse().unwrap()).collect();
    let [exact, rounded] =
        [&packed, &rounded].map(|packed| table(&open(packed), 2, Shocks::default(), 50));
    assert_near(rounded.values(), exact.values(), 1e-12);
}

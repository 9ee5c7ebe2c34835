//! The best estimate and the scenarios against the filter's own moments.

use std::ops::Range;

use makeham::life::{Grid, Span};
use makeham::models::affine::{AffineModel, Kind};
use makeham::models::{FittedModel, ScenarioRequest, ScenarioSource};

use super::fixtures::{example, garbage, open, pack, simulated};
use super::simulation::{assert_mean, squares_about};
use super::support::{assert_close, extent};

/// The normal distribution within one standard deviation.
const ONE_DEVIATION: f64 = 0.682_689_492_137_086;

fn packed(kind: Kind, last_year: i32) -> Vec<f64> {
    let rates = simulated(&example(kind), extent((60, 79), (1990, last_year)));
    pack(&example(kind), &rates, Span::ALL_COHORTS).unwrap()
}

fn hazard(table: Grid<&[f64]>, cohort: i32, ages: Span) -> f64 {
    ages.iter().map(|age| -(-table[(age, cohort + age)]).ln_1p()).sum()
}

/// The mean and variance of the hazard of `cohort` over `ages`, from its forecast interval.
fn moments(model: &AffineModel<'_>, cohort: i32, ages: Span) -> (f64, f64) {
    let mut workspace = garbage(model.states_workspace_len());
    let states = model.states(&mut workspace).unwrap();
    let forecast =
        states.forecast(cohort, ages.first.into(), ages.len() as f64, ONE_DEVIATION).unwrap();
    (-forecast.survival.ln(), (forecast.upper / forecast.survival).ln().powi(2))
}

fn hazards(
    model: &AffineModel<'_>,
    request: &ScenarioRequest,
    paths: Range<u64>,
    cohort: i32,
    ages: Span,
) -> Vec<f64> {
    let (mut sample, mut workspace) = (Vec::new(), garbage(model.scenario_workspace_len(request)));
    let result = model.for_each_path(request, paths, &mut workspace, &mut |scenario| {
        sample.push(hazard(scenario.table(0)?, cohort, ages));
        Ok(())
    });
    result.map(|()| sample).unwrap()
}

#[test]
fn the_best_estimate_is_each_cohorts_curve_from_its_present_age() {
    for &kind in Kind::ALL {
        let packed = packed(kind, 2019);
        let (model, extent) = (open(&packed), extent((62, 78), (1995, 2050)));
        let mut table = Grid::new(extent, garbage(extent.cell_count())).unwrap();
        let mut workspace = garbage(model.best_estimate_workspace_len(extent));
        model.best_estimate(0, Span::ALL_COHORTS, table.view_mut(), &mut workspace).unwrap();
        for (cohort, ages) in
            [(1945, Span::new(75, 78)), (1955, Span::new(65, 78)), (1970, Span::new(62, 70))]
        {
            assert_close(
                kind.name(),
                hazard(table.view(), cohort, ages),
                moments(&model, cohort, ages).0,
                1e-12,
            );
        }
        assert!(table[(70, 1995)].is_nan(), "a cohort before the first has no state");
    }
}

#[test]
fn the_run_off_has_the_forecasts_mean_and_variance() {
    for &kind in Kind::ALL {
        let packed = packed(kind, 2019);
        let model = open(&packed);
        for (cohort, ages) in [(1955, Span::new(65, 79)), (1965, Span::new(60, 79))] {
            let request = ScenarioRequest::new(&model, 3, 25, 25)
                .unwrap()
                .for_cohorts(Span::new(cohort, cohort));
            let (sample, (mean, variance)) =
                (hazards(&model, &request, 0..2000, cohort, ages), moments(&model, cohort, ages));
            assert_mean(kind.name(), &sample, mean);
            assert_mean(kind.name(), &squares_about(mean, &sample), variance);
        }
    }
}

/// By the law of total variance, the quote at the horizon varies by what the new data resolve.
#[test]
fn the_quoted_curve_moves_by_what_further_years_of_data_would_reveal() {
    for (kind, horizon) in [
        (Kind::BlackburnSherris, 1),
        (Kind::AfnsDependent, 1),
        (Kind::BlackburnSherrisDependent, 4),
        (Kind::Cir, 1),
    ] {
        let (now, later) = (packed(kind, 2019), packed(kind, 2019 + horizon));
        let model = open(&now);
        for (cohort, ages) in [(1955, Span::new(70, 79)), (1968, Span::new(60, 79))] {
            let request = ScenarioRequest::new(&model, 4, horizon as usize, 30).unwrap();
            let sample = hazards(
                &model,
                &request.for_cohorts(Span::new(cohort, cohort)),
                0..2000,
                cohort,
                ages,
            );
            let ((mean, variance), (_, remaining)) =
                (moments(&model, cohort, ages), moments(&open(&later), cohort, ages));
            assert_mean(kind.name(), &sample, mean);
            assert_mean(kind.name(), &squares_about(mean, &sample), variance - remaining);
        }
    }
}

#[test]
fn a_path_depends_on_neither_its_range_nor_the_cells_asked_for() {
    for &kind in Kind::ALL {
        let packed = packed(kind, 2019);
        let (model, ages) = (open(&packed), Span::new(65, 79));
        let whole =
            hazards(&model, &ScenarioRequest::new(&model, 9, 2, 40).unwrap(), 0..6, 1955, ages);
        let narrow =
            ScenarioRequest::new(&model, 9, 2, 15).unwrap().for_cohorts(Span::new(1955, 1955));
        assert_eq!(whole[4..], hazards(&model, &narrow, 4..6, 1955, ages));
        assert_ne!(whole[4], whole[5]);
    }
}

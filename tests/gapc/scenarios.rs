//! Simulation, and the one-year view by re-estimation.

use makeham::life::{Grid, rate_from_probability};
use makeham::models::FittedModel;
use makeham::models::gapc::{Link, Method, Resampling, Settings, Structure};
use makeham::models::packed::Entry;
use makeham::numerics::random::Stream;

use crate::fixture::{Fitted, fit, moments, simulated, workspace};
use crate::support::{Counts, assert_all_close, assert_close, extent};

fn log_rate(q: f64) -> f64 {
    rate_from_probability(q).ln()
}

/// Every structure with the log link, and the least-squares forms of Lee-Carter.
fn every_form() -> Vec<Settings<'static>> {
    let mut forms: Vec<_> =
        Structure::ALL.iter().map(|&structure| Settings::new(structure)).collect();
    forms.iter_mut().for_each(|settings| settings.link = Link::Log);
    let mut least_squares = [Settings::default(); 2];
    least_squares[0].method = Method::LeastSquares;
    (least_squares[1].method, least_squares[1].refit_kappa) = (Method::Wilmoth, true);
    forms.into_iter().chain(least_squares).collect()
}

#[test]
fn a_path_depends_on_its_number_alone() {
    let counts = simulated(2015);
    let mut uncertain = Settings::new(Structure::M6);
    uncertain.parameter_uncertainty = Some(Resampling::Residual);
    for settings in every_form().iter().chain([&uncertain]) {
        let fitted = fit(&counts, settings);
        for horizon in [1, 8, 30] {
            let together = fitted.paths(horizon, 30, 0..6);
            assert_eq!(together[4..], fitted.paths(horizon, 30, 4..6), "{settings:?} {horizon}");
            assert_ne!(together[0], together[1]);
            assert!(together.iter().flat_map(Grid::values).all(|q| (0.0..=1.0).contains(q)));
            assert_eq!(together[3].year(2016), fitted.paths(1, 2, 3..4)[0].year(2016));
        }
    }
}

/// Replays a path's random numbers, fits the longer data from nothing, and projects.
#[test]
fn a_scenario_is_the_full_fit_to_the_longer_data() {
    let counts = simulated(2015);
    for settings in every_form().iter().filter(|settings| settings.structure != Structure::PSpline)
    {
        let fitted = fit(&counts, settings);
        for horizon in [1, 3] {
            let path = &fitted.paths(horizon, 25, 5..6)[0];
            let mut stream = Stream::new(7, 5);
            let cohorts =
                if settings.structure.has_cohorts() { settings.clip + horizon } else { 0 };
            stream.fill_normal(&mut vec![0.0; horizon * fitted.field("drift").len() + cohorts]);

            let mut longer = counts.clone();
            let last_year = 2015 + horizon as i32;
            longer.extent = extent((60, 79), (1991, last_year));
            for (age, year) in longer.extent.cells().skip(500) {
                let exposure = counts.exposures[480 + age as usize - 60];
                let is_clipped = year - age > last_year - 60 - settings.clip as i32;
                let expected = exposure * rate_from_probability(path[(age, year)]);
                longer.deaths.push(if is_clipped {
                    expected
                } else {
                    stream.poisson(expected).unwrap()
                });
                longer.exposures.push(exposure);
            }
            let expected = fit(&longer, settings).table((last_year + 1, 2040));
            let what = format!("{settings:?} {horizon}");
            assert_all_close(&what, &path.values()[20 * horizon..], expected.values(), 0.0, 2e-5);
        }
    }
}

fn quantile(fitted: &Fitted, probability: f64, age: i32, year: i32) -> f64 {
    let (model, cell, mut q) = (fitted.model(), extent((age, age), (year, year)), [0.0]);
    let mut workspace = workspace(model.quantiles_workspace_len(cell));
    model.quantiles(probability, Grid::new(cell, &mut q[..]).unwrap(), &mut workspace).unwrap();
    q[0]
}

#[test]
fn simulated_paths_agree_with_the_exact_intervals() {
    const PATHS: u64 = 3000;
    let counts = simulated(2015);
    for settings in &every_form()[..8] {
        let fitted = fit(&counts, settings);
        let (paths, central) = (fitted.paths(12, 12, 0..PATHS), fitted.table((2016, 2027)));
        for cell @ (age, year) in [(60, 2016), (62, 2027), (79, 2022)] {
            let (mean, deviation) = moments(paths.iter().map(|path| log_rate(path[cell])));
            // The normal distribution function at 1.
            let exact =
                log_rate(quantile(&fitted, 0.841_344_746, age, year)) - log_rate(central[cell]);
            let (what, error) = (format!("{settings:?} {cell:?}"), exact / (PATHS as f64).sqrt());
            assert_close(&what, mean, log_rate(central[cell]), 4.0 * error);
            assert_close(&what, deviation, exact, 4.0 * error / 2.0_f64.sqrt());
            assert_close(&what, quantile(&fitted, 0.5, age, year), central[cell], 1e-12);
        }
    }
}

#[test]
fn a_lee_carter_interval_has_the_random_walk_s_width() {
    let fitted = fit(&simulated(2015), &Settings::default());
    let width =
        log_rate(quantile(&fitted, 0.975, 65, 2025)) - log_rate(quantile(&fitted, 0.025, 65, 2025));
    let deviation = fitted.field("beta")[5] * (10.0 * fitted.field("step_covariance")[0]).sqrt();
    assert_close("the width", width, 2.0 * 1.959_963_985 * deviation, 1e-9);
}

#[test]
fn next_year_s_quote_centres_on_today_s_and_moves_with_the_new_drift() {
    let fitted = fit(&simulated(2015), &Settings::default());
    let step = fitted.field("beta")[10] * fitted.field("step_covariance")[0].sqrt();
    // A shock moves the start by itself, and the drift by its 25th part, for 19 more years.
    let expected = step * (1.0 + 19.0 / 25.0);
    for (name, model) in [("refitted", &fitted), ("without data", &fitted.edited(&[]))] {
        let (mean, deviation) =
            moments(model.paths(1, 20, 0..2000).iter().map(|path| log_rate(path[(70, 2035)])));
        assert_close(name, mean, log_rate(fitted.table((2035, 2035))[(70, 2035)]), 0.09 * expected);
        assert_close(name, deviation, expected, 0.08 * expected);
    }
}

#[test]
fn a_p_spline_s_quote_is_a_martingale_with_less_spread_than_its_truth() {
    let fitted = fit(&simulated(2015), &Settings::new(Structure::PSpline));
    let spread = |horizon| {
        moments(fitted.paths(horizon, 10, 0..1000).iter().map(|path| log_rate(path[(70, 2025)])))
    };
    let ((mean, one_year), (_, five_years), (_, run_off)) = (spread(1), spread(5), spread(10));
    assert_close(
        "the mean",
        mean,
        log_rate(fitted.table((2025, 2025))[(70, 2025)]),
        0.13 * one_year,
    );
    assert!(0.0 < one_year && one_year < five_years && five_years < run_off);
}

#[test]
fn typed_terms_are_enough_to_project_and_simulate() {
    let fitted = fit(&simulated(2015), &Settings::new(Structure::M7));
    let estimated =
        ["drift", "step_covariance", "cohort_ar", "cohort_mean", "cohort_variance", "loglik"];
    let typed = fitted.edited(&estimated.map(|name| (name, Entry::Absent)));
    assert_eq!(typed.table((2016, 2060)), fitted.table((2016, 2060)));
    assert_eq!(typed.paths(10, 10, 0..2), fitted.paths(10, 10, 0..2));
    assert!(typed.model().statistics().is_none());
    assert!(typed.paths(2, 10, 0..1)[0].values().iter().all(|q| (0.0..1.0).contains(q)));
}

#[test]
fn a_p_spline_warns_when_its_forecast_leaves_the_past_trend() {
    let warnings = |last_years_slope: f64| {
        let extent = extent((60, 79), (1981, 2020));
        let deaths = extent.cells().map(|(age, year)| {
            let trend = -0.02 * f64::from(year - 2000);
            let turn = (last_years_slope + 0.02) * f64::from(year.max(2010) - 2010);
            1e6 * (0.1 * f64::from(age - 110) + trend + turn).exp()
        });
        let counts = Counts { extent, deaths: deaths.collect(), exposures: vec![1e6; 800] };
        let mut warnings = String::new();
        let fitted = fit(&counts, &Settings::new(Structure::PSpline));
        fitted.model().warnings(&mut |warning| warnings += &warning.to_string());
        warnings
    };
    assert_eq!(warnings(-0.02), "");
    assert!(warnings(-0.06).contains("a year, against -3."), "{}", warnings(-0.06));
    assert!(warnings(0.01).contains("rises at some ages"));
}

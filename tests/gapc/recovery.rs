//! Exact rates give back their parameters, and fits satisfy the equations that define them.

use makeham::life::{probability_from_rate, rate_from_probability};
use makeham::models::gapc::{self, Exposure, Link, Method, Settings, Structure};
use makeham::models::{FittedModel, ScenarioRequest};

use crate::fixture::{exact, fit, simulated, workspace};
use crate::support::{assert_all_close, assert_close, extent};

#[test]
fn exact_rank_one_rates_give_back_their_parameters() {
    let alpha: Vec<_> = (0..8).map(|x| -5.0 + 0.11 * f64::from(x)).collect();
    let beta = [0.25, 0.2, 0.2, 0.15, 0.1, 0.1, 0.05, -0.05];
    let kappa = [2.0, 1.5, 1.25, 0.0, 0.25, -1.0, -1.75, -2.25];
    let predictor = |age: i32, year: i32| {
        alpha[age as usize - 60] + beta[age as usize - 60] * kappa[year as usize - 2000]
    };
    let forms = [
        (Link::Log, Method::Likelihood, false),
        (Link::Logit, Method::Likelihood, false),
        (Link::Log, Method::LeastSquares, false),
        (Link::Log, Method::Wilmoth, false),
        (Link::Log, Method::Wilmoth, true),
    ];
    for (link, method, refit_kappa) in forms {
        let counts = exact(extent((60, 67), (2000, 2007)), |age, year| {
            let growth = predictor(age, year).exp();
            if link == Link::Log { growth } else { growth / (1.0 + growth) }
        });
        let mut settings = Settings::default();
        (settings.link, settings.method, settings.refit_kappa) = (link, method, refit_kappa);
        settings.exposure = if link == Link::Log { Exposure::Central } else { Exposure::Initial };
        let fitted = fit(&counts, &settings);
        for (name, expected) in
            [("alpha", &alpha[..]), ("beta", &beta), ("kappa", &kappa), ("drift", &[-4.25 / 7.0])]
        {
            assert_all_close(
                &format!("{link:?} {method:?} {name}"),
                &fitted.field(name),
                expected,
                1e-9,
                0.0,
            );
        }
        assert_close("the deviance", fitted.field("deviance")[0], 0.0, 1e-8);
    }
}

#[test]
fn every_structure_fits_and_continues_a_plane_exactly() {
    let rate =
        |age: i32, year: i32| (-10.0 + 0.09 * f64::from(age) - 0.02 * f64::from(year - 2000)).exp();
    let counts = exact(extent((60, 74), (2000, 2014)), rate);
    // Renshaw-Haberman cannot tell its terms apart on a plane.
    for &structure in
        Structure::ALL.iter().filter(|&&structure| structure != Structure::RenshawHaberman)
    {
        let mut settings = Settings::new(structure);
        settings.link = Link::Log;
        let table = fit(&counts, &settings).table((2005, 2200));
        let expected: Vec<_> = table
            .extent()
            .cells()
            .map(|(age, year)| probability_from_rate(rate(age, year)))
            .collect();
        assert_all_close(structure.name(), table.values(), &expected, 0.0, 1e-7);
    }
}

#[test]
fn fits_meet_their_constraints_and_their_score_equations() {
    let counts = simulated(2015);
    for &structure in &Structure::ALL[..7] {
        let mut settings = Settings::new(structure);
        (settings.link, settings.clip) = (Link::Log, 0);
        let fitted = fit(&counts, &settings);
        let (model, name) = (fitted.model(), structure.name());
        let constraints: Vec<_> = model.constraints().collect();
        if constraints.contains(&"sum beta = 1") {
            assert_close(name, model.beta().iter().sum(), 1.0, 1e-12);
        }
        for index in model.kappa().filter(|_| !model.alpha().is_empty()) {
            assert_close(name, index.iter().sum(), 0.0, 1e-10);
        }
        let powers = constraints.iter().filter(|constraint| constraint.contains("gamma")).count();
        for power in 0..powers as i32 {
            let terms = model.gamma().unwrap().1.iter().zip(0..);
            assert_close(
                name,
                terms.map(|(gamma, c)| gamma * f64::from(c).powi(power)).sum(),
                0.0,
                1e-8,
            );
        }
        // Every structure has a free level in each year, or one weighted by beta.
        let table = fitted.table((1991, 2015));
        let scores: Vec<_> = (table.values().iter().zip(&counts.deaths).zip(&counts.exposures))
            .map(|((&q, deaths), exposure)| deaths - exposure * rate_from_probability(q))
            .collect();
        for year in scores.chunks(20) {
            let weighted = year
                .iter()
                .enumerate()
                .map(|(x, score)| score * model.beta().get(x).unwrap_or(&1.0));
            assert_close(name, weighted.sum(), 0.0, 1e-4);
        }
    }
}

#[test]
fn wilmoth_solves_its_weighted_normal_equations() {
    let mut counts = simulated(2015);
    counts.deaths[45] = 0.0;
    let mut settings = Settings::default();
    settings.method = Method::Wilmoth;
    let fitted = fit(&counts, &settings);
    let [alpha, beta, kappa] = ["alpha", "beta", "kappa"].map(|name| fitted.field(name));
    let weighted_error =
        |x: usize, t: usize| match (counts.deaths[20 * t + x], counts.exposures[20 * t + x]) {
            (0.0, _) => 0.0,
            (deaths, exposure) => {
                deaths * ((deaths / exposure).ln() - alpha[x] - beta[x] * kappa[t])
            }
        };
    for x in 0..20 {
        assert_close("alpha", (0..25).map(|t| weighted_error(x, t)).sum(), 0.0, 1e-5);
        assert_close("beta", (0..25).map(|t| weighted_error(x, t) * kappa[t]).sum(), 0.0, 1e-4);
        assert_close(
            "kappa",
            (0..20).map(|age| weighted_error(age, x) * beta[age]).sum(),
            0.0,
            1e-5,
        );
    }
}

#[test]
fn squared_residuals_sum_to_the_deviance() {
    let mut counts = simulated(2015);
    (counts.deaths[50], counts.deaths[51]) = (0.0, f64::NAN);
    for &structure in Structure::ALL {
        let fitted = fit(&counts, &Settings::new(structure));
        let (model, mut residuals) = (fitted.model(), vec![0.0; 500]);
        model.residuals(&mut residuals, &mut workspace(model.residuals_workspace_len())).unwrap();
        assert!(residuals[50] < -10.0 && residuals[51].is_nan());
        let squares: Vec<_> = residuals.iter().filter(|r| !r.is_nan()).map(|r| r * r).collect();
        assert_eq!(squares.len(), model.statistics().unwrap().cells);
        assert_close(structure.name(), squares.iter().sum(), fitted.field("deviance")[0], 1e-7);
    }
}

#[test]
fn the_look_back_window_sets_the_drift_and_its_covariance() {
    let mut settings = Settings::default();
    settings.lookback = Some(10);
    let fitted = fit(&simulated(2015), &settings);
    let steps =
        fitted.field("kappa")[15..].windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>();
    let (mean, deviation) = crate::fixture::moments(steps);
    assert_close("the drift", fitted.field("drift")[0], mean, 1e-12);
    assert_close(
        "the covariance",
        fitted.field("step_covariance")[0],
        deviation * deviation,
        1e-12,
    );
}

#[test]
fn workspaces_stay_under_256_kb_at_35_ages_by_51_years() {
    let counts = exact(extent((55, 89), (1961, 2011)), |age, year| {
        let (x, t) = (f64::from(age - 55), f64::from(year - 1961));
        (-4.5 + 0.1 * x - (1.0 - 0.02 * x) * 0.0004 * t * t).exp()
    });
    for &structure in Structure::ALL {
        let settings = Settings::new(structure);
        let fitted = fit(&counts, &settings);
        let model = fitted.model();
        let request = ScenarioRequest::new(&model, 1, 1, 66).unwrap();
        let lengths = [
            gapc::fit_workspace_len(counts.extent, &settings).unwrap(),
            model.scenarios().unwrap().scenario_workspace_len(&request),
            model.bootstrap_workspace_len(),
        ];
        assert!(lengths.iter().all(|len| 8 * len < 256_000), "{structure:?}: {lengths:?}");
    }
}

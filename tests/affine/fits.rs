//! Cold fits: on simulated data, against the best known maxima, and on every national population.

use makeham::life::{Observations, Span, SurvivalCurve, WithinYear};
use makeham::models::affine::{self, Coefficient, Kind, Optimum, Search, Settings, Withheld};
use makeham::models::{Basis, Projection};
use rayon::prelude::*;

use super::fixtures::{
    Rates, US_COHORTS, example, field, fit, garbage, log_likelihood, open, settings, simulated,
    small,
};
use super::support::{Counts, POPULATIONS, assert_close, extent, hmd_years, vectors};

/// How far a fit may end below a known maximum, in log-likelihood.
const SHORTFALL: f64 = 0.1;

#[track_caller]
fn assert_reaches(what: &str, packed: &[f64], known: f64) {
    let got = field(packed, "loglik");
    assert!(got >= known - SHORTFALL, "{what}: {got}, where {known} is known");
}

/// The fit of each kind with three factors, in the order of [`Kind::ALL`].
fn fit_each_kind(observations: &Observations<'_>, cohorts: Option<Span>) -> Vec<Vec<f64>> {
    let fit = |&kind| {
        let mut settings = settings(kind, 3);
        settings.cohorts = cohorts;
        fit(observations, &settings).unwrap()
    };
    Kind::ALL.par_iter().map(fit).collect()
}

/// Ages 50-99 in the latest 70 years of a population.
fn latest(population: &str, sex: &str) -> Counts {
    let (first, last) = hmd_years(population);
    Counts::hmd(population, sex, (50, 99), (first.max(last - 69), last))
}

#[test]
fn a_fit_is_at_least_as_likely_as_the_parameters_behind_the_data() {
    for &kind in Kind::ALL {
        let truth = example(kind);
        let rates = simulated(&truth, extent((60, 79), (1990, 2019)));
        let packed = fit(&rates.observations(), &settings(kind, truth.factors())).unwrap();
        let known = log_likelihood(&truth, &rates, Span::ALL_COHORTS).unwrap();
        assert_reaches(kind.name(), &packed, known);
        // Twice the gain is chi-square on at most 21 degrees of freedom.
        assert!(field(&packed, "loglik") < known + 30.0, "{kind:?}");
    }
}

#[test]
fn every_number_of_factors_fits_and_more_fit_no_worse() {
    let rates = small();
    for kind in [Kind::BlackburnSherris, Kind::Cir] {
        let mut fewer = f64::NEG_INFINITY;
        for factors in 1..=4 {
            let packed = fit(&rates.observations(), &settings(kind, factors)).unwrap();
            assert_eq!(open(&packed).parameters().factors(), factors);
            assert_reaches(&format!("{kind:?} with {factors} factors"), &packed, fewer);
            fewer = field(&packed, "loglik");
        }
    }
}

#[test]
fn standard_errors_are_those_of_the_likelihoods_curvature() {
    let mut truth = example(Kind::BlackburnSherris);
    (truth.delta, truth.sigma, truth.kappa, truth.x0) = (&[-0.09], &[2e-4], &[0.01], &[0.015]);
    let rates = simulated(&truth, extent((60, 89), (1960, 2019)));
    let packed = fit(&rates.observations(), &settings(truth.kind, 1)).unwrap();
    let model = open(&packed);
    assert_eq!(model.withheld(), None);
    let true_values = [-0.09, 2e-4, 0.01, 0.015, truth.log_r1, truth.r2, truth.rc];
    for (estimate, value) in model.estimates().zip(true_values) {
        let name = estimate.coefficient.to_string();
        assert_close(&name, estimate.value, value, 4.0 * estimate.standard_error.unwrap());
    }
    // States that are seen almost exactly give a volatility the error `σ / √(2n)`.
    let sigma = model.estimates().nth(1).unwrap();
    let expected = sigma.value / 120_f64.sqrt();
    assert_close("its error", sigma.standard_error.unwrap(), expected, 0.2 * expected);
}

#[test]
fn a_volatility_that_the_data_lack_lies_at_its_edge() {
    // Every cohort alike, but for errors that alternate and so suggest no lasting change.
    let rates = Rates::new(extent((60, 79), (1990, 2019)), |age, year| {
        let error = if (year - age) % 2 == 0 { 1e-4 } else { -1e-4 };
        0.01 * (0.09 * f64::from(age - 60)).exp() + if age % 2 == 0 { error } else { -error }
    });
    let packed = fit(&rates.observations(), &settings(Kind::BlackburnSherris, 1)).unwrap();
    let model = open(&packed);
    assert_eq!(model.withheld(), Some(Withheld::Edge(Coefficient::Sigma(0, 0))));
    assert!(model.estimates().all(|estimate| estimate.standard_error.is_none()));
}

#[test]
fn pieces_in_any_order_give_the_bits_of_one_call() {
    let (rates, mut settings) = (small(), settings(Kind::BlackburnSherrisDependent, 2));
    (settings.restarts, settings.optimum) = (5, Optimum::Falling);
    let search = Search::new(&rates.observations(), &settings).unwrap();
    let workspace = || garbage(Search::workspace_len(rates.extent, &settings).unwrap());
    let mut pool = garbage(Search::pool_len(&settings).unwrap());
    for round in 0..search.rounds() {
        let pieces = search.plan(round, &mut pool, &mut workspace()).unwrap();
        for piece in pieces.chunks_exact_mut(search.piece_len()).rev() {
            search.advance(round, piece, &mut workspace()).unwrap();
        }
    }
    let mut packed = garbage(affine::packed_len(rates.extent, &settings).unwrap());
    let len = search.finish(&mut pool, &mut packed, &mut workspace()).unwrap();
    assert_eq!(packed[..len], fit(&rates.observations(), &settings).unwrap());
}

#[test]
fn restarts_and_a_free_pricing_drift_only_raise_the_likelihood() {
    let rates = small();
    let fit_with = |change: fn(&mut Settings)| {
        let mut settings = settings(Kind::Cir, 2);
        change(&mut settings);
        fit(&rates.observations(), &settings).unwrap()
    };
    let (plain, restarted) = (fit_with(|_| {}), fit_with(|settings| settings.restarts = 20));
    assert_reaches("restarts", &restarted, field(&plain, "loglik"));
    assert!(field(&restarted, "evaluations") > field(&plain, "evaluations"));
    let free = fit_with(|settings| settings.free_pricing_drift = true);
    assert_reaches("a free drift", &free, field(&plain, "loglik"));
    assert_eq!(open(&free).parameters().drift_q.len(), 2);
}

#[test]
#[ignore = "needs ../shared"]
fn cold_fits_to_extinct_us_cohorts_reach_the_best_known_maxima() {
    let (rates, best_known) = (Rates::us_table(|_, _| false), &vectors("affine")["best_known"]);
    for (index, packed) in fit_each_kind(&rates.observations(), Some(US_COHORTS)).iter().enumerate()
    {
        // Dependent Blackburn-Sherris has a ridge, and so no highest point to reach.
        let known = match Kind::ALL[index] {
            Kind::BlackburnSherrisDependent => 10055.0 + SHORTFALL,
            _ => best_known[index]["loglik"].as_f64().unwrap(),
        };
        assert_reaches(Kind::ALL[index].name(), packed, known);
    }
}

/// The reference is a shorter search, so only where it found the same maximum are its figures ours.
#[test]
#[ignore = "needs ../shared"]
fn living_us_cohorts_give_the_reference_life_expectancies() {
    let counts = Counts::hmd("USA", "male", (50, 99), (1950, 2019));
    let fit = |kind| fit(&counts.observations(), &settings(kind, 3)).unwrap();
    assert_reaches("cir", &fit(Kind::Cir), 16059.7);
    for (kind, loglik, expectancies) in [
        (Kind::BlackburnSherris, 15770.6, [22.02, 16.19, 11.82, 6.36]),
        (Kind::Afns, 14809.8, [23.90, 17.21, 11.45, 6.48]),
        (Kind::AfnsDependent, 15885.5, [27.39, 19.05, 11.74, 6.06]),
    ] {
        let packed = fit(kind);
        assert_close(kind.name(), field(&packed, "loglik"), loglik, 0.05);
        let (model, basis) = (open(&packed), Basis::default());
        assert_eq!(model.cohorts(), Span::new(1900, 1969));
        let mut workspace = garbage(Projection::workspace_len(&model, &basis).unwrap());
        let projection = Projection::new(&model, &basis, &mut workspace).unwrap();
        for (age, expected) in [55, 65, 75, 85].into_iter().zip(expectancies) {
            let curve = projection.curve(age.into(), WithinYear::default()).unwrap();
            let to_100 = (1..=100 - age).map(|years| curve.survival(years.into()).unwrap()).sum();
            assert_close(&format!("{kind:?} at {age}"), to_100, expected, 0.01);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_best_falling_optimum_can_be_valued_where_the_highest_cannot() {
    let (counts, mut settings) = (latest("BEL", "male"), settings(Kind::BlackburnSherris, 3));
    settings.optimum = Optimum::Falling;
    let packed = fit(&counts.observations(), &settings).unwrap();
    assert!(field(&packed, "loglik") < field(&packed, "higher_loglik"));
    let (model, basis) = (open(&packed), Basis::default());
    let mut workspace = garbage(Projection::workspace_len(&model, &basis).unwrap());
    let projection = Projection::new(&model, &basis, &mut workspace).unwrap();
    for age in 50..100 {
        projection.curve(age.into(), WithinYear::default()).unwrap();
    }
}

/// `plain_search.csv` holds the maxima that a separate, plain implementation reached from the same
/// grid: BFGS with central differences, 40 steps from each start, then 1000 from the best six.
/// The sexes take turns, which keeps this test to a third of the file.
#[test]
#[ignore = "needs ../shared"]
fn every_population_fits_no_worse_than_by_a_plain_search() {
    let rows = include_str!("plain_search.csv").lines();
    let sexes = ["female", "male", "total"].into_iter().cycle();
    for (population, sex) in POPULATIONS.into_iter().zip(sexes) {
        let label = format!("{population},{sex},");
        let known = rows.clone().find_map(|row| row.strip_prefix(&label)).unwrap().split(',');
        let fits = fit_each_kind(&latest(population, sex).observations(), None);
        for ((kind, packed), known) in Kind::ALL.iter().zip(&fits).zip(known) {
            assert_reaches(&format!("{label}{}", kind.name()), packed, known.parse().unwrap());
        }
    }
}

//! Agreement with an independent implementation, on data of the Human Mortality Database.

use makeham::Error;
use makeham::models::FittedModel;
use makeham::models::trend::{self, GapMethod, Settings, Shocks};

use crate::fixtures::*;
use crate::reference::{Case, all_cases, cases, number};

#[test]
#[ignore = "needs ../shared"]
fn every_kind_of_case_has_a_test() {
    let kinds = "trend_line sample_factor fit projection group error published_long_term \
                 backtest tail_measures capital";
    for case in all_cases() {
        assert!(kinds.split(' ').any(|kind| case.0["kind"] == kind), "{}", case.0["id"]);
    }
}

/// A model of `years` whose row `row` of `kappa` is, for each population, the given series.
fn model_with_series(series: &[Vec<f64>], row: usize, settings: &Settings) -> Vec<f64> {
    let years = series[0].len();
    let grid = extent((50, 70), (1800, 1799 + years as i32));
    let member = Counts::exact(grid, 1e4, |age, _| 0.1 * f64::from(age) - 10.0);
    let packed = fit_group(&vec![member; series.len()], None, settings).unwrap();
    let mut kappa = field(&packed, "kappa");
    for (own, series) in kappa.chunks_mut(4 * years).zip(series) {
        own[row * years..][..years].copy_from_slice(series);
    }
    recalibrated(&edited(&packed, "kappa", &kappa), settings).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn trend_lines_match() {
    for case in cases("trend_line", 3) {
        let settings = settings(|settings| {
            settings.h = number(case.input("h"));
            settings.h_star = case.input("h_star").as_f64().unwrap_or(f64::INFINITY);
        });
        let packed = model_with_series(&[numbers(case.input("series"))], 0, &settings);
        for key in ["level", "slope", "sigma1"] {
            case.check(key, &field(&packed, key));
        }
        // An error of 1 moves the line by g1 + g2 j, j years later.
        let shock = [1.0 / (field(&packed, "sigma1")[0] + settings.addon1), 0.0, 0.0, 0.0];
        let [shocked, best] =
            [&shock[..], &[]].map(|z| indices(&open(&packed), 0, Shocks::new(z, &[]).unwrap(), 3));
        let [first, second] = [1, 2].map(|year| shocked[year][0] - best[year][0]);
        case.check("next_gains", &[2.0 * first - second, second - first]);
    }
}

fn rank(factor: &[f64]) -> f64 {
    factor.iter().step_by(factor.len().isqrt() + 1).filter(|&&pivot| pivot > 0.0).count() as f64
}

#[test]
#[ignore = "needs ../shared"]
fn sample_factors_match() {
    for case in cases("sample_factor", 2) {
        let walk = |steps| {
            numbers(steps).iter().fold(vec![0.0], |mut walk, step| {
                walk.push(walk[walk.len() - 1] + step);
                walk
            })
        };
        let walks: Vec<_> = case.input("rows").as_array().unwrap().iter().map(walk).collect();
        let factor = field(&model_with_series(&walks, 1, &Settings::default()), "kappa2_factor");
        case.check("factor", &factor);
        case.check("rank", &[rank(&factor)]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn fits_match() {
    for case in cases("fit", 3) {
        let packed = case.fit();
        for key in "deviance alpha kappa gamma level slope sigma1 cohort_b cohort_sigma".split(' ')
        {
            case.check(key, &field(&packed, key));
        }
        case.check("first_cohort", &[open(&packed).estimated_cohorts().first.into()]);
        let mut walk = field(&packed, "walk");
        walk[0] += case.settings().addon2;
        case.check("walk", &walk);
        assert!(field(&packed, "iterations")[0] <= 8.0);
    }
}

#[test]
fn the_papers_grid_needs_under_64_kb() {
    let len = trend::fit_workspace_len(extent((20, 105), (1950, 2006)), &Settings::default());
    assert!(len.unwrap() * size_of::<f64>() < 64_000);
}

#[test]
#[ignore = "needs ../shared"]
fn projections_match() {
    for case in cases("projection", 9) {
        let packed = case.linked("fit").fit();
        let (model, years) = (open(&packed), number(case.input("horizon")) as usize);
        let period = numbers(case.input("z"));
        let cohort =
            case.input("z_cohort").as_array().map_or(vec![], |_| numbers(case.input("z_cohort")));
        let shocks = Shocks::new(&period, &cohort).unwrap();
        let path = indices(&model, 0, shocks, years);
        case.check("kappa_last_year", &path[years - 1]);
        case.check("kappa1", &path.iter().map(|year| year[0]).collect::<Vec<_>>());

        let table = table(&model, 0, shocks, years);
        for cell in numbers(case.expected("q")).chunks(3) {
            case.compare("q", &[table[(cell[0] as i32, cell[1] as i32)]], &cell[2..]);
        }
        let last_year = table.year(table.extent().years().last).unwrap();
        case.check("life_expectancy_last_year", &[life_expectancy(last_year)]);

        if case.expected("kappa1_sd").is_array() {
            let best = indices(&model, 0, Shocks::default(), years);
            let mut variances = vec![0.0; years];
            for shocked_year in 0..period.len() / 4 {
                let mut unit = vec![0.0; period.len()];
                unit[4 * shocked_year] = 1.0;
                let path = indices(&model, 0, Shocks::new(&unit, &[]).unwrap(), years);
                (0..years)
                    .for_each(|year| variances[year] += (path[year][0] - best[year][0]).powi(2));
            }
            case.check("kappa1_sd", &variances.into_iter().map(f64::sqrt).collect::<Vec<_>>());
        }
    }
}

fn group_of(case: Case) -> Vec<f64> {
    let members: Vec<_> =
        case.input("members").as_array().unwrap().iter().map(Counts::of_case).collect();
    fit_group(&members, Some(&numbers(case.input("sizes"))), &case.settings()).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn groups_match() {
    for case in cases("group", 2) {
        let packed = group_of(case);
        let model = open(&packed);
        case.check("total_kappa1", &field(&packed, "total_kappa1"));
        case.check("total_sigma1", &field(&packed, "sigma1"));
        case.check("b", &field(&packed, "gap_b"));
        case.check("sigma", &field(&packed, "gap_sigma"));
        for (index, expected) in numbers(case.expected("long_term")).into_iter().enumerate() {
            match model.long_term_gap(index / 4, GapMethod::ALL[index % 4]) {
                Ok(gap) => case.compare("long_term", &[gap], &[expected]),
                Err(error) => assert!(expected.is_nan(), "{error}"),
            }
        }
        let factors = ["gap_factor", "kappa2_factor"].map(|name| field(&packed, name));
        case.check("ranks", &factors.each_ref().map(|factor| rank(factor)));
        for (key, factor) in ["correlation1", "correlation2"].into_iter().zip(&factors) {
            let rows = || factor.chunks(model.populations());
            let dot =
                |left: &[f64], right: &[f64]| left.iter().zip(right).map(|(x, y)| x * y).sum();
            let product = rows().flat_map(|left| rows().map(move |right| dot(left, right)));
            case.check(key, &product.collect::<Vec<f64>>());
        }
        (0..3).for_each(|run| check_group_run(case, &packed, run));
    }
}

fn check_group_run(case: Case, packed: &[f64], run: usize) {
    let (input, expected) = (&case.input("runs")[run], &case.expected("runs")[run]);
    let mut settings = case.settings();
    settings.gap_method = GapMethod::ALL[number(&input["method"]) as usize - 1];
    let packed = recalibrated(packed, &settings).unwrap();
    let (model, years) = (open(&packed), number(&input["horizon"]) as usize);
    let years_shocked = numbers(&input["z_total"]).into_iter().enumerate();
    let period: Vec<f64> = years_shocked
        .flat_map(|(year, total)| [vec![total], numbers(&input["z"][year])].concat())
        .collect();
    let shocks = Shocks::new(&period, &[]).unwrap();
    for population in 0..model.populations() {
        let kappa = indices(&model, population, shocks, years)[years - 1];
        case.compare("kappa", &kappa, &numbers(&expected["kappa_last_year"][population]));
        let table = table(&model, population, shocks, years);
        let q = table[(65, table.extent().years().last)];
        case.compare("q65", &[q], &numbers(&expected["q65_last_year"][population]));
    }
}

/// Börger, Fleischer and Kuksin (2011), table 1. Its larger total shifts each column by a constant.
#[test]
#[ignore = "needs ../shared"]
fn long_term_gaps_match_the_published_table() {
    let case = cases("published_long_term", 1)[0];
    let packed = group_of(case.linked("group"));
    let published = numbers(case.expected("long_term"));
    let limits = numbers(&case.0["tolerance"]["rms_after_removing_each_column_mean"]);
    for (column, method) in GapMethod::ALL[1..].iter().enumerate() {
        let error = |member| {
            open(&packed).long_term_gap(member, *method).unwrap() - published[3 * member + column]
        };
        let mean = (0..12).map(error).sum::<f64>() / 12.0;
        let spread =
            ((0..12).map(|member| (error(member) - mean).powi(2)).sum::<f64>() / 12.0).sqrt();
        println!("{method:?}: {spread:.3}");
        assert!(spread <= limits[column], "{method:?}: {spread}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_grid_with_no_pinned_cohort_is_refused() {
    let case = cases("error", 1)[0];
    let error = Counts::of_case(case.input("data")).fit(&case.settings()).unwrap_err();
    assert!(matches!(error, Error::NotIdentified { .. }));
    assert!(error.to_string().contains(case.expected("error").as_str().unwrap()));
}

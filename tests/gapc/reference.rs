//! Independent fits of real data, and convergence on every population.

use makeham::life::rate_from_probability;
use makeham::models::FittedModel;
use makeham::models::gapc::{Link, Method, Settings, Structure};
use makeham::models::packed::Entry;
use serde_json::Value;

use crate::fixture::{Fitted, england_and_wales, fit, try_fit};
use crate::support::{
    Counts, POPULATIONS, assert_all_close, assert_close, hmd_years, numbers, vectors,
};

fn pair(value: &Value) -> (i32, i32) {
    (numbers(value)[0] as i32, numbers(value)[1] as i32)
}

fn counts(data: &Value) -> Counts {
    let counts = match data["folder"].as_str() {
        Some(folder) => Counts::hmd(
            &folder[4..],
            data["sex"].as_str().unwrap(),
            pair(&data["ages"]),
            pair(&data["years"]),
        ),
        None => england_and_wales(pair(&data["ages"])),
    };
    assert_close("the deaths", counts.deaths.iter().sum(), numbers(&data["sum_deaths"])[0], 0.01);
    counts
}

fn settings(case: &Value) -> Settings<'static> {
    let input = &case["input"];
    let name =
        input["model"].as_str().unwrap_or(if case["kind"] == "pspline" { "pspline" } else { "lc" });
    let structure = Structure::ALL.iter().find(|structure| name.starts_with(structure.name()));
    let mut settings = Settings::new(*structure.unwrap());
    settings.link = if input["link"] == "logit" { Link::Logit } else { Link::Log };
    settings.clip = input["clip"].as_u64().unwrap_or(0) as usize;
    settings.cohort_trend = name == "rh";
    settings.plat_terms = name.strip_prefix("plat").map(|terms| terms.parse().unwrap());
    if case["kind"] == "lee_carter_svd" {
        settings.method = Method::LeastSquares;
    } else if case["kind"] == "pspline" {
        settings.segments =
            Some(<[i32; 2]>::from(pair(&input["segments"])).map(|count| count as usize));
        settings.lambdas = numbers(&input["lambdas"]).try_into().ok();
    }
    settings
}

/// The model's own rate, `m` or `q`, at each `[age, year, _]`, and the third entries.
fn rates(fitted: &Fitted, cells: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let rate = |cell: &[f64]| {
        let (age, year) = (cell[0] as i32, cell[1] as i32);
        let q = fitted.table((year, year))[(age, year)];
        (
            if fitted.model().settings().link == Link::Log { rate_from_probability(q) } else { q },
            cell[2],
        )
    };
    cells.chunks(3).map(rate).unzip()
}

/// What StMoMo's rounding of the counts in the binomial coefficients adds to the log-likelihood.
fn rounding_shift(counts: &Counts, fitted: &Fitted) -> f64 {
    // Stirling's series, after raising the argument to where it is exact to rounding.
    let ln_factorial = |n: f64| {
        let x = n + 20.0;
        let raised: f64 = (1..=20).map(|step| (n + f64::from(step)).ln()).sum();
        (x + 0.5) * x.ln() - x + 1.0 / (12.0 * x) - 1.0 / (360.0 * x.powi(3)) - raised
    };
    let ln_choose = |n: f64, k: f64| ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k);
    let (cohorts, clip) = (counts.extent.cohorts(), fitted.model().settings().clip as i32);
    let cells = counts.extent.cells().zip(counts.deaths.iter().zip(&counts.exposures));
    cells
        .filter(|((age, year), _)| {
            (cohorts.first + clip..=cohorts.last - clip).contains(&(year - age))
        })
        .map(|(_, (&deaths, central))| {
            let lives = central + deaths / 2.0;
            ln_choose(lives.round_ties_even(), deaths.round_ties_even()) - ln_choose(lives, deaths)
        })
        .sum()
}

/// The exact log-likelihood of a cohort process at its best variance, from its prediction errors.
fn cohort_loglik(fitted: &Fitted, ar: &[f64], mean: f64) -> f64 {
    let gamma = fitted.field("gamma");
    let (series, first, second): (Vec<_>, _, _) = match *ar {
        [first] => (gamma.windows(2).map(|pair| pair[1] - pair[0] - mean).collect(), first, 0.0),
        _ => (gamma.iter().map(|gamma| gamma - mean).collect(), ar[0], ar[1]),
    };
    let correlation = first / (1.0 - second);
    let precisions = [(1.0 - correlation.powi(2)) * (1.0 - second * second), 1.0 - second * second];
    let later = series.windows(3).map(|w| (w[2] - first * w[1] - second * w[0]).powi(2));
    let squares = precisions[0] * series[0].powi(2)
        + precisions[1] * (series[1] - correlation * series[0]).powi(2)
        + later.sum::<f64>();
    0.5 * ((precisions[0] * precisions[1]).ln() - series.len() as f64 * squares.ln())
}

fn check_case(case: &Value) {
    let counts = counts(&case["input"]["data"]);
    let fitted = fit(&counts, &settings(case));
    let statistics = fitted.model().statistics().unwrap();
    let process = &case["input"]["cohort_process"];
    for (key, expected) in case["expected"].as_object().unwrap() {
        let expected = numbers(expected);
        let (got, expected) = match key.as_str() {
            "rates" | "forecast" => rates(&fitted, &expected),
            "forecast_new_cohort" => {
                let (ar, mean) = (numbers(&process["ar"]), numbers(&process["mean"])[0]);

                assert_all_close("the cohort process", &fitted.field("cohort_ar"), &ar, 2e-4, 0.0);
                // The likelihood is flat in the mean, and R stops its search a little short.
                let ours = cohort_loglik(
                    &fitted,
                    &fitted.field("cohort_ar"),
                    fitted.field("cohort_mean")[0],
                );
                assert_close(
                    "its likelihood",
                    ours - cohort_loglik(&fitted, &ar, mean),
                    1e-4,
                    1e-4 + 1e-9,
                );
                let given = [("cohort_ar", Entry::List(&ar)), ("cohort_mean", Entry::Scalar(mean))];
                rates(&fitted.edited(&given), &expected)
            }
            "parameters" | "effective_dimension" => (vec![statistics.parameters], expected),
            "observations" => (vec![statistics.cells as f64], expected),
            "loglik_rounded_counts" => {
                (vec![statistics.loglik + rounding_shift(&counts, &fitted)], expected)
            }
            "published_aic_bic" => {
                let shift = 2.0 * rounding_shift(&counts, &fitted);
                (vec![statistics.aic() - shift, statistics.bic() - shift], expected)
            }
            field => (fitted.field(field), expected),
        };
        let general = case["tolerance"].as_object().unwrap();
        let own = general.iter().find(|(names, _)| names.split(", ").any(|name| name == key));
        let tolerance = own.map_or(&case["tolerance"], |(_, tolerance)| tolerance);
        let [absolute, relative] =
            ["abs", "rel"].map(|kind| tolerance[kind].as_f64().unwrap_or(0.0));
        assert_all_close(&format!("{} {key}", case["id"]), &got, &expected, absolute, relative);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_reference_case_passes() {
    let cases = vectors("benchmark-models")["cases"].as_array().unwrap().clone();
    assert_eq!(cases.len(), 18);
    let failed = cases.iter().filter(|case| std::panic::catch_unwind(|| check_case(case)).is_err());
    assert_eq!(failed.map(|case| &case["id"]).collect::<Vec<_>>(), [] as [&Value; 0]);
}

#[test]
#[ignore = "needs ../shared"]
fn restricted_renshaw_haberman_converges_on_every_population() {
    let mut failures = Vec::new();
    for (population, sex) in
        POPULATIONS.iter().flat_map(|name| ["female", "male", "total"].map(|sex| (name, sex)))
    {
        let (first, last) = hmd_years(population);
        let all = Counts::hmd(population, sex, (55, 89), (first, last));
        for years in
            [(first, last), (1961, 2011), (last - 49, last), (last.min(2019) - 49, last.min(2019))]
        {
            let cells = 35 * (years.0 - first) as usize..35 * (years.1 + 1 - first) as usize;
            let counts = Counts {
                extent: crate::support::extent((55, 89), years),
                deaths: all.deaths[cells.clone()].to_vec(),
                exposures: all.exposures[cells].to_vec(),
            };
            for link in [Link::Log, Link::Logit] {
                let mut settings = Settings::new(Structure::RenshawHaberman);
                settings.link = link;
                match try_fit(&counts, &settings) {
                    Ok(fitted) => assert_eq!(fitted.model().name(), "rh"),
                    Err(error) => {
                        failures.push(format!("{population} {sex} {years:?} {link:?}: {error}"))
                    }
                }
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
#[ignore = "needs ../shared"]
fn free_renshaw_haberman_reports_its_divergence() {
    let mut settings = Settings::new(Structure::RenshawHaberman);
    settings.cohort_trend = true;
    let error =
        try_fit(&Counts::hmd("USA", "male", (55, 89), (1961, 2011)), &settings).unwrap_err();
    assert!(error.to_string().contains("did not converge"), "{error}");
}

#[test]
#[ignore = "needs ../shared"]
fn no_neighbouring_penalties_have_a_lower_bic() {
    let (counts, mut settings) = (england_and_wales((40, 100)), Settings::new(Structure::PSpline));
    let chosen = fit(&counts, &settings);
    let (lambdas, least) = (chosen.field("lambdas"), chosen.field("bic")[0]);
    assert_eq!(chosen.field("segments"), [12.0, 10.0]);
    for [age, year] in [[2.0, 1.0], [0.5, 1.0], [1.0, 2.0], [1.0, 0.5], [30.0, 30.0], [0.03, 0.03]]
    {
        settings.lambdas = Some([age * lambdas[0], year * lambdas[1]]);
        assert!(fit(&counts, &settings).field("bic")[0] > least, "{:?}", settings.lambdas);
    }
}

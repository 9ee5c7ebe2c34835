//! Fits to simulated and real data, and the smoothing that comes before them.

use makeham::Error;
use makeham::life::{Observations, WithinYear};
use makeham::models::calendar::{self, Filter, Kernel, Profile, Settings, Variant};
use makeham::models::smoothing::smooth_old_ages;
use makeham::models::{Basis, Model, Projection};

use crate::fixtures::{field, filter, fit, history, open, truth};
use crate::support::{
    Counts, POPULATIONS, assert_all_close, assert_close, extent, hmd_years, numbers, vectors,
};

#[test]
fn a_fit_recovers_the_parameters_of_a_simulated_history() {
    let (extent, rates) = history(120);
    let data = Observations::from_rates(extent, &rates).unwrap();
    let packed = fit(&data, &Settings::default()).unwrap();
    let (at_truth, _, _) = filter(&truth(), &data, Filter::Exact).unwrap();
    // Twice the gain is chi-square with 9 degrees of freedom, whose 99.9% point is 27.9.
    let gain = field(&packed, "loglik") - at_truth;
    assert!((0.0..14.0).contains(&gain), "{gain}");
    for (name, expected, share) in
        [("sigma1", 0.0679, 0.03), ("sigma2", 0.012, 0.05), ("c", 1.1, 0.005)]
    {
        assert_close(name, field(&packed, name), expected, share * expected);
    }
    let (again, _, _) = filter(open(&packed).parameters(), &data, Filter::Exact).unwrap();
    assert_eq!(again, field(&packed, "loglik"));
    assert_eq!(open(&packed).state().rates, &rates[rates.len() - 46..]);
}

#[test]
fn a_tabulated_baseline_of_the_fitted_shape_reaches_the_same_maximum() {
    let (extent, rates) = history(50);
    let data = Observations::from_rates(extent, &rates).unwrap();
    let makeham = fit(&data, &Settings::default()).unwrap();
    let [a, b, c] = ["a", "b", "c"].map(|name| field(&makeham, name));
    let shape: Vec<_> = (40..=100).map(|age| 3.0 * (a + b * c.powi(age))).collect();
    let mut settings = Settings::default();
    settings.baseline = Profile::Table { first_age: 40, rates: &shape };
    let tabulated = fit(&data, &settings).unwrap();
    assert_close("loglik", field(&tabulated, "loglik"), field(&makeham, "loglik"), 1e-4);
}

#[test]
fn a_fit_of_81_ages_by_71_years_needs_under_128_kb() {
    for kernel in [Kernel::Elementwise, Kernel::Gram] {
        let mut settings = Settings::default();
        settings.kernel = kernel;
        let doubles = calendar::fit_workspace_len(extent((20, 100), (1950, 2020)), &settings);
        assert!(8 * doubles.unwrap() < 128_000, "{doubles:?}");
    }
}

#[test]
fn the_cohort_benchmark_continues_each_cohort() {
    let extent = extent((40, 90), (1990, 2019));
    let rate = |age: i32, year: i32| {
        1e-3 + 1e-4 * (0.09 * f64::from(age) - 0.01 * f64::from(year - 1990)).exp()
    };
    let rates: Vec<_> = extent.cells().map(|(age, year)| rate(age, year)).collect();
    let mut settings = Settings::default();
    settings.variant = Variant::Cohort;
    let packed = fit(&Observations::from_rates(extent, &rates).unwrap(), &settings).unwrap();
    let (model, basis) = (Model::open(&packed).unwrap(), Basis::default());
    let mut workspace = vec![0.0; Projection::workspace_len(&*model, &basis).unwrap()];
    let projection = Projection::new(&*model, &basis, &mut workspace).unwrap();
    for (age, year) in [(60, 2020), (75, 2029), (90, 2020)] {
        let expected = -(-rate(age, year)).exp_m1();
        assert_close("q", projection.probability(age, year).unwrap(), expected, 1e-4 * expected);
    }
    assert!(projection.probability(45, 2020).is_err() && model.scenarios().is_err());
}

#[test]
fn smoothing_starts_where_deaths_are_few_and_fills_holes() {
    let extent = extent((78, 105), (2000, 2000));
    let law = |age: i32| 1.0 / (1.0 + (10.5 - 0.11 * (f64::from(age) + 0.5)).exp());
    let mut exposures: Vec<_> = (0..28).map(|step| 9000.0 * 0.75_f64.powi(step)).collect();
    let bumpy =
        |(age, exposure): (i32, &f64)| exposure * law(age) * (1.0 + 0.01 * f64::from(age % 2));
    let mut deaths: Vec<_> = (78..).zip(&exposures).map(bumpy).collect();
    (deaths[25], exposures[25], deaths[26]) = (0.0, 0.0, f64::NAN);
    let data = Observations::from_counts(extent, &deaths, &exposures).unwrap();
    let fewer: Vec<_> = deaths.iter().map(|deaths| deaths / 2.0).collect();
    let other = Observations::from_counts(extent, &fewer, &exposures).unwrap();
    for (other_sex, limit) in [(None, 100.0), (Some(&other), 200.0)] {
        let mut rates = [0.0; 28];
        smooth_old_ages(&data, other_sex, &mut rates).unwrap();
        let start = deaths.iter().position(|&deaths| deaths <= limit).unwrap();
        for (index, age) in (78..=105).enumerate() {
            assert_eq!(data.rate(age, 2000) == Some(rates[index]), index < start, "age {age}");
            assert_close("rate", rates[index], law(age), 0.011 * law(age));
        }
    }
    let mut copied = [0.0; 28];
    smooth_old_ages(&Observations::from_rates(extent, &exposures).unwrap(), None, &mut copied)
        .unwrap();
    assert_eq!(copied[..], exposures);
}

#[test]
#[ignore = "needs ../shared"]
fn smoothing_rebuilds_the_belgian_life_table_rates() {
    let [female, male] =
        ["female", "male"].map(|sex| Counts::hmd("BEL", sex, (20, 110), (1950, 2020)));
    for (name, own, other) in [("BEL_F", &female, &male), ("BEL_M", &male, &female)] {
        let mut rates = vec![0.0; own.extent.cell_count()];
        smooth_old_ages(&own.observations(), Some(&other.observations()), &mut rates).unwrap();
        let to_100: Vec<_> = rates.chunks(91).flat_map(|year| &year[..81]).copied().collect();
        let expected = numbers(&vectors("calendar-year")["data"][name]["rates"]);
        assert_all_close(name, &to_100, &expected, 0.501e-5, 0.0);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_population_fits_from_1950_and_projects() {
    let mut turned = Vec::new();
    for population in POPULATIONS {
        let (first, last) = hmd_years(population);
        for sex in ["female", "male", "total"] {
            let counts = Counts::hmd(population, sex, (20, 100), (first.max(1950), last));
            let mut variants = [Settings::default(); 3];
            (variants[1].kernel, variants[2].baseline) = (Kernel::Gram, Profile::MeanRates);
            for settings in variants {
                let what =
                    format!("{population} {sex} {:?} {:?}", settings.kernel, settings.baseline);
                let packed = fit(&counts.observations(), &settings).expect(&what);
                if settings != Settings::default() {
                    continue;
                }
                let (model, basis) = (Model::open(&packed).unwrap(), Basis::default());
                let mut workspace = vec![0.0; Projection::workspace_len(&*model, &basis).unwrap()];
                let projection = Projection::new(&*model, &basis, &mut workspace).unwrap();
                let curve = match projection.curve(65.0, WithinYear::default()) {
                    Err(Error::ImproperCurve { age, .. }) => {
                        turned.push((population, sex, age));
                        continue;
                    }
                    curve => curve.expect(&what),
                };
                let years = makeham::life::SurvivalCurve::life_expectancy(&curve).unwrap();
                assert!((10.0..30.0).contains(&years), "{what}: {years}");
            }
        }
    }
    // Their fitted rates fall so fast that the variance overtakes the mean within the table.
    assert_eq!(turned, [("ITA", "male", 110)]);
}

//! The default fit on real populations.

use makeham::life::Observations;
use makeham::models::deaths_curve::{Change, Settings};

use crate::fixtures::{
    cohort_expectancy, curve, fit, open, swiss_females, swiss_settings, what_if,
};
use crate::support::{Counts, Folder, POPULATIONS, assert_close, extent, hmd_years};

#[test]
#[ignore = "needs ../shared"]
fn every_population_gets_a_forecast_that_carries_on_from_its_data() {
    let mut refused = Vec::new();
    for population in POPULATIONS {
        let (first, latest) = hmd_years(population);
        let first = first.max(1920);
        for sex in ["female", "male", "total"] {
            let all = Counts::hmd(population, sex, (60, 109), (first, latest));
            for last in [1990, 2000, latest] {
                let (what, extent) =
                    (format!("{population} {sex} {last}"), extent((60, 109), (first, last)));
                let [deaths, exposures] =
                    [&all.deaths, &all.exposures].map(|cells| &cells[..extent.cell_count()]);
                let data = Observations::from_counts(extent, deaths, exposures).unwrap();
                let Ok(packed) = fit(&data, &Settings::default()) else {
                    refused.push(what);
                    continue;
                };
                let model = open(&packed);
                let period = |year| curve(&model, year).life_expectancy(65.0).unwrap();
                // The lines pass over the pandemic, which cost up to 1.3 years.
                assert_close(&what, period(last + 1), period(last), 1.4);
                // A cohort's expectation lies among those of the years that it lives through.
                let cohort = cohort_expectancy(&model, 65, last + 1);
                let periods = [1, 10, 20, 30, 40].map(|lead| period(last + lead));
                assert!(periods.iter().any(|&period| period > cohort - 0.5), "{what}: {cohort}");
                assert!(periods.iter().any(|&period| period < cohort + 0.5), "{what}: {cohort}");
            }
        }
    }
    assert_eq!(refused, ["RUS male 2000"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_command_starts_lower_where_60_is_too_near_the_mode() {
    let (folder, fit) =
        (Folder::new(), "fit deaths-curve shared/data/hmd/RUS --sex male --years 1959-2000");
    let result = folder.json(fit);
    assert!(result["warnings"][0].as_str().unwrap().contains("so the curves start at 50"));
    folder.refuses(&format!("{fit} --x0 60"), 1, "no solution in 2001");
}

#[test]
#[ignore = "needs ../shared"]
fn swiss_counts_lead_to_the_reference_life_expectancies() {
    // vectors/deaths-curve.json, cases path-mixed and path-doubled, which start from the lines.
    let packed = fit(&swiss_females().observations(), &swiss_settings()).unwrap();
    let doubled = what_if(&open(&packed), &Change::DOUBLED_TREND).unwrap();
    assert_close("base", cohort_expectancy(&open(&packed), 60, 2015), 29.1704, 1e-4);
    assert_close("doubled", cohort_expectancy(&open(&doubled), 60, 2015), 31.7908, 1e-4);
}

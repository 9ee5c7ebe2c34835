//! Each fault gets an error that names it and its place.

use makeham::life::Observations;
use makeham::models::packed::Packed;
use makeham::models::trend::{self, GapMethod, Settings, Shocks, TrendModel};
use makeham::models::{FittedModel, ScenarioRequest};
use makeham::{Error, Place};

use crate::fixtures::*;

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect("it was accepted").to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn data_that_cannot_be_fitted_are_refused_by_place() {
    let fit = |is_chosen: fn(i32, i32) -> bool, deaths, exposure| {
        Counts::synthetic(0).with(is_chosen, deaths, exposure).fit(&Settings::default())
    };
    assert_refused(fit(|age, _| age == 99, 0.0, 0.0), "no year with lives at age 99");
    assert_refused(fit(|_, year| year == 1990, f64::NAN, f64::NAN), "no age with lives in 1990");
    assert_refused(fit(|age, year| year - age == 1920, 0.0, 50.0), "cohort born in 1920");
    assert_refused(fit(|age, year| year == 2000 && age > 85, 0.0, 0.0), "indices in 2000");
    assert_refused(fit(|age, year| (age, year) == (70, 1985), 1.0, 1e308), "at age 70 in 1985");
    // With no deaths above the hinge in one year, that year's kappa4 runs off to minus infinity.
    let error = fit(|age, year| year == 2000 && age > 85, 0.0, 50.0).unwrap_err();
    assert!(matches!(error, Error::NotConverged { .. } | Error::NotIdentified { .. }), "{error}");
}

#[test]
fn settings_that_do_not_suit_the_grid_are_refused() {
    let fit = |change: fn(&mut Settings)| Counts::synthetic(0).fit(&settings(change));
    assert_refused(fit(|to| (to.c_excl, to.x_cutoff) = (0, 30)), "not identified: c_excl");
    assert_refused(fit(|to| (to.c_excl, to.x_cutoff) = (1, 30)), "at least two cohorts");
    assert!(fit(|to| (to.c_excl, to.x_cutoff) = (1, 31)).is_ok());
    assert_refused(fit(|to| to.c_excl = 90), "fewer than four cohorts");
    assert_refused(fit(|to| to.x_center = 20), "x_center lies outside");
    assert_refused(fit(|to| (to.x_young, to.x_old) = (100, 110)), "fewer than two fitted ages");
    assert_refused(fit(|to| to.x_old = i32::MAX), "x_old is 2147483647");
    assert_refused(fit(|to| to.h = 0.0), "h is 0");
    assert_refused(fit(|to| to.h_star = f64::NAN), "h_star is NaN");
    assert_refused(fit(|to| to.addon1 = -0.1), "addon1 is -0.1");
    assert_refused(fit(|to| to.c_damp = 1.5), "c_damp is 1.5");
    let short = extent((30, 100), (2000, 2002));
    assert_refused(trend::packed_len(short, &Settings::default()), "too few years: 3");
}

#[test]
fn rates_alone_and_short_buffers_are_refused() {
    let (counts, settings) = (Counts::synthetic(0), Settings::default());
    let mut model = vec![0.0; trend::packed_len(counts.extent, &settings).unwrap()];
    let mut workspace = vec![0.0; trend::fit_workspace_len(counts.extent, &settings).unwrap()];
    let rates = Observations::from_rates(counts.extent, &counts.deaths).unwrap();
    assert_refused(trend::fit(&rates, &settings, &mut model, &mut workspace), "no exposure");
    let observations = counts.observations();
    assert_refused(
        trend::fit(&observations, &settings, &mut model, &mut workspace[1..]),
        "workspace",
    );
    assert_refused(trend::fit(&observations, &settings, &mut model[9..], &mut workspace), "array");
    assert!(model.iter().all(|&value| value == 0.0));
}

#[test]
fn a_faulty_group_names_its_member() {
    let settings = Settings::for_group();
    let shorter = Counts::exact(extent((30, 100), (1980, 2008)), 1e4, |_, _| -3.0);
    let members = [Counts::synthetic(0), Counts::synthetic(1), shorter];
    assert_refused(fit_group(&members, None, &settings), "last year in population 2 is 2008");
    assert_refused(fit_group(&members[..2], Some(&[1.0, 0.0]), &settings), "size in population 1");
    assert_refused(fit_group(&members[..2], Some(&[1.0]), &settings), "sizes has length 1");
    assert_refused(trend::group_packed_len(members[0].extent, 65, &settings), "limit is 64");
}

#[test]
fn gap_method_1_refuses_a_gap_that_runs_away() {
    let member = |pace: f64| {
        Counts::exact(extent((50, 90), (1990, 2009)), 1e4, move |age, year| {
            0.1 * f64::from(age) - 10.0 + pace * 1.2_f64.powi(year - 2009)
        })
    };
    let settings = settings(|settings| settings.gap_method = GapMethod::Autoregression);
    let error = fit_group(&[member(0.1), member(-0.1)], None, &settings).unwrap_err();
    assert!(matches!(error, Error::NotIdentified { place: Place::Population(0), .. }), "{error}");
}

#[test]
fn faulty_shocks_are_refused() {
    let packed = synthetic_group(2);
    assert_refused(Shocks::new(&[0.0, f64::NAN], &[]), "period shock at index 1");
    let shocks = Shocks::new(&[0.0; 4], &[]).unwrap();
    assert_refused(open(&packed).project_indices(0, shocks, &mut []), "it needs 9");
    assert_refused(open(&packed).project_indices(2, Shocks::default(), &mut []), "population is 2");
}

#[test]
fn a_model_with_any_entry_changed_is_refused_or_gives_probabilities() {
    let member = |level| {
        Counts::exact(extent((58, 66), (2000, 2004)), 1e4, |age, year| {
            level + 0.1 * f64::from(age - 60) + 0.01 * f64::from(age * year % 7)
        })
    };
    let settings = settings(|settings| settings.c_excl = 3);
    let sound = fit_group(&[member(-4.0), member(-4.5)], None, &settings).unwrap();
    let sound = edited(&sound, "sizes", &[]);
    for position in 0..sound.len() {
        for value in [f64::NAN, -1e308, -1e9, -1.0, 0.0, 0.01, 1.0, 3.0, 130.0, 1e9] {
            let mut changed = sound.clone();
            changed[position] = value;
            let Ok(model) = Packed::new(&changed).and_then(TrendModel::from_packed) else {
                continue;
            };
            let request = ScenarioRequest::new(&model, 0, 3, 6).unwrap();
            let is_proper = simulate(&model, &request, model.populations() - 1, 0..1, |table| {
                table.values().iter().all(|q| (0.0..=1.0).contains(q))
            });
            assert!(is_proper[0], "entry {position} set to {value}");
        }
    }
}

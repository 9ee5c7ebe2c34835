//! Bad data, bad settings and damaged models get an error that names the cause.

use makeham::life::{Grid, Observations, Span};
use makeham::models::gapc::{self, GapcModel, Link, Method, Resampling, Settings, Structure};
use makeham::models::packed::{Entry, Packed};
use makeham::models::{FittedModel, ScenarioRequest};

use crate::fixture::{exact, fit, simulated, try_fit, workspace};
use crate::support::{Counts, extent};

#[track_caller]
fn assert_refused(counts: &Counts, settings: &Settings<'_>, words: &str) {
    let message = try_fit(counts, settings).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

fn with_deaths(deaths: f64, is_changed: impl Fn(i32, i32) -> bool) -> Counts {
    let mut counts = simulated(2015);
    for (position, _) in
        counts.extent.cells().enumerate().filter(|&(_, (age, year))| is_changed(age, year))
    {
        counts.deaths[position] = deaths;
    }
    counts
}

#[test]
fn a_term_that_the_data_cannot_fix_is_named() {
    let [lc, cbd, apc] = [Structure::LeeCarter, Structure::Cbd, Structure::Apc].map(Settings::new);
    assert_refused(&with_deaths(0.0, |age, _| age == 63), &lc, "no deaths at age 63");
    assert_refused(&with_deaths(0.0, |_, year| year == 1999), &cbd, "no deaths in 1999");
    assert_refused(&with_deaths(0.0, |age, year| year - age == 1950), &apc, "cohort born in 1950");
    assert_refused(&with_deaths(f64::NAN, |age, year| age == 79 && year > 1991), &lc, "at age 79");
    assert_refused(
        &with_deaths(f64::NAN, |age, year| age > 60 && year == 1999),
        &cbd,
        "apart in 1999",
    );
    assert_refused(&with_deaths(0.0, |age, year| age < 79 && year == 1999), &cbd, "in 1999");
    assert_refused(&with_deaths(0.0, |age, year| age == 60 && year > 1991), &lc, "at age 60");
    assert_refused(&with_deaths(f64::NAN, |_, year| year > 1992), &lc, "too few years");
    assert_refused(&with_deaths(f64::NAN, |_, _| true), &lc, "no cell");
    assert_refused(&with_deaths(0.0, |_, _| true), &Settings::new(Structure::PSpline), "no deaths");
}

#[test]
fn a_cell_that_the_method_cannot_take_is_named() {
    let is_the_cell = |age, year| (age, year) == (70, 2000);
    let mut settings = Settings::default();
    assert_refused(&with_deaths(1e308, is_the_cell), &settings, "at age 70 in 2000");
    settings.method = Method::LeastSquares;
    assert_refused(&with_deaths(0.0, is_the_cell), &settings, "at age 70 in 2000");
    assert_refused(
        &with_deaths(1e6, is_the_cell),
        &Settings::new(Structure::Cbd),
        "at age 70 in 2000",
    );
}

#[test]
fn settings_that_do_not_suit_are_refused() {
    type Change = fn(&mut Settings<'static>);
    let changes: [(Structure, Change, &str); 9] = [
        (Structure::Apc, |settings| settings.clip = usize::MAX, "the clip"),
        (Structure::Apc, |settings| settings.method = Method::Wilmoth, "Lee-Carter"),
        (Structure::Apc, |settings| settings.lookback = Some(2), "look-back"),
        (Structure::Apc, |settings| settings.year_weights = &[1.0], "length 1"),
        (Structure::Apc, |settings| settings.year_weights = &[-1.0; 25], "in 1991"),
        (Structure::Apc, |settings| settings.cell_weights = &[f64::NAN; 500], "at age 60 in 1991"),
        (Structure::Plat, |settings| settings.plat_terms = Some(4), "2 or 3"),
        (Structure::PSpline, |settings| settings.segments = Some([0, 4]), "segments"),
        (Structure::PSpline, |settings| settings.lambdas = Some([1.0, f64::NAN]), "lambda"),
    ];
    for (structure, change, words) in changes {
        let mut settings = Settings::new(structure);
        change(&mut settings);
        assert_refused(&simulated(2015), &settings, words);
    }
    let counts = simulated(2015);
    let rates = Observations::from_rates(counts.extent, &counts.deaths).unwrap();
    let error = gapc::fit(&rates, &Settings::default(), &mut [], &mut workspace(9999)).unwrap_err();
    assert!(error.to_string().contains("only rates"));
}

#[test]
fn edited_parameters_are_checked() {
    let fitted = fit(&simulated(2015), &Settings::new(Structure::M6));
    let covariance = |values| ("step_covariance", Entry::Table { columns: 2, values });
    let edits = [
        covariance(&[1.0, 2.0, 2.0, 1.0]),
        covariance(&[1.0, 0.1, 0.2, 1.0]),
        ("kappa", Entry::Absent),
        ("drift", Entry::List(&[1e308, 0.0])),
        ("first_cohort", Entry::Scalar(2000.0)),
        ("cohort_ar", Entry::List(&[1.5, 0.0])),
        ("cohort_variance", Entry::Scalar(-1.0)),
    ];
    for edit in edits {
        let message =
            GapcModel::from_packed(fitted.edited(&[edit]).packed()).unwrap_err().to_string();
        assert!(message.contains(edit.0), "{message}");
    }
}

/// Uses a model in every way. Errors are welcome, panics and NaN are not.
fn exercise(values: &[f64]) -> Result<(), makeham::Error> {
    let model = GapcModel::from_packed(Packed::new(values)?)?;
    let request = ScenarioRequest::new(&model, 1, 1, 3)?;
    let mut table = Grid::new(request.table, vec![0.0; request.table.cell_count()])?;
    let scratch = &mut workspace(model.quantiles_workspace_len(request.table));
    model.best_estimate(0, Span::ALL_COHORTS, table.view_mut(), scratch)?;
    model.warnings(&mut |_| ());
    let _ = model.quantiles(0.9, table.view_mut(), scratch);
    let scratch = &mut workspace(model.bootstrap_workspace_len());
    let _ =
        model.bootstrap(Resampling::Residual, 1, 1, &mut vec![0.0; model.replicate_len()], scratch);
    let source = model.scenarios()?;
    source.for_each_path(
        &request,
        0..1,
        &mut workspace(source.scenario_workspace_len(&request)),
        &mut |path| {
            assert!(path.table(0)?.values().iter().all(|q| (0.0..=1.0).contains(q)), "{values:?}");
            Ok(())
        },
    )
}

fn small(ages: i32, years: i32) -> Counts {
    exact(extent((70, 69 + ages), (2001, 2000 + years)), |age, year| {
        let (x, t) = (f64::from(age - 70), f64::from(year - 2001));
        0.02 * (0.1 * x - 0.02 * t * t * (1.0 - 0.1 * x) + 0.01 * (x * x + 3.0 * t).sin()).exp()
    })
}

#[test]
fn no_single_change_to_a_packed_model_causes_a_panic() {
    for &structure in Structure::ALL {
        let mut settings = Settings::new(structure);
        settings.clip = 1;
        let fitted = fit(&small(6, 6), &settings);
        exercise(&fitted.0).unwrap();
        for position in 0..fitted.0.len() {
            for value in [0.0, -1.0, 2.0, 1e-300, 700.0, -1e11, 1e308, fitted.0[position] + 1.0] {
                let mut damaged = fitted.0.clone();
                damaged[position] = value;
                let _ = exercise(&damaged);
            }
        }
    }
}

#[test]
fn the_smallest_grids_fit_or_are_refused() {
    let mut fits = 0;
    for &structure in Structure::ALL {
        for (ages, years, clip) in
            (0..7 * 7 * 3).map(|case| (1 + case % 7, 1 + case / 7 % 7, case / 49))
        {
            let mut settings = Settings::new(structure);
            (settings.clip, settings.link) = (clip as usize, Link::Log);
            if let Ok(fitted) = try_fit(&small(ages, years), &settings) {
                assert_eq!(fitted.model().name(), structure.name());
                let _ = exercise(&fitted.0);
                fits += 1;
            }
        }
    }
    assert!(fits > 200, "{fits}");
}

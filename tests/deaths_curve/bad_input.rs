//! Bad data, settings and models are refused by name.

use std::fmt::Debug;

use makeham::Error;
use makeham::life::Span;
use makeham::models::deaths_curve::{
    self, Change, Curve, Obstacle, Pace, Settings, Statistic, Statistics,
};

use crate::fixtures::{fit, garbage, gompertz, open, shifting, true_mode, what_if};

#[track_caller]
fn assert_names(result: Result<impl Debug, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn settings_out_of_range() {
    let counts = gompertz(true_mode);
    let refuses = |spoil: fn(&mut Settings<'_>), words| {
        let mut settings = Settings::default();
        spoil(&mut settings);
        assert_names(fit(&counts.observations(), &settings), words);
    };
    refuses(|settings| settings.lambda = f64::NAN, "lambda is NaN");
    refuses(|settings| settings.tail = 0.0, "the tail is 0");
    refuses(|settings| settings.horizon = 0, "the horizon is 0");
    refuses(|settings| settings.search.alpha = 1.0, "alpha is 1");
    refuses(|settings| settings.search.max_breaks = 10, "max_breaks is 10");
    refuses(|settings| settings.search.min_length = 41, "too few years for a trend: 40");
    refuses(|settings| settings.windows[1] = Some(Span::new(1979, 2000)), "window is 1979");
    refuses(
        |settings| settings.windows[1] = Some(Span::new(2001, 2000)),
        "too few years in a window",
    );
}

#[test]
fn a_last_year_without_data_or_without_a_mode() {
    let mut counts = gompertz(true_mode);
    counts.deaths[39 * 50..].fill(0.0);
    assert_names(
        fit(&counts.observations(), &Settings::default()),
        "with deaths to graduate in 2019",
    );
    let early = gompertz(|year| true_mode(year) - 30.0);
    assert_names(fit(&early.observations(), &Settings::default()), "no mode of the deaths curve");
}

#[test]
fn short_arrays_leave_the_model_untouched() {
    let (counts, settings) = (gompertz(true_mode), Settings::default());
    let needed = deaths_curve::fit_workspace_len(counts.extent, &settings).unwrap();
    for (model_len, workspace_len, words) in
        [(9999, needed - 1, "the workspace holds"), (99, needed, "has length 99")]
    {
        let mut model = garbage(model_len);
        let result = deaths_curve::fit(
            &counts.observations(),
            &settings,
            &mut model,
            &mut garbage(workspace_len),
        );
        assert_names(result, words);
        assert!(model.iter().all(|value| value.is_nan()));
    }
}

#[test]
fn changes_out_of_range() {
    let packed = shifting();
    let (model, doubled) = (open(&packed), Change::DOUBLED_TREND[0]);
    assert_names(what_if(&model, &[doubled.from(2019)]), "the year of a change is 2019");
    assert_names(
        what_if(&model, &[Change::new(Statistic::Height, Pace::Slope(f64::NAN))]),
        "is NaN",
    );
    assert_names(what_if(&model, &[doubled; 65]), "too many changes of pace");
}

#[test]
fn ages_years_and_targets_out_of_range() {
    let packed = shifting();
    let model = open(&packed);
    let mut workspace = garbage(model.workspace_len());
    assert_names(model.curve(1979, &mut workspace), "no data in 1979");
    assert_names(model.cohort_life_expectancy(59, 2020, &mut workspace), "age 59 lies outside");
    assert_names(model.base().life_expectancy(59.0), "the age is 59");
    let mut nearest =
        |target| model.base().nearest_with(&Statistics::from_array(target), &mut workspace);
    assert_names(nearest([90.0, 110.0, f64::NAN, 0.05, 0.003]), "at index 2 is NaN");
    assert_eq!(nearest([90.0, 140.0, 0.4, 0.05, 0.003]), Ok(Err(Obstacle::BeyondAges)));
    assert_eq!(nearest([90.0, 110.0, 0.4, 1e300, 0.003]), Ok(Err(Obstacle::Shape)));
}

#[test]
fn weights_that_are_no_bell() {
    let base = *open(&shifting()).base();
    let (splines, mut weights) = (*base.splines(), *base.weights());
    assert_names(Curve::new(splines, &weights[1..]), "has length 20");
    assert_names(
        Curve::new(splines, &weights.map(|weight| 1.01 * weight)),
        "the mass of the curve",
    );
    // These two splines have the same mass, and touch neither the mode nor the upper bound.
    (weights[5], weights[7]) = (weights[7], weights[5]);
    assert_names(Curve::new(splines, &weights), "do not give a bell");
}

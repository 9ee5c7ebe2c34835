//! Bad input works, or gets an error that names the cause and the place.

use makeham::Error;
use makeham::life::{Span, WithinYear};
use makeham::models::affine::{self, Kind, Parameters};
use makeham::models::{Basis, FittedModel, Model, Projection};

use super::fixtures::{
    Rates, example, field, fit, garbage, log_likelihood, open, pack, settings, small,
};
use super::support::extent;

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect("it was accepted").to_string();
    assert!(message.contains(words), "{message}");
}

fn fit_one_factor(rates: &Rates) -> Result<Vec<f64>, Error> {
    fit(&rates.observations(), &settings(Kind::BlackburnSherris, 1))
}

fn warnings(packed: &[f64]) -> String {
    let mut text = String::new();
    open(packed).warnings(&mut |warning| text += &warning.to_string());
    text
}

#[test]
fn a_missing_cell_ends_its_cohort_and_is_named() {
    let mut rates = small();
    let cells = field(&fit_one_factor(&rates).unwrap(), "cells");
    rates.set(68, 2010, f64::NAN);
    let packed = fit_one_factor(&rates).unwrap();
    assert_eq!(field(&packed, "cells"), cells - 4.0);
    assert!(
        warnings(&packed)
            .contains("3 later cells are not used; the first gap is at age 68 in 2010")
    );
}

#[test]
fn ages_that_no_cohort_reaches_are_left_to_the_closure() {
    let all = small();
    let rates = Rates::new(extent((60, 71), (2010, 2019)), |age, year| {
        all.observations().rate(age, year).unwrap_or(f64::NAN)
    });
    let packed = fit_one_factor(&rates).unwrap();
    assert_eq!(open(&packed).extent().ages(), Span::new(60, 69));
    assert!(warnings(&packed).contains("beyond age 69"));
}

#[test]
fn zero_deaths_are_data_unless_there_are_no_others() {
    let mut rates = small();
    rates.set(60, 2005, 0.0);
    rates.set(66, 2012, 0.0);
    assert!(field(&fit_one_factor(&rates).unwrap(), "loglik").is_finite());
    assert_refused(fit_one_factor(&Rates::new(rates.extent, |_, _| 0.0)), "no deaths");
}

#[test]
fn data_without_any_noise_still_fit() {
    for kind in [Kind::BlackburnSherris, Kind::Cir] {
        let rates = Rates::new(extent((60, 67), (2008, 2019)), |_, _| 0.02);
        let packed = fit(&rates.observations(), &settings(kind, 1)).unwrap();
        assert!(field(&packed, "rmse") < 1e-8 && open(&packed).withheld().is_some());
    }
}

#[test]
fn too_little_data_is_counted() {
    let flat = |ages, years| Rates::new(extent(ages, years), |age, _| 0.001 * f64::from(age));
    let three_factors = |rates: Rates| fit(&rates.observations(), &settings(Kind::Afns, 3));
    assert_refused(
        three_factors(flat((60, 80), (2016, 2019))),
        "too few cohorts with a death rate at the first age: 4",
    );
    assert_refused(three_factors(flat((60, 63), (1990, 2019))), "too few ages");
    assert_refused(three_factors(flat((60, 80), (2014, 2019))), "too few observed cells: 21");
    let mut settings = settings(Kind::Cir, 1);
    for cohorts in [Span::new(1800, 1850), Span::new(i32::MAX, i32::MIN)] {
        settings.cohorts = Some(cohorts);
        assert_refused(fit(&small().observations(), &settings), "too few cohorts");
    }
}

#[test]
fn absurd_numbers_are_placed() {
    let mut rates = small();
    rates.set(63, 2007, 1e308);
    assert_refused(fit_one_factor(&rates), "the death rate at age 63 in 2007 is 1e308");
    assert_refused(
        Parameters::new(Kind::Cir, &[0.1, f64::NAN], &[0.1, 0.1]).loadings(1.0),
        "delta at index 1 is NaN",
    );
    assert_refused(
        Parameters::new(Kind::Afns, &[0.1; 3], &[0.1; 3]).loadings(1.0),
        "delta has length 3; it needs 1",
    );
    assert_refused(
        Parameters::new(Kind::AfnsDependent, &[0.1], &[0.1; 9]).loadings(1.0),
        "0 above the diagonal",
    );
    assert_refused(
        Parameters::new(Kind::BlackburnSherris, &[-30.0], &[0.1]).loadings(50.0),
        "at time 50 is not finite",
    );
    assert_refused(example(Kind::Afns).loadings(-1.0), "the term is -1");
    assert_refused(fit(&small().observations(), &settings(Kind::Afns, 2)), "3 for AFNS");
    assert_refused(fit(&small().observations(), &settings(Kind::Cir, 5)), "from 1 to 4");
}

#[test]
fn a_singular_step_names_its_cohort() {
    let mut parameters = example(Kind::BlackburnSherris);
    (parameters.rc, parameters.log_r1, parameters.r2) = (0.0, -1e4, -50.0);
    assert_refused(log_likelihood(&parameters, &small(), Span::ALL_COHORTS), "not finite");
    assert_refused(
        pack(&parameters, &small(), Span::ALL_COHORTS),
        "for the cohort born in 1940 is singular",
    );

    // A state without any noise is singular too, but harmless.
    let mut parameters = example(Kind::BlackburnSherris);
    (parameters.sigma, parameters.p0) = (&[0.0, 0.0], 0.0);
    assert!(pack(&parameters, &small(), Span::ALL_COHORTS).is_ok());
}

#[test]
fn short_arrays_and_cut_models_are_refused() {
    let (rates, settings) = (small(), settings(Kind::Cir, 1));
    let needed = affine::fit_workspace_len(rates.extent, &settings).unwrap();
    let fit_into = |model_len, workspace_len| {
        affine::fit(
            &rates.observations(),
            &settings,
            &mut garbage(model_len),
            &mut garbage(workspace_len),
        )
    };
    assert_eq!(
        fit_into(10_000, needed - 1),
        Err(Error::WorkspaceTooSmall { needed, given: needed - 1 })
    );
    assert_refused(fit_into(10, needed), "the array for the model has length 10");
    let packed = pack(&example(Kind::Cir), &rates, Span::ALL_COHORTS).unwrap();
    (0..packed.len()).for_each(|len| assert_refused(Model::open(&packed[..len]), "cut short"));
}

#[test]
fn a_rising_curve_is_a_warning_at_the_fit_and_an_error_with_its_age_when_valued() {
    let mut parameters = example(Kind::BlackburnSherris);
    (parameters.sigma, parameters.rc) = (&[0.03, 0.0], 1e3);
    let packed = pack(&parameters, &small(), Span::ALL_COHORTS).unwrap();
    assert!(warnings(&packed).contains("survival curve rises at age"));
    let (model, mut basis) = (open(&packed), Basis::default());
    basis.closing = makeham::models::Closing::None;
    let mut workspace = garbage(Projection::workspace_len(&model, &basis).unwrap());
    let curve =
        Projection::new(&model, &basis, &mut workspace).unwrap().curve(60.0, WithinYear::default());
    assert_refused(curve, "rises at age");
}

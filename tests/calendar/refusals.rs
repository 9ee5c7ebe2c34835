//! Bad input gets an error that names its cause.

use makeham::life::{Observations, WithinYear};
use makeham::models::calendar::{Filter, Jumps, Kernel, Process, Profile, Settings, State};
use makeham::models::{Basis, Model, Projection};
use makeham::{Error, Place};

use crate::fixtures::{
    belgian, bumpy_rates, filter, fit, history, pack, survival, truth, with, yearly,
};
use crate::support::extent;

#[test]
fn a_covariance_that_is_not_positive_definite_stops_the_filter_and_simulation_only() {
    let ((extent, history), rates) = (history(12), bumpy_rates());
    let data = Observations::from_rates(extent, &history).unwrap();
    for kernel in [Kernel::Elementwise, Kernel::Gram] {
        let process =
            with(&rates, |parameters| (parameters.sigma2, parameters.kernel) = (0.09, kernel));
        let mut workspace = vec![0.0; process.workspace_len(0)];
        let errors = [
            filter(process.parameters(), &data, Filter::Exact).unwrap_err(),
            process.simulate(1, 0..1, 1, &mut [0.0; 42], &mut workspace).unwrap_err(),
        ];
        for error in errors {
            assert!(matches!(error, Error::Singular { place: Place::Age(_), .. }), "{error}");
        }
        assert!(survival(&process, 65.0, &[10.0]).is_ok());
    }
}

#[test]
fn a_hole_in_the_rates_is_named() {
    let (extent, mut rates) = history(12);
    rates[extent.position(71, 2010).unwrap()] = f64::NAN;
    let data = Observations::from_rates(extent, &rates).unwrap();
    let place = Place::Cell { age: 71, year: 2010 };
    let errors =
        [fit(&data, &Settings::default()).err(), filter(&truth(), &data, Filter::Paper).err()];
    for error in errors {
        assert!(matches!(error, Some(Error::MissingData { place: at, .. }) if at == place));
    }
}

#[test]
fn no_jump_above_the_threshold_is_an_error() {
    let reason = |theta: &[f64], level| {
        Jumps::over_threshold(theta, level, &mut [0.0; 4]).unwrap_err().to_string()
    };
    assert!(reason(&[1.0, 2.0, 3.0, 4.0], 0.5).contains("no yearly move"));
    assert!(reason(&[1.0, 3.0, 2.0, 4.5], 1.0).contains("no yearly move"));
    assert!(reason(&[9.0, 5.0, 4.0, 1.0], 0.5).contains("not rises"));
}

#[test]
fn a_curve_that_turns_upwards_names_the_age() {
    let rates = bumpy_rates();
    let process = belgian(&rates);
    let wild = with(&rates, |parameters| parameters.nu = 60.0);
    let Err(Error::ImproperCurve { age, .. }) = survival(&wild, 60.0, &yearly(41)) else {
        panic!("the curve should turn");
    };
    assert!(survival(&wild, 60.0, &[f64::from(age - 60)]).is_ok());
    // A single term is refused too, although the curve is still below 1 there.
    assert!(survival(&wild, 60.0, &[f64::from(age - 60) + 1.5]).is_err());
    assert!(survival(&process, 60.0, &yearly(41)).is_ok());

    let packed = pack(&wild);
    let (model, basis) = (Model::open(&packed).unwrap(), Basis::default());
    let mut workspace = vec![0.0; Projection::workspace_len(&*model, &basis).unwrap()];
    let projection = Projection::new(&*model, &basis, &mut workspace).unwrap();
    let error = projection.curve(60.0, WithinYear::default()).unwrap_err();
    assert!(matches!(error, Error::ImproperCurve { age: at, .. } if at == age), "{error}");
}

#[test]
fn data_that_cannot_be_fitted_are_refused() {
    let message = |ages, years, settings: &Settings<'_>, rate: fn((i32, i32)) -> f64| {
        let extent = extent(ages, years);
        let rates: Vec<_> = extent.cells().map(rate).collect();
        fit(&Observations::from_rates(extent, &rates).unwrap(), settings).unwrap_err().to_string()
    };
    let mut settings = Settings::default();
    assert!(message((60, 62), (2000, 2019), &settings, |_| 0.01).contains("too few ages"));
    assert!(message((60, 80), (2015, 2019), &settings, |_| 0.01).contains("too few years"));
    assert!(message((60, 80), (2000, 2019), &settings, |_| 0.01).contains("does not at age 60"));
    settings.baseline = Profile::Table { first_age: 60, rates: &[0.01, 0.02] };
    let uneven = |(_, year)| 0.01 + 0.001 * f64::from(year % 3);
    assert!(message((60, 80), (2000, 2019), &settings, uneven).contains("table at age 62"));
}

#[test]
fn numbers_out_of_range_are_refused() {
    let rates = bumpy_rates();
    let process = belgian(&rates);
    for (age, terms) in
        [(f64::NAN, [1.0, 2.0]), (60.0, [2.0, 1.0]), (60.0, [1.0, 72.0]), (-1.0, [1.0, 2.0])]
    {
        assert!(matches!(survival(&process, age, &terms), Err(Error::InvalidInput { .. })));
    }
    assert!(Process::new(Default::default(), State::new(0.0, 1.0, 100, &rates)).is_err());
    let short = process.survival(60.0, &[1.0], &mut [0.0], &mut [0.0; 10]);
    assert!(matches!(short, Err(Error::WorkspaceTooSmall { .. })));

    let other = with(&rates, |parameters| parameters.nu = 4.0);
    let mut workspace = vec![0.0; process.workspace_len(0)];
    let error = process.prices_of_risk(other.parameters(), &mut [0.0; 41], &mut workspace);
    assert!(error.unwrap_err().to_string().contains("nu is 4; it must be the same under both"));
}

//! A made-up population whose statistics are known, and short ways to fit and open a model.

use makeham::Error;
use makeham::life::{Observations, Span};
use makeham::models::deaths_curve::{self, Change, Curve, DeathsCurveModel, Settings};
use makeham::models::packed::Packed;

use crate::support::{Counts, extent};

/// The rise of the logarithm of the force of mortality in a year of age.
pub(crate) const AGEING: f64 = 0.11;
/// The yearly rise of the mode.
pub(crate) const SHIFT: f64 = 0.125;
pub(crate) const BASE_YEAR: i32 = 2019;

pub(crate) fn true_mode(year: i32) -> f64 {
    88.0 + SHIFT * f64::from(year - BASE_YEAR)
}

/// Expected counts at ages 60-109 in 1980-2019, under Gompertz laws with these modes.
pub(crate) fn gompertz(mode: impl Fn(i32) -> f64) -> Counts {
    let extent = extent((60, 109), (1980, BASE_YEAR));
    let hazard = |age: i32, year| (AGEING * (f64::from(age) - mode(year))).exp();
    let cell = |(age, year)| {
        let exposure = 1e7 * (-hazard(age, year)).exp();
        (exposure * (hazard(age + 1, year) - hazard(age, year)), exposure)
    };
    let (deaths, exposures) = extent.cells().map(cell).unzip();
    Counts { extent, deaths, exposures }
}

/// Memory that no result may depend on.
pub(crate) fn garbage(len: usize) -> Vec<f64> {
    vec![f64::NAN; len]
}

pub(crate) fn fit(data: &Observations<'_>, settings: &Settings<'_>) -> Result<Vec<f64>, Error> {
    let mut packed = garbage(deaths_curve::packed_len(data.extent(), settings)?);
    let mut workspace = garbage(deaths_curve::fit_workspace_len(data.extent(), settings)?);
    let len = deaths_curve::fit(data, settings, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(packed)
}

/// The default fit to [`gompertz`] with the [`true_mode`].
pub(crate) fn shifting() -> Vec<f64> {
    fit(&gompertz(true_mode).observations(), &Settings::default()).unwrap()
}

pub(crate) fn open(packed: &[f64]) -> DeathsCurveModel<'_> {
    DeathsCurveModel::from_packed(Packed::new(packed).unwrap()).unwrap()
}

pub(crate) fn curve(model: &DeathsCurveModel<'_>, year: i32) -> Curve {
    model.curve(year, &mut garbage(model.workspace_len())).unwrap()
}

pub(crate) fn cohort_expectancy(model: &DeathsCurveModel<'_>, age: i32, year: i32) -> f64 {
    model.cohort_life_expectancy(age, year, &mut garbage(model.workspace_len())).unwrap()
}

pub(crate) fn what_if(model: &DeathsCurveModel<'_>, changes: &[Change]) -> Result<Vec<f64>, Error> {
    let mut packed = garbage(model.what_if_len());
    let len = model.what_if(changes, &mut packed, &mut garbage(model.workspace_len()))?;
    packed.truncate(len);
    Ok(packed)
}

/// Swiss females as Börger, Genz and Ruß take them.
pub(crate) fn swiss_females() -> Counts {
    Counts::hmd("CHE", "female", (60, 109), (1920, 2014))
}

/// The paper's windows, and ours for the starting density.
pub(crate) fn swiss_settings() -> Settings<'static> {
    let mut settings = Settings::default();
    settings.windows = [1992, 1976, 1963, 1986, 1992].map(|first| Some(Span::new(first, 2014)));
    settings
}

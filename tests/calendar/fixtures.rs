//! Made-up states and data, and the library's calls with their memory supplied.

use makeham::Error;
use makeham::life::{DiscountCurve, Extent, Observations};
use makeham::models::calendar::{
    self, Annuity, Baseline, CalendarModel, Filter, Parameters, Process, Settings, State,
};
use makeham::models::packed::Packed;

use crate::support::extent;

/// Rates at ages 60 to 100 that lie off the baseline, by turns above and below.
pub(crate) fn bumpy_rates() -> Vec<f64> {
    (0..=40).map(|step| 0.009 * 1.1_f64.powi(step) * (1.0 + 0.1 * f64::from(step).sin())).collect()
}

/// The published parameters for Belgian males, on `rates` from age 60.
pub(crate) fn belgian(rates: &[f64]) -> Process<'_> {
    with(rates, |_| {})
}

pub(crate) fn with<'a>(rates: &'a [f64], change: impl FnOnce(&mut Parameters<'a>)) -> Process<'a> {
    let mut parameters = Parameters::default();
    change(&mut parameters);
    Process::new(parameters, State::new(70.0, 0.82, 60, rates)).unwrap()
}

/// A slow factor with frequent jumps and wide shocks, so that every term of survival matters.
pub(crate) fn stormy(parameters: &mut Parameters<'_>) {
    (parameters.alpha, parameters.nu, parameters.theta_bar) = (0.8, 0.4, 0.2);
    (parameters.lambda, parameters.rho, parameters.kappa) = (0.5, 2.0, 0.3);
    (parameters.sigma0, parameters.sigma2) = (1e-4, 0.02);
}

pub(crate) fn survival(process: &Process<'_>, age: f64, terms: &[f64]) -> Result<Vec<f64>, Error> {
    let mut survival = vec![0.0; terms.len()];
    let mut workspace = vec![f64::NAN; process.workspace_len(terms.len())];
    process.survival(age, terms, &mut survival, &mut workspace).map(|()| survival)
}

pub(crate) fn yearly(years: u32) -> Vec<f64> {
    (1..=years).map(f64::from).collect()
}

pub(crate) fn annuity(age: f64, term: usize, rate: f64) -> Annuity<'static> {
    Annuity::new(age, term, DiscountCurve::flat(rate).unwrap())
}

pub(crate) fn value(process: &Process<'_>, annuity: &Annuity<'_>) -> f64 {
    process.annuity(annuity, &mut vec![0.0; process.workspace_len(0)]).unwrap()
}

/// Each year's values on the first `paths` paths.
pub(crate) fn future_values(
    process: &Process<'_>,
    annuity: &Annuity<'_>,
    years: usize,
    paths: usize,
) -> Vec<Vec<f64>> {
    let mut values = vec![0.0; years * paths];
    let mut workspace = vec![0.0; process.future_values_workspace_len(annuity, years)];
    process.future_values(annuity, years, 7, 0..paths as u64, &mut values, &mut workspace).unwrap();
    values.chunks(paths).map(<[f64]>::to_vec).collect()
}

/// The mean and covariance of theta and the rates.
pub(crate) fn moments(process: &Process<'_>, years: f64) -> (Vec<f64>, Vec<f64>) {
    let order = process.ages().len() + 1;
    let (mut mean, mut covariance) = (vec![0.0; order], vec![0.0; order * order]);
    let mut workspace = vec![0.0; process.moments_workspace_len()];
    process.moments(years, &mut mean, &mut covariance, &mut workspace).unwrap();
    (mean, covariance)
}

pub(crate) fn simulate(process: &Process<'_>, paths: usize, years: usize) -> Vec<f64> {
    let mut states = vec![0.0; paths * years * (process.ages().len() + 1)];
    let mut workspace = vec![0.0; process.workspace_len(0)];
    process.simulate(7, 0..paths as u64, years, &mut states, &mut workspace).unwrap();
    states
}

pub(crate) fn pack(process: &Process<'_>) -> Vec<f64> {
    let mut packed = vec![0.0; Process::PACKED_LEN];
    let len = process.pack(2020, &mut packed).unwrap();
    packed.truncate(len);
    packed
}

pub(crate) fn open(packed: &[f64]) -> Process<'_> {
    CalendarModel::from_packed(Packed::new(packed).unwrap()).unwrap().process().unwrap()
}

pub(crate) fn field(packed: &[f64], name: &str) -> f64 {
    Packed::new(packed).unwrap().optional(name).unwrap()
}

pub(crate) fn fit(data: &Observations<'_>, settings: &Settings<'_>) -> Result<Vec<f64>, Error> {
    let mut packed = vec![0.0; calendar::packed_len(data.extent(), settings)?];
    let mut workspace = vec![f64::NAN; calendar::fit_workspace_len(data.extent(), settings)?];
    let len = calendar::fit(data, settings, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(packed)
}

/// The log-likelihood, and the filtered factor with its variance.
pub(crate) fn filter(
    parameters: &Parameters<'_>,
    data: &Observations<'_>,
    method: Filter,
) -> Result<(f64, Vec<f64>, Vec<f64>), Error> {
    let years = data.extent().years().len();
    let (mut theta, mut variance) = (vec![0.0; years], vec![0.0; years]);
    let mut workspace = vec![0.0; calendar::filter_workspace_len(parameters, data.extent())];
    let loglik =
        calendar::filter(parameters, data, method, &mut theta, &mut variance, &mut workspace)?;
    Ok((loglik, theta, variance))
}

/// The parameters behind [`history`].
pub(crate) fn truth() -> Parameters<'static> {
    let mut parameters = Parameters::default();
    (parameters.alpha, parameters.theta_bar, parameters.lambda) = (20.0, 0.0, 0.0);
    (parameters.sigma0, parameters.sigma2) = (5e-6, 0.012);
    parameters
}

/// One simulated history of ages 50 to 95.
pub(crate) fn history(years: i32) -> (Extent, Vec<f64>) {
    let Baseline::Makeham { a, b, c } = truth().baseline else { unreachable!() };
    let first: Vec<_> = (50..=95).map(|age| a + b * c.powi(age)).collect();
    let process = Process::new(truth(), State::new(0.0, 1.0, 50, &first)).unwrap();
    let states = simulate(&process, 1, years as usize - 1);
    let later = states.chunks(first.len() + 1).flat_map(|state| &state[1..]);
    (extent((50, 95), (2020 - years, 2019)), first.iter().chain(later).copied().collect())
}

/// The mean and its standard error.
pub(crate) fn estimate(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values: Vec<_> = values.into_iter().collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / count / (count - 1.0)).sqrt())
}

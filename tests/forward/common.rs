//! The paper's parameters, and the calls that every test makes.

use makeham::Error;
use makeham::life::{DiscountCurve, Extent, Observations};
use makeham::models::forward::{
    self, DahlMoller, Factor, ForwardModel, HazardModel, Settings, Shocks,
};
use makeham::models::packed::Packed;
use makeham::models::{Basis, Closing, Model};
use makeham::numerics::random::Stream;
use makeham::risk::derivatives::{self, CallSpread, Instrument, Price, Simulation, Vasicek};

use crate::support::{Counts, extent};

/// Zhu and Bauer's table 2.
pub(crate) const FACTOR: Factor = Factor::new(1.57e-6, 1.95e-10, 0.146, 16.54, 0.0042);
/// A factor that fades with the term, unlike theirs.
pub(crate) const SECOND_FACTOR: Factor = Factor::new(2e-6, 4e-9, 0.1, 30.0, 0.06);
pub(crate) const GAMMA: Shocks = Shocks::Gamma { theta: 1.0 };
pub(crate) const RATES: Vasicek = Vasicek::new(0.15, 0.043, 0.00323, 0.015);

pub(crate) fn today() -> Extent {
    extent((30, 95), (2016, 2016))
}

pub(crate) fn paper(shocks: Shocks) -> HazardModel {
    HazardModel::new(FACTOR, -0.0078, [-2.2, 1675.01], shocks)
}

pub(crate) fn packed(model: HazardModel) -> Vec<f64> {
    let mut packed = vec![0.0; HazardModel::PACKED_LEN];
    model.pack(today(), &mut packed).unwrap();
    packed
}

pub(crate) fn packed_dahl_moller(model: DahlMoller) -> Vec<f64> {
    let mut packed = vec![0.0; DahlMoller::PACKED_LEN];
    model.pack(today(), &mut packed).unwrap();
    packed
}

pub(crate) fn surface_on(extent: Extent, hazards: &[f64], factors: &[Factor]) -> Vec<f64> {
    let mut packed = vec![0.0; forward::surface_packed_len(hazards.len())];
    forward::pack_surface(extent, hazards, factors, &mut packed, &mut hazards.to_vec()).unwrap();
    packed
}

/// A Makeham law that improves by 1% a year.
pub(crate) fn law(age: i32, years: i32) -> f64 {
    (1e-3 + (0.105 * f64::from(age - 110)).exp()) * (-0.01 * f64::from(years)).exp()
}

pub(crate) fn surface(factors: &[Factor]) -> Vec<f64> {
    let hazards: Vec<_> =
        extent((30, 95), (0, 1)).cells().map(|(age, year)| law(age, year)).collect();
    surface_on(today(), &hazards, factors)
}

pub(crate) fn open(packed: &[f64]) -> ForwardModel<'_> {
    ForwardModel::from_packed(Packed::new(packed).unwrap()).unwrap()
}

pub(crate) fn field(packed: &[f64], name: &str) -> Vec<f64> {
    Packed::new(packed).unwrap().entry(name).values().to_vec()
}

/// The rows `[A, B...]` of the curve quoted in `years` for `terms` years from `age`.
pub(crate) fn quoted_curve(packed: &[f64], age: i32, years: usize, terms: usize) -> Vec<Vec<f64>> {
    let model = open(packed);
    let mut rows = vec![0.0; terms * (1 + model.state_len())];
    let mut workspace = vec![0.0; model.quoted_curve_workspace_len(years)];
    model.quoted_curve(age, years, &mut rows, &mut workspace).unwrap();
    rows.chunks(1 + model.state_len()).map(<[f64]>::to_vec).collect()
}

pub(crate) fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

pub(crate) fn fit(observations: &Observations<'_>, settings: &Settings) -> Result<Vec<f64>, Error> {
    let mut packed = vec![0.0; forward::packed_len(observations.extent(), settings)?];
    let mut workspace =
        vec![f64::NAN; forward::fit_workspace_len(observations.extent(), settings)?];
    let len = forward::fit(observations, settings, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(packed)
}

/// The paper's data.
pub(crate) fn us_women() -> Counts {
    Counts::hmd("USA/release-2019", "female", (30, 95), (1945, 2016))
}

/// Deaths under [`law`], with a level that wanders.
pub(crate) fn synthetic() -> Counts {
    let extent = extent((60, 89), (1970, 2019));
    let (mut stream, mut level) = (Stream::new(5, 0), 0.0);
    let deaths = extent.cells().map(|(age, year)| {
        if age == 60 {
            level += 0.02 * stream.normal();
        }
        stream.poisson(1e6 * law(age, year - 2000) * f64::exp(level)).unwrap()
    });
    Counts { extent, deaths: deaths.collect(), exposures: vec![1e6; extent.cell_count()] }
}

/// The paper's basis, which ends with the model's last age.
pub(crate) fn unclosed() -> Basis<'static> {
    let mut basis = Basis::default();
    basis.closing = Closing::None;
    basis
}

pub(crate) fn three_percent() -> DiscountCurve<'static> {
    DiscountCurve::flat(0.03).unwrap()
}

/// The paper's spread, which is 4% wide.
pub(crate) fn spread(attachment: f64) -> Instrument<'static> {
    Instrument::CallSpread(CallSpread::new(70, 15, attachment, attachment + 0.04, three_percent()))
}

pub(crate) fn by_quadrature(packed: &[f64], instrument: &Instrument<'_>) -> Result<Price, Error> {
    let model = Model::open(packed)?;
    let mut workspace =
        vec![f64::NAN; derivatives::quadrature_workspace_len(&model, &unclosed(), instrument)?];
    derivatives::by_quadrature(&model, &unclosed(), instrument, &mut workspace)
}

/// The price from `paths` paths, drawn `at_once` at a time.
pub(crate) fn simulate(
    packed: &[f64],
    basis: &Basis<'_>,
    instrument: &Instrument<'_>,
    seed: u64,
    [paths, at_once]: [usize; 2],
) -> Result<Price, Error> {
    let model = Model::open(packed)?;
    let lengths = Simulation::lengths(&*model, basis, instrument)?;
    let (mut kept, mut scratch) = (vec![f64::NAN; lengths.kept], vec![f64::NAN; lengths.scratch]);
    let simulation = Simulation::new(&*model, basis, instrument, &mut kept)?;
    let mut outcomes = vec![0.0; lengths.outcomes(paths)?];
    let ranges = outcomes.chunks_mut(at_once * lengths.outcomes_per_path);
    for (first, outcomes) in (0..).step_by(at_once).zip(ranges) {
        let count = (outcomes.len() / lengths.outcomes_per_path) as u64;
        simulation.draw(seed, first..first + count, outcomes, &mut scratch)?;
    }
    simulation.price(&outcomes, &mut scratch)
}

pub(crate) fn by_simulation(packed: &[f64], instrument: &Instrument<'_>, paths: usize) -> Price {
    simulate(packed, &unclosed(), instrument, 1, [paths, paths]).unwrap()
}

/// Fails unless `result` is an error whose message holds `words`.
#[track_caller]
pub(crate) fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect("this should be refused").to_string();
    assert!(message.contains(words), "{message}");
}

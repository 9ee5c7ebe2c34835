//! Data and parameters that the tests and the benchmark share.

#![allow(dead_code, reason = "the benchmark uses only a part")]

use makeham::life::{Extent, Observations, Span};
use makeham::models::affine::{self, AffineModel, CohortTable, Kind, Parameters, Settings};
use makeham::models::packed::Packed;
use serde_json::Value;

use super::support::{extent, numbers, shared};

/// The cohorts of the table of US males in the R package AffineMortality.
pub(crate) const US_COHORTS: Span = Span::new(1883, 1915);

/// Central death rates, ages running fastest.
#[derive(Clone, Debug)]
pub(crate) struct Rates {
    pub(crate) extent: Extent,
    pub(crate) values: Vec<f64>,
}

impl Rates {
    pub(crate) fn new(extent: Extent, mut rate: impl FnMut(i32, i32) -> f64) -> Self {
        Self { extent, values: extent.cells().map(|(age, year)| rate(age, year)).collect() }
    }

    /// The rates behind the US table, less the cells that `is_missing` picks by row and column.
    pub(crate) fn us_table(is_missing: impl Fn(usize, usize) -> bool) -> Self {
        let text = std::fs::read_to_string(shared("data/us_male_cohort_mu_bar.csv")).unwrap();
        let cells =
            |line: &str| line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect();
        let averages: Vec<Vec<f64>> = text.lines().skip(1).map(cells).collect();
        Self::new(extent((50, 99), (1933, 2014)), |age, year| {
            let row = (age - 50) as usize;
            let hazard =
                |term: usize, column: usize| term as f64 * averages[term.max(1) - 1][column];
            let column = US_COHORTS.position(year - age).filter(|&column| !is_missing(row, column));
            column.map_or(f64::NAN, |column| hazard(row + 1, column) - hazard(row, column))
        })
    }

    pub(crate) fn observations(&self) -> Observations<'_> {
        Observations::from_rates(self.extent, &self.values).unwrap()
    }

    pub(crate) fn set(&mut self, age: i32, year: i32, rate: f64) {
        self.values[self.extent.position(age, year).unwrap()] = rate;
    }
}

/// The `params` of a reference case.
pub(crate) struct Given {
    case: Value,
    lists: [Vec<f64>; 6],
}

impl Given {
    pub(crate) fn new(case: &Value) -> Self {
        let case = case["params"].clone();
        let list = |name: &str| case.get(name).map_or(Vec::new(), numbers);
        Self { lists: ["delta", "sigma", "kappa", "x0", "drift_p", "drift_q"].map(list), case }
    }

    pub(crate) fn parameters(&self) -> Parameters<'_> {
        let kind = match (self.case["family"].as_str().unwrap(), self.case["sigma"][0].is_array()) {
            ("bs", false) => Kind::BlackburnSherris,
            ("bs", true) => Kind::BlackburnSherrisDependent,
            ("afns", false) => Kind::Afns,
            ("afns", true) => Kind::AfnsDependent,
            _ => Kind::Cir,
        };
        let [delta, sigma, kappa, x0, drift_p, drift_q] = &self.lists;
        let mut parameters = Parameters::new(kind, delta, sigma);
        (parameters.kappa, parameters.x0) = (kappa, x0);
        (parameters.drift_p, parameters.drift_q) = (drift_p, drift_q);
        if let Some(r1) = self.case["r1"].as_f64() {
            let scalars = ["r2", "rc", "p0"].map(|name| self.case[name].as_f64().unwrap());
            (parameters.log_r1, [parameters.r2, parameters.rc, parameters.p0]) = (r1.ln(), scalars);
        }
        parameters
    }
}

/// A workspace of the exact length, holding what no result may depend on.
pub(crate) fn garbage(len: usize) -> Vec<f64> {
    vec![f64::NAN; len]
}

pub(crate) fn settings(kind: Kind, factors: usize) -> Settings {
    let mut settings = Settings::default();
    (settings.kind, settings.factors) = (kind, factors);
    settings
}

pub(crate) fn fit(
    observations: &Observations<'_>,
    settings: &Settings,
) -> Result<Vec<f64>, makeham::Error> {
    let mut packed = garbage(affine::packed_len(observations.extent(), settings)?);
    let mut workspace = garbage(affine::fit_workspace_len(observations.extent(), settings)?);
    let len = affine::fit(observations, settings, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(packed)
}

pub(crate) fn pack(
    parameters: &Parameters<'_>,
    rates: &Rates,
    cohorts: Span,
) -> Result<Vec<f64>, makeham::Error> {
    let mut packed = garbage(Parameters::packed_len(rates.extent));
    let mut workspace = garbage(Parameters::pack_workspace_len(rates.extent, cohorts));
    let len = parameters.pack(&rates.observations(), cohorts, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(packed)
}

pub(crate) fn log_likelihood(
    parameters: &Parameters<'_>,
    rates: &Rates,
    cohorts: Span,
) -> Result<f64, makeham::Error> {
    let mut cells = garbage(CohortTable::workspace_len(rates.extent, cohorts));
    let table = CohortTable::new(&rates.observations(), cohorts, &mut cells)?;
    parameters.log_likelihood(&table, &mut garbage(parameters.log_likelihood_workspace_len(&table)))
}

pub(crate) fn open(packed: &[f64]) -> AffineModel<'_> {
    AffineModel::from_packed(Packed::new(packed).unwrap()).unwrap()
}

/// A stored number; NaN if it is absent.
pub(crate) fn field(packed: &[f64], name: &str) -> f64 {
    Packed::new(packed).unwrap().optional(name).unwrap_or(f64::NAN)
}

//! Data and parameters that the tests and the benchmark share.

#![allow(dead_code, reason = "the benchmark uses only a part")]

use makeham::life::{Extent, Observations, Span};
use makeham::models::affine::{
    self, AffineModel, CohortTable, Kind, Measure, Parameters, Settings,
};
use makeham::models::packed::Packed;
use makeham::numerics::random::Stream;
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

/// Made-up but realistic parameters of each kind.
pub(crate) fn example(kind: Kind) -> Parameters<'static> {
    let coupled = &[2e-4, 0.0, 0.0, -1e-4, 1e-4, 0.0, 2e-5, -3e-5, 2e-5];
    let mut parameters = match kind {
        Kind::BlackburnSherris => Parameters::new(kind, &[-0.09, 0.04], &[1e-4, 2e-4]),
        Kind::BlackburnSherrisDependent => {
            Parameters::new(kind, &[-0.08, 0.0, 0.0, 0.02, -0.05, 0.0, -0.03, 0.04, 0.1], coupled)
        }
        Kind::Afns => Parameters::new(kind, &[-0.08], &[2e-4, 1e-4, 3e-5]),
        Kind::AfnsDependent => Parameters::new(kind, &[-0.08], coupled),
        _ => Parameters::new(kind, &[-0.09, 0.04], &[1e-3, 3e-3]),
    };
    parameters.kappa = &[0.01, 0.05, 0.02][..parameters.factors()];
    parameters.x0 = &[0.012, 0.008, -0.001][..parameters.factors()];
    if kind == Kind::Cir {
        parameters.drift_p = &[2e-5, 3e-4];
    }
    (parameters.log_r1, parameters.r2, parameters.rc) = (-21.0, 0.25, 4e-9);
    parameters
}

/// Rates drawn from a model, living cohorts included. Earlier cohorts are missing.
pub(crate) fn simulated(parameters: &Parameters<'_>, extent: Extent) -> Rates {
    let (ages, years, width) = (extent.ages(), extent.years(), parameters.factors() + 1);
    let (mut stream, mut path) = (Stream::new(5, 0), vec![0.0; width * years.len()]);
    parameters.simulate(Measure::RealWorld, parameters.x0, 1.0, &mut stream, &mut path).unwrap();
    let mut rates = Rates::new(extent, |_, _| f64::NAN);
    for (entry_year, row) in years.iter().zip(path.chunks(width)) {
        let mut before = 0.0;
        for ((term, age), year) in (1..).zip(ages.iter()).zip(entry_year..=years.last) {
            let hazard = -parameters.survival(&row[..width - 1], term.into()).unwrap().ln();
            let observed = hazard
                + f64::from(term) * noise_variance(parameters, term).sqrt() * stream.normal();
            rates.set(age, year, observed - before);
            before = observed;
        }
    }
    rates
}

pub(crate) fn noise_variance(parameters: &Parameters<'_>, term: i32) -> f64 {
    let growth: f64 =
        (1..=term).map(|age| (parameters.log_r1 + parameters.r2 * f64::from(age)).exp()).sum();
    parameters.rc + growth / f64::from(term)
}

/// Few enough cells for a quick fit: ages 60-71 in 2000-2019.
pub(crate) fn small() -> Rates {
    simulated(&example(Kind::BlackburnSherris), extent((60, 71), (2000, 2019)))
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

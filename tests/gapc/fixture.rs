//! Data to fit, and the calls that every test makes.

#![allow(dead_code, reason = "the benchmark uses a part")]

use std::ops::Range;

use makeham::Error;
use makeham::life::{Extent, Grid, Span};
use makeham::models::gapc::{self, GapcModel, Settings};
use makeham::models::packed::{Contents, Entry, Packed};
use makeham::models::{FittedModel, ScenarioRequest};
use makeham::numerics::random::Stream;

use crate::support::{Counts, extent, shared};

/// England and Wales males, 1961-2011.
pub(crate) fn england_and_wales(ages: (i32, i32)) -> Counts {
    let extent = extent(ages, (1961, 2011));
    let text = std::fs::read_to_string(shared("data/ew_male_1961_2011.csv")).unwrap();
    let numbers = |line: &str| line.split(',').map(|word| word.parse().unwrap()).collect();
    let rows = text.lines().skip(1).map(numbers);
    let kept = rows.filter(|row: &Vec<f64>| extent.ages().contains(row[1] as i32));
    let (deaths, exposures) = kept.map(|row| (row[2], row[3])).unzip();
    Counts { extent, deaths, exposures }
}

/// The deaths expected at `rate(age, year)`, on exposures that fall with age.
pub(crate) fn exact(extent: Extent, rate: impl Fn(i32, i32) -> f64) -> Counts {
    let exposure = |age| 2e5 - 1e3 * f64::from(age);
    let cells = extent.cells().map(|(age, year)| (exposure(age) * rate(age, year), exposure(age)));
    let (deaths, exposures) = cells.unzip();
    Counts { extent, deaths, exposures }
}

/// Random deaths at ages 60-79 from 1991, with period shocks, cohort effects and a fall that slows
/// with age. A later `last_year` adds years and leaves the others as they are.
pub(crate) fn simulated(last_year: i32) -> Counts {
    let mut counts = exact(extent((60, 79), (1991, last_year)), |age, year| {
        let (x, t, c) = (f64::from(age - 60), f64::from(year - 1991), f64::from(year - age));
        let index = -0.025 * t - 0.0004 * t * t + 0.02 * Stream::new(1, year as u64).normal();
        (-4.3 + 0.1 * x + (1.3 - 0.03 * x) * index + 0.04 * (0.5 * c).sin()).exp()
    });
    let mut stream = Stream::new(2, 0);
    counts.deaths.iter_mut().for_each(|deaths| *deaths = stream.poisson(*deaths).unwrap());
    counts
}

/// A packed model.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fitted(pub(crate) Vec<f64>);

/// Workspaces start full of NaN, so that a read before a write shows.
pub(crate) fn workspace(len: usize) -> Vec<f64> {
    vec![f64::NAN; len]
}

pub(crate) fn try_fit(counts: &Counts, settings: &Settings<'_>) -> Result<Fitted, Error> {
    let mut packed = vec![0.0; gapc::packed_len(counts.extent, settings)?];
    let mut workspace = workspace(gapc::fit_workspace_len(counts.extent, settings)?);
    let len = gapc::fit(&counts.observations(), settings, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(Fitted(packed))
}

#[track_caller]
pub(crate) fn fit(counts: &Counts, settings: &Settings<'_>) -> Fitted {
    try_fit(counts, settings).unwrap_or_else(|error| panic!("{:?}: {error}", settings.structure))
}

impl Fitted {
    pub(crate) fn packed(&self) -> Packed<'_> {
        Packed::new(&self.0).unwrap()
    }

    pub(crate) fn model(&self) -> GapcModel<'_> {
        GapcModel::from_packed(self.packed()).unwrap()
    }

    pub(crate) fn field(&self, name: &str) -> Vec<f64> {
        self.packed().entry(name).values().to_vec()
    }

    /// The same model with some fields replaced, and without its data.
    pub(crate) fn edited(&self, changes: &[(&str, Entry<'_>)]) -> Self {
        let packed = self.packed();
        let own = packed.entries().map(|(field, entry)| (field.name, entry));
        let entries: Vec<_> = changes.iter().copied().chain(own).collect();
        let contents = Contents::new(packed.schema(), packed.extent(), &entries);
        let mut edited = vec![0.0; contents.packed_len()];
        contents.pack(&mut edited).unwrap();
        Self(edited)
    }

    /// Best-estimate death probabilities at every age in `years`.
    pub(crate) fn table(&self, years: (i32, i32)) -> Grid<Vec<f64>> {
        let model = self.model();
        let extent = Extent::new(model.extent().ages(), Span::new(years.0, years.1)).unwrap();
        let mut table = Grid::new(extent, vec![0.0; extent.cell_count()]).unwrap();
        let mut workspace = workspace(model.best_estimate_workspace_len(extent));
        model.best_estimate(0, Span::ALL_COHORTS, table.view_mut(), &mut workspace).unwrap();
        table
    }

    /// The tables of some paths under seed 7.
    pub(crate) fn paths(
        &self,
        horizon: usize,
        years: usize,
        paths: Range<u64>,
    ) -> Vec<Grid<Vec<f64>>> {
        let model = self.model();
        let request = ScenarioRequest::new(&model, 7, horizon, years).unwrap();
        let source = model.scenarios().unwrap();
        let mut workspace = workspace(source.scenario_workspace_len(&request));
        let mut tables = Vec::new();
        let outcome = source.for_each_path(&request, paths, &mut workspace, &mut |scenario| {
            tables.push(Grid::new(request.table, scenario.table(0)?.values().to_vec())?);
            Ok(())
        });
        outcome.unwrap_or_else(|error| panic!("{}: {error}", model.name()));
        tables
    }
}

/// The mean and the standard deviation.
pub(crate) fn moments(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values: Vec<_> = values.into_iter().collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt())
}

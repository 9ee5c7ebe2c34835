//! Data and models that the tests share.

use makeham::Error;
use makeham::life::{Extent, Grid};
use makeham::models::packed::{Contents, Entry, Packed};
use makeham::models::trend::{self, Settings, Shocks, TrendModel};
use makeham::models::{FittedModel, ScenarioRequest, ScenarioSource};
use makeham::numerics::random::Stream;
use serde_json::Value;

pub(crate) use crate::support::{Counts, assert_all_close, extent, numbers};

impl Counts {
    /// The expected deaths of `lives` in every cell, under a logit of death by age and year.
    pub(crate) fn exact(extent: Extent, lives: f64, logit: impl Fn(i32, i32) -> f64) -> Self {
        let dying = |(age, year)| lives / (1.0 + (-logit(age, year)).exp());
        let deaths: Vec<f64> = extent.cells().map(dying).collect();
        Self {
            extent,
            exposures: deaths.iter().map(|deaths| lives - deaths / 2.0).collect(),
            deaths,
        }
    }

    /// An improving population of ages 30-100 in 1980-2009, with noise that `seed` fixes.
    pub(crate) fn synthetic(seed: u64) -> Self {
        let mut stream = Stream::new(seed, 0);
        let waves: Vec<f64> = (0..30).map(|_| 0.02 * stream.normal()).collect();
        let mut counts = Self::exact(extent((30, 100), (1980, 2009)), 1e5, |age, year| {
            let (age, elapsed) = (f64::from(age - 60), year - 1980);
            let improvement = (0.02 - 0.0002 * age) * f64::from(elapsed);
            -4.4 + 0.1 * seed as f64 % 0.7 + 0.095 * age - improvement + waves[elapsed as usize]
        });
        counts.deaths.iter_mut().for_each(|deaths| *deaths = stream.poisson(*deaths).unwrap());
        counts
    }

    /// The data that a reference case names.
    pub(crate) fn of_case(data: &Value) -> Self {
        let ends =
            |key: &str| <(i32, i32)>::from([0, 1].map(|end| numbers(&data[key])[end] as i32));
        let [folder, sex] = ["folder", "sex"].map(|key| data[key].as_str().unwrap());
        Self::hmd(folder.trim_start_matches("hmd/"), sex, ends("ages"), ends("years"))
    }

    /// Sets the deaths and exposure of every cell that `is_chosen`.
    pub(crate) fn with(
        mut self,
        is_chosen: impl Fn(i32, i32) -> bool,
        deaths: f64,
        exposure: f64,
    ) -> Self {
        for (position, (age, year)) in self.extent.cells().enumerate() {
            if is_chosen(age, year) {
                (self.deaths[position], self.exposures[position]) = (deaths, exposure);
            }
        }
        self
    }

    pub(crate) fn fit(&self, settings: &Settings) -> Result<Vec<f64>, Error> {
        fit_group(std::slice::from_ref(self), None, settings)
    }
}

/// The default settings after a `change`.
pub(crate) fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

fn buffers(
    extent: Extent,
    populations: usize,
    settings: &Settings,
) -> Result<[Vec<f64>; 2], Error> {
    Ok([
        vec![f64::NAN; trend::group_packed_len(extent, populations, settings)?],
        vec![f64::NAN; trend::group_workspace_len(extent, populations, settings)?],
    ])
}

pub(crate) fn fit_group(
    members: &[Counts],
    sizes: Option<&[f64]>,
    settings: &Settings,
) -> Result<Vec<f64>, Error> {
    let [mut packed, mut workspace] = buffers(members[0].extent, members.len(), settings)?;
    let members: Vec<_> = members.iter().map(Counts::observations).collect();
    let len = trend::fit_group(&members, sizes, settings, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(packed)
}

pub(crate) fn synthetic_group(populations: u64) -> Vec<f64> {
    let members: Vec<_> = (0..populations).map(Counts::synthetic).collect();
    fit_group(&members, None, &Settings::for_group()).unwrap()
}

pub(crate) fn recalibrated(packed: &[f64], settings: &Settings) -> Result<Vec<f64>, Error> {
    let model = open(packed);
    let [mut packed, mut workspace] = buffers(model.extent(), model.populations(), settings)?;
    let len = model.recalibrate(settings, &mut packed, &mut workspace)?;
    packed.truncate(len);
    Ok(packed)
}

pub(crate) fn open(packed: &[f64]) -> TrendModel<'_> {
    TrendModel::from_packed(Packed::new(packed).unwrap()).unwrap()
}

pub(crate) fn field(packed: &[f64], name: &str) -> Vec<f64> {
    Packed::new(packed).unwrap().entry(name).values().to_vec()
}

/// The model without its data, and with other `values` in one field: as if typed in.
pub(crate) fn edited(packed: &[f64], name: &str, values: &[f64]) -> Vec<f64> {
    let packed = Packed::new(packed).unwrap();
    let edit = |entry| match entry {
        Entry::Table { columns, .. } => Entry::Table { columns, values },
        _ => Entry::List(values),
    };
    let entries: Vec<_> = packed
        .entries()
        .map(|(field, entry)| (field.name, if field.name == name { edit(entry) } else { entry }))
        .collect();
    let contents = Contents::new(packed.schema(), packed.extent(), &entries);
    let contents = contents.with_populations(packed.populations());
    let mut edited = vec![0.0; contents.packed_len()];
    contents.pack(&mut edited).unwrap();
    edited
}

/// The death probabilities of the `years` after the data.
pub(crate) fn table(
    model: &TrendModel,
    population: usize,
    shocks: Shocks,
    years: usize,
) -> Grid<Vec<f64>> {
    let extent = ScenarioRequest::new(model, 0, 1, years).unwrap().table;
    let mut table = Grid::new(extent, vec![f64::NAN; extent.cell_count()]).unwrap();
    model.project_table(population, shocks, table.view_mut()).unwrap();
    table
}

pub(crate) fn indices(
    model: &TrendModel,
    population: usize,
    shocks: Shocks,
    years: usize,
) -> Vec<[f64; 4]> {
    let mut indices = vec![[f64::NAN; 4]; years];
    model.project_indices(population, shocks, &mut indices).unwrap();
    indices
}

/// What `read` makes of each path's table of `population`.
pub(crate) fn simulate<T>(
    model: &TrendModel,
    request: &ScenarioRequest,
    population: usize,
    paths: std::ops::Range<u64>,
    read: impl Fn(Grid<&[f64]>) -> T,
) -> Vec<T> {
    let mut workspace = vec![f64::NAN; model.scenario_workspace_len(request)];
    let mut results = Vec::new();
    model
        .for_each_path(request, paths, &mut workspace, &mut |scenario| {
            results.push(read(scenario.table(population)?));
            Ok(())
        })
        .unwrap();
    results
}

/// Period life expectancy at the first age of one year's `probabilities`.
pub(crate) fn life_expectancy(probabilities: &[f64]) -> f64 {
    let (mut alive, mut expectancy, mut rest) = (1.0, 0.5, probabilities);
    // A pattern and not an iterator, which is slow enough unoptimised to rule the backtests.
    while let [q, older @ ..] = rest {
        alive *= 1.0 - *q;
        expectancy += alive;
        rest = older;
    }
    expectancy
}

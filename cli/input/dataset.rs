//! A population's mortality, with a record of where it came from.

use anyhow::{Result, ensure};
use makeham::life::{Extent, Grid, Observations, Span};
use serde::{Deserialize, Serialize};

use super::{Sex, sample};

const DEFAULT_BIRTHS: f64 = 1_000_000.0;

/// Where a [`Dataset`] came from: enough for an auditor to read the same numbers again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DataRecord {
    /// Whether the data are the embedded sample.
    pub sample: bool,
    /// The files read.
    pub files: Vec<String>,
    /// The sex, if the data or the user named one.
    pub sex: Option<Sex>,
    /// The credit that the data's publisher asks for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub credit: Option<String>,
    /// CRC-32 of the numbers read, before narrowing. It does not depend on how a file was saved.
    pub checksum: String,
    /// Births a year, where a stationary population stands in for the exposures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub births: Option<f64>,
}

/// Deaths and exposures, or death rates alone, by single age and calendar year.
#[derive(Clone, Debug)]
pub struct Dataset {
    /// Deaths, or central death rates where there are no exposures. NaN marks a missing cell.
    numerators: Grid<Vec<f64>>,
    exposures: Option<Grid<Vec<f64>>>,
    /// The first age of an open group such as 110+, which lies outside the grids.
    open_age: Option<i32>,
    record: DataRecord,
    notes: Vec<String>,
}

impl Dataset {
    pub(super) fn new(
        numerators: Grid<Vec<f64>>,
        exposures: Option<Grid<Vec<f64>>>,
        open_age: Option<i32>,
        record: DataRecord,
        notes: Vec<String>,
    ) -> Result<Self> {
        let mut dataset = Self { numerators, exposures, open_age, record, notes };
        dataset.checked_observations()?;
        dataset.record.checksum = dataset.checksum();
        Ok(dataset)
    }

    /// The single ages and the years. An open age group is not among the ages.
    pub fn extent(&self) -> Extent {
        self.numerators.extent()
    }

    /// The numbers, as the models take them.
    pub fn observations(&self) -> Observations<'_> {
        self.checked_observations().expect("the cells were checked when the dataset was made")
    }

    /// The part at `ages` in `years`, which must lie within the data.
    pub fn select(&self, ages: Span, years: Span) -> Result<Self> {
        let (held_ages, held_years) = (self.extent().ages(), self.extent().years());
        let open_group = match self.open_age {
            Some(age) if ages.last >= age => {
                format!(" ({age}+ is an open group, not a year of age)")
            }
            _ => String::new(),
        };
        ensure!(
            held_ages.covers(ages),
            "ages {ages} are not all in the data, which hold ages {held_ages}{open_group}"
        );
        ensure!(
            held_years.covers(years),
            "the years {years} are not all in the data, which hold {held_years}"
        );
        let extent = Extent::new(ages, years)?;
        let cut = |grid: &Grid<Vec<f64>>| {
            Grid::new(extent, extent.cells().map(|cell| grid[cell]).collect())
        };
        Ok(Self {
            numerators: cut(&self.numerators)?,
            exposures: self.exposures.as_ref().map(cut).transpose()?,
            open_age: self.open_age,
            record: self.record.clone(),
            notes: self.notes.clone(),
        })
    }

    /// The same data with deaths and exposures: their own, or else those of each year's stationary
    /// population at `births` a year. Call it before [`select`](Self::select), so that the lives
    /// are followed from birth.
    pub fn with_counts(&self, births: Option<f64>) -> Result<Self> {
        let mut counted = self.clone();
        if self.exposures.is_some() {
            if births.is_some() && self.record.births.is_none() {
                counted.notes.push("--births is not used: the data have exposures.".into());
            }
            return Ok(counted);
        }
        let own_births = self.record.sex.filter(|_| self.record.sample).map(sample::births);
        let births = births.or(own_births).unwrap_or(DEFAULT_BIRTHS);
        let mut exposures = self.numerators.clone();
        let deaths = counted.numerators.values_mut();
        self.observations().stationary_counts(births, deaths, exposures.values_mut())?;
        counted.exposures = Some(exposures);
        counted.checked_observations()?;
        counted.record.births = Some(births);
        let entrants = match self.extent().ages().first {
            0 => "births".into(),
            age => format!("lives reaching age {age}"),
        };
        counted.notes.push(format!(
            "The data are rates alone, so exposures are those of a stationary population with \
             {births} {entrants} a year (--births)."
        ));
        Ok(counted)
    }

    /// The last year to use unless the user says otherwise: 2019 for the sample, else the last.
    pub fn default_last_year(&self) -> i32 {
        let years = self.extent().years();
        let stops_early = self.record.sample && years.contains(sample::DEFAULT_LAST_YEAR);
        if stops_early { sample::DEFAULT_LAST_YEAR } else { years.last }
    }

    /// Sentences for the result: what was read, then what was assumed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Where the data came from.
    pub fn record(&self) -> &DataRecord {
        &self.record
    }

    fn checked_observations(&self) -> Result<Observations<'_>, makeham::Error> {
        let (extent, numerators) = (self.extent(), self.numerators.values());
        match &self.exposures {
            Some(exposures) => Observations::from_counts(extent, numerators, exposures.values()),
            None => Observations::from_rates(extent, numerators),
        }
    }

    /// Sums the ends of the extent, then every cell (-1 if missing), as little-endian doubles.
    fn checksum(&self) -> String {
        let (ages, years) = (self.extent().ages(), self.extent().years());
        let ends = [ages.first, ages.last, years.first, years.last].map(f64::from);
        let exposures = self.exposures.iter().flat_map(Grid::values);
        let mut sum = flate2::Crc::new();
        for &value in ends.iter().chain(self.numerators.values()).chain(exposures) {
            sum.update(&if value.is_nan() { -1.0 } else { value }.to_le_bytes());
        }
        format!("crc32:{:08x}", sum.sum())
    }
}

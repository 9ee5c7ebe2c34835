//! Improvement scales, and grids of any other numbers by age and year.

use std::path::Path;

use anyhow::{Result, ensure};
use makeham::life::{Grid, Improvement};

use super::file::Source;
use super::tabulation::{Axis, Series, Tabulation};
use super::{FileOptions, Quantity, Sex, xtbml};

/// Numbers by single age and calendar year.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GridFile {
    /// NaN marks a missing cell.
    pub grid: Grid<Vec<f64>>,
    /// What the file says the numbers are, if it does.
    pub quantity: Option<Quantity>,
    /// What was read, then what was assumed.
    pub notes: Vec<String>,
}

/// Reads numbers of any meaning, such as weights or factors, from a matrix or from long rows.
pub fn read_grid(path: &Path, sex: Option<Sex>, options: &FileOptions) -> Result<GridFile> {
    let mut notes = Vec::new();
    let table = Tabulation::only(Tabulation::all(&Source::tables(path, options)?, sex, options)?)?;
    let [series] = table.read([None], sex, &mut notes)?;
    let series = by_age_and_year(series)?;
    ensure!(series.axis.is_some(), "{} has no years; it must be by age and year", series.name);
    let extent = series.extent()?;
    let (ages, years) = (extent.ages(), extent.years());
    notes.insert(0, format!("Read ages {ages} in {years} from {}.", series.name));
    Ok(GridFile { grid: series.grid(extent)?, quantity: series.quantity, notes })
}

/// Yearly rates of fall in the death probability, by age or by age and year.
#[derive(Clone, Debug, PartialEq)]
pub struct ImprovementScale {
    grid: Grid<Vec<f64>>,
    has_years: bool,
    /// What was read, then what was assumed.
    pub notes: Vec<String>,
}

impl ImprovementScale {
    /// The scale, as a life table takes it.
    pub fn improvement(&self) -> Improvement<'_> {
        if self.has_years {
            return Improvement::ByAgeAndYear(self.grid.view());
        }
        Improvement::ByAge { first_age: self.grid.extent().ages().first, rates: self.grid.values() }
    }
}

/// Reads an improvement scale from a table or from XTbML.
pub fn read_improvement_scale(
    path: &Path,
    sex: Option<Sex>,
    options: &FileOptions,
) -> Result<ImprovementScale> {
    let sources = Source::tables(path, options)?;
    let mut notes = Vec::new();
    let series = match xtbml::read(&sources, sex, options, &mut notes)? {
        Some(series) => series,
        None => {
            let table = Tabulation::only(Tabulation::all(&sources, sex, options)?)?;
            let quantity = table.first_of(&[Quantity::Improvement]);
            let [series] = table.read([quantity], sex, &mut notes)?;
            series
        }
    };
    let mut series = by_age_and_year(series)?;
    let name = series.name.clone();
    if let Some(held @ (Quantity::Probability | Quantity::Survivors)) = series.quantity {
        anyhow::bail!("{name} holds {held}, not an improvement scale");
    }
    let problem = "is too large for a year's improvement; write 1.5% as 0.015 or 1.5%";
    series.require(|rate| rate.abs() < 0.4, problem)?;
    // The last age's rates serve all older ages in any case.
    series.open_age = None;
    let extent = series.extent()?;
    if let Some((age, year)) = extent.cells().find(|&(age, year)| series.value(year, age).is_nan())
    {
        return Err(series.refuse_missing(year, age));
    }
    let years = series.axis.map_or(String::new(), |_| format!(", {}", extent.years()));
    notes.insert(0, format!("Read improvement rates (ages {}{years}) from {name}.", extent.ages()));
    Ok(ImprovementScale { grid: series.grid(extent)?, has_years: series.axis.is_some(), notes })
}

fn by_age_and_year(series: Series) -> Result<Series> {
    let name = &series.name;
    ensure!(series.axis != Some(Axis::Duration), "{name} runs over durations, not calendar years");
    series.check_ages()?;
    series.check_axis()?;
    Ok(series.into_calendar_years())
}

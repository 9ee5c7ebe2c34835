//! Death probabilities by age and calendar year, from which period and cohort tables are cut.

use anyhow::{Context, Result, ensure};
use makeham::life::{Extent, Grid, Span};

use super::{Table, TableRates};
use crate::input::tabulation::Series;

/// From this age a missing cell ends a table, since raw counts run out; below it, it is an error.
const SPARSE_AGE: i32 = 95;

/// A life table for each of a run of calendar years.
#[derive(Clone, Debug)]
pub struct YearlyTables {
    series: Series,
    extent: Extent,
}

impl YearlyTables {
    pub(super) fn new(series: Series) -> Result<Self> {
        Ok(Self { extent: series.extent()?, series })
    }

    pub(super) fn into_rates(self) -> Result<TableRates> {
        Ok(match self.years() {
            Span { first, last } if first == last => TableRates::ByAge(self.period(first)?),
            _ => TableRates::ByYear(self),
        })
    }

    /// The calendar years.
    pub fn years(&self) -> Span {
        self.extent.years()
    }

    /// The death probabilities at single ages; NaN marks a missing cell.
    pub fn grid(&self) -> Result<Grid<Vec<f64>>> {
        self.series.grid(self.extent)
    }

    /// The table of one calendar year.
    pub fn period(&self, year: i32) -> Result<Table> {
        let (name, years) = (&self.series.name, self.years());
        ensure!(years.contains(year), "{name} holds the years {years}, not {year}");
        let table = Table::along(&self.series, |_| year, SPARSE_AGE);
        Ok(Table { year: Some(year), ..table.with_context(|| format!("the table of {year}"))? })
    }

    /// The table of those aged `x` in the year `born + x`. After the file's last year, that year's
    /// probabilities go on.
    pub fn cohort(&self, born: i32) -> Result<Table> {
        let year_at = |age| born.saturating_add(age).min(self.years().last);
        Table::along(&self.series, year_at, SPARSE_AGE)
            .with_context(|| format!("the table of the cohort born in {born}"))
    }
}

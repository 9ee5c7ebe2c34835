//! Life tables: aggregate, select-and-ultimate, or one for each calendar year.

mod select;
mod yearly;

use std::path::Path;

use anyhow::{Context, Result, bail};
use makeham::life::{LifeTable, probability_from_rate, rate_from_probability};

pub(super) use select::SelectLayout;
pub use select::SelectRates;
pub use yearly::YearlyTables;

use super::Quantity::{
    self, Deaths, Expectancy, Mortality, Probability, Rate, Survival, Survivors,
};
use super::file::Source;
use super::tabulation::{Axis, Series, Tabulation};
use super::{FileOptions, Sex, population, xtbml};

/// A table of survivors is complete if it ends with fewer than this part of those it starts with.
const NEARLY_EXTINCT: f64 = 0.002;

/// What a life table's file holds for one sex.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TableFile {
    /// The death probabilities.
    pub rates: TableRates,
    /// The sex, if the file or the user named one.
    pub sex: Option<Sex>,
    /// What was read, then what was assumed.
    pub notes: Vec<String>,
}

/// One table, or one for each year.
#[derive(Clone, Debug)]
pub enum TableRates {
    /// The file has no years, or a single one.
    ByAge(Table),
    /// An HMD file, or a generational table by age and year.
    ByYear(YearlyTables),
}

/// One-year death probabilities by age.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The age of the first probability.
    pub first_age: i32,
    /// The aggregate or ultimate probabilities at consecutive ages.
    pub probabilities: Vec<f64>,
    /// If the last age is an open group, such as 110+, its central death rate.
    pub open_rate: Option<f64>,
    /// The select probabilities, if there are any.
    pub select: Option<SelectRates>,
    /// The calendar year that the table describes, if the file says.
    pub year: Option<i32>,
}

impl Table {
    /// The table, as the core takes it.
    pub fn life_table(&self) -> Result<LifeTable<'_>> {
        let mut table = LifeTable::new(self.first_age, &self.probabilities)?;
        if let Some(rate) = self.open_rate {
            table = table.with_open_group(rate)?;
        }
        if let Some(select) = &self.select {
            table = table.with_select(select.first_age, select.period, &select.probabilities)?;
        }
        Ok(table)
    }

    /// Follows `series` by age, in the year or duration that `second_at` gives for each. The table
    /// runs from the first probability to the last, or to the first gap at `may_end_from` or older.
    fn along(series: &Series, second_at: impl Fn(i32) -> i32, may_end_from: i32) -> Result<Self> {
        let value = |age| series.value(second_at(age), age);
        let mut ages = (0..=makeham::limits::MAX_AGE).filter(|&age| !value(age).is_nan());
        let first_age = ages
            .next()
            .with_context(|| format!("{} has no death probabilities there", series.name))?;
        let mut last_age = ages.next_back().unwrap_or(first_age);
        match (first_age..last_age).find(|&age| value(age).is_nan()) {
            Some(gap) if gap >= may_end_from => last_age = gap - 1,
            Some(gap) => return Err(series.refuse_missing(second_at(gap), gap)),
            None => {}
        }
        let mut probabilities: Vec<_> = (first_age..=last_age).map(value).collect();
        let mut open_rate = None;
        if series.open_age == Some(last_age) {
            open_rate = Some(rate_from_probability(value(last_age))).filter(|r| r.is_normal());
            // With nobody dying in it, as in raw counts, the group says nothing.
            probabilities.pop_if(|q| *q == 0.0 && last_age > first_age);
        }
        Ok(Self { first_age, probabilities, open_rate, select: None, year: None })
    }
}

/// Whether the file or folder serves each sex with a table of its own.
pub fn has_table_per_sex(path: &Path, options: &FileOptions) -> Result<bool> {
    if path.is_dir() {
        return Ok(true);
    }
    let sources = Source::tables(path, options)?;
    if xtbml::find(&sources)?.is_some() {
        return Ok(false);
    }
    let tables = Tabulation::each(&sources, options)?;
    Ok(tables.iter().any(|table| table.is_by_sex() || table.sex != tables[0].sex))
}

/// Reads a life table from a table of q, l, p, m or counts, from XTbML, or from a folder of HMD files.
pub fn read_life_table(path: &Path, sex: Option<Sex>, options: &FileOptions) -> Result<TableFile> {
    let files = if path.is_dir() { population::files_in(path, sex)? } else { vec![path.into()] };
    let mut notes = Vec::new();
    let (mut series, open_rates) = read_series(&files, sex, options, &mut notes)?;
    let (name, sex, held) =
        (series.name.clone(), series.sex, settle_quantity(&mut series, &mut notes)?);
    series.check_values()?;
    series.check_ages()?;
    series.check_axis()?;
    let rates = if series.axis == Some(Axis::Duration) {
        TableRates::ByAge(select::table(series, &mut notes)?)
    } else {
        convert_to_probabilities(&mut series, &mut notes)?;
        settle_open_group(&mut series, open_rates.as_ref(), &mut notes);
        match series.axis {
            None => TableRates::ByAge(Table::along(&series, |_| 0, i32::MAX)?),
            Some(_) => YearlyTables::new(series.into_calendar_years())?.into_rates()?,
        }
    };
    let cover = match &rates {
        TableRates::ByAge(table) => {
            let last_age = table.first_age + table.probabilities.len() as i32 - 1;
            let open = if table.open_rate.is_some() { "+" } else { "" };
            format!("ages {}-{last_age}{open}", table.first_age)
        }
        TableRates::ByYear(tables) => format!("{}", tables.years()),
    };
    let whose = sex.map_or(String::new(), |sex| format!("{sex}, "));
    notes.insert(0, format!("Read {held} ({whose}{cover}) from {name}."));
    Ok(TableFile { rates, sex, notes })
}

/// The best measure of mortality in the files and, for an open age group, any central rates or
/// life expectancies beside it.
fn read_series(
    files: &[std::path::PathBuf],
    sex: Option<Sex>,
    options: &FileOptions,
    notes: &mut Vec<String>,
) -> Result<(Series, Option<Series>)> {
    let mut tables = Vec::new();
    for file in files {
        let sources = Source::tables(file, options)?;
        if let Some(series) = xtbml::read(&sources, sex, options, notes)? {
            return Ok((series, None));
        }
        tables.extend(Tabulation::all(&sources, sex, options)?);
    }
    let best =
        |table: &Tabulation| table.first_of(&[Probability, Survivors, Survival, Mortality, Rate]);
    if tables.iter().all(|table| best(table).is_none())
        && tables.iter().any(|t| t.first_of(&[Deaths]).is_some())
    {
        let (deaths, exposures) = population::read_series(tables, sex, notes)?;
        let exposures = exposures.context("deaths need exposures")?;
        deaths.check_values()?;
        exposures.check_values()?;
        let (mut rates, exposures) = population::into_counts(deaths, exposures, notes)?;
        rates.convert(Rate, |deaths, year, age| {
            Some(deaths.value(year, age) / exposures.value(year, age))
                .filter(|m| m.is_finite())
                .unwrap_or(f64::NAN)
        });
        notes.push("Death rates are deaths over exposures, not smoothed.".into());
        return Ok((rates, None));
    }
    if tables.iter().any(|table| best(table).is_some()) {
        tables.retain(|table| best(table).is_some());
    }
    let table = Tabulation::only(tables)?;
    let (quantity, for_open_group) = (best(&table), table.first_of(&[Rate, Expectancy]));
    let spare = for_open_group
        .filter(|_| quantity.is_some() && quantity != for_open_group)
        .map(|_| table.reopen(options));
    let [series] = table.read([quantity], sex, notes)?;
    match spare {
        Some(table) if series.open_age.is_some() => {
            let [open_rates] = table?.read([for_open_group], sex, notes)?;
            Ok((series, Some(open_rates)))
        }
        _ => Ok((series, None)),
    }
}

/// Says what numbers of no stated meaning, or mere "rates", are taken for.
fn settle_quantity(series: &mut Series, notes: &mut Vec<String>) -> Result<Quantity> {
    let mut values = series.cells.values().map(|cell| cell.value).filter(|value| !value.is_nan());
    let first = values.next().unwrap_or_default();
    let starts_at_radix =
        first >= 1.0 && values.take(5).all(|value| value <= first && value > first / 2.0);
    let has_years = matches!(series.axis, Some(Axis::Year | Axis::Cohort));
    let assumed = match series.quantity {
        Some(held @ (Probability | Survivors | Survival | Rate)) => return Ok(held),
        None if starts_at_radix => Survivors,
        Some(Mortality) if has_years => Rate,
        None | Some(Mortality) => Probability,
        Some(held) => {
            bail!("{} holds {held}, not a life table; if it is one, give --holds", series.name)
        }
    };
    notes.push(format!(
        "{} does not say exactly what it holds; it was read as {assumed} (--holds).",
        series.name
    ));
    series.quantity = Some(assumed);
    Ok(assumed)
}

fn convert_to_probabilities(series: &mut Series, notes: &mut Vec<String>) -> Result<()> {
    if series.quantity == Some(Rate) {
        series.convert(Probability, |rates, second, age| {
            probability_from_rate(rates.value(second, age))
        });
        notes.push("Death probabilities are 1 - exp(-m).".into());
    }
    let survivors = (series.quantity == Some(Survivors)).then(|| series.clone());
    series.convert_to_probabilities()?;
    let Some(survivors) = survivors else { return Ok(()) };
    let mut radix = (i32::MIN, f64::NAN);
    for (&(second, age), cell) in &mut series.cells {
        let living = survivors.value(second, age);
        if radix.0 != second || radix.1.is_nan() {
            radix = (second, living);
        }
        let is_last = living > 0.0
            && (age + 1..=age + 131).all(|older| survivors.value(second, older).is_nan());
        if is_last && (living < NEARLY_EXTINCT * radix.1 || series.open_age == Some(age)) {
            cell.value = 1.0;
        }
    }
    Ok(())
}

/// A life table prints q = 1 for an open group: all die in it, but not within a year. Puts the
/// group's yearly probability there instead.
fn settle_open_group(series: &mut Series, beside: Option<&Series>, notes: &mut Vec<String>) {
    let Some(open_age) = series.open_age else { return };
    let own_rate = |second| {
        let beside = beside?;
        let value = beside.value(second, open_age);
        Some(if beside.quantity == Some(Expectancy) { 1.0 / value } else { value })
            .filter(|m| *m > 0.0 && m.is_finite())
    };
    let borrows = std::cell::Cell::new(false);
    series.convert(Probability, |series, second, age| match series.value(second, age) {
        1.0 if age == open_age => {
            own_rate(second).map(probability_from_rate).unwrap_or_else(|| {
                borrows.set(true);
                series.value(second, age - 1)
            })
        }
        probability => probability,
    });
    let rate = if borrows.get() {
        format!("the death rate of age {}", open_age - 1)
    } else {
        "its death rate".into()
    };
    notes
        .push(format!("{open_age}+ is an open group: {rate} holds at every age in it, up to 130."));
}

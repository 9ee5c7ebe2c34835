//! A life table as a source: for one year or many, with its improvement scale and its closure.

use std::path::Path;

use anyhow::{Result, bail};
use makeham::life::{Extent, LifeCurve, Observations, Span, WithinYear, rate_from_probability};
use makeham::models::{Basis, NoImprovement, Projection};

use super::SourceArguments;
use super::arguments::Closure;
use crate::failure::usage;
use crate::input::{
    FileOptions, ImprovementScale, Sex, Table, TableRates, YearlyTables, read_improvement_scale,
    read_life_table,
};

/// A table's file, and how calendar years bear on it.
#[derive(Debug)]
pub(super) struct TableSource {
    years: Years,
    /// The year in which lives are valued, or the one year of a period table.
    year: Option<i32>,
    is_period: bool,
    closes: bool,
}

#[derive(Debug)]
enum Years {
    /// The same rates in every year.
    Static(Table),
    /// A table for a base year, and a scale.
    Improving(Table, ImprovementScale, i32),
    /// A table for each year.
    Listed(YearlyTables),
}

impl TableSource {
    /// What was read and assumed goes to `notes`.
    pub(super) fn read(
        path: &Path,
        sex: Option<Sex>,
        flags: &SourceArguments,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let file = read_life_table(path, sex, &flags.files)?;
        notes.extend(file.notes);
        let sex = sex.or(file.sex);
        let asked_year = flags.period.or(flags.basis.valuation_year);
        let own_scale = flags.female_scale.as_ref().filter(|_| sex == Some(Sex::Female));
        let years = match (file.rates, own_scale.or(flags.scale.as_ref()).zip(flags.base_year)) {
            (rates, Some((scale, base_year))) => {
                let scale = read_improvement_scale(scale, sex, &flags.files)?;
                notes.extend(scale.notes.iter().cloned());
                let base = match rates {
                    TableRates::ByAge(table) => table,
                    TableRates::ByYear(tables) => tables.period(base_year)?,
                };
                Years::Improving(base, scale, base_year)
            }
            (TableRates::ByAge(table), None) => Years::Static(table),
            (TableRates::ByYear(tables), None) if asked_year.is_some() => Years::Listed(tables),
            (TableRates::ByYear(tables), None) => {
                return Err(usage(format!(
                    "{} holds the years {}: give --period YEAR for one year's table, or \
                     --valuation-year YEAR to follow each life through the years",
                    path.display(),
                    tables.years()
                )));
            }
        };
        let year = asked_year.or(flags.base_year).filter(|_| !matches!(years, Years::Static(_)));
        let closes = flags.basis.closing == Some(Closure::Kannisto);
        let source = Self { years, year, is_period: flags.period.is_some(), closes };
        notes.extend(source.conventions());
        Ok(source)
    }

    pub(super) fn select_period(&self) -> usize {
        match &self.years {
            Years::Static(table) | Years::Improving(table, ..) => {
                table.select.as_ref().map_or(0, |select| select.period)
            }
            Years::Listed(_) => 0,
        }
    }

    /// The curve of a life at the birthday `age`, selected `duration` years before.
    pub(super) fn curve(&self, age: i32, duration: u32, method: WithinYear) -> Result<LifeCurve> {
        let year = self.year.unwrap_or(0);
        let mut table = match &self.years {
            Years::Static(table) | Years::Improving(table, ..) => table.clone(),
            Years::Listed(tables) if self.is_period => tables.period(year)?,
            Years::Listed(tables) if year < tables.years().first => {
                bail!("the table starts in {}, after {year}", tables.years().first)
            }
            Years::Listed(tables) => tables.cohort(year - age)?,
        };
        if self.closes {
            close(&mut table)?;
        }
        let mut table = table.life_table()?;
        if let Years::Improving(_, scale, base_year) = &self.years {
            table = table.with_improvement(scale.improvement(), *base_year, year)?;
        }
        let curve = if self.is_period {
            table.period_curve(age.into(), duration, year, method)
        } else {
            table.select_curve(age.into(), duration, method)
        };
        Ok(curve?.into())
    }

    fn conventions(&self) -> impl Iterator<Item = String> {
        let rates = match &self.years {
            Years::Static(_) => {
                "The table's rates apply in every year, without improvement.".into()
            }
            Years::Improving(.., base) => {
                format!("The table describes {base}, and moves by the scale.")
            }
            Years::Listed(tables) if !self.is_period => {
                format!("After {} the rates of that year go on.", tables.years().last)
            }
            Years::Listed(_) => String::new(),
        };
        let year = self.year.map(|year| super::year_words(year, self.is_period));
        let select = (self.select_period() > 0).then(|| {
            let period = self.select_period();
            format!(
                "Selection lasts {period} years, from the last birthday less --select-duration."
            )
        });
        let closure = "A table that stops short of certain death goes on by Kannisto to age 120.";
        let closure = self.closes.then(|| closure.to_owned());
        [Some(rates), year, select, closure].into_iter().flatten().filter(|words| !words.is_empty())
    }
}

/// Extends a table that stops short of certain death as a model's would be.
fn close(table: &mut Table) -> Result<()> {
    if table.open_rate.is_none() && table.probabilities.contains(&1.0) {
        return Ok(());
    }
    // The closure takes the place of an open group.
    table.probabilities.pop_if(|_| table.open_rate.take().is_some());
    let rates: Vec<_> = table.probabilities.iter().copied().map(rate_from_probability).collect();
    let (ages, year) =
        (Span::new(table.first_age, table.first_age + rates.len() as i32 - 1), Span::new(0, 0));
    let model = NoImprovement::new(Observations::from_rates(Extent::new(ages, year)?, &rates)?);
    let basis = Basis::default();
    let mut workspace = vec![0.0; Projection::workspace_len_over(&model, &basis, year)?];
    let closed = Projection::over(&model, &basis, year, &mut workspace)?.table();
    table.probabilities.extend(&closed.values()[rates.len()..]);
    Ok(())
}

/// The table that sets a model's level: its aggregate or ultimate probabilities.
pub(super) fn read_insured(
    path: &Path,
    sex: Option<Sex>,
    files: &FileOptions,
    notes: &mut Vec<String>,
) -> Result<Table> {
    let file = read_life_table(path, sex, files)?;
    notes.extend(file.notes);
    let TableRates::ByAge(table) = file.rates else {
        bail!("{} holds several years; an insured table is for one", path.display())
    };
    if table.select.is_some() {
        notes.push("Of the insured table, only the ultimate rates are used.".to_owned());
    }
    Ok(table)
}

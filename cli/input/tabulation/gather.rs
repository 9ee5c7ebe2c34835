//! From rows to a series for each sex, and the choice among them.

use anyhow::{Result, bail, ensure};
use makeham::limits::{MAX_AGE, MAX_CALENDAR_YEAR};

use super::layout::{Column, Label};
use super::{Cell, Series, Tabulation, ULTIMATE};
use crate::input::{Quantity, Sex};

/// Gathers one quantity, with a series for each sex that the table holds.
pub(super) struct SeriesReader {
    columns: Vec<Column>,
    by_sex: Vec<Series>,
}

impl SeriesReader {
    pub(super) fn new(columns: Vec<Column>) -> Self {
        Self { columns, by_sex: Vec::new() }
    }

    pub(super) fn read_row(&mut self, table: &Tabulation) -> Result<()> {
        let Tabulation { rows, layout, .. } = table;
        let row_sex = layout.sex.map(|column| {
            Sex::named(rows.text(column))
                .ok_or_else(|| rows.refuse(column, "male, female or total"))
        });
        let row_sex = row_sex.transpose()?.or(table.sex);
        let is_open =
            layout.open_interval.is_some_and(|c| rows.text(c).eq_ignore_ascii_case("true"));
        for column in &self.columns {
            let age_label = table.label(layout.ages_of(column), column, true)?;
            let age = age_label.number().unwrap_or_default();
            let second = match layout.axis {
                Some(_) => table.label(layout.second, column, false)?.number().unwrap_or_default(),
                None => 0,
            };
            let sex = column.sex.or(row_sex);
            let known = self.by_sex.iter().position(|series| series.sex == sex);
            let index = known.unwrap_or_else(|| {
                self.by_sex.push(Series {
                    sex,
                    select_layout: layout.select_layout(&rows.header),
                    ..Series::new(table.name(), column.quantity, layout.axis)
                });
                self.by_sex.len() - 1
            });
            let series = &mut self.by_sex[index];
            if is_open || matches!(age_label, Label::Open(_)) {
                series.open_age = Some(series.open_age.map_or(age, |other| other.min(age)));
            }
            let value = rows.number_in(column.index, column.unit)?.unwrap_or(f64::NAN);
            series.insert(second, age, Cell { value, position: rows.position(column.index) })?;
        }
        Ok(())
    }

    /// The series of the sex asked for. Counts of the two sexes add up to a total; rates do not.
    pub(super) fn finish(
        mut self,
        table: &Tabulation,
        sex: Option<Sex>,
        notes: &mut Vec<String>,
    ) -> Result<Series> {
        let name = table.name();
        self.by_sex.retain(|series| series.cells.values().any(|cell| !cell.value.is_nan()));
        ensure!(
            !self.by_sex.is_empty(),
            "{name}, line {}: there are no numbers under the header",
            table.rows.header_line
        );
        let wanted = sex.unwrap_or(Sex::Total);
        let find = |sex| self.by_sex.iter().position(|series| series.sex == sex);
        let only = (sex.is_none() && self.by_sex.len() == 1).then_some(0);
        if let Some(index) = find(Some(wanted)).or(find(None)).or(only) {
            let mut series = self.by_sex.swap_remove(index);
            if let (None, Some(sex)) = (series.sex, sex) {
                notes.push(format!("{name} names no sex; it was taken to be {sex}."));
                series.sex = Some(sex);
            }
            return Ok(series);
        }
        let is_count = |series: &Series| {
            matches!(
                series.quantity,
                Some(Quantity::Deaths | Quantity::Exposure | Quantity::InitialExposure)
            )
        };
        match self.by_sex.as_mut_slice() {
            [one, other] if wanted == Sex::Total && is_count(one) => {
                one.check_values()?;
                other.check_values()?;
                for (&(second, age), cell) in &mut one.cells {
                    cell.value += other.value(second, age);
                }
                notes.push(format!("The total is the sum of the two sexes in {name}."));
                Ok(Series { sex: Some(Sex::Total), ..one.clone() })
            }
            held => {
                let held: Vec<_> = held.iter().filter_map(|s| Some(s.sex?.to_string())).collect();
                bail!("{name} holds {} lives, not {wanted}; choose with --sex", held.join(" and "))
            }
        }
    }
}

impl Tabulation {
    /// The label of a cell: in the row's `key_column` if there is one, else atop its own column.
    fn label(&self, key_column: Option<usize>, column: &Column, is_age: bool) -> Result<Label> {
        let label = key_column.map_or(column.label, |key| {
            let text = self.rows.text(key);
            let is_ultimate = || !is_age && text.to_lowercase().starts_with("ult");
            Label::parse(text).or_else(|| is_ultimate().then_some(Label::Single(ULTIMATE)))
        });
        let expected = match (label, is_age) {
            (Some(Label::Single(..=MAX_AGE) | Label::Open(..=MAX_AGE)), true)
            | (Some(Label::Single(..=MAX_CALENDAR_YEAR)), false) => {
                return Ok(label.unwrap_or(Label::Group));
            }
            // An improvement scale's last column may be headed "2035+".
            (Some(Label::Open(year @ ..=MAX_CALENDAR_YEAR)), false) if key_column.is_none() => {
                return Ok(Label::Single(year));
            }
            (Some(Label::Group), true) => "a single year of age: grouped ages cannot be used",
            (Some(Label::Group), false) => "a single year: grouped years cannot be used",
            (_, true) => "a whole age from 0 to 130",
            (_, false) => "a whole year from 0 to 9999",
        };
        Err(match key_column {
            Some(key) => self.rows.refuse(key, expected),
            None => self.rows.header_fault(column.index, &format!("must be {expected}")),
        })
    }
}

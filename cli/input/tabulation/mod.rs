//! Tables by age in any layout: HMD text, long rows, or a matrix either way round.

mod layout;
mod series;

use anyhow::{Result, bail, ensure};
use makeham::limits::{MAX_AGE, MAX_CALENDAR_YEAR};

pub(super) use layout::{Axis, ULTIMATE};
use layout::{Column, Label, Layout};
pub(super) use series::{Cell, Series};

use super::file::{Rows, Source, quoted};

use super::vocabulary::{key, split_unit, words};
use super::{FileOptions, Quantity, Sex};

/// A table whose header has been understood and whose rows are still to be read.
pub(super) struct Tabulation {
    rows: Rows,
    layout: Layout,
    /// The rows above the header, joined.
    title: String,
    /// The sex of the whole table, by its title or the name of its file.
    pub(super) sex: Option<Sex>,
    notes: Vec<String>,
}

impl Tabulation {
    /// The tables by age among `sources` that may hold `sex`: at least one.
    pub(super) fn all(
        sources: &[Source],
        sex: Option<Sex>,
        options: &FileOptions,
    ) -> Result<Vec<Self>> {
        let mut tables = Self::each(sources, options)?;
        let is_wanted = |table: &Self| table.sex == sex.or(Some(Sex::Total));
        if tables.iter().any(is_wanted) {
            tables.retain(|table| is_wanted(table) || table.sex.is_none());
        }
        Ok(tables)
    }

    /// The tables by age among `sources`: at least one.
    pub(super) fn each(sources: &[Source], options: &FileOptions) -> Result<Vec<Self>> {
        let needs = "an age column and a column of numbers, or with ages or years across";
        let found = Rows::all(sources, options, needs, |header| Layout::of(header).is_some())?;
        found.into_iter().map(|rows| Self::new(rows, options)).collect()
    }

    /// The same table, to be read again.
    pub(super) fn reopen(&self, options: &FileOptions) -> Result<Self> {
        Self::only(Self::each(std::slice::from_ref(&self.rows.source), options)?)
    }

    /// The only one of `tables`.
    pub(super) fn only(mut tables: Vec<Self>) -> Result<Self> {
        if tables.len() == 1 {
            return Ok(tables.remove(0));
        }
        Err(Rows::refuse_several(&tables.into_iter().map(|table| table.rows).collect::<Vec<_>>()))
    }

    fn new(rows: Rows, options: &FileOptions) -> Result<Self> {
        let layout = Layout::of(&rows.header).expect("the header was accepted");
        let title = rows.title.iter().map(|row| row.join(" ")).collect::<Vec<_>>().join(" ");
        let sex = Sex::mentioned(&title).or_else(|| Sex::mentioned(&rows.source.label));
        let mut table = Self { rows, layout, title, sex, notes: Vec::new() };
        if let Some(column) = table.layout.repeated {
            return Err(table
                .rows
                .header_fault(column, "repeats the meaning of an earlier column"));
        }
        table.take_sexes_from_upper_header();
        if table.is_by_sex() {
            table.sex = None;
        }
        table.settle_quantities(options);
        table.settle_cohorts();
        Ok(table)
    }

    pub(super) fn name(&self) -> &str {
        &self.rows.source.name
    }

    /// Whether the title is one that the Human Mortality Database writes.
    pub(super) fn is_from_hmd(&self) -> bool {
        self.title.contains("Methods Protocol") || self.title.contains("MPv")
    }

    /// The date of an HMD file's release.
    pub(super) fn release(&self) -> Option<&str> {
        let date = self.title.split_once("Last modified:")?.1.split([';', ',']).next()?.trim();
        (date.len() < 20).then_some(date)
    }

    /// The first of `quantities` that the table holds.
    pub(super) fn first_of(&self, quantities: &[Quantity]) -> Option<Quantity> {
        let is_held =
            |&quantity: &Quantity| self.layout.columns.iter().any(|c| c.quantity == Some(quantity));
        quantities.iter().copied().find(is_held)
    }

    pub(super) fn is_by_sex(&self) -> bool {
        self.layout.sex.is_some() || self.layout.columns.iter().any(|column| column.sex.is_some())
    }

    /// Statistical offices put "Males" and "Females" in a row above two blocks of like columns.
    fn take_sexes_from_upper_header(&mut self) {
        let Some(upper) = self.rows.title.last() else { return };
        let sexes: Vec<_> = upper.iter().map(|cell| Sex::named(cell)).collect();
        if sexes.iter().flatten().count() < 2 {
            return;
        }
        for column in &mut self.layout.columns {
            column.sex =
                column.sex.or(sexes.iter().take(column.index + 1).flatten().last().copied());
        }
    }

    /// Settles what the columns hold where their own headers do not.
    fn settle_quantities(&mut self, options: &FileOptions) {
        let header = &self.rows.header;
        let columns = &mut self.layout.columns;
        let is_chosen = |column: &Column| {
            options.column.as_ref().is_some_and(|name| key(name) == key(&header[column.index]))
        };
        if columns.iter().any(is_chosen) {
            columns.retain(is_chosen);
        }
        // A life table has both lx and Lx, and its dx are not observed; elsewhere Ex is exposure.
        let is_survivors = |column: &Column| column.quantity == Some(Quantity::Survivors);
        if let Some(first) = columns.iter().find(|column| is_survivors(column)).cloned() {
            let is_lived = |c: &Column| {
                is_survivors(c) && c.label.is_none() && c.sex == first.sex && c.index > first.index
            };
            columns.retain(|c| c.quantity != Some(Quantity::Deaths) && !is_lived(c));
        } else if !columns.iter().any(|column| column.quantity == Some(Quantity::Exposure))
            && columns.iter().any(|column| column.quantity == Some(Quantity::Deaths))
        {
            for column in columns.iter_mut().filter(|c| c.quantity == Some(Quantity::Expectancy)) {
                column.quantity = Some(Quantity::Exposure);
            }
        }
        if columns.iter().all(|column| column.quantity.is_none()) {
            let mentions = [&header[0], &self.title, &self.rows.source.label];
            let mentioned = mentions.into_iter().find_map(|text| Quantity::mentioned(text));
            if columns.iter().any(|column| column.sex.is_some()) {
                columns.retain(|column| column.sex.is_some());
            }
            columns.iter_mut().for_each(|column| column.quantity = options.holds.or(mentioned));
        } else if let Some(holds) = options.holds {
            let is_lone = columns.len() == 1;
            let is_vague =
                |column: &&mut Column| is_lone || column.quantity == Some(Quantity::Mortality);
            columns.iter_mut().filter(is_vague).for_each(|column| column.quantity = Some(holds));
        }
    }

    /// In HMD's cohort files the column named "Year" is the year of birth.
    fn settle_cohorts(&mut self) {
        let is_hmd_cohort = |word: &String| {
            matches!(word.as_str(), "cmx" | "cexposures") || word.ends_with("ltcoh")
        };
        let is_matrix = self.layout.age.is_none() || self.layout.second.is_none();
        let words =
            words(&format!("{} {} {}", self.title, self.rows.header[0], self.rows.source.label));
        let is_by_cohort = self.title.contains("(cohort")
            || words.iter().any(is_hmd_cohort)
            || is_matrix && words.iter().any(|word| matches!(word.as_str(), "cohort" | "cohorts"));
        if is_by_cohort && self.layout.axis == Some(Axis::Year) {
            self.layout.axis = Some(Axis::Cohort);
            let name = self.name();
            self.notes
                .push(format!("The years in {name} are years of birth, by its title or name."));
        }
    }

    /// Reads one series for each of `quantities`; `None` stands for whatever the table holds.
    pub(super) fn read<const N: usize>(
        self,
        quantities: [Option<Quantity>; N],
        sex: Option<Sex>,
        notes: &mut Vec<String>,
    ) -> Result<[Series; N]> {
        let series = self.read_several(&quantities, sex, notes)?;
        Ok(series.try_into().expect("there is a series for each quantity"))
    }

    fn read_several(
        mut self,
        quantities: &[Option<Quantity>],
        sex: Option<Sex>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Series>> {
        let mut readers = Vec::new();
        for &quantity in quantities {
            readers.push(SeriesReader {
                columns: self.columns_of(quantity, sex)?,
                by_sex: Vec::new(),
            });
        }
        let mut first_remark = None;
        while self.rows.advance()? {
            if self.rows.is_remark() {
                first_remark.get_or_insert(self.rows.line());
                continue;
            }
            for reader in &mut readers {
                reader.read_row(&self)?;
            }
        }
        let mut assumed = self.rows.notes(first_remark);
        let series = readers.into_iter().map(|reader| reader.finish(&self, sex, &mut assumed));
        let series = series.collect::<Result<_>>()?;
        for note in self.notes.into_iter().chain(assumed) {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        Ok(series)
    }

    /// The columns to read for a quantity: those of `sex`, or else of all sexes.
    fn columns_of(&mut self, quantity: Option<Quantity>, sex: Option<Sex>) -> Result<Vec<Column>> {
        let mut columns = self.layout.columns.clone();
        if quantity.is_some() {
            columns.retain(|column| column.quantity == quantity);
        }
        let is_wanted = |column: &Column| column.sex == sex.or(Some(Sex::Total));
        if columns.iter().any(is_wanted) {
            columns.retain(is_wanted);
        }
        let title_unit = split_unit(&self.title).1;
        for (index, column) in columns.iter().enumerate() {
            let is_same = |c: &&Column| (c.sex, c.label) == (column.sex, column.label);
            if let Some(rival) = columns[..index].iter().find(is_same) {
                let advice = if column.label.is_some() { "" } else { "; choose with --column" };
                let rival = format!(
                    "column {}, {}",
                    rival.index + 1,
                    quoted(&self.rows.header[rival.index])
                );
                return Err(self
                    .rows
                    .header_fault(column.index, &format!("competes with {rival}{advice}")));
            }
        }
        for column in &mut columns {
            let is_ratio = matches!(
                column.quantity,
                None | Some(Quantity::Rate | Quantity::Probability | Quantity::Mortality)
            );
            // In a title, "%" is more often a rate of interest or a share of a table than a unit.
            if column.unit == 0 && is_ratio && title_unit > 2 {
                column.unit = title_unit;
            }
        }
        if let Some(column) = columns.iter().find(|column| column.unit > 0) {
            let (name, divisor) = (self.name(), 10_u32.pow(column.unit.unsigned_abs()));
            self.notes.push(format!("The numbers in {name} are per {divisor}, as it says."));
        }
        Ok(columns)
    }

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

/// Gathers one quantity, with a series for each sex that the table holds.
struct SeriesReader {
    columns: Vec<Column>,
    by_sex: Vec<Series>,
}

impl SeriesReader {
    fn read_row(&mut self, table: &Tabulation) -> Result<()> {
        let Tabulation { rows, layout, .. } = table;
        let row_sex = layout.sex.map(|column| {
            Sex::named(rows.text(column))
                .ok_or_else(|| rows.refuse(column, "male, female or total"))
        });
        let row_sex = row_sex.transpose()?.or(table.sex);
        let is_open =
            layout.open_interval.is_some_and(|c| rows.text(c).eq_ignore_ascii_case("true"));
        for column in &self.columns {
            let age_label = table.label(layout.age, column, true)?;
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
    fn finish(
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

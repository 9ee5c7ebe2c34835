//! Tables by age in any layout: HMD text, long rows, or a matrix either way round.

mod context;
mod gather;
mod layout;
mod series;

use anyhow::Result;

use gather::SeriesReader;
pub(super) use layout::{Axis, ULTIMATE};
use layout::{Column, Layout};
pub(super) use series::{Cell, Series};

use super::file::{Rows, Source, quoted};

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

    /// Whether nothing says what the numbers are.
    pub(super) fn is_unnamed(&self) -> bool {
        self.layout.columns.iter().all(|column| column.quantity.is_none())
    }

    pub(super) fn is_by_sex(&self) -> bool {
        self.layout.sex.is_some() || self.layout.columns.iter().any(|column| column.sex.is_some())
    }

    /// Reads a series for each of `quantities`; `None` stands for whatever the table holds.
    pub(super) fn read<const N: usize>(
        mut self,
        quantities: [Option<Quantity>; N],
        sex: Option<Sex>,
        notes: &mut Vec<String>,
    ) -> Result<[Series; N]> {
        let mut readers = Vec::new();
        for quantity in quantities {
            readers.push(SeriesReader::new(self.columns_of(quantity, sex)?));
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
        let series = series.collect::<Result<Vec<_>>>()?;
        for note in self.notes.into_iter().chain(assumed) {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        Ok(series.try_into().expect("there is a series for each quantity"))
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

        if let Some(column) = columns.iter().find(|column| column.unit > 0) {
            let (name, divisor) = (self.name(), 10_u32.pow(column.unit.unsigned_abs()));
            self.notes.push(format!("The numbers in {name} are per {divisor}, as it says."));
        }
        Ok(columns)
    }
}

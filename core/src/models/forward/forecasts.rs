//! A series of forecasts, one a year, and the changes from each to the next (Zhu and Bauer, eq. 3).

use super::table::{HazardTable, follow};
use crate::life::{Extent, Span};
use crate::workspace::Workspace;
use crate::{Error, check};

/// Generational tables of one-year hazards `-ln(1 - q)`, made in consecutive years.
///
/// The table made in a year starts with the next. Each is a row of ages for each year that it
/// looks ahead. Past its last row, and at a NaN, each age keeps its latest yearly change in
/// proportion, so a table need hold only the lives that have reached the first age.
#[derive(Clone, Copy, Debug)]
pub struct Forecasts<'a> {
    extent: Extent,
    hazards: &'a [f64],
}

impl<'a> Forecasts<'a> {
    /// One table for each year of `extent`, all of one length, one after another in `hazards`.
    pub fn new(extent: Extent, hazards: &'a [f64]) -> Result<Self, Error> {
        check_extent(extent)?;
        let rows = hazards.len().div_ceil(extent.cell_count()).max(1);
        check::length("the series of tables", hazards.len(), rows * extent.cell_count())?;
        let tables = hazards.chunks_exact(rows * extent.ages().len());
        for (year, table) in extent.years().iter().zip(tables) {
            HazardTable::new(extent.ages(), year + 1, table)?;
        }
        Ok(Self { extent, hazards })
    }

    /// The ages, and the years in which the tables were made.
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// How many years each table holds.
    pub fn table_years(&self) -> usize {
        self.hazards.len() / self.extent.cell_count()
    }

    /// By how much the table made in `year` revised the hazard, `term` years on, of a life then
    /// aged `age`. There is none for the first table or the first age, or beyond the last age.
    pub fn change(&self, year: i32, term: usize, age: i32) -> Option<f64> {
        let index = self.extent.years().position(year)?;
        let position = Cell::new(self.extent.ages(), term, age)?.position;
        let before = self.table(index.checked_sub(1)?).column(position).nth(term + 1)?;
        Some(self.table(index).column(position).nth(term)? - before)
    }

    pub(super) fn shape(&self) -> Shape {
        Shape::of(self.extent)
    }

    pub(super) fn last_table(&self) -> HazardTable<'a> {
        self.table(self.extent.years().len() - 1)
    }

    fn table(&self, index: usize) -> HazardTable<'a> {
        let len = self.table_years() * self.extent.ages().len();
        HazardTable { ages: self.extent.ages(), hazards: &self.hazards[index * len..][..len] }
    }
}

pub(super) fn check_extent(extent: Extent) -> Result<(), Error> {
    check::at_least("ages", extent.ages().len(), 3)?;
    check::at_least("forecasts", extent.years().len(), 4)
}

/// The size of a series of changes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) ages: usize,
    /// How many yearly changes there are: the paper's N.
    pub(super) changes: usize,
    /// How many cells each change has: the paper's K.
    pub(super) cells: usize,
}

impl Shape {
    pub(super) fn of(extent: Extent) -> Self {
        let ages = extent.ages().len();
        Self { ages, changes: extent.years().len() - 1, cells: Cell::count(ages) }
    }
}

/// A cell of a change. Cells are stored by the age attained, terms running fastest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// The age attained, counted from the first age. It exceeds the term.
    pub(super) position: usize,
    pub(super) term: usize,
}

impl Cell {
    /// The cell `term` years ahead of a life aged `age`, if changes have one.
    pub(super) fn new(ages: Span, term: usize, age: i32) -> Option<Self> {
        let position = ages.position(age)?.checked_add(term)?;
        (term < position && position < ages.len()).then_some(Self { position, term })
    }

    /// How many cells a change over so many `ages` has.
    pub(super) const fn count(ages: usize) -> usize {
        ages * (ages - 1) / 2
    }

    pub(super) fn index(self) -> usize {
        self.position * (self.position - 1) / 2 + self.term
    }
}

/// Rebuilds the changes cell by cell. Storing them would take 700 kB for the paper's data.
pub(super) struct Changes<'a> {
    forecasts: Forecasts<'a>,
    /// For each table: its hazard in the current cell, and its latest yearly ratio at that age.
    hazards: &'a mut [f64],
    ratios: &'a mut [f64],
    /// Each table's hazard a year further on.
    later: &'a mut [f64],
    changes: &'a mut [f64],
}

impl<'a> Changes<'a> {
    pub(super) fn workspace_len(shape: Shape) -> usize {
        4 * shape.changes + 3
    }

    pub(super) fn new(
        forecasts: Forecasts<'a>,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let count = forecasts.shape().changes;
        Ok(Self {
            forecasts,
            hazards: workspace.take(count + 1)?,
            ratios: workspace.take(count + 1)?,
            later: workspace.take(count + 1)?,
            changes: workspace.take(count)?,
        })
    }

    pub(super) fn shape(&self) -> Shape {
        self.forecasts.shape()
    }

    pub(super) fn ages(&self) -> Span {
        self.forecasts.extent.ages()
    }

    /// Writes each change as a row of cells.
    pub(super) fn copy_to(&mut self, rows: &mut [f64]) {
        let cells = self.shape().cells;
        self.for_each(|cell, series| {
            let column = rows[cell.index()..].iter_mut().step_by(cells);
            column.zip(series).for_each(|(entry, change)| *entry = *change);
        });
    }

    /// Shows `visit` every cell, in the order of storage, with its changes from year to year.
    pub(super) fn for_each(&mut self, mut visit: impl FnMut(Cell, &mut [f64])) {
        let (ages, rows) = (self.shape().ages, self.forecasts.table_years());
        let all = self.forecasts.hazards;
        let stored = |row, position| all[row * ages + position..].iter().step_by(rows * ages);
        for position in 1..ages {
            self.hazards.iter_mut().zip(stored(0, position)).for_each(|(to, from)| *to = *from);
            self.ratios.fill(1.0);
            for term in 0..position {
                let tables = self.later.iter_mut().zip(&*self.hazards).zip(&mut *self.ratios);
                if term + 1 < rows {
                    for (((later, &hazard), ratio), &next) in tables.zip(stored(term + 1, position))
                    {
                        *later = follow(hazard, ratio, next);
                    }
                } else {
                    tables.for_each(|((later, hazard), ratio)| *later = hazard * *ratio);
                }
                let revisions = self.hazards[1..].iter().zip(&*self.later);
                for (change, (revised, before)) in self.changes.iter_mut().zip(revisions) {
                    *change = revised - before;
                }
                visit(Cell { position, term }, self.changes);
                core::mem::swap(&mut self.hazards, &mut self.later);
            }
        }
    }
}

//! Reading numbers and text from cells. A refusal names the argument, the row and the column.

use crate::failure::{Failure, Result, refuse};
use crate::{Cell, CellError, Parameter, Range};

/// The arguments of one call.
#[derive(Clone, Copy)]
pub(crate) struct Arguments<'a> {
    pub(crate) parameters: &'static [Parameter],
    pub(crate) ranges: &'a [Range],
}

impl<'a> Arguments<'a> {
    /// The argument called `name`; a blank cell if there is none.
    pub(crate) fn get(self, name: &'static str) -> Argument<'a> {
        match self.parameters.iter().zip(self.ranges).find(|(own, _)| own.name == name) {
            Some((_, range)) => Argument { name, columns: range.columns(), cells: range.cells() },
            None => Argument { name, columns: 1, cells: &[Cell::Blank] },
        }
    }
}

/// One argument: at least one cell, row by row.
#[derive(Clone, Copy)]
pub(crate) struct Argument<'a> {
    pub(crate) name: &'static str,
    pub(crate) columns: usize,
    pub(crate) cells: &'a [Cell],
}

impl<'a> Argument<'a> {
    pub(crate) fn rows(self) -> usize {
        self.cells.len() / self.columns
    }

    pub(crate) fn is_blank(self) -> bool {
        self.cells.iter().all(Cell::is_blank)
    }

    /// Without the blank rows at the end, so that a whole column may be given.
    pub(crate) fn trimmed(self) -> Self {
        let last = self.cells.iter().rposition(|cell| !cell.is_blank()).unwrap_or(0);
        Self { cells: &self.cells[..(last + 1).next_multiple_of(self.columns)], ..self }
    }

    /// The failure for the cell at `index`, which is not as `expected`. An error value passes on.
    pub(crate) fn fault(self, index: usize, expected: &str) -> Failure {
        let (row, column) = (index / self.columns + 1, index % self.columns + 1);
        let place = match self.cells.len() {
            1 => self.name.to_owned(),
            _ => format!("row {row}, column {column} of {}", self.name),
        };
        let found = match &self.cells[index] {
            &Cell::Error(error) => {
                return Failure { error, reason: format!("{place} is an error value") };
            }
            Cell::Number(number) => number.to_string(),
            Cell::Logical(_) => "a logical value".to_owned(),
            cell @ Cell::Text(text) if !cell.is_blank() => format!("the text \"{text:.40}\""),
            _ => "blank".to_owned(),
        };
        Failure::new(format!("{place} is {found}; it must be {expected}"))
    }

    pub(crate) fn number_at(self, index: usize) -> Result<f64> {
        match self.cells[index] {
            Cell::Number(number) => Ok(number),
            _ => Err(self.fault(index, "a number")),
        }
    }

    pub(crate) fn text_at(self, index: usize) -> Result<&'a str> {
        match &self.cells[index] {
            Cell::Text(text) => Ok(text.trim()),
            _ => Err(self.fault(index, "text")),
        }
    }

    pub(crate) fn integer_at(self, index: usize) -> Result<i32> {
        whole(self.number_at(index)?).ok_or_else(|| self.fault(index, "a whole number"))
    }

    pub(crate) fn number(self) -> Result<f64> {
        self.single()?.number_at(0)
    }

    pub(crate) fn integer(self) -> Result<i32> {
        self.single()?.integer_at(0)
    }

    pub(crate) fn text(self) -> Result<&'a str> {
        self.single()?.text_at(0)
    }

    /// Every cell as a number.
    pub(crate) fn numbers(self) -> Result<Vec<f64>> {
        (0..self.cells.len()).map(|index| self.number_at(index)).collect()
    }

    /// The numbers of two columns, below their headings if they have any.
    pub(crate) fn two_columns(self) -> Result<[Vec<f64>; 2]> {
        let has_headings = matches!(self.cells, [Cell::Text(_), Cell::Text(_), _, ..]);
        let rows = usize::from(has_headings)..self.trimmed().rows();
        let column = |column| {
            rows.clone().map(|row| self.number_at(2 * row + column)).collect::<Result<_>>()
        };
        Ok([column(0)?, column(1)?])
    }

    /// A block of ages by years as a grid of the C ABI: column by column, NaN where missing.
    pub(crate) fn observations(self) -> Result<Vec<f64>> {
        let columns =
            (0..self.columns).flat_map(|column| (column..self.cells.len()).step_by(self.columns));
        let read = |index| match &self.cells[index] {
            Cell::Number(number) => Ok(*number),
            Cell::Blank | Cell::Error(CellError::NOT_AVAILABLE) => Ok(f64::NAN),
            // The marks of the Human Mortality Database and of R.
            Cell::Text(text) if ["", ".", "NA"].contains(&text.trim()) => Ok(f64::NAN),
            _ => Err(self.fault(index, "a number, or blank if it is missing")),
        };
        columns.map(read).collect()
    }

    /// A packed model. It ends at the first blank or `#N/A`, with which an array formula fills a
    /// range that is too long.
    pub(crate) fn model(self) -> Result<Vec<f64>> {
        if self.columns > 1 && self.rows() > 1 {
            refuse!("{} must be the one column, or row, that MKH.FIT returns", self.name);
        }
        let is_end =
            |cell: &Cell| cell.is_blank() || *cell == Cell::Error(CellError::NOT_AVAILABLE);
        let len = self.cells.iter().position(is_end).unwrap_or(self.cells.len());
        let read =
            |index| self.number_at(index).map_err(|_| self.fault(index, "part of a fitted model"));
        (0..len.max(1)).map(read).collect()
    }

    fn single(self) -> Result<Self> {
        match self.cells.len() {
            1 => Ok(self),
            count => refuse!("{} has {count} cells; it must have one", self.name),
        }
    }
}

pub(crate) fn whole(number: f64) -> Option<i32> {
    Some(number as i32).filter(|&integer| f64::from(integer) == number)
}

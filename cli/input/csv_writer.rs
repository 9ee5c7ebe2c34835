//! CSV for spreadsheets, in which users' text stays text.

use std::fmt::Write as _;
use std::io::Write;

use anyhow::Result;

/// Writes CSV a cell at a time.
pub struct CsvWriter<W: Write> {
    writer: csv::Writer<W>,
    cell: String,
}

impl<W: Write> CsvWriter<W> {
    /// Starts the file with its header.
    pub fn new(output: W, header: &[&str]) -> Result<Self> {
        let mut writer = Self { writer: csv::Writer::from_writer(output), cell: String::new() };
        for name in header {
            writer.text(name)?;
        }
        writer.end_row()?;
        Ok(writer)
    }

    /// Text, with an apostrophe before it if a spreadsheet would take it for a formula.
    pub fn text(&mut self, text: &str) -> Result<&mut Self> {
        self.cell.clear();
        // Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
        for part in text.split_inclusive([';', '\t', '\r', '\n']) {
            let opening = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
            if opening.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
                || self.cell.is_empty() && part.starts_with(['\t', '\r'])
            {
                self.cell.push('\'');
            }
            self.cell.push_str(part);
        }
        self.write_cell()
    }

    /// A number in the fewest digits that read back exactly; an empty cell for NaN.
    pub fn number(&mut self, value: f64) -> Result<&mut Self> {
        self.cell.clear();
        if value == 0.0 || (1e-7..1e16).contains(&value.abs()) {
            write!(self.cell, "{value}")?;
        } else if !value.is_nan() {
            write!(self.cell, "{value:e}")?;
        }
        self.write_cell()
    }

    /// Ends the row, which must be as long as the header.
    pub fn end_row(&mut self) -> Result<()> {
        Ok(self.writer.write_record(None::<&[u8]>)?)
    }

    /// Flushes, and gives back the output.
    pub fn finish(self) -> Result<W> {
        Ok(self.writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
    }

    fn write_cell(&mut self) -> Result<&mut Self> {
        self.writer.write_field(&self.cell)?;
        Ok(self)
    }
}

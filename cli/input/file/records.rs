//! Lines split into cells.
//!
//! The `csv` crate does not serve here: it cannot split at runs of spaces, and it lets an unclosed
//! quote swallow the rest of a file in silence.

use std::ops::Range;

use anyhow::{Result, bail};

use super::lines::{Lines, MAX_LINE_BYTES};

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';

/// A cursor over a file's records. It reuses its buffers, so a record costs no allocation.
pub(super) struct Records {
    pub(super) lines: Lines,
    pub(super) delimiter: u8,
    /// The line on which the record starts.
    pub(super) line: u64,
    text: String,
    cells: Vec<Range<usize>>,
}

impl Records {
    pub(super) fn new(lines: Lines, delimiter: u8) -> Self {
        Self { lines, delimiter, line: 0, text: String::new(), cells: Vec::new() }
    }

    /// Moves to the next record that is not blank; false at the end of the file.
    pub(super) fn advance(&mut self) -> Result<bool> {
        loop {
            self.text.clear();
            self.cells.clear();
            self.line = self.lines.number() + 1;
            let Some(line) = self.lines.next_line()? else { return Ok(false) };
            self.text.push_str(line);
            self.split()?;
            while self.cells.last().is_some_and(Range::is_empty) {
                self.cells.pop();
            }
            if !self.cells.is_empty() {
                return Ok(true);
            }
        }
    }

    /// The number of cells, up to the last that is not empty.
    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    /// A cell without its quotes and padding; empty beyond the end of the record.
    #[inline]
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |range| &self.text[range.clone()])
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    fn split(&mut self) -> Result<()> {
        let mut start = 0;
        while start < self.text.len() {
            let bytes = self.text.as_bytes();
            let end = match bytes[start] {
                b'"' => self.take_quoted(start + 1)?,
                // Padding; a tab is none where it is the delimiter.
                b' ' | b'\t' if bytes[start] == b' ' || self.delimiter != b'\t' => start,
                _ => {
                    let end = self.next_delimiter(start);
                    self.push_cell(start..end);
                    end
                }
            };
            start = end + 1;
        }
        Ok(())
    }

    #[inline]
    fn push_cell(&mut self, mut cell: Range<usize>) {
        let bytes = &self.text.as_bytes()[cell.clone()];
        if ![bytes.first(), bytes.last()].iter().all(|end| end.is_none_or(u8::is_ascii_graphic)) {
            let unpadded = self.text[cell.clone()].trim_start_matches(is_padding);
            cell.start = cell.end - unpadded.len();
            cell.end = cell.start + unpadded.trim_end_matches(is_padding).len();
        }
        self.cells.push(cell);
    }

    #[inline]
    fn next_delimiter(&self, start: usize) -> usize {
        let other = if self.delimiter == SPACES { b'\t' } else { self.delimiter };
        let rest = &self.text.as_bytes()[start..];
        start + rest.iter().position(|&b| b == self.delimiter || b == other).unwrap_or(rest.len())
    }

    /// Takes the cell that starts at `start`, after its opening quote, and may run over several
    /// lines. Returns the position of the delimiter after it.
    fn take_quoted(&mut self, start: usize) -> Result<usize> {
        let (mut searched, mut has_doubled_quotes) = (start, false);
        let close = loop {
            match memchr::memchr(b'"', &self.text.as_bytes()[searched..]).map(|at| searched + at) {
                Some(at) if self.text[at + 1..].starts_with('"') => {
                    (searched, has_doubled_quotes) = (at + 2, true);
                }
                Some(at) => break at,
                None => match self.lines.next_line()? {
                    Some(line) if self.text.len() < MAX_LINE_BYTES => {
                        searched = self.text.len();
                        self.text.extend(["\n", line]);
                    }
                    _ => return self.refuse_quote(),
                },
            }
        };
        let end = self.next_delimiter(close + 1);
        if self.text[close + 1..end].chars().all(is_padding) {
            if has_doubled_quotes {
                self.halve_quotes(start..close);
            }
            self.push_cell(start..close);
        } else if self.lines.number() == self.line {
            // The quotes are part of the text, as in: "Old" fund.
            self.push_cell(start - 1..end);
        } else {
            return self.refuse_quote();
        }
        Ok(end)
    }

    /// Pads the cell to its old length, so that the positions after it hold.
    #[cold]
    fn halve_quotes(&mut self, cell: Range<usize>) {
        let mut halved = self.text[cell.clone()].replace("\"\"", "\"");
        halved.extend((halved.len()..cell.len()).map(|_| ' '));
        self.text.replace_range(cell, &halved);
    }

    fn refuse_quote(&self) -> Result<usize> {
        let (name, line, column) = (self.lines.name(), self.line, self.cells.len() + 1);
        bail!("{name}, line {line}, column {column}: a quote opens here and is not closed")
    }
}

/// 0x1a ends a file from DOS; a byte-order mark lands inside files that were joined.
fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{1a}' | '\u{200b}' | '\u{feff}')
}

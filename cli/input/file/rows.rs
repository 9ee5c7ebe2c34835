//! The rows under a header, with cells as text, numbers or dates, and errors that name the place.

use std::cell::OnceCell;
use std::fmt::Display;

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::date::Spelling;
use super::lines::Lines;
use super::number::{Readings, in_units, parse_amount, parse_plain};
use super::records::{Records, SPACES};
use super::{Date, DateOrder, DecimalMark, Source, is_missing};
use crate::input::FileOptions;

/// How many rows may stand above the header.
const MAX_TITLE_ROWS: usize = 100;
/// More than any table within the limits has.
const MAX_HEADER_CELLS: usize = 4096;
/// How many rows are searched for a contradiction once a convention has shown itself.
const CONFIRMING_ROWS: usize = 1000;

/// A cell's place in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    /// From 1.
    pub(crate) line: u64,
    /// From 0.
    pub(crate) column: usize,
}

impl Position {
    pub(crate) fn fault(self, file: &str, problem: impl Display) -> Error {
        anyhow!("{file}, line {}, column {}: {problem}", self.line, self.column + 1)
    }
}

/// A user's text for a message: in quotes, cut short, and with no control characters.
pub(crate) fn quoted(text: &str) -> String {
    let shown: String =
        text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(60).is_some() { "..." } else { "" })
}

/// A cursor over the rows of a table.
pub(crate) struct Rows {
    pub(crate) source: Source,
    /// The cells of each row above the header.
    pub(crate) title: Vec<Vec<String>>,
    pub(crate) header: Vec<String>,
    pub(crate) header_line: u64,
    /// Columns of names, whose cells prove nothing about how numbers and dates are written.
    pub(crate) text_columns: Vec<usize>,
    options: FileOptions,
    records: Records,
    /// The conventions that the file proves, looked for only when a cell needs them.
    proven_mark: OnceCell<Option<DecimalMark>>,
    proven_order: OnceCell<Option<DateOrder>>,
}

impl Rows {
    /// Finds the first row that `is_header` accepts, which also settles the delimiter.
    pub(crate) fn find(
        source: &Source,
        options: &FileOptions,
        is_header: impl Fn(&[String]) -> bool,
    ) -> Result<Option<Self>> {
        let mut best: Option<Self> = None;
        for delimiter in [b'\t', b';', b'|', b',', SPACES] {
            // Any sentence splits at its spaces, so they are the last resort.
            if delimiter != SPACES || best.is_none() {
                let found = Self::find_with(source, options, delimiter, &is_header)?;
                best = best.into_iter().chain(found).min_by_key(|rows| rows.header_line);
            }
        }
        Ok(best)
    }

    fn find_with(
        source: &Source,
        options: &FileOptions,
        delimiter: u8,
        is_header: impl Fn(&[String]) -> bool,
    ) -> Result<Option<Self>> {
        let open = || anyhow::Ok(Records::new(Lines::open(source, options.encoding)?, delimiter));
        let cells = |records: &Records| -> Vec<String> {
            records.cells().take(MAX_HEADER_CELLS).map(String::from).collect()
        };
        let (mut records, mut ahead) = (open()?, open()?);
        let _ = ahead.advance();
        let mut title = Vec::new();
        // Under the wrong delimiter quotes need not pair up, so an error only ends the search.
        while title.len() < MAX_TITLE_ROWS && records.advance().unwrap_or(false) {
            let header = cells(&records);
            // A sentence may have the word "age" in it, but no row of numbers lines up under it.
            let lines_up = delimiter != SPACES
                || ahead.advance().unwrap_or(false)
                    && ahead.width() == header.len()
                    && ahead.cells().any(|cell| parse_plain(cell).is_some());
            if header.len() > 1 && lines_up && is_header(&header) {
                return Ok(Some(Self {
                    source: source.clone(),
                    title,
                    header,
                    header_line: records.line,
                    text_columns: Vec::new(),
                    options: options.clone(),
                    records,
                    proven_mark: OnceCell::new(),
                    proven_order: OnceCell::new(),
                }));
            }
            title.push(header);
        }
        Ok(None)
    }

    /// The one table among `sources` that has such a header. `needs` completes "no header with".
    pub(crate) fn only(
        sources: &[Source],
        options: &FileOptions,
        needs: &str,
        is_header: impl Fn(&[String]) -> bool,
    ) -> Result<Self> {
        let mut tables = Self::all(sources, options, needs, is_header)?;
        ensure!(tables.len() == 1, Self::refuse_several(&tables));
        Ok(tables.remove(0))
    }

    /// Every table among `sources` that has such a header: at least one.
    pub(crate) fn all(
        sources: &[Source],
        options: &FileOptions,
        needs: &str,
        is_header: impl Fn(&[String]) -> bool,
    ) -> Result<Vec<Self>> {
        let mut tables = Vec::new();
        for source in sources {
            tables.extend(Self::find(source, options, &is_header)?);
        }
        if let (None, Some(source)) = (tables.first(), sources.first()) {
            refuse_headerless(source, options, needs)?;
        }
        Ok(tables)
    }

    pub(crate) fn refuse_several(tables: &[Self]) -> Error {
        let names: Vec<_> = tables.iter().map(|rows| rows.source.name.as_str()).collect();
        anyhow!(
            "several tables would do ({}); choose a worksheet with --sheet, or unpack an archive",
            names.join("; ")
        )
    }

    /// Moves to the next row that is not blank; false at the end of the file.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        let has_row = self.records.advance()?;
        let (width, expected) = (self.records.width(), self.header.len());
        let is_short = self.records.delimiter == SPACES && width < expected;
        if has_row && (width > expected || is_short) && !self.is_remark() {
            let advice = match self.records.delimiter {
                b',' => "; a number with a comma in it needs quotes",
                _ => "",
            };
            let problem = format!("the row has {width} cells and the header {expected}{advice}");
            return Err(self.fault(width.min(expected), problem));
        }
        Ok(has_row)
    }

    /// The line of the row after the first `limit`, if there is one. Few files have the line ends for
    /// that, and counting those is quick.
    pub(crate) fn line_beyond(&self, limit: usize) -> Result<Option<u64>> {
        if self.source.most_line_ends()? <= limit {
            return Ok(None);
        }
        let lines = Lines::open(&self.source, self.options.encoding)?;
        let mut records = Records::new(lines, self.records.delimiter);
        let mut count = 0;
        while count <= limit && records.advance()? {
            count += usize::from(records.line > self.header_line && records.width() > 1);
        }
        Ok((count > limit).then_some(records.line))
    }

    /// Whether the row is words alone, such as a subheading, or a footnote.
    pub(crate) fn is_remark(&self) -> bool {
        let is_words = |cell: &str| {
            cell.contains(char::is_alphabetic) && !cell.starts_with(|c: char| c.is_ascii_digit())
        };
        let mut filled = self.records.cells().filter(|cell| !cell.is_empty());
        let is_prose = filled.next().is_some_and(is_words)
            && match self.records.delimiter {
                // Split at its spaces, a footnote has cells of every kind after its first words.
                SPACES => filled.next().is_none_or(is_words),
                _ => filled.all(|cell| {
                    cell.contains(char::is_alphabetic) && Readings::of(cell).with_point.is_none()
                }),
            };
        is_prose || self.is_footnote()
    }

    /// Whether the row is a comment, a lone sentence, or the header again.
    #[inline]
    pub(crate) fn is_footnote(&self) -> bool {
        let first = self.text(0);
        let is_sentence =
            || first.contains(' ') && !first.starts_with(|c: char| c.is_ascii_digit());
        first == "#"
            || first.starts_with("# ")
            || self.records.width() == 1 && is_sentence()
            || first == self.header[0] && self.records.cells().eq(&self.header)
    }

    pub(crate) fn line(&self) -> u64 {
        self.records.line
    }

    pub(crate) fn position(&self, column: usize) -> Position {
        Position { line: self.line(), column }
    }

    /// An error at a cell of this row.
    #[cold]
    pub(crate) fn fault(&self, column: usize, problem: impl Display) -> Error {
        self.position(column).fault(&self.source.name, problem)
    }

    /// An error at a cell of the header. `problem` follows the cell's text.
    pub(crate) fn header_fault(&self, column: usize, problem: &str) -> Error {
        let problem = format!("{} {problem}", quoted(&self.header[column]));
        Position { line: self.header_line, column }.fault(&self.source.name, problem)
    }

    /// An error that shows a cell of this row and says what it should be.
    #[cold]
    pub(crate) fn refuse(&self, column: usize, expected: impl Display) -> Error {
        let name = self.header.get(column).filter(|name| !name.is_empty());
        let name =
            name.map_or("the cell".into(), |name| format!("the cell under {}", quoted(name)));
        let text = Some(self.text(column)).filter(|text| !text.is_empty());
        let text = text.map_or("empty".into(), quoted);
        self.fault(column, format!("{name} is {text}; it must be {expected}"))
    }

    #[inline]
    pub(crate) fn text(&self, column: usize) -> &str {
        self.records.cell(column)
    }

    /// A finite number, or nothing if the cell is empty or marked as missing.
    #[inline]
    pub(crate) fn number(&self, column: usize) -> Result<Option<f64>> {
        match parse_plain(self.text(column)) {
            Some((value, None)) => Ok(Some(value)),
            Some((value, mark)) if mark == self.decimal_mark() => Ok(Some(value)),
            _ if self.text(column).is_empty() => Ok(None),
            _ => self.dressed_number(column),
        }
    }

    /// A number divided by ten to the power `unit`, unless the cell has a unit of its own.
    pub(crate) fn number_in(&self, column: usize, unit: i32) -> Result<Option<f64>> {
        let is_scaled = unit != 0 && !self.text(column).ends_with(['%', '‰']);
        Ok(self.number(column)?.map(|value| if is_scaled { in_units(value, unit) } else { value }))
    }

    fn dressed_number(&self, column: usize) -> Result<Option<f64>> {
        let text = self.text(column);
        if let Some(amount) = parse_amount(text) {
            return Ok(Some(amount));
        }
        let Readings { with_point, with_comma } = Readings::of(text);
        match (with_point, with_comma) {
            (None, None) if is_missing(text) => Ok(None),
            (None, None) => Err(self.refuse(column, "a number")),
            (Some(one), Some(other)) if one != other => match self.decimal_mark() {
                Some(DecimalMark::Point) => Ok(with_point),
                Some(DecimalMark::Comma) => Ok(with_comma),
                None => Err(self.fault(
                    column,
                    format!(
                        "{} could be {one} (--decimal-mark point) or {other} (--decimal-mark \
                         comma), and the file does not show which",
                        quoted(text)
                    ),
                )),
            },
            _ => Ok(with_point.or(with_comma)),
        }
    }

    fn decimal_mark(&self) -> Option<DecimalMark> {
        let survey = || self.survey(|cell| Readings::of(cell).proven_mark());
        let usual = (self.records.delimiter == b',').then_some(DecimalMark::Point);
        self.options.decimal_mark.or_else(|| *self.proven_mark.get_or_init(survey)).or(usual)
    }

    /// A date, or nothing if the cell is empty or marked as missing.
    pub(crate) fn date(&self, column: usize) -> Result<Option<Date>> {
        let text = self.text(column);
        match Spelling::of(text) {
            Some(Spelling::Proves(order, _))
                if self.options.date_order.is_some_and(|given| given != order) =>
            {
                Err(self.refuse(column, "a date in the order that --date-order gives"))
            }
            Some(Spelling::Certain(date) | Spelling::Proves(_, date)) => Ok(Some(date)),
            Some(Spelling::Either { day_first, month_first }) => match self.date_order() {
                Some(DateOrder::Dmy) => Ok(Some(day_first)),
                Some(DateOrder::Mdy) => Ok(Some(month_first)),
                None => Err(self.fault(
                    column,
                    format!(
                        "day and month could be swapped: {} is {day_first} (--date-order dmy) or \
                         {month_first} (--date-order mdy), and the file does not show which",
                        quoted(text)
                    ),
                )),
            },
            None if is_missing(text) => Ok(None),
            None => Err(self.refuse(column, "a date with a four-digit year, such as 1960-12-31")),
        }
    }

    fn date_order(&self) -> Option<DateOrder> {
        let proof = |cell: &str| match Spelling::of(cell)? {
            Spelling::Proves(order, _) => Some(order),
            _ => None,
        };
        self.options.date_order.or_else(|| *self.proven_order.get_or_init(|| self.survey(proof)))
    }

    /// Reads the file again for a convention that some cell proves and none near it contradicts.
    #[cold]
    fn survey<T: PartialEq + Copy>(&self, proof: impl Fn(&str) -> Option<T>) -> Option<T> {
        let lines = Lines::open(&self.source, self.options.encoding).ok()?;
        let mut records = Records::new(lines, self.records.delimiter);
        let (mut proven, mut rows_since) = (None, 0);
        while rows_since < CONFIRMING_ROWS && records.advance().unwrap_or(false) {
            if records.line > self.header_line {
                let columns =
                    (0..records.width()).filter(|column| !self.text_columns.contains(column));
                for shown in columns.filter_map(|column| proof(records.cell(column))) {
                    if *proven.get_or_insert(shown) != shown {
                        return None;
                    }
                }
            }
            rows_since += usize::from(proven.is_some());
        }
        proven
    }

    /// What was assumed in the rows read so far, given the line of the first that was skipped.
    pub(crate) fn notes(&self, first_remark: Option<u64>) -> Vec<String> {
        let name = &self.source.name;
        let mut notes = Vec::new();
        if let Some(line) = first_remark {
            notes.push(format!("Rows of words in {name} were skipped, the first at line {line}."));
        }
        if self.records.lines.assumed_code_page() {
            notes.push(format!("{name} is not Unicode; it was read as windows-1252 (--encoding)."));
        }
        if self.proven_mark.get() == Some(&None) {
            notes.push(format!(
                "{name} does not show its decimal mark; it was taken to be a point \
                 (--decimal-mark)."
            ));
        }
        notes
    }
}

/// Always an error: says what the file is instead.
fn refuse_headerless(source: &Source, options: &FileOptions, needs: &str) -> Result<()> {
    let name = &source.name;
    let mut lines = Lines::open(source, options.encoding)?;
    let opening = lines.ahead().trim_start().to_ascii_lowercase();
    ensure!(
        !(opening.starts_with('<')
            && ["<!doctype html", "<html", "<head", "<body"].iter().any(|t| opening.contains(t))),
        "{name}, line 1: this is a web page (HTML), not data; a download gives one when the site \
         wants a login, so fetch the file again"
    );
    ensure!(
        !opening.starts_with("version https://git-lfs"),
        "{name}, line 1: this is a Git LFS pointer, not the data; run `git lfs pull`"
    );
    while let Some(line) = lines.next_line()? {
        if !line.trim().is_empty() {
            let line = quoted(line.trim());
            bail!(
                "{name}, line {}: found no header with {needs}; the file starts {line}",
                lines.number()
            );
        }
    }
    bail!("{name}: the file is empty")
}

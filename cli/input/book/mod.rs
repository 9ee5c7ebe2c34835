//! A book of policies, streamed: memory does not grow with the file, and a row allocates nothing.

mod columns;

use std::fmt::Display;
use std::path::Path;

use anyhow::{Error, Result, anyhow, bail, ensure};
use makeham::life::{Kind, Status, Timing};
use makeham::limits::{MAX_AGE, MAX_POLICIES};

use self::columns::{Columns, FREQUENCIES, Field, KINDS, STATUSES, TIMINGS};
use super::file::{Rows, Source, is_missing};
use super::vocabulary::look_up;
use super::{Date, FileOptions, Sex};

/// One row of a book. What the row leaves empty is `None`, or an empty text. Times are in years.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Policy<'a> {
    /// The line of the file.
    pub line: u64,
    /// The policy's name.
    pub id: &'a str,
    /// The exact age at the valuation date.
    pub age: f64,
    /// The payments of a year, or the sum assured.
    pub amount: f64,
    /// The sex of the first life.
    pub sex: Option<Sex>,
    /// The name or number of its population in a model of several.
    pub population: &'a str,
    /// The event paid on.
    pub kind: Option<Kind>,
    /// When in each period a payment falls.
    pub timing: Option<Timing>,
    /// Payments a year.
    pub per_year: Option<u32>,
    /// How long the cover or the payments last.
    pub term: Option<f64>,
    /// The wait before they start.
    pub defer: Option<f64>,
    /// How long payments are certain.
    pub guarantee: Option<f64>,
    /// The yearly rise in payments; 0.02 is 2%.
    pub escalation: Option<f64>,
    /// Whole years since selection.
    pub duration: Option<u32>,
    /// The exact age of the second life.
    pub second_age: Option<f64>,
    /// The sex of the second life.
    pub second_sex: Option<Sex>,
    /// While which lives it is paid. A continuing one has `share`, or 1 if that is absent.
    pub status: Option<Status>,
    /// The part that goes on to the second life.
    pub share: Option<f64>,
}

/// A cursor over the policies in a file.
pub struct Book {
    rows: Rows,
    columns: Columns,
    valuation_date: Option<Date>,
    count: usize,
    first_remark: Option<u64>,
}

impl Book {
    /// Reads up to the header. Birth dates become exact ages at `valuation_date`.
    pub fn open(path: &Path, valuation_date: Option<Date>, options: &FileOptions) -> Result<Self> {
        let needs = "the columns age (or birth_date) and amount";
        let mut rows =
            Rows::only(&Source::tables(path, options)?, options, needs, Columns::is_header)?;
        let columns = Columns::of(&rows)?;
        rows.text_columns.extend(
            [Field::Id, Field::Population].into_iter().filter_map(|field| columns.index(field)),
        );
        if let Some(line) = rows.line_beyond(MAX_POLICIES)? {
            bail!(
                "{}, line {line}: the book passes the limit of 10 million policies",
                rows.source.name
            );
        }
        Ok(Self { rows, columns, valuation_date, count: 0, first_remark: None })
    }

    /// Whether the book has a column for the sex of either life.
    pub fn has_sex(&self) -> bool {
        self.columns.index(Field::Sex).or(self.columns.index(Field::SecondSex)).is_some()
    }

    /// Whether the book has a column for the population.
    pub fn has_population(&self) -> bool {
        self.columns.index(Field::Population).is_some()
    }

    /// The next policy, or `None` after the last. A book without any is an error.
    pub fn next_policy(&mut self) -> Result<Option<Policy<'_>>> {
        loop {
            if !self.rows.advance()? {
                let (name, line) = (self.name(), self.rows.header_line);
                ensure!(
                    self.count > 0,
                    "{name}, line {line}: there are no policies under the header"
                );
                return Ok(None);
            }
            if !self.rows.is_footnote() {
                break;
            }
            self.first_remark.get_or_insert(self.rows.line());
        }
        self.count += 1;

        self.policy().map(Some)
    }

    /// The file, and the worksheet if there is one.
    pub fn name(&self) -> &str {
        &self.rows.source.name
    }

    /// An error that names the file and the line of the policy last read.
    pub fn fault(&self, problem: impl Display) -> Error {
        anyhow!("{}, line {}: {problem}", self.name(), self.rows.line())
    }

    /// What was ignored or assumed in the rows read so far.
    pub fn notes(&self) -> Vec<String> {
        let name = self.name();
        let mut notes = self.rows.notes(self.first_remark);
        if !self.columns.unused.is_empty() {
            notes.push(format!("Columns of {name} not used: {}.", self.columns.unused.join(", ")));
        }
        if self.columns.index(Field::Age).and(self.columns.index(Field::BirthDate)).is_some() {
            notes.push(format!("In {name} a birth date counts only where the age is empty."));
        }
        notes
    }

    fn policy(&self) -> Result<Policy<'_>> {
        let age = self.age(Field::Age, Field::BirthDate)?;
        let age = age.ok_or_else(|| self.refuse_absent(&[Field::Age, Field::BirthDate]))?;
        let amount = self.number(Field::Amount, |amount| amount >= 0.0, "0 or more")?;
        let years = |field| self.number(field, is_lifetime, "a number of years from 0 to 130");
        let is_duration = |years: f64| is_lifetime(years) && is_whole(years);
        let duration = self.number(Field::Duration, is_duration, "whole years from 0 to 130")?;
        let share = self.fraction(
            Field::Share,
            |share| (0.0..=1.0).contains(&share),
            "from 0 to 1, or a percentage such as 50%",
        )?;
        let statuses = "single, joint, last-survivor, reversionary or continuing";
        let status = self.word(Field::Status, |word| look_up(&STATUSES, word), statuses)?.flatten();
        let kinds = "annuity, assurance, endowment or pure-endowment";
        let timings = "advance, arrears or continuous";
        let policy = Policy {
            line: self.rows.line(),
            id: self.text(Field::Id),
            age,
            amount: amount.ok_or_else(|| self.refuse_absent(&[Field::Amount]))?,
            sex: self.word(Field::Sex, Sex::named, "M, F or unisex")?,
            population: self.text(Field::Population),
            kind: self.word(Field::Kind, |word| look_up(&KINDS, word), kinds)?,
            timing: self.word(Field::Timing, |word| look_up(&TIMINGS, word), timings)?,
            per_year: self.per_year()?,
            term: years(Field::Term)?,
            defer: years(Field::Defer)?,
            guarantee: years(Field::Guarantee)?,
            escalation: self.fraction(
                Field::Escalation,
                |rate| rate.abs() < 0.5,
                "between -0.5 and 0.5; write 3% as 0.03 or 3%",
            )?,
            duration: duration.map(|years| years as u32),
            second_age: self.age(Field::SecondAge, Field::SecondBirthDate)?,
            second_sex: self.word(Field::SecondSex, Sex::named, "M, F or unisex")?,
            status: match (status, share) {
                (Some(Status::Continuing { .. }), Some(share)) => {
                    Some(Status::Continuing { share })
                }
                _ => status,
            },
            share,
        };
        self.check_term(&policy)?;
        Ok(policy)
    }

    /// A "term assurance" that has lost its term must not turn into a whole-life one.
    fn check_term(&self, policy: &Policy<'_>) -> Result<()> {
        let says_term = || self.text(Field::Kind).starts_with(['t', 'T']);
        if policy.kind == Some(Kind::Assurance) && policy.term.is_none() && says_term() {
            return Err(self.fault("a term assurance needs a term in the column \"term\""));
        }
        Ok(())
    }

    #[inline]
    fn text(&self, field: Field) -> &str {
        self.columns.index(field).map_or("", |column| self.rows.text(column))
    }

    #[inline]
    fn number(
        &self,
        field: Field,
        is_valid: impl Fn(f64) -> bool,
        expected: &str,
    ) -> Result<Option<f64>> {
        let Some(column) = self.columns.index(field) else { return Ok(None) };
        match self.rows.number(column)? {
            Some(value) if !is_valid(value) => Err(self.rows.refuse(column, expected)),
            value => Ok(value),
        }
    }

    /// A number that may be in per cent by its column's header.
    #[inline]
    fn fraction(
        &self,
        field: Field,
        is_valid: impl Fn(f64) -> bool,
        expected: &str,
    ) -> Result<Option<f64>> {
        let Some(column) = self.columns.index(field) else { return Ok(None) };
        match self.rows.number_in(column, self.columns.unit(field))? {
            Some(value) if !is_valid(value) => Err(self.rows.refuse(column, expected)),
            value => Ok(value),
        }
    }

    #[inline]
    fn word<T>(
        &self,
        field: Field,
        meaning: impl Fn(&str) -> Option<T>,
        expected: &str,
    ) -> Result<Option<T>> {
        let Some(column) = self.columns.index(field) else { return Ok(None) };
        let text = self.rows.text(column);
        if text.is_empty() {
            return Ok(None);
        }
        match meaning(text) {
            None if !is_missing(text) => Err(self.rows.refuse(column, expected)),
            meaning => Ok(meaning),
        }
    }

    #[inline]
    fn per_year(&self) -> Result<Option<u32>> {
        let expected = "a whole number from 1 to 365, or a word such as monthly";
        if self.text(Field::PerYear).starts_with(|c: char| c.is_ascii_alphabetic()) {
            return self.word(Field::PerYear, |word| look_up(&FREQUENCIES, word), expected);
        }
        let is_valid = |count: f64| (1.0..=365.0).contains(&count) && is_whole(count);
        Ok(self.number(Field::PerYear, is_valid, expected)?.map(|count| count as u32))
    }

    #[inline]
    fn age(&self, age: Field, birth_date: Field) -> Result<Option<f64>> {
        let given = self.number(age, is_lifetime, "an age from 0 to 130")?;
        match (given, self.columns.index(birth_date)) {
            (None, Some(column)) => self.age_from_birth(column),
            _ => Ok(given),
        }
    }

    fn age_from_birth(&self, column: usize) -> Result<Option<f64>> {
        let Some(birth) = self.rows.date(column)? else { return Ok(None) };
        let Some(today) = self.valuation_date else {
            return Err(self.rows.fault(column, "a birth date needs --valuation-date"));
        };
        let age = today.years_since(birth);
        if !is_lifetime(age) {
            let expected = format!("within the 130 years up to the valuation date, {today}");
            return Err(self.rows.refuse(column, expected));
        }
        Ok(Some(age))
    }

    fn refuse_absent(&self, fields: &[Field]) -> Error {
        let column = fields.iter().find_map(|&field| self.columns.index(field));
        self.rows.refuse(column.unwrap_or(0), "given for every policy (remove any row of totals)")
    }
}

fn is_lifetime(years: f64) -> bool {
    (0.0..=f64::from(MAX_AGE)).contains(&years)
}

fn is_whole(count: f64) -> bool {
    f64::from(count as u32) == count
}

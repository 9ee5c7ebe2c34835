//! Spot curves: a column of terms, and one of zero-coupon rates or of discount factors.

use std::path::Path;

use anyhow::{Result, ensure};
use makeham::life::{probability_from_rate, rate_from_probability};

use super::FileOptions;
use super::file::{Rows, Source, parse_number};
use super::vocabulary::{header_meaning, key, look_up, split_unit, words};

const MAX_TERMS: usize = 100_000;

/// Zero-coupon rates by term.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpotCurve {
    /// Rising terms, in years.
    pub terms: Vec<f64>,
    /// Annual effective rates.
    pub rates: Vec<f64>,
    /// What was read, then what was assumed.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Term,
    Rate,
    Factor,
}

const FIELDS: [(Field, &str); 3] = [
    (
        Field::Term,
        "term terms maturity maturities tenor t n time year years month months duration \
         termyears termmonths maturityyears maturitymonths",
    ),
    (
        Field::Rate,
        "rate rates spot spotrate spotrates zero zerorate zerocouponrate yield interest \
         interestrate discountrate i r",
    ),
    (Field::Factor, "discountfactor discountfactors df"),
];

/// How many of each unit make a year.
const TERM_UNITS: [(f64, &str); 4] = [
    (1.0, "y yr yrs year years"),
    (12.0, "m mo month months"),
    (52.0, "w week weeks"),
    (365.0, "d day days"),
];

/// Reads a spot curve, in any order of terms.
pub fn read_spot_curve(path: &Path, options: &FileOptions) -> Result<SpotCurve> {
    let needs = "the columns term and rate (--column names another column of rates)";
    let is_header = |header: &[String]| Columns::of(header, options).is_some();
    let mut rows = Rows::only(&Source::tables(path, options)?, options, needs, is_header)?;
    let columns = Columns::of(&rows.header, options).expect("the header was accepted");
    if let Some(rival) = columns.rival {
        return Err(
            rows.header_fault(rival, "competes with an earlier column; choose with --column")
        );
    }
    let (mut points, mut first_remark) = (Vec::new(), None);
    while rows.advance()? {
        if rows.is_remark() {
            first_remark.get_or_insert(rows.line());
            continue;
        }
        // Nothing is discounted over no time, whatever the rate.
        let term = columns.term(&rows)?;
        if term > 0.0 {
            points.push((term, columns.rate(&rows, term)?, rows.position(columns.term)));
        }
        if points.len() > MAX_TERMS {
            return Err(rows.fault(columns.term, "the curve passes the limit of 100,000 terms"));
        }
    }
    let name = &rows.source.name;
    ensure!(
        !points.is_empty(),
        "{name}, line {}: there are no rates under the header",
        rows.header_line
    );
    points.sort_by(|one, other| one.0.total_cmp(&other.0));
    if let Some([(term, _, first), (_, _, second)]) = points.windows(2).find(|p| p[0].0 == p[1].0) {
        let problem = format!("term {term} is duplicated: it is also at line {}", first.line);
        return Err(second.fault(name, problem));
    }
    let (terms, rates): (Vec<_>, Vec<_>) =
        points.iter().map(|&(term, rate, _)| (term, rate)).unzip();
    let held =
        if columns.holds_factors { "discount factors" } else { "annual effective spot rates" };
    let (first, last) = (terms[0], terms[terms.len() - 1]);
    let mut notes = vec![format!("Read {held} (terms {first} to {last} years) from {name}.")];
    notes.extend(rows.notes(first_remark));
    Ok(SpotCurve { terms, rates, notes })
}

struct Columns {
    term: usize,
    terms_per_year: f64,
    value: usize,
    holds_factors: bool,
    unit: i32,
    /// A second column that could hold the rates.
    rival: Option<usize>,
}

impl Columns {
    fn of(header: &[String], options: &FileOptions) -> Option<Self> {
        let named = |field| {
            let has_field =
                move |&i: &usize| header_meaning(&FIELDS, &split_unit(&header[i]).0) == Some(field);
            (0..header.len()).filter(has_field)
        };
        let term = named(Field::Term).next()?;
        let chosen =
            options.column.as_ref().and_then(|c| header.iter().position(|h| key(h) == key(c)));
        let value = chosen.or(named(Field::Rate).next()).or(named(Field::Factor).next())?;
        let unit_of = |word: &String| look_up(&TERM_UNITS, word);
        Some(Self {
            term,
            terms_per_year: words(&header[term]).iter().find_map(unit_of).unwrap_or(1.0),
            value,
            holds_factors: named(Field::Factor).any(|column| column == value),
            unit: split_unit(&header[value]).1,
            rival: named(Field::Rate).nth(1).filter(|_| chosen.is_none()),
        })
    }

    /// In years, from `10`, `10Y` or `6M`.
    fn term(&self, rows: &Rows) -> Result<f64> {
        let text = rows.text(self.term);
        let (count, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let term = match look_up(&TERM_UNITS, unit) {
            Some(per_year) => parse_number(count.trim()).ok().map(|count| count / per_year),
            None => rows.number(self.term)?.map(|count| count / self.terms_per_year),
        };
        term.filter(|term| (0.0..=1000.0).contains(term))
            .ok_or_else(|| rows.refuse(self.term, "a term from 0 to 1000 years"))
    }

    fn rate(&self, rows: &Rows, term: f64) -> Result<f64> {
        let value = rows.number_in(self.value, self.unit)?;
        if self.holds_factors {
            // factor^(-1/term) - 1, through the core's functions for the same bits everywhere.
            let rate =
                |factor: f64| -probability_from_rate(-rate_from_probability(1.0 - factor) / term);
            return value
                .map(rate)
                .filter(|rate| rate.abs() < 1.0)
                .ok_or_else(|| rows.refuse(self.value, "the price of 1 paid at that term"));
        }
        let is_marked = self.unit > 0 || rows.text(self.value).ends_with('%');
        value.filter(|&rate| if is_marked { rate > -1.0 } else { rate.abs() < 0.25 }).ok_or_else(
            || rows.refuse(self.value, "a rate such as 0.03 or 3%; from 25% up the sign is needed"),
        )
    }
}

//! Cutting a yearly series into separate straight lines.

use super::Direction;
use crate::life::Span;
use crate::limits::{MAX_CALENDAR_YEAR, MAX_YEARS};
use crate::numerics::real::larger;
use crate::numerics::special::student_two_sided;
use crate::numerics::statistics::Regression;
use crate::workspace::Workspace;
use crate::{Error, check};

/// The most lines in one series.
pub(super) const MAX_LINES: usize = 10;
/// The fewest years that leave a line any residual.
const FEWEST_YEARS: usize = 3;
/// Residual squares below this share of the values' own are rounding.
const ROUNDING: f64 = 1e-20;

/// A least-squares line through part of a series.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// The years that it covers.
    pub years: Span,
    /// Its value in the last of them.
    pub level: f64,
    /// Its change in a year.
    pub slope: f64,
    /// The sign of the slope, if a two-sided t-test rejects zero.
    pub direction: Direction,
}

impl Line {
    /// Its value in any `year`.
    pub fn at(&self, year: i32) -> f64 {
        self.level + self.slope * (f64::from(year) - f64::from(self.years.last))
    }
}

/// How breaks are found and slopes tested.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrendSearch {
    /// The fewest years with a value on one line (15).
    pub min_length: usize,
    /// The most breaks in one series (5), up to 9.
    pub max_breaks: usize,
    /// The significance level of the tests (0.05).
    pub alpha: f64,
}

impl Default for TrendSearch {
    fn default() -> Self {
        Self { min_length: 15, max_breaks: 5, alpha: 0.05 }
    }
}

impl TrendSearch {
    /// Doubles of workspace for a series of so many `years`.
    pub fn workspace_len(&self, years: usize) -> usize {
        2 * (self.max_breaks.min(MAX_LINES - 1) + 1) * (years.min(MAX_YEARS) + 1)
    }

    /// The lines, oldest first, through yearly `values` from `first_year`. NaN marks a missing year.
    ///
    /// Lines need not meet. For each number `k` of breaks, dynamic programming finds the least
    /// residual squares; `k` then minimises `n ln RSS + 3 k ln n`.
    pub fn lines(
        &self,
        first_year: i32,
        values: &[f64],
        workspace: &mut [f64],
    ) -> Result<impl DoubleEndedIterator<Item = Line> + use<>, Error> {
        self.check()?;
        check_series(first_year, values)?;
        let whole = regress(values);
        check::at_least("years with a value", whole.weight as usize, self.min_length)?;
        let mut workspace = Workspace::new(workspace, self.workspace_len(values.len()))?;
        let table = workspace.take(self.workspace_len(values.len()))?.as_chunks_mut().0;
        self.fill(values, table);

        let width = values.len() + 1;
        let (count, floor) = (whole.weight, larger(ROUNDING * sum_of_squares(&whole), 1e-300));
        let criterion = |breaks: usize| {
            let [squares, _] = table[breaks * width + values.len()];
            count * libm::log(larger(squares, floor)) + 3.0 * breaks as f64 * libm::log(count)
        };
        let better = |best, breaks| if criterion(breaks) < criterion(best) { breaks } else { best };
        let (breaks, mut end) = ((1..=self.max_breaks).fold(0, better), values.len());
        let mut lines = [None; MAX_LINES];
        for number in (0..=breaks).rev() {
            let start = table[number * width + end][1] as usize;
            lines[number] = Some(self.line(first_year + start as i32, &values[start..end])?);
            end = start;
        }
        Ok(lines.into_iter().flatten())
    }

    /// One line through all the yearly `values` from `first_year`. NaN marks a missing year.
    pub fn line(&self, first_year: i32, values: &[f64]) -> Result<Line, Error> {
        self.check()?;
        check_series(first_year, values)?;
        let line = regress(values);
        check::at_least(
            "years with a value in a trend's window",
            line.weight as usize,
            FEWEST_YEARS,
        )?;
        let (slope, last) = (line.slope(), values.len() - 1);
        let t_value = slope * libm::sqrt(line.spread_x / residual_variance(&line));
        let is_significant = student_two_sided(t_value, line.weight - 2.0) < self.alpha;
        Ok(Line {
            years: Span::new(first_year, first_year + last as i32),
            level: line.at(last as f64),
            slope,
            direction: Direction::of(if is_significant { slope } else { 0.0 }),
        })
    }

    /// Refuses a setting that is out of its range.
    pub fn check(&self) -> Result<(), Error> {
        let Self { min_length, max_breaks, alpha } = *self;
        check::that("min_length", min_length as f64, min_length >= FEWEST_YEARS, "at least 3")?;
        check::that("max_breaks", max_breaks as f64, max_breaks < MAX_LINES, "at most 9")?;
        check::that("alpha", alpha, alpha > 0.0 && alpha < 1.0, "above 0 and below 1").map(drop)
    }

    /// For each number of breaks and each end: the least residual squares of the values before that
    /// end, and the start of their last line.
    fn fill(&self, values: &[f64], table: &mut [[f64; 2]]) {
        let width = values.len() + 1;
        table.fill([f64::INFINITY, 0.0]);
        for start in 0..values.len() {
            let mut line = Regression::default();
            for (index, &value) in values.iter().enumerate().skip(start) {
                line.add(index as f64, value, f64::from(!value.is_nan()));
                if line.weight < self.min_length as f64 {
                    continue;
                }
                if start == 0 {
                    table[index + 1] = [line.residual_squares, 0.0];
                }
                for row in (1..=self.max_breaks).map(|breaks| breaks * width) {
                    let squares = table[row - width + start][0] + line.residual_squares;
                    if squares < table[row + index + 1][0] {
                        table[row + index + 1] = [squares, start as f64];
                    }
                }
            }
        }
    }
}

/// The line through the values that are there, against their positions.
pub(super) fn regress(values: &[f64]) -> Regression {
    let points = values.iter().enumerate().filter(|(_, value)| !value.is_nan());
    Regression::through(points.map(|(index, &value)| (index as f64, value)))
}

pub(super) fn residual_variance(line: &Regression) -> f64 {
    let floor = larger(ROUNDING * sum_of_squares(line) / line.weight, 1e-300);
    larger(line.residual_squares / (line.weight - 2.0), floor)
}

/// The sum of the squared values.
fn sum_of_squares(line: &Regression) -> f64 {
    line.weight * line.mean_y * line.mean_y + line.slope() * line.spread_xy + line.residual_squares
}

fn check_series(first_year: i32, values: &[f64]) -> Result<(), Error> {
    let is_calendar_year = (0..=MAX_CALENDAR_YEAR).contains(&first_year);
    check::that("the year", first_year.into(), is_calendar_year, "from 0 to 9999")?;
    check::at_most("calendar years", values.len(), MAX_YEARS)?;
    check::each("the value of a series", values, |name, value| match value.is_nan() {
        true => Ok(value),
        false => check::that(name, value, value.abs() <= 1e100, "at most 1e100 in size"),
    })
}

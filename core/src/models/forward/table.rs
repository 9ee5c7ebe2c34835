//! A generational table of one-year hazards, and how it goes on past its last year.

use crate::life::Span;
use crate::limits::MAX_YEARS;
use crate::{Error, Place, check};

/// One-year hazards `-ln(1 - q)`, a row of ages for each year of a forecast.
///
/// Past the last row, and at a NaN, each age keeps its latest yearly change in proportion. Two
/// rows therefore hold a whole Lee-Carter forecast, and one row holds a table without improvement.
#[derive(Clone, Copy, Debug)]
pub(super) struct HazardTable<'a> {
    pub(super) ages: Span,
    pub(super) hazards: &'a [f64],
}

impl<'a> HazardTable<'a> {
    /// Checks the table whose first row is `first_year`. That row must be complete.
    pub(super) fn new(ages: Span, first_year: i32, hazards: &'a [f64]) -> Result<Self, Error> {
        let rows = hazards.len().div_ceil(ages.len()).max(1);
        check::length("the table of hazards", hazards.len(), rows * ages.len())?;
        check::at_most("calendar years", rows, MAX_YEARS)?;
        for (year, row) in (first_year..).zip(hazards.chunks_exact(ages.len())) {
            for (age, &hazard) in ages.iter().zip(row) {
                let place = Place::Cell { age, year };
                if !hazard.is_nan() {
                    let is_positive = hazard >= f64::MIN_POSITIVE;
                    check::that("the hazard", hazard, is_positive, "finite and above 0")
                        .map_err(|error| error.at(place))?;
                } else if year == first_year {
                    return Err(Error::MissingData { what: "hazard to start a table", place });
                }
            }
        }
        Ok(Self { ages, hazards })
    }

    /// The hazards at the age in `position`, year after year without end.
    pub(super) fn column(self, position: usize) -> impl Iterator<Item = f64> + 'a {
        let stored = self.hazards.iter().skip(position).step_by(self.ages.len()).copied();
        let mut hazard = self.hazards[position];
        let mut ratio = 1.0;
        stored.chain(core::iter::repeat(f64::NAN)).map(move |stored| {
            hazard = follow(hazard, &mut ratio, stored);
            hazard
        })
    }

    /// Fills `column` with the hazards at the age in `position`, from the first year.
    pub(super) fn copy_column(self, position: usize, column: &mut [f64]) {
        column.iter_mut().zip(self.column(position)).for_each(|(cell, hazard)| *cell = hazard);
    }

    /// The hazards, up to the last age, of a life aged `age` in the year `date` after the first.
    pub(super) fn cohort(self, age: i32, date: usize) -> impl Iterator<Item = f64> + 'a {
        let positions = self.ages.position(age).unwrap_or(usize::MAX)..self.ages.len();
        positions.zip(date..).filter_map(move |(position, year)| self.column(position).nth(year))
    }

    /// Copies the table to `out`, which has its length, with every NaN filled.
    pub(super) fn fill(self, out: &mut [f64]) {
        for position in 0..self.ages.len() {
            let cells = out.iter_mut().skip(position).step_by(self.ages.len());
            cells.zip(self.column(position)).for_each(|(cell, hazard)| *cell = hazard);
        }
    }
}

/// The hazard a year after `hazard`: the `stored` one, or failing that the last `ratio` again.
pub(super) fn follow(hazard: f64, ratio: &mut f64, stored: f64) -> f64 {
    if stored.is_nan() {
        return hazard * *ratio;
    }
    *ratio = stored / hazard;
    stored
}

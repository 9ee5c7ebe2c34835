//! Numbers laid out by whole age and calendar year.

use core::fmt;
use core::ops::{Index, IndexMut, RangeInclusive};

use crate::limits::{MAX_AGE, MAX_CALENDAR_YEAR, MAX_YEARS};
use crate::{Error, check};

/// A run of whole ages, calendar years or years of birth, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    /// The first member.
    pub first: i32,
    /// The last member. The span is empty if this is below `first`.
    pub last: i32,
}

impl Span {
    /// Every year of birth that a grid can hold.
    pub const ALL_COHORTS: Self = Self::new(-MAX_AGE, MAX_CALENDAR_YEAR);

    /// The span from `first` to `last`.
    pub const fn new(first: i32, last: i32) -> Self {
        Self { first, last }
    }

    /// How many members there are.
    pub const fn len(self) -> usize {
        if self.is_empty() {
            0
        } else {
            (self.last.abs_diff(self.first) as usize).saturating_add(1)
        }
    }

    /// Whether there is no member.
    pub const fn is_empty(self) -> bool {
        self.last < self.first
    }

    /// Whether `value` is a member.
    pub const fn contains(self, value: i32) -> bool {
        self.first <= value && value <= self.last
    }

    /// Whether every member of `other` is a member.
    pub const fn covers(self, other: Self) -> bool {
        self.first <= other.first && other.last <= self.last
    }

    /// The position of `value`, from 0.
    pub const fn position(self, value: i32) -> Option<usize> {
        if self.contains(value) { Some(value.abs_diff(self.first) as usize) } else { None }
    }

    /// The members of both spans.
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        Self::new(self.first.max(other.first), self.last.min(other.last))
    }

    /// The members in order.
    pub const fn iter(self) -> RangeInclusive<i32> {
        self.first..=self.last
    }

    /// The error for an `age` that this span of ages does not hold.
    pub(crate) fn refuse_age(self, age: f64) -> Error {
        Error::AgeOutOfRange { age, first: self.first.into(), last: self.last.into() }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}-{}", self.first, self.last)
    }
}

/// The ages and calendar years of a grid. Cells are stored year by year, ages running fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    ages: Span,
    years: Span,
}

impl Extent {
    /// An extent of at least one cell, within the [limits](crate::limits).
    pub fn new(ages: Span, years: Span) -> Result<Self, Error> {
        for age in [ages.first, ages.last] {
            check::that("the age", age.into(), (0..=MAX_AGE).contains(&age), "from 0 to 130")?;
        }
        for year in [years.first, years.last] {
            let is_calendar_year = (0..=MAX_CALENDAR_YEAR).contains(&year);
            check::that("the year", year.into(), is_calendar_year, "from 0 to 9999")?;
        }
        check::at_least("ages", ages.len(), 1)?;
        check::at_least("years", years.len(), 1)?;
        check::at_most("calendar years", years.len(), MAX_YEARS)?;
        Ok(Self { ages, years })
    }

    /// The ages.
    pub const fn ages(self) -> Span {
        self.ages
    }

    /// The calendar years.
    pub const fn years(self) -> Span {
        self.years
    }

    /// The years of birth, `year - age`, that have a cell.
    pub const fn cohorts(self) -> Span {
        Span::new(self.years.first - self.ages.last, self.years.last - self.ages.first)
    }

    /// The ages at which `cohort` has a cell; empty if it has none.
    pub fn ages_of_cohort(self, cohort: i32) -> Span {
        let [first, last] =
            [self.years.first, self.years.last].map(|year| year.saturating_sub(cohort));
        self.ages.intersection(Span::new(first, last))
    }

    /// The number of cells.
    pub const fn cell_count(self) -> usize {
        self.ages.len() * self.years.len()
    }

    /// Where a cell is stored.
    pub fn position(self, age: i32, year: i32) -> Option<usize> {
        Some(self.years.position(year)? * self.ages.len() + self.ages.position(age)?)
    }

    /// Every `(age, year)`, in the order of storage.
    pub fn cells(self) -> impl Iterator<Item = (i32, i32)> {
        self.years.iter().flat_map(move |year| self.ages.iter().map(move |age| (age, year)))
    }
}

/// One number for each cell of an [`Extent`], in any storage: a slice, an array or a vector.
///
/// `grid[(age, year)]` panics outside the extent, as a slice does; [`Grid::get`] does not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid<S> {
    extent: Extent,
    values: S,
}

impl<S: AsRef<[f64]>> Grid<S> {
    /// Lays `values` over `extent`, ages running fastest.
    pub fn new(extent: Extent, values: S) -> Result<Self, Error> {
        check::length("the grid of ages by years", values.as_ref().len(), extent.cell_count())?;
        Ok(Self { extent, values })
    }

    /// The ages and years.
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// All cells, in the order of storage.
    pub fn values(&self) -> &[f64] {
        self.values.as_ref()
    }

    /// One cell, if the grid has it.
    pub fn get(&self, age: i32, year: i32) -> Option<f64> {
        self.values().get(self.extent.position(age, year)?).copied()
    }

    /// One year's cells by age, if the grid has that year.
    pub fn year(&self, year: i32) -> Option<&[f64]> {
        self.values().chunks_exact(self.extent.ages.len()).nth(self.extent.years.position(year)?)
    }

    /// The same grid, borrowed.
    pub fn view(&self) -> Grid<&[f64]> {
        Grid { extent: self.extent, values: self.values() }
    }

    /// Gives back the storage.
    pub fn into_values(self) -> S {
        self.values
    }
}

impl<S: AsMut<[f64]>> Grid<S> {
    /// All cells, to change.
    pub fn values_mut(&mut self) -> &mut [f64] {
        self.values.as_mut()
    }

    /// The same grid, borrowed to change.
    pub fn view_mut(&mut self) -> Grid<&mut [f64]> {
        Grid { extent: self.extent, values: self.values_mut() }
    }
}

impl<S: AsRef<[f64]>> Index<(i32, i32)> for Grid<S> {
    type Output = f64;

    #[inline]
    fn index(&self, (age, year): (i32, i32)) -> &f64 {
        &self.values()[self.extent.position(age, year).unwrap_or(usize::MAX)]
    }
}

impl<S: AsRef<[f64]> + AsMut<[f64]>> IndexMut<(i32, i32)> for Grid<S> {
    #[inline]
    fn index_mut(&mut self, (age, year): (i32, i32)) -> &mut f64 {
        let position = self.extent.position(age, year).unwrap_or(usize::MAX);
        &mut self.values_mut()[position]
    }
}

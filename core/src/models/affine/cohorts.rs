//! The data as the models see them: each cohort's average force of mortality from the base age.

use crate::life::{Extent, Observations, Span};
use crate::numerics::real::MAX_WIDTH;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// A central rate above this is no observation of human lives.
const MAX_RATE: f64 = 1e3;

/// Average forces of mortality, `-ln S(τ) / τ`, by term and year of birth.
///
/// They are running means of the death rates along each cohort, from the first age of the data.
/// A cohort therefore ends at its first missing rate, or at the last year.
#[derive(Clone, Copy, Debug)]
pub struct CohortTable<'a> {
    ages: Span,
    cohorts: Span,
    /// Term by term, cohorts running fastest; NaN after a cohort's end. A vector's width follows.
    averages: &'a [f64],
    /// How many terms each cohort has.
    lengths: &'a [f64],
    /// How many cohorts each term has.
    counts: &'a [f64],
}

impl<'a> CohortTable<'a> {
    /// Doubles of workspace that the table of `cohorts` in data of this `extent` lives in.
    pub fn workspace_len(extent: Extent, cohorts: Span) -> usize {
        Self::len_for(extent.ages().len(), cohorts.intersection(entering(extent)).len())
    }

    pub(super) const fn len_for(ages: usize, cohorts: usize) -> usize {
        ages * cohorts + MAX_WIDTH + ages + cohorts
    }

    /// The table of those `cohorts` that reach the first age in one of the data's years.
    pub fn new(
        observations: &Observations<'_>,
        cohorts: Span,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let cohorts = cohorts.intersection(entering(observations.extent()));
        check::at_least("cohorts that reach the first age within the data", cohorts.len(), 1)?;
        Self::over(Some(observations), observations.extent().ages(), cohorts, workspace)
    }

    /// The table of exactly these `ages` and `cohorts`, with such cells as have been observed.
    pub(super) fn over(
        observations: Option<&Observations<'_>>,
        ages: Span,
        cohorts: Span,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let mut workspace = Workspace::new(workspace, Self::len_for(ages.len(), cohorts.len()))?;
        let averages = workspace.take(ages.len() * cohorts.len() + MAX_WIDTH)?;
        let (lengths, counts) = (workspace.take(cohorts.len())?, workspace.take(ages.len())?);
        averages.fill(f64::NAN);
        for (column, cohort) in cohorts.iter().enumerate() {
            let mut sum = 0.0;
            for (row, age) in ages.iter().enumerate() {
                let year = cohort + age;
                let Some(rate) = observations.and_then(|data| data.rate(age, year)) else { break };
                sum += check::that("the death rate", rate, rate <= MAX_RATE, "at most 1000 a year")
                    .map_err(|error| error.at(Place::Cell { age, year }))?;
                lengths[column] += 1.0;
                counts[row] += 1.0;
                averages[row * cohorts.len() + column] = sum / lengths[column];
            }
        }
        Ok(Self { ages, cohorts, averages, lengths, counts })
    }

    /// The ages. The first is the base age.
    pub fn ages(&self) -> Span {
        self.ages
    }

    /// The years of birth.
    pub fn cohorts(&self) -> Span {
        self.cohorts
    }

    /// The average force from the base age to the end of `age`, if `cohort` was followed so far.
    pub fn average_force(&self, age: i32, cohort: i32) -> Option<f64> {
        let row = self.row(self.ages.position(age)?);
        Some(row[self.cohorts.position(cohort)?]).filter(|average| !average.is_nan())
    }

    /// How many cells are observed.
    pub fn cell_count(&self) -> usize {
        self.lengths.iter().map(|&length| length as usize).sum()
    }

    /// The cells of the term `row + 1`, and enough other numbers after them to fill a last vector.
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &'a [f64] {
        &self.averages[row * self.lengths.len()..][..self.lengths.len() + MAX_WIDTH]
    }

    /// How many of them are observed; 0 beyond the table.
    #[inline(always)]
    pub(super) fn count(&self, row: usize) -> usize {
        self.counts.get(row).map_or(0, |&count| count as usize)
    }

    /// How many terms the cohort in `column` has; 0 beyond the table.
    #[inline(always)]
    pub(super) fn length(&self, column: usize) -> usize {
        self.lengths.get(column).map_or(0, |&length| length as usize)
    }
}

/// The years of birth that reach the first age in one of the years.
pub(super) fn entering(extent: Extent) -> Span {
    let (base, years) = (extent.ages().first, extent.years());
    Span::new(years.first - base, years.last - base)
}

/// How many of `ages`, from the first, `cohort` is followed through without a gap.
pub(super) fn followed(observations: &Observations<'_>, ages: Span, cohort: i32) -> usize {
    ages.iter().take_while(|&age| observations.rate(age, cohort + age).is_some()).count()
}

//! What a family is asked to fit, and how it narrows the data to its own defaults.

use anyhow::{Result, ensure};
use makeham::life::Span;

use crate::input::{DataArguments, Dataset};

/// One model to fit to one source of data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Job<'a> {
    /// The model's name.
    pub(crate) model: &'static str,
    /// Everything that the source holds.
    pub(crate) data: &'a Dataset,
    /// The user's choice of data: ages, years, cohorts and births.
    pub(crate) arguments: &'a DataArguments,
    /// No later year may be seen, whatever the flags say.
    pub(crate) last_year: i32,
    /// Whether the fit is of use only if it can be valued, as in a comparison.
    pub(crate) must_be_valued: bool,
    /// How many years to take in place of the family's default.
    pub(crate) year_count: Option<i32>,
}

impl<'a> Job<'a> {
    pub(crate) fn new(
        model: &'static str,
        data: &'a Dataset,
        arguments: &'a DataArguments,
    ) -> Self {
        let last_year = arguments.years.map_or(data.default_last_year(), |years| years.last);
        Self { model, data, arguments, last_year, must_be_valued: false, year_count: None }
    }

    /// The ages asked for; otherwise those of `default` that the data have.
    pub(crate) fn ages(&self, default: Span) -> Result<Span> {
        let held = self.data.extent().ages();
        let ages = self.arguments.ages.unwrap_or(default.intersection(held));
        ensure!(
            !ages.is_empty(),
            "{} takes ages {default} by default, but the data have {held}: set --ages",
            self.model
        );
        Ok(ages)
    }

    /// `ages` without the oldest, if nobody died at them in the last ten years that may be seen.
    pub(crate) fn lived(&self, ages: Span) -> Span {
        let (observations, years) = (self.data.observations(), self.last_year - 9..=self.last_year);
        let has_deaths =
            |&age: &i32| years.clone().any(|year| observations.rate(age, year) > Some(0.0));
        Span::new(ages.first, (ages.first..=ages.last).rfind(has_deaths).unwrap_or(ages.last))
    }

    /// The years asked for; otherwise the latest `default_count` that the data have.
    pub(crate) fn years(&self, default_count: i32) -> Span {
        let count = self.year_count.unwrap_or(default_count);
        let by_default = (self.last_year + 1 - count).max(self.data.extent().years().first);
        Span::new(self.arguments.years.map_or(by_default, |years| years.first), self.last_year)
    }

    /// The cells to fit, as the source has them: counts or rates.
    pub(crate) fn select(&self, default_ages: Span, default_year_count: i32) -> Result<Dataset> {
        self.data.select(self.ages(default_ages)?, self.years(default_year_count))
    }

    /// The cells to fit as deaths and exposures, from a stationary population if need be.
    pub(crate) fn select_counts(
        &self,
        default_ages: Span,
        default_year_count: i32,
    ) -> Result<Dataset> {
        let counts = self.data.with_counts(self.arguments.births)?;
        counts.select(self.ages(default_ages)?, self.years(default_year_count))
    }
}

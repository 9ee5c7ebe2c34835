//! The choices of a fit.

use super::graduation::check_lambda;
use super::statistics::check_tail;
use super::{Change, MAX_CHANGES, TrendSearch};
use crate::life::{Extent, Span};
use crate::limits::{MAX_CALENDAR_YEAR, MAX_YEARS};
use crate::{Error, check};

/// How the statistics are estimated and continued. The curves start at the first age of the data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// The weight of smoothness in the [graduation](super::Graduation) (1e4).
    pub lambda: f64,
    /// The survival at which an observed curve is taken to end (1e-4).
    pub tail: f64,
    /// How the trends are found.
    pub search: TrendSearch,
    /// For each [statistic](super::Statistic::ALL), the years whose line is to be continued in
    /// place of the latest one found.
    pub windows: [Option<Span>; 5],
    /// An expert's changes to those lines.
    pub changes: &'a [Change],
    /// The most years for which the trends run (150). The curve then stays as it is.
    pub horizon: usize,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        let search = TrendSearch::default();
        Self { lambda: 1e4, tail: 1e-4, search, windows: [None; 5], changes: &[], horizon: 150 }
    }
}

impl Settings<'_> {
    pub(super) fn check(&self, extent: Extent) -> Result<(), Error> {
        check_lambda(self.lambda)?;
        check_tail(self.tail)?;
        self.search.check()?;
        check_horizon(self.horizon)?;
        let years = extent.years();
        check::at_least("ages", extent.ages().len(), 3)?;
        check::at_least("years for a trend", years.len(), self.search.min_length)?;
        check::that(
            "the last year",
            years.last.into(),
            years.last < MAX_CALENDAR_YEAR,
            "below 9999",
        )?;
        for year in self.windows.iter().flatten().flat_map(|window| [window.first, window.last]) {
            check::that("the year of a window", year.into(), years.contains(year), "in the data")?;
        }
        for window in self.windows.iter().flatten() {
            check::at_least("years in a window", window.len(), 3)?;
        }
        check::at_most("changes of pace", self.changes.len(), MAX_CHANGES)?;
        self.changes.iter().try_for_each(|change| change.check(years.last))
    }
}

pub(super) fn check_horizon(horizon: usize) -> Result<usize, Error> {
    let is_in_range = (1..=MAX_YEARS).contains(&horizon);
    check::that("the horizon", horizon as f64, is_in_range, "from 1 to 500 years").map(|_| horizon)
}

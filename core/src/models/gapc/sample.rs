//! The cells that count in a fit, with their weights, and how well a predictor fits them.

use super::{Link, Method, Settings};
use crate::life::{Extent, Observations, Span};
use crate::{Error, Place, check};

/// Larger counts could overflow a sum of squares, and no population has them.
const MAX_COUNT: f64 = 1e15;

/// A cell with weight. Its exposure is central or initial, as the link needs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub(super) weight: f64,
    pub(super) deaths: f64,
    pub(super) exposure: f64,
}

/// Observations seen through the weights and the clipping of some settings.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample<'a> {
    pub(super) observations: Observations<'a>,
    pub(super) settings: Settings<'a>,
    /// The years of birth that are not clipped.
    pub(super) cohorts: Span,
}

impl<'a> Sample<'a> {
    /// `observations` hold central exposures, and `settings` have been checked against them.
    pub(super) fn new(
        observations: Observations<'a>,
        settings: Settings<'a>,
    ) -> Result<Self, Error> {
        let missing = |what| Error::MissingData { what, place: Place::Nowhere };
        if !observations.has_counts() {
            return Err(missing("count of deaths and exposure to fit to, only rates"));
        }
        let whole = Self { observations, settings, cohorts: Span::ALL_COHORTS };
        let (ages, years) = (whole.extent().ages(), whole.extent().years());
        // Clipping counts from the years with weight, so that weight 0 on a year at either end
        // is the same as leaving it out.
        let mut counted =
            years.iter().filter(|&year| ages.iter().any(|age| whole.cell(age, year).is_some()));
        let first = counted.next().ok_or(missing("cell with both weight and exposure"))?;
        let last = counted.next_back().unwrap_or(first);
        let clip = settings.clip as i32;
        Ok(Self { cohorts: Span::new(first - ages.last + clip, last - ages.first - clip), ..whole })
    }

    pub(super) fn extent(&self) -> Extent {
        self.observations.extent()
    }

    /// A cell, unless it is missing, clipped, or without exposure or weight.
    #[inline]
    pub(super) fn cell(&self, age: i32, year: i32) -> Option<Cell> {
        let (deaths, central) = self.observations.counts(age, year)?;
        let by_cell = self.settings.cell_weights.get(self.extent().position(age, year)?);
        let by_year = self.settings.year_weights.get(self.extent().years().position(year)?);
        let weight = by_cell.unwrap_or(&1.0) * by_year.unwrap_or(&1.0);
        let exposure = central + self.settings.link.exposure_of_the_dead(deaths);
        let counts = weight > 0.0 && central > 0.0 && self.cohorts.contains(year - age);
        counts.then_some(Cell { weight, deaths, exposure })
    }

    /// Every cell with weight, with its position in the grid.
    pub(super) fn cells(&self) -> impl Iterator<Item = (usize, Cell)> {
        let positions = self.extent().cells().enumerate();
        positions.filter_map(|(position, (age, year))| Some((position, self.cell(age, year)?)))
    }

    /// Refuses a cell that the link cannot describe.
    pub(super) fn check_cell(&self, Cell { deaths, exposure, .. }: Cell) -> Result<(), Error> {
        const DEATHS: &str = "the number of deaths";
        check::that(DEATHS, deaths, deaths <= MAX_COUNT, "at most 1e15")?;
        check::that("the exposure", exposure, exposure <= MAX_COUNT, "at most 1e15")?;
        let is_possible = self.settings.link == Link::Log || deaths <= exposure;
        let expected = "at most the initial exposure: fit fewer ages, or use the log link";
        check::that(DEATHS, deaths, is_possible, expected).map(drop)
    }

    /// Refuses a cell whose log rate plain least squares would need and cannot have.
    pub(super) fn check_log_rates(&self) -> Result<(), Error> {
        if self.settings.method != Method::LeastSquares {
            return Ok(());
        }
        let has_no_deaths =
            |&(age, year): &(i32, i32)| self.cell(age, year).is_some_and(|cell| cell.deaths == 0.0);
        self.extent().cells().find(has_no_deaths).map_or(Ok(()), |(age, year)| {
            let expected = "above 0 for least squares; Wilmoth's form and the likelihood allow 0";
            Err(Error::invalid("the number of deaths", 0.0, expected).at(Place::Cell { age, year }))
        })
    }

    /// The exposure at `age` in the last year in which it has weight, clipped or not; 0 if none.
    pub(super) fn latest_exposure(&self, age: i32) -> f64 {
        let whole = Self { cohorts: Span::ALL_COHORTS, ..*self };
        let latest = self.extent().years().iter().rev().find_map(|year| whole.cell(age, year));
        latest.map_or(0.0, |cell| cell.exposure)
    }

    /// How well a grid of `predictors`, made with this many `parameters`, fits the cells.
    pub(super) fn statistics(
        &self,
        predictors: &[f64],
        parameters: f64,
    ) -> Result<Statistics, Error> {
        let link = self.settings.link;
        let (mut deviance, mut loglik, mut cells) = (0.0, 0.0, 0);
        self.cells().for_each(|(position, Cell { weight, deaths, exposure })| {
            let rate = link.rate(predictors[position]);
            deviance += weight * link.deviance(deaths, exposure, rate);
            loglik += weight * link.log_likelihood(deaths, exposure, rate);
            cells += 1;
        });
        check::result("the deviance", deviance)?;
        check::result("the log-likelihood", loglik)?;
        Ok(Statistics { loglik, deviance, parameters, cells })
    }
}

/// How well a model fits. Compare two only if they have the same cells, weights and link.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The Poisson or binomial log-likelihood, also after a fit by least squares.
    pub loglik: f64,
    /// Twice its shortfall from that of a perfect fit.
    pub deviance: f64,
    /// Unknowns less constraints; for a P-spline, the effective dimension.
    pub parameters: f64,
    /// The cells with weight.
    pub cells: usize,
}

impl Statistics {
    /// The deviance for each degree of freedom: near 1 if deaths vary no more than their law says.
    pub fn dispersion(&self) -> f64 {
        self.deviance / (self.cells as f64 - self.parameters)
    }

    /// Akaike's criterion: `2 parameters - 2 loglik`.
    pub fn aic(&self) -> f64 {
        2.0 * (self.parameters - self.loglik)
    }

    /// The Bayesian criterion: `parameters ln(cells) - 2 loglik`.
    pub fn bic(&self) -> f64 {
        self.parameters * libm::log(self.cells as f64) - 2.0 * self.loglik
    }
}

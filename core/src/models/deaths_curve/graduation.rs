//! Smooth rates for one calendar year, by penalised Poisson likelihood, with a Kannisto tail.

use crate::life::{Observations, Span};
use crate::limits::MAX_AGE;
use crate::numerics::linear::{Cholesky, Layout, add_scaled, dot};
use crate::numerics::real::larger;
use crate::numerics::special::{logistic, logit};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// Rates are continued up to this age, so that survival reaches any sensible tail.
const END_AGE: i32 = 150;
const MAX_ITERATIONS: u32 = 500;
/// A step in the logits below this ends the iteration.
const TOLERANCE: f64 = 1e-10;
const SECOND_DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];

/// Turns one year's counts at fixed ages into rates for every age from the first to 149.
#[derive(Debug)]
pub struct Graduation<'a> {
    ages: Span,
    lambda: f64,
    rates: &'a mut [f64],
    /// Deaths and exposure at each age.
    counts: &'a mut [[f64; 2]],
    logits: &'a mut [f64],
    step: &'a mut [f64],
    matrix: &'a mut [f64],
}

impl<'a> Graduation<'a> {
    /// Doubles of workspace for these `ages`.
    pub fn workspace_len(ages: Span) -> usize {
        let ages = ages.intersection(Span::new(0, MAX_AGE));
        rate_count(ages) + 7 * ages.len()
    }

    /// The ages that get a rate when these `ages` are graduated: from the first to 149.
    pub fn continued_ages(ages: Span) -> Span {
        Span::new(ages.first, END_AGE - 1)
    }

    /// `lambda` weighs half the squared second differences of `logit m` against the log-likelihood.
    pub fn new(ages: Span, lambda: f64, workspace: &'a mut [f64]) -> Result<Self, Error> {
        check_lambda(lambda)?;
        check::at_least("ages", ages.len(), 3)?;
        for age in [ages.first, ages.last] {
            check::that("the age", age.into(), (0..=MAX_AGE).contains(&age), "from 0 to 130")?;
        }
        let mut workspace = Workspace::new(workspace, Self::workspace_len(ages))?;
        Ok(Self {
            ages,
            lambda,
            rates: workspace.take(rate_count(ages))?,
            counts: workspace.take(2 * ages.len())?.as_chunks_mut().0,
            logits: workspace.take(ages.len())?,
            step: workspace.take(ages.len())?,
            matrix: workspace.take(3 * ages.len())?,
        })
    }

    /// Graduates the counts of one `year`. Rates without counts are taken to be smooth already.
    pub fn of_year(&mut self, observations: &Observations<'_>, year: i32) -> Result<&[f64], Error> {
        if observations.has_counts() {
            self.of_counts(|age| observations.counts(age, year))
        } else {
            self.of_smooth_rates(|age| observations.rate(age, year))
        }
    }

    /// Graduates the `(deaths, central exposure)` that `counts` gives for each age, if it has any.
    pub(super) fn of_counts(
        &mut self,
        mut counts: impl FnMut(i32) -> Option<(f64, f64)>,
    ) -> Result<&[f64], Error> {
        for ((age, cell), logit) in self.ages.iter().zip(&mut *self.counts).zip(&mut *self.logits) {
            let (deaths, exposure) = counts(age).unwrap_or_default();
            check::non_negative("the number of deaths", deaths)
                .and(check::non_negative("the exposure", exposure))
                .map_err(|error| error.at(Place::Age(age)))?;
            *cell = [if exposure > 0.0 { deaths } else { 0.0 }, exposure];
            *logit = -4.5 + 0.1 * f64::from(age - 60);
        }
        if self.counts.iter().filter(|[deaths, _]| *deaths > 0.0).count() < 3 {
            let what = "third age with deaths to graduate";
            return Err(Error::MissingData { what, place: Place::Nowhere });
        }
        let mut distance = 0.0;
        for _ in 0..MAX_ITERATIONS {
            distance = self.score_step()?;
            if distance < TOLERANCE {
                return Ok(self.continued());
            }
        }
        Err(Error::NotConverged { what: "the graduation", iterations: MAX_ITERATIONS, distance })
    }

    /// Adds the tail to central rates that are smooth already. Each age needs one, below 1.
    fn of_smooth_rates(&mut self, rate: impl Fn(i32) -> Option<f64>) -> Result<&[f64], Error> {
        for (age, slot) in self.ages.iter().zip(&mut *self.logits) {
            let place = Place::Age(age);
            let rate = rate(age).ok_or(Error::MissingData { what: "death rate", place })?;
            check::that("a smooth rate", rate, rate > 0.0 && rate < 1.0, "above 0 and below 1")
                .map_err(|error| error.at(place))?;
            *slot = logit(rate);
        }
        Ok(self.continued())
    }

    /// One step of Fisher scoring, capped at 1. Returns its size before the cap.
    fn score_step(&mut self) -> Result<f64, Error> {
        let layout = Layout::banded(self.logits.len(), 2);
        self.matrix.fill(0.0);
        for (index, &[deaths, exposure]) in self.counts.iter().enumerate() {
            let rate = logistic(self.logits[index]);
            self.step[index] = (deaths - exposure * rate) * (1.0 - rate);
            self.matrix[layout.index(index, index)] = exposure * rate * (1.0 - rate) * (1.0 - rate);
        }
        for (first, three) in self.logits.windows(3).enumerate() {
            let bend = dot(&SECOND_DIFFERENCE, three);
            add_scaled(&mut self.step[first..], -self.lambda * bend, &SECOND_DIFFERENCE);
            for (row, factor) in SECOND_DIFFERENCE.into_iter().enumerate() {
                let entries = &mut self.matrix[layout.index(first + row, first)..][..=row];
                add_scaled(entries, self.lambda * factor, &SECOND_DIFFERENCE);
            }
        }
        Cholesky::factor("the graduation's information", layout, self.matrix)?.solve(self.step);
        check::each("a step of the graduation", self.step, check::result)?;
        let size = self.step.iter().fold(0.0, |size, step| larger(size, step.abs()));
        add_scaled(self.logits, 1.0 / larger(size, 1.0), self.step);
        Ok(size)
    }

    /// The rates, with the logit carried on in a straight line.
    fn continued(&mut self) -> &[f64] {
        let last = self.logits.len() - 1;
        let slope = self.logits[last] - self.logits[last - 1];
        for (index, rate) in self.rates.iter_mut().enumerate() {
            let beyond = index.saturating_sub(last) as f64;
            *rate = logistic(self.logits[index.min(last)] + slope * beyond);
        }
        self.rates
    }
}

/// How many rates a graduation of these `ages` gives.
pub(super) fn rate_count(ages: Span) -> usize {
    Graduation::continued_ages(ages).len()
}

pub(super) fn check_lambda(lambda: f64) -> Result<f64, Error> {
    check::that("lambda", lambda, (1e-3..=1e9).contains(&lambda), "from 0.001 to 1e9")
}

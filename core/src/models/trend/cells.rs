//! Deaths out of lives: the binomial view of a population, or of a group's total.

use super::layout::Layout;
use crate::life::Observations;
use crate::numerics::special::softplus;
use crate::{Error, Place, check};

/// Far beyond any population, and far enough from overflow for every sum of the fit.
const LARGEST_COUNT: f64 = 1e15;

/// One age in one year that has lives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub(super) deaths: f64,
    /// Those alive at the start of the year: central exposure plus half the deaths.
    pub(super) lives: f64,
}

impl Cell {
    fn observed(observations: &Observations<'_>, age: i32, year: i32) -> Option<Self> {
        let (deaths, exposure) = observations.counts(age, year)?;
        let lives = exposure + deaths / 2.0;
        (lives > 0.0).then_some(Self { deaths: if deaths < lives { deaths } else { lives }, lives })
    }

    /// The cell, with half a death and half a survivor more if it lacks either.
    fn off_the_bounds(self) -> Self {
        if self.deaths > 0.0 && self.deaths < self.lives {
            self
        } else {
            Self { deaths: self.deaths + 0.5, lives: self.lives + 1.0 }
        }
    }

    pub(super) fn crude_logit(self) -> f64 {
        let Self { deaths, lives } = self.off_the_bounds();
        libm::log(deaths) - libm::log(lives - deaths)
    }

    /// The log-likelihood at a `logit` of death, without the binomial coefficient.
    #[inline]
    pub(super) fn kernel(self, logit: f64) -> f64 {
        self.deaths * logit - self.lives * softplus(logit)
    }

    /// The largest value that [`kernel`](Self::kernel) can take.
    pub(super) fn saturated_kernel(self) -> f64 {
        let log_lives = libm::log(self.lives);
        let term =
            |count: f64| if count > 0.0 { count * (libm::log(count) - log_lives) } else { 0.0 };
        term(self.deaths) + term(self.lives - self.deaths)
    }

    /// The logarithm of the binomial coefficient, continued to counts that are not whole.
    pub(super) fn log_coefficient(self) -> f64 {
        let log_factorial = |count: f64| libm::lgamma(count + 1.0);
        log_factorial(self.lives)
            - log_factorial(self.deaths)
            - log_factorial(self.lives - self.deaths)
    }
}

/// What is fitted.
#[derive(Clone, Copy)]
pub(super) enum Cells<'a> {
    Population(&'a Observations<'a>),
    /// The members' crude rates, weighted by `sizes`, on the sum of their lives.
    Total {
        members: &'a [Observations<'a>],
        sizes: &'a [f64],
    },
}

impl Cells<'_> {
    /// The cell, unless it is missing or has no lives.
    #[inline]
    pub(super) fn get(&self, age: i32, year: i32) -> Option<Cell> {
        match *self {
            Self::Population(observations) => Cell::observed(observations, age, year),
            Self::Total { members, sizes } => total_cell(members, sizes, age, year),
        }
    }

    /// Refuses data for which the likelihood plainly has no single maximum, naming the place.
    pub(super) fn check_identified(&self, layout: &Layout) -> Result<(), Error> {
        let (ages, years) = (layout.ages(), layout.years());
        let has_lives = |age, year| self.get(age, year).is_some();
        if let Some(age) = ages.iter().find(|&age| !years.iter().any(|year| has_lives(age, year))) {
            return Err(Error::MissingData { what: "year with lives", place: Place::Age(age) });
        }
        if let Some(year) = years.iter().find(|&year| !ages.iter().any(|age| has_lives(age, year)))
        {
            return Err(Error::MissingData { what: "age with lives", place: Place::Year(year) });
        }
        let mut pinned = 0;
        for cohort in layout.extent.cohorts().iter() {
            let ages = layout.extent.ages_of_cohort(cohort);
            let cells = || ages.iter().filter_map(|age| self.get(age, cohort + age));
            if !layout.cohorts.contains(cohort) {
                pinned += usize::from(cells().next().is_some());
            } else if !cells().any(|cell| cell.deaths > 0.0)
                || !cells().any(|cell| cell.deaths < cell.lives)
            {
                let reason =
                    "raise c_excl or lower the oldest age, as deaths or survivors are lacking";
                return Err(Error::NotIdentified { reason, place: Place::Cohort(cohort) });
            }
        }
        // A line in the year of birth is a line in the year less one in age: two points fix it.
        if pinned < 2 {
            let reason = "c_excl and x_cutoff must hold at least two cohorts with lives at zero";
            return Err(Error::NotIdentified { reason, place: Place::Nowhere });
        }
        Ok(())
    }
}

fn total_cell(members: &[Observations<'_>], sizes: &[f64], age: i32, year: i32) -> Option<Cell> {
    let (mut lives, mut weight, mut weighted_rate) = (0.0, 0.0, 0.0);
    for (member, &size) in members.iter().zip(sizes) {
        if let Some(cell) = Cell::observed(member, age, year) {
            let crude = cell.off_the_bounds();
            lives += cell.lives;
            weight += size;
            weighted_rate += size * (crude.deaths / crude.lives);
        }
    }
    (weight > 0.0).then(|| Cell { deaths: lives * (weighted_rate / weight), lives })
}

/// Checks that a population has counts, and that none is absurdly large.
pub(super) fn check_counts(observations: &Observations<'_>) -> Result<(), Error> {
    if !observations.has_counts() {
        let what = "exposure, which the trend model needs to weigh the death rates";
        return Err(Error::MissingData { what, place: Place::Nowhere });
    }
    for (age, year) in observations.extent().cells() {
        let Some((deaths, exposure)) = observations.counts(age, year) else { continue };
        for (name, count) in [("the number of deaths", deaths), ("the exposure", exposure)] {
            check::that(name, count, count <= LARGEST_COUNT, "at most 1e15")
                .map_err(|error| error.at(Place::Cell { age, year }))?;
        }
    }
    Ok(())
}

/// A member's weight in its group's total: `given`, or else its exposure in the last year.
pub(super) fn size(member: &Observations<'_>, given: Option<f64>) -> Result<f64, Error> {
    let (ages, last_year) = (member.extent().ages(), member.extent().years().last);
    let exposures = ages.iter().filter_map(|age| member.counts(age, last_year));
    let size = given.unwrap_or_else(|| exposures.map(|(_, exposure)| exposure).sum());
    check::that("the size", size, (1e-18..=1e18).contains(&size), "between 1e-18 and 1e18")
}

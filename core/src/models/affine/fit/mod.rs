//! Maximum likelihood from a cold start.

mod objective;
mod pool;
mod precision;
mod schedule;
mod search;
mod starts;
mod variables;

pub use precision::Withheld;
pub use search::Search;
pub(super) use search::{Ending, Outcome};
pub use variables::Coefficient;
pub(super) use variables::{MAX_VARIABLES, Variables};

use super::cohorts::{entering, followed};
use super::parameters::DEFAULT_P0;
use super::{Kind, packing};
use crate::life::{Extent, Observations, Span};
use crate::limits::MAX_SEED;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The most extra starting points.
pub const MAX_RESTARTS: usize = 10_000;
/// By default a fit takes this many cohorts, or more where the ages need it.
const DEFAULT_COHORTS: usize = 70;
/// The default keeps at least this many cohorts that have passed the oldest age.
const EXTINCT_COHORTS: usize = 20;
const FEWEST_COHORTS: usize = 5;

/// Which of the likelihood's many local maxima a fit returns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimum {
    /// The highest found.
    #[default]
    Highest,
    /// The highest at which every living cohort's survival curve falls, if one is found.
    Falling,
}

/// What to fit, and how hard to search.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Which model.
    pub kind: Kind,
    /// How many factors; 3 by default.
    pub factors: usize,
    /// The years of birth to fit, of those that reach the first age within the data. By default
    /// they are the latest 70, living ones included, or 20 more than there are ages if that is more.
    pub cohorts: Option<Span>,
    /// Which maximum to return.
    pub optimum: Optimum,
    /// Random starting points to try beyond the standard search; none by default.
    pub restarts: usize,
    /// Fixes the random starting points.
    pub seed: u64,
    /// CIR only: estimate the pricing drift apart from the real-world one.
    pub free_pricing_drift: bool,
    /// The variance of each factor about `x0`; 1e-10 by default.
    pub p0: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            kind: Kind::default(),
            factors: 3,
            cohorts: None,
            optimum: Optimum::default(),
            restarts: 0,
            seed: 1,
            free_pricing_drift: false,
            p0: DEFAULT_P0,
        }
    }
}

impl Settings {
    fn check(&self) -> Result<(), Error> {
        self.kind.check_factors(self.factors)?;
        check::at_most("restarts", self.restarts, MAX_RESTARTS)?;
        check::that("the seed", self.seed as f64, self.seed <= MAX_SEED, "at most 2^53")?;
        check::that("p0", self.p0, (0.0..=1.0).contains(&self.p0), "between 0 and 1")?;
        if self.free_pricing_drift && self.kind != Kind::Cir {
            return Err(Error::Unsupported {
                reason: "only the CIR model has a pricing drift to set free",
            });
        }
        Ok(())
    }

    /// The most cohorts that a fit to data of this `extent` can take.
    fn cohort_limit(&self, extent: Extent) -> usize {
        let by_default = DEFAULT_COHORTS.max(extent.ages().len() + EXTINCT_COHORTS);
        match self.cohorts {
            Some(cohorts) => cohorts.intersection(entering(extent)).len(),
            None => by_default.min(extent.years().len()),
        }
    }

    /// The ages and cohorts to fit: empty cohorts at either end and unobserved old ages are left off.
    fn select(&self, observations: &Observations<'_>) -> Result<(Span, Span), Error> {
        let (extent, ages) = (observations.extent(), observations.extent().ages());
        let length = |cohort| followed(observations, ages, cohort);
        let asked = self.cohorts.unwrap_or(Span::ALL_COHORTS).intersection(entering(extent));
        let what = "cohorts with a death rate at the first age";
        let none = Error::TooLittleData { what, needed: FEWEST_COHORTS, given: 0 };
        let last = asked.iter().rfind(|&cohort| length(cohort) > 0).ok_or(none)?;
        let earliest = asked.first.max(last + 1 - self.cohort_limit(extent) as i32);
        let cohorts =
            Span::new((earliest..last).find(|&cohort| length(cohort) > 0).unwrap_or(last), last);

        let with_at_least =
            |cells| cohorts.iter().filter(|&cohort| length(cohort) >= cells).count();
        check::at_least(what, with_at_least(1), FEWEST_COHORTS)?;
        let longest = cohorts.iter().map(length).max().unwrap_or(0);
        check::at_least("ages through which a cohort is followed", longest, self.factors + 2)?;
        let what = "cohorts followed through more ages than there are factors";
        check::at_least(what, with_at_least(self.factors + 1), starts::FEWEST_REGRESSIONS)?;
        let parameters =
            Variables::coefficients(self.kind, self.factors, self.free_pricing_drift).len();
        check::at_least("observed cells", cohorts.iter().map(length).sum(), 2 * parameters)?;

        let has_deaths = |cohort| {
            ages.iter().map_while(|age| observations.rate(age, cohort + age)).any(|rate| rate > 0.0)
        };
        if !cohorts.iter().any(has_deaths) {
            return Err(Error::NotIdentified {
                reason: "the cohorts have no deaths",
                place: Place::Nowhere,
            });
        }
        Ok((Span::new(ages.first, ages.first + longest as i32 - 1), cohorts))
    }
}

/// Doubles of workspace for [`fit`].
pub fn fit_workspace_len(extent: Extent, settings: &Settings) -> Result<usize, Error> {
    Ok(Search::pool_len(settings)? + Search::workspace_len(extent, settings)?)
}

/// Doubles enough for the model that [`fit`] writes.
pub fn packed_len(extent: Extent, settings: &Settings) -> Result<usize, Error> {
    settings.check()?;
    Ok(packing::packed_len(extent))
}

/// Fits a model with no starting values, and returns the length written to `model`.
///
/// The first age of `observations` is the base age. [`Search`] does the same work in pieces.
pub fn fit(
    observations: &Observations<'_>,
    settings: &Settings,
    model: &mut [f64],
    workspace: &mut [f64],
) -> Result<usize, Error> {
    let mut workspace =
        Workspace::new(workspace, fit_workspace_len(observations.extent(), settings)?)?;
    let search = Search::new(observations, settings)?;
    let pool = workspace.take(Search::pool_len(settings)?)?;
    for round in 0..search.rounds() {
        for piece in
            search.plan(round, pool, workspace.rest())?.chunks_exact_mut(search.piece_len())
        {
            search.advance(round, piece, workspace.rest())?;
        }
    }
    search.finish(pool, model, workspace.rest())
}

//! The search for the highest of many local maxima, in rounds of independent pieces.

use super::super::packing::{self, Draft};
use super::super::{CohortTable, Kind, States};
use super::objective::Deviance;
use super::pool::{
    EVALUATIONS, FALLS, HEADER, OPEN, PROGRESS, Pool, VACANT, VALUE, falls, is_finished, is_open,
};
use super::precision::{self, Withheld};
use super::schedule::{self, BATCH, FINALISTS, Stage};
use super::starts::{self, Guess};
use super::variables::{MAX_VARIABLES, Point, Variables};
use super::{Optimum, Settings};
use crate::life::{Extent, Observations, Span};
use crate::numerics::optimise::{self, Stop};
use crate::numerics::random::Stream;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// Random starts are drawn around so many of the best maxima.
const PARENTS: usize = 3;
/// A polish that gains less than this has only confirmed how the descent ended before.
const CONFIRMING_GAIN: f64 = 0.01;
/// The model whose starts a [`Stage::Borrow`] takes.
const LENDER: Kind = Kind::AfnsDependent;
/// The orders of three factors. Two factors have the first two, and AFNS only the first.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

/// How the descent to a maximum ended, in the order of a packed model's choices.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Converged,
    /// No step gains any more, though the slope is not 0: CIR's floor puts kinks in its likelihood.
    Stalled,
    IterationLimit,
}

/// What a packed model records of the search.
pub(crate) struct Outcome {
    pub(crate) variables: usize,
    pub(crate) ending: Ending,
    pub(crate) standard_errors: Result<Point, Withheld>,
    /// The position of a parameter at its edge.
    pub(crate) edge: Option<usize>,
    /// The log-likelihood of a higher maximum that was passed over for its rising curves.
    pub(crate) higher_loglik: Option<f64>,
    /// How many likelihoods the descents took.
    pub(crate) evaluations: f64,
}

/// A [`fit`](super::fit) in pieces, for a host that wants threads, progress or cancellation.
///
/// All progress is kept in a pool of doubles. For each round in turn, [`plan`](Self::plan) lays out
/// pieces in the pool, and each must be [`advance`](Self::advance)d once, in any order and on any
/// thread. Then [`finish`](Self::finish) writes the same bits that `fit` does.
#[derive(Clone, Debug)]
pub struct Search<'a> {
    observations: Observations<'a>,
    settings: Settings,
    ages: Span,
    cohorts: Span,
}

impl<'a> Search<'a> {
    /// Doubles in the pool.
    pub fn pool_len(settings: &Settings) -> Result<usize, Error> {
        settings.check()?;
        Ok(Pool::len_for(piece_len(settings)))
    }

    /// Doubles of workspace for any one call. Each thread needs its own.
    pub fn workspace_len(extent: Extent, settings: &Settings) -> Result<usize, Error> {
        settings.check()?;
        let (ages, cohorts) = (extent.ages().len(), settings.cohort_limit(extent));
        let aside =
            starts::workspace_len(ages, cohorts).max(optimise::workspace_len(MAX_VARIABLES));
        let descent = CohortTable::len_for(ages, cohorts)
            + Deviance::workspace_len(settings.factors, ages, cohorts)
            + aside.max(precision::WORKSPACE_LEN);
        Ok(descent.max(packing::workspace_len(ages, cohorts)))
    }

    /// Checks that `observations` suffice for the model.
    pub fn new(observations: &Observations<'a>, settings: &Settings) -> Result<Self, Error> {
        settings.check()?;
        let (ages, cohorts) = settings.select(observations)?;
        Ok(Self { observations: *observations, settings: *settings, ages, cohorts })
    }

    /// The years of birth that will be fitted.
    pub fn cohorts(&self) -> Span {
        self.cohorts
    }

    /// How many rounds there are.
    pub fn rounds(&self) -> usize {
        schedule::rounds(&self.settings).count()
    }

    /// Doubles in one piece.
    pub fn piece_len(&self) -> usize {
        piece_len(&self.settings)
    }

    fn round(&self, round: usize) -> Result<(Variables, Stage), Error> {
        let refusal = Error::invalid("the round", round as f64, "below the number of rounds");
        let (kind, stage) = schedule::rounds(&self.settings).nth(round).ok_or(refusal)?;
        Ok((self.variables(kind), stage))
    }

    fn variables(&self, kind: Kind) -> Variables {
        Variables::new(kind, &self.settings, self.ages.len())
    }

    fn workspace<'w>(&self, buffer: &'w mut [f64]) -> Result<Workspace<'w>, Error> {
        Workspace::new(buffer, Self::workspace_len(self.observations.extent(), &self.settings)?)
    }

    /// Lends `work` the objective, and what is left of the workspace.
    fn with_deviance<T>(
        &self,
        variables: &Variables,
        workspace: &mut [f64],
        work: impl FnOnce(&mut Deviance<'_>, &mut [f64]) -> T,
    ) -> Result<T, Error> {
        let (ages, cohorts, mut workspace) =
            (self.ages.len(), self.cohorts.len(), self.workspace(workspace)?);
        let cells = workspace.take(CohortTable::len_for(ages, cohorts))?;
        let table = CohortTable::over(Some(&self.observations), self.ages, self.cohorts, cells)?;
        let scratch = workspace.take(Deviance::workspace_len(variables.factors, ages, cohorts))?;
        Ok(work(&mut Deviance::new(variables, &table, scratch), workspace.rest()))
    }

    /// Prepares `round`, from 0, and returns its pieces: the start of `pool`, perhaps none of it.
    pub fn plan<'p>(
        &self,
        round: usize,
        pool: &'p mut [f64],
        workspace: &mut [f64],
    ) -> Result<&'p mut [f64], Error> {
        let (variables, stage) = self.round(round)?;
        if round == 0 {
            pool.fill(0.0);
        }
        let mut pool = Pool::new(pool, self.piece_len())?;
        let count = match stage {
            Stage::Grid => self.with_deviance(&variables, workspace, |deviance, rest| {
                self.lay_grid(&mut pool, deviance, rest)
            })?,
            Stage::Borrow => {
                self.with_deviance(&self.variables(LENDER), workspace, |deviance, rest| {
                    let grid = || starts::grid(LENDER, variables.factors);
                    pool.make_room(grid().count());
                    pool.open(grid().map(|guess| start(&guess, deviance, rest)))
                })?
            }
            Stage::Restart(batch, count) => {
                self.with_deviance(&variables, workspace, |deviance, rest| {
                    self.lay_restarts(batch, count, &mut pool, deviance, rest)
                })?
            }
            Stage::Pursue(count) | Stage::Finish(count) => pool.promote_distinct(count, is_open),
            Stage::FinishFalling if pool.promote(1, is_finished) == 1 && falls(pool.piece(0)) => 0,
            Stage::FinishFalling => {
                pool.promote_distinct(FINALISTS, |piece| is_open(piece) && falls(piece))
            }
            Stage::Polish => self.promote_winner(&mut pool).map_or(0, |_| pool.copy_first()),
        };
        Ok(pool.into_first(count))
    }

    /// Moves the maximum that the settings ask for to the front, and returns the value of the highest.
    fn promote_winner(&self, pool: &mut Pool<'_>) -> Option<f64> {
        let highest = (pool.promote(1, is_finished) == 1).then(|| pool.piece(0)[VALUE]);
        if self.settings.optimum == Optimum::Falling {
            pool.promote(1, |piece| is_finished(piece) && falls(piece));
        }
        highest
    }

    fn lay_grid(
        &self,
        pool: &mut Pool<'_>,
        deviance: &mut Deviance<'_>,
        workspace: &mut [f64],
    ) -> usize {
        let (variables, kind) = (deviance.variables, deviance.variables.kind);
        let has_independent = kind.is_dependent() && pool.promote(1, is_finished) == 1;
        let independent = self.variables(kind.independent()).system(&pool.piece(0)[HEADER..]);
        let orders = match (has_independent, variables.factors) {
            (false, _) => 0,
            _ if kind.is_nelson_siegel() => 1,
            (_, 2) => 2,
            _ => ORDERS.len(),
        };
        let inherited =
            ORDERS[..orders].iter().map(|order| variables.point(&independent.reordered(order)));
        let regressed =
            starts::grid(kind, variables.factors).map(|guess| start(&guess, deviance, workspace));
        pool.clear();
        pool.open(inherited.chain(regressed))
    }

    fn lay_restarts(
        &self,
        batch: usize,
        count: usize,
        pool: &mut Pool<'_>,
        deviance: &mut Deviance<'_>,
        workspace: &mut [f64],
    ) -> usize {
        let parents = pool.promote_distinct(PARENTS, is_finished);
        let points: heapless::Vec<Point, PARENTS> = (0..parents)
            .map(|index| pool.piece(index)[HEADER..].iter().copied().collect())
            .collect();
        pool.make_room(count);
        let starts = points.iter().cycle().take(count).enumerate().map(|(index, parent)| {
            let mut stream = Stream::new(self.settings.seed, (batch * BATCH + index) as u64);
            starts::near(deviance.variables, parent, &mut stream)
                .unwrap_or_else(|guess| start(&guess, deviance, workspace))
        });
        pool.open(starts)
    }

    /// Does the work of one `piece` of `round`, and leaves the result in it.
    pub fn advance(
        &self,
        round: usize,
        piece: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        check::length("the piece", piece.len(), self.piece_len())?;
        let (variables, stage) = self.round(round)?;
        let (header, point) = piece.split_at_mut(HEADER);
        let point = &mut point[..variables.len()];
        let mut descend = |variables: &Variables, point: &mut [f64]| {
            self.with_deviance(variables, workspace, |deviance, rest| {
                let (settings, central_every) = stage.effort();
                deviance.central_every = central_every;
                let descent =
                    optimise::minimise(deviance, point, &variables.bounds(), &settings, rest);
                header[EVALUATIONS] += deviance.evaluations as f64;
                descent
            })
        };
        if stage == Stage::Borrow {
            let lender = self.variables(LENDER);
            if descend(&lender, &mut point[..lender.len()])?.is_ok() {
                let start = starts::from_nelson_siegel(&variables, &lender.system(point));
                point.copy_from_slice(&start);
            }
        }
        let descent = descend(&variables, point)?;
        // A start at which the model breaks down drops out, as does a point with no smoothed states.
        let states = descent.and_then(|_| {
            States::new(
                &variables.system(point),
                Some(&self.observations),
                self.ages,
                self.cohorts,
                workspace,
            )
        });
        let (Ok(minimum), Ok(states)) = (descent, states) else {
            header[PROGRESS] = VACANT;
            return Ok(());
        };
        let gain = core::mem::replace(&mut header[VALUE], minimum.value) - minimum.value;
        header[FALLS] = f64::from(u8::from(
            states.rising_age(self.observations.extent().years().last + 1).is_none(),
        ));
        header[PROGRESS] = match minimum.stop {
            _ if stage.is_exploring() => OPEN,
            Stop::Converged => f64::from(Ending::Converged as u8),
            _ if stage == Stage::Polish && gain < CONFIRMING_GAIN => header[PROGRESS],
            Stop::Stalled => f64::from(Ending::Stalled as u8),
            Stop::IterationLimit => f64::from(Ending::IterationLimit as u8),
        };
        Ok(())
    }

    /// Writes the best model in `pool` after the last round, and returns its length.
    pub fn finish(
        &self,
        pool: &mut [f64],
        model: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<usize, Error> {
        let mut pool = Pool::new(pool, self.piece_len())?;
        let what = "the likelihood at every starting point";
        let highest = self
            .promote_winner(&mut pool)
            .ok_or(Error::NotFinite { what, place: Place::Nowhere })?;
        let (best, variables) = (pool.piece(0), self.variables(self.settings.kind));
        check::each("the best piece", best, check::finite)?;
        let point = variables.point(&variables.system(&best[HEADER..]).canonical());
        let ending = [Ending::Converged, Ending::Stalled]
            .get(best[PROGRESS] as usize)
            .copied()
            .unwrap_or(Ending::IterationLimit);
        let (edge, standard_errors) =
            self.with_deviance(&variables, workspace, |deviance, rest| {
                let edge = precision::edge(deviance, &point);
                let errors = match edge {
                    Some(index) => Err(Withheld::Edge(variables.coefficients[index])),
                    None if ending != Ending::Converged => Err(Withheld::NotConverged),
                    None => {
                        precision::standard_errors(deviance, &point, rest).ok_or(Withheld::Singular)
                    }
                };
                (edge, errors)
            })?;
        let higher_loglik = (highest < best[VALUE] - CONFIRMING_GAIN).then_some(-highest);
        let outcome = Outcome {
            variables: variables.len(),
            ending,
            standard_errors,
            edge,
            higher_loglik,
            evaluations: *pool.evaluations,
        };
        let draft = Draft {
            system: &variables.system(&point),
            observations: &self.observations,
            ages: self.ages,
            cohorts: self.cohorts,
            has_pricing_drift: self.settings.free_pricing_drift,
            outcome: Some(&outcome),
        };
        draft.pack(model, workspace)
    }
}

fn piece_len(settings: &Settings) -> usize {
    HEADER
        + Variables::coefficients(settings.kind, settings.factors, settings.free_pricing_drift)
            .len()
}

fn start(guess: &Guess, deviance: &mut Deviance<'_>, workspace: &mut [f64]) -> Point {
    guess.regress(deviance.variables, deviance.table, workspace).start(deviance)
}

//! The search for the highest of many local maxima, in rounds of independent pieces.
//!
//! The volatility shapes the mean curve as well as driving the noise, so few random starts find the
//! best maximum. Instead a grid of starts is explored briefly and the most promising are finished;
//! then random starts near the best maxima are explored and finished in the same way.

use super::super::packing::{self, Draft};
use super::super::{CohortTable, Kind, States};
use super::objective::Deviance;
use super::precision::{self, Withheld};
use super::starts::{self, GRID_LIMIT, Guess};
use super::variables::{MAX_VARIABLES, Point, Variables};
use super::{Optimum, Settings};
use crate::life::{Extent, Observations, Span};
use crate::numerics::optimise::{self, Stop};
use crate::numerics::random::Stream;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

const EXPLORING_ITERATIONS: u32 = 40;
/// Far from a maximum, most gradients can be one-sided.
const EXPLORING_CENTRAL_EVERY: u32 = 10;
const FINISHING_ITERATIONS: u32 = 1000;
/// A gain in log-likelihood that no longer matters.
const TOLERANCE: f64 = 1e-5;
const FINALISTS: usize = 6;
/// Random starts come in batches, each drawn around the best maxima known by then.
const BATCH: usize = 16;
const BATCH_FINALISTS: usize = 2;
const PARENTS: usize = 3;
/// Rounds spent on points whose curves fall, while those of the highest maximum do not.
const FALLING_ROUNDS: usize = 2;
/// The orders of three factors. Two factors have the first two, and AFNS only the first.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
const CAPACITY: usize = GRID_LIMIT + ORDERS.len();

// A piece holds these three numbers, and then its variables.
const VALUE: usize = 0;
const PROGRESS: usize = 1;
const FALLS: usize = 2;
const HEADER: usize = 3;
/// The progress of an empty place and of an unfinished point. A finished one has its [`Ending`].
const VACANT: f64 = -2.0;
const OPEN: f64 = -1.0;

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
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Grid,
    /// Random starts: the number of the batch, and how many.
    Restart(usize, usize),
    /// The best open points: how many.
    Finish(usize),
    FinishFalling,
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
        Ok(CAPACITY * piece_len(settings))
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
        self.schedule().count()
    }

    /// Doubles in one piece.
    pub fn piece_len(&self) -> usize {
        piece_len(&self.settings)
    }

    /// Each round's model and stage. A dependent model first fits its independent form.
    fn schedule(&self) -> impl Iterator<Item = (Kind, Stage)> {
        let Settings { kind, restarts, optimum, .. } = self.settings;
        let grid = |kind| [(kind, Stage::Grid), (kind, Stage::Finish(FINALISTS))];
        let batches = (0..restarts.div_ceil(BATCH)).flat_map(move |batch| {
            let count = BATCH.min(restarts - batch * BATCH);
            [(kind, Stage::Restart(batch, count)), (kind, Stage::Finish(BATCH_FINALISTS))]
        });
        let falling = if optimum == Optimum::Falling { FALLING_ROUNDS } else { 0 };
        (kind.is_dependent().then(|| grid(kind.independent())).into_iter().flatten())
            .chain(grid(kind))
            .chain(batches)
            .chain(core::iter::repeat_n((kind, Stage::FinishFalling), falling))
    }

    fn round(&self, round: usize) -> Result<(Variables, Stage), Error> {
        let refusal = Error::invalid("the round", round as f64, "below the number of rounds");
        let (kind, stage) = self.schedule().nth(round).ok_or(refusal)?;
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
        let mut pool = self.pool(pool)?;
        let count = match stage {
            Stage::Grid => self.with_deviance(&variables, workspace, |deviance, rest| {
                self.lay_grid(&mut pool, deviance, rest)
            })?,
            Stage::Restart(batch, count) => {
                self.with_deviance(&variables, workspace, |deviance, rest| {
                    self.lay_restarts(batch, count, &mut pool, deviance, rest)
                })?
            }
            Stage::Finish(count) => pool.promote(count, |piece| piece[PROGRESS] == OPEN),
            Stage::FinishFalling if pool.promote(1, is_finished) == 1 && falls(pool.piece(0)) => 0,
            Stage::FinishFalling => {
                pool.promote(FINALISTS, |piece| piece[PROGRESS] == OPEN && falls(piece))
            }
        };
        Ok(&mut pool.values[..count * pool.piece_len])
    }

    fn pool<'p>(&self, values: &'p mut [f64]) -> Result<Pool<'p>, Error> {
        check::length("the pool", values.len(), CAPACITY * self.piece_len())?;
        Ok(Pool { values, piece_len: self.piece_len() })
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
        pool.values.fill(VACANT);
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
        let parents = pool.promote(PARENTS, is_finished);
        let points: heapless::Vec<Point, PARENTS> = (0..parents)
            .map(|index| pool.piece(index)[HEADER..].iter().copied().collect())
            .collect();
        // The new starts take the places of the worst points.
        pool.promote(CAPACITY, |piece| piece[PROGRESS] != VACANT);
        pool.values.rotate_right(count * pool.piece_len);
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
        let is_exploring = matches!(stage, Stage::Grid | Stage::Restart(..));
        let max_iterations = if is_exploring { EXPLORING_ITERATIONS } else { FINISHING_ITERATIONS };
        let settings = optimise::Settings { max_iterations, tolerance: TOLERANCE, max_step: 1.0 };
        let point = &mut piece[HEADER..][..variables.len()];
        let descent = self.with_deviance(&variables, workspace, |deviance, rest| {
            deviance.central_every = if is_exploring { EXPLORING_CENTRAL_EVERY } else { 1 };
            optimise::minimise(deviance, point, &variables.bounds(), &settings, rest)
        })?;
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
            piece.fill(VACANT);
            return Ok(());
        };
        piece[VALUE] = minimum.value;
        piece[FALLS] = f64::from(u8::from(
            states.rising_age(self.observations.extent().years().last + 1).is_none(),
        ));
        piece[PROGRESS] = match minimum.stop {
            _ if is_exploring => OPEN,
            Stop::Converged => f64::from(Ending::Converged as u8),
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
        let mut pool = self.pool(pool)?;
        if pool.promote(1, is_finished) == 0 {
            return Err(Error::NotFinite {
                what: "the likelihood at every starting point",
                place: Place::Nowhere,
            });
        }
        let highest = pool.piece(0)[VALUE];
        if self.settings.optimum == Optimum::Falling {
            pool.promote(1, |piece| is_finished(piece) && falls(piece));
        }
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
        let higher_loglik = (highest < best[VALUE]).then_some(-highest);
        let outcome =
            Outcome { variables: variables.len(), ending, standard_errors, edge, higher_loglik };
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

fn is_finished(piece: &[f64]) -> bool {
    piece[PROGRESS] > OPEN
}

fn falls(piece: &[f64]) -> bool {
    piece[FALLS] == 1.0
}

/// Room for `CAPACITY` pieces.
struct Pool<'a> {
    values: &'a mut [f64],
    piece_len: usize,
}

impl Pool<'_> {
    fn piece(&self, index: usize) -> &[f64] {
        &self.values[index * self.piece_len..][..self.piece_len]
    }

    /// Moves the best `count` eligible pieces to the front, in order, and returns how many there are.
    fn promote(&mut self, count: usize, is_eligible: impl Fn(&[f64]) -> bool) -> usize {
        for rank in 0..count {
            let eligible = (rank..CAPACITY).filter(|&index| is_eligible(self.piece(index)));
            let better = |best, other| {
                if self.piece(other)[VALUE] < self.piece(best)[VALUE] { other } else { best }
            };
            let Some(best) = eligible.reduce(better) else { return rank };
            for entry in 0..self.piece_len {
                self.values.swap(rank * self.piece_len + entry, best * self.piece_len + entry);
            }
        }
        count
    }

    /// Writes `starts` over the first pieces, and returns how many there are.
    fn open(&mut self, starts: impl Iterator<Item = Point>) -> usize {
        let mut count = 0;
        for (piece, start) in self.values.chunks_exact_mut(self.piece_len).zip(starts) {
            piece.fill(0.0);
            piece[PROGRESS] = OPEN;
            let finite =
                start.iter().map(|&variable| if variable.is_finite() { variable } else { 0.0 });
            piece[HEADER..].iter_mut().zip(finite).for_each(|(slot, variable)| *slot = variable);
            count += 1;
        }
        count
    }
}

//! The rounds of a search, and how hard each one works.
//!
//! The volatility shapes the mean curve as well as driving the noise, so few random starts find the
//! best maximum. Nor do the quickest climbers: they are often on a low hill. So a grid of starts is
//! explored briefly and the best few are finished; then the runners-up go further, and the best of
//! them are finished too. Random starts near the maxima follow, and the winner is polished.

use super::super::Kind;
use super::{Optimum, Settings};
use crate::numerics::optimise;

/// A gain in log-likelihood that no longer matters.
const TOLERANCE: f64 = 1e-5;
/// Along a ridge, steps of less than `TOLERANCE` still add up to a few tenths.
const POLISHING_TOLERANCE: f64 = 1e-8;
pub(super) const FINALISTS: usize = 6;
const GRID: [Stage; 2] = [Stage::Grid, Stage::Finish(FINALISTS)];
const RUNNERS_UP: usize = 24;
const LATE_FINALISTS: usize = 3;
/// Random starts come in batches, each drawn around the best maxima known by then.
pub(super) const BATCH: usize = 16;
const BATCH_FINALISTS: usize = 2;
/// Rounds spent on points whose curves fall, while those of the highest maximum do not.
const FALLING_ROUNDS: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Grid,
    /// Random starts: the number of the batch, and how many.
    Restart(usize, usize),
    /// Dependent Blackburn-Sherris takes starts from dependent AFNS, which it holds as a limit. Each
    /// first climbs as that model.
    Borrow,
    /// The best open points go further, and stay open: how many.
    Pursue(usize),
    /// The best open points go to their maxima: how many.
    Finish(usize),
    FinishFalling,
    /// A copy of the winner goes on at a finer tolerance.
    Polish,
}

impl Stage {
    /// Whether its points stay open.
    pub(super) fn is_exploring(self) -> bool {
        matches!(self, Self::Grid | Self::Borrow | Self::Restart(..) | Self::Pursue(_))
    }

    /// The settings of a descent, and one in how many of its gradients is central. The others are
    /// one-sided, which halves their cost.
    pub(super) fn effort(self) -> (optimise::Settings, u32) {
        let (max_iterations, tolerance, central_every) = match self {
            Self::Grid | Self::Restart(..) => (40, TOLERANCE, 10),
            Self::Borrow | Self::Pursue(_) => (70, TOLERANCE, 10),
            Self::Finish(_) | Self::FinishFalling => (1000, TOLERANCE, 5),
            Self::Polish => (1000, POLISHING_TOLERANCE, 1),
        };
        (optimise::Settings { max_iterations, tolerance, max_step: 1.0 }, central_every)
    }
}

/// The batches of random starts that every search of this `kind` has.
fn standard_batches(kind: Kind) -> usize {
    // CIR's floor breaks each hill into many small ones.
    if kind == Kind::Cir { 4 } else { 1 }
}

/// Each round's model and stage. A dependent model first fits its independent form.
pub(super) fn rounds(settings: &Settings) -> impl Iterator<Item = (Kind, Stage)> + use<> {
    let Settings { kind, factors, restarts, optimum, .. } = *settings;
    let first = GRID.map(|stage| (kind.independent(), stage));
    let restarts = standard_batches(kind) * BATCH + restarts;
    let batches = (0..restarts.div_ceil(BATCH)).flat_map(move |batch| {
        [Stage::Restart(batch, BATCH.min(restarts - batch * BATCH)), Stage::Finish(BATCH_FINALISTS)]
    });
    let can_borrow = kind == Kind::BlackburnSherrisDependent && factors == 3;
    let borrowed = [Stage::Borrow, Stage::Finish(BATCH_FINALISTS)];
    let falling = if optimum == Optimum::Falling { FALLING_ROUNDS } else { 0 };
    let own = GRID
        .into_iter()
        .chain([Stage::Pursue(RUNNERS_UP), Stage::Finish(LATE_FINALISTS)])
        .chain(borrowed.into_iter().filter(move |_| can_borrow))
        .chain(batches)
        .chain(core::iter::repeat_n(Stage::FinishFalling, falling))
        .chain([Stage::Polish]);
    first
        .into_iter()
        .filter(move |_| kind.is_dependent())
        .chain(own.map(move |stage| (kind, stage)))
}

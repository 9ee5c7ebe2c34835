//! The nearest bell to a centre, by branch and bound over the pieces of the bell rule.
//!
//! A set of pieces is first searched under the rows that they share. It is split only if the point
//! leaves all of them or has far to go to a higher degree of inequality, and it is dropped once its
//! distance passes the best so far.

use super::Obstacle;
use super::bell::{Bell, OTHER, Pieces, Row};
use super::splines::{Splines, Tangent, WEIGHT_COUNT, Weights};
use crate::Error;
use crate::numerics::active_set::{ActiveSet, FEASIBILITY};
use crate::numerics::linear::{add_scaled, norm};
use crate::workspace::Workspace;

/// The most rows enforced in one projection, and the most tangents taken on one set of pieces.
const MAX_ROWS: u32 = 1000;
const MAX_TANGENTS: u32 = 2000;
/// Weights that move by less than this have settled.
const SETTLED: f64 = 1e-11;
/// Several pieces are searched together only while more inequality moves the weights less than this.
const NEARBY: f64 = 0.02;
/// The reward for a unit of inequality while the target is out of reach. Small steps stall.
const CLIMB: f64 = 100.0;
/// A climb that gains less inequality than this is at the top.
const LEAST_GAIN: f64 = 1e-10;

/// The degree of inequality that a curve must have.
#[derive(Clone, Copy)]
pub(super) struct Goal<'a> {
    pub(super) splines: &'a Splines,
    pub(super) inequality: f64,
}

impl Goal<'_> {
    /// Where `tangent` reaches the goal, so does the curve.
    fn at_least(&self, tangent: &Tangent) -> Row {
        Row::new(tangent.gradient, self.inequality + tangent.offset)
    }
}

/// What became of a set of pieces.
enum Finding {
    /// The current point is its nearest admissible one.
    Nearest,
    /// It has none, or none nearer than the best so far.
    Nothing,
    /// The point left the bell rule, so each half must be searched.
    Split([Pieces; 2]),
}

pub(super) struct Search<'a> {
    active: ActiveSet<'a, WEIGHT_COUNT>,
    bell: Bell<'a>,
    centre: Weights,
    /// The distance of the best point so far.
    best_distance: f64,
    /// The distance of the nearest bell that ignores the goal, and why it misses it.
    nearest_miss: (f64, Obstacle),
}

impl<'a> Search<'a> {
    pub(super) const WORKSPACE_LEN: usize =
        ActiveSet::<WEIGHT_COUNT>::WORKSPACE_LEN + Bell::WORKSPACE_LEN;

    /// `substitute` carries a row on the weights over to the unknowns, in which `centre` is given.
    pub(super) fn new(
        splines: &Splines,
        equalities: impl Iterator<Item = (Weights, f64)>,
        substitute: impl Fn(Weights) -> Weights,
        centre: Weights,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let equalities = equalities.map(|(row, value)| Row::new(substitute(row), value));
        Ok(Self {
            active: ActiveSet::new(equalities, workspace)?,
            bell: Bell::new(splines, &substitute, workspace)?,
            centre,
            best_distance: f64::INFINITY,
            nearest_miss: (f64::INFINITY, Obstacle::Shape),
        })
    }

    /// The nearest bell on the equalities. With a `goal`, the unknowns must be the weights.
    pub(super) fn run(
        &mut self,
        goal: Option<Goal<'_>>,
    ) -> Result<Result<Weights, Obstacle>, Error> {
        let mut waiting = [Pieces::ALL; Pieces::MOST_WAITING];
        let (mut count, mut best) = (1, None);
        while count > 0 {
            count -= 1;
            match self.explore(waiting[count], goal)? {
                Finding::Nearest if self.distance() < self.best_distance => {
                    (best, self.best_distance) = (Some(*self.active.point()), self.distance());
                }
                Finding::Nearest | Finding::Nothing => {}
                Finding::Split(halves) => {
                    waiting[count..count + 2].copy_from_slice(&halves);
                    count += 2;
                }
            }
        }
        Ok(best.ok_or(self.nearest_miss.1))
    }

    fn explore(&mut self, pieces: Pieces, goal: Option<Goal<'_>>) -> Result<Finding, Error> {
        self.restart(self.centre, pieces);
        if let Some(finding) = self.advance(pieces)? {
            return Ok(finding);
        }
        let Some(goal) = goal else { return Ok(Finding::Nearest) };
        let tangent = goal.splines.tangent(self.active.point())?;
        let is_above = tangent.at(self.active.point()) >= goal.inequality;
        if self.distance() < self.nearest_miss.0 {
            let miss =
                if is_above { Obstacle::InequalityTooLow } else { Obstacle::InequalityTooHigh };
            self.nearest_miss = (self.distance(), miss);
        }
        if is_above { self.lower(pieces, goal, tangent) } else { self.raise(pieces, goal, tangent) }
    }

    /// Brings the inequality down to the goal by cutting planes. This problem is convex.
    fn lower(
        &mut self,
        pieces: Pieces,
        goal: Goal<'_>,
        mut tangent: Tangent,
    ) -> Result<Finding, Error> {
        for _ in 0..MAX_TANGENTS {
            let cut = goal.at_least(&tangent).reversed();
            if cut.violation(self.active.point()) <= FEASIBILITY {
                return Ok(Finding::Nearest);
            }
            if !self.active.enforce(&cut, OTHER) {
                return Ok(Finding::Nothing);
            }
            if let Some(finding) = self.advance(pieces)? {
                return Ok(finding);
            }
            tangent = goal.splines.tangent(self.active.point())?;
        }
        Err(self.goal_not_met(goal, &tangent))
    }

    /// Brings the inequality up to the goal, which is not convex: the point must pass one tangent,
    /// which is renewed until it settles. This finds a local optimum.
    fn raise(
        &mut self,
        pieces: Pieces,
        goal: Goal<'_>,
        mut tangent: Tangent,
    ) -> Result<Finding, Error> {
        let start = *self.active.point();
        for _ in 0..MAX_TANGENTS {
            let previous = *self.active.point();
            self.restart(self.centre, pieces);
            let is_in_reach = self.project(pieces, Some(&goal.at_least(&tangent)))?;
            // Far from the start each piece has an optimum of its own, and one search finds only one.
            let is_far = !is_in_reach || distance(self.active.point(), &start) > NEARBY;
            if let Some(halves) = pieces.halves().filter(|_| is_far) {
                return Ok(Finding::Split(halves));
            }
            if !is_in_reach {
                let mut lure = self.centre;
                add_scaled(&mut lure, CLIMB, &tangent.gradient);
                self.restart(lure, pieces);
                if !self.project(pieces, None)? {
                    return Ok(Finding::Nothing);
                }
            }
            let point = self.active.point();
            if let Some(halves) = self.bell.split(pieces, point) {
                return Ok(Finding::Split(halves));
            }
            if is_in_reach && distance(point, &previous) < SETTLED {
                return Ok(Finding::Nearest);
            }
            let promised = tangent.at(point);
            tangent = goal.splines.tangent(point)?;
            if !is_in_reach && tangent.at(point) - promised < LEAST_GAIN {
                return Ok(Finding::Nothing);
            }
        }
        Err(self.goal_not_met(goal, &tangent))
    }

    /// Projects on what `pieces` share. There is no finding yet if that gives a near enough bell.
    fn advance(&mut self, pieces: Pieces) -> Result<Option<Finding>, Error> {
        if !self.project(pieces, None)? || self.distance() >= self.best_distance {
            return Ok(Some(Finding::Nothing));
        }
        Ok(self.bell.split(pieces, self.active.point()).map(Finding::Split))
    }

    /// Enforces the rows that `pieces` share, and one `extra`. False if no point meets them all.
    fn project(&mut self, pieces: Pieces, extra: Option<&Row>) -> Result<bool, Error> {
        let mut violation = 0.0;
        for _ in 0..MAX_ROWS {
            let active = self.active.labels().iter().fold(0_u64, |bits, label| bits | 1 << label);
            let point = self.active.point();
            let extra =
                extra.filter(|row| active >> OTHER == 0 && row.violation(point) > FEASIBILITY);
            let of_rule = || self.bell.most_violated(pieces.shared_rows() & !active, point);
            let Some((row, label)) = extra.map(|row| (*row, OTHER)).or_else(of_rule) else {
                return Ok(true);
            };
            violation = row.violation(point);
            if !self.active.enforce(&row, label) {
                return Ok(false);
            }
        }
        let what = "the projection on the shape of a deaths curve";
        Err(Error::NotConverged { what, iterations: MAX_ROWS, distance: violation })
    }

    fn restart(&mut self, centre: Weights, pieces: Pieces) {
        let shared = pieces.shared_rows();
        self.active.restart(&centre, |label| shared >> label & 1 == 1);
    }

    fn distance(&self) -> f64 {
        distance(self.active.point(), &self.centre)
    }

    fn goal_not_met(&self, goal: Goal<'_>, tangent: &Tangent) -> Error {
        let what = "the search for the degree of inequality";
        let distance = (tangent.at(self.active.point()) - goal.inequality).abs();
        Error::NotConverged { what, iterations: MAX_TANGENTS, distance }
    }
}

pub(super) fn distance(from: &Weights, to: &Weights) -> f64 {
    let gaps: Weights = core::array::from_fn(|index| to[index] - from[index]);
    norm(&gaps)
}

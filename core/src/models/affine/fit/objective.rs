//! Minus the log-likelihood, with its differences taken side by side in vector lanes.

use super::super::lanes::ManySets;
use super::super::likelihood::{USUAL_FACTORS, in_lanes, log_likelihood, scratch_len};
use super::super::loadings::halvings;
use super::super::{CohortTable, MAX_FACTORS};
use super::variables::{MAX_VARIABLES, Point, Variables};
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::optimise::Objective;
use crate::numerics::real::{MAX_WIDTH, Real, larger, smaller};

/// A difference steps this many of its variable's conditional standard deviations. The variables'
/// scales span ten powers of ten at some maxima, so no fixed step would do.
const STEP_IN_DEVIATIONS: f64 = 1e-3;
/// A one-sided difference is biased in proportion to its step, and so takes a shorter one.
const ONE_SIDED_STEP_IN_DEVIATIONS: f64 = 3e-5;
const FIRST_STEP: f64 = 1e-6;
const LONGEST_STEP: f64 = 1e-3;
/// As a share of the variable, or absolute for a variable below 1.
const SHORTEST_STEP: f64 = 1e-13;

/// A point given by two moves from a centre, each a variable and a distance.
pub(super) type Moves = [(usize, f64); 2];

pub(super) struct Deviance<'a> {
    pub(super) variables: &'a Variables,
    pub(super) table: &'a CohortTable<'a>,
    /// `MAX_WIDTH` values of each variable in turn.
    points: &'a mut [f64],
    scratch: &'a mut [f64],
    /// The second derivative along each axis, as last seen.
    curvatures: Point,
    /// One gradient in this many is central, and renews the curvatures. The rest cost half as much.
    pub(super) central_every: u32,
    gradients: u32,
    /// How many sets of parameters have been evaluated.
    pub(super) evaluations: usize,
}

impl<'a> Deviance<'a> {
    pub(super) const fn workspace_len(factors: usize, ages: usize, cohorts: usize) -> usize {
        (1 + MAX_VARIABLES + scratch_len(factors, ages, cohorts)) * MAX_WIDTH
    }

    pub(super) fn new(
        variables: &'a Variables,
        table: &'a CohortTable<'a>,
        workspace: &'a mut [f64],
    ) -> Self {
        // A vector that straddles two cache lines is slow to store.
        let padding = workspace.as_ptr().align_offset(MAX_WIDTH * size_of::<f64>()).min(MAX_WIDTH);
        let (points, scratch) = workspace[padding..].split_at_mut(MAX_VARIABLES * MAX_WIDTH);
        let guess = (STEP_IN_DEVIATIONS / FIRST_STEP) * (STEP_IN_DEVIATIONS / FIRST_STEP);
        Self {
            variables,
            table,
            points,
            scratch,
            curvatures: core::iter::repeat_n(guess, variables.len()).collect(),
            central_every: 1,
            gradients: 0,
            evaluations: 0,
        }
    }

    /// Fills `values` with the objective at the points that `moves` gives for their positions.
    pub(super) fn around(
        &mut self,
        centre: &[f64],
        moves: &dyn Fn(usize) -> Moves,
        values: &mut [f64],
    ) {
        self.evaluations += values.len();
        // One count for all the lanes keeps the differences smooth, and the same at any width.
        let halvings = halvings(&self.variables.system(centre).reversion(), 1.0);
        for (batch, values) in values.chunks_mut(MAX_WIDTH).enumerate() {
            for (lanes, &variable) in self.points.chunks_exact_mut(MAX_WIDTH).zip(centre) {
                lanes.fill(variable);
            }
            for lane in 0..values.len() {
                for (variable, distance) in moves(batch * MAX_WIDTH + lane) {
                    self.points[variable * MAX_WIDTH + lane] += distance;
                }
            }
            let count = values.len();
            let lanes = if self.variables.factors <= USUAL_FACTORS {
                dispatch(Batch::<USUAL_FACTORS> { deviance: self, halvings, count })
            } else {
                dispatch(Batch::<MAX_FACTORS> { deviance: self, halvings, count })
            };
            values.copy_from_slice(&lanes[..count]);
        }
    }

    /// For each variable, `deviations` conditional standard deviations, up to `longest`.
    pub(super) fn steps(&self, point: &[f64], deviations: f64, longest: f64) -> Point {
        let step = |(&variable, curvature): (&f64, &f64)| {
            let wanted = smaller(longest, deviations / libm::sqrt(curvature.abs()));
            // A step that the sum holds exactly.
            (variable + larger(wanted, SHORTEST_STEP * larger(variable.abs(), 1.0))) - variable
        };
        point.iter().zip(&self.curvatures).map(step).collect()
    }

    /// Central differences with these `steps`: writes the slopes, notes the curvatures, and returns
    /// the value.
    pub(super) fn differences(
        &mut self,
        point: &[f64],
        steps: &[f64],
        gradient: &mut [f64],
    ) -> f64 {
        let mut buffer = [0.0; 2 * MAX_VARIABLES + 1];
        let values = &mut buffer[..2 * point.len() + 1];
        let moves = |position: usize| match steps.get(position / 2) {
            Some(&step) => [(position / 2, [step, -step][position % 2]), (0, 0.0)],
            None => [(0, 0.0); 2],
        };
        self.around(point, &moves, values);
        let value = values[2 * point.len()];
        for (index, &[above, below]) in values.as_chunks().0.iter().enumerate() {
            gradient[index] = (above - below) / (2.0 * steps[index]);
            let curvature = ((above - value) + (below - value)) / (steps[index] * steps[index]);
            if curvature.is_finite() {
                self.curvatures[index] = curvature;
            }
        }
        value
    }

    /// Forward differences, less the bias that the last curvatures imply. Returns the value.
    fn forward_differences(&mut self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let steps = self.steps(point, ONE_SIDED_STEP_IN_DEVIATIONS, FIRST_STEP);
        let mut values = [0.0; MAX_VARIABLES + 1];
        let moves = |position: usize| {
            [steps.get(position).map_or((0, 0.0), |&step| (position, step)), (0, 0.0)]
        };
        self.around(point, &moves, &mut values[..=point.len()]);
        let value = values[point.len()];
        for (index, step) in steps.iter().enumerate() {
            gradient[index] = (values[index] - value) / step - 0.5 * step * self.curvatures[index];
        }
        value
    }
}

impl Objective for Deviance<'_> {
    fn value(&mut self, point: &[f64]) -> f64 {
        self.evaluations += 1;
        -log_likelihood(&self.variables.system(point), self.table, self.scratch)
    }

    fn value_and_gradient(&mut self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let is_central = self.gradients.is_multiple_of(self.central_every);
        self.gradients += 1;
        if is_central {
            self.differences(point, &self.steps(point, STEP_IN_DEVIATIONS, LONGEST_STEP), gradient)
        } else {
            self.forward_differences(point, gradient)
        }
    }

    fn curvature(&mut self, point: &[f64], diagonal: &mut [f64]) {
        self.differences(point, &self.steps(point, STEP_IN_DEVIATIONS, LONGEST_STEP), diagonal);
        diagonal.copy_from_slice(&self.curvatures);
    }
}

/// The first `count` of the points that `deviance` holds, for at most `N` factors.
struct Batch<'a, 'b, const N: usize> {
    deviance: &'a mut Deviance<'b>,
    halvings: u32,
    count: usize,
}

impl<const N: usize> Kernel for Batch<'_, '_, N> {
    type Output = [f64; MAX_WIDTH];

    #[inline(always)]
    fn run<R: Real>(self) -> Self::Output {
        let Deviance { variables, table, points, scratch, .. } = self.deviance;
        let mut values = [0.0; MAX_WIDTH];
        for first in (0..self.count).step_by(R::WIDTH) {
            let systems = variables.systems::<R>(&points[first..], MAX_WIDTH);
            (-in_lanes::<R, ManySets<R>, N>(&systems, self.halvings, table, scratch))
                .store(&mut values[first..]);
        }
        values
    }
}

//! The penalised fit of a surface, and the choice of its penalties.

use super::MAX_COLUMNS;
use super::surface::{Design, Surface};
use crate::life::Span;
use crate::models::gapc::Method;
use crate::models::gapc::engine::{Cells, Fitter, Solver};
use crate::models::gapc::sample::Sample;
use crate::numerics::linear::{Cholesky, add_scaled, dot};
use crate::workspace::Workspace;
use crate::{Error, Place};

const SECOND_DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];
/// The search for the penalties runs on a grid of eighths of a power of 10, within these bounds.
const GRID_PER_DECADE: i32 = 8;
const SEARCH_BOUNDS: Span = Span::new(-4 * GRID_PER_DECADE, 8 * GRID_PER_DECADE);
pub(super) const FIRST_GUESS: [f64; 2] = [100.0; 2];

pub(in crate::models::gapc) type Smoother<'w> = Fitter<'w, SplineSolver<'w>>;

pub(in crate::models::gapc) struct SplineSolver<'w> {
    pub(super) design: Design<'w>,
    pub(super) lambdas: [f64; 2],
    /// The factor of `B'WB + P`, banded.
    pub(super) matrix: &'w mut [f64],
    /// One year's `B'WB` along age: for each spline, its products with seven neighbours.
    products: &'w mut [[f64; 7]],
}

impl Solver for SplineSolver<'_> {
    fn limit(&self) -> (&'static str, u32) {
        ("the P-spline fit", 100)
    }

    fn predict(&self, coefficients: &[f64], rows: &mut [f64]) {
        self.design.predict(coefficients, 0, rows);
    }

    fn penalty(&self, coefficients: &[f64]) -> f64 {
        let mut squares = [0.0; 2];
        self.design.surface.for_each_difference(|axis, at| {
            let difference = second_difference(coefficients, at);
            squares[axis] += difference * difference;
        });
        0.5 * dot(&squares, &self.lambdas)
    }

    fn factor(&mut self, cells: &Cells<'_>, _: &[f64]) -> Result<(), Error> {
        let (surface, layout) = (self.design.surface, self.design.surface.layout());
        self.matrix.fill(0.0);
        for ((_, information), (first, weights)) in cells.by_year().zip(self.design.years()) {
            self.add_year(information, first, weights);
        }
        surface.for_each_difference(|axis, at| {
            for (row, column) in lower_pairs(3) {
                let entry = self.lambdas[axis] * SECOND_DIFFERENCE[row] * SECOND_DIFFERENCE[column];
                self.matrix[layout.index(at[row], at[column])] += entry;
            }
        });
        let reason = "the cells with weight are too few to fix a surface";
        Cholesky::factor("the information", layout, self.matrix)
            .map(drop)
            .or(Err(Error::NotIdentified { reason, place: Place::Nowhere }))
    }

    fn step(
        &mut self,
        cells: &Cells<'_>,
        coefficients: &[f64],
        step: &mut [f64],
    ) -> Result<f64, Error> {
        let (surface, columns) = (self.design.surface, self.design.surface.columns());
        let mut section = [0.0; MAX_COLUMNS];
        let section = &mut section[..columns];
        for ((scores, _), (first, weights)) in cells.by_year().zip(self.design.years()) {
            section.fill(0.0);
            for (score, (first, values)) in scores.iter().zip(self.design.ages()) {
                add_scaled(&mut section[first..first + 4], *score, values);
            }
            for (weight, row) in weights.iter().zip(step[first * columns..].chunks_mut(columns)) {
                add_scaled(row, *weight, section);
            }
        }
        surface.for_each_difference(|axis, at| {
            let pull = self.lambdas[axis] * second_difference(coefficients, at);
            (0..3).for_each(|member| step[at[member]] -= SECOND_DIFFERENCE[member] * pull);
        });
        let factor = Cholesky::from_factor(surface.layout(), self.matrix)?;
        factor.forward(step);
        let gain = dot(step, step);
        factor.backward(step);
        Ok(gain)
    }
}

impl SplineSolver<'_> {
    /// Adds the Kronecker product of one year's `weights weights'` and its `B'WB` along age.
    fn add_year(&mut self, information: &[f64], first_row: usize, weights: &[f64; 4]) {
        let (columns, layout) = (self.design.surface.columns(), self.design.surface.layout());
        self.products.fill([0.0; 7]);
        for (information, (first, values)) in information.iter().zip(self.design.ages()) {
            for (offset, value) in values.iter().enumerate() {
                add_scaled(
                    &mut self.products[first + offset][3 - offset..],
                    information * value,
                    values,
                );
            }
        }
        for (later, earlier) in lower_pairs(4) {
            let weight = weights[later] * weights[earlier];
            for (spline, products) in self.products.iter().enumerate() {
                let first = spline.saturating_sub(3);
                let last = if later == earlier { spline } else { (spline + 3).min(columns - 1) };
                let row = (first_row + later) * columns + spline;
                let start = layout.index(row, (first_row + earlier) * columns + first);
                let entries = &mut self.matrix[start..=start + last - first];
                add_scaled(entries, weight, &products[first + 3 - spline..]);
            }
        }
    }
}

impl<'w> Smoother<'w> {
    pub(super) fn smoother_len(surface: Surface, years: usize) -> usize {
        let solver =
            Design::workspace_len(surface, years) + surface.layout().len() + 7 * surface.columns();
        let cells = Cells::workspace_len(surface.ages() * years, Method::Likelihood);
        solver + cells + Self::own_len(surface.len())
    }

    /// `years` may run past those of `sample`.
    pub(super) fn of(
        surface: Surface,
        lambdas: [f64; 2],
        sample: &Sample<'_>,
        years: Span,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let solver = SplineSolver {
            design: Design::new(surface, 0, years.len(), workspace)?,
            lambdas,
            matrix: workspace.take(surface.layout().len())?,
            products: workspace.take(7 * surface.columns())?.as_chunks_mut().0,
        };
        Self::new(solver, surface.len(), sample, years, workspace)
    }

    /// Overwrites the factor with the band of `(B'WB + P)⁻¹`, the coefficients' covariance.
    /// `scratch` holds two doubles for each coefficient. Returns the loss without its penalty.
    pub(super) fn invert(&mut self, scratch: &mut [f64]) -> Result<f64, Error> {
        let loss = self.refactor()? - self.solver.penalty(self.parameters);
        self.forget_factor();
        Cholesky::invert(self.solver.design.surface.layout(), self.solver.matrix, scratch)?;
        Ok(loss)
    }

    /// Fits with `lambdas`. Returns the deviance, up to a constant, and the effective dimension.
    pub(super) fn smooth(
        &mut self,
        lambdas: [f64; 2],
        tolerance: f64,
        scratch: &mut [f64],
    ) -> Result<(f64, f64), Error> {
        self.solver.lambdas = lambdas;
        self.forget_factor();
        self.converge(tolerance)?;
        let loss = self.invert(scratch)?;
        // trace((B'WB + P)⁻¹ B'WB) is the number of coefficients less trace((B'WB + P)⁻¹ P).
        let (surface, covariance) = (self.solver.design.surface, &*self.solver.matrix);
        let mut dimension = surface.len() as f64;
        surface.for_each_difference(|axis, at| {
            let entry =
                |row: usize, column: usize| covariance[surface.layout().index(at[row], at[column])];
            let squares = entry(0, 0) + 4.0 * entry(1, 1) + entry(2, 2);
            let products = entry(2, 0) - 2.0 * (entry(1, 0) + entry(2, 1));
            dimension -= lambdas[axis] * (squares + 2.0 * products);
        });
        Ok((2.0 * loss, dimension))
    }

    /// The penalties of least BIC, by a compass search in their logarithms. BIC is flat wherever
    /// a penalty is very large or very small, which would stall a search by its gradient.
    pub(super) fn choose_lambdas(
        &mut self,
        cells: usize,
        scratch: &mut [f64],
    ) -> Result<[f64; 2], Error> {
        let lambdas = |point: [i32; 2]| {
            point.map(|at| libm::exp10(f64::from(at) / f64::from(GRID_PER_DECADE)))
        };
        let mut criterion = |point| {
            let (deviance, dimension) = self.smooth(lambdas(point), 1e-12, scratch)?;
            Ok::<_, Error>(deviance + dimension * libm::log(cells as f64))
        };
        let mut best = [2 * GRID_PER_DECADE; 2];
        let mut least = criterion(best)?;
        for stride in [8, 4, 2, 1] {
            // Every move lowers the criterion on a finite grid, so the search ends.
            let (mut direction, mut failures) = (0, 0);
            while failures < 4 {
                let mut point = best;
                point[direction % 2] += if direction % 4 < 2 { -stride } else { stride };
                let is_within = SEARCH_BOUNDS.contains(point[direction % 2]);
                let reached = if is_within { criterion(point)? } else { f64::INFINITY };
                if reached < least - 1e-3 {
                    (best, least, failures) = (point, reached, 0);
                } else {
                    (direction, failures) = (direction + 1, failures + 1);
                }
            }
        }
        Ok(lambdas(best))
    }
}

#[inline(always)]
fn second_difference(values: &[f64], [first, middle, last]: [usize; 3]) -> f64 {
    (values[last] - values[middle]) - (values[middle] - values[first])
}

/// The `(row, column)` of a lower triangle.
fn lower_pairs(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(|row| (0..=row).map(move |column| (row, column)))
}

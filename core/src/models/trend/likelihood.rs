//! Maximising the binomial likelihood by Newton's method, without a design matrix.
//!
//! Each year's four indices meet only that year's cells, so the Hessian is block diagonal with a
//! border for the cohort effects. The blocks are eliminated one by one onto the cohort block, the
//! only large matrix, and built again for the way back.

use super::cells::{Cell, Cells};
use super::layout::{INDICES, Layout};
use crate::life::Span;
use crate::numerics::linear::{self, Cholesky, add_scaled};
use crate::numerics::real::larger;
use crate::numerics::special::logistic;
use crate::numerics::statistics::Regression;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

const WHAT: &str = "the fit of the trend model";
const MAX_ITERATIONS: u32 = 50;
const MAX_HALVINGS: u32 = 30;
/// The fit ends when a full step moves no logit by this much.
const TOLERANCE: f64 = 1e-10;
/// A fall in the likelihood of this share is put down to rounding.
const ROUNDING: f64 = 1e-12;

/// How well the maximum fits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Statistics {
    pub(super) loglik: f64,
    pub(super) deviance: f64,
    pub(super) cells: usize,
    pub(super) iterations: u32,
}

pub(super) fn workspace_len(layout: &Layout) -> usize {
    let (ages, cohorts) = (layout.ages().len(), layout.cohorts.len());
    let steps = INDICES * layout.years().len() + cohorts;
    linear::Layout::packed(cohorts).len() + steps + (3 + INDICES) * ages
}

/// Estimates the period indices `kappa` (four rows of years) and the cohort effects `gamma`.
pub(super) fn maximise(
    layout: &Layout,
    cells: Cells<'_>,
    kappa: &mut [f64],
    gamma: &mut [f64],
    workspace: &mut [f64],
) -> Result<Statistics, Error> {
    cells.check_identified(layout)?;
    let mut workspace = Workspace::new(workspace, workspace_len(layout))?;
    let ages = layout.ages().len();
    let offsets = workspace.take(ages)?;
    for (offset, age) in offsets.iter_mut().zip(layout.ages().iter()) {
        let observed = || layout.years().iter().filter_map(|year| cells.get(age, year));
        *offset = observed().map(Cell::crude_logit).sum::<f64>() / observed().count() as f64;
    }
    kappa.fill(0.0);
    gamma.fill(0.0);
    let mut newton = Newton {
        step: Terms { kappa: workspace.take(kappa.len())?, gamma: workspace.take(gamma.len())? },
        schur: workspace.take(linear::Layout::packed(gamma.len()).len())?,
        block: Block {
            weights: workspace.take(ages)?,
            residuals: workspace.take(ages)?,
            factor: [0.0; INDICES * INDICES],
        },
        border: workspace.take(INDICES * ages)?.as_chunks_mut().0,
        point: Point { layout, cells, offsets, terms: Terms { kappa, gamma } },
    };
    let iterations = newton.converge()?;
    let statistics = newton.point.statistics(iterations)?;
    newton.point.recentre();
    Ok(statistics)
}

/// Values of the period and cohort terms, or changes in them.
struct Terms<'a> {
    kappa: &'a mut [f64],
    gamma: &'a mut [f64],
}

impl Terms<'_> {
    /// Each age of `year` with what the terms add to its logit.
    fn effects(&self, layout: &Layout, year: i32) -> impl Iterator<Item = (i32, f64)> {
        let indices = layout.indices_at(self.kappa, (year - layout.years().first) as usize);
        layout.ages().iter().map(move |age| {
            (age, layout.period_effect(age, indices) + layout.cohort_effect(self.gamma, year - age))
        })
    }

    fn add(&mut self, factor: f64, step: &Terms<'_>) {
        add_scaled(self.kappa, factor, step.kappa);
        add_scaled(self.gamma, factor, step.gamma);
    }
}

/// The data, and where the search stands.
struct Point<'a> {
    layout: &'a Layout,
    cells: Cells<'a>,
    /// Each age's mean crude logit, which is held fixed.
    offsets: &'a [f64],
    terms: Terms<'a>,
}

impl Point<'_> {
    /// Each age of `year` with its cell and its fitted logit.
    fn logits(&self, year: i32) -> impl Iterator<Item = (Option<Cell>, f64)> {
        let effects = self.terms.effects(self.layout, year).zip(self.offsets);
        effects.map(move |((age, effect), offset)| (self.cells.get(age, year), offset + effect))
    }

    /// The sum of `term` over the cells with lives, year by year to keep rounding small.
    fn total(&self, term: impl Fn(Cell, f64) -> f64) -> f64 {
        let of_year = |year| -> f64 {
            self.logits(year).filter_map(|(cell, logit)| Some(term(cell?, logit))).sum()
        };
        self.layout.years().iter().map(of_year).sum()
    }

    fn statistics(&self, iterations: u32) -> Result<Statistics, Error> {
        let loglik = self.total(|cell, logit| cell.log_coefficient() + cell.kernel(logit));
        let shortfall = self.total(|cell, logit| cell.saturated_kernel() - cell.kernel(logit));
        Ok(Statistics {
            loglik: check::result("the log-likelihood", loglik)?,
            deviance: check::result("the deviance", larger(2.0 * shortfall, 0.0))?,
            cells: self.total(|_, _| 1.0) as usize,
            iterations,
        })
    }

    /// Moves the offsets' level and slope into `kappa1` and `kappa2`, so that populations compare.
    fn recentre(&mut self) {
        let layout = self.layout;
        let offset = |age: i32| self.offsets[(age - layout.ages().first) as usize];
        let middle = layout.middle_ages().iter().map(|age| (f64::from(age), offset(age)));
        let shifts = [offset(layout.settings.x_center), Regression::through(middle).slope()];
        for (row, shift) in self.terms.kappa.chunks_exact_mut(layout.years().len()).zip(shifts) {
            row.iter_mut().for_each(|index| *index += shift);
        }
    }
}

/// One year's part of Newton's equations.
struct Block<'a> {
    /// By age: the variance of the deaths, and their excess over the fitted number.
    weights: &'a mut [f64],
    residuals: &'a mut [f64],
    factor: [f64; INDICES * INDICES],
}

impl Block<'_> {
    const LAYOUT: linear::Layout = linear::Layout::dense(INDICES);

    /// Builds and factors the block of `year`.
    fn build(&mut self, point: &Point<'_>, year: i32) -> Result<(), Error> {
        self.factor.fill(0.0);
        for (at, (age, (cell, logit))) in
            point.layout.ages().iter().zip(point.logits(year)).enumerate()
        {
            let Cell { deaths, lives } = cell.unwrap_or(Cell { deaths: 0.0, lives: 0.0 });
            let q = logistic(logit);
            (self.weights[at], self.residuals[at]) = (lives * q * (1.0 - q), deaths - lives * q);
            let loadings = point.layout.loadings(age);
            for (row, loading) in self.factor.chunks_exact_mut(INDICES).zip(loadings) {
                add_scaled(row, self.weights[at] * loading, &loadings);
            }
        }
        // An index that moves no age has no score; a 1 on the diagonal keeps it at 0.
        for (index, is_active) in point.layout.active_indices().into_iter().enumerate() {
            if !is_active {
                self.factor[Self::LAYOUT.index(index, index)] = 1.0;
            }
        }
        let reason = "too few ages have lives and deaths to set the four period indices";
        Cholesky::factor(WHAT, Self::LAYOUT, &mut self.factor)
            .map(drop)
            .map_err(|_| Error::NotIdentified { reason, place: Place::Year(year) })
    }

    fn cholesky(&self) -> Result<Cholesky<'_>, Error> {
        Cholesky::from_factor(Self::LAYOUT, &self.factor)
    }

    /// The score of the year's indices.
    fn score(&self, layout: &Layout) -> [f64; INDICES] {
        let mut score = [0.0; INDICES];
        for (age, &residual) in layout.ages().iter().zip(&*self.residuals) {
            add_scaled(&mut score, residual, &layout.loadings(age));
        }
        score
    }
}

struct Newton<'a> {
    point: Point<'a>,
    step: Terms<'a>,
    /// The cohort block less what the period blocks explain, as a packed triangle.
    schur: &'a mut [f64],
    block: Block<'a>,
    /// One year's border, a cohort at a time, after the forward solve with its block.
    border: &'a mut [[f64; INDICES]],
}

impl Newton<'_> {
    /// Takes steps until they vanish, and returns how many.
    fn converge(&mut self) -> Result<u32, Error> {
        let mut likelihood = self.point.total(Cell::kernel);
        let mut distance = f64::INFINITY;
        for iteration in 1..=MAX_ITERATIONS {
            self.solve_for_cohorts()?;
            distance = self.solve_for_years()?;
            self.point.terms.add(1.0, &self.step);
            if distance < TOLERANCE {
                return Ok(iteration);
            }
            let stalled = Error::NotConverged { what: WHAT, iterations: iteration, distance };
            likelihood =
                self.retreat_until(likelihood - ROUNDING * likelihood.abs()).ok_or(stalled)?;
        }
        Err(Error::NotConverged { what: WHAT, iterations: MAX_ITERATIONS, distance })
    }

    /// Halves the step just taken until the likelihood reaches `floor`, and returns it.
    fn retreat_until(&mut self, floor: f64) -> Option<f64> {
        let mut share = 1.0;
        for _ in 0..MAX_HALVINGS {
            let likelihood = self.point.total(Cell::kernel);
            if likelihood >= floor {
                return Some(likelihood);
            }
            share /= 2.0;
            self.point.terms.add(-share, &self.step);
        }
        None
    }

    /// Sets the step of the cohort effects.
    fn solve_for_cohorts(&mut self) -> Result<(), Error> {
        let layout = self.point.layout;
        self.schur.fill(0.0);
        self.step.gamma.fill(0.0);
        for year in layout.years().iter() {
            self.block.build(&self.point, year)?;
            self.eliminate(year)?;
        }
        let reason = "the cohort effects cannot be told from the period indices on this grid";
        Cholesky::factor(WHAT, linear::Layout::packed(layout.cohorts.len()), self.schur)
            .map_err(|_| Error::NotIdentified { reason, place: Place::Nowhere })?
            .solve(self.step.gamma);
        Ok(())
    }

    /// Adds one year to the cohort block and its score, net of that year's own indices.
    fn eliminate(&mut self, year: i32) -> Result<(), Error> {
        let (layout, cholesky) = (self.point.layout, self.block.cholesky()?);
        let (ages, triangle) = (layout.ages(), linear::Layout::packed(layout.cohorts.len()));
        let mut score = self.block.score(layout);
        cholesky.forward(&mut score);
        let living = layout.cohorts.intersection(Span::new(year - ages.last, year - ages.first));
        let first = (living.first - layout.cohorts.first) as usize;
        for (count, cohort) in living.iter().enumerate() {
            let (age, row) = (year - cohort, first + count);
            let at = (age - ages.first) as usize;
            let mut own = layout.loadings(age).map(|loading| loading * self.block.weights[at]);
            cholesky.forward(&mut own);
            self.border[count] = own;
            self.step.gamma[row] += self.block.residuals[at] - linear::dot(&own, &score);
            let entries = &mut self.schur[triangle.index(row, first)..=triangle.index(row, row)];
            entries[count] += self.block.weights[at];
            for (entry, other) in entries.iter_mut().zip(&*self.border) {
                *entry -= linear::dot(&own, other);
            }
        }
        Ok(())
    }

    /// Sets the step of the period indices, and returns the largest move of any logit.
    fn solve_for_years(&mut self) -> Result<f64, Error> {
        let (layout, mut distance) = (self.point.layout, 0.0);
        for (position, year) in layout.years().iter().enumerate() {
            self.block.build(&self.point, year)?;
            for (at, age) in layout.ages().iter().enumerate() {
                let cohort_step = layout.cohort_effect(self.step.gamma, year - age);
                self.block.residuals[at] -= self.block.weights[at] * cohort_step;
            }
            let mut step = self.block.score(layout);
            self.block.cholesky()?.solve(&mut step);
            for (row, step) in self.step.kappa.chunks_exact_mut(layout.years().len()).zip(step) {
                row[position] =
                    check::result(WHAT, step).map_err(|error| error.at(Place::Year(year)))?;
            }
            let moves = self.step.effects(layout, year).map(|(_, effect)| effect.abs());
            distance = moves.fold(distance, larger);
        }
        Ok(distance)
    }
}

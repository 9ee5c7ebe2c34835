//! Reducing each cohort's cells to one pseudo-observation for each factor.
//!
//! This is a QR factorisation of the weighted loadings, built an age at a time by rotations free of
//! square roots (Gentleman 1973). A cohort that ends early reads the factor as it stood at its last
//! age, so living cohorts cost nothing extra. Nothing is squared and then subtracted, and no matrix
//! is inverted: loadings may coincide, and a cohort may have fewer cells than factors.

use super::super::MAX_FACTORS;
use super::super::cohorts::CohortTable;
use super::super::lanes::{Lanes, OneSet};
use super::super::loadings::{Hazard, Yearly};
use super::super::system::System;
use super::Product;
use crate::numerics::elementary::exp;
use crate::numerics::real::{Real, larger};
use crate::numerics::special::LN_TWO_PI;

/// The precision of a pseudo-observation that no cell has informed. 0 would be divided by.
const NO_PRECISION: f64 = 1e-100;
/// Lower exponents of the noise give subnormal numbers, which are slow and change nothing.
const LEAST_EXPONENT: f64 = -650.0;
/// The noise grows by multiplication, and is taken afresh this often in case it began too small.
const TERMS_PER_EXPONENTIAL: u32 = 8;

/// The variances of the measurement errors, `rc + (r1/τ) Σ exp(r2 i)` (Huang et al. 2020, eq. 35).
pub(crate) struct Noise<R = f64> {
    log_r1: R,
    r2: R,
    rc: R,
    ratio: R,
    term: u32,
    latest: R,
    sum: R,
}

impl<R: Real> Noise<R> {
    #[inline(always)]
    pub(crate) fn new(system: &System<R>) -> Self {
        let (System { log_r1, r2, rc, .. }, zero) = (*system, R::splat(0.0));
        Self { log_r1, r2, rc, ratio: exp(r2), term: 0, latest: zero, sum: zero }
    }

    /// The variance at the next term, from 1.
    #[inline(always)]
    pub(crate) fn next_variance(&mut self) -> R {
        self.term += 1;
        let term = f64::from(self.term);
        self.latest = if self.term % TERMS_PER_EXPONENTIAL == 1 {
            exp(larger(self.log_r1 + self.r2 * term, R::splat(LEAST_EXPONENT)))
        } else {
            self.latest * self.ratio
        };
        self.sum = self.sum + self.latest;
        self.rc + self.sum * (1.0 / term)
    }
}

/// Pseudo-observation `k` measures `rows[k] · state`, with an independent error of `precisions[k]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Design<R = f64, const N: usize = MAX_FACTORS> {
    pub(crate) precisions: [R; N],
    /// Unit upper triangular.
    pub(crate) rows: [[R; N]; N],
}

/// How the cells of one term enter their cohorts' pseudo-observations.
struct Rotation<R, const N: usize> {
    /// What earlier factors leave of each loading.
    pivots: [R; N],
    gains: [R; N],
    /// The precision of what all the factors leave of a cell.
    precision: R,
}

impl<R: Real, const N: usize> Design<R, N> {
    /// Doubles in storage for each lane.
    pub(crate) const STRIDE: usize = N * (N + 1) / 2;

    #[inline(always)]
    pub(crate) fn empty() -> Self {
        let mut rows = [[R::splat(0.0); N]; N];
        for factor in 0..N {
            rows[factor][factor] = R::splat(1.0);
        }
        Self { precisions: [R::splat(NO_PRECISION); N], rows }
    }

    /// Takes in a cell that averages `hazard` over `term` years, with an error of this `variance`.
    #[inline(always)]
    fn absorb(&mut self, hazard: &Hazard<R, N>, term: usize, variance: R) -> Rotation<R, N> {
        let mut pivots = hazard.slopes;
        for factor in 0..N {
            pivots[factor] = pivots[factor] * (1.0 / term as f64);
        }
        let (mut gains, mut precision) = (pivots, R::splat(1.0) / variance);
        for factor in 0..N {
            let (pivot, before) = (pivots[factor], self.precisions[factor]);
            self.precisions[factor] = before + precision * (pivot * pivot);
            let share = precision / self.precisions[factor];
            (gains[factor], precision) = (share * pivot, share * before);
            for later in factor + 1..N {
                pivots[later] = pivots[later] - pivot * self.rows[factor][later];
                self.rows[factor][later] = self.rows[factor][later] + gains[factor] * pivots[later];
            }
        }
        Rotation { pivots, gains, precision }
    }

    /// The same, for a caller that has no cell to reduce.
    pub(crate) fn add_term(&mut self, hazard: &Hazard<R, N>, term: usize, variance: R) {
        self.absorb(hazard, term, variance);
    }

    #[inline(always)]
    pub(crate) fn store(&self, record: &mut [f64]) {
        for column in 0..N {
            for row in 0..column + 1 {
                let entry =
                    if row == column { self.precisions[row] } else { self.rows[row][column] };
                entry.store(&mut record[(column * (column + 1) / 2 + row) * R::WIDTH..]);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn load(record: &[f64]) -> Self {
        let (mut design, record) = (Self::empty(), &record[..Self::STRIDE * R::WIDTH]);
        for column in 0..N {
            let entries = &record[column * (column + 1) / 2 * R::WIDTH..];
            for row in 0..column {
                design.rows[row][column] = R::load(&entries[row * R::WIDTH..]);
            }
            design.precisions[column] = R::load(&entries[column * R::WIDTH..]);
        }
        design
    }
}

impl Design {
    /// Whether any cell has informed pseudo-observation `factor`.
    pub(crate) fn is_informed(&self, factor: usize) -> bool {
        self.precisions[factor] > 1e50 * NO_PRECISION
    }
}

impl<R: Real, const N: usize> Rotation<R, N> {
    /// Moves each of a term's `cells`, less the `intercept`, into its cohort's pseudo-observations,
    /// and adds what is left to its squares. `records` has `N + 1` vectors for each step of cohorts.
    #[inline(always)]
    fn reduce<L: Lanes<Set = R>>(&self, cells: &[f64], intercept: R, records: &mut [f64]) {
        let width = L::Wide::WIDTH;
        let steps = cells.chunks_exact(L::ITEMS);
        for (cells, record) in steps.zip(records.chunks_exact_mut((N + 1) * width)) {
            if L::ITEMS == 1 && cells[0].is_nan() {
                continue;
            }
            let cell = L::for_sets(cells);
            let mut left = cell - L::for_items(intercept);
            for entry in 0..N + 1 {
                let before = L::Wide::load(&record[entry * width..]);
                let mut after = if entry < N {
                    left = left - L::for_items(self.pivots[entry]) * before;
                    before + L::for_items(self.gains[entry]) * left
                } else {
                    before + L::for_items(self.precision) * left * left
                };
                if L::ITEMS > 1 {
                    after = cell.if_below(L::Wide::splat(f64::INFINITY), after, before);
                }
                after.store(&mut record[entry * width..]);
            }
        }
    }
}

/// Doubles that a [`Collapsed`] table takes for each set of parameters.
pub(super) const fn buffer_len(factors: usize, ages: usize, cohorts: usize) -> usize {
    factors * (factors + 1) / 2 * (ages + 1) + (factors + 1) * cohorts
}

/// A whole table, reduced.
pub(crate) struct Collapsed<'a, L: Lanes = OneSet, const N: usize = MAX_FACTORS> {
    /// The design of a cohort with each number of cells, from 0.
    designs: &'a [f64],
    /// The pseudo-observations of each step of cohorts, then their leftover squares.
    records: &'a [f64],
    /// The part of `-2 ln L` that the state cannot affect.
    pub(crate) leftover: L::Set,
    /// The weighted squares within it: those of a regression of each cohort on the loadings.
    pub(crate) squares: L::Set,
}

impl<'a, R: Real, L: Lanes<Set = R>, const N: usize> Collapsed<'a, L, N> {
    pub(crate) const fn len_for(ages: usize, cohorts: usize) -> usize {
        buffer_len(N, ages, cohorts.next_multiple_of(L::ITEMS)) * R::WIDTH
    }

    #[inline(always)]
    pub(crate) fn new(
        system: &System<R>,
        hazards: &Yearly<'_, N>,
        table: &CohortTable<'_>,
        buffer: &'a mut [f64],
    ) -> Self {
        let (ages, cohorts) = (table.ages().len(), table.cohorts().len());
        let stride = Design::<R, N>::STRIDE * R::WIDTH;
        let (designs, records) =
            buffer[..Self::len_for(ages, cohorts)].split_at_mut((ages + 1) * stride);
        records.fill(0.0);
        let (mut design, mut noise) = (Design::<R, N>::empty(), Noise::new(system));
        design.store(designs);
        // The variances of the cells so far in one cohort, and of all the cohorts that have ended.
        let (mut variances, mut determinant, mut cells) = (Product::one(), Product::one(), 0);
        for row in 0..ages {
            let (hazard, variance) = (hazards.get::<R>(row + 1), noise.next_variance());
            let rotation = design.absorb(&hazard, row + 1, variance);
            design.store(&mut designs[(row + 1) * stride..][..stride]);
            if table.count(row) == 0 {
                break;
            }
            let intercept = hazard.intercept * (1.0 / (row + 1) as f64);
            rotation.reduce::<L>(table.row(row), intercept, records);
            cells += table.count(row);
            variances.multiply(variance);
            for _ in table.count(row + 1)..table.count(row) {
                determinant.include(&variances);
            }
        }
        let mut squares = R::splat(0.0);
        for column in 0..cohorts {
            squares = squares + Self::entry(records, column, N);
        }
        let leftover = squares + (determinant.ln() + cells as f64 * LN_TWO_PI);
        Self { designs, records, leftover, squares }
    }

    #[inline(always)]
    fn entry(records: &[f64], column: usize, entry: usize) -> R {
        let vector = column / L::ITEMS * (N + 1) + entry;
        R::load(&records[vector * L::Wide::WIDTH + column % L::ITEMS..])
    }

    /// The design and the pseudo-observations of the cohort in `column`, which has `length` cells.
    #[inline(always)]
    pub(crate) fn cohort(&self, column: usize, length: usize) -> (Design<R, N>, [R; N]) {
        let mut values = [R::splat(0.0); N];
        for factor in 0..N {
            values[factor] = Self::entry(self.records, column, factor);
        }
        (Design::load(&self.designs[length * Design::<R, N>::STRIDE * R::WIDTH..]), values)
    }
}

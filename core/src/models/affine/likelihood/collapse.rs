//! Reducing each cohort's cells to one pseudo-observation for each factor.
//!
//! This is a QR factorisation of the weighted loadings, built an age at a time by rotations free of
//! square roots (Gentleman 1973). A cohort that ends early reads the factor as it stood at its last
//! age, so living cohorts cost nothing extra. Nothing is squared and then subtracted, and no matrix
//! is inverted: loadings may coincide, and a cohort may have fewer cells than factors.

use super::super::MAX_FACTORS;
use super::super::cohorts::CohortTable;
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
    /// Moves a `cell`, less its intercept, into its cohort's `values`, and returns what is left.
    #[inline(always)]
    fn reduce(&self, mut cell: R, values: &mut [f64]) -> R {
        for factor in 0..N {
            let value = R::load(&values[factor * R::WIDTH..]);
            cell = cell - self.pivots[factor] * value;
            (value + self.gains[factor] * cell).store(&mut values[factor * R::WIDTH..]);
        }
        cell
    }
}

/// Doubles that a [`Collapsed`] table takes for each lane.
pub(super) const fn buffer_len(factors: usize, ages: usize, cohorts: usize) -> usize {
    factors * (factors + 1) / 2 * (ages + 1) + factors * cohorts
}

/// A whole table, reduced.
pub(crate) struct Collapsed<'a, R = f64, const N: usize = MAX_FACTORS> {
    /// The design of a cohort with each number of cells, from 0.
    designs: &'a [f64],
    /// The pseudo-observations of each cohort.
    values: &'a [f64],
    /// The part of `-2 ln L` that the state cannot affect.
    pub(crate) leftover: R,
    /// The weighted squares within it: those of a regression of each cohort on the loadings.
    pub(crate) squares: R,
}

impl<'a, R: Real, const N: usize> Collapsed<'a, R, N> {
    pub(crate) const fn len_for(ages: usize, cohorts: usize) -> usize {
        buffer_len(N, ages, cohorts) * R::WIDTH
    }

    #[inline(always)]
    pub(crate) fn new(
        system: &System<R>,
        hazards: &Yearly<'_, N>,
        table: &CohortTable<'_>,
        buffer: &'a mut [f64],
    ) -> Self {
        let (ages, stride) = (table.ages().len(), Design::<R, N>::STRIDE * R::WIDTH);
        let buffer = &mut buffer[..Self::len_for(ages, table.cohorts().len())];
        let (designs, values) = buffer.split_at_mut((ages + 1) * stride);
        values.fill(0.0);
        let (mut design, mut noise) = (Design::<R, N>::empty(), Noise::new(system));
        design.store(designs);
        let (mut squares, mut cells) = (R::splat(0.0), 0.0);
        // The variances of the cells so far in one cohort, and of all the cohorts that have ended.
        let (mut variances, mut determinant) = (Product::one(), Product::one());
        for row in 0..ages {
            let (hazard, variance) = (hazards.get::<R>(row + 1), noise.next_variance());
            let rotation = design.absorb(&hazard, row + 1, variance);
            design.store(&mut designs[(row + 1) * stride..][..stride]);
            if table.count(row) == 0 {
                break;
            }
            let intercept = hazard.intercept * (1.0 / (row + 1) as f64);
            let mut sum = R::splat(0.0);
            for (&cell, values) in table.row(row).iter().zip(values.chunks_exact_mut(N * R::WIDTH))
            {
                if !cell.is_nan() {
                    let left = rotation.reduce(R::splat(cell) - intercept, values);
                    sum = sum + left * left;
                }
            }
            squares = squares + sum * rotation.precision;
            cells += table.count(row) as f64;
            variances.multiply(variance);
            for _ in table.count(row + 1)..table.count(row) {
                determinant.include(&variances);
            }
        }
        Self {
            designs,
            values,
            leftover: squares + (determinant.ln() + cells * LN_TWO_PI),
            squares,
        }
    }

    /// The design and the pseudo-observations of the cohort in `column`, which has `length` cells.
    #[inline(always)]
    pub(crate) fn cohort(&self, column: usize, length: usize) -> (Design<R, N>, [R; N]) {
        let record = &self.values[column * N * R::WIDTH..][..N * R::WIDTH];
        let mut values = [R::splat(0.0); N];
        for factor in 0..N {
            values[factor] = R::load(&record[factor * R::WIDTH..]);
        }
        (Design::load(&self.designs[length * Design::<R, N>::STRIDE * R::WIDTH..]), values)
    }
}

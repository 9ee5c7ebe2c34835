//! Least squares between a cohort's observed and modelled survival.
//!
//! Given `kappa`, log survival is linear in `a`, `lambda0` and `sigma²`. Gauss-Newton steps find
//! those three, none below 0, and a search in one variable finds `kappa`.

use super::{GaussianCohort, hazard_terms};
use crate::limits::AGE_COUNT;
use crate::numerics::linear::{LeastSquares, dot};
use crate::numerics::roots::find_minimum;
use crate::workspace::Workspace;
use crate::{Error, check};

/// `kappa` is sought from 0 to `GRID_POINTS * GRID_STEP`, first on a grid: there can be two minima.
const GRID_STEP: f64 = 0.01;
const GRID_POINTS: u32 = 30;
const MOST_STEPS: u32 = 50;
const SCRATCH_LEN: usize = LeastSquares::workspace_len(3);

impl GaussianCohort {
    /// Doubles of workspace for a [`fit`](Self::fit) to so many `years`.
    pub const fn fit_workspace_len(years: usize) -> usize {
        years.saturating_mul(3)
    }

    /// The cohort whose curve is nearest, in squares, to the `survival` after 1, 2, 3, … years.
    ///
    /// No parameter is negative, and `kappa` is at most 0.3.
    pub fn fit(survival: &[f64], workspace: &mut [f64]) -> Result<Self, Error> {
        check::at_least("years of survival", survival.len(), 4)?;
        check::at_most("years of survival", survival.len(), AGE_COUNT)?;
        check::each("the survival probability", survival, check::probability)?;
        let needed = Self::fit_workspace_len(survival.len());
        let (terms, _) = Workspace::new(workspace, needed)?.take(needed)?.as_chunks_mut();
        let mut curve = Curve { survival, terms };

        let mut best = (0.0, f64::INFINITY);
        for kappa in (0..=GRID_POINTS).map(|point| f64::from(point) * GRID_STEP) {
            let (_, squares) = curve.best_at(kappa)?;
            best = if squares < best.1 { (kappa, squares) } else { best };
        }
        let highest = f64::from(GRID_POINTS) * GRID_STEP;
        let low = if best.0 > 0.0 { best.0 - GRID_STEP } else { 0.0 };
        let high = if best.0 < highest { best.0 + GRID_STEP } else { highest };
        let squares = |kappa| Ok(curve.best_at(kappa)?.1);
        let refined = find_minimum("the cohort's least squares", squares, low, high, 1e-8)?;
        let kappa = if refined.value < best.1 { refined.x } else { best.0 };
        let ([a, lambda0, variance], _) = curve.best_at(kappa)?;
        Self::new(a, lambda0, kappa, libm::sqrt(variance))
    }
}

struct Curve<'a> {
    survival: &'a [f64],
    /// Each year's slopes of minus log survival, at the `kappa` last tried.
    terms: &'a mut [[f64; 3]],
}

impl Curve<'_> {
    /// The best `[a, lambda0, sigma²]` at `kappa`, and their sum of squares.
    fn best_at(&mut self, kappa: f64) -> Result<([f64; 3], f64), Error> {
        for (year, terms) in (1..).zip(self.terms.iter_mut()) {
            *terms = hazard_terms(kappa, f64::from(year));
        }
        // The first step is linearised at the data, and so needs no start.
        let mut best = ([0.0; 3], self.squares(&[0.0; 3]));
        for step in 0..MOST_STEPS {
            let point = self.linearised_best((step > 0).then_some(&best.0))?;
            let (squares, before) = (self.squares(&point), best.1);
            if squares < before {
                best = (point, squares);
            }
            if step > 0 && best.1 >= before * (1.0 - 1e-10) {
                break;
            }
        }
        Ok(best)
    }

    fn squares(&self, point: &[f64; 3]) -> f64 {
        let misses = (self.terms.iter().zip(self.survival))
            .map(|(terms, observed)| libm::exp(-dot(terms, point)) - observed);
        misses.map(|miss| miss * miss).sum()
    }

    /// The least squares with no entry below 0, with survival linearised `around` a point.
    fn linearised_best(&self, around: Option<&[f64; 3]>) -> Result<[f64; 3], Error> {
        let mut scratch = [0.0; SCRATCH_LEN];
        let mut all = LeastSquares::new(3, &mut scratch)?;
        for (terms, &observed) in self.terms.iter().zip(self.survival) {
            let hazard = around.map_or_else(|| -libm::log(observed), |point| dot(terms, point));
            let survival = libm::exp(-hazard);
            if survival > 1e-100 {
                all.add(terms, hazard + 1.0 - observed / survival, survival * survival);
            }
        }
        // With three unknowns, every choice of those that are 0 can be tried.
        let mut best = ([0.0; 3], f64::INFINITY);
        for choice in 1..8 {
            let free = || (0..3).filter(|unknown| choice >> unknown & 1 == 1);
            let (count, mut scratch) = (free().count(), [0.0; SCRATCH_LEN]);
            let mut part = LeastSquares::new(count, &mut scratch)?;
            for (row, target) in (0..3).map(|index| all.reduced_row(index)) {
                let row: heapless::Vec<f64, 3> = free().map(|unknown| row[unknown]).collect();
                part.add(&row, target, 1.0);
            }
            let solution = &mut [0.0; 3][..count];
            let is_feasible = part.solve("the cohort's least squares", solution).is_ok()
                && solution.iter().all(|&value| value >= 0.0);
            if is_feasible && part.residual_squares() < best.1 {
                best = ([0.0; 3], part.residual_squares());
                free().zip(solution).for_each(|(unknown, value)| best.0[unknown] = *value);
            }
        }
        Ok(best.0)
    }
}

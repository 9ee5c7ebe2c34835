//! How the period indices and the cohort effect go on after the data.

mod autoregression;
mod walk;

pub use autoregression::Autoregression;
pub(super) use walk::RandomWalk;

use super::terms::{MAX_INDICES, Shape, Terms};
use crate::Error;
use crate::numerics::linear::{Cholesky, Layout};
use crate::numerics::random::Stream;

/// The two processes, which are independent, and where each takes over from the estimates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dynamics {
    pub(super) last_year: i32,
    pub(super) walk: RandomWalk,
    pub(super) last_cohort: i32,
    pub(super) cohort: Option<Autoregression>,
}

impl Dynamics {
    /// Carries the terms on, without shocks, to the end of `shape`.
    pub(super) fn project(&self, shape: Shape, vector: &mut [f64]) {
        let Terms { gamma, kappa, .. } = shape.split_mut(vector);
        let known = (self.last_year - shape.years.first) as usize + 1;
        for (index, row) in kappa.chunks_exact_mut(shape.years.len()).enumerate() {
            for (ahead, kappa) in (1..).zip(row.iter_mut().skip(known)) {
                *kappa = self.walk.start[index] + f64::from(ahead) * self.walk.drift[index];
            }
        }
        if let Some(process) = self.cohort {
            process.continue_after(
                gamma,
                (self.last_cohort - shape.cohorts().first) as usize,
                || 0.0,
            );
        }
    }

    /// Carries the terms on with random shocks for some `years`, and leaves later ones as they are.
    pub(super) fn simulate(
        &self,
        shape: Shape,
        vector: &mut [f64],
        years: usize,
        stream: &mut Stream,
    ) -> Result<(), Error> {
        let Terms { gamma, kappa, .. } = shape.split_mut(vector);
        let (factor, layout) = (self.walk.shock_factor()?, Layout::dense(MAX_INDICES));
        let factor = Cholesky::from_factor(layout, &factor)?;
        let mut level = self.walk.start;
        let mut spread = libm::sqrt(1.0 + self.walk.start_variance);
        let mut last_cohort = (self.last_cohort - shape.cohorts().first) as usize;
        let known = (self.last_year - shape.years.first) as usize + 1;
        // Year by year, so that a longer horizon starts with the years of a shorter one.
        for year in known..known + years {
            let mut shocks = [0.0; MAX_INDICES];
            stream.fill_normal(&mut shocks[..shape.indices]);
            factor.correlate(&mut shocks);
            for (index, row) in kappa.chunks_exact_mut(shape.years.len()).enumerate() {
                level[index] += self.walk.drift[index] + spread * shocks[index];
                row[year] = level[index];
            }
            spread = 1.0;
            if let Some(process) = self.cohort {
                let alive = &mut gamma[..year + shape.ages.len()];
                process.continue_after(alive, last_cohort, || stream.normal());
                last_cohort = alive.len() - 1;
            }
        }
        Ok(())
    }
}

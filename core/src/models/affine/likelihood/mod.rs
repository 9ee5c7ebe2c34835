//! The likelihood, by a collapsed Kalman filter (Jungbacker and Koopman 2015).
//!
//! Each cohort's cells are first reduced to one pseudo-observation for each factor, and the filter
//! sees only those. One generic body serves a single set of parameters and a vector of sets.

mod collapse;
mod filter;
mod product;

pub(super) use collapse::{Collapsed, Design, Noise};
pub(super) use filter::{Moments, Transition};
pub(super) use product::Product;

use super::MAX_FACTORS;
use super::cohorts::CohortTable;
use super::loadings::{Yearly, halvings};
use super::system::System;

use crate::numerics::real::Real;

/// The usual number of factors, which has code of its own. Fewer are padded to it.
pub(super) const USUAL_FACTORS: usize = 3;

/// Doubles of scratch space for each lane.
pub(super) const fn scratch_len(factors: usize, ages: usize, cohorts: usize) -> usize {
    let padded = if factors <= USUAL_FACTORS { USUAL_FACTORS } else { MAX_FACTORS };
    (padded + 1) * ages + collapse::buffer_len(padded, ages, cohorts)
}

/// The log-likelihood of one set of parameters; not finite where the model breaks down.
pub(super) fn log_likelihood(system: &System, table: &CohortTable<'_>, scratch: &mut [f64]) -> f64 {
    let halvings = halvings(&system.reversion(), 1.0);
    if system.factors <= USUAL_FACTORS {
        in_lanes::<f64, USUAL_FACTORS>(system, halvings, table, scratch)
    } else {
        in_lanes::<f64, MAX_FACTORS>(system, halvings, table, scratch)
    }
}

/// The log-likelihood of each lane's parameters, which have at most `N` factors.
#[inline(always)]
pub(super) fn in_lanes<R: Real, const N: usize>(
    system: &System<R>,
    halvings: u32,
    table: &CohortTable<'_>,
    scratch: &mut [f64],
) -> R {
    let (hazards, rest) = scratch.split_at_mut((N + 1) * table.ages().len() * R::WIDTH);
    let hazards = Yearly::<N>::new(system, halvings, hazards);
    let collapsed = Collapsed::new(system, &hazards, table, rest);
    let (transition, mut moments) = (Transition::<R, N>::new(system), Moments::initial(system));
    let (mut deviance, mut determinants) = (collapsed.leftover, Product::one());
    for column in 0..table.cohorts().len() {
        transition.predict(&mut moments);
        let (design, values) = collapsed.cohort(column, table.length(column));
        let (squares, determinant) = moments.observe(&design, &values);
        transition.apply_floor(&mut moments);
        deviance = deviance + squares;
        determinants.multiply(determinant);
    }
    (deviance + determinants.ln()) * -0.5
}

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
use super::lanes::{Lanes, OneSet};
use super::loadings::{Yearly, halvings};
use super::system::System;
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::real::{MAX_WIDTH, Real};

/// The usual number of factors, which has code of its own. Fewer are padded to it.
pub(super) const USUAL_FACTORS: usize = 3;

/// Doubles of scratch space for each set of parameters.
pub(super) const fn scratch_len(factors: usize, ages: usize, cohorts: usize) -> usize {
    let padded = if factors <= USUAL_FACTORS { USUAL_FACTORS } else { MAX_FACTORS };
    (padded + 1) * ages + collapse::buffer_len(padded, ages, cohorts.next_multiple_of(MAX_WIDTH))
}

/// The log-likelihood of one set of parameters; not finite where the model breaks down.
pub(super) fn log_likelihood(system: &System, table: &CohortTable<'_>, scratch: &mut [f64]) -> f64 {
    if system.factors <= USUAL_FACTORS {
        dispatch(Single::<USUAL_FACTORS> { system, table, scratch })
    } else {
        dispatch(Single::<MAX_FACTORS> { system, table, scratch })
    }
}

/// One set of parameters, with at most `N` factors.
struct Single<'a, const N: usize> {
    system: &'a System,
    table: &'a CohortTable<'a>,
    scratch: &'a mut [f64],
}

impl<const N: usize> Kernel for Single<'_, N> {
    type Output = f64;

    #[inline(always)]
    fn run<R: Real>(self) -> f64 {
        let halvings = halvings(&self.system.reversion(), 1.0);
        in_lanes::<f64, OneSet<R>, N>(self.system, halvings, self.table, self.scratch)
    }
}

/// The log-likelihood of each set of parameters, which have at most `N` factors.
#[inline(always)]
pub(super) fn in_lanes<R: Real, L: Lanes<Set = R>, const N: usize>(
    system: &System<R>,
    halvings: u32,
    table: &CohortTable<'_>,
    scratch: &mut [f64],
) -> R {
    let (hazards, rest) = scratch.split_at_mut((N + 1) * table.ages().len() * R::WIDTH);
    let hazards = Yearly::<N>::new::<L>(system, halvings, hazards);
    let collapsed = Collapsed::<L, N>::new(system, &hazards, table, rest);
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

#[cfg(test)]
mod tests {
    use std::vec;
    use std::vec::Vec;

    use super::super::lanes::ManySets;
    use super::super::{Kind, Parameters};
    use super::*;
    use crate::life::{Extent, Observations, Span};
    use crate::numerics::dispatch::at_every_width;

    /// The bits of one system's likelihood: alone, then in each lane beside its copies.
    struct BothWays<'a>(&'a System, &'a CohortTable<'a>);

    impl Kernel for BothWays<'_> {
        type Output = Vec<u64>;

        #[inline(always)]
        fn run<R: Real>(self) -> Vec<u64> {
            let Self(system, table) = self;
            let len = scratch_len(MAX_FACTORS, table.ages().len(), table.cohorts().len());
            let scratch = &mut vec![f64::NAN; len * MAX_WIDTH];
            let mut values = vec![0.0; 1 + R::WIDTH];
            values[0] = Single::<USUAL_FACTORS> { system, table, scratch }.run::<R>();
            let copies = System {
                delta: system.delta.map(|row| row.map(R::splat)),
                sigma: system.sigma.map(|row| row.map(R::splat)),
                kappa: system.kappa.map(R::splat),
                x0: system.x0.map(R::splat),
                drift_p: system.drift_p.map(R::splat),
                drift_q: system.drift_q.map(R::splat),
                log_r1: R::splat(system.log_r1),
                r2: R::splat(system.r2),
                rc: R::splat(system.rc),
                ..System::zero(system.kind, system.factors, system.p0)
            };
            let halvings = halvings(&system.reversion(), 1.0);
            in_lanes::<R, ManySets<R>, USUAL_FACTORS>(&copies, halvings, table, scratch)
                .store(&mut values[1..]);
            values.into_iter().map(f64::to_bits).collect()
        }
    }

    #[test]
    fn every_width_and_both_uses_of_the_lanes_give_the_same_bits() {
        let extent = Extent::new(Span::new(60, 78), Span::new(1990, 2016)).unwrap();
        let rate = |(age, year): (i32, i32)| match (age, year) {
            (66, 2001) => f64::NAN,
            _ => libm::exp(0.09 * f64::from(age) - 9.5 + 0.05 * libm::sin(f64::from(age * year))),
        };
        let rates: Vec<f64> = extent.cells().map(rate).collect();
        let observations = Observations::from_rates(extent, &rates).unwrap();
        let mut cells = vec![0.0; CohortTable::workspace_len(extent, Span::ALL_COHORTS)];
        let table = CohortTable::new(&observations, Span::ALL_COHORTS, &mut cells).unwrap();
        for (kind, delta, drift_p) in
            [(Kind::Afns, &[-0.08][..], &[][..]), (Kind::Cir, &[-0.1, 0.001, 0.2], &[1e-4; 3])]
        {
            let parameters = Parameters {
                kappa: &[0.01, 0.2, 0.0],
                x0: &[0.01, 0.005, 0.001],
                drift_p,
                log_r1: -18.0,
                r2: 0.2,
                rc: 1e-7,
                ..Parameters::new(kind, delta, &[1e-3, 5e-4, 1e-4])
            };
            let system = parameters.system().unwrap();
            let bits = at_every_width(|| BothWays(&system, &table)).concat();
            assert!(f64::from_bits(bits[0]).is_normal());
            assert!(bits.iter().all(|&other| other == bits[0]), "{kind:?}: {bits:x?}");
        }
    }
}

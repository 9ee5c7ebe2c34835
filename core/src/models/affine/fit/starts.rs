//! Starting points, made from the data by regression.
//!
//! Given the pricing rates `δ` and the shape of the noise, each cohort's factors follow from least
//! squares on the loadings. Their residuals scale the noise, and their changes give the volatility.

use core::array::from_fn;

use super::super::likelihood::{Collapsed, Noise};
use super::super::loadings::Yearly;
use super::super::states::{covariance_root, sandwich};
use super::super::system::{Matrix, System, Vector, dot};
use super::super::{CohortTable, Kind, MAX_FACTORS};
use super::objective::Deviance;
use super::variables::{Coefficient, Point, Variables};
use crate::numerics::optimise::Objective;
use crate::numerics::random::Stream;
use crate::numerics::real::{larger, smaller};

/// Every choice of one of these rates for each factor is tried.
const RATES: [f64; 7] = [-0.3, -0.24, -0.14, -0.07, -0.03, 0.04, 0.25];
const NELSON_SIEGEL_RATES: [f64; 5] = [-0.12, -0.09, -0.07, -0.05, -0.02];
/// `r2`, and the growing part of the noise at the last age as a multiple of `rc`.
const NOISE_SHAPES: [(f64, f64); 2] = [(0.1, 3.0), (0.55, 1000.0)];
/// The regressions' changes hold their own errors too, so the volatility may be a share of them.
const VOLATILITY_SHARES: [f64; 3] = [1.0, 0.3, 0.1];
const SLOW_KAPPA: f64 = 0.01;
const MAX_ROOT_VOLATILITY: f64 = 0.05;
pub(super) const FEWEST_REGRESSIONS: usize = 3;
/// The most points in a grid.
pub(super) const GRID_LIMIT: usize = 35 * NOISE_SHAPES.len();

/// What a starting point is made from.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    rates: Vector,
    noise_shape: (f64, f64),
    /// Whether the first factor is made large and short-lived, which suits AFNS's level.
    has_fast_level: bool,
}

/// The fixed grid of guesses.
pub(super) fn grid(kind: Kind, factors: usize) -> impl Iterator<Item = Guess> {
    let is_afns = kind.is_nelson_siegel();
    let (rates, chosen): (&[f64], _) =
        if is_afns { (&NELSON_SIEGEL_RATES, 1) } else { (&RATES, factors) };
    let subsets =
        (0_u32..1 << rates.len()).filter(move |subset| subset.count_ones() as usize == chosen);
    subsets.flat_map(move |subset| {
        let mut members = (0..rates.len()).filter(move |&index| subset >> index & 1 == 1);
        let rates = from_fn(|_| members.next().map_or(0.0, |index| rates[index]));
        NOISE_SHAPES.into_iter().flat_map(move |noise_shape| {
            let levels = [false, true].into_iter().take(if is_afns { 2 } else { 1 });
            levels.map(move |has_fast_level| Guess { rates, noise_shape, has_fast_level })
        })
    })
}

/// Doubles of workspace for [`Guess::regress`].
pub(super) const fn workspace_len(ages: usize, cohorts: usize) -> usize {
    <Yearly>::STRIDE * ages + <Collapsed>::len_for(ages, cohorts)
}

/// The factors that least squares gives the long cohorts.
pub(super) struct Regression {
    system: System,
    has_fast_level: bool,
    mean: Vector,
    /// The second moments of their changes.
    changes: Matrix,
}

impl Guess {
    /// A random guess in the neighbourhood of a known maximum.
    fn near(system: &System, stream: &mut Stream) -> Self {
        let spread = if system.kind.is_nelson_siegel() { 0.03 } else { 0.06 };
        let mut rates = [0.0; MAX_FACTORS];
        for factor in 0..if system.kind.is_nelson_siegel() { 1 } else { system.factors } {
            rates[factor] = system.delta[factor][factor] + spread * stream.normal();
        }
        let r2 = 0.03 * libm::exp(4.0 * stream.uniform());
        Self {
            rates,
            noise_shape: (r2, libm::exp(1.0 + 10.0 * r2)),
            has_fast_level: stream.uniform() < 0.3,
        }
    }

    pub(super) fn regress(
        &self,
        variables: &Variables,
        table: &CohortTable<'_>,
        workspace: &mut [f64],
    ) -> Regression {
        let (ages, factors) = (table.ages().len(), variables.factors);
        let mut system = self.unit_system(variables, ages);
        let (hazards, rest) = workspace.split_at_mut(<Yearly>::STRIDE * ages);
        let collapsed = <Collapsed>::new(&system, &Yearly::of(&system, hazards), table, rest);

        let columns = 0..table.cohorts().len();
        let spare_cells: usize =
            columns.clone().map(|column| table.length(column).saturating_sub(factors)).sum();
        let variance = larger(collapsed.squares / spare_cells as f64, 1e-24);
        (system.rc, system.log_r1) = (variance, system.log_r1 + libm::log(variance));

        // A short cohort's factors are all error: take four fifths of the ages, if enough have them.
        let with_at_least =
            |cells| columns.clone().filter(move |&column| table.length(column) >= cells);
        let is_common = |&cells: &usize| with_at_least(cells).count() >= FEWEST_REGRESSIONS;
        let shortest = (factors + 1..=ages * 4 / 5).rfind(is_common).unwrap_or(factors + 1);
        let count = with_at_least(shortest).count() as f64;
        let (mut mean, mut changes, mut previous) =
            ([0.0; MAX_FACTORS], Matrix::default(), None::<Vector>);
        for column in with_at_least(shortest) {
            let (design, values) = collapsed.cohort(column, table.length(column));
            let mut state = [0.0; MAX_FACTORS];
            for factor in (0..factors).rev() {
                state[factor] = values[factor] - dot(&design.rows[factor], &state);
            }
            let before = previous.replace(state).unwrap_or_else(|| {
                system.x0 = state;
                state
            });
            for row in 0..factors {
                mean[row] += state[row] / count;
                for column in 0..factors {
                    changes[row][column] += (state[row] - before[row])
                        * (state[column] - before[column])
                        / (count - 1.0);
                }
            }
        }
        Regression { system, has_fast_level: self.has_fast_level, mean, changes }
    }

    /// A model with these rates, no volatility, and noise of this shape with `rc` at 1.
    fn unit_system(&self, variables: &Variables, ages: usize) -> System {
        let mut system = variables.zero();
        for factor in 0..variables.factors {
            (system.delta[factor][factor], system.kappa[factor]) = (self.rates[factor], SLOW_KAPPA);
        }
        let (r2, ratio) = self.noise_shape;
        system.r2 = r2;
        let mut noise = Noise::new(&system);
        let last = (0..ages).fold(0.0, |_, _| noise.next_variance());
        System { log_r1: libm::log(ratio / last), rc: 1.0, ..system }
    }
}

impl Regression {
    /// The likeliest of the starting points that this regression suggests.
    pub(super) fn start(&self, deviance: &mut Deviance<'_>) -> Point {
        let (variables, mut best) =
            (deviance.variables, (f64::INFINITY, self.with_volatility(1.0)));
        for system in VOLATILITY_SHARES.map(|share| self.with_volatility(share)) {
            let value = deviance.value(&variables.point(&system));
            if value < best.0 {
                best = (value, system);
            }
        }
        let mut system = best.1;
        if self.has_fast_level {
            system.kappa[0] = 1.0;
            system.sigma.iter_mut().for_each(|row| row[0] *= 10.0);
        }
        variables.point(&system)
    }

    fn with_volatility(&self, share: f64) -> System {
        let (mut system, mut root) = (self.system, self.changes);
        if system.kind.is_dependent() && covariance_root(&mut root).is_ok() {
            system.sigma = root.map(|row| row.map(|entry| share * entry));
            return system;
        }
        for factor in 0..system.factors {
            let change = larger(libm::sqrt(self.changes[factor][factor]), 1e-20);
            system.sigma[factor][factor] = share * change;
            if system.kind == Kind::Cir {
                let level = larger(self.mean[factor], change);
                system.sigma[factor][factor] =
                    smaller(share * change / libm::sqrt(level), MAX_ROOT_VOLATILITY);
                system.x0[factor] = larger(system.x0[factor], change);
                (system.drift_p[factor], system.drift_q[factor]) =
                    (SLOW_KAPPA * level, SLOW_KAPPA * level);
            }
        }
        system
    }
}

/// The dependent Blackburn-Sherris model that is all but the same as an `afns` one.
///
/// With level `L`, slope `S` and curvature `C`, its factors are `εC`, `S - εC` and `L`. Their survival
/// curves are the same; their real-world drift differs by a share `ε` of the curvature's.
pub(super) fn from_nelson_siegel(variables: &Variables, afns: &System) -> Point {
    const EPSILON: f64 = 0.01;
    let change =
        [[0.0, 0.0, EPSILON, 0.0], [0.0, 1.0, -EPSILON, 0.0], [1.0, 0.0, 0.0, 0.0], [0.0; 4]];
    let mut system = System { kind: variables.kind, delta: Matrix::default(), ..*afns };
    let delta = afns.delta[0][0];
    (system.delta[0][0], system.delta[1][0], system.delta[1][1]) = (delta, -delta / EPSILON, delta);
    system.kappa.swap(0, 2);
    system.x0 = change.map(|row| dot(&row, &afns.x0));
    let diffusion = from_fn(|row| from_fn(|column| afns.diffusion(row, column)));
    system.sigma = sandwich(&change, &diffusion);
    if covariance_root(&mut system.sigma).is_err() {
        system.sigma = afns.sigma;
    }
    variables.point(&system)
}

/// A random starting point near the maximum at `point`: its own variables shaken, or, as often, a
/// guess from which to regress afresh.
pub(super) fn near(
    variables: &Variables,
    point: &[f64],
    stream: &mut Stream,
) -> Result<Point, Guess> {
    let mut system = variables.system(point);
    if stream.uniform() < 0.5 {
        return Err(Guess::near(&system, stream));
    }
    // A variance that has gone to its edge has no slope to bring it back.
    let mut noise = Noise::new(&system);
    system.rc = larger(system.rc, 0.3 * noise.next_variance());
    let strength = 0.1 * libm::exp(2.3 * stream.uniform());
    let shake = |(variable, coefficient): (&f64, &Coefficient)| {
        let (first, second) = (strength * stream.normal(), strength * stream.normal());
        match coefficient {
            Coefficient::Delta(row, column) if row == column => variable + 0.2 * first,
            Coefficient::Delta(..) | Coefficient::Kappa(_) => variable * libm::exp(first) + second,
            Coefficient::LogR1 | Coefficient::Rc => variable + first,
            Coefficient::X0(_) | Coefficient::R2 => {
                variable * libm::exp(0.3 * first) + 0.001 * second
            }
            _ => variable * libm::exp(first) + 0.05 * second,
        }
    };
    Ok(variables.point(&system).iter().zip(&variables.coefficients).map(shake).collect())
}

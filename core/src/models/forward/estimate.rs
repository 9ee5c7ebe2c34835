//! Maximum likelihood for the surface model, and its bootstrap.

use core::f64::consts::PI;

use super::factor::Factors;
use super::{Factor, Likelihood, MAX_FACTORS};
use crate::numerics::optimise::{self, Bound, Differences};
use crate::numerics::random::Stream;
use crate::numerics::statistics::Regression;
use crate::{Error, check};

/// Parameters of a factor.
pub(super) const PARAMETERS: usize = 5;
/// The term, in years, that counts as much as the constant in `a + tau`.
const TYPICAL_TERM: f64 = 15.0;

/// A factor's coordinates, in which `c`, `r` and `a` are nearly unrelated:
///
/// 0. `k`, in tenths of the Gompertz part at the reference age;
/// 1. the logarithm of the volatility of that part;
/// 2. `10 r`;
/// 3. the angle whose cotangent is `a / 15`, so that very large `a` of either sign are near;
/// 4. `100 b`.
type Point = [f64; PARAMETERS];

const BOUNDS: [Bound; PARAMETERS] = [
    Bound::between(-1e3, 1e3),
    Bound::between(-60.0, 10.0),
    Bound::between(-3.0, 6.0),
    Bound::between(0.01, PI - 0.01),
    Bound::between(-20.0, 100.0),
];

/// Where the first factor starts, whatever the population: `r = 0.125`, `a = 15`, `b = 0.005`.
const FIRST_START: Point = [0.1, 0.0, 1.25, 0.25 * PI, 0.5];
/// Where later ones do: a change of sign with the term, a fading shock, and a flatter age shape.
const LATER_STARTS: [Point; 3] = [
    [0.0, 0.0, 1.25, 0.8 * PI, 0.5],
    [0.0, 0.0, 1.25, 0.1 * PI, 5.0],
    [0.0, 0.0, 0.5, 0.25 * PI, 0.5],
];

pub(super) fn workspace_len(factors: usize) -> usize {
    optimise::workspace_len(PARAMETERS * factors)
}

/// A maximum of the likelihood.
#[derive(Clone, Debug)]
pub(super) struct Estimate {
    points: heapless::Vec<Point, MAX_FACTORS>,
    /// The age at which the level is measured: near the top, where the variance lies.
    reference_age: f64,
    cost: f64,
}

/// Standard deviations over the bootstrap samples whose fit converged.
#[derive(Clone, Copy, Debug)]
pub(super) struct StandardErrors {
    pub(super) by_factor: [[f64; PARAMETERS]; MAX_FACTORS],
    /// How many samples were drawn, and how many of their fits converged.
    pub(super) replicates: [f64; 2],
}

impl Estimate {
    /// Adds a factor for each of `eigenvalues` in turn, and refits all together each time.
    pub(super) fn new(
        likelihood: &mut Likelihood<'_>,
        last_age: i32,
        eigenvalues: &[f64],
        workspace: &mut [f64],
    ) -> Result<Self, Error> {
        let reference_age = f64::from(last_age - 5);
        let mut estimate =
            Self { points: heapless::Vec::new(), reference_age, cost: f64::INFINITY };
        for (index, &variance) in eigenvalues.iter().enumerate() {
            let starts = if index == 0 { &[FIRST_START][..] } else { &LATER_STARTS };
            let trials = starts.iter().map(|&start| {
                estimate.extended(likelihood, start, variance)?.improved(likelihood, workspace)
            });
            let best = trials.reduce(|best, trial| match (&best, &trial) {
                (Ok(best), Ok(other)) if other.cost < best.cost => trial,
                (Err(_), _) => trial,
                _ => best,
            });
            estimate = best.unwrap_or(Ok(estimate))?;
        }
        Ok(estimate)
    }

    pub(super) fn factors(&self) -> Factors {
        factors_at(self.points.as_flattened(), self.reference_age)
    }

    /// Whether the search stopped a parameter at the end of its range.
    pub(super) fn is_at_bound(&self) -> bool {
        self.points
            .iter()
            .any(|point| BOUNDS.iter().zip(point).any(|(bound, &x)| bound.is_reached(x)))
    }

    /// Refits to `replicates` samples of the changes, drawn with replacement. The ridge is held.
    pub(super) fn standard_errors(
        &self,
        likelihood: &mut Likelihood<'_>,
        replicates: usize,
        seed: u64,
        workspace: &mut [f64],
    ) -> Result<StandardErrors, Error> {
        let mut moments = [[Regression::default(); PARAMETERS]; MAX_FACTORS];
        let mut converged = 0;
        for replicate in 0..replicates as u64 {
            let mut stream = Stream::new(seed, replicate);
            likelihood.recount(|counts| {
                counts.fill(0.0);
                (0..counts.len()).for_each(|_| counts[stream.index(counts.len())] += 1.0);
            });
            let Ok(refit) = self.clone().improved(likelihood, workspace) else { continue };
            converged += 1;
            let values = refit.factors().into_iter().flat_map(|factor| factor.parameters());
            moments
                .as_flattened_mut()
                .iter_mut()
                .zip(values)
                .for_each(|(sums, x)| sums.add(x, 0.0, 1.0));
        }
        check::at_least("bootstrap samples whose fit converged", converged, 2)?;
        let deviation = |sums: Regression| libm::sqrt(sums.spread_x / (converged - 1) as f64);
        Ok(StandardErrors {
            by_factor: moments.map(|factor| factor.map(deviation)),
            replicates: [replicates as f64, converged as f64],
        })
    }

    /// This estimate with one more factor, of the shape `start` and the total `variance`.
    fn extended(
        &self,
        likelihood: &mut Likelihood<'_>,
        mut start: Point,
        variance: f64,
    ) -> Result<Self, Error> {
        check::positive("the eigenvalue of a factor", variance)?;
        let unit = likelihood.total_variance(&factor_at(&start, self.reference_age))?;
        start[1] += 0.5 * libm::log(variance / unit);
        let points = self.points.iter().copied().chain([start]).take(MAX_FACTORS).collect();
        Ok(Self { points, ..*self })
    }

    fn improved(
        mut self,
        likelihood: &mut Likelihood<'_>,
        workspace: &mut [f64],
    ) -> Result<Self, Error> {
        let (point, age) = (self.points.as_flattened_mut(), self.reference_age);
        let bounds = &[BOUNDS; MAX_FACTORS].as_flattened()[..point.len()];
        let cost = |point: &[f64]| likelihood.cost(&factors_at(point, age)).unwrap_or(f64::NAN);
        let settings = optimise::Settings { tolerance: 1e-8, ..optimise::Settings::default() };
        let mut objective = Differences::new(cost, bounds);
        let minimum = optimise::minimise(&mut objective, point, bounds, &settings, workspace)?;
        self.cost = minimum.converged("the fit of the surface model")?.value;
        Ok(self)
    }
}

fn factors_at(points: &[f64], reference_age: f64) -> Factors {
    points.as_chunks().0.iter().map(|point| factor_at(point, reference_age)).collect()
}

fn factor_at(&[k, level, r, angle, b]: &Point, reference_age: f64) -> Factor {
    let (sine, cosine) = libm::sincos(angle);
    let (gompertz, r) = (sine * libm::exp(level), 0.1 * r);
    let c = gompertz * libm::exp(-r * reference_age);
    Factor::new(0.1 * k * gompertz, c, r, TYPICAL_TERM * cosine / sine, 0.01 * b)
}

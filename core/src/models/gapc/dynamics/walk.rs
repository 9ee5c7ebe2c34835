//! The period indices as a multivariate random walk with drift.

use crate::models::gapc::terms::MAX_INDICES;
use crate::numerics::linear::{Cholesky, Layout};
use crate::{Error, check};

type Vector = [f64; MAX_INDICES];

/// Entries beyond the model's indices are 0.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::models::gapc) struct RandomWalk {
    /// The level in the last data year, from which the walk goes on.
    pub(in crate::models::gapc) start: Vector,
    /// The uncertainty of that level, in units of one step's covariance.
    pub(in crate::models::gapc) start_variance: f64,
    pub(in crate::models::gapc) drift: Vector,
    pub(in crate::models::gapc) covariance: [Vector; MAX_INDICES],
}

/// What one year adds: the surprise in the indices if there were no drift, how much of it each
/// unit of drift explains, and its variance in steps.
struct Surprise {
    change: Vector,
    elapsed: f64,
    variance: f64,
}

impl RandomWalk {
    /// Two steps: one for the drift and one for the covariance.
    pub(in crate::models::gapc) const FEWEST_YEARS: usize = 3;

    /// Estimates the walk from the last `lookback` years of `kappa`, a row for each index.
    ///
    /// A year of weight `w` (1 if `weights` is empty) is taken to show the walk with noise of
    /// `1/w - 1` steps' covariance, so a lone shock in the last year moves the start by the share
    /// `w`. With full weights, the drift is the mean step and the covariance the sample one.
    pub(in crate::models::gapc) fn estimate(
        kappa: &[f64],
        indices: usize,
        weights: &[f64],
        lookback: Option<usize>,
    ) -> Result<Self, Error> {
        let years = kappa.len() / indices;
        let window = years.saturating_sub(lookback.unwrap_or(years))..years;
        let series = window.map(|year| {
            let level =
                core::array::from_fn(|index| *kappa.get(index * years + year).unwrap_or(&0.0));
            (level, *weights.get(year).unwrap_or(&1.0))
        });
        let known = series.clone().filter(|&(_, weight)| weight > 0.0).count();
        check::at_least("years with weight in the look-back", known, Self::FEWEST_YEARS)?;

        let mut walk = Self::default();
        let mut information = 0.0;
        let end = filter(series.clone(), |Surprise { change, elapsed, variance }| {
            information += elapsed * elapsed / variance;
            (0..indices).for_each(|index| walk.drift[index] += change[index] * elapsed / variance);
        });
        walk.drift = walk.drift.map(|total| total / information);
        filter(series, |Surprise { change, elapsed, variance }| {
            let shock: Vector =
                core::array::from_fn(|index| change[index] - elapsed * walk.drift[index]);
            let weight = 1.0 / (variance * (known - 2) as f64);
            for (row, left) in walk.covariance.iter_mut().zip(shock) {
                row.iter_mut()
                    .zip(shock)
                    .for_each(|(entry, right)| *entry += left * right * weight);
            }
        });
        walk.start = core::array::from_fn(|index| end.level[index] + end.lag * walk.drift[index]);
        walk.start_variance = end.variance;
        Ok(walk)
    }

    /// The lower triangular root of the covariance, row by row.
    pub(in crate::models::gapc) fn shock_factor(
        &self,
    ) -> Result<[f64; MAX_INDICES * MAX_INDICES], Error> {
        let mut factor = [0.0; MAX_INDICES * MAX_INDICES];
        factor.copy_from_slice(self.covariance.as_flattened());
        Cholesky::factor_semidefinite("step_covariance", Layout::dense(MAX_INDICES), &mut factor)?;
        Ok(factor)
    }
}

/// The filtered level is `level + lag · drift`, with this variance in steps.
#[derive(Clone, Copy, Default)]
struct State {
    level: Vector,
    lag: f64,
    variance: f64,
}

/// Kalman's filter with the drift left open. All covariances are multiples of one matrix, so its
/// gains are scalars.
fn filter(series: impl Iterator<Item = (Vector, f64)>, mut visit: impl FnMut(Surprise)) -> State {
    let mut series = series.skip_while(|&(_, weight)| weight == 0.0);
    let Some((level, weight)) = series.next() else { return State::default() };
    let mut state = State { level, lag: 0.0, variance: 1.0 / weight - 1.0 };
    for (seen, weight) in series {
        state.lag += 1.0;
        state.variance += 1.0;
        if weight > 0.0 {
            let noise = 1.0 / weight - 1.0;
            let change: Vector = core::array::from_fn(|index| seen[index] - state.level[index]);
            let variance = state.variance + noise;
            visit(Surprise { change, elapsed: state.lag, variance });
            let doubt = noise / variance;
            let level = core::array::from_fn(|index| seen[index] - doubt * change[index]);
            state = State { level, lag: doubt * state.lag, variance: doubt * state.variance };
        }
    }
    state
}

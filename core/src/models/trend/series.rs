//! The time-series pieces: a line with fading weights, autoregression and the sample factor.

use super::{GapMethod, Settings};
use crate::numerics::linear::{add_scaled, dot, norm};
use crate::numerics::statistics::{Regression, mean};
use crate::{Error, Place};

/// How far method 4 carries the line through a gap, in years.
const GAP_EXTRAPOLATION: f64 = 5.0;
/// A row of which no more than this share is new depends on the rows before it.
const DEPENDENT: f64 = 1e-9;

/// The factor by which weights of this mean lag fade each year.
fn decay(mean_lag: f64) -> f64 {
    1.0 / (1.0 + 1.0 / mean_lag)
}

/// A mean whose weights fade with each year that passes.
pub(super) struct FadingMean {
    decay: f64,
    weight: f64,
    pub(super) mean: f64,
}

impl FadingMean {
    pub(super) fn of(values: impl Iterator<Item = Option<f64>>, mean_lag: f64) -> Self {
        let mut running = Self { decay: decay(mean_lag), weight: 0.0, mean: 0.0 };
        for value in values {
            running.weight *= running.decay;
            if let Some(value) = value {
                running.weight += 1.0;
                running.mean += (value - running.mean) / running.weight;
            }
        }
        running
    }
}

/// A least-squares line with fading weights, which takes in a new point in constant time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    /// The line at the newest point.
    pub(super) level: f64,
    /// Its rise per year.
    pub(super) slope: f64,
    decay: f64,
    /// The weighted sums of 1, the lag and its square.
    moments: [f64; 3],
}

impl Line {
    /// A line with this `level` and `slope` that has taken in `points`, at least two.
    pub(super) fn after(points: usize, level: f64, slope: f64, mean_lag: f64) -> Self {
        let decay = decay(mean_lag);
        let mut line = Self { level, slope, decay, moments: [1.0 + decay, decay, decay] };
        for _ in 2..points {
            line.advance(0.0);
        }
        Self { level, slope, ..line }
    }

    /// The line through `series`. Each point from the third on shows its forecast error to `see`.
    pub(super) fn through(
        mut series: impl Iterator<Item = f64>,
        mean_lag: f64,
        mut see: impl FnMut(f64),
    ) -> Self {
        let [first, second] = [series.next(), series.next()].map(Option::unwrap_or_default);
        let mut line = Self::after(2, second, second - first, mean_lag);
        for value in series {
            let error = value - line.level - line.slope;
            see(error);
            line.advance(error);
        }
        line
    }

    /// Takes in next year's point, which lies `error` above the line, and returns that point.
    pub(super) fn advance(&mut self, error: f64) -> f64 {
        let [weight, lag, square] = self.moments;
        self.moments = [
            self.decay * weight + 1.0,
            self.decay * (lag + weight),
            self.decay * (square + 2.0 * lag + weight),
        ];
        let [weight, lag, square] = self.moments;
        let step = error / (weight * square - lag * lag);
        let forecast = self.level + self.slope;
        self.level = forecast + step * square;
        self.slope += step * lag;
        forecast + error
    }
}

/// The standard deviation of `values` with fading weights, unbiased where they are independent.
pub(super) fn fading_deviation(values: &[f64], mean_lag: f64) -> f64 {
    let FadingMean { decay, weight, mean } =
        FadingMean::of(values.iter().copied().map(Some), mean_lag);
    let (mut squares, mut squared_weight) = (0.0, 0.0);
    for value in values {
        squares = decay * squares + (value - mean) * (value - mean);
        squared_weight = decay * decay * squared_weight + 1.0;
    }
    libm::sqrt(squares / (weight - squared_weight / weight))
}

/// The regression of each value of a series on the one before it.
pub(super) struct Autoregression {
    intercept: f64,
    pub(super) coefficient: f64,
    /// Of the residuals, with two degrees of freedom taken.
    pub(super) deviation: f64,
}

impl Autoregression {
    /// Fits at least four values. A constant series has the coefficient 0.
    pub(super) fn of(series: impl Iterator<Item = f64> + Clone) -> Self {
        let pairs = || series.clone().zip(series.clone().skip(1));
        let count = pairs().count() as f64;
        let line = Regression::through(pairs());
        let fit = Self { intercept: line.at(0.0), coefficient: line.slope(), deviation: 0.0 };
        let squares: f64 = fit.residuals(series).map(|residual| residual * residual).sum();
        Self { deviation: libm::sqrt(squares / (count - 2.0)), ..fit }
    }

    pub(super) fn residuals(
        &self,
        series: impl Iterator<Item = f64> + Clone,
    ) -> impl Iterator<Item = f64> {
        let pairs = series.clone().zip(series.skip(1));
        pairs.map(|(before, after)| after - self.intercept - self.coefficient * before)
    }
}

/// The level to which a member's `gaps` to the total revert.
pub(super) fn long_term_gap(
    gaps: impl Iterator<Item = f64> + Clone,
    settings: &Settings,
) -> Result<f64, Error> {
    Ok(match settings.gap_method {
        GapMethod::Autoregression => {
            let Autoregression { intercept, coefficient, .. } = Autoregression::of(gaps);
            if coefficient.abs() >= 1.0 {
                let reason = "gap method 1 (autoregression) meets a gap that does not revert";
                return Err(Error::NotIdentified { reason, place: Place::Nowhere });
            }
            intercept / (1.0 - coefficient)
        }
        GapMethod::Mean => FadingMean::of(gaps.map(Some), f64::INFINITY).mean,
        GapMethod::WeightedMean => FadingMean::of(gaps.map(Some), settings.h).mean,
        GapMethod::Extrapolated => {
            let line = Line::through(gaps, settings.h, drop);
            line.level + GAP_EXTRAPOLATION * line.slope
        }
    })
}

/// Writes a lower-triangular `factor` of the sample covariance of `rows`, which it overwrites.
///
/// This is Gram-Schmidt on the centred rows. It gives the Cholesky factor where one exists, and a
/// column of zeros for a row that depends on earlier ones: a hinge that was dropped, or one of more
/// populations than there are years.
pub(super) fn covariance_factor(rows: &mut [f64], row_len: usize, factor: &mut [f64]) {
    let count = rows.len() / row_len;
    let scale = libm::sqrt((row_len - 1) as f64);
    factor.fill(0.0);
    for (index, components) in factor.chunks_exact_mut(count).enumerate() {
        let (units, rest) = rows.split_at_mut(index * row_len);
        let row = &mut rest[..row_len];
        let mean = mean(row);
        row.iter_mut().for_each(|value| *value = (*value - mean) / scale);
        let whole = norm(row);
        for (component, unit) in components.iter_mut().zip(units.chunks_exact(row_len)) {
            *component = dot(row, unit);
            add_scaled(row, -*component, unit);
        }
        let left = norm(row);
        if left > DEPENDENT * whole {
            components[index] = left;
            row.iter_mut().for_each(|value| *value /= left);
        } else {
            row.fill(0.0);
        }
    }
}

/// As [`covariance_factor`], for the correlations. A constant row is independent of the others.
pub(super) fn correlation_factor(rows: &mut [f64], row_len: usize, factor: &mut [f64]) {
    covariance_factor(rows, row_len, factor);
    for (index, components) in factor.chunks_exact_mut(rows.len() / row_len).enumerate() {
        match norm(components) {
            0.0 => components[index] = 1.0,
            deviation => components.iter_mut().for_each(|component| *component /= deviation),
        }
    }
}

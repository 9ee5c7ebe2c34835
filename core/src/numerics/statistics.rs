//! Sample moments, the regression line and quantiles.

use super::linear::sum;
use crate::{Error, Place, check};

/// The mean; NaN of no values.
pub(crate) fn mean(values: &[f64]) -> f64 {
    sum(values) / values.len() as f64
}

/// The sample variance, with divisor `n - 1`; NaN of fewer than two values.
pub(crate) fn variance(values: &[f64]) -> f64 {
    covariance(values, values)
}

/// The sample covariance of two series of one length, with divisor `n - 1`.
pub(crate) fn covariance(left: &[f64], right: &[f64]) -> f64 {
    let (left_mean, right_mean) = (mean(left), mean(right));
    let products = left.iter().zip(right).map(|(x, y)| (x - left_mean) * (y - right_mean));
    products.sum::<f64>() / left.len().saturating_sub(1) as f64
}

/// A weighted least-squares line, built point by point from centred moments (West 1979).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Regression {
    /// The total weight.
    pub(crate) weight: f64,
    pub(crate) mean_x: f64,
    pub(crate) mean_y: f64,
    /// `Σ weight (x - mean_x)²`.
    pub(crate) spread_x: f64,
    /// `Σ weight (x - mean_x)(y - mean_y)`.
    pub(crate) spread_xy: f64,
    /// The weighted sum of squared residuals, summed from prediction errors so that it never cancels.
    pub(crate) residual_squares: f64,
}

impl Regression {
    /// The line through points `(x, y)` of equal weight.
    pub(crate) fn through(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut line = Self::default();
        points.into_iter().for_each(|(x, y)| line.add(x, y, 1.0));
        line
    }

    /// Takes in one point. A weight of 0 leaves it out.
    #[inline]
    pub(crate) fn add(&mut self, x: f64, y: f64, weight: f64) {
        if weight == 0.0 {
            return;
        }
        let (gap_x, gap_y) = (x - self.mean_x, y - self.mean_y);
        let share = weight / (self.weight + weight);
        let gain = self.weight * share;
        let spread_x = self.spread_x + gain * gap_x * gap_x;
        let miss = gap_y - self.slope() * gap_x;
        let unexplained = if spread_x > 0.0 { self.spread_x / spread_x } else { 1.0 };
        self.residual_squares += gain * miss * miss * unexplained;
        self.weight += weight;
        self.mean_x += share * gap_x;
        self.mean_y += share * gap_y;
        self.spread_x = spread_x;
        self.spread_xy += gain * gap_x * gap_y;
    }

    /// The slope; 0 while all points share one `x`.
    #[inline]
    pub(crate) fn slope(&self) -> f64 {
        if self.spread_x == 0.0 { 0.0 } else { self.spread_xy / self.spread_x }
    }

    /// The height of the line at `x`.
    #[inline]
    pub(crate) fn at(&self, x: f64) -> f64 {
        self.mean_y + self.slope() * (x - self.mean_x)
    }
}

/// The linearly interpolated quantile (type 7 of Hyndman and Fan 1996). It reorders `values`.
pub fn quantile(values: &mut [f64], level: f64) -> Result<f64, Error> {
    check::probability("the level of a quantile", level)?;
    let position = level * values.len().saturating_sub(1) as f64;
    let rank = position as usize;
    let below = order_statistic(values, rank)?;
    let above = values[rank + 1..].iter().copied().reduce(|a, b| if b < a { b } else { a });
    Ok(above.map_or(below, |above| below + (position - rank as f64) * (above - below)))
}

/// The value that sorting would put at `rank`, from 0. It is moved there, with nothing larger before
/// it and nothing smaller after it.
///
/// This is Hoare's (1961) selection. The one in `core` recurses, and may leave another order, and so
/// other sums, in another release of Rust.
pub(crate) fn order_statistic(values: &mut [f64], rank: usize) -> Result<f64, Error> {
    check::at_least("values for a quantile", values.len(), rank.saturating_add(1))?;
    if let Some(index) = values.iter().position(|value| !value.is_finite()) {
        return Err(Error::NotFinite { what: "the sample", place: Place::Index(index) });
    }
    let (mut start, mut end) = (0, values.len());
    for round in 1.. {
        // Scattered pivots keep sorted and patterned samples from taking quadratic time.
        let pivot = values[start + (super::random::mix(round) % (end - start) as u64) as usize];
        let smaller = start + move_to_front(&mut values[start..end], |value| value < pivot);
        if rank < smaller {
            end = smaller;
            continue;
        }
        start = smaller + move_to_front(&mut values[smaller..end], |value| value == pivot);
        if rank < start {
            break;
        }
    }
    Ok(values[rank])
}

/// Moves the chosen values to the front, without branching on them, and counts them.
fn move_to_front(values: &mut [f64], chosen: impl Fn(f64) -> bool) -> usize {
    let mut count = 0;
    for index in 0..values.len() {
        let take = chosen(values[index]);
        values.swap(count, index);
        count += usize::from(take);
    }
    count
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn moments_and_line_survive_a_large_offset() {
        let (x, y) = ([1.0, 1.0, 2.0, 4.0, 7.0].map(|x| 1e6 + x), [2.0, 4.0, 3.0, 7.0, 9.0]);
        assert_eq!([mean(&y), variance(&x), covariance(&x, &y)], [5.0, 6.5, 7.0]);
        let line = Regression::through(x.into_iter().zip(y));
        assert!((line.at(1e6 + 16.0) - 19.0).abs() < 1e-8);
        assert!((line.residual_squares - (34.0 - 28.0 * 28.0 / 26.0)).abs() < 1e-8);
    }

    #[test]
    fn a_weight_counts_as_repeats() {
        let mut weighted = Regression::default();
        for (x, y, weight) in
            [(9.0, f64::NAN, 0.0), (0.0, 1.0, 1.0), (1.0, 4.0, 2.0), (3.0, 5.0, 1.0)]
        {
            weighted.add(x, y, weight);
        }
        let repeated = Regression::through([(1.0, 4.0), (0.0, 1.0), (3.0, 5.0), (1.0, 4.0)]);
        assert!((weighted.slope() - repeated.slope()).abs() < 1e-14);
        assert!((weighted.residual_squares - repeated.residual_squares).abs() < 1e-14);
    }

    #[test]
    fn quantiles_agree_with_sorting() {
        let values: Vec<f64> = (0..200).map(|i| f64::from(i * i % 61)).collect();
        let mut sorted = values.clone();
        sorted.sort_by(f64::total_cmp);
        for (rank, &expected) in sorted.iter().enumerate() {
            assert_eq!(order_statistic(&mut values.clone(), rank), Ok(expected));
        }
        let at = |level| quantile(&mut [7.0, 1.0, 3.0], level).unwrap();
        assert_eq!([0.0, 0.25, 0.875, 1.0].map(at), [1.0, 2.0, 6.0, 7.0]);
        assert!(quantile(&mut [], 0.5).is_err() && quantile(&mut [1.0, f64::NAN], 0.5).is_err());
    }
}

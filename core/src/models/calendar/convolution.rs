//! Convolutions of exponentials, from which every formula of the model is built.
//!
//! `E(r0, …, rn; t)` is the convolution of the functions `exp(-ri t)`. It is symmetric in the
//! rates, positive, and smooth where they meet, so no formula divides by a difference of rates.

use crate::numerics::special::mean_decay;

/// Enough terms of the series for double precision when the rates lie within `1 / t` of each other.
const SERIES_TERMS: usize = 20;
/// The most rates in one convolution.
const MOST_RATES: usize = 4;

const RECIPROCAL_FACTORIALS: [f64; SERIES_TERMS + MOST_RATES] = {
    let (mut table, mut factorial, mut n) = ([1.0; SERIES_TERMS + MOST_RATES], 1.0, 1);
    while n < table.len() {
        factorial *= n as f64;
        table[n] = 1.0 / factorial;
        n += 1;
    }
    table
};

/// `E(0, rate; time) = (1 - exp(-rate time)) / rate`.
pub(super) fn decayed_time(rate: f64, time: f64) -> f64 {
    time * mean_decay(rate * time)
}

/// `E(rates; time)`. The rates may have either sign.
pub(super) fn convolve<const N: usize>(mut rates: [f64; N], time: f64) -> f64 {
    const { assert!(1 <= N && N <= MOST_RATES) };
    for sorted in 1..N {
        for index in (0..sorted).rev() {
            if rates[index + 1] < rates[index] {
                rates.swap(index, index + 1);
            }
        }
    }
    let is_clustered = |first: usize, last: usize| (rates[last] - rates[first]) * time <= 1.0;
    if is_clustered(0, N - 1) {
        return series(&rates, time);
    }
    // Divided differences, except over rates so close that they would cancel.
    let mut table = rates.map(|rate| libm::exp(-rate * time));
    for order in 1..N {
        for first in 0..N - order {
            let last = first + order;
            table[first] = if is_clustered(first, last) {
                series(&rates[first..=last], time)
            } else {
                (table[first] - table[first + 1]) / (rates[last] - rates[first])
            };
        }
    }
    table[0]
}

/// Taylor's series about the largest of the sorted `rates`, in which every term is positive.
///
/// Its coefficients are the complete homogeneous polynomials of the gaps to that rate.
#[inline(always)]
fn series(rates: &[f64], time: f64) -> f64 {
    let order = rates.len() - 1;
    let largest = rates[order];
    let mut polynomials = [1.0; MOST_RATES];
    let mut sum = RECIPROCAL_FACTORIALS[order];
    for factor in &RECIPROCAL_FACTORIALS[order + 1..order + SERIES_TERMS] {
        let mut polynomial = 0.0;
        for (partial, rate) in polynomials.iter_mut().zip(&rates[..order]) {
            polynomial += (largest - rate) * time * *partial;
            *partial = polynomial;
        }
        let term = polynomial * factor;
        sum += term;
        if term < 1e-17 * sum {
            break;
        }
    }
    (0..order).fold(sum * libm::exp(-largest * time), |product, _| product * time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn convolutions_match_a_matrix_exponential() {
        // The corner entry of the exponential of a bidiagonal matrix, by scaling and squaring.
        let cases = [
            (convolve([0.1], 3.0), 0.7408182206817179),
            (convolve([0.1, 0.1], 7.0), 3.4760971265398664),
            (convolve([0.0, 0.1277, 21.27], 0.001), 4.964526006683495e-07),
            (convolve([0.0953, 0.0953001, 21.27], 45.0), 0.0291384447235738),
            (convolve([0.0, -0.11, -0.015, 17.19], 105.0), 573873.881325491),
            (convolve([0.0, 42.54, 21.4, 0.2554], 1.0), 0.0009088065015403602),
            (convolve([0.0, 0.0, 1e-06, 2e-06], 0.5), 0.020833325520835156),
        ];
        for (got, expected) in cases {
            assert!((got / expected - 1.0_f64).abs() <= 1e-11, "{got} against {expected}");
        }
    }

    #[test]
    fn the_series_meets_the_divided_differences() {
        let [below, above] = [1.0 - 1e-15, 1.0 + 1e-15].map(|r| convolve([0.0, 0.3, 0.31, r], 1.0));
        assert!((below / above - 1.0).abs() <= 1e-14, "{below} against {above}");
    }
}

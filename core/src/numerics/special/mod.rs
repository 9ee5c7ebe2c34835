//! Special functions. An argument outside the domain, NaN included, gives NaN.

#[cfg(test)]
mod tests;

use core::f64::consts::FRAC_1_SQRT_2;

/// `ln 2π`.
pub(crate) const LN_TWO_PI: f64 = 1.837_877_066_409_345_6;
const FRAC_1_SQRT_TWO_PI: f64 = 0.398_942_280_401_432_7;
/// Enough terms of a series or continued fraction for shapes up to about 1e8.
const MAX_TERMS: u32 = 100_000;

/// The standard normal density.
pub(crate) fn normal_density(x: f64) -> f64 {
    FRAC_1_SQRT_TWO_PI * libm::exp(-0.5 * x * x)
}

/// The standard normal distribution function, which keeps its digits in the lower tail.
pub(crate) fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// The inverse of [`normal_cdf`]; infinite at 0 and 1.
///
/// Halley's method polishes formula 26.2.23 of Abramowitz and Stegun (1964).
pub(crate) fn normal_quantile(probability: f64) -> f64 {
    let (tail, sign) =
        if probability > 0.5 { (1.0 - probability, -1.0) } else { (probability, 1.0) };
    if tail == 0.0 {
        return sign * f64::NEG_INFINITY;
    }
    if tail == 0.5 {
        return 0.0;
    }
    let t = libm::sqrt(-2.0 * libm::log(tail));
    let mut x = (2.515517 + t * (0.802853 + t * 0.010328))
        / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
        - t;
    for _ in 0..3 {
        let excess = if tail > 0.25 {
            0.5 * libm::erf(x * FRAC_1_SQRT_2) + (0.5 - tail)
        } else {
            normal_cdf(x) - tail
        };
        let newton = excess / normal_density(x);
        x -= newton / (1.0 + 0.5 * x * newton);
    }
    sign * x
}

/// `ln(p / (1 - p))`.
#[inline]
pub(crate) fn logit(probability: f64) -> f64 {
    libm::log(probability / (1.0 - probability))
}

/// `1 / (1 + exp(-x))`, the inverse of [`logit`].
#[inline]
pub(crate) fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-x))
}

/// `ln(1 + exp(x))` without overflow. It is `-ln(1 - q)` at `x = logit q`.
#[inline]
pub(crate) fn softplus(x: f64) -> f64 {
    libm::log1p(libm::exp(-x.abs())) + if x > 0.0 { x } else { 0.0 }
}

/// `(1 - exp(-x)) / x`, the mean of `exp(-s)` over `[0, x]`; 1 at 0.
#[inline]
pub(crate) fn mean_decay(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { -libm::expm1(-x) / x }
}

/// `ln(1 + x) / x`; 1 at 0.
#[inline]
pub(crate) fn log1p_ratio(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { libm::log1p(x) / x }
}

/// `(x - ln(1 + x)) / x²`; 1/2 at 0.
pub(crate) fn log1p_remainder(x: f64) -> f64 {
    if x.abs() < 0.25 {
        // ln(1 + x) = 2 atanh(s) with s = x / (2 + x), whose series has odd powers only.
        let inverse = 1.0 / (2.0 + x);
        let s = x * inverse;
        let series = (1..=9).rev().fold(0.0, |rest, k| 1.0 / f64::from(2 * k + 1) + s * s * rest);
        inverse * (1.0 - 2.0 * s * inverse * series)
    } else {
        (1.0 - log1p_ratio(x)) / x
    }
}

/// `ln(mean^count exp(-mean) / Γ(count + 1))`, for a count that need not be whole.
///
/// Large counts take the saddle-point form of Loader (2000), in which nothing cancels.
pub(crate) fn poisson_log_mass(count: f64, mean: f64) -> f64 {
    if count == 0.0 {
        return -mean;
    }
    if count < 16.0 || mean < 0.5 * count {
        return count * libm::log(mean) - mean - libm::lgamma(count + 1.0);
    }
    let s = 1.0 / (count * count);
    let stirling =
        1.0 / 12.0 - s * (1.0 / 360.0 - s * (1.0 / 1260.0 - s / 1680.0 + s * s / 1188.0));
    let gap = (mean - count) / count;
    -count * gap * (gap * log1p_remainder(gap))
        - stirling / count
        - 0.5 * (LN_TWO_PI + libm::log(count))
}

/// The regularised incomplete gamma functions `(P, Q)`: the chances that a gamma variable of unit
/// scale lies below and above `x`.
pub(crate) fn incomplete_gamma(shape: f64, x: f64) -> (f64, f64) {
    if !(shape > 0.0 && x >= 0.0) {
        return (f64::NAN, f64::NAN);
    }
    if x == f64::INFINITY {
        return (1.0, 0.0);
    }
    let front = libm::exp(poisson_log_mass(shape, x));
    if x >= shape + 1.0 {
        let start = x + 1.0 - shape;
        let upper = front * shape / fraction(start, |k| (k * (shape - k), start + 2.0 * k));
        return (1.0 - upper, upper);
    }
    let (mut term, mut series) = (1.0, 1.0);
    for k in 1..MAX_TERMS {
        term *= x / (shape + f64::from(k));
        series += term;
        if term < 1e-17 * series {
            return (front * series, 1.0 - front * series);
        }
    }
    (f64::NAN, f64::NAN)
}

/// The chance that a chi-square variable exceeds `statistic`.
pub(crate) fn chi_square_tail(statistic: f64, degrees: f64) -> f64 {
    incomplete_gamma(0.5 * degrees, 0.5 * statistic).1
}

/// The regularised incomplete beta function `I_x(a, b)` (Abramowitz and Stegun 1964, 26.5.8).
pub(crate) fn incomplete_beta(a: f64, b: f64, x: f64) -> f64 {
    if !(a > 0.0 && b > 0.0 && (0.0..=1.0).contains(&x)) {
        return f64::NAN;
    }
    let log_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    let front = libm::exp(a * libm::log(x) + b * libm::log1p(-x) - log_beta);
    let near_side = |a: f64, b: f64, x: f64| {
        let term = |k: f64| {
            let m = libm::floor(0.5 * k);
            let numerator = if k == 2.0 * m { m * (b - m) } else { -(a + m) * (a + b + m) };
            (numerator * x / ((a + k - 1.0) * (a + k)), 1.0)
        };
        front / (a * fraction(1.0, term))
    };
    if x < (a + 1.0) / (a + b + 2.0) { near_side(a, b, x) } else { 1.0 - near_side(b, a, 1.0 - x) }
}

/// The chance that Student's t exceeds `statistic` in absolute value: the two-sided p-value.
pub(crate) fn student_two_sided(statistic: f64, degrees: f64) -> f64 {
    incomplete_beta(0.5 * degrees, 0.5, degrees / (degrees + statistic * statistic))
}

/// `start + a₁/(b₁ + a₂/(b₂ + …))` with `(a_k, b_k) = term(k)`, by the method of Lentz (1976).
fn fraction(start: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |value: f64| if value == 0.0 { 1e-300 } else { value };
    let (mut value, mut upper, mut lower) = (start, start, 0.0);
    for k in 1..MAX_TERMS {
        let (a, b) = term(f64::from(k));
        upper = nonzero(b + a / upper);
        lower = 1.0 / nonzero(b + a * lower);
        value *= upper * lower;
        if (upper * lower - 1.0).abs() <= f64::EPSILON {
            return value;
        }
    }
    f64::NAN
}

//! Exponentials and logarithms without branches, for any [`Real`].
//!
//! They differ from `libm` in the last bit on some inputs, so a quantity must use one or the other
//! on every route. `exp_m1` is within 2 units in the last place of it, and the rest within 1
//! unless they say otherwise.

use core::f64::consts::{LOG2_E, SQRT_2};

use super::real::{Real, larger, smaller};

/// `ln 2` in two parts. The first has 32 bits, so that its product with an exponent is exact.
const LN_2_HIGH: f64 = 2_977_044_471.0 / 4_294_967_296.0;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
const TWO_TO_52: f64 = (1_u64 << 52) as f64;
/// Adding this rounds a small number to a whole one, which then stands in the lowest bits.
const ROUNDER: f64 = 1.5 * TWO_TO_52;
const EXPONENT_BIAS: f64 = 1023.0;

/// `e^x`, with overflow to infinity and gradual underflow.
#[inline(always)]
pub(crate) fn exp<R: Real>(x: R) -> R {
    let (power, fraction) = reduce(larger(smaller(x, R::splat(710.0)), R::splat(-746.0)));
    // In two halves, since 2^power alone may overflow or be subnormal.
    let half = (power * 0.5 + ROUNDER) - ROUNDER;
    (fraction + 1.0) * power_of_two(half) * power_of_two(power - half)
}

/// `e^x - 1`, keeping its digits near 0.
#[inline(always)]
pub(crate) fn exp_m1<R: Real>(x: R) -> R {
    let (power, fraction) = reduce(larger(smaller(x, R::splat(710.0)), R::splat(-50.0)));
    let half_scale = power_of_two(power - 1.0);
    (half_scale * fraction + (half_scale - 0.5)) * 2.0
}

/// `e^x` for `x` at most 0, within 3 units in the last place. It stops falling at 3e-308.
///
/// This and [`quick_decay`] trade half the multiplications of a series for one division.
#[inline(always)]
pub(crate) fn quick_exp<R: Real>(x: R) -> R {
    let (power, rest) = split(larger(x, R::splat(-708.0)));
    let (even, odd) = pade(rest);
    (even + odd) / (even - odd) * power_of_two(power)
}

/// `1 - e^-x` for `x` from 0 to 1, within 3 units in the last place.
#[inline(always)]
pub(crate) fn quick_decay<R: Real>(x: R) -> R {
    let (even, odd) = pade(x);
    (odd + odd) / (even + odd)
}

/// Padé's approximant of degree 7, `e^x = (even + odd) / (even - odd)`, which errs by `2e-16 x^15`.
#[inline(always)]
fn pade<R: Real>(x: R) -> (R, R) {
    let square = x * x;
    let even = ((square * 56.0 + 25_200.0) * square + 1_995_840.0) * square + 17_297_280.0;
    (even, (((square + 1512.0) * square + 277_200.0) * square + 8_648_640.0) * x)
}

/// The whole `power` and the `rest` for which `x = power ln 2 + rest`.
#[inline(always)]
fn split<R: Real>(x: R) -> (R, R) {
    let power = (x * LOG2_E + ROUNDER) - ROUNDER;
    (power, (x - power * LN_2_HIGH) - power * LN_2_LOW)
}

/// The whole `power` and the `fraction` for which `e^x = 2^power (1 + fraction)`.
#[inline(always)]
fn reduce<R: Real>(x: R) -> (R, R) {
    let (power, r) = split(x);
    // Taylor's series to r^13 leaves 4e-18 at |r| = ln(2)/2. Estrin's order keeps the chain short.
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (r * (1.0 / 6.0) + 0.5) + (r * (1.0 / 120.0) + 1.0 / 24.0) * r2;
    let middle = (r * (1.0 / 5040.0) + 1.0 / 720.0) + (r * (1.0 / 362_880.0) + 1.0 / 40_320.0) * r2;
    let high = (r * (1.0 / 39_916_800.0) + 1.0 / 3_628_800.0)
        + (r * (1.0 / 6_227_020_800.0) + 1.0 / 479_001_600.0) * r2;
    (power, r + (low + (middle + high * r4) * r4) * r2)
}

/// `2^power`, for a whole `power` from -1022 to 1023.
#[inline(always)]
fn power_of_two<R: Real>(power: R) -> R {
    (power + (ROUNDER + EXPONENT_BIAS)).low_bits_to_exponent()
}

/// The natural logarithm: minus infinity at 0, NaN below.
#[inline(always)]
pub(crate) fn ln<R: Real>(x: R) -> R {
    let smallest_normal = R::splat(f64::MIN_POSITIVE);
    let normal = x.if_below(smallest_normal, x * TWO_TO_52, x);
    let bias = x.if_below(smallest_normal, R::splat(EXPONENT_BIAS + 52.0), R::splat(EXPONENT_BIAS));
    let power = (normal.exponent_to_low_bits().or_bits(TWO_TO_52.to_bits()) - TWO_TO_52) - bias;
    let mantissa = normal.and_bits((1 << 52) - 1).or_bits(1.0_f64.to_bits());
    // x = 2^power (1 + f), with 1 + f between 1/sqrt(2) and sqrt(2).
    let power = mantissa.if_below(R::splat(SQRT_2), power, power + 1.0);
    let f = mantissa.if_below(R::splat(SQRT_2), mantissa, mantissa * 0.5) - 1.0;

    // ln(1 + f) = 2 atanh(s) = 2s + s (2z/3 + 2z^2/5 + ...), and 2s = f - s f.
    let s = f / (f + 2.0);
    let z = s * s;
    let z2 = z * z;
    let z4 = z2 * z2;
    let low = (z * (2.0 / 5.0) + 2.0 / 3.0) + (z * (2.0 / 9.0) + 2.0 / 7.0) * z2;
    let middle = (z * (2.0 / 13.0) + 2.0 / 11.0) + (z * (2.0 / 17.0) + 2.0 / 15.0) * z2;
    let series = (low + (middle + (z * (2.0 / 21.0) + 2.0 / 19.0) * z4) * z4) * z;
    let half_square = f * f * 0.5;
    let small_terms = s * (half_square + series) + power * LN_2_LOW;
    let logarithm = power * LN_2_HIGH + (f - (half_square - small_terms));

    let zero = R::splat(0.0);
    let at_most_zero = x.if_below(zero, R::splat(f64::NAN), R::splat(f64::NEG_INFINITY));
    // Infinity and NaN are their own logarithms.
    x.if_below(R::splat(f64::INFINITY), zero.if_below(x, logarithm, at_most_zero), x)
}

/// `ln(1 + x)`, keeping its digits near 0.
#[inline(always)]
pub(crate) fn ln_1p<R: Real>(x: R) -> R {
    let sum = x + 1.0;
    // What rounding took from the sum, to first order; undefined where the sum is 0 or infinite.
    let correction = (x - (sum - 1.0)) / sum;
    ln(sum) + correction.if_below(R::splat(1.0), correction, R::splat(0.0))
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::numerics::dispatch::{Kernel, at_every_width};

    fn inputs() -> Vec<f64> {
        let edges = [0.0, 1.0, -1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, f64::MAX, 709.78];
        let even = (0..40_000).map(|step| -750.0 + 0.036_7 * f64::from(step));
        let small = (0..40_000).map(|step| -2.0 + 0.000_100_3 * f64::from(step));
        let spread = even.clone().map(libm::exp).filter(|&x| x > 0.0).step_by(2).take(16_000);
        edges.into_iter().chain(even).chain(small).chain(spread).collect()
    }

    fn assert_within(ulps: u64, ours: fn(f64) -> f64, reference: fn(f64) -> f64, floor: f64) {
        for x in inputs().into_iter().filter(|x| *x == 0.0 || x.is_nan() || x.abs() >= floor) {
            let (got, expected) = (ours(x), reference(x));
            let is_close = got.to_bits().abs_diff(expected.to_bits()) <= ulps && !got.is_nan();
            assert!(
                is_close || (got.is_nan() && expected.is_nan()),
                "{x:e}: {got:e}, {expected:e}"
            );
        }
    }

    #[test]
    fn each_function_keeps_its_error_budget_against_libm() {
        assert_within(1, exp, libm::exp, 0.0);
        assert_within(2, exp_m1, libm::expm1, 1e-300);
        assert_within(1, ln, libm::log, 0.0);
        assert_within(1, ln_1p, libm::log1p, 0.0);
    }

    #[test]
    fn the_quick_functions_keep_their_error_budget_in_their_ranges() {
        for x in inputs() {
            let (got, expected) = match x {
                -708.0..0.0 => (quick_exp(x), libm::exp(x)),
                1e-300..=1.0 => (quick_decay(x), -libm::expm1(-x)),
                _ => continue,
            };
            assert!(got.to_bits().abs_diff(expected.to_bits()) <= 3, "{x:e}: {got:e}");
        }
    }

    struct AllFunctions(Vec<f64>);

    impl Kernel for AllFunctions {
        type Output = Vec<u64>;

        #[inline(always)]
        fn run<R: Real>(self) -> Vec<u64> {
            let count = self.0.len();
            let mut outputs = std::vec![0.0; 5 * count];
            for start in (0..count).step_by(R::WIDTH) {
                let x = R::load(&self.0[start..]);
                for (row, y) in [exp(x), exp_m1(x), ln(x), ln_1p(x), -x.sqrt()].iter().enumerate() {
                    y.store(&mut outputs[row * count + start..]);
                }
            }
            outputs.iter().map(|y| if y.is_nan() { 1 } else { y.to_bits() }).collect()
        }
    }

    #[test]
    fn every_width_gives_the_same_bits() {
        let outputs = at_every_width(|| AllFunctions(inputs()));
        assert!(outputs.iter().all(|output| *output == outputs[0]));
    }
}

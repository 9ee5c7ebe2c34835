//! A long product of positive numbers, for the price of one logarithm.

use core::f64::consts::LN_2;

use crate::numerics::elementary::ln;
use crate::numerics::real::Real;

const TWO_TO_52: f64 = (1_u64 << 52) as f64;
const EXPONENT_BIAS: f64 = 1023.0;

/// `mantissa · 2^power`, which neither overflows nor underflows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Product<R = f64> {
    /// From 1 up to 2.
    mantissa: R,
    /// A whole number; NaN once a factor has not been a positive normal number.
    power: R,
}

impl<R: Real> Product<R> {
    #[inline(always)]
    pub(crate) fn one() -> Self {
        Self { mantissa: R::splat(1.0), power: R::splat(0.0) }
    }

    #[inline(always)]
    pub(crate) fn multiply(&mut self, factor: R) {
        let value = self.mantissa * factor;
        let power =
            value.exponent_to_low_bits().or_bits(TWO_TO_52.to_bits()) - (TWO_TO_52 + EXPONENT_BIAS);
        // Times 0, infinity and NaN give NaN.
        let fault = value.if_below(R::splat(f64::MIN_POSITIVE), R::splat(f64::NAN), value * 0.0);
        self.mantissa = value.and_bits((1 << 52) - 1).or_bits(1.0_f64.to_bits());
        self.power = self.power + (power + fault);
    }

    #[inline(always)]
    pub(super) fn include(&mut self, other: &Self) {
        self.multiply(other.mantissa);
        self.power = self.power + other.power;
    }

    #[inline(always)]
    pub(crate) fn ln(&self) -> R {
        ln(self.mantissa) + self.power * LN_2
    }
}

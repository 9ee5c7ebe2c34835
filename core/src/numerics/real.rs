//! One body of arithmetic for one number or for several side by side.
//!
//! Every operation of [`Real`] is exact or correctly rounded, and acts on each lane alone, so a
//! lane's bits do not depend on the width. Put independent problems in the lanes (paths, sets of
//! parameters), never the terms of one sum.

use core::ops::{Add, Div, Mul, Neg, Sub};

/// The most lanes that any [`Real`] has. Size workspaces by this, so that they suit every machine.
pub(crate) const MAX_WIDTH: usize = 8;

/// An `f64`, or a vector of them.
pub(crate) trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    /// The number of lanes; it divides [`MAX_WIDTH`].
    const WIDTH: usize;

    /// `value` in every lane.
    fn splat(value: f64) -> Self;

    /// The first [`WIDTH`](Self::WIDTH) of `values`.
    fn load(values: &[f64]) -> Self;

    /// Writes the lanes to the start of `values`.
    fn store(self, values: &mut [f64]);

    fn sqrt(self) -> Self;

    /// `then` in the lanes where `self < bound`, and `otherwise` in the rest, NaN included.
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self;

    /// The bits that are set in both.
    fn and_bits(self, mask: u64) -> Self;

    /// The bits that are set in either.
    fn or_bits(self, mask: u64) -> Self;

    /// The lowest 12 bits, moved up to be the sign and exponent.
    fn low_bits_to_exponent(self) -> Self;

    /// The sign and exponent, moved down to be the lowest 12 bits.
    fn exponent_to_low_bits(self) -> Self;
}

/// The larger of two numbers; `first` if they tie or either is NaN.
///
/// `f64::max` leaves the sign of a tie between zeros to the compiler, and hides NaN.
#[inline(always)]
pub(crate) fn larger<R: Real>(first: R, second: R) -> R {
    first.if_below(second, second, first)
}

/// The smaller of two numbers; `first` if they tie or either is NaN.
#[inline(always)]
pub(crate) fn smaller<R: Real>(first: R, second: R) -> R {
    second.if_below(first, second, first)
}

impl Real for f64 {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        values[0]
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        values[0] = self;
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        libm::sqrt(self)
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        if self < bound { then } else { otherwise }
    }

    #[inline(always)]
    fn and_bits(self, mask: u64) -> Self {
        Self::from_bits(self.to_bits() & mask)
    }

    #[inline(always)]
    fn or_bits(self, mask: u64) -> Self {
        Self::from_bits(self.to_bits() | mask)
    }

    #[inline(always)]
    fn low_bits_to_exponent(self) -> Self {
        Self::from_bits(self.to_bits() << 52)
    }

    #[inline(always)]
    fn exponent_to_low_bits(self) -> Self {
        Self::from_bits(self.to_bits() >> 52)
    }
}

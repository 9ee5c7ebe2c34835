//! Two vectors in step, so that one's arithmetic fills the other's waits.

use core::ops::{Add, Div, Mul, Neg, Sub};

use crate::numerics::real::Real;

/// A [`Real`] of twice the width, which may pass `MAX_WIDTH`.
#[derive(Clone, Copy)]
pub(super) struct Pair<R>(R, R);

macro_rules! operators {
    ($($operator:ident::$method:ident),*) => {$(
        impl<R: Real> $operator for Pair<R> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        }

        impl<R: Real> $operator<f64> for Pair<R> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    )*};
}

operators!(Add::add, Sub::sub, Mul::mul, Div::div);

macro_rules! on_each_half {
    ($($method:ident($($mask:ident)?)),*) => {$(
        #[inline(always)]
        fn $method(self $(, $mask: u64)?) -> Self {
            Self(self.0.$method($($mask)?), self.1.$method($($mask)?))
        }
    )*};
}

impl<R: Real> Neg for Pair<R> {
    type Output = Self;

    on_each_half!(neg());
}

impl<R: Real> Real for Pair<R> {
    const WIDTH: usize = 2 * R::WIDTH;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(R::splat(value), R::splat(value))
    }

    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        let (low, high) = values[..Self::WIDTH].split_at(R::WIDTH);
        Self(R::load(low), R::load(high))
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        let (low, high) = values[..Self::WIDTH].split_at_mut(R::WIDTH);
        self.0.store(low);
        self.1.store(high);
    }

    #[inline(always)]
    fn if_below(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(
            self.0.if_below(bound.0, then.0, otherwise.0),
            self.1.if_below(bound.1, then.1, otherwise.1),
        )
    }

    on_each_half!(
        sqrt(),
        and_bits(mask),
        or_bits(mask),
        low_bits_to_exponent(),
        exponent_to_low_bits()
    );
}

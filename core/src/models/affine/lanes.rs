//! The two ways in which a likelihood fills vector lanes. Both do the same operations on each number.

use core::marker::PhantomData;

use crate::numerics::real::Real;

/// What the lanes hold where the work on many items, such as cohorts or terms, is alike.
pub(crate) trait Lanes {
    /// One number for each set of parameters.
    type Set: Real;
    /// One for each set and each of [`ITEMS`](Self::ITEMS) neighbouring items.
    type Wide: Real;
    const ITEMS: usize = Self::Wide::WIDTH / Self::Set::WIDTH;

    /// `value` for every item.
    fn for_items(value: Self::Set) -> Self::Wide;

    /// The first items of `data`, for every set.
    fn for_sets(data: &[f64]) -> Self::Wide;
}

/// A set of parameters in each lane, and one item at a time.
pub(crate) struct ManySets<R>(PhantomData<R>);

impl<R: Real> Lanes for ManySets<R> {
    type Set = R;
    type Wide = R;

    #[inline(always)]
    fn for_items(value: R) -> R {
        value
    }

    #[inline(always)]
    fn for_sets(data: &[f64]) -> R {
        R::splat(data[0])
    }
}

/// One set of parameters, and an item in each lane.
pub(crate) struct OneSet<R = f64>(PhantomData<R>);

impl<R: Real> Lanes for OneSet<R> {
    type Set = f64;
    type Wide = R;

    #[inline(always)]
    fn for_items(value: f64) -> R {
        R::splat(value)
    }

    #[inline(always)]
    fn for_sets(data: &[f64]) -> R {
        R::load(data)
    }
}

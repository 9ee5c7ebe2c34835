//! Running a generic kernel at the widest vectors that this processor has.
//!
//! This is the only module of the core with `unsafe` code.

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
#[allow(unsafe_code)]
mod x86;

use super::real::Real;

/// Work written once for every width.
///
/// Mark `run`, and every function or closure that it hands a [`Real`] to, `#[inline(always)]`.
/// Only code inlined into the dispatcher is compiled for the wider instructions; anything else
/// gives the same bits, many times slower. Plain loops over `f64` in `run` are widened too.
pub(crate) trait Kernel {
    type Output;

    fn run<R: Real>(self) -> Self::Output;
}

/// Runs `kernel` on the widest instruction set available.
pub(crate) fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return x86::run_at_most(super::real::MAX_WIDTH, kernel);
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    kernel.run::<f64>()
}

/// The outputs of a kernel at each width that this processor has, the scalar one first.
#[cfg(test)]
pub(crate) fn at_every_width<K: Kernel>(kernel: impl Fn() -> K) -> std::vec::Vec<K::Output> {
    let scalar = core::iter::once(kernel().run::<f64>());
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let scalar = scalar.chain([2, 4, 8].map(|width| x86::run_at_most(width, kernel())));
    scalar.collect()
}

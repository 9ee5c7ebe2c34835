//! The C ABI of makeham. `include/makeham.h` is generated from this crate.
//!
//! # Safety
//!
//! Every function has the same contract. Each pointer is null or valid for the length beside it
//! (one element, where there is no length) until the call returns, and no output, workspace or
//! message overlaps any other argument. Null and misaligned pointers and negative lengths are
//! refused with a status.

#![no_std]
#![allow(
    unsafe_op_in_unsafe_fn,
    clippy::missing_safety_doc,
    reason = "the one contract above covers every function and every pointer it reads"
)]
#![allow(clippy::too_many_arguments, reason = "the ABI has no structs: see docs/c-abi.md")]

#[cfg(any(feature = "std", test))]
extern crate std;

mod support;

mod model;

mod valuation;

mod capital;

mod scenarios;

mod price;

mod backtest;

mod affine;

mod gapc;

mod trend;

mod forward;

mod calendar;

mod deaths_curve;

mod numerics;

#[doc(hidden)]
pub mod selftest;

pub use affine::*;
pub use backtest::*;
pub use calendar::*;
pub use capital::*;
pub use deaths_curve::*;
pub use forward::*;
pub use gapc::*;
pub use model::*;
pub use numerics::*;
pub use price::*;
pub use scenarios::*;
pub use selftest::{mkh_selftest, mkh_selftest_workspace_len};
pub use support::basis::*;
pub use support::status::*;
pub use trend::*;
pub use valuation::*;

/// The version of the ABI, from 1. It rises when functions are added; none is ever taken away.
#[unsafe(no_mangle)]
pub extern "C" fn mkh_abi_version() -> i32 {
    1
}

/// Without the standard library a panic, which would be a bug, cannot be caught: stop the thread.
#[cfg(all(feature = "panic-handler", not(feature = "std"), not(test)))]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    #[cfg(target_arch = "wasm32")]
    core::arch::wasm32::unreachable();
    #[cfg(not(target_arch = "wasm32"))]
    loop {
        core::hint::spin_loop();
    }
}

//! The frame around every call.

use core::ffi::c_char;
use core::fmt::Write;

use super::float_mode::DefaultMode;
use super::status::MKH_OK;
use super::{Failure, Text, output};

/// Runs `body` in the default floating-point mode, and turns its outcome into a status and a
/// message. Nothing unwinds into the host.
pub(crate) unsafe fn guard(
    message: *mut c_char,
    message_len: i32,
    mut body: impl FnMut() -> Result<(), Failure>,
) -> i32 {
    let message = output("message", message.cast(), message_len).unwrap_or_default();
    let _mode = DefaultMode::enter();
    run(&mut body, Text::new(message))
}

/// Never inlined, so that no arithmetic is moved across the change of mode.
#[inline(never)]
fn run(body: &mut dyn FnMut() -> Result<(), Failure>, mut message: Text<'_>) -> i32 {
    #[cfg(feature = "std")]
    let outcome = std::panic::catch_unwind(core::panic::AssertUnwindSafe(body))
        .unwrap_or(Err(Failure::Panic));
    #[cfg(not(feature = "std"))]
    let outcome = body();
    let Err(failure) = outcome else { return MKH_OK };
    // Text cuts a long message short and never fails.
    let _ = write!(message, "{failure}");
    failure.status()
}

//! The self-test: every C function, called on the inputs of `ffi/vectors`, must give the bits there.
//!
//! The Rust items here serve the command line and the tests, and are no part of the interface.

mod case;
mod functions;
mod reader;

use core::ffi::c_char;
use core::fmt;

pub use case::Case;
pub use functions::{
    Argument, CONSTANTS, DESCRIPTIONS, Element, FUNCTIONS, Function, Kind, VECTORS,
};
pub use reader::for_each_case;

use crate::support::{Failure, Output, guard, output, split_workspace};

/// Doubles that hold the arrays and the workspace of any case.
///
/// cbindgen:ignore
pub const WORKSPACE_LEN: usize = 65_536;

/// A case that could not be read, or that gave other bits.
#[derive(Clone, Copy, Debug)]
pub struct Fault<'a> {
    /// The case or array at fault.
    pub case: &'a str,
    /// What is wrong; `detail` completes it.
    pub problem: &'static str,
    /// The word or the result concerned.
    pub detail: &'a str,
}

impl fmt::Display for Fault<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "case {}: {} {}", self.case, self.problem, self.detail)
    }
}

/// The workspace of `mkh_selftest`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_selftest_workspace_len(
    workspace_len: *mut i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        Output::new("workspace_len", workspace_len)?.set_len(WORKSPACE_LEN);
        Ok(())
    })
}

/// Calls every function on built-in inputs and compares each bit of the results.
///
/// Returned: the number of `cases` run. Status `MKH_SELFTEST_FAILED`: the message names the first
/// case that differs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mkh_selftest(
    cases: *mut i32,
    workspace: *mut f64,
    workspace_len: i32,
    message: *mut c_char,
    message_len: i32,
) -> i32 {
    guard(message, message_len, || {
        let cases = Output::new("cases", cases)?;
        let (_, memory) =
            split_workspace(output("workspace", workspace, workspace_len)?, 0, WORKSPACE_LEN)?;
        let mut count = 0;
        for (_, text) in VECTORS {
            for_each_case(text, memory, &mut |case| {
                count += 1;
                case.compare()
            })
            .map_err(Failure::Selftest)?;
        }
        cases.set(count);
        Ok(())
    })
}

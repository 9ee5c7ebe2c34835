//! Status numbers. They are only ever added to.

use core::fmt;

use makeham::Error;

/// Success: the results have been written.
pub const MKH_OK: i32 = 0;
/// A pointer that is needed is null, or an array is not aligned for its type.
pub const MKH_BAD_POINTER: i32 = 1;
/// A length is negative, or does not agree with the other arguments.
pub const MKH_BAD_LENGTH: i32 = 2;
/// A number or a setting lies outside its domain.
pub const MKH_INVALID_INPUT: i32 = 3;
/// The workspace is too short; the message states the need.
pub const MKH_WORKSPACE_TOO_SMALL: i32 = 4;
/// There are too few ages, years, cohorts or scenarios.
pub const MKH_TOO_LITTLE_DATA: i32 = 5;
/// A size passes one of the stated limits.
pub const MKH_LIMIT_EXCEEDED: i32 = 6;
/// A cell or other input that cannot be done without is missing.
pub const MKH_MISSING_DATA: i32 = 7;
/// The table or model does not cover an age.
pub const MKH_AGE_OUT_OF_RANGE: i32 = 8;
/// An iteration stopped short of its tolerance.
pub const MKH_NOT_CONVERGED: i32 = 9;
/// A matrix is singular or not positive definite.
pub const MKH_SINGULAR: i32 = 10;
/// The data cannot determine the parameters.
pub const MKH_NOT_IDENTIFIED: i32 = 11;
/// Valid input led to an overflow or an undefined value.
pub const MKH_NOT_FINITE: i32 = 12;
/// A best-estimate survival curve rises or leaves the range from 0 to 1.
pub const MKH_IMPROPER_CURVE: i32 = 13;
/// No solution meets the constraints.
pub const MKH_INFEASIBLE: i32 = 14;
/// The model or method does not offer what was asked.
pub const MKH_UNSUPPORTED: i32 = 15;
/// The packed model was cut short, edited out of range, or is none.
pub const MKH_BAD_MODEL: i32 = 16;
/// A case of the self-test gave other bits; the message names it.
pub const MKH_SELFTEST_FAILED: i32 = 17;
/// A fault of the library itself.
pub const MKH_INTERNAL_ERROR: i32 = 18;

/// Why a call failed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Failure {
    Core(Error),
    Null(&'static str),
    Misaligned(&'static str),
    NegativeLength(&'static str),
    Selftest(crate::selftest::Fault<'static>),
    #[cfg(feature = "std")]
    Panic,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Core(error)
    }
}

impl Failure {
    pub(super) fn status(&self) -> i32 {
        match self {
            Self::Null(_) | Self::Misaligned(_) => MKH_BAD_POINTER,
            Self::NegativeLength(_) | Self::Core(Error::LengthMismatch { .. }) => MKH_BAD_LENGTH,
            Self::Core(Error::InvalidInput { .. }) => MKH_INVALID_INPUT,
            Self::Core(Error::WorkspaceTooSmall { .. }) => MKH_WORKSPACE_TOO_SMALL,
            Self::Core(Error::TooLittleData { .. }) => MKH_TOO_LITTLE_DATA,
            Self::Core(Error::LimitExceeded { .. }) => MKH_LIMIT_EXCEEDED,
            Self::Core(Error::MissingData { .. }) => MKH_MISSING_DATA,
            Self::Core(Error::AgeOutOfRange { .. }) => MKH_AGE_OUT_OF_RANGE,
            Self::Core(Error::NotConverged { .. }) => MKH_NOT_CONVERGED,
            Self::Core(Error::Singular { .. }) => MKH_SINGULAR,
            Self::Core(Error::NotIdentified { .. }) => MKH_NOT_IDENTIFIED,
            Self::Core(Error::NotFinite { .. }) => MKH_NOT_FINITE,
            Self::Core(Error::ImproperCurve { .. }) => MKH_IMPROPER_CURVE,
            Self::Core(Error::Infeasible { .. }) => MKH_INFEASIBLE,
            Self::Core(Error::Unsupported { .. }) => MKH_UNSUPPORTED,
            Self::Core(Error::BadPackedModel { .. }) => MKH_BAD_MODEL,
            Self::Selftest(_) => MKH_SELFTEST_FAILED,
            _ => MKH_INTERNAL_ERROR,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Core(error) => error.fmt(out),
            Self::Null(name) => write!(out, "{name} is a null pointer"),
            Self::Misaligned(name) => write!(out, "{name} is not aligned for its type"),
            Self::NegativeLength(name) => write!(out, "the length of {name} is negative or vast"),
            Self::Selftest(fault) => fault.fmt(out),
            #[cfg(feature = "std")]
            Self::Panic => out.write_str("a fault in makeham itself; please report this call"),
        }
    }
}

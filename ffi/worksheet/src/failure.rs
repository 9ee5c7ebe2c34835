//! Why a call failed, and the record of the latest failures.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::CellError;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

/// The error value that the cell shows, and the reason that it cannot show.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) error: CellError,
    pub(crate) reason: String,
}

impl Failure {
    /// A `#VALUE!`.
    pub(crate) fn new(reason: impl Into<String>) -> Self {
        Self { error: CellError::VALUE, reason: reason.into() }
    }
}

impl From<makeham::Error> for Failure {
    fn from(error: makeham::Error) -> Self {
        Self::new(error.to_string())
    }
}

/// Returns a `#VALUE!` whose reason is formatted from the arguments.
macro_rules! refuse {
    ($($reason:tt)+) => {
        return Err($crate::failure::Failure::new(format!($($reason)+)))
    };
}
pub(crate) use refuse;

/// The function and the reason of the latest distinct failures, newest first. No calculation
/// reads them.
pub(crate) fn latest() -> MutexGuard<'static, VecDeque<(&'static str, String)>> {
    static LATEST: Mutex<VecDeque<(&str, String)>> = Mutex::new(VecDeque::new());
    LATEST.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn record(function: &'static str, reason: String) {
    const KEPT: usize = 20;
    let (mut latest, entry) = (latest(), (function, reason));
    latest.retain(|earlier| *earlier != entry);
    latest.push_front(entry);
    latest.truncate(KEPT);
}

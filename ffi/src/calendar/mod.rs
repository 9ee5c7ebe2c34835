//! The calendar-year model of Hainaut (2023), its cohort benchmark, and old-age smoothing.

mod annuity;
mod cohort;
mod fit;
mod process;
mod settings;

pub use annuity::*;
pub use cohort::*;
pub use fit::*;
pub use process::*;
pub use settings::*;

use core::ops::Range;

use makeham::models::calendar::{CalendarModel, Process};
use makeham::models::packed::Packed;

use crate::support::{Failure, input, whole_number};

/// The parameters and state of a packed model that must be of this family.
unsafe fn open_process<'a>(model: *const f64, model_len: i32) -> Result<Process<'a>, Failure> {
    Ok(CalendarModel::from_packed(Packed::new(input("model", model, model_len)?)?)?.process()?)
}

/// The numbers of so many `paths` from `first_path`.
fn path_range(first_path: f64, paths: usize) -> Result<Range<u64>, Failure> {
    let first = whole_number("the first path", first_path)?;
    Ok(first..first + paths as u64)
}

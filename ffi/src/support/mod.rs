//! What every C function shares: statuses, the guard around a call, and checked arguments.

pub(crate) mod status;

pub(crate) mod basis;
mod float_mode;
mod guard;
mod pointers;
mod settings;
mod text;

pub(crate) use basis::BasisSettings;
pub(crate) use guard::guard;
pub(crate) use pointers::{Output, check_length, deliver, input, output, split_workspace};
pub(crate) use settings::{Setting, count, read_settings, whole_number};
pub(crate) use status::Failure;
pub(crate) use text::Text;

use makeham::life::{Extent, Observations, Span};
use makeham::models::Model;

/// The ages and years of a grid.
pub(crate) fn extent(
    first_age: i32,
    last_age: i32,
    first_year: i32,
    last_year: i32,
) -> Result<Extent, Failure> {
    Ok(Extent::new(Span::new(first_age, last_age), Span::new(first_year, last_year))?)
}

/// Deaths and central exposures; with no exposures, `deaths` holds central death rates.
pub(crate) unsafe fn observations<'a>(
    extent: Extent,
    deaths: *const f64,
    deaths_len: i32,
    exposures: *const f64,
    exposures_len: i32,
) -> Result<Observations<'a>, Failure> {
    let deaths = input("deaths", deaths, deaths_len)?;
    Ok(match input("exposures", exposures, exposures_len)? {
        [] => Observations::from_rates(extent, deaths)?,
        exposures => Observations::from_counts(extent, deaths, exposures)?,
    })
}

/// A packed model of any family, checked.
pub(crate) unsafe fn open_model<'a>(
    model: *const f64,
    model_len: i32,
) -> Result<Model<'a>, Failure> {
    Ok(Model::open(input("model", model, model_len)?)?)
}

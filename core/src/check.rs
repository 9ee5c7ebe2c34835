//! Checks on a caller's numbers and lengths. NaN fails every one.

use crate::{Error, Place};

/// `value`, if it is finite and `holds`.
pub(crate) fn that(
    name: &'static str,
    value: f64,
    holds: bool,
    expected: &'static str,
) -> Result<f64, Error> {
    if holds && value.is_finite() { Ok(value) } else { Err(Error::invalid(name, value, expected)) }
}

pub(crate) fn finite(name: &'static str, value: f64) -> Result<f64, Error> {
    that(name, value, true, "finite")
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    that(name, value, value > 0.0, "finite and above 0")
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    that(name, value, value >= 0.0, "finite and at least 0")
}

pub(crate) fn probability(name: &'static str, value: f64) -> Result<f64, Error> {
    that(name, value, (0.0..=1.0).contains(&value), "between 0 and 1")
}

/// Applies `check` to each entry, and names the index of the first that fails.
pub(crate) fn each(
    name: &'static str,
    values: &[f64],
    check: impl Fn(&'static str, f64) -> Result<f64, Error>,
) -> Result<(), Error> {
    for (index, &value) in values.iter().enumerate() {
        check(name, value).map_err(|error| error.at(Place::Index(index)))?;
    }
    Ok(())
}

pub(crate) fn length(name: &'static str, given: usize, needed: usize) -> Result<(), Error> {
    if given == needed { Ok(()) } else { Err(Error::LengthMismatch { name, needed, given }) }
}

pub(crate) fn at_least(what: &'static str, given: usize, needed: usize) -> Result<(), Error> {
    if given >= needed { Ok(()) } else { Err(Error::TooLittleData { what, needed, given }) }
}

pub(crate) fn at_most(what: &'static str, given: usize, limit: usize) -> Result<(), Error> {
    if given <= limit {
        Ok(())
    } else {
        Err(Error::LimitExceeded { what, limit: limit as u64, given: given as u64 })
    }
}

/// A computed `value`, unless it overflowed or is undefined.
pub(crate) fn result(what: &'static str, value: f64) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::NotFinite { what, place: Place::Nowhere })
    }
}

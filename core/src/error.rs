//! The one error type: plain data that says what went wrong, where, and what would have worked.

use core::fmt;

/// Where in the input a fault lies.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Place {
    /// The fault has no position.
    Nowhere,
    /// An age in whole years.
    Age(i32),
    /// A calendar year.
    Year(i32),
    /// One cell of a grid.
    Cell {
        /// Age in whole years.
        age: i32,
        /// Calendar year.
        year: i32,
    },
    /// A year of birth.
    Cohort(i32),
    /// A step of a filter or an iteration, from 0.
    Step(usize),
    /// A position in an array, from 0.
    Index(usize),
    /// A time in years.
    Time(f64),
    /// A population, from 0.
    Population(usize),
    /// A simulated path, from 0.
    Path(u64),
}

/// Why a calculation gave no result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A number lies outside its domain.
    InvalidInput {
        /// What the number is.
        name: &'static str,
        /// The number given.
        value: f64,
        /// What would have been accepted; it completes "must be".
        expected: &'static str,
        /// Where the number stands.
        place: Place,
    },
    /// An array does not have the length that the other arguments imply.
    LengthMismatch {
        /// What the array is.
        name: &'static str,
        /// The length implied.
        needed: usize,
        /// The length given.
        given: usize,
    },
    /// The workspace is too short.
    WorkspaceTooSmall {
        /// Doubles needed.
        needed: usize,
        /// Doubles given.
        given: usize,
    },
    /// There are too few ages, years, cohorts or scenarios.
    TooLittleData {
        /// What is counted, in the plural.
        what: &'static str,
        /// The fewest that would do.
        needed: usize,
        /// How many there are.
        given: usize,
    },
    /// A size passes one of the [limits](crate::limits).
    LimitExceeded {
        /// What is counted, in the plural.
        what: &'static str,
        /// The most allowed.
        limit: u64,
        /// How many were asked for.
        given: u64,
    },
    /// Something that the calculation cannot do without is absent.
    MissingData {
        /// What is absent; it completes "there is no".
        what: &'static str,
        /// Where it is absent.
        place: Place,
    },
    /// A table or model does not cover an age.
    AgeOutOfRange {
        /// The age asked for.
        age: f64,
        /// The youngest age covered.
        first: f64,
        /// The oldest age covered.
        last: f64,
    },
    /// An iteration stopped short of its tolerance.
    NotConverged {
        /// What was being computed.
        what: &'static str,
        /// Iterations taken.
        iterations: u32,
        /// The last step or gradient, on the scale of the tolerance.
        distance: f64,
    },
    /// A matrix is singular or not positive definite.
    Singular {
        /// What the matrix is.
        what: &'static str,
        /// Where it arose.
        place: Place,
    },
    /// The data cannot determine the parameters.
    NotIdentified {
        /// Why not.
        reason: &'static str,
        /// Where the data fall short.
        place: Place,
    },
    /// Valid input led to an overflow or an undefined value.
    NotFinite {
        /// The quantity that is not finite.
        what: &'static str,
        /// Where it arose.
        place: Place,
    },
    /// A best-estimate survival curve rises or leaves [0, 1].
    ImproperCurve {
        /// The age at which it does.
        age: i32,
        /// The one-year death probability there.
        probability: f64,
    },
    /// No solution meets the constraints.
    Infeasible {
        /// Which constraint cannot be met.
        reason: &'static str,
        /// Where it cannot.
        place: Place,
    },
    /// The model or method does not offer what was asked.
    Unsupported {
        /// A full sentence on what is not offered, and why.
        reason: &'static str,
    },
    /// A packed model was cut short, edited out of range, or is none.
    BadPackedModel {
        /// The field at fault.
        field: &'static str,
        /// What is wrong with it; it follows the field's name.
        problem: &'static str,
    },
}

impl Error {
    /// An [`Error::InvalidInput`] with no place.
    pub const fn invalid(name: &'static str, value: f64, expected: &'static str) -> Self {
        Self::InvalidInput { name, value, expected, place: Place::Nowhere }
    }

    /// The same error at another place. Errors that have no place are unchanged.
    #[must_use]
    pub const fn at(mut self, new_place: Place) -> Self {
        if let Self::InvalidInput { place, .. }
        | Self::MissingData { place, .. }
        | Self::Singular { place, .. }
        | Self::NotIdentified { place, .. }
        | Self::NotFinite { place, .. }
        | Self::Infeasible { place, .. } = &mut self
        {
            *place = new_place;
        }
        self
    }
}

/// Writes " at age 65" and the like, with its leading space, or nothing.
impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Nowhere => Ok(()),
            Self::Age(age) => write!(out, " at age {age}"),
            Self::Year(year) => write!(out, " in {year}"),
            Self::Cell { age, year } => write!(out, " at age {age} in {year}"),
            Self::Cohort(year) => write!(out, " for the cohort born in {year}"),
            Self::Step(step) => write!(out, " at step {step}"),
            Self::Index(index) => write!(out, " at index {index}"),
            Self::Time(time) => write!(out, " at time {time}"),
            Self::Population(index) => write!(out, " in population {index}"),
            Self::Path(path) => write!(out, " on path {path}"),
        }
    }
}

/// A number in plain digits, or with an exponent where that would run to many zeros.
struct Number(f64);

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs()) {
            write!(out, "{}", self.0)
        } else {
            write!(out, "{:e}", self.0)
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::InvalidInput { name, value, expected, place } => {
                write!(out, "{name}{place} is {}; it must be {expected}", Number(value))
            }
            Self::LengthMismatch { name, needed, given } => {
                write!(out, "{name} has length {given}; it needs {needed}")
            }
            Self::WorkspaceTooSmall { needed, given } => {
                write!(out, "the workspace holds {given} doubles; it needs {needed}")
            }
            Self::TooLittleData { what, needed, given } => {
                write!(out, "too few {what}: {given}, where at least {needed} are needed")
            }
            Self::LimitExceeded { what, limit, given } => {
                write!(out, "too many {what}: {given}, where the limit is {limit}")
            }
            Self::MissingData { what, place } => write!(out, "there is no {what}{place}"),
            Self::AgeOutOfRange { age, first, last } => {
                write!(out, "age {} lies outside the ages covered, {first} to {last}", Number(age))
            }
            Self::NotConverged { what, iterations, distance } => write!(
                out,
                "{what} did not converge in {iterations} iterations (last change {distance:.1e})"
            ),
            Self::Singular { what, place } => {
                write!(out, "{what}{place} is singular or not positive definite")
            }
            Self::NotIdentified { reason, place } => {
                write!(out, "the model is not identified: {reason}{place}")
            }
            Self::NotFinite { what, place } => write!(out, "{what}{place} is not finite"),
            Self::ImproperCurve { age, probability } => {
                let fault = if probability < 0.0 { "rises" } else { "leaves [0, 1]" };
                write!(
                    out,
                    "the best-estimate survival curve {fault} at age {age}: \
                     the death probability there is {probability:.3e}"
                )
            }
            Self::Infeasible { reason, place } => write!(out, "no solution{place}: {reason}"),
            Self::Unsupported { reason } => out.write_str(reason),
            Self::BadPackedModel { field, problem } => {
                write!(out, "not a usable model: {field} {problem}")
            }
        }
    }
}

impl core::error::Error for Error {}

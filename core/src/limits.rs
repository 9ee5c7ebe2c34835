//! The largest inputs accepted. Anything larger is refused by name, before any work is done.

/// The oldest age, in years.
pub const MAX_AGE: i32 = 130;
/// The most calendar years in a grid.
pub const MAX_YEARS: usize = 500;
/// The latest calendar year. The earliest is 0.
pub const MAX_CALENDAR_YEAR: i32 = 9999;
/// The most populations in a model.
pub const MAX_POPULATIONS: usize = 64;
/// The most policies in a book.
pub const MAX_POLICIES: usize = 10_000_000;
/// The most scenarios in a simulation.
pub const MAX_SCENARIOS: usize = 100_000_000;
/// The largest seed or path number: every whole number up to it is a double.
pub const MAX_SEED: u64 = 1 << 53;

/// How many whole ages there are, from 0 to [`MAX_AGE`].
pub(crate) const AGE_COUNT: usize = MAX_AGE as usize + 1;

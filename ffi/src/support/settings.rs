//! Settings as (key, value) pairs of doubles, so that new ones need no new signature.
//!
//! No two keys share a number. The hundreds give the area: 0 any model, 1 affine, 2 GAPC, 3 trend,
//! 4 forward, 5 calendar, 6 deaths curve, 7 valuation, 8 capital, 9 prices, 10 numerics and
//! 11 backtests.

use makeham::limits::MAX_SEED;
use makeham::{Error, Place};

use super::{Failure, check_length, input};

/// One pair. Its value is finite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Setting {
    pub(crate) key: i32,
    pub(crate) value: f64,
    /// Where the key stands in the caller's array.
    index: usize,
}

/// The caller's settings in order. Match on each key, and end with [`Setting::unknown`].
pub(crate) unsafe fn read_settings<'a>(
    settings: *const f64,
    settings_len: i32,
) -> Result<impl Iterator<Item = Setting> + Clone + 'a, Failure> {
    let values: &'a [f64] = input("settings", settings, settings_len)?;
    check_length(
        "the list of (key, value) settings",
        values.len(),
        values.len().next_multiple_of(2),
    )?;
    let pairs = values.chunks_exact(2).zip((0..).step_by(2));
    for (pair, index) in pairs.clone() {
        if f64::from(pair[0] as i32) != pair[0] {
            return Err(refusal("the key of the setting", pair[0], "a whole number", index));
        }
        if !pair[1].is_finite() {
            return Err(refusal("the setting", pair[1], "finite", index + 1));
        }
    }
    Ok(pairs.map(|(pair, index)| Setting { key: pair[0] as i32, value: pair[1], index }))
}

impl Setting {
    /// The value as an age, a year or another signed whole number.
    pub(crate) fn integer(self) -> Result<i32, Failure> {
        let integer = self.value as i32;
        if f64::from(integer) == self.value {
            Ok(integer)
        } else {
            Err(self.refuse("a whole number"))
        }
    }

    /// The value as a count.
    pub(crate) fn count(self) -> Result<usize, Failure> {
        usize::try_from(self.integer()?).map_err(|_| self.refuse("at least 0"))
    }

    /// The value as a seed or a path number.
    pub(crate) fn seed(self) -> Result<u64, Failure> {
        whole_number("the setting", self.value)
            .map_err(|_| self.refuse("a whole number from 0 to 2^53"))
    }

    /// The value as no (0) or yes (1).
    pub(crate) fn flag(self) -> Result<bool, Failure> {
        self.choice(&[(0, false), (1, true)])
    }

    /// The option whose constant is the value.
    pub(crate) fn choice<T: Copy>(self, options: &[(i32, T)]) -> Result<T, Failure> {
        let chosen = options.iter().find(|(code, _)| f64::from(*code) == self.value);
        chosen.map(|&(_, option)| option).ok_or(self.refuse("one of that key's choices"))
    }

    /// The failure for a value that is not as `expected`.
    pub(crate) fn refuse(self, expected: &'static str) -> Failure {
        refusal("the setting", self.value, expected, self.index + 1)
    }

    /// The failure for a key that the function does not take.
    pub(crate) fn unknown(self) -> Failure {
        refusal(
            "the key of the setting",
            self.key.into(),
            "one that this function takes",
            self.index,
        )
    }
}

fn refusal(name: &'static str, value: f64, expected: &'static str, index: usize) -> Failure {
    Error::invalid(name, value, expected).at(Place::Index(index)).into()
}

/// A seed or a path number, which crosses the ABI as a double.
pub(crate) fn whole_number(name: &'static str, value: f64) -> Result<u64, Failure> {
    let whole = value as u64;
    if whole as f64 == value && whole <= MAX_SEED {
        Ok(whole)
    } else {
        Err(Error::invalid(name, value, "a whole number from 0 to 2^53").into())
    }
}

/// An argument that counts something.
pub(crate) fn count(name: &'static str, value: i32) -> Result<usize, Failure> {
    usize::try_from(value).map_err(|_| Error::invalid(name, value.into(), "at least 0").into())
}

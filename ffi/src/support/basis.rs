//! The settings that turn any model into survival curves.

use makeham::life::WithinYear;
use makeham::limits::MAX_AGE;
use makeham::models::{Basis, Closing, JumpOff};

use super::{Failure, Setting, read_settings};

/// Key: which of the model's populations, from 0 (default 0).
pub const MKH_POPULATION: i32 = 1;
/// Key: lives are valued on 1 January of this year (default: the one after the last data year).
pub const MKH_VALUATION_YEAR: i32 = 2;
/// Key: the level that projected rates start from.
pub const MKH_JUMP_OFF: i32 = 3;
/// Key: what happens above the model's oldest age.
pub const MKH_CLOSING: i32 = 4;
/// Key: how deaths fall within a year of age.
pub const MKH_WITHIN_YEAR: i32 = 5;
/// Key: the age of the first `MKH_INSURED_PROBABILITY` (default 0).
pub const MKH_INSURED_FIRST_AGE: i32 = 6;
/// Key, repeated for consecutive ages: a death probability of an insured table, which then sets
/// the level of the first projected year in place of `MKH_JUMP_OFF`.
pub const MKH_INSURED_PROBABILITY: i32 = 7;

/// Value of `MKH_JUMP_OFF` (default): the model's own rates.
pub const MKH_JUMP_OFF_FITTED: i32 = 0;
/// Value of `MKH_JUMP_OFF`: the rates observed in the last data year.
pub const MKH_JUMP_OFF_OBSERVED: i32 = 1;

/// Value of `MKH_CLOSING` (default): a Kannisto curve to age 120.
pub const MKH_CLOSING_KANNISTO: i32 = 0;
/// Value of `MKH_CLOSING`: the curve stops with the model's oldest age.
pub const MKH_CLOSING_NONE: i32 = 1;

/// Value of `MKH_WITHIN_YEAR` (default): survivors fall linearly.
pub const MKH_WITHIN_YEAR_UNIFORM_DEATHS: i32 = 0;
/// Value of `MKH_WITHIN_YEAR`: survivors fall exponentially.
pub const MKH_WITHIN_YEAR_CONSTANT_FORCE: i32 = 1;
/// Value of `MKH_WITHIN_YEAR`: the reciprocal of the survivors rises linearly.
pub const MKH_WITHIN_YEAR_BALDUCCI: i32 = 2;

const AGE_COUNT: usize = MAX_AGE as usize + 1;

/// The keys above, gathered from a list of settings.
pub(crate) struct BasisSettings {
    basis: Basis<'static>,
    pub(crate) within_year: WithinYear,
    insured_first_age: i32,
    insured: [f64; AGE_COUNT],
    insured_len: usize,
}

impl BasisSettings {
    /// Reads a list that may hold these keys alone.
    pub(crate) unsafe fn read(settings: *const f64, settings_len: i32) -> Result<Self, Failure> {
        Self::read_with(settings, settings_len, |setting| Err(setting.unknown()))
    }

    /// Reads a list, and hands every other key to `other`.
    pub(crate) unsafe fn read_with(
        settings: *const f64,
        settings_len: i32,
        mut other: impl FnMut(Setting) -> Result<(), Failure>,
    ) -> Result<Self, Failure> {
        let mut read = Self {
            basis: Basis::default(),
            within_year: WithinYear::default(),
            insured_first_age: 0,
            insured: [0.0; AGE_COUNT],
            insured_len: 0,
        };
        for setting in read_settings(settings, settings_len)? {
            if !read.accept(setting)? {
                other(setting)?;
            }
        }
        Ok(read)
    }

    pub(crate) fn basis(&self) -> Basis<'_> {
        let mut basis = self.basis;
        if self.insured_len > 0 {
            let probabilities = &self.insured[..self.insured_len];
            basis.jump_off = JumpOff::Table { first_age: self.insured_first_age, probabilities };
        }
        basis
    }

    fn accept(&mut self, setting: Setting) -> Result<bool, Failure> {
        match setting.key {
            MKH_POPULATION => self.basis.population = setting.count()?,
            MKH_VALUATION_YEAR => self.basis.valuation_year = Some(setting.integer()?),
            MKH_JUMP_OFF => {
                self.basis.jump_off = setting.choice(&[
                    (MKH_JUMP_OFF_FITTED, JumpOff::Fitted),
                    (MKH_JUMP_OFF_OBSERVED, JumpOff::Observed),
                ])?;
            }
            MKH_CLOSING => {
                self.basis.closing = setting.choice(&[
                    (MKH_CLOSING_KANNISTO, Closing::Kannisto),
                    (MKH_CLOSING_NONE, Closing::None),
                ])?;
            }
            MKH_WITHIN_YEAR => {
                self.within_year = setting.choice(&[
                    (MKH_WITHIN_YEAR_UNIFORM_DEATHS, WithinYear::UniformDeaths),
                    (MKH_WITHIN_YEAR_CONSTANT_FORCE, WithinYear::ConstantForce),
                    (MKH_WITHIN_YEAR_BALDUCCI, WithinYear::Balducci),
                ])?;
            }
            MKH_INSURED_FIRST_AGE => self.insured_first_age = setting.integer()?,
            MKH_INSURED_PROBABILITY => {
                let slot = self.insured.get_mut(self.insured_len);
                *slot.ok_or(setting.refuse("one of at most 131 insured probabilities"))? =
                    setting.value;
                self.insured_len += 1;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

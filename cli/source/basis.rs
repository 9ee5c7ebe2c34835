//! The basis flags with their insured table read, for commands that fit their own models.

use anyhow::Result;
use makeham::life::WithinYear;
use makeham::models::{Basis, Closing, JumpOff};

use super::{BasisArguments, table};
use crate::failure::usage;
use crate::input::{FileOptions, Sex, Table};
use crate::output::Output;

/// One basis for several models.
pub(crate) struct SharedBasis {
    basis: Basis<'static>,
    insured: Option<Table>,
    notes: Vec<String>,
}

impl BasisArguments {
    pub(crate) fn read(&self, sex: Option<Sex>, files: &FileOptions) -> Result<SharedBasis> {
        if self.within_year() != WithinYear::UniformDeaths {
            return Err(usage("this command takes deaths as uniform within each year of age"));
        }
        let mut notes = Vec::new();
        let read = |path| table::read_insured(path, sex, files, &mut notes);
        let insured = self.insured_table.as_deref().map(read).transpose()?;
        Ok(SharedBasis { basis: self.basis(), insured, notes })
    }
}

impl SharedBasis {
    pub(crate) fn basis(&self) -> Basis<'_> {
        let mut basis: Basis<'_> = self.basis;
        if let Some(Table { first_age, probabilities, .. }) = &self.insured {
            basis.jump_off = JumpOff::Table { first_age: *first_age, probabilities };
        }
        basis
    }

    pub(crate) fn describe(&self, output: &mut Output) {
        self.notes.iter().for_each(|note| output.convention(note));
        let level = match self.basis().jump_off {
            JumpOff::Fitted => "the fitted ones",
            JumpOff::Observed => "those last observed",
            _ => "the insured table",
        };
        let closing = match self.basis.closing {
            Closing::Kannisto => "a Kannisto curve runs from its oldest age to 120",
            _ => "its table stops with its oldest age",
        };
        output
            .convention(format!("Each model's projected rates start from {level}, and {closing}."));
    }
}

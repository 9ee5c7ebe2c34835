//! Writing a packed model.

use super::{Entry, FORMAT, MISSING, Schema};
use crate::life::{Extent, Observations};
use crate::limits::MAX_POPULATIONS;
use crate::{Error, check};

/// Everything that goes into a packed model.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Contents<'a> {
    /// The kind of model.
    pub schema: &'static Schema,
    /// The ages that the model covers, and the years of its data.
    pub extent: Extent,
    /// How many populations the model covers.
    pub populations: usize,
    /// Fields by name, in any order. One that is left out is absent.
    pub entries: &'a [(&'a str, Entry<'a>)],
    /// The data of each population, all of one kind and extent; or none at all.
    pub observations: &'a [Observations<'a>],
}

impl<'a> Contents<'a> {
    /// A model of one population that keeps no observations.
    pub fn new(
        schema: &'static Schema,
        extent: Extent,
        entries: &'a [(&'a str, Entry<'a>)],
    ) -> Self {
        Self { schema, extent, populations: 1, entries, observations: &[] }
    }

    /// The same model, keeping the data of each population.
    #[must_use]
    pub fn with_observations(self, observations: &'a [Observations<'a>]) -> Self {
        Self { observations, ..self }
    }

    /// The same model, of several populations.
    #[must_use]
    pub fn with_populations(self, populations: usize) -> Self {
        Self { populations, ..self }
    }

    /// The length of the packed array.
    pub fn packed_len(&self) -> usize {
        let values = self.schema.fields.iter().map(|field| self.entry(field.name).values().len());
        let grids = self.observations.iter().flat_map(Observations::grids);
        self.schema.packed_len(values.sum(), grids.map(|grid| grid.values().len()).sum())
    }

    /// Writes the model at the start of `out` and returns its length. On error `out` is untouched.
    pub fn pack(&self, out: &mut [f64]) -> Result<usize, Error> {
        self.check()?;
        let (needed, given) = (self.packed_len(), out.len());
        let too_short = Error::LengthMismatch { name: "the array for the model", needed, given };
        let mut slots = out.get_mut(..needed).ok_or(too_short)?.iter_mut();
        let mut put = |value: f64| {
            if let Some(slot) = slots.next() {
                // A spreadsheet keeps neither subnormal numbers nor the sign of zero.
                *slot = if value.is_normal() { value } else { 0.0 };
            }
        };

        let kind = [FORMAT.into(), self.schema.tag.into(), needed as f64];
        let counts = [self.populations as f64, self.schema.fields.len() as f64];
        kind.into_iter().chain(corners(self.extent)).chain(counts).for_each(&mut put);
        for field in self.schema.fields {
            let entry = self.entry(field.name);
            put(entry.rows() as f64);
            put(entry.columns() as f64);
            entry.values().iter().copied().for_each(&mut put);
        }
        let first = self.observations.first();
        put(first.map_or(0, |first| first.grids().count()) as f64);
        first.into_iter().flat_map(|first| corners(first.extent())).for_each(&mut put);
        for grid in self.observations.iter().flat_map(Observations::grids) {
            for &cell in grid.values() {
                put(if cell >= 0.0 { cell } else { MISSING });
            }
        }
        Ok(needed)
    }

    fn entry(&self, name: &str) -> Entry<'a> {
        self.entries.iter().find(|(key, _)| *key == name).map_or(Entry::Absent, |&(_, entry)| entry)
    }

    fn check(&self) -> Result<(), Error> {
        check::at_least("populations", self.populations, 1)?;
        check::at_most("populations", self.populations, MAX_POPULATIONS)?;
        let fields = self.schema.fields;
        if !self.entries.iter().all(|(key, _)| fields.iter().any(|field| field.name == *key)) {
            return Err(Error::BadPackedModel { field: "a field", problem: "has an unknown name" });
        }
        fields.iter().try_for_each(|field| self.entry(field.name).check(field))?;
        let Some(first) = self.observations.first() else { return Ok(()) };
        check::length(
            "the list of observed populations",
            self.observations.len(),
            self.populations,
        )?;
        let is_alike = |other: &Observations<'_>| {
            other.extent() == first.extent() && other.has_counts() == first.has_counts()
        };
        if self.observations.iter().all(is_alike) {
            Ok(())
        } else {
            Err(Error::BadPackedModel { field: "observations", problem: "lie on different grids" })
        }
    }
}

fn corners(extent: Extent) -> [f64; 4] {
    let (ages, years) = (extent.ages(), extent.years());
    [ages.first, ages.last, years.first, years.last].map(f64::from)
}

//! Reading a packed model, which may have been edited or cut short.

use super::{Entry, FORMAT, Field, FieldKind, MISSING, Schema, whole};
use crate::Error;
use crate::life::{Extent, Grid, Observations, Span};
use crate::limits::{MAX_CALENDAR_YEAR, MAX_POPULATIONS};

/// A packed model whose structure is sound. Its family checks the ranges of its parameters.
#[derive(Clone, Copy, Debug)]
pub struct Packed<'a> {
    all: &'a [f64],
    schema: &'static Schema,
    extent: Extent,
    populations: usize,
    /// The stored fields, each with its shape.
    fields: &'a [f64],
    /// The observations' extent and the cells of every population, if any are kept.
    observed: Option<(Extent, &'a [f64])>,
}

impl<'a> Packed<'a> {
    /// Checks the model at the start of `values`. Anything after its end is ignored.
    pub(crate) fn open(
        values: &'a [f64],
        mut schemas: impl Iterator<Item = &'static Schema>,
    ) -> Result<Self, Error> {
        let mut cursor = Cursor(values);
        let header = cursor.take("the header", 3)?;
        if header[0] != f64::from(FORMAT) {
            return Err(bad("the format number", "is not one that this release knows"));
        }
        let schema = schemas
            .find(|schema| f64::from(schema.tag) == header[1])
            .ok_or(bad("the family tag", "is not one that this release knows"))?;
        let len = whole(header[2], usize::MAX).ok_or(bad("the length", "is not a whole number"))?;
        let all = Cursor(values).take("the array", len)?;

        let mut cursor = Cursor(all);
        cursor.take("the header", 3)?;
        let extent = cursor.extent("the range of ages and years")?;
        let populations = cursor.count("the number of populations", MAX_POPULATIONS)?;
        if populations == 0 {
            return Err(bad("the number of populations", "is 0"));
        }
        let field_count = cursor.count("the number of fields", schema.fields.len())?;
        let from_fields = cursor.0;
        for field in &schema.fields[..field_count] {
            cursor.entry(field)?.check(field)?;
        }
        let fields = &from_fields[..from_fields.len() - cursor.0.len()];
        let observed = cursor.observed(populations)?;
        if !cursor.0.is_empty() {
            return Err(bad("the length", "does not match the contents"));
        }
        Ok(Self { all, schema, extent, populations, fields, observed })
    }

    /// The packed array itself.
    pub fn as_slice(&self) -> &'a [f64] {
        self.all
    }

    /// The kind of model.
    pub fn schema(&self) -> &'static Schema {
        self.schema
    }

    /// The ages that the model covers, and the years of its data.
    pub fn extent(&self) -> Extent {
        self.extent
    }

    /// How many populations the model covers.
    pub fn populations(&self) -> usize {
        self.populations
    }

    /// Every field of the schema with its value.
    pub fn entries(&self) -> impl Iterator<Item = (&'static Field, Entry<'a>)> + use<'a> {
        let mut cursor = Cursor(self.fields);
        self.schema
            .fields
            .iter()
            .map(move |field| (field, cursor.entry(field).unwrap_or(Entry::Absent)))
    }

    /// The field called `name`; absent if there is none.
    pub fn entry(&self, name: &str) -> Entry<'a> {
        self.entries()
            .find(|(field, _)| field.name == name)
            .map_or(Entry::Absent, |(_, entry)| entry)
    }

    /// The data of `population`, if they were kept.
    pub fn observations(&self, population: usize) -> Option<Observations<'a>> {
        let (extent, cells) = self.observed?;
        let own = cells.chunks_exact(cells.len() / self.populations).nth(population)?;
        let mut grids =
            own.chunks_exact(extent.cell_count()).flat_map(|cells| Grid::new(extent, cells));
        Some(Observations::from_packed(grids.next()?, grids.next()))
    }

    /// A number that may be absent.
    pub fn optional(&self, name: &str) -> Option<f64> {
        self.entry(name).values().first().copied()
    }

    /// A number that must be there.
    pub(crate) fn scalar(&self, name: &'static str) -> Result<f64, Error> {
        self.optional(name).ok_or(bad(name, "is missing"))
    }

    /// A whole number from 0 to `largest`, or the position of a choice, that must be there.
    pub(crate) fn count(&self, name: &'static str, largest: usize) -> Result<usize, Error> {
        whole(self.scalar(name)?, largest).ok_or(bad(name, "is not a whole number in its range"))
    }

    /// The numbers of a list or table, however many; none if it is absent.
    pub(crate) fn values(&self, name: &str) -> &'a [f64] {
        match self.entry(name) {
            Entry::List(values) | Entry::Table { values, .. } => values,
            Entry::Absent | Entry::Scalar(_) => &[],
        }
    }

    /// A list that must have `len` numbers.
    pub(crate) fn list(&self, name: &'static str, len: usize) -> Result<&'a [f64], Error> {
        match self.values(name) {
            values if values.len() == len => Ok(values),
            [] => Err(bad(name, "is missing")),
            values => Err(Error::LengthMismatch { name, needed: len, given: values.len() }),
        }
    }

    /// A table that must have this shape, row by row.
    pub(crate) fn table(
        &self,
        name: &'static str,
        rows: usize,
        columns: usize,
    ) -> Result<&'a [f64], Error> {
        let values = self.list(name, rows.saturating_mul(columns))?;
        if values.is_empty() || self.entry(name).columns() == columns {
            Ok(values)
        } else {
            Err(bad(name, "has rows of the wrong length"))
        }
    }
}

const fn bad(field: &'static str, problem: &'static str) -> Error {
    Error::BadPackedModel { field, problem }
}

/// The part of a packed array not yet read.
struct Cursor<'a>(&'a [f64]);

impl<'a> Cursor<'a> {
    fn take(&mut self, name: &'static str, len: usize) -> Result<&'a [f64], Error> {
        let (taken, rest) = self.0.split_at_checked(len).ok_or(bad(name, "is cut short"))?;
        self.0 = rest;
        Ok(taken)
    }

    fn count(&mut self, name: &'static str, largest: usize) -> Result<usize, Error> {
        whole(self.take(name, 1)?[0], largest).ok_or(bad(name, "is out of range"))
    }

    fn extent(&mut self, name: &'static str) -> Result<Extent, Error> {
        let mut next = || self.count(name, MAX_CALENDAR_YEAR as usize).map(|value| value as i32);
        let (ages, years) = (Span::new(next()?, next()?), Span::new(next()?, next()?));
        Extent::new(ages, years).map_err(|_| bad(name, "is out of range"))
    }

    fn entry(&mut self, field: &Field) -> Result<Entry<'a>, Error> {
        let shape = self.take(field.name, 2)?;
        let [Some(rows), Some(columns)] = [0, 1].map(|axis| whole(shape[axis], usize::MAX)) else {
            return Err(bad(field.name, "has a size that is not a whole number"));
        };
        let values = self.take(field.name, rows.saturating_mul(columns))?;
        Ok(match (field.kind, values) {
            (_, []) => Entry::Absent,
            (FieldKind::Scalar | FieldKind::Choice(_), &[value]) => Entry::Scalar(value),
            (FieldKind::List, _) if rows == 1 => Entry::List(values),
            _ => Entry::Table { columns, values },
        })
    }

    fn observed(&mut self, populations: usize) -> Result<Option<(Extent, &'a [f64])>, Error> {
        const NAME: &str = "the block of observations";
        let grids = self.count(NAME, 2)?;
        if grids == 0 {
            return Ok(None);
        }
        let extent = self.extent(NAME)?;
        let cells = self.take(NAME, populations * grids * extent.cell_count())?;
        if cells.iter().all(|&cell| cell == MISSING || (cell >= 0.0 && cell.is_finite())) {
            Ok(Some((extent, cells)))
        } else {
            Err(bad(NAME, "holds a number that is negative or not finite"))
        }
    }
}

//! A fitted model as a flat array of doubles, which fits in a worksheet range or a database column.
//!
//! Format 1 is, in order:
//!
//! | Doubles | Hold |
//! |---|---|
//! | 3 | the format, the [tag](Schema::tag) and the total length |
//! | 4 | the first and last age, the first and last data year |
//! | 2 | the number of populations and the number of fields |
//! | 2 + n for each field | its rows, its columns, and its values row by row; 0 rows if absent |
//! | 1 | the grids kept for each population: 0, 1 (rates) or 2 (deaths, then exposures) |
//! | 4 + n, if any are kept | their first and last age and year, and their cells; -1 if missing |
//!
//! Every entry is finite and none is subnormal. A schema only ever gains optional fields at its
//! end, so an array with fewer fields than today's schema still opens.

mod read;
mod write;

pub use read::Packed;
pub use write::Contents;

/// The version of the layout that this release writes.
pub const FORMAT: i32 = 1;

const HEADER_LEN: usize = 9;
/// A missing observation. NaN would not survive a spreadsheet.
const MISSING: f64 = -1.0;

/// The named fields of one kind of model.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Schema {
    /// Marks this kind in a packed array. The hundreds give the family.
    pub tag: i32,
    /// Marks this kind in a saved model.
    pub name: &'static str,
    /// The fields, in the order of storage.
    pub fields: &'static [Field],
}

/// One named parameter, setting or statistic.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// Its key in a saved model.
    pub name: &'static str,
    /// Its shape.
    pub kind: FieldKind,
}

/// The shape of a [`Field`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldKind {
    /// One number.
    Scalar,
    /// One row of numbers.
    List,
    /// Rows of equal length.
    Table,
    /// One of these words, stored as its position from 0. Words are only ever added at the end.
    Choice(&'static [&'static str]),
}

impl Field {
    pub(crate) const fn scalar(name: &'static str) -> Self {
        Self { name, kind: FieldKind::Scalar }
    }

    pub(crate) const fn list(name: &'static str) -> Self {
        Self { name, kind: FieldKind::List }
    }

    pub(crate) const fn table(name: &'static str) -> Self {
        Self { name, kind: FieldKind::Table }
    }

    pub(crate) const fn choice(name: &'static str, words: &'static [&'static str]) -> Self {
        Self { name, kind: FieldKind::Choice(words) }
    }
}

/// The value of a [`Field`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Entry<'a> {
    /// The field has no value.
    Absent,
    /// One number, or the position of a choice.
    Scalar(f64),
    /// One row of numbers. An empty one is stored as absent.
    List(&'a [f64]),
    /// Rows of equal length.
    Table {
        /// The length of a row.
        columns: usize,
        /// The rows, one after another.
        values: &'a [f64],
    },
}

impl Entry<'_> {
    /// The numbers, row by row.
    pub fn values(&self) -> &[f64] {
        match self {
            Self::Absent => &[],
            Self::Scalar(value) => core::slice::from_ref(value),
            Self::List(values) | Self::Table { values, .. } => values,
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.values().len().checked_div(self.columns()).unwrap_or(0)
    }

    /// The length of a row.
    pub fn columns(&self) -> usize {
        match self {
            Self::Table { columns, values } if !values.is_empty() => *columns,
            _ => self.values().len(),
        }
    }

    /// Checks the entry's shape against `field`. Any field may be absent.
    fn check(&self, field: &Field) -> Result<(), crate::Error> {
        let values = self.values();
        let problem = match field.kind {
            _ if values.is_empty() => return Ok(()),
            _ if !values.iter().all(|value| value.is_finite()) => "is not finite",
            FieldKind::Scalar | FieldKind::Choice(_) if values.len() != 1 => "is not one number",
            FieldKind::Choice(words) if whole(values[0], words.len() - 1).is_none() => {
                "is none of its choices"
            }
            FieldKind::List if self.columns() != values.len() => "is not one row of numbers",
            _ if !values.len().is_multiple_of(self.columns()) => "has rows of unequal length",
            _ => return Ok(()),
        };
        Err(crate::Error::BadPackedModel { field: field.name, problem })
    }
}

impl Schema {
    /// The length of a packed model whose fields hold `values` numbers in all, and which keeps
    /// `observed_values` more: cells, times grids, times populations.
    pub(crate) const fn packed_len(&self, values: usize, observed_values: usize) -> usize {
        let observations = if observed_values == 0 { 1 } else { 5 + observed_values };
        HEADER_LEN + 2 * self.fields.len() + values + observations
    }
}

/// `value` as a whole number, if it is one from 0 to `largest`.
fn whole(value: f64, largest: usize) -> Option<usize> {
    let count = value as usize;
    (count as f64 == value && count <= largest).then_some(count)
}

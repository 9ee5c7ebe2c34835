//! From a packed model to JSON.

use anyhow::Result;
use makeham::life::{Extent, Observations};
use makeham::models::packed::{Entry, FORMAT, FieldKind, Packed};
use serde_json::{Map, Value, json};

use super::SavedModel;
use crate::output::pretty;

impl SavedModel {
    /// The text of the model's file.
    pub fn to_json(&self) -> Result<String> {
        let packed = Packed::new(&self.packed)?;
        let mut file = Map::new();
        file.insert("format".into(), FORMAT.into());
        file.insert("kind".into(), packed.schema().name.into());
        file.extend(corners(packed.extent()));
        file.insert("populations".into(), packed.populations().into());
        file.insert("record".into(), self.record.clone());
        file.insert("parameters".into(), parameters(&packed).into());
        let observed: Vec<_> =
            (0..packed.populations()).filter_map(|index| packed.observations(index)).collect();
        if !observed.is_empty() {
            file.insert("observations".into(), observed.iter().map(observations).collect());
        }
        Ok(pretty(&file.into()))
    }
}

/// Every field that has a value, by name.
pub(crate) fn parameters(packed: &Packed<'_>) -> Map<String, Value> {
    let named = packed.entries().filter_map(|(field, entry)| {
        let value = match (field.kind, entry) {
            (FieldKind::Choice(words), Entry::Scalar(position)) => {
                json!(words.get(position as usize)?)
            }
            (_, Entry::Scalar(value)) => number(value),
            (_, Entry::List(values)) => row(values),
            (_, Entry::Table { columns, values }) => values.chunks(columns).map(row).collect(),
            _ => return None,
        };
        Some((field.name.to_owned(), value))
    });
    named.collect()
}

fn observations(observations: &Observations<'_>) -> Value {
    let extent = observations.extent();
    let names: &[_] = if observations.has_counts() { &["deaths", "exposures"] } else { &["rates"] };
    let mut block = corners(extent);
    for (&name, grid) in names.iter().zip(observations.grids()) {
        let cell = |&value: &f64| if value >= 0.0 { number(value) } else { Value::Null };
        let years = grid.values().chunks(extent.ages().len());
        block.insert(
            name.into(),
            years.map(|year| year.iter().map(cell).collect::<Value>()).collect(),
        );
    }
    block.into()
}

fn corners(extent: Extent) -> Map<String, Value> {
    let spans = [("ages", extent.ages()), ("years", extent.years())];
    spans
        .into_iter()
        .map(|(name, span)| (name.to_owned(), json!([span.first, span.last])))
        .collect()
}

fn row(values: &[f64]) -> Value {
    values.iter().copied().map(number).collect()
}

/// A whole number is written without a decimal point.
fn number(value: f64) -> Value {
    if f64::from(value as i32) == value { json!(value as i32) } else { json!(value) }
}

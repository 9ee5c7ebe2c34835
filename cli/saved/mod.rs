//! The saved model: a packed model's fields by name, as JSON. `docs/saved-models.md` has the format.

mod read;
mod write;

use std::path::Path;

use anyhow::{Context, Result};
use makeham::models::Model;
use serde_json::Value;

pub(crate) use write::parameters;

/// A fitted model with the record of how it was made.
#[derive(Clone, Debug, PartialEq)]
pub struct SavedModel {
    /// The packed array.
    pub packed: Vec<f64>,
    /// The data, the command and the version; null for a model that was typed in.
    pub record: Value,
}

impl SavedModel {
    /// The model itself.
    pub fn model(&self) -> Result<Model<'_>> {
        Ok(Model::open(&self.packed)?)
    }

    /// Writes the model to `path`, or leaves what was there.
    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        let text = self.to_json()?;
        crate::files::replace(path, |out| {
            out.write_all(text.as_bytes())
                .with_context(|| format!("cannot write {}", path.display()))
        })
    }
}

//! What users stored with a release must open whole in every later one.
//!
//! The folder `1` has a saved model of every kind in format 1, and beside each its packed array, a
//! number to a line. `values.json` has what each was worth when it was stored. Those files are
//! never rewritten: a new kind adds its own, and a new format adds a folder.

#[path = "../support/mod.rs"]
mod support;

mod damage;
mod stored;

use std::fs;
use std::path::{Path, PathBuf};

use makeham::Error;
use makeham::life::{Contract, DiscountCurve, Valuation, WithinYear};
use makeham::models::{Basis, Model, Projection};

/// The age at which every stored model can be valued.
const AGE: f64 = 70.0;

fn stored(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/1").join(file)
}

/// One stored model.
struct Sample {
    name: String,
    json: String,
    packed: Vec<f64>,
    /// Of an annuity in arrears at [`AGE`] and 3%.
    value: f64,
}

fn samples() -> Vec<Sample> {
    let read = |file: &str| fs::read_to_string(stored(file)).unwrap();
    let values: serde_json::Map<_, _> = serde_json::from_str(&read("values.json")).unwrap();
    let sample = |(name, value): (String, serde_json::Value)| Sample {
        json: read(&format!("{name}.json")),
        packed: read(&format!("{name}.txt")).lines().map(|line| line.parse().unwrap()).collect(),
        value: value.as_f64().unwrap(),
        name,
    };
    values.into_iter().map(sample).collect()
}

fn annuity(packed: &[f64]) -> Result<f64, Error> {
    let (model, basis) = (Model::open(packed)?, Basis::default());
    let mut workspace = vec![f64::NAN; Projection::workspace_len(&*model, &basis)?];
    let projection = Projection::new(&*model, &basis, &mut workspace)?;
    let curve = projection.curve(AGE, WithinYear::UniformDeaths)?;
    Valuation::new(&curve, DiscountCurve::flat(0.03)?).value(&Contract::default())
}

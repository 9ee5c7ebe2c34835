//! A law as a source: typed on the command line, or saved by `fit`.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use makeham::life::{Law, LawKind};
use makeham::models::packed::FORMAT;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::failure::usage;
use crate::output::significant;

/// Each law's name, its form, and its force of mortality at age x.
pub(crate) const LAWS: [(&str, LawKind, &str); 3] = [
    ("gompertz", LawKind::Gompertz, "b c^x"),
    ("makeham", LawKind::Makeham, "a + b c^x"),
    ("kannisto", LawKind::Kannisto, "b c^x / (1 + b c^x)"),
];

pub(crate) fn named(name: &str) -> Option<LawKind> {
    LAWS.iter().find(|(known, ..)| name.eq_ignore_ascii_case(known)).map(|&(_, kind, _)| kind)
}

/// The law in `makeham:A,B,C`, `gompertz:B,C` or `kannisto:B,C`; none if `source` is a file's name.
pub(super) fn typed(source: &Path) -> Option<Result<Law>> {
    let (name, list) = source.to_str()?.split_once(':')?;
    let kind = named(name)?;
    let numbers: Result<Vec<f64>, _> =
        list.split(',').map(|number| number.trim().parse()).collect();
    let law = match (kind, numbers.as_deref()) {
        (LawKind::Makeham, Ok(&[a, b, c])) => Law::makeham(a, b, c),
        (LawKind::Gompertz | LawKind::Kannisto, Ok(&[b, c])) => Law::new(kind, 0.0, b, c),
        _ => return Some(Err(usage("write a law as makeham:A,B,C, gompertz:B,C or kannisto:B,C"))),
    };
    Some(law.map_err(|error| usage(error.to_string())))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Parameters {
    #[serde(default)]
    a: f64,
    b: f64,
    c: f64,
}

/// The law in a saved file; none if the file holds anything else.
pub(super) fn saved(text: &str) -> Result<Option<Law>> {
    #[derive(Deserialize)]
    struct File {
        format: i32,
        kind: String,
        parameters: Value,
    }
    let Ok(file) = serde_json::from_str::<File>(text) else { return Ok(None) };
    let Some(kind) = named(&file.kind) else { return Ok(None) };
    let format = file.format;
    ensure!(format == FORMAT, "the law has format {format}; this release reads format {FORMAT}");
    let Parameters { a, b, c } =
        serde_json::from_value(file.parameters).context("not a saved law")?;
    Ok(Some(Law::new(kind, a, b, c)?))
}

/// The parameters that the law has, by name.
pub(crate) fn parameters(law: &Law) -> impl Iterator<Item = (&'static str, f64)> {
    let unused = usize::from(law.kind() != LawKind::Makeham);
    ["a", "b", "c"].into_iter().zip(law.parameters()).skip(unused)
}

/// What [`saved`] reads.
pub(crate) fn to_json(law: &Law, record: Value) -> Value {
    let parameters: Value = parameters(law).collect();
    json!({ "format": FORMAT, "kind": entry(law).0, "record": record, "parameters": parameters })
}

pub(super) fn words(law: &Law) -> String {
    let values = parameters(law).map(|(name, value)| format!("{name} = {}", significant(value, 6)));
    format!("the force {} with {}", entry(law).2, values.collect::<Vec<_>>().join(", "))
}

fn entry(law: &Law) -> (&'static str, LawKind, &'static str) {
    LAWS.into_iter().find(|&(_, kind, _)| kind == law.kind()).unwrap_or(LAWS[0])
}

//! Threat scenarios: factors on the death probabilities, each with a probability.

use std::path::Path;

use anyhow::{Context, Result};
use makeham::life::{Extent, Grid, Span};
use makeham::risk::tail::Threat;
use serde_json::json;

use super::books::{Books, Part};
use super::summary::share;
use crate::contract::rate_words;
use crate::flags::parse_fraction;
use crate::input::{FileOptions, read_grid};
use crate::output::{Output, Table, money};

/// One `--threat`.
#[derive(Clone, Debug)]
pub(super) struct ThreatSource {
    /// A number, or the name of a file.
    factors: String,
    probability: f64,
}

impl ThreatSource {
    /// Reads `FACTORS` or `FACTORS:PROBABILITY`. A path may hold colons of its own.
    pub(super) fn parse(text: &str) -> Result<Self, &'static str> {
        let is_number = |word: &str| word.trim_end_matches('%').parse::<f64>().is_ok();
        let (factors, probability) = match text.rsplit_once(':') {
            Some((factors, probability)) if is_number(probability) => {
                (factors, parse_fraction(probability)?)
            }
            _ => (text, 0.0),
        };
        if factors.is_empty()
            || factors.parse().is_ok_and(|factor: f64| !(0.0..f64::INFINITY).contains(&factor))
        {
            return Err("write a factor of at least 0, such as 0.7, or the name of a file");
        }
        Ok(Self { factors: factors.to_owned(), probability })
    }

    fn loss(&self, part: &Part<'_>, files: &FileOptions, output: &mut Output) -> Result<f64> {
        let factors = match self.factors.parse() {
            Ok(factor) => Grid::new(Extent::new(Span::new(0, 0), Span::new(0, 0))?, vec![factor])?,
            Err(_) => {
                let file = read_grid(Path::new(&self.factors), part.sex, files)?;
                file.notes.iter().for_each(|note| output.convention(note));
                output.convention(
                    "A threat's table starts at its first age and year, and its last ones go on.",
                );
                file.grid
            }
        };
        Ok(part.book.loss_under_table(factors.view())?)
    }
}

/// Each threat's name, with the book's loss under it.
pub(super) fn value<'a>(
    sources: &'a [ThreatSource],
    books: &Books<'_>,
    files: &FileOptions,
    output: &mut Output,
) -> Result<Vec<(&'a str, Threat)>> {
    let threat = |source: &'a ThreatSource| {
        let loss =
            books.parts.iter().map(|part| source.loss(part, files, output)).sum::<Result<f64>>();
        let loss = loss.with_context(|| format!("cannot use the threat {}", source.factors))?;
        Ok((source.factors.as_str(), Threat { loss, probability: source.probability }))
    };
    sources.iter().map(threat).collect()
}

pub(super) fn describe(threats: &[(&str, Threat)], value: f64, output: &mut Output) {
    if threats.is_empty() {
        return;
    }
    let mut table = Table::new("", ["Threat", "Probability", "Loss", "Of the value"]);
    let mut entries = Vec::new();
    for &(name, Threat { loss, probability }) in threats {
        table.row([name.to_owned(), rate_words(probability), money(loss), share(loss, value)]);
        entries.push(json!({ "name": name, "probability": probability, "loss": loss }));
    }
    output.table(table);
    output.json("threats", entries);
    if threats.iter().any(|(_, threat)| threat.probability > 0.0) {
        output.convention(
            "The threats stand beside the scenarios, which share the rest of the probability. One \
             that is rarer than 0.5% hardly moves the value at risk, however severe: see --reverse.",
        );
    }
}

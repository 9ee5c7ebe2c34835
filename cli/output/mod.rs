//! A command's result, built once and then shown as text, as JSON or in a report.

mod json;
mod numbers;
mod table;
mod text;

use serde::Serialize;
use serde_json::{Map, Value};

pub(crate) use json::pretty;
pub(crate) use numbers::{fixed, money, percent, significant};
pub(crate) use table::Table;

use crate::report::Report;

/// A part of what a person reads.
#[derive(Clone, Debug)]
pub(crate) enum Block {
    /// Labelled figures, one to a line.
    Facts(Vec<(String, String)>),
    Table(Table),
    Paragraph(String),
}

/// What a command found.
#[derive(Clone, Debug, Default)]
pub(crate) struct Output {
    pub(crate) title: String,
    pub(crate) blocks: Vec<Block>,
    /// What was read and assumed, a sentence each.
    pub(crate) conventions: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) json: Map<String, Value>,
    pub(crate) report: Option<Report>,
}

impl Output {
    pub(crate) fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// A figure: `value` under `key` in the JSON, and `shown` beside `label` in the text.
    pub(crate) fn fact(
        &mut self,
        key: &str,
        value: impl Serialize,
        label: &str,
        shown: impl ToString,
    ) {
        self.json(key, value);
        self.line(label, shown);
    }

    /// A labelled line of the text alone.
    pub(crate) fn line(&mut self, label: &str, shown: impl ToString) {
        let fact = (label.to_owned(), shown.to_string());
        match self.blocks.last_mut() {
            Some(Block::Facts(facts)) => facts.push(fact),
            _ => self.blocks.push(Block::Facts(vec![fact])),
        }
    }

    /// A key of the JSON alone. A number that is not finite becomes `null`.
    pub(crate) fn json(&mut self, key: &str, value: impl Serialize) {
        self.json.insert(key.to_owned(), serde_json::to_value(value).unwrap_or_default());
    }

    /// Adds `item`, once, to the list under `key` in the JSON.
    pub(crate) fn json_item(&mut self, key: &str, item: Value) {
        let list = self.json.entry(key).or_insert(Value::Array(Vec::new()));
        if let Some(list) = list.as_array_mut().filter(|list| !list.contains(&item)) {
            list.push(item);
        }
    }

    /// A table of the text alone; give its numbers to [`Self::json`] too.
    pub(crate) fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }

    /// A paragraph of the text alone.
    pub(crate) fn paragraph(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Paragraph(text.into()));
    }

    /// States something that was read or assumed, once.
    pub(crate) fn convention(&mut self, sentence: impl ToString) {
        push_new(&mut self.conventions, sentence.to_string());
    }

    /// Warns, once. Warnings go to standard error, or into the JSON.
    pub(crate) fn warn(&mut self, sentence: impl ToString) {
        push_new(&mut self.warnings, sentence.to_string());
    }

    /// Adds all of `other` but its title and its report.
    pub(crate) fn append(&mut self, other: Self) {
        for block in other.blocks {
            match block {
                Block::Facts(facts) => {
                    facts.iter().for_each(|(label, shown)| self.line(label, shown))
                }
                block => self.blocks.push(block),
            }
        }
        other.conventions.iter().for_each(|sentence| self.convention(sentence));
        other.warnings.iter().for_each(|sentence| self.warn(sentence));
        self.json.extend(other.json);
    }

    pub(crate) fn to_json(&self) -> String {
        let mut json = self.json.clone();
        json.insert("conventions".to_owned(), self.conventions.clone().into());
        json.insert("warnings".to_owned(), self.warnings.clone().into());
        pretty(&json.into())
    }
}

fn push_new(sentences: &mut Vec<String>, sentence: String) {
    if !sentences.contains(&sentence) {
        sentences.push(sentence);
    }
}

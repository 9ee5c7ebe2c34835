//! A result as plain text.

use super::{Block, Output, Table};

/// Sentences are wrapped at this many columns.
const WIDTH: usize = 100;

impl Output {
    pub(crate) fn to_text(&self) -> String {
        let mut parts = vec![wrap("", &self.title)];
        parts.extend(self.blocks.iter().map(|block| match block {
            Block::Facts(facts) => {
                let width = facts.iter().map(|(label, _)| columns(label)).max().unwrap_or(0);
                facts
                    .iter()
                    .map(|(label, shown)| wrap(&format!("{label:width$}  "), shown))
                    .collect()
            }
            Block::Table(table) => table_text(table),
            Block::Paragraph(text) => wrap("", text),
        }));
        if !self.conventions.is_empty() {
            parts.push(self.conventions.iter().map(|sentence| wrap("- ", sentence)).collect());
        }
        // A control character from a user's file must not steer the terminal.
        parts.join("\n").replace(|letter: char| letter.is_control() && letter != '\n', " ")
    }

    pub(crate) fn warnings_text(&self) -> String {
        self.warnings.iter().map(|sentence| wrap("warning: ", sentence)).collect()
    }
}

fn table_text(table: &Table) -> String {
    let rows = || std::iter::once(&table.headings).chain(&table.rows).map(|row| table.split(row));
    let layout: Vec<_> = (0..table.headings.len())
        .map(|column| {
            let widths =
                rows().filter_map(|(cells, _)| cells.get(column)).map(|cell| columns(cell));
            (widths.max().unwrap_or(0), table.holds_words(column))
        })
        .collect();
    let mut text = if table.caption.is_empty() { String::new() } else { wrap("", &table.caption) };
    for (cells, remark) in rows() {
        let padded = cells.iter().zip(&layout).map(|(cell, &(width, holds_words))| {
            if holds_words { format!("{cell:<width$}  ") } else { format!("{cell:>width$}  ") }
        });
        text += &wrap(&padded.collect::<String>(), remark.map_or("", String::as_str));
    }
    text
}

/// `text` after `lead`, broken between words, with later lines indented to match.
fn wrap(lead: &str, text: &str) -> String {
    let mut lines = vec![lead.to_owned()];
    for (index, word) in text.split(' ').enumerate() {
        match lines.last_mut() {
            Some(line) if index == 0 => *line += word,
            Some(line) if columns(line) + 1 + columns(word) <= WIDTH => {
                *line += &format!(" {word}")
            }
            _ => lines.push(" ".repeat(columns(lead)) + word),
        }
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

fn columns(text: &str) -> usize {
    text.chars().count()
}

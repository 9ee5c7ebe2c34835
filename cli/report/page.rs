//! The page itself. Every word passes through [`escape`], so a user's text stays text.

use std::fmt::Write;

use anyhow::Result;
use serde::Deserialize;
use serde_json::Value;

use super::chart::{Chart, Figure};
use super::{Report, svg};
use crate::files;
use crate::output::{Block, Output, Table};

/// The page may load nothing and run nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

pub(super) fn html(output: &Output, report: &Report) -> Result<String> {
    let title = escape(&output.title);
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n",
        include_str!("page.css")
    );
    for block in &output.blocks {
        page += &match block {
            Block::Facts(facts) => facts_html(facts),
            Block::Table(table) => table_html(table),
            Block::Paragraph(text) => element("p", text),
        };
    }
    page += &section("Warnings", "warnings", &output.warnings);
    page += "<div class=\"figures\">\n";
    for figure in &report.figures {
        page += &figure_html(figure)?;
    }
    page += "</div>\n";
    page += &section("Conventions", "conventions", &output.conventions);
    page += &element("h2", "Record");
    page += &element(
        "p",
        "This command gives the same bits again, on any platform and any number of threads.",
    );
    page += &facts_html(&record(output, report));
    let json = element("pre", &output.to_json());
    write!(page, "<details>\n<summary>The result to full precision</summary>\n{json}</details>\n")?;
    Ok(page + "</body>\n</html>\n")
}

/// What an auditor needs. Settings that the command leaves out are fixed by the version.
fn record(output: &Output, report: &Report) -> Vec<(String, String)> {
    let mut record = Vec::new();
    let mut add = |label: &str, text: Option<String>| {
        record.extend(text.map(|text| (label.to_owned(), text)));
    };
    let text = |value: &Value| value.as_str().map(str::to_owned);
    let json = Value::from(output.json.clone());
    add("Version", Some(env!("CARGO_PKG_VERSION").to_owned()));
    add("Command", Some(command_line(&files::command_words())));
    add("Seed", json.get("seed").map(Value::to_string));
    for path in files::named_in_command().filter(|path| !files::are_same(path, &report.path)) {
        let checksum = files::checksum(&path).unwrap_or_else(|error| error.to_string());
        add("File", Some(format!("{} ({checksum})", path.display())));
    }
    // The data of this command, or of the commands that fitted its models.
    let fits = json["fits"].as_array().into_iter().flatten().map(|fit| &fit["record"]);
    for origin in [&json].into_iter().chain(fits) {
        let words = Vec::<String>::deserialize(&origin["command"]).ok();
        add("Fitted with", words.map(|words| command_line(&words)));
        add("Fitted by version", text(&origin["version"]));
        add("Data checksum", text(&origin["data"]["checksum"]));
        add("Data credit", text(&origin["data"]["credit"]));
    }
    record
}

fn command_line(words: &[String]) -> String {
    words.iter().fold("makeham".to_owned(), |line, word| line + " " + &shell_word(word))
}

fn shell_word(word: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_.,/:=%+@".contains(letter);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

fn figure_html(figure: &Figure) -> Result<String> {
    let title = element("h3", &figure.title);
    let (chart, note) = match &figure.content {
        Ok(content) => content,
        Err(reason) => {
            let reason = element("figcaption", &format!("Not drawn: {reason}."));
            return Ok(format!("<figure>\n{title}{reason}</figure>\n"));
        }
    };
    let drawing = svg::draw(chart)?;
    let entry = |(swatch, name): &(String, String)| format!("<li>{swatch}{}</li>\n", escape(name));
    let class = if matches!(chart, Chart::HeatMap { .. }) { "chart cells" } else { "chart" };
    Ok(format!(
        "<figure>\n{title}<div class=\"{class}\" role=\"img\" aria-label=\"{}\">{}</div>\n\
         <ul class=\"legend\">\n{}</ul>\n{}</figure>\n",
        escape(&figure.title),
        drawing.svg,
        drawing.legend.iter().map(entry).collect::<String>(),
        element("figcaption", note)
    ))
}

fn facts_html(facts: &[(String, String)]) -> String {
    let pairs = facts.iter().map(|(label, shown)| element("dt", label) + &element("dd", shown));
    format!("<dl>\n{}</dl>\n", pairs.collect::<String>())
}

fn table_html(table: &Table) -> String {
    let row_html = |tag: &str, row: &[String]| {
        let (cells, remark) = table.split(row);
        let cells_html = cells.iter().enumerate().map(|(column, cell)| {
            let class = if table.holds_words(column) { "words" } else { "figure" };
            format!("<{tag} class=\"{class}\">{}</{tag}>", escape(cell))
        });
        let span = table.headings.len().saturating_sub(cells.len());
        let remark = remark.map(|text| format!("<td colspan=\"{span}\">{}</td>", escape(text)));
        format!("<tr>{}</tr>\n", cells_html.chain(remark).collect::<String>())
    };
    let caption = (!table.caption.is_empty()).then(|| element("caption", &table.caption));
    format!(
        "<table>\n{}<thead>\n{}</thead>\n<tbody>\n{}</tbody>\n</table>\n",
        caption.unwrap_or_default(),
        row_html("th", &table.headings),
        table.rows.iter().map(|row| row_html("td", row)).collect::<String>()
    )
}

/// A heading and a list, or nothing if there are no `sentences`.
fn section(heading: &str, class: &str, sentences: &[String]) -> String {
    if sentences.is_empty() {
        return String::new();
    }
    let items: String = sentences.iter().map(|sentence| element("li", sentence)).collect();
    format!("{}<ul class=\"{class}\">\n{items}</ul>\n", element("h2", heading))
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>\n", escape(text))
}

fn escape(text: &str) -> String {
    let text = text.replace(|letter: char| letter.is_control() && letter != '\n', " ");
    quick_xml::escape::escape(text).into_owned()
}

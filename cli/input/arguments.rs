//! The flags that say what to read and how.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use encoding_rs::Encoding;
use makeham::life::Span;

use super::{Dataset, DateOrder, DecimalMark, Quantity, Sex, population};

/// A population's mortality data, and the part of them to use.
#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub struct DataArguments {
    /// A folder of HMD files, one file, or a file of deaths and a file of exposures
    #[arg(value_name = "DATA", required_unless_present = "sample")]
    pub paths: Vec<PathBuf>,

    /// Use the built-in US death rates, 1933-2022 (to 2019 unless --years says otherwise)
    #[arg(long, conflicts_with = "paths", help_heading = "Data")]
    pub sample: bool,

    /// The sex to read [default: total, or the only one in the data]
    #[arg(long, ignore_case = true, help_heading = "Data")]
    pub sex: Option<Sex>,

    /// The ages to use, such as 50-99
    #[arg(long, value_name = "FIRST-LAST", value_parser = parse_span, help_heading = "Data")]
    pub ages: Option<Span>,

    /// The calendar years to use, such as 1970-2019
    #[arg(long, value_name = "FIRST-LAST", value_parser = parse_span, help_heading = "Data")]
    pub years: Option<Span>,

    /// The years of birth to use, such as 1883-1915
    #[arg(long, value_name = "FIRST-LAST", value_parser = parse_span, help_heading = "Data")]
    pub cohorts: Option<Span>,

    /// Births a year, where a model needs counts and the data are rates [default: 1000000, or
    /// roughly the sample's own]
    #[arg(long, value_name = "N", value_parser = parse_births, help_heading = "Data")]
    pub births: Option<f64>,

    /// Answers to what a file leaves open.
    #[command(flatten)]
    pub files: FileOptions,
}

impl DataArguments {
    /// Everything that the source holds for the chosen sex, not yet narrowed.
    pub fn read(&self) -> Result<Dataset> {
        if self.sample { population::read_sample(self.sex) } else { self.read_paths(&self.paths) }
    }

    /// Another population, read with the same flags.
    pub fn read_paths(&self, paths: &[PathBuf]) -> Result<Dataset> {
        population::read(paths, self.sex, &self.files)
    }
}

/// Answers to what a file leaves open. An error asks for one when it is needed.
#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub struct FileOptions {
    /// The worksheet to read, in workbooks that have it, or the number of an XTbML table
    #[arg(long, value_name = "NAME", help_heading = "Files")]
    pub sheet: Option<String>,

    /// The column to read, in tables that have it
    #[arg(long, value_name = "NAME", help_heading = "Files")]
    pub column: Option<String>,

    /// What the mortality data or the life table hold, if the file does not say
    #[arg(long, value_name = "WHAT", ignore_case = true, help_heading = "Files")]
    pub holds: Option<Quantity>,

    /// The decimal mark, if a file does not show what 1.234 or 1,234 means
    #[arg(long, value_name = "MARK", ignore_case = true, help_heading = "Files")]
    pub decimal_mark: Option<DecimalMark>,

    /// The order within dates, if a file does not show what 01/02/1960 means
    #[arg(long, value_name = "ORDER", ignore_case = true, help_heading = "Files")]
    pub date_order: Option<DateOrder>,

    /// The code page of text that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding, help_heading = "Files")]
    pub encoding: Option<&'static Encoding>,
}

/// Parses `50-99`, `50:99` or `50..99`, both ends included, or a single number.
pub fn parse_span(text: &str) -> Result<Span, String> {
    let ends = ["-", "–", ":", ".."].iter().find_map(|separator| text.split_once(separator));
    let (first, last) = ends.unwrap_or((text, text));
    match [first, last].map(|end| end.trim().parse::<u16>()) {
        [Ok(first), Ok(last)] if first <= last => Ok(Span::new(first.into(), last.into())),
        [Ok(first), Ok(last)] => Err(format!("the range runs backwards; write {last}-{first}")),
        _ => Err("write a range of whole numbers, such as 50-99 or 1970-2019".into()),
    }
}

fn parse_births(text: &str) -> Result<f64, &'static str> {
    let births = text.parse().ok().filter(|births| (1.0..=1e12).contains(births));
    births.ok_or("write a number from 1 to 1e12, such as 700000")
}

fn parse_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("write the name of an encoding, such as windows-1250, shift_jis or macintosh")
}

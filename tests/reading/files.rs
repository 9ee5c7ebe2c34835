//! Small files to read, and short ways to read them.

use std::fmt::{Debug, Write as _};
use std::io::{Cursor, Write};
use std::path::PathBuf;

use anyhow::Result;
use makeham_cli::input::{self, Book, DataArguments, Dataset, FileOptions, Sex, Table, TableRates};
use tempfile::TempDir;
use zip::write::SimpleFileOptions;

/// A folder that lasts as long as a test.
pub(crate) struct Folder(pub(crate) TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn file(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        path
    }
}

pub(crate) fn data(bytes: impl AsRef<[u8]>, sex: Option<Sex>) -> Result<Dataset> {
    DataArguments { sex, ..Default::default() }.read_paths(&[Folder::new().file("in.csv", bytes)])
}

pub(crate) fn table_with(
    bytes: impl AsRef<[u8]>,
    sex: Option<Sex>,
    options: &FileOptions,
) -> Result<Table> {
    match input::read_life_table(&Folder::new().file("in.csv", bytes), sex, options)?.rates {
        TableRates::ByAge(table) => Ok(table),
        TableRates::ByYear(tables) => tables.period(tables.years().last),
    }
}

pub(crate) fn table(bytes: impl AsRef<[u8]>) -> Result<Table> {
    table_with(bytes, None, &FileOptions::default())
}

/// The id, age and amount of each policy, valued on 1 January 2025.
pub(crate) fn book_with(
    bytes: impl AsRef<[u8]>,
    options: &FileOptions,
) -> Result<Vec<(String, f64, f64)>> {
    let folder = Folder::new();
    let mut book = Book::open(&folder.file("in.csv", bytes), "2025-01-01".parse().ok(), options)?;
    let mut policies = Vec::new();
    while let Some(policy) = book.next_policy()? {
        policies.push((policy.id.to_owned(), policy.age, policy.amount));
    }
    Ok(policies)
}

pub(crate) fn book(bytes: impl AsRef<[u8]>) -> Result<Vec<(String, f64, f64)>> {
    book_with(bytes, &FileOptions::default())
}

#[track_caller]
pub(crate) fn assert_refused<T: Debug>(result: Result<T>, parts: &[&str]) {
    let message = format!("{:#}", result.unwrap_err());
    for part in parts {
        assert!(message.contains(part), "{message:?} lacks {part:?}");
    }
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn zip(members: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        let stored =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name.as_str(), stored).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The parts of a workbook with a sheet for each `(name, CSV)`. `@23377` is a date's serial number.
pub(crate) fn workbook_parts(sheets: &[(&str, &str)]) -> Vec<(String, Vec<u8>)> {
    const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut list, mut links, mut parts) = (String::new(), String::new(), Vec::new());
    for (id, (name, csv)) in (1..).zip(sheets) {
        write!(list, r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#).unwrap();
        write!(
            links,
            r#"<Relationship Id="r{id}" Type="{TYPES}/worksheet" Target="worksheets/s{id}.xml"/>"#
        )
        .unwrap();
        parts.push((format!("xl/worksheets/s{id}.xml"), worksheet(csv)));
    }
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;
    let root =
        format!(r#"<Relationship Id="r" Type="{TYPES}/officeDocument" Target="xl/workbook.xml"/>"#);
    parts.extend([
        ("[Content_Types].xml".into(), "<Types/>".into()),
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        ("xl/styles.xml".into(), styles.into()),
        (
            "xl/workbook.xml".into(),
            format!(r#"<workbook xmlns:r="{TYPES}"><sheets>{list}</sheets></workbook>"#),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
    ]);
    parts.into_iter().map(|(name, text)| (name, text.into_bytes())).collect()
}

pub(crate) fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    zip(&workbook_parts(sheets))
}

fn worksheet(csv: &str) -> String {
    let mut xml = String::from("<worksheet><sheetData>");
    for (row, line) in (1..).zip(csv.lines()) {
        write!(xml, r#"<row r="{row}">"#).unwrap();
        for (column, cell) in ('A'..).zip(line.split(',')).filter(|(_, cell)| !cell.is_empty()) {
            let content = match (cell.strip_prefix('@'), cell.parse::<f64>()) {
                (Some(serial), _) => format!(r#" s="1"><v>{serial}</v>"#),
                (None, Ok(_)) => format!("><v>{cell}</v>"),
                (None, Err(_)) => format!(r#" t="inlineStr"><is><t>{cell}</t></is>"#),
            };
            write!(xml, r#"<c r="{column}{row}"{content}</c>"#).unwrap();
        }
        xml.push_str("</row>");
    }
    xml + "</sheetData></worksheet>"
}

pub(crate) const HMD_RATES: &str = "\
Nowhere, Total Population, Death rates (period 1x1), \tLast modified: 02 Oct 2019;  Methods Protocol: v6 (2017)

  Year          Age             Female            Male           Total
  2000         108             0.500000        0.600000        0.550000
  2000         109             0.700000               .        0.750000
  2000        110+             0.800000        0.900000        0.850000
  2001         108             0.400000        0.500000        0.450000
  2001         109             0.600000        2.500000        0.650000
  2001        110+             0.700000        0.800000        0.750000
";

pub(crate) const SELECT_XTBML: &str = r#"<?xml version="1.0" encoding="utf-8"?>
<XTbML><ContentClassification><ContentType tc="4">Insured Lives Mortality</ContentType>
<TableName>Small &amp; made up</TableName></ContentClassification>
<Table><MetaData><ScalingFactor>0</ScalingFactor>
<AxisDef><AxisName>Age</AxisName></AxisDef><AxisDef><AxisName>Duration</AxisName></AxisDef></MetaData>
<Values><Axis t="60"><Axis><Y t="1">0.01</Y><Y t="2">0.02</Y></Axis></Axis>
<Axis t="61"><Axis><Y t="1">0.015</Y><Y t="2">0.025</Y></Axis></Axis></Values></Table>
<Table><MetaData><AxisDef><AxisName>Age</AxisName></AxisDef></MetaData>
<Values><Axis><Y t="62">0.03</Y><Y t="63">0.04</Y></Axis></Values></Table></XTbML>
"#;

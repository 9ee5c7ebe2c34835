//! Worksheets as tab-separated text, a line for each row, so that every reader takes them.

use std::fmt::Write;
use std::io::Cursor;

use anyhow::{Context, Result, ensure};
use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::MAX_FILE_BYTES;

const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The name and text of the sheet `wanted` if there is one, else of each visible sheet in use.
pub(super) fn sheets_as_text(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<(String, Vec<u8>)>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).context("it is not a sound .xlsx workbook")?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let is_wanted = |name: &str| wanted.is_some_and(|w| w.to_lowercase() == name.to_lowercase());
    if sheets.iter().any(|sheet| is_wanted(&sheet.name)) {
        sheets.retain(|sheet| is_wanted(&sheet.name));
    } else {
        sheets.retain(|sheet| sheet.visible == SheetVisible::Visible);
    }
    let mut texts = Vec::new();
    let mut room = MAX_FILE_BYTES as usize;
    for sheet in sheets {
        let text = sheet_as_text(&mut workbook, &sheet.name, room)
            .with_context(|| format!("sheet {}", sheet.name))?;
        room -= text.len();
        if !text.is_empty() {
            texts.push((sheet.name, text.into_bytes()));
        }
    }
    Ok(texts)
}

/// Goes cell by cell: a dense range would let one stray cell far away claim all memory.
fn sheet_as_text(workbook: &mut Workbook<'_>, name: &str, room: usize) -> Result<String> {
    let mut cells = workbook.worksheet_cells_reader(name)?;
    let mut text = String::new();
    let mut last = None;
    while let Some(cell) = cells.next_cell()? {
        if matches!(cell.get_value(), DataRef::Empty) {
            continue;
        }
        let (row, column) = cell.get_position();
        ensure!(
            Some((row, column)) > last && row < MAX_ROWS && column < MAX_COLUMNS,
            "its cells are out of order or beyond the edge of a worksheet"
        );
        let (last_row, last_column) = last.replace((row, column)).unwrap_or((0, 0));
        text.extend((last_row..row).map(|_| '\n'));
        text.extend((if row == last_row { last_column } else { 0 }..column).map(|_| '\t'));
        write_cell(&mut text, cell.get_value())?;
        ensure!(text.len() <= room, "as text it is larger than the limit of 1 GB for a file");
    }
    Ok(text)
}

fn write_cell(text: &mut String, value: &DataRef<'_>) -> std::fmt::Result {
    let mut write_words = |words: &str| {
        write!(text, "\"{}\"", words.replace('"', "\"\"").replace(char::is_control, " "))
    };
    match value {
        DataRef::Empty => Ok(()),
        DataRef::SharedString(words) => write_words(words),
        DataRef::String(words) | DataRef::DateTimeIso(words) | DataRef::DurationIso(words) => {
            write_words(words)
        }
        DataRef::Bool(truth) => write!(text, "{truth}"),
        DataRef::Error(error) => write!(text, "{error}"),
        DataRef::Int(number) => write!(text, "{number}"),
        DataRef::Float(number) => {
            let digits = number.to_string();
            // A fourth decimal keeps 1.234 from looking like a thousand and more.
            let has_three_decimals = digits.split_once('.').is_some_and(|(_, d)| d.len() == 3);
            write!(text, "{digits}{}", if has_three_decimals { "0" } else { "" })
        }
        DataRef::DateTime(time) if (0.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            write!(text, "{year:04}-{month:02}-{day:02}")
        }
        DataRef::DateTime(_) => write_words("#DATE!"),
    }
}

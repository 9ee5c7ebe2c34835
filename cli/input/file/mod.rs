//! From bytes to rows of cells: containers, encodings, delimiters, numbers and dates.

mod date;
mod lines;
mod number;
mod records;
mod rows;
mod source;
mod workbook;

pub use date::{Date, DateOrder};
pub(super) use lines::Lines;
pub use lines::read_text;
pub(super) use number::is_missing;
pub use number::{DecimalMark, parse_number};
pub(super) use rows::{Position, Rows, quoted};
pub use source::MAX_FILE_BYTES;
pub(super) use source::Source;

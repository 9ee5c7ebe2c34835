//! From bytes to rows of cells: containers, encodings, delimiters, numbers and dates.

mod date;
mod lines;
mod number;
mod records;
mod rows;
mod source;
mod workbook;

pub use date::{Date, DateOrder};
pub use lines::read_text;
pub use number::DecimalMark;
pub(super) use number::is_missing;
pub(super) use rows::{Position, Rows, quoted};
pub use source::MAX_FILE_BYTES;
pub(super) use source::Source;

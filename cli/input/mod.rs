//! The one reading layer: files as actuaries have them in, checked numbers out.
//!
//! `file` turns bytes into rows of cells, whatever the container, encoding and delimiter.
//! `tabulation` turns rows into numbers by age. The readers on top of them give those numbers
//! their meaning. Every error names the file and, where there is one, the line and column; every
//! assumption becomes a note.

mod arguments;
mod dataset;
mod file;
mod population;
mod sample;
mod tabulation;
mod vocabulary;

pub use arguments::{DataArguments, FileOptions, parse_span};
pub use dataset::{DataRecord, Dataset};
pub use file::{Date, DateOrder, DecimalMark, MAX_FILE_BYTES, read_text};
pub use sample::HMD_CREDIT;
pub use vocabulary::{Quantity, Sex};

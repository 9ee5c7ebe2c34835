//! The one reading layer: files as actuaries have them in, checked numbers out.
//!
//! `file` turns bytes into rows of cells, whatever the container, encoding and delimiter.
//! `tabulation` turns rows into numbers by age. The readers on top of them give those numbers
//! their meaning. Every error names the file and, where there is one, the line and column; every
//! assumption becomes a note.

mod arguments;
mod book;
mod csv_writer;
mod curve;
mod dataset;
mod file;
mod grids;
mod population;
mod sample;
mod table;
mod tabulation;
mod vocabulary;
mod xtbml;

pub use arguments::{DataArguments, FileOptions, parse_span};
pub use book::{Book, Policy};
pub use csv_writer::CsvWriter;
pub use curve::{SpotCurve, read_spot_curve};
pub use dataset::{DataRecord, Dataset};
pub use file::{Date, DateOrder, DecimalMark, MAX_FILE_BYTES, parse_number, read_text};
pub use grids::{GridFile, ImprovementScale, read_grid, read_improvement_scale};
pub use sample::HMD_CREDIT;
pub use table::{
    SelectRates, Table, TableFile, TableRates, YearlyTables, has_table_per_sex, read_life_table,
};
pub use vocabulary::{Quantity, Sex};

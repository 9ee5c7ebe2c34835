//! The worksheet functions: cells in, cells out, over the C ABI. See `docs/spreadsheets.md`.
//!
//! A host lists [`FUNCTIONS`], turns its own values into a [`Range`] for each argument, and shows
//! the range that [`Function::evaluate`] returns.
//!
//! ```
//! use makeham_worksheet::{Cell, Function};
//!
//! let arguments = ["makeham:0.00022,2.7e-6,1.124".into(), 65.0.into(), 0.05.into()];
//! let annuity = Function::named("MKH.ANNUITY").unwrap().evaluate(&arguments);
//! assert!(matches!(annuity.cells(), [Cell::Number(value)] if (value - 12.5498).abs() < 5e-5));
//! ```

mod arguments;
mod book;
mod call;
mod catalogue;
mod cells;
mod failure;
mod fit;
mod function;
mod help;
mod model;
mod risk;
mod settings;
mod valuation;
mod vocabulary;

pub use catalogue::FUNCTIONS;
pub use cells::{Cell, CellError, Range};
pub use function::{Function, Parameter};

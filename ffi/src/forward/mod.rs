//! Forward mortality models: fitted to data or to a series of tables, or made from parameters.

mod fit;
mod given;
mod keys;

pub use fit::*;
pub use given::*;
pub use keys::*;

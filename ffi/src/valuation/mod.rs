//! Values of contracts and books on a table, a packed model or a law.

mod book;
mod contracts;
mod discounting;
mod keys;
mod laws;
mod mortality;
mod policy;
mod request;

pub use book::*;
pub use contracts::*;
pub use discounting::*;
pub use keys::*;
pub use laws::*;
#[allow(unused_imports, reason = "capital reads the same books")]
pub(crate) use policy::{Policies, Policy};

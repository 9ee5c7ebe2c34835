//! The capital of a book under a packed model of any family.

mod judgement;
mod keys;
mod losses;
mod measure;
mod request;

pub use judgement::*;
pub use keys::*;
pub use losses::*;
pub use measure::*;

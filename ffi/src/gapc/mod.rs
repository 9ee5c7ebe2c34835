//! Lee-Carter, CBD, APC, Renshaw-Haberman, M6, M7, Plat and P-splines.

mod fit;
mod keys;
mod model;

pub use fit::*;
pub use keys::*;
pub use model::*;

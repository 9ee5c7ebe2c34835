//! Numerics that are useful on their own: the Riccati solver, the Kalman filter and random streams.

mod kalman;
mod random;
mod riccati;

pub use kalman::*;
pub use random::*;
pub use riccati::*;

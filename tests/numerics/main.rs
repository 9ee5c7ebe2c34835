//! The public numerics against independent values.

#[path = "../support/mod.rs"]
mod support;

mod c_abi;
mod kalman;
mod random;
mod riccati;

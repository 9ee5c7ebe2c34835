//! Stochastic mortality: fit a model, project survival, value contracts and state capital.
//!
//! The crate needs neither the standard library nor a heap, starts no thread, and gives the same
//! bits on every platform. The caller owns all memory: a routine that needs scratch space has a
//! `workspace_len` query and takes a `&mut [f64]`.
//!
//! | Layer | Holds |
//! |---|---|
//! | [`risk`] | capital, tail measures, mortality derivatives, backtests |
//! | [`models`] | the model families, their packed form, projection and scenarios |
//! | [`life`] | grids, life tables, laws, survival curves, discounting, contracts |
//! | [`numerics`] | mathematics that knows nothing of mortality |
//!
//! Each layer uses only those below it. Ages and times are in years, and rates are per year.

#![no_std]
#![deny(unsafe_code)]

#[cfg(test)]
extern crate std;

mod check;
mod error;
pub mod life;
pub mod limits;
pub mod models;
pub mod numerics;
pub mod risk;
mod workspace;

pub use error::{Error, Place};

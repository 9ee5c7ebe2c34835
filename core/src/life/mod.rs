//! Lives and their contracts: grids, tables, laws, survival curves, discounting and values.

mod curve;
mod grid;
mod observations;

pub use curve::{SurvivalCurve, TableCurve, WithinYear};
pub use grid::{Extent, Grid, Span};
pub use observations::{Observations, probability_from_rate, rate_from_probability};

//! The affine cohort models: loadings, likelihood, fits, scenarios and the command line.

#[path = "../support/mod.rs"]
mod support;

mod fixtures;
mod vectors;

//! The affine cohort models: loadings, likelihood, fits, scenarios and the command line.

#[path = "../support/mod.rs"]
mod support;

mod allocation;
mod bad_input;
mod command;
mod fits;
mod fixtures;
mod general_solvers;
mod published;
mod scenarios;
mod simulation;
mod vectors;

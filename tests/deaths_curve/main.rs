//! Spline deaths curves: estimators, the solver, what-if scenarios and the plausibility check.

#[path = "../support/mod.rs"]
mod support;

mod bad_input;
mod command;
mod fixtures;
mod national;
mod plausibility;
mod properties;
mod recovery;
mod vectors;
mod what_if;

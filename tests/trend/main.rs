//! The stochastic trend model: its fit, dynamics, groups, backtests and capital.

#[path = "../support/mod.rs"]
mod support;

mod backtests;
mod bad_input;
mod command;
mod fixtures;
mod properties;
mod reference;
mod vectors;

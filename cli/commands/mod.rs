//! One module for each command: its flags, and a `run` that gives its output.

pub(crate) mod backtest;
pub(crate) mod capital;
pub(crate) mod compare;
pub(crate) mod fit;
mod lineup;
pub(crate) mod price;
pub(crate) mod project;
pub(crate) mod scenarios;
pub(crate) mod selftest;
pub(crate) mod value;

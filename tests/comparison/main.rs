//! The commands that set models side by side or hand their results on.

#[path = "../support/mod.rs"]
mod support;

mod backtest;
mod compare;
mod report;
mod scenarios;

//! The calendar-year model, its cohort benchmark and the old-age smoothing.

#[path = "../support/mod.rs"]
mod support;

mod closed_form;
mod command_line;
mod fitting;
mod fixtures;
mod published;
mod refusals;
mod scenarios;
mod vectors;

//! Forward mortality models and longevity derivatives.

#[path = "../support/mod.rs"]
mod support;

mod commands;
mod common;
mod fitting;
mod prices;
mod published;
mod scenarios;
mod vectors;

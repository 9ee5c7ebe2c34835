//! Capital: tail measures, the routes to them, threats and the command.

#[path = "../support/mod.rs"]
mod support;

#[allow(dead_code, reason = "shared with the trend model's tests")]
#[path = "../trend/fixtures.rs"]
mod fixtures;
#[allow(dead_code, reason = "shared with the trend model's tests")]
#[path = "../trend/reference.rs"]
mod reference;

mod books;
mod command;
mod methods;
mod tails;
mod values;
mod vectors;

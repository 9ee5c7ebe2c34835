//! What every family stands on: the layers, the basis and the command line's frame.

#[path = "../support/mod.rs"]
mod support;

mod basis;
mod command_line;
mod layers;

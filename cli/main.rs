//! The `makeham` command.

fn main() {}

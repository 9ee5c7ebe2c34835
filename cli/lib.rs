//! The `makeham` command: files in; tables, JSON and reports out. The mathematics is in `makeham`.
//!
//! This library serves the binary, its tests and its benchmarks. Its items are not an interface.

mod arguments;
mod commands;
mod contract;
mod failure;
mod families;
mod files;
mod flags;
#[doc(hidden)]
pub mod input;
mod output;
mod progress;
mod report;
#[doc(hidden)]
pub mod saved;
mod source;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;

use arguments::Arguments;

/// Runs the command line of this process. Exits 0, 1 for bad data or a failed fit, 2 for bad usage.
#[doc(hidden)]
pub fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // With standard error closed there is nobody left to tell.
            let _ = writeln!(std::io::stderr(), "error: {error:#}");
            failure::exit_code(&error)
        }
    }
}

fn run(arguments: &Arguments) -> Result<()> {
    let threads = arguments.threads.map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let output = pool.context("cannot start the threads")?.install(|| arguments.command.run())?;
    let result = if arguments.json { output.to_json() } else { output.to_text() };
    match std::io::stdout().lock().write_all(result.as_bytes()) {
        // A reader such as `head` has had all that it wants.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
        written => written.context("cannot write the result")?,
    }
    if !arguments.json {
        let _ = std::io::stderr().write_all(output.warnings_text().as_bytes());
    }
    output.report.as_ref().map_or(Ok(()), |report| report.write(&output))
}

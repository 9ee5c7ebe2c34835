//! `makeham selftest`: every C function against its stored bits.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use makeham_ffi::selftest::{VECTORS, WORKSPACE_LEN, for_each_case};

use crate::output::Output;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  makeham selftest")]
pub(crate) struct Arguments {
    /// Vector files to run in place of the built-in ones
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<Output> {
        let mut files = Vec::new();
        for path in &self.files {
            let text = std::fs::read_to_string(path)
                .with_context(|| format!("cannot read {}", path.display()))?;
            files.push((path.display().to_string(), text));
        }
        if files.is_empty() {
            files.extend(VECTORS.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())));
        }

        let (mut cases, mut faults) = (0, Vec::new());
        let mut memory = vec![0.0; WORKSPACE_LEN];
        for (name, text) in &files {
            let mut note = |outcome: Result<(), _>| {
                faults.extend(outcome.err().map(|fault| format!("{name}: {fault}")))
            };
            let outcome = for_each_case(text, &mut memory, &mut |case| {
                cases += 1;
                note(case.compare());
                Ok(())
            });
            note(outcome);
        }
        ensure!(faults.is_empty(), "the self-test failed\n{}", faults.join("\n"));
        ensure!(cases > 0, "the files hold no case");

        let mut output = Output::new("The self-test passed: every result has the reference bits");
        output.fact("cases", cases, "Cases", cases);
        output.fact("version", env!("CARGO_PKG_VERSION"), "Version", env!("CARGO_PKG_VERSION"));
        Ok(output)
    }
}

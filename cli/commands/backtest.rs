//! Not built yet.

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {}

impl Arguments {
    pub(crate) fn run(&self) -> anyhow::Result<crate::output::Output> {
        anyhow::bail!("not built yet")
    }
}

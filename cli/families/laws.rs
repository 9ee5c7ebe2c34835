//! Not built yet.

/// The subcommands of `fit` that fit a law.
pub(crate) fn commands() -> Vec<clap::Command> {
    Vec::new()
}

/// Runs one of them.
pub(crate) fn run(
    _name: &str,
    _matches: &clap::ArgMatches,
) -> anyhow::Result<crate::output::Output> {
    anyhow::bail!("not built yet")
}

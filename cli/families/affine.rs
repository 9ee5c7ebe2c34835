//! Not built yet.

use super::{Family, Fit, Job};

#[derive(Debug, clap::Args)]
pub(super) struct Flags {}

impl Family for Flags {
    fn models() -> &'static [(&'static str, &'static str)] {
        &[]
    }

    fn fit(&self, _job: &Job<'_>) -> anyhow::Result<Fit> {
        anyhow::bail!("not built yet")
    }
}

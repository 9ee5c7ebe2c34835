//! `--report`: a command's result and its charts as one self-contained HTML page.

mod chart;
mod fans;
mod losses;
mod model;
mod page;
mod svg;

use std::path::PathBuf;

use anyhow::{Context, Result};

pub(crate) use chart::{Chart, Figure, Pen, Plot, Ranking};
pub(crate) use fans::{Outlook, fans};
pub(crate) use losses::loss_distribution;
pub(crate) use model::{actual_to_expected, factors};

use crate::output::Output;

/// The age that is shown when the user names none.
pub(crate) const USUAL_AGE: f64 = 65.0;

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct ReportArguments {
    /// Also write the result, with charts and an audit record, as one HTML page
    #[arg(long, value_name = "FILE.html", help_heading = "Output")]
    report: Option<PathBuf>,
}

/// A page that is written once the result has been printed.
#[derive(Clone, Debug)]
pub(crate) struct Report {
    path: PathBuf,
    figures: Vec<Figure>,
}

impl ReportArguments {
    /// Attaches the `figures` to `output` if a report was asked for; otherwise they cost nothing.
    pub(crate) fn attach(&self, output: &mut Output, figures: impl FnOnce() -> Vec<Figure>) {
        output.report = self.report.clone().map(|path| Report { path, figures: figures() });
    }
}

impl Report {
    pub(crate) fn write(&self, output: &Output) -> Result<()> {
        let page = page::html(output, self)?;
        crate::files::replace(&self.path, |file| {
            file.write_all(page.as_bytes())
                .with_context(|| format!("cannot write {}", self.path.display()))
        })
    }
}

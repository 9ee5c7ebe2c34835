//! Each family's flags and defaults, and what `fit` says about it. A new family registers here.

mod affine;
mod calendar;
pub(crate) mod deaths_curve;
pub(crate) mod forward;
mod gapc;
mod job;
pub(crate) mod laws;
mod trend;

use std::fmt::Debug;

use anyhow::Result;
use clap::{ArgMatches, Args, Command};

pub(crate) use job::Job;

use crate::input::{DataArguments, Dataset};
use crate::output::Output;

/// A family's own flags, which know how to fit its models.
pub(crate) trait Family: Debug + Sync {
    /// Each model's name, and one line on what it is.
    fn models() -> &'static [(&'static str, &'static str)]
    where
        Self: Sized;

    /// Fits `job.model`. With default flags this does nothing costly beyond the fit itself.
    fn fit(&self, job: &Job<'_>) -> Result<Fit>;
}

/// A fitted model, and what there is to say about it.
#[derive(Debug)]
pub(crate) struct Fit {
    /// The packed model, cut to its length.
    pub(crate) packed: Vec<f64>,
    /// The cells that were fitted.
    pub(crate) data: Dataset,
    /// The family's own figures. `fit` adds the title, the data, the parameters in the JSON, the
    /// fields `loglik`, `deviance`, `aic` and `bic`, and the model's warnings.
    pub(crate) output: Output,
    /// What drives the model over time, for charts.
    pub(crate) factors: Vec<Factor>,
}

/// A time series inside a model.
#[derive(Debug)]
pub(crate) struct Factor {
    pub(crate) name: String,
    /// What the series runs over: "Year" or "Year of birth".
    pub(crate) axis: &'static str,
    /// The year of the first value.
    pub(crate) first: i32,
    /// One value a year; NaN where there is none.
    pub(crate) values: Vec<f64>,
}

/// One model that the command line can fit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ModelChoice {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    add_flags: fn(Command) -> Command,
    read_flags: fn(&ArgMatches) -> Result<Box<dyn Family>, clap::Error>,
}

impl ModelChoice {
    /// The model's subcommand, with its family's flags.
    pub(crate) fn command(&self) -> Command {
        (self.add_flags)(Command::new(self.name).next_help_heading("Model")).next_help_heading(None)
    }

    /// The family's flags as `matches` of [`Self::command`] set them.
    pub(crate) fn flags(&self, matches: &ArgMatches) -> Result<Box<dyn Family>, clap::Error> {
        (self.read_flags)(matches)
    }

    /// The family's flags at their defaults.
    pub(crate) fn default_flags(&self) -> Result<Box<dyn Family>> {
        // A family's flags may refer to those of the data, as they do in `fit`.
        let command = DataArguments::augment_args(self.command());
        Ok(self.flags(&command.try_get_matches_from([self.name, "--sample"])?)?)
    }
}

/// Every model, family by family.
pub(crate) fn models() -> Vec<ModelChoice> {
    [
        models_of::<affine::Flags>(),
        models_of::<gapc::Flags>(),
        models_of::<trend::Flags>(),
        models_of::<forward::Flags>(),
        models_of::<calendar::Flags>(),
        models_of::<deaths_curve::Flags>(),
    ]
    .concat()
}

fn models_of<F: Family + Args + 'static>() -> Vec<ModelChoice> {
    let choice = |&(name, about)| ModelChoice {
        name,
        about,
        add_flags: F::augment_args,
        read_flags: |matches| Ok(Box::new(F::from_arg_matches(matches)?)),
    };
    F::models().iter().map(choice).collect()
}

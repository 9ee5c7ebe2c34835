//! `makeham fit MODEL DATA`: a subcommand for each model, with its family's flags.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use makeham::models::Basis;
use makeham::models::packed::Packed;
use makeham::risk::capital::Simulation;
use serde_json::{Value, json};

use crate::families::forward::given;
use crate::families::{self, Fit, Job, ModelChoice, laws};
use crate::input::{DataArguments, Dataset};
use crate::output::{Output, fixed};
use crate::report::{self, ReportArguments};
use crate::saved::{self, SavedModel};

/// The fields that a family may store about its fit, with their labels.
const STATISTICS: [(&str, &str); 4] =
    [("loglik", "Log-likelihood"), ("deviance", "Deviance"), ("aic", "AIC"), ("bic", "BIC")];

/// The model named, and the flags that follow it.
#[derive(Debug)]
pub(crate) struct Arguments {
    model: String,
    matches: ArgMatches,
}

/// The flags that every model takes.
#[derive(Debug, Args)]
struct Common {
    #[command(flatten)]
    data: DataArguments,

    /// Save the fitted model, for `project`, `value`, `capital` and `price`
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    #[command(flatten)]
    report: ReportArguments,
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<Output> {
        let Some(choice) = families::models().into_iter().find(|choice| choice.name == self.model)
        else {
            return given::run(&self.model, &self.matches)
                .unwrap_or_else(|| laws::run(&self.model, &self.matches));
        };
        let common = Common::from_arg_matches(&self.matches)?;
        let data = common.data.read()?;
        let job = Job::new(choice.name, &data, &common.data);
        let fit = choice
            .flags(&self.matches)?
            .fit(&job)
            .with_context(|| format!("cannot fit {}", choice.name))?;

        let saved = SavedModel { packed: fit.packed.clone(), record: record(&fit.data) };
        let mut output = describe(&choice, &saved, &fit)?;
        if let Some(path) = &common.output {
            saved.save(path)?;
            output.paragraph(format!("Saved as {}", path.display()));
        }
        let model = saved.model()?;
        common.report.attach(&mut output, || {
            let seed = Simulation::default().seed;
            let mut figures = report::fans(&*model, &Basis::default(), report::USUAL_AGE, seed);
            figures.push(report::actual_to_expected(&*model, &fit.data.observations()));
            figures.extend(report::factors(&fit.factors));
            figures
        });
        Ok(output)
    }
}

/// What an auditor needs to get the same bits again.
pub(crate) fn record(data: &Dataset) -> Value {
    let command = crate::files::command_words();
    json!({ "version": env!("CARGO_PKG_VERSION"), "command": command, "data": data.record(), "notes": data.notes() })
}

fn describe(choice: &ModelChoice, saved: &SavedModel, fit: &Fit) -> Result<Output> {
    let (model, packed) = (saved.model()?, Packed::new(&saved.packed)?);
    let (ages, years) = (model.extent().ages(), model.extent().years());
    let mut output = Output::new(format!("{} ({})", choice.about, choice.name));
    output.json("model", choice.name);
    output.fact("ages", [ages.first, ages.last], "Ages", ages);
    output.fact("years", [years.first, years.last], "Years", years);
    for (key, label) in STATISTICS {
        match packed.optional(key) {
            Some(value) => output.fact(key, value, label, fixed(value, 2)),
            None if key == "loglik" => output.json(key, Value::Null),
            None => {}
        }
    }
    fit.data.notes().iter().for_each(|note| output.convention(note));
    output.append(fit.output.clone());
    output.json("parameters", saved::parameters(&packed));
    output.json("data", fit.data.record());
    makeham::models::for_each_warning(&*model, &mut |warning| output.warn(warning));
    Ok(output)
}

impl FromArgMatches for Arguments {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let missing = || clap::Error::new(clap::error::ErrorKind::MissingSubcommand);
        let (model, matches) = matches.subcommand().ok_or_else(missing)?;
        Ok(Self { model: model.to_owned(), matches: matches.clone() })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|arguments| *self = arguments)
    }
}

impl Args for Arguments {
    fn augment_args(command: Command) -> Command {
        let example =
            |name| format!("Example:\n  makeham fit {name} --sample --sex male -o {name}.json");
        let models = families::models().into_iter().map(|choice| {
            Common::augment_args(choice.command())
                .about(choice.about)
                .long_about(None)
                .after_help(example(choice.name))
        });
        let all = models.chain(given::commands()).chain(laws::commands());
        command
            .subcommands(all.enumerate().map(|(place, model)| model.display_order(place)))
            .subcommand_required(true)
            .arg_required_else_help(true)
            .disable_help_subcommand(true)
            .subcommand_value_name("MODEL")
            .subcommand_help_heading("Models")
            .after_help(example("lc"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

//! Forward models that need no mortality data: from the user's own tables, or from parameters.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{ArgMatches, Args, Command, FromArgMatches, Subcommand, value_parser};
use makeham::life::{Extent, Span};
use makeham::models::forward::{self, DahlMoller, Expectancies, Factor, Forecasts, HazardModel};
use makeham::models::packed::Packed;
use serde_json::json;

use super::flags::{HazardFlags, ModelFlags};
use super::summary;
use super::tables::TableFlags;
use crate::failure::usage;
use crate::input::parse_span;
use crate::output::{Output, fixed};
use crate::saved::{self, SavedModel};

#[derive(Debug, Subcommand)]
enum Given {
    /// A forward model fitted to your own series of generational tables
    #[command(after_help = "Example:\n  makeham fit forward-tables tables/*.csv -o forward.json")]
    ForwardTables(Series),
    /// The forward surface model, with given parameters, on top of any table
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  makeham fit forward-surface \
        table.csv --k 1.57e-6 --c 1.95e-10 --r 0.146 --a 16.54 --b 0.0042 -o surface.json"
    )]
    ForwardSurface(Surface),
    /// A Gaussian or Gamma Gompertz hazard model with given parameters
    #[command(
        after_help = "Example:\n  makeham fit forward-hazard --k 1.57e-6 --c 1.95e-10 --r 0.146 \
        --a 16.54 --b 0.0042 \\\n    --z1 -2.2 --expectancies 16.54,17.63 --first-year 2017 -o hazard.json"
    )]
    ForwardHazard(Hazard),
    /// Dahl and Moller's mean-reverting model with given parameters
    #[command(
        after_help = "Example:\n  makeham fit dahl-moller --alpha 0.0002 --beta 2e-5 --c 1.1 \
        --delta 0.2 --gamma 0.01 \\\n    --sigma 0.03 --first-year 2025 -o reverting.json"
    )]
    DahlMoller(Reverting),
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
struct Series {
    /// Tables of death probabilities by age and year, made in consecutive years, the oldest first
    #[arg(value_name = "TABLE", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    tables: TableFlags,
    #[command(flatten, next_help_heading = "Model")]
    model: ModelFlags,
    #[command(flatten)]
    saving: Saving,
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
struct Surface {
    /// Death probabilities by age and year, or by age alone
    #[arg(value_name = "TABLE")]
    path: PathBuf,
    #[command(flatten)]
    tables: TableFlags,
    #[command(flatten)]
    factors: FactorFlags,
    #[command(flatten)]
    saving: Saving,
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
struct Hazard {
    #[command(flatten)]
    factors: FactorFlags,
    /// The yearly growth of Z2
    #[arg(
        long,
        value_name = "RATE",
        allow_hyphen_values = true,
        required_unless_present = "expectancies"
    )]
    d: Option<f64>,
    /// Z2 today
    #[arg(
        long,
        value_name = "LEVEL",
        allow_hyphen_values = true,
        required_unless_present = "expectancies"
    )]
    xi: Option<f64>,
    /// Z1 today
    #[arg(long, value_name = "LEVEL", allow_hyphen_values = true, default_value_t = 0.0)]
    z1: f64,
    /// In place of --d and --xi: the curtate life expectancy today, and the mean of a later one
    #[arg(long, value_name = "NOW,LATER", value_delimiter = ',', conflicts_with_all = ["d", "xi"])]
    expectancies: Vec<f64>,
    #[command(flatten)]
    hazard: HazardFlags,
    #[command(flatten)]
    coverage: Coverage,
    #[command(flatten)]
    saving: Saving,
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
struct Reverting {
    /// The force of mortality is (alpha + beta c^x) y, where y starts at 1
    #[arg(long, value_name = "FORCE")]
    alpha: f64,
    /// The Gompertz part at age 0
    #[arg(long, value_name = "FORCE")]
    beta: f64,
    /// Its growth factor for a year of age
    #[arg(long, value_name = "FACTOR")]
    c: f64,
    /// The speed at which y returns to exp(-gamma t)
    #[arg(long, value_name = "RATE")]
    delta: f64,
    /// The rate at which that target falls
    #[arg(long, value_name = "RATE", allow_hyphen_values = true)]
    gamma: f64,
    /// The volatility of y, per root of y
    #[arg(long, value_name = "SIZE")]
    sigma: f64,
    #[command(flatten)]
    coverage: Coverage,
    #[command(flatten)]
    saving: Saving,
}

/// The volatility, with a comma between the values of several factors.
#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
struct FactorFlags {
    /// The volatility is (k + c exp(r (x + term))) (a + term) exp(-b term); separate the values of
    /// several factors by commas
    #[arg(long, required = true, value_delimiter = ',', allow_hyphen_values = true)]
    k: Vec<f64>,
    /// The Gompertz part at age 0
    #[arg(long, required = true, value_delimiter = ',', allow_hyphen_values = true)]
    c: Vec<f64>,
    /// Its growth per year of age
    #[arg(long, required = true, value_delimiter = ',', allow_hyphen_values = true)]
    r: Vec<f64>,
    /// A shock's effect today, in years of its effect on the trend
    #[arg(long, required = true, value_delimiter = ',', allow_hyphen_values = true)]
    a: Vec<f64>,
    /// Its decay per year of term
    #[arg(long, required = true, value_delimiter = ',', allow_hyphen_values = true)]
    b: Vec<f64>,
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
struct Coverage {
    /// The ages that the model covers
    #[arg(long, value_name = "FROM-TO", value_parser = parse_span, default_value = "30-95")]
    ages: Span,
    /// The first year projected; the parameters describe its first day
    #[arg(long, value_name = "YEAR", value_parser = value_parser!(i32).range(1..=9999))]
    first_year: i32,
}

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
struct Saving {
    /// Save the model, for `project`, `value`, `capital` and `price`
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

/// The subcommands of `fit` that make these models.
pub(crate) fn commands() -> Vec<Command> {
    Given::augment_subcommands(Command::new("fit")).get_subcommands().cloned().collect()
}

/// Runs the one called `name`, if there is one.
pub(crate) fn run(name: &str, matches: &ArgMatches) -> Option<Result<Output>> {
    let outcome = match name {
        "forward-tables" => parse_and(matches, Series::run),
        "forward-surface" => parse_and(matches, Surface::run),
        "forward-hazard" => parse_and(matches, Hazard::run),
        "dahl-moller" => parse_and(matches, Reverting::run),
        _ => return None,
    };
    Some(outcome.with_context(|| format!("cannot make {name}")))
}

fn parse_and<A: FromArgMatches>(
    matches: &ArgMatches,
    run: fn(&A) -> Result<Output>,
) -> Result<Output> {
    run(&A::from_arg_matches(matches)?)
}

impl Series {
    fn run(&self) -> Result<Output> {
        let (settings, mut output) =
            (self.model.settings()?, Output::new("A forward model of a series of tables"));
        let (extent, hazards) = self.tables.read(&self.paths, &mut output)?;
        let forecasts = Forecasts::new(extent, &hazards)?;
        let years = forecasts.table_years();
        let mut packed = vec![0.0; forward::fit_forecasts_packed_len(extent, years, &settings)?];
        let mut workspace =
            vec![0.0; forward::fit_forecasts_workspace_len(extent, years, &settings)?];
        forward::fit_forecasts(forecasts, None, &settings, &mut packed, &mut workspace)?;
        self.saving.finish(&packed, output)
    }
}

impl Surface {
    fn run(&self) -> Result<Output> {
        let (factors, mut output) =
            (self.factors.factors()?, Output::new("The forward surface model on a given table"));
        let (extent, hazards) = self.tables.read(std::slice::from_ref(&self.path), &mut output)?;
        let mut packed = vec![0.0; forward::surface_packed_len(hazards.len())];
        let mut workspace = vec![0.0; hazards.len()];
        forward::pack_surface(extent, &hazards, &factors, &mut packed, &mut workspace)?;
        self.saving.finish(&packed, output)
    }
}

impl Hazard {
    fn run(&self) -> Result<Output> {
        let [factor] = self.factors.factors()?[..] else {
            return Err(usage("a hazard model has one factor"));
        };
        let (extent, settings) = (self.coverage.extent()?, self.hazard.settings()?);
        let state = [self.z1, self.xi.unwrap_or_default()];
        let mut model =
            HazardModel::new(factor, self.d.unwrap_or_default(), state, self.hazard.shocks()?);
        model.catastrophe = settings.catastrophe;
        let mut output = Output::new("A Gompertz hazard model");
        if let [now, later] = self.expectancies[..] {
            let (ages, years) = (
                Span::new(settings.calibration_age, extent.ages().last),
                settings.calibration_years,
            );
            model = model.calibrated(&Expectancies::new(ages, now, years, later))?;
            output.convention(format!(
                "The curtate expectancy over ages {ages} is {now} today, and has the mean {later} \
                 in {years} years."
            ));
        } else if !self.expectancies.is_empty() {
            return Err(usage("--expectancies takes two numbers: NOW,LATER"));
        }
        let mut packed = [0.0; HazardModel::PACKED_LEN];
        model.pack(extent, &mut packed)?;
        self.saving.finish(&packed, output)
    }
}

impl Reverting {
    fn run(&self) -> Result<Output> {
        let model =
            DahlMoller::new(self.alpha, self.beta, self.c, self.delta, self.gamma, self.sigma);
        let mut packed = [0.0; DahlMoller::PACKED_LEN];
        model.pack(self.coverage.extent()?, &mut packed)?;
        self.saving.finish(&packed, Output::new("Dahl and Moller's mean-reverting model"))
    }
}

impl FactorFlags {
    fn factors(&self) -> Result<Vec<Factor>> {
        let Self { k, c, r, a, b } = self;
        if [c, r, a, b].iter().any(|values| values.len() != k.len()) {
            return Err(usage("--k, --c, --r, --a and --b need one value for each factor"));
        }
        Ok((0..k.len()).map(|i| Factor::new(k[i], c[i], r[i], a[i], b[i])).collect())
    }
}

impl Coverage {
    fn extent(&self) -> Result<Extent> {
        Ok(Extent::new(self.ages, Span::new(self.first_year - 1, self.first_year - 1))?)
    }
}

impl Saving {
    /// Describes the model at the start of `packed`, and saves it if that was asked.
    fn finish(&self, packed: &[f64], mut output: Output) -> Result<Output> {
        let command: Vec<_> =
            std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
        let record = json!({ "version": env!("CARGO_PKG_VERSION"), "command": command, "notes": output.conventions });
        let packed = Packed::new(packed)?;
        let saved = SavedModel { packed: packed.as_slice().to_vec(), record };
        let (ages, first_year) = (packed.extent().ages(), packed.extent().years().last + 1);
        output.json("model", packed.schema().name);
        output.fact("ages", [ages.first, ages.last], "Ages", ages);
        output.fact("first_year", first_year, "First year", first_year);
        match packed.optional("loglik") {
            Some(loglik) => output.fact("loglik", loglik, "Log-likelihood", fixed(loglik, 2)),
            None => output.json("loglik", ()),
        }
        output.append(summary::describe(&saved.packed)?);
        output.json("parameters", saved::parameters(&packed));
        saved.model()?.warnings(&mut |warning| output.warn(warning));
        if let Some(path) = &self.output {
            saved.save(path)?;
            output.paragraph(format!("Saved as {}", path.display()));
        }
        Ok(output)
    }
}

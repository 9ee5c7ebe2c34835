//! `makeham price INSTRUMENT SOURCE`: a longevity derivative under any stochastic model.

mod instruments;
mod summary;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use makeham::Error;
use makeham::models::{Basis, Model};
use makeham::risk::derivatives::{self, Instrument, Price, Simulation};

use crate::flags::{parse_scenarios, parse_seed};
use crate::output::Output;
use crate::progress::spread_paths;
use crate::source::SourceArguments;
use instruments::Kind;

const DEFAULT_SCENARIOS: usize = 50_000;
/// Enough paths to outweigh a model's preparation for a range of them.
const PATHS_AT_ONCE: u64 = 5000;

#[derive(Args, Debug)]
#[command(subcommand_value_name = "INSTRUMENT", subcommand_help_heading = "Instruments")]
#[command(disable_help_subcommand = true)]
#[command(
    after_help = "Example:\n  makeham price spread forward.json --age 70 --expiry 15 --rate 3%"
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    kind: Kind,
}

/// The flags that every instrument takes.
#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
struct Common {
    #[command(flatten)]
    source: SourceArguments,

    /// How to price [default: by quadrature if the model and the basis allow it, and neither
    /// --scenarios nor --seed is given]
    #[arg(long, value_name = "METHOD", help_heading = "Method")]
    method: Option<Method>,

    /// How many paths to draw [default: 50000]
    #[arg(long, value_name = "N", value_parser = parse_scenarios, help_heading = "Method")]
    scenarios: Option<usize>,

    /// The seed of the paths [default: 1]
    #[arg(long, value_name = "S", value_parser = parse_seed, help_heading = "Method")]
    seed: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Method {
    /// Without sampling error, for a forward model with normal shocks and no closure
    Quadrature,
    /// From the scenarios of any stochastic model
    Simulation,
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<Output> {
        self.kind.run()
    }
}

impl Common {
    /// Prices `instrument`, and adds the figures and conventions to `output`.
    fn price(&self, instrument: &Instrument<'_>, mut output: Output) -> Result<Output> {
        let source = self.source.open(None)?;
        let (model, basis) = (source.model()?, source.basis());
        let wants_paths = self.scenarios.is_some() || self.seed.is_some();
        let exact = match self.method {
            Some(Method::Quadrature) if wants_paths => {
                return Err(crate::failure::usage(
                    "quadrature takes neither --scenarios nor --seed",
                ));
            }
            Some(Method::Quadrature) => {
                Some(by_quadrature(&model, &basis, instrument).context("cannot price")?)
            }
            // Whatever is wrong with the terms themselves, the simulation reports too.
            None if !wants_paths => by_quadrature(&model, &basis, instrument).ok(),
            _ => None,
        };
        let mut method = Output::default();
        let price = match exact {
            Some(price) => {
                method.fact("method", "quadrature", "Method", "quadrature");
                price
            }
            None => {
                self.simulate(&model, &basis, instrument, &mut method).context("cannot price")?
            }
        };
        output.json("model", model.name());
        summary::describe(instrument, &price, &mut output);
        output.append(method);
        source.describe(&mut output)?;
        Ok(output)
    }

    fn simulate(
        &self,
        model: &Model<'_>,
        basis: &Basis<'_>,
        instrument: &Instrument<'_>,
        output: &mut Output,
    ) -> Result<Price> {
        let (paths, seed) = (self.scenarios.unwrap_or(DEFAULT_SCENARIOS), self.seed.unwrap_or(1));
        let lengths = Simulation::lengths(&**model, basis, instrument)?;
        let (mut outcomes, mut negative) = (Vec::new(), 0);
        outcomes
            .try_reserve_exact(lengths.outcomes(paths)?)
            .context("too little memory for so many scenarios")?;
        let mut kept = vec![0.0; lengths.kept];
        let simulation = Simulation::new(&**model, basis, instrument, &mut kept)?;
        let draw = |range: std::ops::Range<u64>| {
            let mut drawn =
                vec![0.0; (range.end - range.start) as usize * lengths.outcomes_per_path];
            Ok((simulation.draw(seed, range, &mut drawn, &mut vec![0.0; lengths.scratch])?, drawn))
        };
        spread_paths("Pricing", 0..paths as u64, PATHS_AT_ONCE, draw, |(count, drawn)| {
            negative += count;
            outcomes.extend(drawn);
            Ok(())
        })?;
        output.fact(
            "method",
            "simulation",
            "Method",
            format!("simulation of {paths} paths, seed {seed}"),
        );
        output.json("scenarios", paths);
        output.json("seed", seed);
        output.json("negative_paths", negative);
        if negative > 0 {
            output.warn(format!(
                "the life meets a negative death rate on {negative} of {paths} paths, which are \
                 kept"
            ));
        }
        Ok(simulation.price(&outcomes, &mut vec![0.0; lengths.scratch])?)
    }
}

fn by_quadrature(
    model: &Model<'_>,
    basis: &Basis<'_>,
    instrument: &Instrument<'_>,
) -> Result<Price, Error> {
    let mut workspace = vec![0.0; derivatives::quadrature_workspace_len(model, basis, instrument)?];
    derivatives::by_quadrature(model, basis, instrument, &mut workspace)
}

//! `--rate` or `--curve`: how payments are discounted.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use makeham::life::DiscountCurve;

use super::rate_words;
use crate::failure::usage;
use crate::flags::parse_rate;
use crate::input::{FileOptions, read_spot_curve};
use crate::output::Output;

/// The flags that give the interest basis.
#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub(crate) struct DiscountArguments {
    /// The annual effective rate of interest, such as 0.03 or 3%
    #[arg(long, value_name = "I", value_parser = parse_rate, allow_hyphen_values = true)]
    #[arg(help_heading = "Interest")]
    pub(crate) rate: Option<f64>,

    /// A file of annual effective spot rates by term
    #[arg(long, value_name = "FILE", conflicts_with = "rate", help_heading = "Interest")]
    pub(crate) curve: Option<PathBuf>,

    /// Extend the curve by Smith-Wilson to this ultimate forward rate
    #[arg(long, value_name = "I", value_parser = parse_rate, allow_hyphen_values = true)]
    #[arg(requires = "curve", conflicts_with = "rate", help_heading = "Interest")]
    ufr: Option<f64>,

    /// Smith-Wilson's speed of convergence [default: by Solvency II's rule]
    #[arg(long, value_name = "SPEED", requires = "ufr", conflicts_with = "rate")]
    #[arg(help_heading = "Interest")]
    alpha: Option<f64>,

    /// Leave out the curve's terms after this one
    #[arg(long, value_name = "YEARS", requires = "curve", conflicts_with = "rate")]
    #[arg(help_heading = "Interest")]
    last_liquid: Option<f64>,
}

/// The rates read, and the memory that a curve on them needs.
#[derive(Clone, Debug)]
pub(crate) struct Discount {
    /// Empty for a flat rate.
    terms: Vec<f64>,
    rates: Vec<f64>,
    ultimate_rate: Option<f64>,
    alpha: Option<f64>,
    notes: Vec<String>,
    workspace: Vec<f64>,
}

impl DiscountArguments {
    pub(crate) fn read(&self, files: &FileOptions) -> Result<Discount> {
        let (mut terms, mut rates, notes) = match (&self.curve, self.rate) {
            (Some(path), _) => {
                let curve = read_spot_curve(path, files)?;
                (curve.terms, curve.rates, curve.notes)
            }
            (None, Some(rate)) => (Vec::new(), vec![rate], Vec::new()),
            (None, None) => return Err(usage("give --rate or --curve")),
        };
        if let Some(last) = self.last_liquid {
            let liquid = terms.partition_point(|&term| term <= last);
            ensure!(liquid > 0, "the curve has no term up to --last-liquid {last}");
            terms.truncate(liquid);
            rates.truncate(liquid);
        }
        let workspace = vec![0.0; DiscountCurve::smith_wilson_workspace_len(terms.len())];
        Ok(Discount { terms, rates, ultimate_rate: self.ufr, alpha: self.alpha, notes, workspace })
    }
}

impl Discount {
    /// The curve. How it was made goes to `output`.
    pub(crate) fn curve(&mut self, output: &mut Output) -> Result<DiscountCurve<'_>> {
        let Self { terms, rates, alpha, workspace, .. } = self;
        let curve = match (terms.last(), self.ultimate_rate) {
            (None, _) => DiscountCurve::flat(rates[0]),
            (_, None) => DiscountCurve::spot(terms, rates),
            (_, Some(rate)) => DiscountCurve::smith_wilson(terms, rates, rate, *alpha, workspace),
        };
        let curve = curve.context("cannot make the discount curve")?;
        self.notes.iter().for_each(|note| output.convention(note));
        output.convention(match (terms.last(), self.ultimate_rate.zip(curve.alpha())) {
            (None, _) => format!("Interest is {} a year, effective.", rate_words(rates[0])),
            (Some(&last), None) => format!(
                "Forward rates are constant between the curve's terms, and stay at {} after year \
                 {last} (see --ufr).",
                rate_words(curve.factor(last) / curve.factor(last + 1.0) - 1.0)
            ),
            (Some(last), Some((rate, alpha))) => format!(
                "Smith-Wilson runs through the curve's terms to year {last}, and on to an ultimate \
                 forward rate of {} with alpha {alpha}.",
                rate_words(rate)
            ),
        });
        Ok(curve)
    }
}

//! A pricing measure: its prices of risk, and a saved model to price with.

use std::path::PathBuf;

use anyhow::Result;
use makeham::models::calendar::{Annuity, Baseline, Parameters, Process};
use serde_json::json;

use super::blame_flags;
use crate::commands::fit::record;
use crate::failure::usage;
use crate::input::Dataset;
use crate::output::{Output, Table, money, significant};
use crate::saved::SavedModel;

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Pricing measure")]
pub(super) struct Flags {
    /// Parameters under a pricing measure: any of a, b, c, theta0, theta_bar, gamma, lambda, rho
    #[arg(long, value_name = "NAME=VALUE,..", value_delimiter = ',', value_parser = parse_change)]
    pricing: Vec<(String, f64)>,

    /// Save the model under that measure, for `value` and `price`
    #[arg(long, value_name = "FILE", requires = "pricing")]
    pricing_output: Option<PathBuf>,
}

fn parse_change(text: &str) -> Result<(String, f64), &'static str> {
    let change = text.split_once('=');
    let change =
        change.and_then(|(name, value)| Some((name.trim().into(), value.trim().parse().ok()?)));
    change.ok_or("write a name and a number, such as gamma=0.013")
}

impl Flags {
    /// Describes the pricing measure, if one was given, with its value of `annuity`.
    pub(super) fn describe(
        &self,
        real: &Process<'_>,
        annuity: Option<&Annuity<'_>>,
        data: &Dataset,
        output: &mut Output,
    ) -> Result<()> {
        if self.pricing.is_empty() {
            return Ok(());
        }
        let parameters = self.change(*real.parameters())?;
        let pricing = Process::new(parameters, *real.state()).map_err(blame_flags)?;
        let mut workspace = vec![0.0; real.workspace_len(0)];
        let mut by_age = vec![0.0; real.ages().len()];
        let prices =
            real.prices_of_risk(&parameters, &mut by_age, &mut workspace).map_err(blame_flags)?;
        let value = annuity.map(|annuity| pricing.annuity(annuity, &mut workspace)).transpose()?;

        let mut table = Table::new("Pricing measure", ["Figure", "Today"]);
        table.row(["Price of the shocks by age (length)", &significant(prices.field, 4)]);
        table.row(["Price of longevity risk", &significant(prices.longevity, 4)]);
        table.row(["lambda over the real one", &significant(prices.jump_frequency, 4)]);
        table.row(["rho over the real one", &significant(prices.jump_size, 4)]);
        value.into_iter().for_each(|value| table.row(["Value of the annuity", &money(value)]));
        output.table(table);
        let figures = json!({
            "field": prices.field, "by_age": by_age, "longevity": prices.longevity,
            "jump_frequency": prices.jump_frequency, "jump_size": prices.jump_size,
            "annuity_value": value,
        });
        output.json("pricing", figures);

        if let Some(path) = &self.pricing_output {
            let mut packed = vec![0.0; Process::PACKED_LEN];
            let len = pricing.pack(data.extent().years().last, &mut packed)?;
            packed.truncate(len);
            SavedModel { packed, record: record(data) }.save(path)?;
            output.paragraph(format!("Saved under the pricing measure as {}", path.display()));
        }
        Ok(())
    }

    fn change<'a>(&self, mut parameters: Parameters<'a>) -> Result<Parameters<'a>> {
        for (name, value) in &self.pricing {
            *match (name.as_str(), &mut parameters.baseline) {
                ("a", Baseline::Makeham { a, .. }) => a,
                ("b", Baseline::Makeham { b, .. }) => b,
                ("c", Baseline::Makeham { c, .. }) => c,
                ("theta0", _) => &mut parameters.theta0,
                ("theta_bar", _) => &mut parameters.theta_bar,
                ("gamma", _) => &mut parameters.gamma,
                ("lambda", _) => &mut parameters.lambda,
                ("rho", _) => &mut parameters.rho,
                _ => {
                    return Err(usage(format!(
                        "--pricing cannot change {name}: it takes theta0, theta_bar, gamma, lambda, \
                         rho and, with Makeham's baseline, a, b and c"
                    )));
                }
            } = *value;
        }
        Ok(parameters)
    }
}

//! `makeham backtest`: fit up to a year, and score each later one.

mod charts;
mod record;
mod tables;

use anyhow::{Context, Result, bail, ensure};
use makeham::life::{DiscountCurve, Span};
use makeham::models::NoImprovement;
use makeham::risk::backtest::Backtest;
use makeham::risk::capital::Simulation;

use super::lineup::{self, LineupArguments, YARDSTICK};
use crate::contract::rate_words;
use crate::families::Job;
use crate::flags::{parse_rate, parse_scenarios_or_none, parse_seed};
use crate::input::{DataArguments, parse_span};
use crate::output::Output;
use crate::progress::spread;
use crate::report::ReportArguments;
use crate::source::BasisArguments;
use record::{Forecast, Record, Test};

#[derive(Debug, clap::Args)]
#[command(mut_arg("valuation_year", |flag| flag.hide(true).conflicts_with("until")))]
#[command(after_help = "--years sets the first year fitted and the last year scored.\n\n\
    Example:\n  makeham backtest --sample --sex male --until 2000 --models lc,cbd,trend")]
pub(crate) struct Arguments {
    #[command(flatten)]
    data: DataArguments,

    /// The last year that the models may see
    #[arg(long, value_name = "YEAR", value_parser = clap::value_parser!(i32).range(0..=9998))]
    #[arg(help_heading = "Test")]
    until: i32,

    /// The last year scored [default: the last of the data]
    #[arg(long, value_name = "YEAR", conflicts_with = "years", help_heading = "Test")]
    through: Option<i32>,

    /// The ages scored; life expectancy and the annuity run over them
    #[arg(long, value_name = "A-B", value_parser = parse_span, default_value = "65-89", help_heading = "Test")]
    scored_ages: Span,

    /// The annual effective rate of interest of the annuity
    #[arg(long, value_name = "I", value_parser = parse_rate, allow_hyphen_values = true)]
    #[arg(default_value = "0.03", help_heading = "Test")]
    rate: f64,

    #[command(flatten)]
    lineup: LineupArguments,

    /// Paths for each model's intervals; 0 leaves them out
    #[arg(long, value_name = "N", default_value_t = 1000, help_heading = "Models")]
    #[arg(value_parser = parse_scenarios_or_none)]
    scenarios: usize,

    /// The seed of the paths
    #[arg(long, value_name = "S", default_value_t = Simulation::default().seed, help_heading = "Models")]
    #[arg(value_parser = parse_seed)]
    seed: u64,

    #[command(flatten)]
    basis: BasisArguments,

    #[command(flatten)]
    report: ReportArguments,
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<Output> {
        let choices = self.lineup.choices()?;
        lineup::check_scenarios(self.scenarios)?;
        let data = self.data.read()?;
        let whole = Job::new(YARDSTICK, &data, &self.data);
        let years = Span::new(self.until + 1, self.through.unwrap_or(whole.last_year));
        ensure!(
            !years.is_empty(),
            "there is no year to score after {}: they end in {}",
            self.until,
            years.last
        );
        let later =
            data.select(self.scored_ages, years).context("cannot take the cells to score")?;
        let basis = self.basis.read(self.data.sex, &self.data.files)?;
        let test = Test {
            backtest: Backtest::new(later.observations())?,
            extent: later.extent(),
            basis: basis.basis(),
            discount: DiscountCurve::flat(self.rate)?,
            scenarios: self.scenarios as u64,
            seed: self.seed,
        };

        let job = Job { last_year: self.until, ..whole };
        let frozen = lineup::last_observed(&job)?;
        let forecasts = spread("Testing", choices.len(), |index| {
            let (saved, _) = lineup::fit(&choices[index], job)?;
            test.forecast(&*saved.model()?)
        });
        let median = Forecast::median(&forecasts.iter().flatten().collect::<Vec<_>>());
        if let (None, Some(Err(error))) = (&median, forecasts.first()) {
            bail!("no model gave a forecast; {}: {error:#}", choices[0].name);
        }
        let rows =
            std::iter::once((YARDSTICK, test.forecast(&NoImprovement::new(frozen.observations()))))
                .chain(choices.iter().map(|choice| choice.name).zip(forecasts))
                .chain(median.filter(|_| choices.len() > 1).map(|median| ("median", Ok(median))));
        let records: Vec<_> =
            rows.map(|(model, forecast)| Record::new(model, &test, forecast)).collect();

        let mut output =
            Output::new(format!("Forecasts made at the end of {}, against {years}", self.until));
        output.json("until", self.until);
        output.json("years", [years.first, years.last]);
        output.json("scored_ages", [self.scored_ages.first, self.scored_ages.last]);
        data.notes().iter().for_each(|note| output.convention(note));
        tables::describe(&records, &mut output);
        output.convention(format!(
            "Each year is scored as a period table at ages {}: life expectancy and an annuity in arrears at {} \
             run over those ages alone. Errors are root mean squares over the years; the bias is the mean of \
             forecast less observed life expectancy.",
            self.scored_ages,
            rate_words(self.rate)
        ));
        output.convention(format!(
            "The intervals are of life expectancy, from {} paths of seed {}. The median row takes the models' median \
             rate in each cell, and the median of their intervals' ends.",
            self.scenarios, self.seed
        ));
        basis.describe(&mut output);
        if years.last >= 2020 && years.first <= 2022 {
            output.warn("the years scored include the pandemic; --through 2019 leaves it out");
        }
        output.json("scenarios", self.scenarios);
        output.json("seed", self.seed);
        output.json("data", data.record());
        self.report.attach(&mut output, || charts::figures(&records, self.scored_ages, years));
        Ok(output)
    }
}

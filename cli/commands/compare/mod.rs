//! `makeham compare`: the same data and the same policies under several models.

mod charts;
mod row;
mod tables;

use anyhow::{Result, bail};
use makeham::models::NoImprovement;
use makeham::risk::capital::Simulation;

use super::lineup::{self, LineupArguments, YARDSTICK};
use crate::contract::{DiscountArguments, PolicyArguments};
use crate::families::Job;
use crate::flags::{parse_scenarios_or_none, parse_seed};
use crate::input::DataArguments;
use crate::output::Output;
use crate::progress::spread;
use crate::report::{ReportArguments, USUAL_AGE};
use crate::source::BasisArguments;
use row::{Question, Row};

const DEFAULT_RATE: f64 = 0.03;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Without other flags, an annuity of 1 a year in arrears is valued at age 65 and 3%.\n\n\
    Example:\n  makeham compare --sample --sex female --models lc,cbd,trend --age 70 --rate 2%"
)]
pub(crate) struct Arguments {
    #[command(flatten)]
    data: DataArguments,

    #[command(flatten)]
    lineup: LineupArguments,

    /// Scenarios for each model's value at risk; 0 leaves it out
    #[arg(long, value_name = "N", default_value_t = 10_000, help_heading = "Models")]
    #[arg(value_parser = parse_scenarios_or_none)]
    scenarios: usize,

    /// The seed of the scenarios
    #[arg(long, value_name = "S", default_value_t = Simulation::default().seed, help_heading = "Models")]
    #[arg(value_parser = parse_seed)]
    seed: u64,

    #[command(flatten)]
    policies: PolicyArguments,

    #[command(flatten)]
    discount: DiscountArguments,

    #[command(flatten)]
    basis: BasisArguments,

    #[command(flatten)]
    report: ReportArguments,
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<Output> {
        let choices = self.lineup.choices()?;
        lineup::check_scenarios(self.scenarios)?;
        let (mut policies, mut discount) = (self.policies.clone(), self.discount.clone());
        policies.age = policies.age.or(policies.book.is_none().then_some(USUAL_AGE));
        discount.rate = discount.rate.or(discount.curve.is_none().then_some(DEFAULT_RATE));

        let (data, files) = (self.data.read()?, &self.data.files);
        let job = Job::new(YARDSTICK, &data, &self.data);
        let mut output = Output::new("Value and one-year capital, model by model");
        data.notes().iter().for_each(|note| output.convention(note));
        // A fault in the policies is the user's to mend, and not each model's.
        policies.for_each(files, &mut output, |_, policy| row::single_life(policy).map(drop))?;
        let mut discount = discount.read(files)?;
        let shared = self.basis.read(self.data.sex, files)?;
        let mut basis = shared.basis();
        let nearest_year = policies.valuation_date.map(|date| date.decimal_year().round() as i32);
        let valuation_year = basis.valuation_year.or(nearest_year).unwrap_or(job.last_year + 1);
        basis.valuation_year = Some(valuation_year);
        let question = Question {
            policies: &policies,
            files,
            discount: discount.curve(&mut output)?,
            basis,
            age: policies.age.unwrap_or(USUAL_AGE),
            scenarios: self.scenarios,
            seed: self.seed,
        };

        let frozen = lineup::last_observed(&job)?;
        let frozen = NoImprovement::new(frozen.observations());
        let mut rows = vec![Row::new(YARDSTICK, question.answer(&frozen))];
        rows.extend(spread("Fitting", choices.len(), |index| {
            let choice = &choices[index];
            let answer =
                lineup::fit(choice, job).and_then(|(saved, fit)| question.answer_with(saved, &fit));
            Row::new(choice.name, answer)
        }));
        if let (true, Err(reason)) = (rows.iter().all(|row| row.answer.is_err()), &rows[1].answer) {
            bail!("no model gave a value; {}: {reason}", rows[1].model);
        }

        row::question_outliers(&mut rows);
        tables::describe(&rows, &question, &mut output);
        output.convention(format!("Lives are valued on 1 January {valuation_year}."));
        shared.describe(&mut output);
        output.json("scenarios", self.scenarios);
        output.json("seed", self.seed);
        output.json("data", data.record());
        self.report.attach(&mut output, || charts::figures(&rows, &frozen, &question));
        Ok(output)
    }
}

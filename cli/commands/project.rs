//! `makeham project`: one life's survival curve and life expectancy, and its life table.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use makeham::life::LifeCurve;
use makeham::limits::MAX_AGE;

use crate::contract::parse_age;
use crate::families::deaths_curve::plausibility;
use crate::input::CsvWriter;
use crate::output::{Output, Table, fixed};
use crate::source::{Group, SourceArguments, Sources};

/// The lives that a written table starts with.
const RADIX: f64 = 100_000.0;
/// The text lists survival every so many years, until it rounds to 0.
const LISTING_STEP: usize = 5;

#[derive(Debug, Args)]
#[command(after_help = "Examples:
  makeham project lc.json --age 65
  makeham project lc.json --age 60 --born 1945 --table cohort.csv
  makeham project lc.json --plausibility")]
pub(crate) struct Arguments {
    /// The exact age of the life
    #[arg(long, value_name = "X", value_parser = parse_age)]
    #[arg(required_unless_present = "plausibility")]
    age: Option<f64>,

    /// Follow those born in this year from that age, through observed and projected rates
    #[arg(long, value_name = "YEAR", value_parser = value_parser!(i32).range(0..=9999))]
    #[arg(requires = "age", conflicts_with_all = ["valuation_year", "period"])]
    born: Option<i32>,

    /// Whole years from selection to the last birthday, on a select table
    #[arg(long, value_name = "YEARS", default_value_t = 0)]
    select_duration: u32,

    /// Write the life table from the last birthday, as CSV
    #[arg(long, value_name = "FILE", requires = "age")]
    table: Option<PathBuf>,

    #[command(flatten)]
    plausibility: plausibility::Flags,

    #[command(flatten)]
    source: SourceArguments,
}

impl Arguments {
    pub(crate) fn run(&self) -> Result<Output> {
        let mut source = self.source.clone();
        if let (Some(born), Some(age)) = (self.born, self.age) {
            source.basis.valuation_year = Some(born + age as i32);
        }
        let mut sources = Sources::new(&source, None);
        let mut output = match self.age {
            Some(age) => self.survival(age, &mut sources)?,
            None => Output::new("Demographic plausibility of the forecast"),
        };
        if self.plausibility.is_wanted() {
            self.plausibility.describe(sources.get(None)?, &mut output)?;
        }
        sources.describe(&mut output)?;
        Ok(output)
    }

    fn survival(&self, age: f64, sources: &mut Sources) -> Result<Output> {
        let group = Group { select_duration: self.select_duration, ..Group::default() };
        let birthday_curve = sources.curve_for(group, age, f64::INFINITY)?.clone();
        let curve = birthday_curve.at_age(age)?;
        let years = 0..=curve.horizon() as u32;
        let survival =
            years.map(|year| curve.survival(year.into())).collect::<Result<Vec<_>, _>>()?;

        let mut output = Output::new(format!("Survival from age {age}"));
        let expectancy = curve.life_expectancy()?;
        output.json("age", age);
        let shown = format!("{} years", fixed(expectancy, 2));
        output.fact("life_expectancy", expectancy, "Life expectancy", shown);
        output.table(listing(age, &survival));
        output.json("survival", survival);
        if let Some(path) = &self.table {
            write_table(path, age as i32, &birthday_curve)?;
            output.paragraph(format!("The life table is in {}", path.display()));
        }
        output.convention("Life expectancy is the curtate one plus a half.");
        Ok(output)
    }
}

fn listing(age: f64, survival: &[f64]) -> Table {
    let mut table = Table::new("", ["Years", "Age", "Survival"]);
    let listed = survival.iter().enumerate().step_by(LISTING_STEP);
    let age_decimals = if age.fract() == 0.0 { 0 } else { 2 };
    for (years, &chance) in listed.take_while(|&(_, &chance)| chance >= 0.5e-6) {
        let age = fixed(age + years as f64, age_decimals);
        table.row([years.to_string(), age, fixed(chance, 6)]);
    }
    table
}

/// Writes a table that reads back as a source with the same probabilities.
fn write_table(path: &Path, first_age: i32, curve: &LifeCurve) -> Result<()> {
    let probabilities: Vec<_> = match curve {
        LifeCurve::Table(table) => table.probabilities().collect(),
        LifeCurve::Law(life) => {
            (first_age..=MAX_AGE).map(|age| life.law().probability(age.into())).collect()
        }
        _ => bail!("this source has no life table"),
    };
    // The curtate expectancy at an age is the chance of a year, times that year and the rest.
    let mut expectancies = vec![0.0; probabilities.len() + 1];
    for (index, q) in probabilities.iter().enumerate().rev() {
        expectancies[index] = (1.0 - q) * (1.0 + expectancies[index + 1]);
    }
    crate::files::replace(path, |out| {
        let mut rows = CsvWriter::new(out, &["age", "qx", "lx", "dx", "ex"])?;
        let mut alive = RADIX;
        for ((age, &q), curtate) in (first_age..).zip(&probabilities).zip(expectancies) {
            rows.number(age.into())?.number(q)?.number(alive)?.number(alive * q)?;
            rows.number(curtate + 0.5)?.end_row()?;
            alive *= 1.0 - q;
        }
        rows.finish().map(drop)
    })
}

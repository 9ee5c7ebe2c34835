//! `makeham project --plausibility`: the four statistics of any model, through data and forecast.

use anyhow::{Context, Result};
use makeham::models::deaths_curve::{Join, Plausibility, PlausibilitySettings, Statistic};
use serde_json::{Map, Value, json};

use super::blame_flags;
use super::summary::{label, shown};
use crate::output::{Output, Table, fixed, significant};
use crate::source::Source;

/// The text lists every tenth year from the last of the data, and the one after that last.
const LISTING_STEP: i32 = 10;
/// It goes back so many years.
const LISTED_HISTORY: i32 = 30;

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
#[group(id = "plausibility-check")]
pub(crate) struct Flags {
    /// Follow the mode, upper bound, inequality and height of a model's deaths curve through data
    /// and forecast, and flag any jump at the join
    #[arg(long, conflicts_with = "period", help_heading = "Plausibility")]
    plausibility: bool,

    /// The age at which those curves start [default: 60, or the model's first age if higher]
    #[arg(long, value_name = "AGE", requires = "plausibility", help_heading = "Plausibility")]
    x0: Option<i32>,

    /// How many years of the forecast to follow
    #[arg(long, value_name = "N", default_value_t = PlausibilitySettings::default().years_ahead)]
    #[arg(requires = "plausibility", help_heading = "Plausibility")]
    years_ahead: usize,
}

impl Flags {
    pub(crate) fn is_wanted(&self) -> bool {
        self.plausibility
    }

    pub(crate) fn describe(&self, source: &Source, output: &mut Output) -> Result<()> {
        let (model, basis) = (source.model()?, source.basis());
        let mut settings = PlausibilitySettings::default();
        (settings.start_age, settings.years_ahead) = (self.x0, self.years_ahead);
        let len = Plausibility::workspace_len(&*model, &basis, &settings).map_err(blame_flags)?;
        let mut workspace = vec![0.0; len];
        let check = Plausibility::new(&*model, &basis, &settings, &mut workspace)?;
        let joins = check.joins().context("cannot check the plausibility")?;

        let last_data_year = model.extent().years().last;
        output.table(listing(&check, last_data_year));
        output.table(verdicts(&joins, last_data_year + 1));
        let years = check.years().iter().filter_map(|year| year_json(&check, year, last_data_year));
        output.json(
            "plausibility",
            json!({
                "start_age": check.ages().first,
                "years": years.collect::<Value>(),
                "joins": joins.map(join_json),
            }),
        );
        for join in joins.iter().filter(|join| join.is_jump) {
            let [from, to] =
                [join.expected, join.projected].map(|value| shown(join.statistic, value));
            let name = label(join.statistic).to_lowercase();
            output.warn(format!(
                "the {name} jumps at the join: to {to}, where its trend gives {from}"
            ));
        }
        output.convention(format!(
            "The curves rest on graduated rates at ages {}. A score is the gap to the latest line of \
             the data, in standard errors; a jump is one that a t-test rejects at 5%.",
            check.ages()
        ));
        Ok(())
    }
}

fn listing(check: &Plausibility<'_>, last_data_year: i32) -> Table {
    let mut table =
        Table::new("", [&["Year", "Kind"], &Statistic::CLASSIFYING.map(label)[..]].concat());
    for year in check.years().iter() {
        let lead = year - last_data_year;
        if lead == 1 || (lead % LISTING_STEP == 0 && lead >= -LISTED_HISTORY) {
            let value = |which| check.statistics(year).map_or(f64::NAN, |found| found.get(which));
            let kind = if lead > 0 { "forecast" } else { "observed" };
            let values = Statistic::CLASSIFYING.map(|which| shown(which, value(which)));
            table.row([year.to_string(), kind.to_owned()].into_iter().chain(values));
        }
    }
    table
}

fn verdicts(joins: &[Join], year: i32) -> Table {
    let headings = ["", "Line", "Its value", "Model", "Score", "Slope before", "After", "Verdict"];
    let mut table = Table::new(&format!("The join in {year}"), headings);
    for join in joins {
        let verdict = match (join.is_jump, join.is_reversal) {
            (true, true) => "jumps, reverses",
            (true, false) => "jumps",
            (false, true) => "reverses",
            (false, false) => "continues",
        };
        table.row([
            label(join.statistic).to_owned(),
            join.line.years.to_string(),
            shown(join.statistic, join.expected),
            shown(join.statistic, join.projected),
            fixed(join.score, 1),
            significant(join.line.slope, 2),
            significant(join.projected_slope, 2),
            verdict.to_owned(),
        ]);
    }
    table
}

fn year_json(check: &Plausibility<'_>, year: i32, last_data_year: i32) -> Option<Value> {
    let statistics = check.statistics(year)?;
    let mut entry = Map::new();
    entry.insert("year".into(), year.into());
    entry.insert("forecast".into(), (year > last_data_year).into());
    entry.extend(
        Statistic::CLASSIFYING.map(|which| (which.name().into(), statistics.get(which).into())),
    );
    Some(entry.into())
}

fn join_json(join: Join) -> Value {
    json!({
        "statistic": join.statistic.name(),
        "line_years": [join.line.years.first, join.line.years.last],
        "expected": join.expected,
        "projected": join.projected,
        "score": join.score,
        "jump": join.is_jump,
        "slope": join.line.slope,
        "projected_slope": join.projected_slope,
        "reversal": join.is_reversal,
    })
}

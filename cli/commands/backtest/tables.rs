//! The models' records side by side.

use serde_json::{Value, json};

use super::record::{Record, Year};
use crate::output::{Output, Table, fixed, percent};

pub(super) fn describe(records: &[Record], output: &mut Output) {
    let headings = [
        "Model",
        "Log rate error",
        "Life error",
        "Life bias",
        "Annuity error",
        "90% held",
        "99% held",
    ];
    let mut table = Table::new("", headings);
    let mut rows = Vec::new();
    for Record { model, years } in records {
        let years = match years {
            Ok(years) => years,
            Err(reason) => {
                table.row([*model, reason]);
                rows.push(json!({ "model": model, "error": reason }));
                continue;
            }
        };
        let mean = |figure: &dyn Fn(&Year) -> f64| {
            years.iter().map(figure).sum::<f64>() / years.len() as f64
        };
        let root_mean_square =
            |figure: fn(&Year) -> f64| mean(&|year| figure(year) * figure(year)).sqrt();
        let log_rate = root_mean_square(|year| year.score.log_rate_error);
        let (life, bias) = (root_mean_square(Year::life_error), mean(&Year::life_error));
        let annuity = root_mean_square(Year::annuity_error);
        let [held_90, held_99] = [0.05, 0.005].map(|tail| mean(&|year| held(year.rank, tail)));
        table.row([
            (*model).to_owned(),
            fixed(log_rate, 3),
            fixed(life, 2),
            fixed(bias, 2),
            percent(annuity, 2),
            percent(held_90, 0),
            percent(held_99, 0),
        ]);
        rows.push(json!({
            "model": model,
            "log_rate_error": log_rate,
            "life_expectancy_error": life,
            "life_expectancy_bias": bias,
            "annuity_error": annuity,
            "held_90": held_90,
            "held_99": held_99,
            "by_year": by_year(years),
        }));
    }
    output.table(table);
    output.json("models", rows);
}

/// 1 if `rank` leaves at least `tail` on either side, else 0; NaN without a rank.
fn held(rank: f64, tail: f64) -> f64 {
    if rank.is_nan() { rank } else { f64::from((tail..=1.0 - tail).contains(&rank)) }
}

fn by_year(years: &[Year]) -> Value {
    let column = |figure: fn(&Year) -> f64| years.iter().map(figure).collect::<Vec<_>>();
    json!({
        "year": years.iter().map(|year| year.year).collect::<Vec<_>>(),
        "log_rate_bias": column(|year| year.score.log_rate_bias),
        "log_rate_error": column(|year| year.score.log_rate_error),
        "life_expectancy": column(|year| year.score.life_expectancy.forecast),
        "observed_life_expectancy": column(|year| year.score.life_expectancy.observed),
        "annuity": column(|year| year.score.annuity.forecast),
        "observed_annuity": column(|year| year.score.annuity.observed),
        "rank": column(|year| year.rank),
    })
}

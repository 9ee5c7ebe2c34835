//! The answers side by side.

use serde_json::{Value, json};

use super::row::{Answer, Question, Row};
use crate::commands::lineup::{self, YARDSTICK};
use crate::output::{Output, Table, fixed, money, percent};

/// The columns that are summarised across models. NaN stands for none.
#[derive(Clone, Copy)]
struct Figures([f64; 4]);

impl Figures {
    fn of(answer: &Answer) -> Self {
        Self([
            answer.life_expectancy,
            answer.value,
            answer.value_at_risk(),
            answer.standard_formula,
        ])
    }

    /// `summary` of each column of the models' figures.
    fn across(models: &[Self], summary: impl Fn(&mut dyn Iterator<Item = f64>) -> f64) -> Self {
        Self(std::array::from_fn(|column| {
            summary(&mut models.iter().map(|figures| figures.0[column]))
        }))
    }

    fn json(self) -> Value {
        let [life_expectancy, value, var_995, standard_formula] = self.0;
        json!({ "life_expectancy": life_expectancy, "value": value, "var_995": var_995, "standard_formula": standard_formula })
    }

    /// Capital is shown as a share of the value, which is what carries over from book to book.
    fn cells(self) -> [String; 4] {
        let [life_expectancy, value, value_at_risk, standard_formula] = self.0;
        [
            fixed(life_expectancy, 2),
            money(value),
            percent(value_at_risk, 2),
            percent(standard_formula, 2),
        ]
    }

    fn as_shares(self) -> Self {
        let [life_expectancy, value, value_at_risk, standard_formula] = self.0;
        Self([life_expectancy, value, value_at_risk / value.abs(), standard_formula / value.abs()])
    }
}

type Summary = fn(&mut dyn Iterator<Item = f64>) -> f64;

/// `f64::min` and `max` pass over NaN.
const SUMMARIES: [(&str, Summary); 3] = [
    ("median", |values| lineup::median(values)),
    ("lowest", |values| values.fold(f64::NAN, f64::min)),
    ("highest", |values| values.fold(f64::NAN, f64::max)),
];

pub(super) fn describe(rows: &[Row], question: &Question<'_>, output: &mut Output) {
    let life = format!("Life at {}", question.age);
    let headings = ["Model", "Ages", "Years", &life, "Value", "One-year VaR", "Standard formula"];
    let mut table = Table::new("", headings);
    for row in rows {
        match &row.answer {
            Ok(answer) => {
                let (ages, years) = (answer.extent.ages(), answer.extent.years());
                let years =
                    if years.len() == 1 { years.last.to_string() } else { years.to_string() };
                let cells = Figures::of(answer).as_shares().cells();
                table.row([row.model.to_owned(), ages.to_string(), years].into_iter().chain(cells));
            }
            Err(reason) => table.row([row.model, reason]),
        }
    }
    let models: Vec<_> = answers(rows)
        .filter(|(model, _)| *model != YARDSTICK)
        .map(|(_, answer)| Figures::of(answer))
        .collect();
    let shares: Vec<_> = models.iter().map(|figures| figures.as_shares()).collect();
    output.json("models", rows.iter().map(row_json).collect::<Value>());
    if models.len() > 1 {
        table.row([""]);
    }
    for (name, summary) in SUMMARIES {
        output.json(name, Figures::across(&models, summary).json());
        if models.len() > 1 {
            table.row(
                [name, "", ""]
                    .map(String::from)
                    .into_iter()
                    .chain(Figures::across(&shares, summary).cells()),
            );
        }
    }
    output.table(table);
    likelihoods(rows, output);

    output.convention(format!(
        "Life is cohort life expectancy in years, curtate plus a half. VaR is the 99.5% one-year loss in {} \
         scenarios of seed {}; it and the Solvency II standard formula are shares of the value. A deterministic \
         model has no VaR. The median and the range leave out {YARDSTICK}.",
        question.scenarios, question.seed
    ));
    answers(rows).flat_map(|(_, answer)| &answer.notes).for_each(|note| output.convention(note));
    warnings(rows, output);
}

pub(super) fn answers(rows: &[Row]) -> impl Iterator<Item = (&'static str, &Answer)> + Clone {
    rows.iter().filter_map(|row| Some((row.model, row.answer.as_ref().ok()?)))
}

fn row_json(row: &Row) -> Value {
    let answer = match &row.answer {
        Ok(answer) => answer,
        Err(reason) => return json!({ "model": row.model, "error": reason }),
    };
    let (ages, years) = (answer.extent.ages(), answer.extent.years());
    let mut json = json!({ "model": row.model, "ages": [ages.first, ages.last], "years": [years.first, years.last] });
    for (key, value) in Figures::of(answer).json().as_object().into_iter().flatten() {
        json[key] = value.clone();
    }
    json["var_995_error"] = json!(answer.tail.map(|tail| tail.value_at_risk_error));
    if let Some(fit) = &answer.likelihood {
        json["likelihood"] =
            json!({ "of": fit.of, "loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic });
    }
    json["warnings"] = json!(answer.warnings);
    json
}

/// A table for each set of models whose likelihoods are of the same numbers.
fn likelihoods(rows: &[Row], output: &mut Output) {
    let fits =
        answers(rows).filter_map(|(model, answer)| Some((model, answer.likelihood.as_ref()?)));
    for (position, (_, first)) in fits.clone().enumerate() {
        let alike: Vec<_> = fits.clone().filter(|(_, fit)| fit.of == first.of).collect();
        if alike.len() > 1 && fits.clone().take(position).all(|(_, fit)| fit.of != first.of) {
            let mut table = Table::new(
                &format!("Fit to {}", first.of),
                ["Model", "Log-likelihood", "AIC", "BIC"],
            );
            for (model, fit) in alike {
                table.row([
                    model.to_owned(),
                    fixed(fit.loglik, 1),
                    fixed(fit.aic, 1),
                    fixed(fit.bic, 1),
                ]);
            }
            output.table(table);
        }
    }
}

/// Each warning once, after the models that it holds for.
fn warnings(rows: &[Row], output: &mut Output) {
    for warning in answers(rows).flat_map(|(_, answer)| &answer.warnings) {
        let models = answers(rows).filter(|(_, answer)| answer.warnings.contains(warning));
        output.warn(format!(
            "{}: {warning}",
            models.map(|(model, _)| model).collect::<Vec<_>>().join(", ")
        ));
    }
}

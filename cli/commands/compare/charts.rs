//! The answers in pictures.

use makeham::models::FittedModel;

use super::row::{Answer, Question, Row};
use super::tables::answers;
use crate::commands::lineup::pen;
use crate::report::{Chart, Figure, Outlook, Ranking};

/// `frozen` is the model of the first row.
pub(super) fn figures(
    rows: &[Row],
    frozen: &dyn FittedModel,
    question: &Question<'_>,
) -> Vec<Figure> {
    let ranking = |axis: &str, dots, figures: fn(&Answer) -> Vec<f64>| {
        let rows = answers(rows).map(|(model, answer)| (model, figures(answer))).collect();
        Chart::Ranking(Ranking { axis: axis.to_owned(), dots, rows })
    };
    let capital =
        ranking("Share of the value (%)", vec!["one-year VaR", "standard formula"], |answer| {
            [answer.value_at_risk(), answer.standard_formula]
                .map(|amount| 100.0 * amount / answer.value.abs())
                .into()
        });
    let mut figures = vec![
        Figure::new("Value", ranking("Value", Vec::new(), |answer| vec![answer.value]), ""),
        Figure::new("Capital", capital, ""),
    ];

    let outlook = |row: &Row| {
        let saved = row.answer.as_ref().ok()?.saved.as_ref();
        let fitted = saved.map(|saved| saved.model()).transpose().ok()?;
        let model = fitted.as_deref().unwrap_or(frozen);
        Outlook::new(model, &question.basis, question.age).ok()
    };
    let outlooks: Vec<_> = rows.iter().map(outlook).collect();
    let lines = rows.iter().zip(&outlooks).enumerate().filter_map(|(position, (row, outlook))| {
        Some((row.model, pen(row.model, position), outlook.as_ref()?))
    });
    figures.extend(Outlook::side_by_side(&lines.collect::<Vec<_>>()));
    figures
}

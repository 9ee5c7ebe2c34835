//! The models' records in pictures.

use makeham::life::Span;

use super::record::{Record, Year};
use crate::commands::lineup::pen;
use crate::report::{Chart, Figure, Pen, Plot};

/// `ages` and `years` are those scored.
pub(super) fn figures(records: &[Record], ages: Span, years: Span) -> Vec<Figure> {
    let plot = |axis: &str, figure: fn(&Year) -> f64| {
        let mut plot = Plot::new("Year", axis);
        for (position, record) in records.iter().enumerate() {
            let values: Vec<_> = record.years.iter().flatten().map(figure).collect();
            if values.iter().any(|value| value.is_finite()) {
                plot.line(record.model, pen(record.model, position), years.first, values);
            }
        }
        plot
    };
    let mut life = plot("Years", |year| year.score.life_expectancy.forecast);
    let scored = records.iter().find_map(|record| record.years.as_ref().ok()).into_iter().flatten();
    let observed = scored.map(|year| year.score.life_expectancy.observed);
    life.line("observed", Pen::Observed, years.first, observed);
    let charts = [
        ("Life expectancy", life, format!("Of each year's table, over ages {ages}.")),
        (
            "Error in the annuity's value",
            plot("Error (%)", |year| 100.0 * year.annuity_error()),
            "Below 0, the forecast would have left the annuity short.".to_owned(),
        ),
        (
            "Error in log rates",
            plot("Root mean square", |year| year.score.log_rate_error),
            format!("Over ages {ages}."),
        ),
        (
            "Where the outcome fell among the paths",
            plot("Paths below it (%)", |year| 100.0 * year.rank),
            "Of life expectancy. The 90% interval held between 5% and 95%.".to_owned(),
        ),
    ];
    charts.map(|(title, plot, note)| Figure::new(title, Chart::Plot(plot), note)).into()
}

//! Charts of a fit: where it misses the data, and what drives it.

use anyhow::Result;
use makeham::life::{Grid, Observations, Span, rate_from_probability};
use makeham::models::FittedModel;
use makeham::numerics::quantile;

use super::chart::{Chart, Figure, Pen, Plot};
use crate::families::Factor;

/// The residual of each cell, as the excess of the `observed` death rate over the fitted one.
pub(crate) fn actual_to_expected(model: &dyn FittedModel, observed: &Observations<'_>) -> Figure {
    let title = "Residuals";
    let note = "Observed over fitted death rate, less 1. Diagonal streaks are cohort effects that \
        the model misses. Grey cells have no data or no fitted rate.";
    match excess(model, observed) {
        Ok(chart) => Figure::new(title, chart, note),
        Err(error) => Figure::missing(title, &error),
    }
}

fn excess(model: &dyn FittedModel, observed: &Observations<'_>) -> Result<Chart> {
    let extent = model.extent();
    let mut cells = Grid::new(extent, vec![f64::NAN; extent.cell_count()])?;
    let mut workspace = vec![0.0; model.best_estimate_workspace_len(extent)];
    model.best_estimate(0, Span::ALL_COHORTS, cells.view_mut(), &mut workspace)?;
    for (age, year) in extent.cells() {
        let fitted = Some(rate_from_probability(cells[(age, year)])).filter(|&rate| rate > 0.0);
        let ratio = observed.rate(age, year).zip(fitted).map(|(rate, fitted)| rate / fitted);
        cells[(age, year)] = ratio.map_or(f64::NAN, |ratio| 100.0 * (ratio - 1.0));
    }
    let finite = cells.values().iter().filter(|cell| cell.is_finite());
    let mut sizes: Vec<_> = finite.map(|cell| cell.abs()).collect();
    anyhow::ensure!(!sizes.is_empty(), "the model has no fitted rates in the years of its data");
    // The scale ends at a round figure that few cells pass.
    let most = quantile(&mut sizes, 0.95)?;
    let limit = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0].into_iter().find(|&limit| limit >= most);
    Ok(Chart::HeatMap { cells, limit: limit.unwrap_or(100.0) })
}

/// A chart for each factor, since their scales have nothing in common.
pub(crate) fn factors(factors: &[Factor]) -> impl Iterator<Item = Figure> {
    factors.iter().map(|factor| {
        let mut plot = Plot::new(factor.axis, "");
        plot.line("", Pen::Series(0), factor.first, factor.values.clone());
        Figure::new(&factor.name, Chart::Plot(plot), "")
    })
}

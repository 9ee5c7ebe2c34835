//! Weights by year from the command line, and by cell from a file.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use makeham::life::{Extent, Span};

use crate::families::Job;
use crate::input::{FileOptions, parse_span, read_grid};
use crate::output::Output;

/// One weight for a run of years.
#[derive(Clone, Copy, Debug)]
pub(super) struct YearWeight {
    years: Span,
    weight: f64,
}

impl YearWeight {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let (years, weight) =
            text.split_once(['=', ':']).ok_or("write it as 2020=0 or 2020-2021=0.5")?;
        let weight = weight.trim().parse().ok().filter(|weight| (0.0..=1.0).contains(weight));
        Ok(Self {
            years: parse_span(years)?,
            weight: weight.ok_or("the weight must be from 0 to 1")?,
        })
    }
}

/// A weight for each of `years`, or none if none is given. A later flag wins.
pub(super) fn by_year(given: &[YearWeight], years: Span, output: &mut Output) -> Vec<f64> {
    let mut weights = vec![1.0; if given.is_empty() { 0 } else { years.len() }];
    for &YearWeight { years: named, weight } in given {
        let fitted = named.intersection(years);
        let shown =
            |span: Span| if span.len() == 1 { span.first.to_string() } else { span.to_string() };
        if fitted.is_empty() {
            output.warn(format!(
                "the weight on {} does nothing: the fit covers {years}",
                shown(named)
            ));
        } else {
            output.convention(format!(
                "The weight on {} is {weight}, in the fit and the projection.",
                shown(fitted)
            ));
        }
        fitted.iter().filter_map(|year| years.position(year)).for_each(|at| weights[at] = weight);
    }
    weights
}

/// A weight for each cell of `extent`, or none if there is no file.
pub(super) fn by_cell(
    path: Option<&Path>,
    job: &Job<'_>,
    extent: Extent,
    output: &mut Output,
) -> Result<Vec<f64>> {
    let Some(path) = path else { return Ok(Vec::new()) };
    let file = read_grid(path, job.arguments.sex, &FileOptions::default())
        .context("cannot read the weights")?;
    let given = |(age, year)| file.grid.get(age, year).filter(|weight| !weight.is_nan());
    let count = extent.cells().filter_map(given).count();
    ensure!(
        count > 0,
        "{} has no weight for ages {} in {}",
        path.display(),
        extent.ages(),
        extent.years()
    );
    output.convention(format!(
        "{count} cells have their weights from {}; any others have 1.",
        path.display()
    ));
    Ok(extent.cells().map(|cell| given(cell).unwrap_or(1.0)).collect())
}

//! The figures of each year, observed or forecast, for the JSON and for a table on file.

use std::path::Path;

use anyhow::Result;
use makeham::Error;
use makeham::models::FittedModel;
use makeham::models::deaths_curve::{
    Classification, DeathsCurveModel, Indicators, Statistic, Statistics,
};
use serde_json::{Map, Value};

use crate::input::CsvWriter;

/// One calendar year.
pub(super) struct Year {
    pub(super) year: i32,
    pub(super) is_forecast: bool,
    pub(super) statistics: Statistics,
    pub(super) scenario: Classification,
    /// The period life expectancy at the starting age; NaN without a spline.
    pub(super) life_expectancy: f64,
    /// From the base curve's weights; NaN without a spline.
    pub(super) distance: f64,
    pub(super) indicators: Option<Indicators>,
}

impl Year {
    fn named(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let statistics = Statistic::ALL.map(Statistic::name).into_iter();
        let of_spline = [("life_expectancy", self.life_expectancy), ("distance", self.distance)];
        let indicators = self.indicators.into_iter().flat_map(|indicators| indicators.named());
        statistics.zip(self.statistics.to_array()).chain(of_spline).chain(indicators)
    }

    pub(super) fn json(&self) -> Value {
        let mut entry = Map::new();
        entry.insert("year".into(), self.year.into());
        entry.insert("code".into(), self.scenario.code().into());
        entry.insert("scenario".into(), self.scenario.to_string().into());
        let known = self.named().filter(|(_, value)| !value.is_nan());
        entry.extend(known.map(|(name, value)| (name.to_owned(), value.into())));
        entry.into()
    }
}

/// The data years, then those in which the trends run. Splines are fitted to the earlier data years,
/// and indicators found, only `in_full`.
pub(super) fn measure(model: &DeathsCurveModel<'_>, in_full: bool) -> Result<Vec<Year>> {
    let base_year = model.extent().years().last;
    let future = base_year + 1..=model.limit().map_or(base_year, |limit| limit.last_year);

    let (mut workspace, start_age) =
        (vec![0.0; model.workspace_len()], model.base().splines().start_age());
    let describe = |year| {
        let curve = match (in_full || year >= base_year).then(|| model.curve(year, &mut workspace))
        {
            // An early year's mode may be too near the starting age for a spline.
            None | Some(Err(Error::Infeasible { .. })) if year < base_year => None,
            curve => curve.transpose()?,
        };
        Ok(Year {
            year,
            is_forecast: year > base_year,
            statistics: model.statistics(year)?,
            scenario: model.classification(year)?,
            life_expectancy: curve
                .map_or(Ok(f64::NAN), |curve| curve.life_expectancy(start_age))?,
            distance: curve.map_or(f64::NAN, |curve| curve.distance(model.base())),
            indicators: curve.filter(|_| in_full).map(|curve| curve.indicators()).transpose()?,
        })
    };
    model.history().map(|(year, ..)| year).chain(future).map(describe).collect()
}

/// Writes years that were measured in full.
pub(super) fn write(path: &Path, years: &[Year]) -> Result<()> {
    let names: Vec<_> =
        years.last().into_iter().flat_map(Year::named).map(|(name, _)| name).collect();
    crate::files::replace(path, |out| {
        let mut rows =
            CsvWriter::new(out, &[&["year", "kind", "code", "scenario"], &names[..]].concat())?;
        for year in years {
            rows.number(year.year.into())?;
            rows.text(if year.is_forecast { "forecast" } else { "observed" })?;
            rows.number(year.scenario.code().into())?.text(&year.scenario.to_string())?;
            let values = year.named().map(|(_, value)| value).chain(std::iter::repeat(f64::NAN));
            for value in values.take(names.len()) {
                rows.number(value)?;
            }
            rows.end_row()?;
        }
        rows.finish().map(drop)
    })
}

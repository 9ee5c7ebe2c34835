//! From counts to a packed model: statistics, trends, the base curve and how far it can be carried.

use super::graduation::rate_count;
use super::model::{HISTORY_COLUMNS, LINE_COLUMNS, Limit};
use super::outlook::{MAX_CHANGES, Outlook};
use super::statistics::deaths_by_age;
use super::trends::MAX_LINES;
use super::{
    Classification, Curve, Direction, Graduation, SCHEMA, Settings, Splines, Statistic, Statistics,
    WEIGHT_COUNT,
};
use crate::life::{Extent, Observations, Span};
use crate::limits::MAX_AGE;
use crate::models::packed::{Contents, Entry};
use crate::numerics::special::poisson_log_mass;
use crate::workspace::Workspace;
use crate::{Error, Place};

/// Doubles of workspace that [`fit`] needs.
pub fn fit_workspace_len(extent: Extent, settings: &Settings<'_>) -> Result<usize, Error> {
    settings.check(extent)?;
    let years = extent.years().len();
    let series = years + settings.search.workspace_len(years);
    let scratch = series.max(observed_curve_workspace_len(extent.ages()));
    Ok(HISTORY_COLUMNS * years
        + LINE_COLUMNS * line_count(settings)
        + 3 * settings.changes.len()
        + scratch)
}

/// The most doubles that [`fit`] writes.
pub fn packed_len(extent: Extent, settings: &Settings<'_>) -> Result<usize, Error> {
    settings.check(extent)?;
    let tables = HISTORY_COLUMNS * extent.years().len()
        + LINE_COLUMNS * line_count(settings)
        + 3 * settings.changes.len().min(MAX_CHANGES);
    // No other field is longer than the five windows.
    let values = tables + WEIGHT_COUNT + 4 * 5 + SCHEMA.fields.len();
    Ok(SCHEMA.packed_len(values, 2 * extent.cell_count()))
}

/// Fits the model to `observations`, writes it at the start of `model` and returns its length.
///
/// Counts are graduated; rates alone are taken to be smooth. A year without data or without a mode
/// is left out of the trends, unless it is the last. The model's ages run to 130, as its curves end
/// by themselves. If the trends lead to an impossible target, the curve stays as it was in the last
/// feasible year: see [`DeathsCurveModel::limit`](super::DeathsCurveModel::limit).
pub fn fit(
    observations: &Observations<'_>,
    settings: &Settings<'_>,
    model: &mut [f64],
    workspace: &mut [f64],
) -> Result<usize, Error> {
    let (extent, years) = (observations.extent(), observations.extent().years());
    let mut workspace = Workspace::new(workspace, fit_workspace_len(extent, settings)?)?;
    let history = workspace.take(HISTORY_COLUMNS * years.len())?.as_chunks_mut().0;
    let lines = workspace.take(LINE_COLUMNS * line_count(settings))?.as_chunks_mut().0;
    let turns = workspace.take(3 * settings.changes.len())?.as_chunks_mut().0;

    let Settings { lambda, tail, search, horizon, .. } = *settings;
    let base = observed_curve(observations, years.last, lambda, tail, workspace.rest())?;
    let (history, likelihood) = measure(observations, settings, history, workspace.rest())?;
    let trends = Trends::find(years, settings, history, lines, workspace.rest())?;
    let outlook = trends.outlook.changed(settings.changes, turns)?;
    let limit = Limit::find(&base, &outlook, horizon, workspace.rest())?;

    let table = |columns, values| Entry::Table { columns, values };
    let of_counts =
        |value| if observations.has_counts() { Entry::Scalar(value) } else { Entry::Absent };
    let [changes, last_year, obstacle] = limit.entries(&outlook);
    let entries = [
        ("base_mode", Entry::Scalar(base.splines().mode())),
        ("base_upper_bound", Entry::Scalar(base.splines().upper_bound())),
        ("weights", Entry::List(base.weights())),
        ("levels", Entry::List(&outlook.levels)),
        ("slopes", Entry::List(&outlook.slopes)),
        changes,
        last_year,
        obstacle,
        ("horizon", Entry::Scalar(horizon as f64)),
        ("lambda", Entry::Scalar(lambda)),
        ("tail", Entry::Scalar(tail)),
        ("min_length", Entry::Scalar(search.min_length as f64)),
        ("max_breaks", Entry::Scalar(search.max_breaks as f64)),
        ("alpha", Entry::Scalar(search.alpha)),
        ("windows", table(2, trends.windows.as_flattened())),
        ("lines", table(LINE_COLUMNS, lines[..trends.line_count].as_flattened())),
        ("history", table(HISTORY_COLUMNS, history.as_flattened())),
        ("loglik", of_counts(likelihood.value)),
        ("deviance", of_counts(2.0 * (likelihood.saturated - likelihood.value))),
    ];
    let covered = Extent::new(Span::new(extent.ages().first, MAX_AGE), years)?;
    Contents::new(&SCHEMA, covered, &entries).with_observations(&[*observations]).pack(model)
}

pub(super) fn observed_curve_workspace_len(ages: Span) -> usize {
    rate_count(ages) + Graduation::workspace_len(ages).max(Curve::WORKSPACE_LEN)
}

/// The spline fitted to one year's graduated deaths, on that year's own mode and upper bound.
pub(super) fn observed_curve(
    observations: &Observations<'_>,
    year: i32,
    lambda: f64,
    tail: f64,
    workspace: &mut [f64],
) -> Result<Curve, Error> {
    let ages = observations.extent().ages();
    let mut workspace = Workspace::new(workspace, observed_curve_workspace_len(ages))?;
    let rates = workspace.take(rate_count(ages))?;
    let mut fit = || {
        let mut graduation = Graduation::new(ages, lambda, workspace.rest())?;
        rates.copy_from_slice(graduation.of_year(observations, year)?);
        let Statistics { mode, upper_bound, .. } = Statistics::of_rates(ages.first, rates, tail)?;
        let splines = Splines::new(ages.first.into(), mode, upper_bound)?;
        Curve::fit(splines, deaths_by_age(rates), workspace.rest())
    };
    fit().map_err(|error| in_year(error, year))
}

/// Adds the `year` to the place of an error.
fn in_year(error: Error, year: i32) -> Error {
    error.at(match error {
        Error::InvalidInput { place: Place::Age(age), .. }
        | Error::MissingData { place: Place::Age(age), .. } => Place::Cell { age, year },
        _ => Place::Year(year),
    })
}

fn line_count(settings: &Settings<'_>) -> usize {
    Statistic::ALL.len() * (settings.search.max_breaks + 1).min(MAX_LINES)
}

/// The Poisson log-likelihood of the graduated rates, and that of the raw ones.
#[derive(Default)]
struct Likelihood {
    value: f64,
    saturated: f64,
}

/// Writes a row of `history` for each year that has statistics, and returns those rows.
fn measure<'a>(
    observations: &Observations<'_>,
    settings: &Settings<'_>,
    history: &'a mut [[f64; HISTORY_COLUMNS]],
    workspace: &mut [f64],
) -> Result<(&'a mut [[f64; HISTORY_COLUMNS]], Likelihood), Error> {
    let ages = observations.extent().ages();
    let mut graduation = Graduation::new(ages, settings.lambda, workspace)?;
    let (mut count, mut likelihood) = (0, Likelihood::default());
    for year in observations.extent().years().iter() {
        let measured = graduation
            .of_year(observations, year)
            .and_then(|rates| Ok((rates, Statistics::of_rates(ages.first, rates, settings.tail)?)));
        let (rates, statistics) = match measured {
            Err(Error::MissingData { .. }) => continue,
            other => other.map_err(|error| in_year(error, year))?,
        };
        history[count][0] = year.into();
        history[count][1..6].copy_from_slice(&statistics.to_array());
        count += 1;
        for (age, rate) in ages.iter().zip(rates) {
            if let Some((deaths, exposure)) =
                observations.counts(age, year).filter(|cell| cell.1 > 0.0)
            {
                likelihood.value += poisson_log_mass(deaths, exposure * rate);
                likelihood.saturated +=
                    if deaths > 0.0 { poisson_log_mass(deaths, deaths) } else { 0.0 };
            }
        }
    }
    Ok((&mut history[..count], likelihood))
}

/// The lines that are continued.
struct Trends {
    outlook: Outlook<'static>,
    windows: [[f64; 2]; 5],
    /// How many lines were found in all.
    line_count: usize,
}

impl Trends {
    /// Also writes every line found to `lines`, and each year's scenario to `history`.
    fn find(
        years: Span,
        settings: &Settings<'_>,
        history: &mut [[f64; HISTORY_COLUMNS]],
        lines: &mut [[f64; LINE_COLUMNS]],
        workspace: &mut [f64],
    ) -> Result<Self, Error> {
        let (series, workspace) = workspace.split_at_mut(years.len());
        let outlook =
            Outlook { base_year: years.last, levels: [0.0; 5], slopes: [0.0; 5], turns: &[] };
        let mut trends = Self { outlook, windows: [[0.0; 2]; 5], line_count: 0 };
        let position = |year: i32| year.abs_diff(years.first) as usize;
        for (index, statistic) in Statistic::ALL.into_iter().enumerate() {
            series.fill(f64::NAN);
            for &[year, statistics @ .., _] in &*history {
                series[position(year as i32)] = Statistics::from_array(statistics).get(statistic);
            }
            let mut latest = years;
            for line in settings.search.lines(years.first, series, workspace)? {
                let (first, last) = (line.years.first.into(), line.years.last.into());
                let direction = f64::from(line.direction as i8);
                lines[trends.line_count] =
                    [index as f64, first, last, line.level, line.slope, direction];
                (latest, trends.line_count) = (line.years, trends.line_count + 1);
            }
            let window = settings.windows[index].unwrap_or(latest);
            let values = &series[position(window.first)..=position(window.last)];
            let line = settings.search.line(window.first, values)?;
            trends.outlook.levels[index] = line.at(years.last);
            trends.outlook.slopes[index] = line.slope;
            trends.windows[index] = [window.first.into(), window.last.into()];
        }
        for [year, .., code] in history {
            let found = lines[..trends.line_count].iter();
            let mut covering = found.filter(|[_, first, last, ..]| (*first..=*last).contains(year));
            let directions =
                [(); 4].map(|()| Direction::of(covering.next().map_or(0.0, |line| line[5])));
            *code = Classification(directions).code().into();
        }
        Ok(trends)
    }
}

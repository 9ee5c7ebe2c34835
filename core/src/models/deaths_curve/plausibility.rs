//! The demographic check of Börger, Genz and Ruß, for a model of any family: do the four statistics
//! of its forecast carry on from those of its data?

use super::graduation::rate_count;
use super::statistics::deaths_by_age;
use super::trends::{regress, residual_variance};
use super::{Direction, Graduation, Line, Settings, Statistic, Statistics, TrendSearch};
use crate::life::{Grid, Observations, Span, rate_from_probability};
use crate::models::{Basis, Closing, FittedModel, JumpOff, Projection};
use crate::numerics::real::larger;
use crate::numerics::special::student_two_sided;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// Older ages are not graduated: data for them come as an open group, if at all.
const LAST_AGE: i32 = 109;
/// Rates without counts are weighed as in a stationary population of so many entrants.
const ENTRANTS: f64 = 1e5;
/// The most data years looked at.
const HISTORY_YEARS: i32 = 100;
/// The projected years that give the slope of the forecast.
const SLOPE_YEARS: usize = 10;
/// The scatter about a line counts as at least this share of its level, since fitted rates may
/// stand in for data and have none.
const LEAST_SCATTER: f64 = 2e-4;

/// What to look at.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlausibilitySettings {
    /// The age at which the curves start; by default 60, or the model's first age if that is higher.
    pub start_age: Option<i32>,
    /// How many years to project (50), from 2 to 400.
    pub years_ahead: usize,
    /// How the history's latest lines are found. Its `alpha` also tests the jumps.
    pub search: TrendSearch,
}

impl Default for PlausibilitySettings {
    fn default() -> Self {
        Self { start_age: None, years_ahead: 50, search: TrendSearch::default() }
    }
}

impl PlausibilitySettings {
    /// The years that are looked at in `model`: up to 100 of its data, then the projected ones.
    pub fn years(&self, model: &dyn FittedModel) -> Result<Span, Error> {
        reach(model, self).map(|(_, years)| years)
    }
}

/// How one statistic passes from the data to the forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Join {
    /// The statistic.
    pub statistic: Statistic,
    /// The latest line of its history.
    pub line: Line,
    /// The line's value in the first projected year.
    pub expected: f64,
    /// The model's value in that year.
    pub projected: f64,
    /// Their gap, in standard errors of a new year's value about the line.
    pub score: f64,
    /// Whether a two-sided t-test finds that gap significant.
    pub is_jump: bool,
    /// The slope of the first ten projected years.
    pub projected_slope: f64,
    /// Whether that slope runs against a significant one in the history.
    pub is_reversal: bool,
}

/// The deaths curves of any model and their statistics, year by year through data and forecast.
///
/// Projected rates pass through the same graduation and tail as the counts, weighed by the last
/// year's exposures, so that a jump is the model's and not the estimator's. The deaths-curve model
/// on its own basis shows its splines as they are.
///
/// ```
/// use makeham::Error;
/// use makeham::models::deaths_curve::{Plausibility, PlausibilitySettings};
/// use makeham::models::{Basis, FittedModel};
///
/// fn has_a_jump(model: &dyn FittedModel) -> Result<bool, Error> {
///     let (basis, settings) = (Basis::default(), PlausibilitySettings::default());
///     let mut workspace = vec![0.0; Plausibility::workspace_len(model, &basis, &settings)?];
///     let check = Plausibility::new(model, &basis, &settings, &mut workspace)?;
///     Ok(check.joins()?.iter().any(|join| join.is_jump))
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Plausibility<'a> {
    ages: Span,
    years: Span,
    /// For each year, the five statistics and then the deaths by age; NaN if it has none.
    rows: &'a [f64],
    joins: Result<[Join; 4], Error>,
}

impl<'a> Plausibility<'a> {
    /// Doubles of workspace for [`Plausibility::new`].
    pub fn workspace_len(
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        settings: &PlausibilitySettings,
    ) -> Result<usize, Error> {
        let (ages, years) = reach(model, settings)?;
        let curves = Projection::workspace_len_over(model, &unclosed(basis), years)?
            + Graduation::workspace_len(ages)
            + model.as_deaths_curve().map_or(0, |model| model.workspace_len());
        let joins = years.len() + settings.search.workspace_len(years.len());
        Ok(years.len() * row_len(ages) + curves.max(joins))
    }

    /// Measures every year. The closure and the valuation date of `basis` play no part.
    pub fn new(
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        settings: &PlausibilitySettings,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let (ages, years) = reach(model, settings)?;
        let mut workspace =
            Workspace::new(workspace, Self::workspace_len(model, basis, settings)?)?;
        let rows = workspace.take(years.len() * row_len(ages))?;
        measure(model, basis, (ages, years), rows, workspace.rest())?;
        let unjoined = Err(Error::MissingData { what: "join", place: Place::Nowhere });
        let check = Self { ages, years, rows, joins: unjoined };
        let joins =
            check.find_joins(model.extent().years().last, settings.search, workspace.rest());
        Ok(Self { joins, ..check })
    }

    /// The ages whose rates are used. The curves start at the first, and run on above the last.
    pub fn ages(&self) -> Span {
        self.ages
    }

    /// The data years, then the projected ones.
    pub fn years(&self) -> Span {
        self.years
    }

    /// The statistics of `year`, unless it lacks rates or a mode.
    pub fn statistics(&self, year: i32) -> Option<Statistics> {
        self.row(year)?.first_chunk().copied().map(Statistics::from_array)
    }

    /// The share of deaths in each year of age, from the starting age to 149, if `year` has statistics.
    pub fn deaths(&self, year: i32) -> Option<&'a [f64]> {
        self.row(year)?.get(Statistic::ALL.len()..)
    }

    /// The mode, the upper bound, the degree of inequality and the height at the join; an error if
    /// the history is too short for a line or the first projected year has no statistics.
    pub fn joins(&self) -> Result<[Join; 4], Error> {
        self.joins
    }

    fn row(&self, year: i32) -> Option<&'a [f64]> {
        let row = self.rows.chunks_exact(row_len(self.ages)).nth(self.years.position(year)?)?;
        (!row[0].is_nan()).then_some(row)
    }

    fn find_joins(
        &self,
        last_data_year: i32,
        search: TrendSearch,
        workspace: &mut [f64],
    ) -> Result<[Join; 4], Error> {
        let (series, workspace) = workspace.split_at_mut(self.years.len());
        let [mode, upper_bound, inequality, height] = Statistic::CLASSIFYING.map(|statistic| {
            for (year, value) in self.years.iter().zip(&mut *series) {
                *value = self.statistics(year).map_or(f64::NAN, |found| found.get(statistic));
            }
            let (past, future) = series.split_at(Span::new(self.years.first, last_data_year).len());
            join(statistic, self.years.first, past, future, search, workspace)
        });
        Ok([mode?, upper_bound?, inequality?, height?])
    }
}

/// The ages that are graduated, and all the years.
fn reach(model: &dyn FittedModel, settings: &PlausibilitySettings) -> Result<(Span, Span), Error> {
    settings.search.check()?;
    let (fitted, years, ahead) =
        (model.extent().ages(), model.extent().years(), settings.years_ahead);
    check::that("the years ahead", ahead as f64, (2..=400).contains(&ahead), "from 2 to 400")?;
    let start_age = settings.start_age.unwrap_or(fitted.first.max(60));
    if !fitted.contains(start_age) {
        return Err(fitted.refuse_age(start_age.into()));
    }
    let ages = Span::new(start_age, fitted.last.min(LAST_AGE));
    check::at_least("ages for a deaths curve", ages.len(), 3)?;
    Ok((
        ages,
        Span::new(years.first.max(years.last + 1 - HISTORY_YEARS), years.last + ahead as i32),
    ))
}

fn row_len(ages: Span) -> usize {
    Statistic::ALL.len() + rate_count(ages)
}

fn unclosed<'a>(basis: &Basis<'a>) -> Basis<'a> {
    Basis { closing: Closing::None, valuation_year: None, ..*basis }
}

fn measure(
    model: &dyn FittedModel,
    basis: &Basis<'_>,
    (ages, years): (Span, Span),
    rows: &mut [f64],
    workspace: &mut [f64],
) -> Result<(), Error> {
    let (basis, last_data_year) = (unclosed(basis), model.extent().years().last);
    let (projected, workspace) =
        workspace.split_at_mut(Projection::workspace_len_over(model, &basis, years)?);
    let (graduated, workspace) = workspace.split_at_mut(Graduation::workspace_len(ages));
    let table = Projection::over(model, &basis, years, projected)?.table();
    let counts =
        Counts { table, observations: model.observations(basis.population), last_data_year };
    let is_unmoved = basis.jump_off == JumpOff::Fitted && ages.first == model.extent().ages().first;
    let splines = model.as_deaths_curve().filter(|_| is_unmoved);
    let (lambda, tail) = splines
        .map_or((Settings::default().lambda, Settings::default().tail), |model| model.estimator());
    let mut graduation = Graduation::new(ages, lambda, graduated)?;
    for (year, row) in years.iter().zip(rows.chunks_exact_mut(row_len(ages))) {
        let (statistics, deaths) = row.split_at_mut(Statistic::ALL.len());
        let found = match splines.filter(|_| year > last_data_year) {
            Some(model) => {
                let curve = model.curve(year, workspace)?;
                for (age, share) in (ages.first..).zip(deaths) {
                    *share = curve.survival(age.into()) - curve.survival((age + 1).into());
                }
                curve.statistics()
            }
            None => counts.graduate(&mut graduation, ages, year).and_then(|rates| {
                deaths.iter_mut().zip(deaths_by_age(rates)).for_each(|(slot, share)| *slot = share);
                Statistics::of_rates(ages.first, rates, tail)
            }),
        };
        statistics.copy_from_slice(&found.map_or([f64::NAN; 5], |found| found.to_array()));
    }
    Ok(())
}

/// The counts of a cell: observed, or expected on the model's rate.
struct Counts<'a> {
    table: Grid<&'a [f64]>,
    observations: Option<Observations<'a>>,
    last_data_year: i32,
}

impl Counts<'_> {
    fn graduate<'a>(
        &self,
        graduation: &'a mut Graduation<'_>,
        ages: Span,
        year: i32,
    ) -> Result<&'a [f64], Error> {
        let observed = |age, year| {
            self.observations?.counts(age, year).filter(|_| year <= self.last_data_year)
        };
        let probability = |age| self.table.get(age, year).filter(|q| (0.0..1.0).contains(q));
        // A curve drawn through less than half of the ages would be a guess.
        let covered = ages.iter().filter(|&age| probability(age).is_some()).count();
        check::at_least("ages with a rate", covered, ages.len().div_ceil(2))?;
        let mut alive = ENTRANTS;
        graduation.of_counts(|age| {
            let expected = probability(age).map(|q| {
                let exposure =
                    observed(age, self.last_data_year).map_or(alive, |(_, exposure)| exposure);
                alive *= 1.0 - q;
                (exposure * rate_from_probability(q), exposure)
            });
            observed(age, year).or(expected)
        })
    }
}

fn join(
    statistic: Statistic,
    first_year: i32,
    past: &[f64],
    future: &[f64],
    mut search: TrendSearch,
    workspace: &mut [f64],
) -> Result<Join, Error> {
    let first_projected = first_year + past.len() as i32;
    let missing = |what| Error::MissingData { what, place: Place::Year(first_projected) };
    let projected = Some(future[0]).filter(|value| !value.is_nan());
    let projected = projected.ok_or(missing("deaths curve with a mode from the model"))?;
    let measured = past.iter().filter(|value| !value.is_nan()).count();
    check::at_least("data years with a deaths curve", measured, 3)?;
    search.min_length = search.min_length.min(measured);
    let line = search.lines(first_year, past, workspace)?.next_back().ok_or(missing("trend"))?;

    let fitted = regress(&past[past.len() - line.years.len()..]);
    let (lead, least) = (line.years.len() as f64 - fitted.mean_x, LEAST_SCATTER * line.level);
    let leverage = 1.0 / fitted.weight + lead * lead / fitted.spread_x;
    let variance = larger(residual_variance(&fitted), least * least) * (1.0 + leverage);
    let expected = line.at(first_projected);
    let score = (projected - expected) / libm::sqrt(variance);
    let projected_slope = regress(&future[..future.len().min(SLOPE_YEARS)]).slope();
    Ok(Join {
        statistic,
        line,
        expected,
        projected,
        score,
        is_jump: student_two_sided(score, fitted.weight - 2.0) < search.alpha,
        projected_slope,
        is_reversal: line.direction as i8 * (Direction::of(projected_slope) as i8) < 0,
    })
}

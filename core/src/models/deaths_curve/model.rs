//! A fitted model: its curve in any year, and what-if scenarios on it.

use core::fmt;

use super::fit::{observed_curve, observed_curve_workspace_len};
use super::graduation::check_lambda;
use super::outlook::{MAX_CHANGES, Outlook};
use super::settings::check_horizon;
use super::statistics::check_tail;
use super::{
    Change, Classification, Curve, Direction, Line, Obstacle, SCHEMA, Settings, Splines, Statistic,
    Statistics, WEIGHT_COUNT,
};
use crate::life::{Extent, Grid, Observations, Span};
use crate::limits::{MAX_AGE, MAX_CALENDAR_YEAR, MAX_YEARS};
use crate::models::FittedModel;
use crate::models::packed::{Contents, Entry, Packed};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The year, the five statistics and the scenario's code.
pub(super) const HISTORY_COLUMNS: usize = 7;
/// The statistic's position, the first and last year, the level, the slope and the direction.
pub(super) const LINE_COLUMNS: usize = 6;
/// Above this age death probabilities reflect the upper bound, so no jump-off moves them.
const LAST_JUMP_OFF_AGE: i32 = 99;
/// Fewer years than this from the mode to the upper bound make a cliff.
const NARROW_TAIL: f64 = 8.0;
/// Below this age the true curve has humps of its own.
const ADULT_AGE: f64 = 20.0;

/// Where the trends stop. Later years keep the curve of the last one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limit {
    /// The last feasible year, or the end of the horizon.
    pub last_year: i32,
    /// Why the next year has no curve; none at the end of the horizon.
    pub obstacle: Option<Obstacle>,
}

impl Limit {
    /// Trends that fail in their first year are no forecast at all, and give an error.
    pub(super) fn find(
        base: &Curve,
        outlook: &Outlook<'_>,
        horizon: usize,
        workspace: &mut [f64],
    ) -> Result<Self, Error> {
        let end = (outlook.base_year + horizon as i32).min(MAX_CALENDAR_YEAR);
        for last_year in outlook.base_year..end {
            if let Err(obstacle) = base.nearest_with(&outlook.target(last_year + 1), workspace)? {
                if last_year == outlook.base_year {
                    return Err(Error::from(obstacle).at(Place::Year(last_year + 1)));
                }
                return Ok(Self { last_year, obstacle: Some(obstacle) });
            }
        }
        Ok(Self { last_year: end, obstacle: None })
    }

    /// The fields that a change of `outlook` alters.
    pub(super) fn entries<'a>(self, outlook: &Outlook<'a>) -> [(&'static str, Entry<'a>); 3] {
        let position = |obstacle| Entry::Scalar(f64::from(obstacle as u8));
        [
            ("changes", Entry::Table { columns: 3, values: outlook.turns.as_flattened() }),
            ("last_trend_year", Entry::Scalar(self.last_year.into())),
            ("obstacle", self.obstacle.map_or(Entry::Absent, position)),
        ]
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.obstacle, self.last_year) {
            (Some(obstacle), year) => {
                write!(out, "the last feasible year is {year}: in {}, {obstacle}", year + 1)
            }
            (None, year) => write!(out, "the trends run to {year}"),
        }
    }
}

/// Spline deaths curves that continue the trends of five statistics.
#[derive(Clone, Debug)]
pub struct DeathsCurveModel<'a> {
    packed: Packed<'a>,
    base: Curve,
    outlook: Outlook<'a>,
    /// Without one, an impossible year is an error.
    limit: Option<Limit>,
    horizon: usize,
    lambda: f64,
    tail: f64,
}

impl<'a> DeathsCurveModel<'a> {
    /// Checks the parameters of a packed model of this family.
    pub fn from_packed(packed: Packed<'a>) -> Result<Self, Error> {
        if packed.schema().tag != SCHEMA.tag {
            return Err(Error::Unsupported { reason: "this needs a deaths-curve model" });
        }
        let (ages, base_year) = (packed.extent().ages(), packed.extent().years().last);
        check::at_most("populations", packed.populations(), 1)?;
        check::that(
            "the last age",
            ages.last.into(),
            ages.last == MAX_AGE,
            "130 for a deaths curve",
        )?;
        if packed.observations(0).is_some_and(|kept| kept.extent().ages().first != ages.first) {
            return Err(Error::BadPackedModel {
                field: "observations",
                problem: "start at another age",
            });
        }
        let (mode, end) = (packed.scalar("base_mode")?, packed.scalar("base_upper_bound")?);
        let splines = Splines::new(ages.first.into(), mode, end)?;
        let five =
            |name| packed.list(name, 5).map(|values| core::array::from_fn(|index| values[index]));
        let turns = rows(&packed, "changes")?;
        let outlook =
            Outlook { base_year, levels: five("levels")?, slopes: five("slopes")?, turns };
        outlook.check()?;
        rows::<HISTORY_COLUMNS>(&packed, "history")?;
        rows::<LINE_COLUMNS>(&packed, "lines")?;
        let defaults = Settings::default();
        let horizon = packed.optional("horizon").map(|_| packed.count("horizon", MAX_YEARS));
        Ok(Self {
            packed,
            base: Curve::new(splines, packed.list("weights", WEIGHT_COUNT)?)?,
            outlook,
            limit: read_limit(&packed, base_year)?,
            horizon: check_horizon(horizon.transpose()?.unwrap_or(defaults.horizon))?,
            lambda: check_lambda(packed.optional("lambda").unwrap_or(defaults.lambda))?,
            tail: check_tail(packed.optional("tail").unwrap_or(defaults.tail))?,
        })
    }

    /// The curve of the last data year. Every forecast stays as near to it as its target allows.
    pub fn base(&self) -> &Curve {
        &self.base
    }

    /// Where the trends stop. A model typed in without a limit follows them until they fail.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// The limit, if a life at the starting age in the first projected year can outlive it.
    pub fn limit_within_a_lifetime(&self) -> Option<Limit> {
        self.limit.filter(|limit| {
            let next_age = self.base.splines().start_age()
                + f64::from(limit.last_year - self.outlook.base_year);
            next_age + 1.0 < self.target(limit.last_year).upper_bound
        })
    }

    /// The statistics that the trends give for `year`, whether or not a curve has them.
    pub fn target(&self, year: i32) -> Statistics {
        self.outlook.target(year)
    }

    /// The statistics of any `year`: estimated from its data, or those of its forecast curve.
    pub fn statistics(&self, year: i32) -> Result<Statistics, Error> {
        if year <= self.outlook.base_year {
            return self.observed(year).map(|(statistics, _)| statistics);
        }
        Ok(self.target(self.moving_year(year)))
    }

    /// The scenario of any `year`: by the significant slopes of its lines if it has data, and by the
    /// signs of all slopes in the forecast.
    pub fn classification(&self, year: i32) -> Result<Classification, Error> {
        if year <= self.outlook.base_year {
            return self.observed(year).map(|(_, classification)| classification);
        }
        let is_moving = self.moving_year(year) == year;
        Ok(Classification(Statistic::CLASSIFYING.map(|statistic| {
            Direction::of(if is_moving { self.outlook.slope(statistic, year.into()) } else { 0.0 })
        })))
    }

    /// Each data year that has statistics, with them and with the scenario of its lines.
    pub fn history(&self) -> impl Iterator<Item = (i32, Statistics, Classification)> + use<'a> {
        let rows = self.packed.values("history").as_chunks::<HISTORY_COLUMNS>().0;
        rows.iter().filter_map(|&[year, statistics @ .., code]| {
            Some((
                year as i32,
                Statistics::from_array(statistics),
                Classification::from_code(code as i32)?,
            ))
        })
    }

    /// The lines found in the history of `statistic`, oldest first.
    pub fn lines(&self, statistic: Statistic) -> impl Iterator<Item = Line> + use<'a> {
        let rows = self.packed.values("lines").as_chunks::<LINE_COLUMNS>().0;
        let own = rows.iter().filter(move |row| row[0] == f64::from(statistic as u8));
        own.map(|&[_, first, last, level, slope, direction]| Line {
            years: Span::new(first as i32, last as i32),
            level,
            slope,
            direction: Direction::of(direction),
        })
    }

    /// Doubles of workspace for any method of this model: under 16 kB.
    pub fn workspace_len(&self) -> usize {
        let ages = self.packed.observations(0).map(|kept| kept.extent().ages());
        ages.map_or(0, observed_curve_workspace_len).max(3 * MAX_CHANGES + Curve::WORKSPACE_LEN)
    }

    /// The curve of any `year`: fitted to its data, or forecast.
    pub fn curve(&self, year: i32, workspace: &mut [f64]) -> Result<Curve, Error> {
        let mut workspace = Workspace::new(workspace, self.workspace_len())?;
        let year = self.moving_year(year);
        if year > self.outlook.base_year {
            let found = self.base.nearest_with(&self.target(year), workspace.rest())?;
            found.map_err(|obstacle| Error::from(obstacle).at(Place::Year(year)))
        } else if year == self.outlook.base_year {
            Ok(self.base)
        } else {
            let kept =
                self.packed.observations(0).filter(|kept| kept.extent().years().contains(year));
            let kept = kept.ok_or(Error::MissingData { what: "data", place: Place::Year(year) })?;
            observed_curve(&kept, year, self.lambda, self.tail, workspace.rest())
        }
    }

    /// The curtate expectation of life, plus a half, of those aged `age` at the start of `year`.
    pub fn cohort_life_expectancy(
        &self,
        age: i32,
        year: i32,
        workspace: &mut [f64],
    ) -> Result<f64, Error> {
        let ages = self.extent().ages();
        if !ages.contains(age) {
            return Err(ages.refuse_age(age.into()));
        }
        let (mut alive, mut expectancy) = (1.0, 0.5);
        for reached in age..=ages.last {
            let curve = self.curve(year.saturating_add(reached - age), workspace)?;
            alive *= 1.0 - curve.death_probability(reached.into());
            expectancy += alive;
            if alive == 0.0 {
                break;
            }
        }
        Ok(expectancy)
    }

    /// The most doubles that [`what_if`](Self::what_if) writes.
    pub fn what_if_len(&self) -> usize {
        self.packed.as_slice().len() + 2 * SCHEMA.fields.len() + 3 * MAX_CHANGES + 2
    }

    /// Writes this model with `changes` laid over its trends to `model`, and returns the length.
    pub fn what_if(
        &self,
        changes: &[Change],
        model: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<usize, Error> {
        let mut workspace = Workspace::new(workspace, self.workspace_len())?;
        let turns = workspace.take(3 * MAX_CHANGES)?.as_chunks_mut().0;
        let outlook = self.outlook.changed(changes, turns)?;
        let altered =
            Limit::find(&self.base, &outlook, self.horizon, workspace.rest())?.entries(&outlook);
        let mut entries = [("", Entry::Absent); SCHEMA.fields.len()];
        for (slot, (field, entry)) in entries.iter_mut().zip(self.packed.entries()) {
            *slot = altered
                .into_iter()
                .find(|(name, _)| *name == field.name)
                .unwrap_or((field.name, entry));
        }
        let kept = self.packed.observations(0);
        Contents::new(&SCHEMA, self.extent(), &entries)
            .with_observations(kept.as_slice())
            .pack(model)
    }

    /// The `lambda` and the `tail` with which observed years are measured.
    pub(super) fn estimator(&self) -> (f64, f64) {
        (self.lambda, self.tail)
    }

    fn observed(&self, year: i32) -> Result<(Statistics, Classification), Error> {
        let found = self.history().find(|&(measured, ..)| measured == year);
        let missing =
            Error::MissingData { what: "observed deaths curve", place: Place::Year(year) };
        found.map(|(_, statistics, classification)| (statistics, classification)).ok_or(missing)
    }

    /// Whether the last year's rates were not graduated, and yet fall between two old ages.
    fn has_rough_rates(&self) -> bool {
        self.packed.observations(0).filter(|kept| !kept.has_counts()).is_some_and(|kept| {
            let rate = |age| kept.rate(age, self.outlook.base_year);
            (60..kept.extent().ages().last).any(|age| rate(age + 1) < rate(age))
        })
    }

    /// The year whose curve stands for `year`.
    fn moving_year(&self, year: i32) -> i32 {
        self.limit.map_or(year, |limit| year.min(limit.last_year))
    }
}

impl FittedModel for DeathsCurveModel<'_> {
    fn name(&self) -> &'static str {
        SCHEMA.name
    }

    fn extent(&self) -> Extent {
        self.packed.extent()
    }

    fn observations(&self, population: usize) -> Option<Observations<'_>> {
        self.packed.observations(population)
    }

    fn best_estimate_workspace_len(&self, _: Extent) -> usize {
        self.workspace_len()
    }

    fn best_estimate(
        &self,
        population: usize,
        _: Span,
        mut table: Grid<&mut [f64]>,
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        check::that("the population", population as f64, population == 0, "0")?;
        let (ages, years) = (table.extent().ages(), table.extent().years());
        if !self.extent().ages().covers(ages) {
            return Err(self.extent().ages().refuse_age(ages.first.into()));
        }
        let mut previous = None;
        for (year, probabilities) in
            years.iter().zip(table.values_mut().chunks_exact_mut(ages.len()))
        {
            let is_held = self.moving_year(year) < year;
            previous = match previous
                .filter(|_| is_held)
                .map_or_else(|| self.curve(year, workspace), Ok)
            {
                Err(Error::MissingData { .. } | Error::Infeasible { .. })
                    if year < self.outlook.base_year =>
                {
                    None
                }
                curve => Some(curve?),
            };
            match &previous {
                Some(curve) => curve.death_probabilities(ages.first, probabilities),
                None => probabilities.fill(f64::NAN),
            }
        }
        Ok(())
    }

    fn jump_off_ages(&self) -> Span {
        let ages = self.packed.observations(0).map_or(self.extent(), |kept| kept.extent()).ages();
        Span::new(ages.first, ages.last.min(LAST_JUMP_OFF_AGE))
    }

    fn as_deaths_curve(&self) -> Option<&DeathsCurveModel<'_>> {
        Some(self)
    }

    fn warnings(&self, warn: &mut dyn FnMut(fmt::Arguments<'_>)) {
        let (measured, years) = (self.history().count(), self.extent().years().len());
        if (1..years).contains(&measured) {
            let count = years - measured;
            warn(format_args!(
                "the trends leave out {count} of the years, which lack data or a mode"
            ));
        }
        if let Some(limit) = self.limit_within_a_lifetime() {
            warn(format_args!("{limit}; later years keep the curve of {}", limit.last_year));
        }
        if self.base.splines().start_age() < ADULT_AGE {
            warn(format_args!(
                "a bell cannot show deaths in infancy and youth: start at 30 or later"
            ));
        }
        if self.has_rough_rates() {
            warn(format_args!(
                "rates without exposures are taken to be smooth, but these are not: give counts"
            ));
        }
        let year = self.moving_year(self.outlook.base_year + self.base.splines().length() as i32);
        let Statistics { mode, upper_bound, .. } = self.target(year);
        if upper_bound - mode < NARROW_TAIL {
            warn(format_args!(
                "by {year} only {:.1} years lie between the mode and the upper bound: \
                 feasible, but hardly plausible",
                upper_bound - mode
            ));
        }
    }
}

/// A table of any number of rows of `N` columns.
fn rows<'a, const N: usize>(
    packed: &Packed<'a>,
    name: &'static str,
) -> Result<&'a [[f64; N]], Error> {
    Ok(packed.table(name, packed.entry(name).rows(), N)?.as_chunks().0)
}

fn read_limit(packed: &Packed<'_>, base_year: i32) -> Result<Option<Limit>, Error> {
    const NAME: &str = "last_trend_year";
    if packed.optional(NAME).is_none() {
        return Ok(None);
    }
    let last_year = packed.count(NAME, MAX_CALENDAR_YEAR as usize)? as i32;
    check::that(
        NAME,
        last_year.into(),
        last_year >= base_year,
        "at least the last year of the data",
    )?;
    let obstacle =
        packed.optional("obstacle").and_then(|position| Obstacle::ALL.get(position as usize));
    Ok(Some(Limit { last_year, obstacle: obstacle.copied() }))
}

//! The future of the five statistics: lines that may turn, as an expert sees fit.

use super::{Statistic, Statistics};
use crate::limits::MAX_CALENDAR_YEAR;
use crate::{Error, check};

/// The most changes of pace in one model.
pub const MAX_CHANGES: usize = 64;

/// A statistic's position, the first year of a new slope, and that slope.
pub(super) type Turn = [f64; 3];

/// How fast a statistic moves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pace {
    /// This multiple of the slope that it would have had: 0 stops it and -1 reverses it.
    Times(f64),
    /// This much a year.
    Slope(f64),
}

/// A new pace for one statistic. It lasts until that statistic's next change.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// What changes.
    pub statistic: Statistic,
    /// Its new pace.
    pub pace: Pace,
    /// The first year that is reached at that pace; by default the first projected one.
    pub from_year: Option<i32>,
}

impl Change {
    /// The stress of Börger, Genz and Ruß: the mode and the upper bound move twice as fast.
    pub const DOUBLED_TREND: [Self; 2] = [
        Self::new(Statistic::Mode, Pace::Times(2.0)),
        Self::new(Statistic::UpperBound, Pace::Times(2.0)),
    ];

    /// A change from the first projected year.
    pub const fn new(statistic: Statistic, pace: Pace) -> Self {
        Self { statistic, pace, from_year: None }
    }

    /// The same change, from a later `year`.
    #[must_use]
    pub const fn from(self, year: i32) -> Self {
        Self { from_year: Some(year), ..self }
    }

    /// The pure scenario in which only `moving` moves.
    pub fn pure(moving: Statistic) -> impl Iterator<Item = Self> {
        let others = Statistic::ALL.into_iter().filter(move |&statistic| statistic != moving);
        others.map(|statistic| Self::new(statistic, Pace::Times(0.0)))
    }

    pub(super) fn check(&self, base_year: i32) -> Result<(), Error> {
        let (Pace::Times(number) | Pace::Slope(number)) = self.pace;
        check::that("the pace of a change", number, number.abs() <= 1e3, "from -1000 to 1000")?;
        check_year(self.first_year(base_year), base_year)
    }

    fn first_year(&self, base_year: i32) -> f64 {
        self.from_year.unwrap_or(base_year + 1).into()
    }
}

/// The target of every projected year.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outlook<'a> {
    pub(super) base_year: i32,
    /// Each series in the base year, on its line.
    pub(super) levels: [f64; 5],
    /// Each series' slope until its first turn.
    pub(super) slopes: [f64; 5],
    /// In order of year for each statistic.
    pub(super) turns: &'a [Turn],
}

impl Outlook<'_> {
    pub(super) fn check(&self) -> Result<(), Error> {
        check::at_most("changes of pace", self.turns.len(), MAX_CHANGES)?;
        let bounded =
            |name, value: f64| check::that(name, value, value.abs() <= 1e9, "at most 1e9 in size");
        check::each("the level", &self.levels, bounded)?;
        check::each("the slope", &self.slopes, bounded)?;
        let mut latest = [0.0; 5];
        for &[position, year, slope] in self.turns {
            let latest = &mut latest[Statistic::from_position(position)? as usize];
            check_year(year, self.base_year)?;
            *latest =
                check::that("the year of a change", year, year > *latest, "after the one before")?;
            bounded("the slope of a change", slope)?;
        }
        Ok(())
    }

    pub(super) fn target(&self, year: i32) -> Statistics {
        let mut values = Statistic::ALL.map(|statistic| self.value(statistic, year.into()));
        values[Statistic::LogStart as usize] = libm::exp(values[Statistic::LogStart as usize]);
        Statistics::from_array(values)
    }

    /// The step of `statistic` from the year before into `year`.
    pub(super) fn slope(&self, statistic: Statistic, year: f64) -> f64 {
        let latest = self.turns_of(statistic).take_while(|&(from, _)| from <= year).last();
        latest.map_or(self.slopes[statistic as usize], |(_, slope)| slope)
    }

    /// This outlook with `changes` laid over it. Of two that start together, the later listed wins.
    pub(super) fn changed<'b>(
        &self,
        changes: &[Change],
        turns: &'b mut [Turn],
    ) -> Result<Outlook<'b>, Error> {
        check::at_most("changes of pace", changes.len(), MAX_CHANGES)?;
        changes.iter().try_for_each(|change| change.check(self.base_year))?;
        let mut count = 0;
        for statistic in Statistic::ALL {
            let own = changes.iter().filter(|change| change.statistic == statistic);
            let own = own.map(|change| (change.first_year(self.base_year), change.pace));
            let dates = own.clone().map(|(year, _)| year as i32);
            let dates = dates.chain(self.turns_of(statistic).map(|(year, _)| year as i32));
            let mut date = self.base_year;
            while let Some(next) = dates.clone().filter(|&next| next > date).min() {
                date = next;
                let (year, started) =
                    (f64::from(date), own.clone().filter(|&(from, _)| from as i32 <= date));
                let slope = match started.max_by_key(|&(from, _)| from as i32) {
                    Some((_, Pace::Slope(slope))) => slope,
                    Some((_, Pace::Times(factor))) => factor * self.slope(statistic, year),
                    None => self.slope(statistic, year),
                };
                check::at_most("changes of pace", count + 1, turns.len())?;
                turns[count] = [f64::from(statistic as u8), year, slope];
                count += 1;
            }
        }
        let Self { base_year, levels, slopes, .. } = *self;
        let changed = Outlook { base_year, levels, slopes, turns: &turns[..count] };
        changed.check().map(|()| changed)
    }

    fn value(&self, statistic: Statistic, year: f64) -> f64 {
        let (mut value, mut slope) =
            (self.levels[statistic as usize], self.slopes[statistic as usize]);
        let mut reached = f64::from(self.base_year);
        for (from, next_slope) in self.turns_of(statistic).take_while(|&(from, _)| from <= year) {
            value += slope * (from - 1.0 - reached);
            (reached, slope) = (from - 1.0, next_slope);
        }
        value + slope * (year - reached)
    }

    fn turns_of(&self, statistic: Statistic) -> impl Iterator<Item = (f64, f64)> + Clone {
        let own = self.turns.iter().filter(move |turn| turn[0] == f64::from(statistic as u8));
        own.map(|&[_, year, slope]| (year, slope))
    }
}

fn check_year(year: f64, base_year: i32) -> Result<(), Error> {
    let is_projected = (base_year + 1..=MAX_CALENDAR_YEAR).contains(&(year as i32));
    let expected = "a whole year after the last of the data, up to 9999";
    check::that("the year of a change", year, is_projected && libm::floor(year) == year, expected)
        .map(drop)
}

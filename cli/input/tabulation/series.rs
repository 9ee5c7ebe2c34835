//! One quantity by age, each number with its place in the file.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt::Display;

use anyhow::{Context, Error, Result, anyhow, bail};
use makeham::life::{Extent, Grid, Span};
use makeham::limits::{MAX_AGE, MAX_YEARS};

use super::Axis;
use crate::input::file::Position;
use crate::input::table::SelectLayout;
use crate::input::{Quantity, Sex};

/// Cohorts span the calendar years and the ages as well.
const MAX_CELLS: usize = (MAX_AGE as usize + 1) * (MAX_YEARS + MAX_AGE as usize + 1);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    /// NaN if missing.
    pub(crate) value: f64,
    pub(crate) position: Position,
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    /// The file, for messages.
    pub(crate) name: String,
    /// Absent if the file does not say.
    pub(crate) quantity: Option<Quantity>,
    pub(crate) sex: Option<Sex>,
    pub(crate) axis: Option<Axis>,
    /// By year, cohort or duration (0 if there is no axis), then age.
    pub(crate) cells: BTreeMap<(i32, i32), Cell>,
    /// The first age of an open group, which is among the cells.
    pub(crate) open_age: Option<i32>,
    /// Of use where the axis is duration.
    pub(crate) select_layout: SelectLayout,
}

impl Series {
    pub(crate) fn new(name: &str, quantity: Option<Quantity>, axis: Option<Axis>) -> Self {
        let cells = BTreeMap::new();
        Self {
            name: name.into(),
            quantity,
            sex: None,
            axis,
            cells,
            open_age: None,
            select_layout: SelectLayout::default(),
        }
    }

    pub(crate) fn insert(&mut self, second: i32, age: i32, cell: Cell) -> Result<()> {
        if self.cells.len() == MAX_CELLS {
            return Err(self.fault(&cell, "the table passes the limit of 500 calendar years"));
        }
        let Position { line, column } = match self.cells.entry((second, age)) {
            Entry::Occupied(earlier) => earlier.get().position,
            Entry::Vacant(slot) => {
                slot.insert(cell);
                return Ok(());
            }
        };
        let (place, column) = (self.describe(second, age), column + 1);
        let problem = format!("{place} is duplicated: it is also at line {line}, column {column}");
        Err(self.fault(&cell, problem))
    }

    pub(crate) fn fault(&self, cell: &Cell, problem: impl Display) -> Error {
        cell.position.fault(&self.name, problem)
    }

    /// The error for a cell that is needed, and is empty or absent.
    pub(crate) fn refuse_missing(&self, second: i32, age: i32) -> Error {
        let problem = format!("there is no value for {}", self.describe(second, age));
        let mut later = self.cells.range((second, age)..).map(|(_, cell)| cell);
        later
            .next()
            .map_or_else(|| anyhow!("{}: {problem}", self.name), |cell| self.fault(cell, &problem))
    }

    /// "age 65 in 2019" and the like.
    pub(crate) fn describe(&self, second: i32, age: i32) -> String {
        match self.axis {
            Some(Axis::Year) => format!("age {age} in {second}"),
            Some(Axis::Cohort) => format!("age {age} of the cohort born in {second}"),
            Some(Axis::Duration) if second != super::ULTIMATE => {
                format!("age {age} at duration {second}")
            }
            _ => format!("age {age}"),
        }
    }

    /// NaN if missing.
    pub(crate) fn value(&self, second: i32, age: i32) -> f64 {
        self.cells.get(&(second, age)).map_or(f64::NAN, |cell| cell.value)
    }

    /// Refuses the first number in the file that fails `is_valid`. `problem` follows its place.
    pub(crate) fn require(&self, is_valid: impl Fn(f64) -> bool, problem: &str) -> Result<()> {
        let faults = self.cells.iter().filter(|(_, c)| !c.value.is_nan() && !is_valid(c.value));
        let Some((&(second, age), cell)) = faults.min_by_key(|(_, cell)| cell.position) else {
            return Ok(());
        };
        let (value, place) = (cell.value, self.describe(second, age));
        Err(self.fault(cell, format!("{value:?} at {place} {problem}")))
    }

    /// Refuses numbers that the quantity cannot take.
    pub(crate) fn check_values(&self) -> Result<()> {
        let Some(quantity) = self.quantity else { return Ok(()) };
        self.require(|value| value >= 0.0, &format!("is negative, which {quantity} cannot be"))?;
        let count = |is_counted: fn(i32, f64) -> bool| {
            self.cells.iter().filter(|&(&(_, age), cell)| is_counted(age, cell.value)).count()
        };
        let young_and_high = count(|age, value| age < 90 && value > 1.0);
        let is_scaled = young_and_high > 2.max(count(|age, value| age < 90 && value >= 0.0) / 4)
            || count(|_, value| value > 5.0) > 2.max(count(|_, value| value >= 0.0) / 4);
        let problem = match quantity {
            Quantity::Rate | Quantity::Probability | Quantity::AverageForce if is_scaled => {
                "is above 1, as many others are: these look like rates per thousand or per cent; \
                 divide them, or put the unit in the header, as in \"qx per 1000\""
            }
            Quantity::Probability | Quantity::Survival => "is above 1, which no probability is",
            _ => return Ok(()),
        };
        self.require(|value| value <= 1.0, problem)
    }

    /// Refuses ages that skip, and an open group that is not the last.
    pub(crate) fn check_ages(&self) -> Result<()> {
        if let Some(open_age) = self.open_age
            && let Some((&(_, age), cell)) = self.cells.iter().find(|(key, _)| key.1 > open_age)
        {
            return Err(self.fault(cell, format!("age {age} lies in the open group {open_age}+")));
        }
        let gaps = self.gaps(|(_, age)| age);
        let Some(&(before, after, cell)) = gaps.first() else { return Ok(()) };
        let problem = if gaps.len() > 1 && gaps.len() + 3 > self.firsts(|(_, age)| age).len() {
            "the ages are grouped; single years of age are needed"
        } else {
            "there is a gap in the ages"
        };
        Err(self.fault(cell, format!("age {after} follows age {before}: {problem}")))
    }

    /// Refuses years, cohorts or durations that skip.
    pub(crate) fn check_axis(&self) -> Result<()> {
        match self.gaps(|(second, _)| second).first() {
            Some(&(before, after, cell)) if after != super::ULTIMATE => {
                let what = if self.axis == Some(Axis::Duration) { "durations" } else { "years" };
                Err(self
                    .fault(cell, format!("{after} follows {before}: there is a gap in the {what}")))
            }
            _ => Ok(()),
        }
    }

    /// The first cell at each value of a coordinate.
    fn firsts(&self, coordinate: fn((i32, i32)) -> i32) -> BTreeMap<i32, &Cell> {
        let mut firsts = BTreeMap::new();
        for (&key, cell) in &self.cells {
            firsts.entry(coordinate(key)).or_insert(cell);
        }
        firsts
    }

    fn gaps(&self, coordinate: fn((i32, i32)) -> i32) -> Vec<(i32, i32, &Cell)> {
        let firsts = self.firsts(coordinate);
        let neighbours = firsts.keys().zip(firsts.iter().skip(1));
        let steps = neighbours.map(|(&before, (&after, &cell))| (before, after, cell));
        steps.filter(|(before, after, _)| after - before > 1).collect()
    }

    /// Moves a table by year of birth onto calendar years: year = year of birth + age.
    pub(crate) fn into_calendar_years(mut self) -> Self {
        if self.axis == Some(Axis::Cohort) {
            let observed = self.cells.into_iter().filter(|(_, cell)| !cell.value.is_nan());
            self.cells = observed.map(|((born, age), cell)| ((born + age, age), cell)).collect();
            self.axis = Some(Axis::Year);
        }
        self
    }

    /// The years and the single ages, which leave out an open group.
    pub(crate) fn extent(&self) -> Result<Extent> {
        let mut keys = self.cells.keys().filter(|(_, age)| Some(*age) != self.open_age);
        let Some(&(year, age)) = keys.next() else {
            bail!("{}: there are no numbers at single ages", self.name);
        };
        let widen = |span: Span, to: i32| Span::new(span.first.min(to), span.last.max(to));
        let (ages, years) = keys
            .fold((Span::new(age, age), Span::new(year, year)), |(ages, years), &(year, age)| {
                (widen(ages, age), widen(years, year))
            });
        Extent::new(ages, years).with_context(|| self.name.clone())
    }

    /// The numbers within `extent`; NaN where there is none.
    pub(crate) fn grid(&self, extent: Extent) -> Result<Grid<Vec<f64>>> {
        Ok(Grid::new(extent, extent.cells().map(|(age, year)| self.value(year, age)).collect())?)
    }

    /// Changes every number, and what the numbers are.
    pub(crate) fn convert(
        &mut self,
        quantity: Quantity,
        new_value: impl Fn(&Self, i32, i32) -> f64,
    ) {
        let values: Vec<_> =
            self.cells.keys().map(|&(second, age)| new_value(self, second, age)).collect();
        self.cells.values_mut().zip(values).for_each(|(cell, value)| cell.value = value);
        self.quantity = Some(quantity);
    }

    /// Turns survivors or survival probabilities into death probabilities. Survivors give none
    /// at their last age, nor where nobody is left.
    pub(crate) fn convert_to_probabilities(&mut self) -> Result<()> {
        match self.quantity {
            Some(Quantity::Survival) => {
                self.convert(Quantity::Probability, |p, second, age| 1.0 - p.value(second, age));
            }
            Some(Quantity::Survivors) => {
                for (&(second, age), cell) in &self.cells {
                    let before = self.value(second, age - 1);
                    if cell.value > before {
                        let (place, after) = (self.describe(second, age), cell.value);
                        let problem = format!("survivors rise from {before} to {after} at {place}");
                        return Err(self.fault(cell, problem));
                    }
                }
                self.convert(Quantity::Probability, |survivors, second, age| {
                    let [now, next] = [age, age + 1].map(|age| survivors.value(second, age));
                    (now - next) / now
                });
            }
            _ => {}
        }
        Ok(())
    }
}

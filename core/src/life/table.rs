//! Life tables: aggregate, select-and-ultimate, and generational.

use super::curve::checked_age;
use super::{Grid, Span, TableCurve, WithinYear, probability_from_rate};
use crate::limits::{AGE_COUNT, MAX_AGE, MAX_CALENDAR_YEAR};
use crate::{Error, Place, check};

/// One-year death probabilities by age and, if wanted, by years since selection and calendar year.
///
/// ```
/// use makeham::life::{LifeTable, SurvivalCurve, WithinYear};
///
/// let table = LifeTable::new(98, &[0.3, 0.4, 1.0])?;
/// let curve = table.curve(98.0, WithinYear::UniformDeaths)?;
/// assert!((curve.survival(2.0)? - 0.42).abs() < 1e-15);
/// # Ok::<(), makeham::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct LifeTable<'a> {
    ultimate: ByAge<'a>,
    /// The death probability at every age of an open last group.
    open_group: Option<f64>,
    select: Option<ByAge<'a>>,
    generations: Option<Generations<'a>>,
}

/// Yearly rates of fall in the death probability; 0.01 is 1% a year.
///
/// Ages outside a scale take the rates of its nearest age.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Improvement<'a> {
    /// The same rates in every year.
    ByAge {
        /// The age of the first rate.
        first_age: i32,
        /// The rates at consecutive ages.
        rates: &'a [f64],
    },
    /// A year's rates lead to it from the year before. The last year's go on for ever.
    ByAgeAndYear(Grid<&'a [f64]>),
}

#[derive(Clone, Copy, Debug)]
struct Generations<'a> {
    scale: Improvement<'a>,
    base_year: i32,
    valuation_year: i32,
}

/// Rows of equal length at consecutive ages.
#[derive(Clone, Copy, Debug)]
struct ByAge<'a> {
    ages: Span,
    columns: usize,
    values: &'a [f64],
}

impl<'a> ByAge<'a> {
    fn new(first_age: i32, columns: usize, values: &'a [f64]) -> Result<Self, Error> {
        let rows = values.len() / columns;
        check::at_least("ages in the table", rows, 1)?;
        check::at_most("ages in the table", rows, AGE_COUNT)?;
        check::length("the table", values.len(), rows * columns)?;
        checked_age(first_age.into())?;
        let last = first_age + rows as i32 - 1;
        check::that("the last age", last.into(), last <= MAX_AGE, "at most 130")?;
        Ok(Self { ages: Span::new(first_age, last), columns, values })
    }

    fn get(&self, age: i32, column: usize) -> Option<f64> {
        Some(self.values[self.ages.position(age)? * self.columns + column])
    }

    fn check(&self, check: impl Fn(f64) -> Result<f64, Error>) -> Result<(), Error> {
        for (age, row) in self.ages.iter().zip(self.values.chunks(self.columns)) {
            for &value in row {
                check(value).map_err(|error| error.at(Place::Age(age)))?;
            }
        }
        Ok(())
    }
}

impl<'a> LifeTable<'a> {
    /// An aggregate table: `probabilities` at consecutive ages from `first_age`.
    pub fn new(first_age: i32, probabilities: &'a [f64]) -> Result<Self, Error> {
        let ultimate = ByAge::new(first_age, 1, probabilities)?;
        ultimate.check(|q| check::probability("the death probability", q))?;
        Ok(Self { ultimate, open_group: None, select: None, generations: None })
    }

    /// Reads the last age as an open group, such as "110+", with this central death rate.
    ///
    /// The rate holds at every age from there on, and nobody survives age 130.
    pub fn with_open_group(self, central_rate: f64) -> Result<Self, Error> {
        let rate = check::positive("the death rate of the open age group", central_rate)?;
        Ok(Self { open_group: Some(probability_from_rate(rate)), ..self })
    }

    /// Adds select `probabilities`: a row of `period` years for each age at selection from
    /// `first_age`. NaN marks a cell that the table lacks. The rest of the table is the ultimate.
    pub fn with_select(
        self,
        first_age: i32,
        period: usize,
        probabilities: &'a [f64],
    ) -> Result<Self, Error> {
        check::at_least("years in the select period", period, 1)?;
        check::at_most("years in the select period", period, AGE_COUNT)?;
        let select = ByAge::new(first_age, period, probabilities)?;
        let name = "a select death probability";
        select.check(|q| if q.is_nan() { Ok(q) } else { check::probability(name, q) })?;
        Ok(Self { select: Some(select), ..self })
    }

    /// Makes the table generational: it describes `base_year` and moves by `scale`, and lives are
    /// valued on 1 January of `valuation_year`. A probability of 1 does not improve.
    pub fn with_improvement(
        self,
        scale: Improvement<'a>,
        base_year: i32,
        valuation_year: i32,
    ) -> Result<Self, Error> {
        let checked = |rate: f64| {
            check::that("the rate of improvement", rate, rate.abs() < 1.0, "between -1 and 1")
        };
        match scale {
            Improvement::ByAge { first_age, rates } => {
                ByAge::new(first_age, 1, rates)?.check(checked)?;
            }
            Improvement::ByAgeAndYear(grid) => {
                for ((age, year), &rate) in grid.extent().cells().zip(grid.values()) {
                    checked(rate).map_err(|error| error.at(Place::Cell { age, year }))?;
                }
            }
        }
        let base_year = checked_year("the base year", base_year)?;
        let valuation_year = checked_year("the valuation year", valuation_year)?;
        Ok(Self { generations: Some(Generations { scale, base_year, valuation_year }), ..self })
    }

    /// The ages that have an ultimate death probability.
    pub fn ages(&self) -> Span {
        let given = self.ultimate.ages;
        if self.open_group.is_some() { Span::new(given.first, MAX_AGE) } else { given }
    }

    /// The curve of a life aged exactly `age` at the valuation date, and newly selected.
    pub fn curve(&self, age: f64, within_year: WithinYear) -> Result<TableCurve, Error> {
        self.select_curve(age, 0, within_year)
    }

    /// The curve of a life aged exactly `age`, selected `duration` years before its last birthday.
    pub fn select_curve(
        &self,
        age: f64,
        duration: u32,
        within_year: WithinYear,
    ) -> Result<TableCurve, Error> {
        let first_year = self.generations.map_or(0, |generations| generations.valuation_year);
        self.curve_along(age, duration, within_year, |elapsed| first_year + elapsed)
    }

    /// Like [`select_curve`](Self::select_curve), for a life that meets the rates of `year` at
    /// every age.
    pub fn period_curve(
        &self,
        age: f64,
        duration: u32,
        year: i32,
        within_year: WithinYear,
    ) -> Result<TableCurve, Error> {
        checked_year("the year", year)?;
        self.curve_along(age, duration, within_year, |_| year)
    }

    fn curve_along(
        &self,
        age: f64,
        duration: u32,
        within_year: WithinYear,
        year_after: impl Fn(i32) -> i32,
    ) -> Result<TableCurve, Error> {
        let first = checked_age(age)? as i32;
        let duration = duration.min(AGE_COUNT as u32) as i32;
        let covered = match self.select {
            Some(select) if (duration as usize) < select.columns => {
                let last = (select.ages.last + duration).min(self.ages().last);
                Span::new(select.ages.first + duration, last)
            }
            _ => self.ages(),
        };
        if !covered.contains(first) {
            return Err(covered.refuse_age(age));
        }
        let probabilities = (first..=self.ages().last).map(|reached| {
            let elapsed = reached - first;
            let q = self.base_probability(reached, duration + elapsed)?;
            self.generations.map_or(Ok(q), |scale| scale.improve(q, reached, year_after(elapsed)))
        });
        TableCurve::from_results(age, probabilities, within_year)
    }

    fn base_probability(&self, age: i32, duration: i32) -> Result<f64, Error> {
        let (what, found) = match (self.select, self.open_group) {
            (Some(select), _) if (duration as usize) < select.columns => {
                ("select death probability", select.get(age - duration, duration as usize))
            }
            (_, Some(q)) if age >= self.ultimate.ages.last => {
                return Ok(if age == MAX_AGE { 1.0 } else { q });
            }
            _ => ("ultimate death probability", self.ultimate.get(age, 0)),
        };
        found.filter(|q| !q.is_nan()).ok_or(Error::MissingData { what, place: Place::Age(age) })
    }
}

impl Generations<'_> {
    /// Moves the base year's `q` at `age` to `year`, earlier or later.
    fn improve(&self, q: f64, age: i32, year: i32) -> Result<f64, Error> {
        if q == 1.0 || year == self.base_year {
            return Ok(q);
        }
        let steps = Span::new(self.base_year.min(year) + 1, self.base_year.max(year));
        let factor = match self.scale {
            Improvement::ByAge { first_age, rates } => {
                let position = ((age - first_age).max(0) as usize).min(rates.len() - 1);
                libm::pow(1.0 - rates[position], steps.len() as f64)
            }
            Improvement::ByAgeAndYear(grid) => {
                let (ages, years) = (grid.extent().ages(), grid.extent().years());
                if steps.first < years.first {
                    let place = Place::Year(steps.first);
                    return Err(Error::MissingData { what: "rate of improvement", place });
                }
                let kept = |year| 1.0 - grid[(age.max(ages.first).min(ages.last), year)];
                let listed = steps.intersection(years);
                let later = (steps.len() - listed.len()) as f64;
                listed.iter().map(kept).product::<f64>() * libm::pow(kept(years.last), later)
            }
        };
        let improved = if year > self.base_year { q * factor } else { q / factor };
        check::probability("the death probability after improvement", improved)
            .map_err(|error| error.at(Place::Cell { age, year }))
    }
}

fn checked_year(name: &'static str, year: i32) -> Result<i32, Error> {
    check::that(name, year.into(), (0..=MAX_CALENDAR_YEAR).contains(&year), "from 0 to 9999")?;
    Ok(year)
}

//! Curves and scenarios of the models whose hazard is a sum of [drivers](super::driver).
//!
//! The surface model is self-consistent by construction here: its drivers are added to the initial
//! table less what they themselves quote today, which is the drift of Zhu and Bauer's eq. 8.

use core::ops::Range;

use nalgebra::Matrix4;

use super::driver::{Driver, Drivers, State, evaluate};
use super::table::HazardTable;
use super::{Exponent, MAX_FACTORS};
use crate::Error;
use crate::life::{Span, probability_from_rate};
use crate::models::{Scenario, ScenarioRequest};
use crate::numerics::random::Stream;
use crate::workspace::Workspace;

/// Drivers, and the table that they leave in place today, if there is one.
pub(super) struct Affine<'a> {
    pub(super) table: Option<HazardTable<'a>>,
    pub(super) drivers: Drivers,
}

/// Takes `len` exponents from `workspace`.
pub(super) fn take_exponents<'a>(
    workspace: &mut Workspace<'a>,
    len: usize,
) -> Result<&'a mut [Exponent], Error> {
    Ok(workspace.take(3 * len)?.as_chunks_mut().0)
}

impl Affine<'_> {
    pub(super) fn state_len(&self) -> usize {
        self.drivers.iter().map(Driver::state_len).sum()
    }

    /// Adds `sign` times what the drivers quote today at `age`, year by year, to `column`.
    ///
    /// `scratch` is twice as long as `column`.
    pub(super) fn add_quotes(
        &self,
        age: i32,
        sign: f64,
        column: &mut [f64],
        scratch: &mut [Exponent],
    ) -> Result<(), Error> {
        let (hazards, scratch) = scratch.split_at_mut(column.len());
        for driver in &self.drivers {
            driver.hazards(age, 0, hazards, scratch)?;
            for (cell, hazard) in column.iter_mut().zip(&*hazards) {
                *cell += sign * evaluate(hazard, driver.start());
            }
        }
        Ok(())
    }

    /// Fills `rows` with `[A, B...]` for each term of the curve quoted at `date` for a life then
    /// aged `age`. `scratch` has an entry for each year from today to the last term.
    pub(super) fn quoted_curve(
        &self,
        age: i32,
        date: usize,
        rows: &mut [f64],
        scratch: &mut [Exponent],
    ) -> Result<(), Error> {
        let width = 1 + self.state_len();
        let terms = rows.len() / width;
        rows.fill(0.0);
        let mut column = 1;
        for driver in &self.drivers {
            let len = driver.state_len();
            driver.curve(age.into(), date, &mut scratch[..terms])?;
            for (row, exponent) in rows.chunks_exact_mut(width).zip(&*scratch) {
                row[0] += exponent[0];
                row[column..column + len].copy_from_slice(&exponent[1..=len]);
            }
            column += len;
            if self.table.is_some() {
                driver.curve(f64::from(age) - date as f64, 0, scratch)?;
                let reached = date.checked_sub(1).map_or(0.0, |last| scratch[last][0]);
                for (row, exponent) in rows.chunks_exact_mut(width).zip(&scratch[date..]) {
                    row[0] -= exponent[0] - reached;
                }
            }
        }
        if let Some(table) = self.table {
            let mut total = 0.0;
            for (row, hazard) in rows.chunks_exact_mut(width).zip(table.cohort(age, date)) {
                total += hazard;
                row[0] -= total;
            }
        }
        Ok(())
    }

    pub(super) fn scenario_workspace_len(drivers: usize, request: &ScenarioRequest) -> usize {
        let table = request.table;
        (2 + 2 * drivers) * table.cell_count()
            + drivers * table.ages().len()
            + 7 * table.years().len()
    }

    pub(super) fn for_each_path(
        &self,
        request: &ScenarioRequest,
        paths: Range<u64>,
        workspace: &mut Workspace<'_>,
        visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let cells = self.lay_out(request, workspace)?;
        let table = workspace.take(request.table.cell_count())?;
        let mut roots = [Matrix4::zeros(); MAX_FACTORS];
        for (root, driver) in roots.iter_mut().zip(&self.drivers) {
            *root = driver.noise_root()?;
        }
        let (count, ages) = (self.drivers.len(), request.table.ages().len());
        for path in paths {
            let mut stream = Stream::new(request.seed, path);
            let mut states = [State::default(); MAX_FACTORS];
            states
                .iter_mut()
                .zip(&self.drivers)
                .for_each(|(state, driver)| *state = driver.start());
            for year in 0..request.horizon {
                let mut met = [[0.0; 2]; MAX_FACTORS];
                for (index, driver) in self.drivers.iter().enumerate() {
                    met[index] =
                        driver.draw_year(&roots[index], year, &mut states[index], &mut stream)?;
                }
                for position in wanted(request, year) {
                    let cell = year * ages + position;
                    let parts = cells.shapes[position * count..][..count].iter().zip(&met);
                    let hazard = parts.fold(cells.base[cell], |sum, (shape, [plain, shaped])| {
                        sum + plain + shape * shaped
                    });
                    table[cell] = probability_from_rate(hazard);
                }
            }
            let state = &states.as_flattened()[..2 * count];
            for year in request.horizon..request.table.years().len() {
                for cell in wanted(request, year).map(|position| year * ages + position) {
                    let parts = cells.loads[2 * count * cell..][..2 * count].iter().zip(state);
                    let hazard =
                        parts.fold(cells.base[cell], |sum, (load, entry)| sum + load * entry);
                    table[cell] = probability_from_rate(hazard);
                }
            }
            visit(Scenario::new(path, request.table, table))?;
        }
        Ok(())
    }

    /// Works out all that the paths of `request` have in common.
    fn lay_out<'w>(
        &self,
        request: &ScenarioRequest,
        workspace: &mut Workspace<'w>,
    ) -> Result<Cells<'w>, Error> {
        let (ages, years) = (request.table.ages(), request.table.years().len());
        let (count, horizon) = (self.drivers.len(), request.horizon);
        let base = workspace.take(request.table.cell_count())?;
        let loads = workspace.take(2 * count * request.table.cell_count())?;
        let shapes = workspace.take(count * ages.len())?;
        let (column, scratch) = (workspace.take(years)?, take_exponents(workspace, 2 * years)?);
        for (position, age) in ages.iter().enumerate() {
            column.fill(0.0);
            if let Some(table) = self.table {
                table.copy_column(position, column);
                self.add_quotes(age, -1.0, column, scratch)?;
            }
            let (hazards, rest) = scratch[..2 * (years - horizon)].split_at_mut(years - horizon);
            for (index, driver) in self.drivers.iter().enumerate() {
                shapes[position * count + index] = driver.age_shape(age);
                driver.hazards(age, horizon, hazards, rest)?;
                for (year, hazard) in (horizon..).zip(&*hazards) {
                    column[year] += hazard[0];
                    let first = 2 * ((year * ages.len() + position) * count + index);
                    loads[first..first + 2].copy_from_slice(&hazard[1..]);
                }
            }
            let cells = base[position..].iter_mut().step_by(ages.len());
            cells.zip(&*column).for_each(|(cell, hazard)| *cell = *hazard);
        }
        Ok(Cells { base, loads, shapes })
    }
}

struct Cells<'a> {
    /// The part of each cell's hazard that is the same on every path.
    base: &'a [f64],
    /// For each cell after the horizon, its slope in each entry of each driver's state.
    loads: &'a [f64],
    /// For each age, each driver's age shape.
    shapes: &'a [f64],
}

/// The positions of the ages that `request` needs in a `year` counted from its first.
pub(super) fn wanted(request: &ScenarioRequest, year: usize) -> Range<usize> {
    let (ages, year) = (request.table.ages(), request.table.years().first + year as i32);
    let [youngest, oldest] =
        [request.cohorts.last, request.cohorts.first].map(|born| year.saturating_sub(born));
    let needed = ages.intersection(Span::new(youngest, oldest));
    ages.position(needed.first).map_or(0..0, |first| first..first + needed.len())
}

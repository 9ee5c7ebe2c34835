//! Paths of future mortality, with the curves that would be quoted at the horizon.
//!
//! A path draws the true state of every living cohort from what the data leave unknown, and those
//! of new cohorts from the exact transition. These states give the mortality realised up to the
//! horizon. The average forces of those years are then observed with the model's measurement error,
//! and the filter and smoother run again at the same parameters to give the later years.
//!
//! The measurement error informs the filter but kills nobody: it is an error in an average over many
//! ages, and its yearly differences are far larger than any death rate's noise.

use core::ops::Range;

use super::curves::Curves;
use super::likelihood::{Design, Moments, Noise, Transition};
use super::simulation::Step;
use super::states::{MOMENTS_LEN, StepBack, combine, covariance_root, sandwich};
use super::system::{Matrix, Vector, dot};
use super::{AffineModel, Kind, MAX_FACTORS, Measure, States};
use crate::life::{Grid, Span};
use crate::models::{FittedModel, Scenario, ScenarioRequest, ScenarioSource};
use crate::numerics::random::Stream;
use crate::workspace::Workspace;
use crate::{Error, Place};

impl ScenarioSource for AffineModel<'_> {
    fn scenario_workspace_len(&self, request: &ScenarioRequest) -> usize {
        let followed = self.followed(request.horizon.min(request.table.years().len()));
        self.states_workspace_len()
            + Curves::len_for(self.extent().ages().len())
            + Paths::len_for(followed.len())
            + request.table.cell_count()
    }

    fn for_each_path(
        &self,
        request: &ScenarioRequest,
        paths: Range<u64>,
        workspace: &mut [f64],
        visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        request.check(self, &paths)?;
        self.scenarios()?;
        let mut workspace = Workspace::new(workspace, self.scenario_workspace_len(request))?;
        let states = self.states(workspace.take(self.states_workspace_len())?)?;
        let ages = self.extent().ages();
        let curves =
            Curves::new(&states.hazards, ages, workspace.take(Curves::len_for(ages.len()))?);
        let mut table = Grid::new(request.table, workspace.take(request.table.cell_count())?)?;
        // Cohorts older than the first fitted one have no state.
        table.values_mut().fill(f64::NAN);
        let years = request.table.years();
        let realised = Span::new(years.first, years.first + request.horizon as i32 - 1);
        let mut drawn =
            Paths::new(&states, self.followed(request.horizon), realised, &mut workspace)?;
        let wanted = request.cohorts.intersection(request.table.cohorts());
        for path in paths {
            let mut stream = Stream::new(request.seed, path);
            drawn
                .draw(&mut stream, realised != years)
                .map_err(|error| error.at(Place::Path(path)))?;
            drawn.fill(&curves, wanted, &mut table);
            visit(Scenario::new(path, request.table, table.values()))?;
        }
        Ok(())
    }
}

impl AffineModel<'_> {
    /// The cohorts that a path follows: those alive within the horizon, and the last fitted one.
    fn followed(&self, horizon: usize) -> Span {
        let (ages, last_year, fitted) =
            (self.extent().ages(), self.extent().years().last, self.cohorts());
        let oldest = (last_year + 1 - ages.last).max(fitted.first).min(fitted.last);
        Span::new(oldest, last_year + horizon as i32 - ages.first)
    }
}

/// Doubles in a stored matrix.
const MATRIX_LEN: usize = MAX_FACTORS * MAX_FACTORS;

/// What all paths share, and room for one of them. Each list has an entry for each followed cohort.
struct Paths<'a> {
    states: &'a States<'a>,
    cohorts: Span,
    realised: Span,
    /// How many of the cohorts were fitted, and the column of the first.
    fitted: usize,
    first_column: usize,
    step: Step,
    /// Given the next cohort's true state `x`, a fitted cohort's is `centre + gain x + root z`.
    centres: &'a mut [Vector],
    gains: &'a mut [Matrix],
    roots: &'a mut [Matrix],
    /// The collapsed design of the cells that the horizon adds.
    news: &'a mut [f64],
    truths: &'a mut [Vector],
    filtered: &'a mut [f64],
    quoted: &'a mut [Vector],
}

impl<'a> Paths<'a> {
    const fn len_for(cohorts: usize) -> usize {
        (3 * MAX_FACTORS + 2 * MATRIX_LEN + <Design>::STRIDE + MOMENTS_LEN) * cohorts
    }

    fn new<'w: 'a>(
        states: &'a States<'a>,
        cohorts: Span,
        realised: Span,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let (count, fitted) = (cohorts.len(), cohorts.intersection(states.table.cohorts()).len());
        let mut vectors =
            |each| workspace.take(each * MAX_FACTORS * count).map(|flat| flat.as_chunks_mut().0);
        let mut paths = Self {
            states,
            cohorts,
            realised,
            fitted,
            first_column: states.table.cohorts().len() - fitted,
            step: Step::new(&states.system, Measure::RealWorld, 1.0)?,
            centres: vectors(1)?,
            gains: vectors(MAX_FACTORS)?.as_chunks_mut().0,
            roots: vectors(MAX_FACTORS)?.as_chunks_mut().0,
            truths: vectors(1)?,
            quoted: vectors(1)?,
            news: workspace.take(<Design>::STRIDE * count)?,
            filtered: workspace.take(MOMENTS_LEN * count)?,
        };
        for (index, cohort) in cohorts.iter().enumerate() {
            paths.design_news(index, cohort);
            if index < fitted {
                paths.condition(index).map_err(|error| error.at(Place::Cohort(cohort)))?;
            }
        }
        Ok(paths)
    }

    fn design_news(&mut self, index: usize, cohort: i32) {
        let (mut design, mut noise) = (<Design>::empty(), Noise::new(&self.states.system));
        for (row, age) in self.states.table.ages().iter().enumerate() {
            let variance = noise.next_variance();
            if self.realised.contains(cohort + age) {
                design.add_term(&self.states.hazards.get(row + 1), row + 1, variance);
            }
        }
        design.store(&mut self.news[index * <Design>::STRIDE..]);
    }

    /// The law of a fitted cohort's state given the next one's (Carter and Kohn 1994).
    fn condition(&mut self, index: usize) -> Result<(), Error> {
        let (filtered, transition) =
            (self.states.filtered_at(self.first_column + index), &self.states.transition);
        (self.centres[index], self.roots[index]) = (filtered.mean, filtered.covariance);
        if index + 1 < self.fitted {
            let back = StepBack::new(transition, &filtered)?;
            (self.centres[index], self.gains[index]) =
                (back.mean(&filtered.mean, &[0.0; MAX_FACTORS]), back.gain);
            self.roots[index] = remaining_covariance(transition, &filtered, &back.gain);
        }
        covariance_root(&mut self.roots[index]).map(drop)
    }

    fn draw(&mut self, stream: &mut Stream, is_quoted: bool) -> Result<(), Error> {
        self.draw_truths(stream)?;
        if is_quoted {
            self.filter(stream);
            self.smooth()?;
        }
        let mut entries = self.truths.as_flattened().iter().chain(self.quoted.as_flattened());
        if entries.all(|entry| entry.is_finite()) {
            Ok(())
        } else {
            Err(Error::NotFinite { what: "a simulated state", place: Place::Nowhere })
        }
    }

    fn draw_truths(&mut self, stream: &mut Stream) -> Result<(), Error> {
        let mut later = [0.0; MAX_FACTORS];
        for index in (0..self.fitted).rev() {
            let mut shocks = [0.0; MAX_FACTORS];
            stream.fill_normal(&mut shocks[..self.states.system.factors]);
            later = core::array::from_fn(|factor| {
                let (gain, root) = (&self.gains[index][factor], &self.roots[index][factor]);
                self.centres[index][factor] + dot(gain, &later) + dot(root, &shocks)
            });
            self.truths[index] = later;
        }
        let mut state = self.truths[self.fitted - 1];
        if self.states.system.kind == Kind::Cir {
            state = state.map(|level| crate::numerics::real::larger(level, 0.0));
        }
        for truth in &mut self.truths[self.fitted..] {
            self.step.draw(&mut state, stream)?;
            *truth = state;
        }
        Ok(())
    }

    /// Draws the new observations in collapsed form, and filters them together with the old.
    fn filter(&mut self, stream: &mut Stream) {
        let States { system, table, collapsed, transition, .. } = self.states;
        let before = self.first_column.checked_sub(1);
        let mut moments =
            before.map_or(Moments::initial(system), |column| self.states.filtered_at(column));
        for (index, record) in self.news.chunks_exact(<Design>::STRIDE).enumerate() {
            transition.predict(&mut moments);
            if index < self.fitted {
                let column = self.first_column + index;
                let (design, values) = collapsed.cohort(column, table.length(column));
                moments.observe(&design, &values);
            }
            let design = <Design>::load(record);
            for row in (0..MAX_FACTORS).filter(|&row| design.is_informed(row)) {
                let error = stream.normal() / libm::sqrt(design.precisions[row]);
                moments.observe_one(
                    &design,
                    row,
                    dot(&design.rows[row], &self.truths[index]) + error,
                );
            }
            transition.apply_floor(&mut moments);
            moments.store(self.filtered, index);
            self.quoted[index] = moments.mean;
        }
    }

    fn smooth(&mut self) -> Result<(), Error> {
        for index in (0..self.cohorts.len() - 1).rev() {
            let filtered = Moments::load(self.filtered, index);
            let back = StepBack::new(&self.states.transition, &filtered)?;
            self.quoted[index] = back.mean(&filtered.mean, &self.quoted[index + 1]);
        }
        Ok(())
    }

    fn fill(&self, curves: &Curves<'_>, wanted: Span, table: &mut Grid<&mut [f64]>) {
        let later = Span::new(self.realised.last + 1, table.extent().years().last);
        let mut forecast =
            Moments { mean: self.quoted[self.cohorts.len() - 1], covariance: Matrix::default() };
        for cohort in self.cohorts.first..=wanted.last {
            let index = self.cohorts.position(cohort);
            if index.is_none() {
                self.states.transition.predict(&mut forecast);
            }
            if wanted.contains(cohort) {
                index.inspect(|&index| {
                    curves.fill(cohort, &self.truths[index], self.realised, table)
                });
                curves.fill(
                    cohort,
                    index.map_or(&forecast.mean, |index| &self.quoted[index]),
                    later,
                    table,
                );
            }
        }
    }
}

/// The covariance of a state once the next is known, in Joseph's form: as a sum of squares it stays
/// semidefinite where the step has almost no noise.
fn remaining_covariance(transition: &Transition, filtered: &Moments, gain: &Matrix) -> Matrix {
    let mut step = Moments { mean: filtered.mean, covariance: Matrix::default() };
    transition.predict(&mut step);
    let kept: Matrix = core::array::from_fn(|row| {
        core::array::from_fn(|column| {
            f64::from(u8::from(row == column)) - gain[row][column] * transition.decay[column]
        })
    });
    combine(&sandwich(&kept, &filtered.covariance), 1.0, &sandwich(gain, &step.covariance))
}

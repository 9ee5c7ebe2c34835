//! Tables of death probabilities by age and year: the best estimate, and scenarios.
//!
//! A cohort's probability in a year is 1 minus the ratio of two closed-form survival probabilities.
//! A cohort still below the model's ages starts, in the year that it reaches them, from the state
//! then expected.

use core::ops::Range;

use super::field::Crossing;
use super::parameters::Process;
use super::simulation::{Path, Stepper};
use super::survival::{ClosedForm, Loadings};
use super::transition::Step;
use crate::Error;
use crate::life::{Extent, Grid, Span};
use crate::models::{Scenario, ScenarioRequest};
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::elementary::exp_m1;
use crate::numerics::random::Stream;
use crate::numerics::real::{MAX_WIDTH, Real};
use crate::workspace::Workspace;

/// The cells of a table that are quoted from the state at the start of the year `origin`.
#[derive(Clone, Copy, Debug)]
struct Region {
    table: Extent,
    cohorts: Span,
    origin: i32,
}

impl Region {
    /// The cohorts with a cell from the origin on, oldest first.
    fn cohorts(&self) -> Span {
        let (ages, years) = (self.table.ages(), self.table.years());
        let first_year = self.origin.max(years.first);
        if first_year > years.last {
            return Span::new(0, -1);
        }
        self.cohorts.intersection(Span::new(first_year - ages.last, years.last - ages.first))
    }

    /// The ages over which `cohort` is followed: from the origin, or from the model's `first_age`.
    fn ages(&self, cohort: i32, first_age: i32) -> Span {
        Span::new(first_age.max(self.origin - cohort), self.table.ages_of_cohort(cohort).last)
    }
}

/// Each year's hazard as an affine function of the state, for lives that start at each whole age.
struct Quotes<'a> {
    ages: Span,
    crossing: Crossing,
    /// The mean step, which ages the state for cohorts that enter later.
    step: Step,
    baseline: &'a [f64],
    /// `exp(-kappa year)`.
    decays: &'a [f64],
    /// Triangles with a row for each starting age and a column for each year from then.
    constant: &'a mut [f64],
    on_theta: &'a mut [f64],
    on_excess: &'a mut [f64],
    /// The state's rates with the last one repeated, and one cohort's probabilities.
    rates: &'a mut [f64],
    probabilities: &'a mut [f64],
}

impl<'a> Quotes<'a> {
    fn workspace_len(process: &Process<'_>) -> usize {
        let ages = process.ages.len();
        3 * triangle(ages) + 4 * ages + 1 + MAX_WIDTH + ClosedForm::workspace_len(process, ages)
    }

    /// Prepares every cohort of `region`.
    fn new<'w: 'a>(
        process: &Process<'_>,
        region: &Region,
        form: &mut ClosedForm<'_>,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let ages = process.ages;
        let decays = workspace.take(ages.len())?;
        for (year, decay) in decays.iter_mut().enumerate() {
            *decay = libm::exp(-process.parameters.kappa * year as f64);
        }
        let mut quotes = Self {
            ages,
            crossing: Crossing::new(process, ages.first.into()),
            step: Step::with_jumps(&process.parameters, 1.0),
            baseline: process.baseline(workspace)?,
            decays,
            constant: workspace.take(triangle(ages.len()))?,
            on_theta: workspace.take(triangle(ages.len()))?,
            on_excess: workspace.take(triangle(ages.len()))?,
            rates: workspace.take(ages.len() + 1)?,
            probabilities: workspace.take(ages.len() + MAX_WIDTH)?,
        };
        for cohort in region.cohorts().iter() {
            let followed = region.ages(cohort, ages.first);
            quotes.prepare(form, followed)?;
            // Later cohorts start at the same age, and the table ends sooner for them.
            if followed.first == ages.first {
                break;
            }
        }
        Ok(quotes)
    }

    /// Stores the years of a life that is `followed` over these ages.
    fn prepare(&mut self, form: &mut ClosedForm<'_>, followed: Span) -> Result<(), Error> {
        form.follow_yearly(followed.first.into(), followed.len());
        let mut before = Loadings::default();
        for (year, position) in self.row(followed).enumerate() {
            let after = form.loadings(year)?;
            self.constant[position] = after.constant - before.constant;
            self.on_theta[position] = after.on_theta - before.on_theta;
            self.on_excess[position] = after.on_excess - before.on_excess;
            before = after;
        }
        Ok(())
    }

    /// Where the years of a life that is `followed` over these ages are stored.
    fn row(&self, followed: Span) -> Range<usize> {
        let start = triangle((self.ages.last - followed.first) as usize);
        start..start + followed.len()
    }

    /// The expected hazard of the first year of a life aged `age`.
    fn first_hazard(&self, age: i32, state: &Path<'_>) -> f64 {
        let position = self.row(Span::new(age, age)).start;
        self.constant[position]
            + state.theta * self.on_theta[position]
            + state.excess * self.on_excess[position]
            + weighted_pair(self.crossing.weights, state.rates, (age - self.ages.first) as usize)
    }

    /// Fills the cells of `region` with the best estimate given `state`.
    fn fill(&mut self, region: &Region, state: &Path<'_>, table: &mut Grid<&mut [f64]>) {
        let (mut theta, mut excess, mut year) = (state.theta, state.excess, region.origin);
        let len = self.ages.len();
        self.rates[..len].copy_from_slice(state.rates);
        for cohort in region.cohorts().iter() {
            let followed = region.ages(cohort, self.ages.first);
            while year < cohort + followed.first {
                let [next_theta, pull] = self.step.mean(theta, excess);
                for (rate, level) in self.rates.iter_mut().zip(self.baseline) {
                    *rate = self.step.decay * *rate + level * pull;
                }
                (theta, excess, year) = (next_theta, excess * self.step.excess_decay, year + 1);
            }
            self.rates[len] = self.rates[len - 1];
            dispatch(CohortQuote { quotes: self, followed, theta, excess });

            let wanted = followed.intersection(region.table.ages_of_cohort(cohort));
            let first = region.table.position(wanted.first, cohort + wanted.first).unwrap_or(0);
            let diagonal =
                table.values_mut()[first..].iter_mut().step_by(region.table.ages().len() + 1);
            let skipped = (wanted.first - followed.first) as usize;
            for (cell, &probability) in diagonal.zip(&self.probabilities[skipped..followed.len()]) {
                *cell = probability;
            }
        }
    }
}

/// One cohort's death probabilities from a state, a year in each lane.
struct CohortQuote<'q, 'a> {
    quotes: &'q mut Quotes<'a>,
    followed: Span,
    theta: f64,
    excess: f64,
}

impl Kernel for CohortQuote<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<R: Real>(self) {
        let Self { quotes, followed, theta, excess } = self;
        let (row, years) = (quotes.row(followed), followed.len());
        let (constant, decays) = (&quotes.constant[row.clone()], &quotes.decays[..years]);
        let (on_theta, on_excess) = (&quotes.on_theta[row.clone()], &quotes.on_excess[row]);
        let rates = &quotes.rates[(followed.first - quotes.ages.first) as usize..];
        let (this, next) = (&rates[..years], &rates[1..=years]);
        let [first, second] = quotes.crossing.weights;
        for (year, hazard) in quotes.probabilities[..years].iter_mut().enumerate() {
            *hazard = constant[year]
                + theta * on_theta[year]
                + excess * on_excess[year]
                + decays[year] * (first * this[year] + second * next[year]);
        }
        let padded = &mut quotes.probabilities[..years.next_multiple_of(R::WIDTH)];
        for lanes in padded.chunks_exact_mut(R::WIDTH) {
            (-exp_m1(-R::load(lanes))).store(lanes);
        }
    }
}

/// Doubles of workspace for [`project`].
pub(super) fn projection_workspace_len(process: &Process<'_>) -> usize {
    Quotes::workspace_len(process) + process.ages.len()
}

/// Fills the cells of `cohorts` from the year `origin` on, at whose start the state holds.
pub(super) fn project(
    process: &Process<'_>,
    origin: i32,
    cohorts: Span,
    table: &mut Grid<&mut [f64]>,
    workspace: &mut [f64],
) -> Result<(), Error> {
    let mut workspace = Workspace::new(workspace, projection_workspace_len(process))?;
    let region = Region { table: table.extent(), cohorts, origin };
    let mut form = ClosedForm::new(process, process.ages.len(), &mut workspace)?;
    let mut quotes = Quotes::new(process, &region, &mut form, &mut workspace)?;
    let Process { parameters, state, .. } = process;
    let rates = workspace.take(state.rates.len())?;
    rates.copy_from_slice(state.rates);
    let today = Path { theta: state.theta, excess: parameters.excess(state.time), rates };
    quotes.fill(&region, &today, table);
    Ok(())
}

/// The hazard realised in a year, given the states at its two ends.
///
/// Between them a rate is expected to follow the Ornstein-Uhlenbeck bridge: the share
/// `sinh(kappa u) / sinh(kappa)` of the year's surprise has arrived by the time `u`.
struct Bridge<'a> {
    /// The integrals of that share over the life's two cells.
    weights: [f64; 2],
    /// By age, half the variance of the weighted surprises. It keeps survival's mean exact.
    convexity: &'a [f64],
}

impl<'a> Bridge<'a> {
    fn new<'w: 'a>(
        kappa: f64,
        quotes: &Quotes<'_>,
        form: &ClosedForm<'_>,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let until = |time: f64| {
            let half = libm::sinh(0.5 * kappa * time);
            2.0 * (half / kappa) * (half / libm::sinh(kappa))
        };
        let first = until(quotes.crossing.share);
        let second = until(1.0) - first;
        let covariance = |row, column| {
            quotes.step.rate_covariance(&form.field.covariance, quotes.baseline, row, column)
        };
        let convexity = workspace.take(quotes.ages.len())?;
        for (this, value) in convexity.iter_mut().enumerate() {
            let next = (this + 1).min(quotes.ages.len() - 1);
            *value = 0.5 * first * first * covariance(this, this)
                + first * second * covariance(next, this)
                + 0.5 * second * second * covariance(next, next);
        }
        Ok(Self { weights: [first, second], convexity })
    }

    /// What the year's `surprises` add to the expected hazard of the life in `cell`.
    fn extra_hazard(&self, surprises: &[f64], cell: usize) -> f64 {
        weighted_pair(self.weights, surprises, cell) + self.convexity[cell]
    }
}

/// Doubles of workspace for [`for_each_path`].
pub(super) fn scenario_workspace_len(process: &Process<'_>, request: &ScenarioRequest) -> usize {
    Quotes::workspace_len(process)
        + Stepper::workspace_len(process)
        + 2 * process.ages.len()
        + request.table.cell_count()
}

/// Draws `paths` for a checked `request`.
pub(super) fn for_each_path(
    process: &Process<'_>,
    request: &ScenarioRequest,
    paths: Range<u64>,
    workspace: &mut [f64],
    visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut workspace = Workspace::new(workspace, scenario_workspace_len(process, request))?;
    let (ages, first_year) = (process.ages, request.table.years().first);
    let cohorts = request.cohorts.intersection(request.table.cohorts());
    let origin = first_year + request.horizon as i32;
    let region = Region { table: request.table, cohorts, origin };
    let ages_in = |year: i32| {
        ages.intersection(Span::new(
            year.saturating_sub(cohorts.last),
            year.saturating_sub(cohorts.first),
        ))
    };

    let mut form = ClosedForm::new(process, ages.len(), &mut workspace)?;
    let mut quotes = Quotes::new(process, &region, &mut form, &mut workspace)?;
    for age in ages_in(first_year).first..=ages_in(origin - 1).last {
        quotes.prepare(&mut form, Span::new(age, age))?;
    }
    let bridge = Bridge::new(process.parameters.kappa, &quotes, &form, &mut workspace)?;
    let mut stepper = Stepper::new(process, 0..ages.len(), &mut workspace)?;
    let rates = workspace.take(ages.len())?;
    let mut table = Grid::new(request.table, workspace.take(request.table.cell_count())?)?;

    for number in paths {
        let (mut stream, mut path) = (Stream::new(request.seed, number), stepper.start(rates));
        let rows = table.values_mut().chunks_exact_mut(ages.len());
        for (year, row) in (first_year..origin).zip(rows) {
            let cells = || ages_in(year).iter().map(|age| (age, (age - ages.first) as usize));
            cells().for_each(|(age, cell)| row[cell] = quotes.first_hazard(age, &path));
            stepper.advance(&mut stream, &mut path);
            for (_, cell) in cells() {
                row[cell] = -exp_m1(-(row[cell] + bridge.extra_hazard(stepper.surprises, cell)));
            }
        }
        quotes.fill(&region, &path, &mut table);
        visit(Scenario::new(number, request.table, table.values()))?;
    }
    Ok(())
}

/// The weighted sum of the entry at `cell` and the next, which past the end is the last.
fn weighted_pair([first, second]: [f64; 2], values: &[f64], cell: usize) -> f64 {
    first * values[cell] + second * values[(cell + 1).min(values.len() - 1)]
}

/// The entries of a triangle with rows of 1 to `side`.
const fn triangle(side: usize) -> usize {
    side * (side + 1) / 2
}

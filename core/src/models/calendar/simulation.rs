//! Exact yearly steps of the state, jumps included.

use core::ops::Range;

use super::covariance::{Band, Covariance, Root};
use super::parameters::{Parameters, Process};
use super::transition::{Step, response};
use crate::limits::{MAX_SCENARIOS, MAX_SEED, MAX_YEARS};
use crate::numerics::random::Stream;
use crate::numerics::real::larger;
use crate::workspace::Workspace;
use crate::{Error, check};

/// Ten times the highest frequency allowed: no year has so many jumps.
const MOST_JUMPS: usize = 1000;

/// A state that moves: the longevity factor, the trend's excess over its limit, and the rates.
pub(super) struct Path<'a> {
    pub(super) theta: f64,
    pub(super) excess: f64,
    pub(super) rates: &'a mut [f64],
}

/// Draws the next year of a block of consecutive ages.
pub(super) struct Stepper<'a> {
    parameters: &'a Parameters<'a>,
    step: Step,
    /// The Cholesky factor of the covariance of `(theta', S)`, row by row.
    pair_root: [f64; 3],
    /// What the jumps add to the mean of `S`.
    mean_jump_pull: f64,
    root: Root<'a>,
    baseline: &'a [f64],
    /// Today's `theta`, excess and rates.
    start: (f64, f64, &'a [f64]),
    /// After a step: how far each rate lies above its expectation of a year before.
    pub(super) surprises: &'a mut [f64],
}

impl<'a> Stepper<'a> {
    pub(super) fn workspace_len(process: &Process<'_>) -> usize {
        Band::of(&process.parameters, process.ages).workspace_len() + 2 * process.ages.len()
    }

    /// A stepper for the state's rates at the positions `cells`.
    pub(super) fn new<'w: 'a>(
        process: &'a Process<'a>,
        cells: Range<usize>,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let Process { parameters, state, ages } = process;
        let step = Step::without_jumps(parameters, 1.0);
        let first = libm::sqrt(step.covariance.theta);
        let shared = if first > 0.0 { step.covariance.cross / first } else { 0.0 };
        let second = libm::sqrt(larger(step.covariance.pull - shared * shared, 0.0));
        let shocks = Covariance::new(parameters, Band::of(parameters, *ages), workspace)?;
        Ok(Self {
            parameters,
            step,
            pair_root: [first, shared, second],
            mean_jump_pull: Step::with_jumps(parameters, 1.0).mean(0.0, 0.0)[1]
                - step.mean(0.0, 0.0)[1],
            root: shocks.into_root(cells.clone())?,
            baseline: &process.baseline(workspace)?[cells.clone()],
            start: (state.theta, parameters.excess(state.time), &state.rates[cells.clone()]),
            surprises: workspace.take(cells.len())?,
        })
    }

    /// Today's state, with its rates copied to `rates`.
    pub(super) fn start<'p>(&self, rates: &'p mut [f64]) -> Path<'p> {
        let (theta, excess, today) = self.start;
        rates.copy_from_slice(today);
        Path { theta, excess, rates }
    }

    /// Moves `path` on by a year.
    pub(super) fn advance(&mut self, stream: &mut Stream, path: &mut Path<'_>) {
        let [theta, pull] = self.step.mean(path.theta, path.excess);
        let [theta_shock, pull_shock] = self.draw_pair(stream);
        path.theta = theta + theta_shock;
        path.excess *= self.step.excess_decay;

        stream.fill_normal(self.surprises);
        self.root.cholesky.correlate(self.surprises);
        let scale = libm::sqrt(self.step.shock_variance);
        let (expected_pull, extra_pull) =
            (pull + self.mean_jump_pull, pull_shock - self.mean_jump_pull);
        let by_age = self.baseline.iter().zip(self.root.volatility);
        for ((rate, surprise), (level, volatility)) in
            path.rates.iter_mut().zip(self.surprises.iter_mut()).zip(by_age)
        {
            *surprise = scale * volatility * *surprise + level * extra_pull;
            *rate = self.step.decay * *rate + level * expected_pull + *surprise;
        }
    }

    /// What a year's Brownian motion and jumps add to `(theta', S)`.
    fn draw_pair(&self, stream: &mut Stream) -> [f64; 2] {
        let Parameters { lambda, rho, .. } = *self.parameters;
        let [first, shared, second] = self.pair_root;
        let normals = [stream.normal(), stream.normal()];
        let mut pair = [first * normals[0], shared * normals[0] + second * normals[1]];
        // Seen back from the year's end, the jumps are a Poisson process too.
        let mut expected_jumps = 0.0;
        for _ in 0..MOST_JUMPS {
            expected_jumps += stream.exponential();
            if expected_jumps >= lambda {
                break;
            }
            let size = stream.exponential() / rho;
            let effect = response(self.parameters, expected_jumps / lambda);
            pair = [0, 1].map(|index| pair[index] + size * effect[index]);
        }
        pair
    }
}

impl Process<'_> {
    /// Draws the state at the end of each of so many `years` on each of `paths`, with no error from
    /// the length of a step.
    ///
    /// `states` receives a row for each year of the first path, then of the next: `theta`, then the
    /// rates. A negative rate is kept. These are the paths of the model's
    /// [scenarios](crate::models::ScenarioSource).
    pub fn simulate(
        &self,
        seed: u64,
        paths: Range<u64>,
        years: usize,
        states: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let row = self.ages.len() + 1;
        let count = check_paths(seed, &paths, years)?;
        check::length("the simulated states", states.len(), count.saturating_mul(years * row))?;
        let mut workspace = Workspace::new(workspace, self.workspace_len(0))?;
        let mut stepper = Stepper::new(self, 0..self.ages.len(), &mut workspace)?;
        let rates = workspace.take(self.ages.len())?;
        for (number, states) in paths.zip(states.chunks_exact_mut(years * row)) {
            let (mut stream, mut path) = (Stream::new(seed, number), stepper.start(rates));
            for state in states.chunks_exact_mut(row) {
                stepper.advance(&mut stream, &mut path);
                state[0] = path.theta;
                state[1..].copy_from_slice(path.rates);
            }
        }
        Ok(())
    }
}

/// Checks a request for paths against the limits, and returns how many there are.
pub(super) fn check_paths(seed: u64, paths: &Range<u64>, years: usize) -> Result<usize, Error> {
    check::that("the seed", seed as f64, seed <= MAX_SEED, "at most 2^53")?;
    check::that("the last path", paths.end as f64, paths.end <= MAX_SEED, "below 2^53")?;
    check::at_least("years to simulate", years, 1)?;
    check::at_most("years to simulate", years, MAX_YEARS)?;
    let count = usize::try_from(paths.end.saturating_sub(paths.start)).unwrap_or(usize::MAX);
    check::at_most("scenarios", count, MAX_SCENARIOS)?;
    Ok(count)
}

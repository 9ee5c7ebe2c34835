//! The exact law of the state after a step of time (Hainaut 2023, proposition 4.1).
//!
//! The rates move as `mu' = decay mu + w S + shocks`. The longevity factor reaches every age through
//! the one number `S`, the pull, and the shocks are independent of the pair `(theta', S)`.

use super::convolution::{convolve, decayed_time};
use super::covariance::{Band, Covariance};
use super::parameters::{Parameters, Process, between};
use crate::numerics::special::normal_cdf;
use crate::workspace::Workspace;
use crate::{Error, check};

/// The covariance of `(theta', S)`.
#[derive(Clone, Copy, Debug)]
pub(super) struct PairCovariance {
    pub(super) theta: f64,
    pub(super) cross: f64,
    pub(super) pull: f64,
}

/// The law of one step. Arrays hold the entries for `theta'` and `S`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) decay: f64,
    /// The covariance of the shocks, as a multiple of `C`.
    pub(super) shock_variance: f64,
    /// The factor on the trend's excess over its limit.
    pub(super) excess_decay: f64,
    pub(super) on_theta: [f64; 2],
    on_excess: [f64; 2],
    constant: [f64; 2],
    pub(super) covariance: PairCovariance,
}

impl Step {
    /// The Gaussian step of the model without its jumps.
    pub(super) fn without_jumps(parameters: &Parameters<'_>, years: f64) -> Self {
        Self::new(parameters, years, 0.0)
    }

    /// The first two moments of the step with jumps.
    pub(super) fn with_jumps(parameters: &Parameters<'_>, years: f64) -> Self {
        Self::new(parameters, years, parameters.lambda)
    }

    fn new(parameters: &Parameters<'_>, years: f64, lambda: f64) -> Self {
        let Parameters { kappa, alpha, gamma, nu, rho, theta_bar, .. } = *parameters;
        let driven_by = |rate: f64, size: f64| {
            [convolve([alpha, rate], years), kappa * convolve([kappa, alpha, rate], years)]
                .map(|response| size * response)
        };
        let variance = nu * nu + 2.0 * lambda / (rho * rho);
        let [both, mixed] = [2.0 * alpha, kappa + alpha];
        Self {
            decay: libm::exp(-kappa * years),
            shock_variance: decayed_time(2.0 * kappa, years),
            excess_decay: libm::exp(-gamma * years),
            on_theta: response(parameters, years),
            on_excess: driven_by(gamma, alpha),
            constant: driven_by(0.0, alpha * theta_bar + lambda / rho),
            covariance: PairCovariance {
                theta: variance * decayed_time(both, years),
                cross: variance * kappa * convolve([0.0, both, mixed], years),
                pull: 2.0
                    * variance
                    * (kappa * kappa)
                    * convolve([0.0, both, mixed, 2.0 * kappa], years),
            },
        }
    }

    /// The mean of `(theta', S)` from `theta` and the trend's `excess`.
    pub(super) fn mean(&self, theta: f64, excess: f64) -> [f64; 2] {
        [0, 1].map(|i| self.on_theta[i] * theta + (self.on_excess[i] * excess + self.constant[i]))
    }
}

/// What a unit move of `theta` adds to `(theta', S)` after `years`.
pub(super) fn response(parameters: &Parameters<'_>, years: f64) -> [f64; 2] {
    let Parameters { kappa, alpha, .. } = *parameters;
    [libm::exp(-alpha * years), kappa * convolve([kappa, alpha], years)]
}

impl Process<'_> {
    /// Doubles of workspace for [`moments`](Self::moments) and
    /// [`shock_covariance`](Self::shock_covariance).
    pub fn moments_workspace_len(&self) -> usize {
        Band::full(self.ages).workspace_len() + self.ages.len()
    }

    /// The covariance `C` per year of the shocks to the rates: a square matrix with a row per age.
    pub fn shock_covariance(&self, matrix: &mut [f64], workspace: &mut [f64]) -> Result<(), Error> {
        let order = self.ages.len();
        check::length("the covariance", matrix.len(), order * order)?;
        let mut workspace = Workspace::new(workspace, self.moments_workspace_len())?;
        let shocks = Covariance::new(&self.parameters, Band::full(self.ages), &mut workspace)?;
        fill_symmetric(matrix, order, |row, column| shocks.get(row, column));
        Ok(())
    }

    /// The `mean` and `covariance` of `theta` and the rates, in that order, after `years`.
    ///
    /// Jumps are included. `mean` has one more entry than there are ages, and `covariance` as many
    /// rows and columns.
    pub fn moments(
        &self,
        years: f64,
        mean: &mut [f64],
        covariance: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let order = self.ages.len() + 1;
        check::length("the mean", mean.len(), order)?;
        check::length("the covariance", covariance.len(), order * order)?;
        let step = Step::with_jumps(&self.parameters, check_years(years)?);
        let mut workspace = Workspace::new(workspace, self.moments_workspace_len())?;
        let shocks = Covariance::new(&self.parameters, Band::full(self.ages), &mut workspace)?;
        let baseline = self.baseline(&mut workspace)?;

        let [theta, pull] = step.mean(self.state.theta, self.parameters.excess(self.state.time));
        mean[0] = theta;
        for ((mean, rate), level) in mean[1..].iter_mut().zip(self.state.rates).zip(baseline) {
            *mean = step.decay * rate + level * pull;
        }
        fill_symmetric(covariance, order, |row, column| match (row, column) {
            (0, _) => step.covariance.theta,
            (_, 0) => step.covariance.cross * baseline[row - 1],
            _ => step.rate_covariance(&shocks, baseline, row - 1, column - 1),
        });
        Ok(())
    }

    /// For each age of the state, the chance that its rate is below 0 after `years`.
    ///
    /// This is the Gaussian law without jumps. They only raise rates, so it is an upper bound.
    pub fn negative_rate_probabilities(
        &self,
        years: f64,
        probabilities: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        check::length("the probabilities", probabilities.len(), self.ages.len())?;
        let step = Step::without_jumps(&self.parameters, check_years(years)?);
        let mut workspace = Workspace::new(workspace, self.workspace_len(0))?;
        let band = Band::of(&self.parameters, self.ages);
        let shocks = Covariance::new(&self.parameters, band, &mut workspace)?;
        let baseline = self.baseline(&mut workspace)?;
        let [_, pull] = step.mean(self.state.theta, self.parameters.excess(self.state.time));
        for (cell, probability) in probabilities.iter_mut().enumerate() {
            let mean = step.decay * self.state.rates[cell] + baseline[cell] * pull;
            let variance = step.rate_covariance(&shocks, baseline, cell, cell);
            *probability = if variance > 0.0 {
                normal_cdf(-mean / libm::sqrt(variance))
            } else {
                f64::from(mean < 0.0)
            };
        }
        Ok(())
    }

    /// The baseline at the state's ages.
    pub(super) fn baseline<'w>(&self, workspace: &mut Workspace<'w>) -> Result<&'w [f64], Error> {
        let baseline = workspace.take(self.ages.len())?;
        self.parameters.baseline.tabulate(self.ages.first, baseline);
        Ok(baseline)
    }
}

impl Step {
    /// The covariance of two rates after the step; `column` is at most `row`.
    pub(super) fn rate_covariance(
        &self,
        shocks: &Covariance<'_>,
        baseline: &[f64],
        row: usize,
        column: usize,
    ) -> f64 {
        self.shock_variance * shocks.get(row, column)
            + self.covariance.pull * baseline[row] * baseline[column]
    }
}

fn check_years(years: f64) -> Result<f64, Error> {
    between("the number of years", years, 0.0, 500.0, "from 0 to 500")
}

/// Fills a square `matrix` from the entries on and below its diagonal.
fn fill_symmetric(matrix: &mut [f64], order: usize, lower: impl Fn(usize, usize) -> f64) {
    for (index, entry) in matrix.iter_mut().enumerate() {
        let (row, column) = (index / order, index % order);
        *entry = lower(row.max(column), row.min(column));
    }
}

//! What today's rates and their own shocks add to a life's integrated hazard.
//!
//! The life passes from the cell of one whole age to the next. Over each piece of its way the rate
//! is one Ornstein-Uhlenbeck process, so the mean and the variance are running sums.

use super::convolution::{convolve, decayed_time};
use super::covariance::{Band, Covariance};
use super::parameters::{Process, nearest_age};
use crate::Error;
use crate::numerics::real::smaller;
use crate::workspace::Workspace;

/// The mean and variance of the integrated rates without their pull to the baseline, by horizon.
pub(super) struct Field<'a> {
    pub(super) covariance: Covariance<'a>,
    pub(super) means: &'a mut [f64],
    pub(super) variances: &'a mut [f64],
    /// By cell: the covariance of its past integral with a rate now, per unit of `C`.
    memory: &'a mut [f64],
}

/// The constants of a piece of one length.
#[derive(Clone, Copy)]
struct Piece {
    length: f64,
    /// What remains of a move of the rate at the piece's start, and its integral.
    decay: f64,
    integral: f64,
    /// The variances that the piece's own shocks give to the rate and its integral, per unit of `C`.
    rate_variance: f64,
    integral_variance: f64,
}

impl Piece {
    fn new(kappa: f64, length: f64) -> Self {
        Self {
            length,
            decay: libm::exp(-kappa * length),
            integral: decayed_time(kappa, length),
            rate_variance: decayed_time(2.0 * kappa, length),
            integral_variance: 2.0 * convolve([0.0, 0.0, kappa, 2.0 * kappa], length),
        }
    }
}

impl<'a> Field<'a> {
    pub(super) fn workspace_len(process: &Process<'_>, horizons: usize) -> usize {
        let band = Band::of(&process.parameters, process.ages);
        horizons.saturating_mul(2).saturating_add(band.workspace_len() + process.ages.len())
    }

    pub(super) fn new(
        process: &Process<'_>,
        horizons: usize,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let band = Band::of(&process.parameters, process.ages);
        Ok(Self {
            covariance: Covariance::new(&process.parameters, band, workspace)?,
            means: workspace.take(horizons)?,
            variances: workspace.take(horizons)?,
            memory: workspace.take(process.ages.len())?,
        })
    }

    /// Integrates to each of the ascending `horizons` for a life at `grid_age`.
    pub(super) fn integrate(&mut self, process: &Process<'_>, grid_age: f64, horizons: &[f64]) {
        let kappa = process.parameters.kappa;
        self.memory.fill(0.0);
        let (mut whole_age, mut border) = nearest_age(grid_age);
        let mut piece = Piece::new(kappa, 0.5);
        // Of a rate at `time`: the share of today's that is left, and its variance per unit of `C`.
        let (mut time, mut share, mut rate_variance) = (0.0, 1.0, 0.0);
        let (mut mean, mut variance) = (0.0, 0.0);
        for (index, &horizon) in horizons.iter().enumerate() {
            while time < horizon {
                let end = smaller(border, horizon);
                if end - time != piece.length {
                    piece = Piece::new(kappa, end - time);
                }
                let Piece { decay, integral, .. } = piece;
                let cell = process.cell(whole_age);
                let mut with_past = 0.0;
                for earlier in self.covariance.neighbours(cell) {
                    with_past += self.covariance.get(cell, earlier) * self.memory[earlier];
                    self.memory[earlier] *= decay;
                }
                self.memory[cell] += integral * (rate_variance * decay + 0.5 * integral);
                let own = rate_variance * integral * integral + piece.integral_variance;
                variance += self.covariance.get(cell, cell) * own + 2.0 * integral * with_past;
                mean += process.state.rates[cell] * share * integral;
                share *= decay;
                rate_variance = rate_variance * decay * decay + piece.rate_variance;
                time = end;
                if time == border {
                    (whole_age, border) = (whole_age + 1, border + 1.0);
                }
            }
            (self.means[index], self.variances[index]) = (mean, variance);
        }
    }
}

/// The weights of today's rates in a life's hazard of its first year, when it crosses two cells.
///
/// Each later year has the next two cells, and weights smaller by `exp(-kappa)`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    /// The whole age of the first cell.
    pub(super) whole_age: i32,
    /// The share of the year spent in it.
    pub(super) share: f64,
    pub(super) weights: [f64; 2],
}

impl Crossing {
    pub(super) fn new(process: &Process<'_>, age: f64) -> Self {
        let kappa = process.parameters.kappa;
        let (whole_age, share) = nearest_age(process.grid_age(age));
        let second = libm::exp(-kappa * share) * decayed_time(kappa, 1.0 - share);
        Self { whole_age, share, weights: [decayed_time(kappa, share), second] }
    }
}

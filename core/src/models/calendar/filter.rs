//! The filter for the longevity factor, and the likelihood without jumps.
//!
//! The factor reaches every age through one number, the pull. Once a year's changes are whitened,
//! their projection on the whitened baseline measures that pull, and the recursion is scalar.

use super::covariance::{Band, Covariance, Root};
use super::parameters::Parameters;
use super::transition::{PairCovariance, Step};
use crate::life::{Extent, Observations, Span};
use crate::models::smoothing::smooth_old_ages;
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::linear::dot;
use crate::numerics::real::{MAX_WIDTH, Real};
use crate::numerics::special::LN_TWO_PI;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// How the uncertainty of the filtered factor is carried from year to year.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// The exact Kalman filter.
    #[default]
    Exact,
    /// Hainaut's (2023) algorithm 1, which takes last year's estimate as known. It is sound only
    /// where `alpha` is large.
    Paper,
}

/// Doubles of workspace for [`filter`].
pub fn filter_workspace_len(parameters: &Parameters<'_>, extent: Extent) -> usize {
    Likelihood::workspace_len(extent, Band::of(parameters, extent.ages()))
}

/// Filters the longevity factor, and returns the log-likelihood given the first year.
///
/// `theta` and `variance` receive the factor's mean and variance in each year. Jumps are ignored.
/// Counts are [smoothed](smooth_old_ages) at the oldest ages; rates are taken as they are.
///
/// # Errors
/// A hole in the rates is [`Error::MissingData`], and a covariance that is not positive definite is
/// [`Error::Singular`].
pub fn filter(
    parameters: &Parameters<'_>,
    observations: &Observations<'_>,
    method: Filter,
    theta: &mut [f64],
    variance: &mut [f64],
    workspace: &mut [f64],
) -> Result<f64, Error> {
    let extent = observations.extent();
    parameters.check()?;
    check::positive("sigma0", parameters.sigma0)?;
    check::at_least("years", extent.years().len(), 2)?;
    check::length("theta", theta.len(), extent.years().len())?;
    check::length("the variance of theta", variance.len(), extent.years().len())?;
    let mut workspace = Workspace::new(workspace, filter_workspace_len(parameters, extent))?;
    let band = Band::of(parameters, extent.ages());
    Likelihood::new(observations, band, &mut workspace)?.evaluate(
        parameters,
        method,
        |year, state| {
            [theta[year], variance[year]] = state;
        },
    )
}

/// Writes the rates of `observations` to `rates`, smoothed if they are counts, and refuses holes.
pub(super) fn complete_rates(
    observations: &Observations<'_>,
    rates: &mut [f64],
) -> Result<(), Error> {
    smooth_old_ages(observations, None, rates)?;
    match observations.extent().cells().zip(rates).find(|(_, rate)| rate.is_nan()) {
        None => Ok(()),
        Some(((age, year), _)) => Err(Error::MissingData {
            what: "death rate, which the calendar-year model needs in every cell,",
            place: Place::Cell { age, year },
        }),
    }
}

/// The data, laid out so that the years of an age fill the vector lanes.
pub(super) struct Likelihood<'a> {
    extent: Extent,
    /// A row of years for each age, padded with zeros.
    rates: &'a [f64],
    /// The same for the whitened yearly changes.
    whitened: &'a mut [f64],
    scratch: &'a mut [f64],
}

/// The yearly changes, rounded up to whole vectors.
fn padded_changes(extent: Extent) -> usize {
    (extent.years().len() - 1).next_multiple_of(MAX_WIDTH)
}

impl<'a> Likelihood<'a> {
    /// Doubles of workspace for covariances no wider than `band`.
    pub(super) fn workspace_len(extent: Extent, band: Band) -> usize {
        2 * extent.ages().len() * (padded_changes(extent) + 1) + Self::scratch_len(extent, band)
    }

    fn scratch_len(extent: Extent, band: Band) -> usize {
        band.workspace_len() + extent.ages().len() + 2 * padded_changes(extent)
    }

    pub(super) fn new(
        observations: &Observations<'_>,
        band: Band,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let extent = observations.extent();
        let (ages, stride) = (extent.ages().len(), padded_changes(extent) + 1);
        let (rates, whitened) = (workspace.take(ages * stride)?, workspace.take(ages * stride)?);
        let by_year = &mut whitened[..extent.cell_count()];
        complete_rates(observations, by_year)?;
        for (year, row) in by_year.chunks_exact(ages).enumerate() {
            rates[year..].iter_mut().step_by(stride).zip(row).for_each(|(out, &rate)| *out = rate);
        }
        let scratch = workspace.take(Self::scratch_len(extent, band))?;
        Ok(Self { extent, rates, whitened, scratch })
    }

    pub(super) fn ages(&self) -> Span {
        self.extent.ages()
    }

    /// Each age with its rates by year.
    pub(super) fn rows(&self) -> impl Iterator<Item = (f64, &'a [f64])> + Clone + use<'a> {
        let years = self.extent.years().len();
        let rows = self.rates.chunks_exact(padded_changes(self.extent) + 1);
        self.ages().iter().map(f64::from).zip(rows.map(move |row| &row[..years]))
    }

    /// The log-likelihood. `record` is shown each year's position, and `theta` with its variance.
    pub(super) fn evaluate(
        &mut self,
        parameters: &Parameters<'_>,
        method: Filter,
        record: impl FnMut(usize, [f64; 2]),
    ) -> Result<f64, Error> {
        let (ages, changes) = (self.ages(), self.extent.years().len() - 1);
        let band = Band::of(parameters, ages);
        let mut scratch = Workspace::new(self.scratch, Self::scratch_len(self.extent, band))?;
        let root = Covariance::new(parameters, band, &mut scratch)?.into_root(0..ages.len())?;
        let step = Step::without_jumps(parameters, 1.0);
        let baseline = scratch.take(ages.len())?;
        parameters.baseline.tabulate(ages.first, baseline);
        root.whiten(baseline);
        let projections = scratch.take(padded_changes(self.extent))?;
        let squares = scratch.take(padded_changes(self.extent))?;
        let (rates, whitened, decay) = (self.rates, &mut *self.whitened, step.decay);
        dispatch(Whitening { root: &root, baseline, rates, whitened, decay, projections, squares });

        // Each year's least-squares pull, and what it leaves unexplained.
        let (pulls, length) = (&mut projections[..changes], dot(baseline, baseline));
        let mut residual = 0.0;
        for (pull, square) in pulls.iter_mut().zip(&*squares) {
            residual += square - *pull * *pull / length;
            *pull /= length;
        }
        let mean_age = 0.5 * f64::from(ages.first + ages.last);
        let mean_log_variance = libm::log(step.shock_variance)
            + 2.0 * (libm::log(parameters.sigma0) + parameters.sigma1 * mean_age);
        let yearly =
            ages.len() as f64 * (LN_TWO_PI + mean_log_variance) + root.cholesky.log_determinant();
        let noise = step.shock_variance / length;
        let of_pulls = follow_pulls(parameters, &step, method, pulls, noise, record);
        let deviance = changes as f64 * yearly + residual / step.shock_variance + of_pulls;
        check::result("the log-likelihood", -0.5 * deviance)
    }
}

/// The scalar filter on `pulls` measured with the variance `noise`.
///
/// Returns what they add to minus twice the log-likelihood.
fn follow_pulls(
    parameters: &Parameters<'_>,
    step: &Step,
    method: Filter,
    pulls: &[f64],
    noise: f64,
    mut record: impl FnMut(usize, [f64; 2]),
) -> f64 {
    let (mut theta, mut variance, mut excess) = (parameters.theta0, 0.0, parameters.excess(0.0));
    let [to_theta, to_pull] = step.on_theta;
    let PairCovariance { theta: own, cross, pull } = step.covariance;
    let (mut deviance, mut last_total, mut log_ratio) = (0.0, 0.0, 0.0);
    record(0, [theta, variance]);
    for (year, measured) in (1..).zip(pulls) {
        let carried = if method == Filter::Exact { variance } else { 0.0 };
        let cross = cross + carried * to_theta * to_pull;
        let total = pull + carried * to_pull * to_pull + noise;
        // The variance settles within a few years, and its logarithm with it.
        if total != last_total {
            (last_total, log_ratio) = (total, libm::log(total / noise));
        }
        let [expected_theta, expected_pull] = step.mean(theta, excess);
        let miss = measured - expected_pull;
        deviance += log_ratio + miss * miss / total;
        theta = expected_theta + cross / total * miss;
        variance = own + carried * to_theta * to_theta - cross * cross / total;
        excess *= step.excess_decay;
        record(year, [theta, variance]);
    }
    deviance
}

/// Forward substitution on every year's changes at once, a year in each lane.
struct Whitening<'a> {
    root: &'a Root<'a>,
    /// The whitened baseline.
    baseline: &'a [f64],
    rates: &'a [f64],
    whitened: &'a mut [f64],
    decay: f64,
    /// By year, from zeros: the whitened changes times the baseline, and times themselves.
    projections: &'a mut [f64],
    squares: &'a mut [f64],
}

impl Kernel for Whitening<'_> {
    type Output = ();

    #[inline(always)]
    fn run<R: Real>(self) {
        let Self { root, baseline, rates, whitened, decay, projections, squares } = self;
        let years = projections.len();
        for (age, rates) in rates.chunks_exact(years + 1).enumerate() {
            let Some((diagonal, entries)) = root.row(age).split_last() else { continue };
            let (unit, reciprocal) = (1.0 / root.volatility[age], 1.0 / diagonal);
            let (earlier, row) = whitened.split_at_mut(age * years);
            let earlier = &earlier[(age - entries.len()) * years..];
            for year in (0..years).step_by(R::WIDTH) {
                let change = R::load(&rates[year + 1..]) - R::load(&rates[year..]) * decay;
                let mut rest = change * unit;
                for (index, &entry) in entries.iter().enumerate() {
                    rest = rest - R::load(&earlier[index * years + year..]) * entry;
                }
                let solved = rest * reciprocal;
                solved.store(&mut row[year..]);
                let projection = R::load(&projections[year..]) + solved * baseline[age];
                projection.store(&mut projections[year..]);
                (R::load(&squares[year..]) + solved * solved).store(&mut squares[year..]);
            }
        }
    }
}

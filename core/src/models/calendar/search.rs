//! The search for the maximum of the likelihood, from starting values that the data give.

use super::filter::Likelihood;
use super::fit::{Profile, Settings};
use super::parameters::{Baseline, Parameters};
use crate::life::Span;
use crate::numerics::optimise::{self, Bound, Differences};
use crate::numerics::real::{larger, smaller};
use crate::numerics::statistics::{Regression, mean, variance};
use crate::workspace::Workspace;
use crate::{Error, Place};

/// The ranges searched. A bell's width is `sigma2` times the oldest age.
pub(super) const KAPPA_RANGE: [f64; 2] = [0.001, 5.0];
pub(super) const BELL_RANGE: [f64; 2] = [0.1, 2.5];
pub(super) const GAMMA_RANGE: [f64; 2] = [0.0, 0.2];

/// Slopes by age and by year are multiplied by this, so that a step of 1 is a large move.
const SLOPE_SCALE: f64 = 30.0;
/// A tabulated baseline has neither of Makeham's last two coordinates.
const MAKEHAM_VARIABLES: usize = 9;
const TABLE_VARIABLES: usize = 7;

type Point = [f64; MAKEHAM_VARIABLES];

/// How many parameters the likelihood is maximised over.
pub(super) fn variables(profile: &Profile<'_>) -> usize {
    if *profile == Profile::Makeham { MAKEHAM_VARIABLES } else { TABLE_VARIABLES }
}

pub(super) fn workspace_len(ages: usize, years: usize) -> usize {
    optimise::workspace_len(MAKEHAM_VARIABLES) + ages + 2 * years
}

/// Coordinates in which the likelihood is nearly quadratic and they are nearly uncorrelated:
///
/// `ln kappa`, the log volatility at the middle age, `sigma1`, the log width of the oldest bell,
/// `ln(kappa nu / alpha)`, `gamma`, the log level of the baseline, `ln c`, and `a`.
struct Coordinates<'a> {
    /// The parameters that are held fixed.
    fixed: Parameters<'static>,
    ages: Span,
    /// The least mean rate of any age: the unit of `a`.
    least_rate: f64,
    /// The shape of a tabulated baseline, or nothing.
    shape: &'a [f64],
}

impl Coordinates<'_> {
    /// The parameters at `point`. A tabulated baseline is written to `table`.
    fn parameters<'t>(&self, point: &[f64], table: &'t mut [f64]) -> Parameters<'t> {
        let middle = middle_age(self.ages);
        let (kappa, sigma1) = (libm::exp(point[0]), point[2] / SLOPE_SCALE);
        let baseline = if let &[growth, constant] = &point[TABLE_VARIABLES..] {
            let growth = growth / SLOPE_SCALE;
            let b = libm::exp(point[6] - growth * middle);
            Baseline::Makeham { a: constant * self.least_rate, b, c: libm::exp(growth) }
        } else {
            let level = libm::exp(point[6]);
            table.iter_mut().zip(self.shape).for_each(|(value, shape)| *value = level * shape);
            Baseline::Table { first_age: self.ages.first, values: table }
        };
        Parameters {
            kappa,
            baseline,
            sigma0: libm::exp(point[1] - sigma1 * middle),
            sigma1,
            sigma2: libm::exp(point[3]) / f64::from(self.ages.last),
            nu: libm::exp(point[4]) * self.fixed.alpha / kappa,
            gamma: point[5] / SLOPE_SCALE,
            ..self.fixed
        }
    }
}

/// The parameters of the greatest likelihood, without jumps. A tabulated baseline is left in `table`.
pub(super) fn maximise<'t>(
    likelihood: &mut Likelihood<'_>,
    settings: &Settings<'_>,
    years: usize,
    table: &'t mut [f64],
    workspace: &mut [f64],
) -> Result<Parameters<'t>, Error> {
    let ages = likelihood.ages();
    let mut workspace = Workspace::new(workspace, workspace_len(ages.len(), years))?;
    let (shape, scratch) = (workspace.take(ages.len())?, workspace.take(2 * years)?);
    let (mut point, least_rate) = starting_point(likelihood, &settings.baseline, shape, scratch)?;
    let coordinates = Coordinates { fixed: settings.fixed(), ages, least_rate, shape };

    let logs = |[lower, upper]: [f64; 2]| Bound::between(libm::log(lower), libm::log(upper));
    let mut bounds = [Bound::FREE; MAKEHAM_VARIABLES];
    bounds[0] = logs(KAPPA_RANGE);
    bounds[3] = logs(BELL_RANGE);
    bounds[5] = Bound::between(GAMMA_RANGE[0], GAMMA_RANGE[1] * SLOPE_SCALE);
    bounds[8] = Bound::at_least(0.0);
    let count = variables(&settings.baseline);
    let (point, bounds) = (&mut point[..count], &bounds[..count]);

    let misfit = |point: &[f64]| {
        let parameters = coordinates.parameters(point, table);
        let loglik = (parameters.check())
            .and_then(|()| likelihood.evaluate(&parameters, settings.filter, |_, _| {}));
        loglik.map_or(f64::NAN, |loglik| -loglik)
    };
    let search = optimise::Settings { tolerance: 1e-6, ..Default::default() };
    let scratch = workspace.take(optimise::workspace_len(count))?;
    optimise::minimise(&mut Differences::new(misfit, bounds), point, bounds, &search, scratch)?
        .converged("the calendar-year fit")?;
    Ok(coordinates.parameters(point, table))
}

/// A start from three straight lines, with the least mean rate. Fills the baseline's `shape`.
fn starting_point(
    likelihood: &Likelihood<'_>,
    profile: &Profile<'_>,
    shape: &mut [f64],
    scratch: &mut [f64],
) -> Result<(Point, f64), Error> {
    let middle = middle_age(likelihood.ages());
    let (levels, changes) = scratch.split_at_mut(scratch.len() / 2);
    let changes = &mut changes[1..];
    let (mut volatility, mut ageing) = (Regression::default(), Regression::default());
    let (mut least_rate, mut old_ages, mut log_ratio) = (f64::INFINITY, 0.0, 0.0);
    for ((age, rates), shape) in likelihood.rows().zip(shape) {
        let (mean_rate, spread) = (mean(rates), spread_of_changes(rates, changes));
        if !(spread > 0.0 && spread.is_finite()) {
            let reason = "the death rate must vary from year to year, and does not";
            return Err(Error::NotIdentified { reason, place: Place::Age(age as i32) });
        }
        volatility.add(age, libm::log(spread), 1.0);
        least_rate = smaller(least_rate, mean_rate);
        *shape = profile.shape_at(age as i32, mean_rate)?;
        // The older half has the least noise, and is where Gompertz's law holds.
        if age >= middle {
            ageing.add(age, libm::log(mean_rate), 1.0);
            levels.iter_mut().zip(rates).for_each(|(level, rate)| *level += rate / mean_rate);
            (old_ages, log_ratio) = (old_ages + 1.0, log_ratio + libm::log(mean_rate / *shape));
        }
    }
    for level in levels.iter_mut() {
        // A year without deaths has no logarithm.
        *level = libm::log(larger(*level / old_ages, 1e-3));
    }
    let trend = Regression::through((0..).map(f64::from).zip(levels.iter().copied()));
    let level = if *profile == Profile::Makeham { ageing.at(middle) } else { log_ratio / old_ages };
    let point = [
        libm::log(0.1),
        volatility.at(middle),
        volatility.slope() * SLOPE_SCALE,
        libm::log(0.7),
        libm::log(larger(spread_of_changes(levels, changes), 1e-4)),
        larger(-trend.slope(), 1e-3) * SLOPE_SCALE,
        level + trend.at(0.0),
        ageing.slope() * SLOPE_SCALE,
        0.5,
    ];
    Ok((point, least_rate))
}

/// The standard deviation of the yearly changes of `series`.
fn spread_of_changes(series: &[f64], changes: &mut [f64]) -> f64 {
    changes
        .iter_mut()
        .zip(series.windows(2))
        .for_each(|(change, pair)| *change = pair[1] - pair[0]);
    libm::sqrt(variance(changes))
}

fn middle_age(ages: Span) -> f64 {
    0.5 * f64::from(ages.first + ages.last)
}

//! Fitting from a cold start: maximum likelihood without jumps, then peaks over a threshold.

use super::covariance::Band;
use super::filter::{Filter, Likelihood};
use super::jumps::Jumps;
use super::parameters::{Kernel, Parameters, Process, State};
use super::saved::{self, Evidence};
use super::{cohort, search};
use crate::life::{Extent, Observations};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

const FEWEST_AGES: usize = 5;
const FEWEST_YEARS: usize = 10;

/// Which of the family's two models is fitted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// The calendar-year model.
    #[default]
    Calendar,
    /// Its benchmark: a [`GaussianCohort`](super::GaussianCohort) for each living cohort with ten
    /// years of data or more. No other setting applies.
    Cohort,
}

/// The form of the fitted baseline.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Profile<'a> {
    /// Gompertz-Makeham, with its three parameters.
    #[default]
    Makeham,
    /// A multiple of each age's mean rate over the data years.
    MeanRates,
    /// A multiple of these rates, which must cover the fitted ages.
    Table {
        /// The age of the first rate.
        first_age: i32,
        /// Death rates at consecutive ages, each above 0.
        rates: &'a [f64],
    },
}

impl Profile<'_> {
    /// A tabulated baseline at `age`, up to its level, where the data have this `mean_rate`.
    pub(super) fn shape_at(&self, age: i32, mean_rate: f64) -> Result<f64, Error> {
        let Self::Table { first_age, rates } = *self else { return Ok(mean_rate) };
        let position = usize::try_from(i64::from(age) - i64::from(first_age)).ok();
        let rate = position.and_then(|position| rates.get(position));
        let missing =
            Error::MissingData { what: "rate in the baseline table", place: Place::Nowhere };
        (rate.ok_or(missing))
            .and_then(|&rate| check::positive("the baseline rate", rate))
            .map_err(|error| error.at(Place::Age(age)))
    }
}

/// The choices of a fit.
///
/// Yearly data identify neither `alpha` nor `theta_bar`, so both are held fixed. The likelihood
/// keeps rising, ever more slowly, with `alpha`, and tells only `kappa nu / alpha`. `theta0` is 1,
/// since the baseline carries the level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// The calendar-year model or its benchmark.
    pub variant: Variant,
    /// The form of the baseline.
    pub baseline: Profile<'a>,
    /// The form of the covariance by age.
    pub kernel: Kernel,
    /// The filter behind the likelihood.
    pub filter: Filter,
    /// The fixed speed of the longevity factor; 20 by default.
    pub alpha: f64,
    /// The fixed limit of its trend; 0 by default.
    pub theta_bar: f64,
    /// The quantile of the factor's yearly moves above which they are jumps; 0.94 by default.
    /// `None` fits no jumps.
    pub jump_level: Option<f64>,
    /// Whether projections place each rate at the [middle of its age](State::is_centred).
    pub is_centred: bool,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self {
            variant: Variant::Calendar,
            baseline: Profile::Makeham,
            kernel: Kernel::Elementwise,
            filter: Filter::Exact,
            alpha: 20.0,
            theta_bar: 0.0,
            jump_level: Some(0.94),
            is_centred: false,
        }
    }
}

impl Settings<'_> {
    /// Parameters in which those that the search holds fixed have their values.
    pub(super) fn fixed(&self) -> Parameters<'static> {
        let Self { kernel, alpha, theta_bar, .. } = *self;
        Parameters { kernel, alpha, theta_bar, lambda: 0.0, rho: 1.0, ..Parameters::default() }
    }

    fn check(&self, extent: Extent) -> Result<(), Error> {
        self.fixed().check()?;
        self.jump_level.map(|level| check::probability("the jump level", level)).transpose()?;
        check::at_least("ages", extent.ages().len(), FEWEST_AGES)?;
        check::at_least("years", extent.years().len(), FEWEST_YEARS)
    }

    /// The widest band that the search can reach, with room for rounding.
    fn widest_band(&self, extent: Extent) -> Band {
        let sigma2 = 1.001 * search::BELL_RANGE[1] / f64::from(extent.ages().last);
        Band::new(self.kernel, sigma2, extent.ages())
    }
}

/// Doubles of workspace that [`fit`] needs.
pub fn fit_workspace_len(extent: Extent, settings: &Settings<'_>) -> Result<usize, Error> {
    settings.check(extent)?;
    let (ages, years) = (extent.ages().len(), extent.years().len());
    Ok(match settings.variant {
        Variant::Calendar => {
            Likelihood::workspace_len(extent, settings.widest_band(extent))
                + ages
                + search::workspace_len(ages, years).max(ages + 3 * years)
        }
        Variant::Cohort => cohort::fit_workspace_len(extent),
    })
}

/// The most doubles that [`fit`] writes.
pub fn packed_len(extent: Extent, settings: &Settings<'_>) -> Result<usize, Error> {
    settings.check(extent)?;
    Ok(match settings.variant {
        Variant::Calendar => saved::packed_len(extent),
        Variant::Cohort => cohort::packed_len(extent),
    })
}

/// Fits the model to `observations`, packs it at the start of `model` and returns its length.
///
/// Counts are [smoothed](crate::models::smoothing) at the oldest ages; rates are taken as they are.
///
/// # Errors
/// [`Error::MissingData`] for a hole in the rates, [`Error::NotIdentified`] if no move of the
/// longevity factor is a jump, and [`Error::NotConverged`].
pub fn fit(
    observations: &Observations<'_>,
    settings: &Settings<'_>,
    model: &mut [f64],
    workspace: &mut [f64],
) -> Result<usize, Error> {
    let extent = observations.extent();
    let mut workspace = Workspace::new(workspace, fit_workspace_len(extent, settings)?)?;
    if settings.variant == Variant::Cohort {
        return cohort::fit(observations, model, &mut workspace);
    }
    let (ages, years) = (extent.ages(), extent.years().len());
    let band = settings.widest_band(extent);
    let mut likelihood = Likelihood::new(observations, band, &mut workspace)?;
    let table = workspace.take(ages.len())?;
    let mut parameters =
        search::maximise(&mut likelihood, settings, years, table, workspace.rest())?;
    let (theta, variance) = (workspace.take(years)?, workspace.take(years)?);
    let loglik = likelihood.evaluate(&parameters, settings.filter, |year, state| {
        [theta[year], variance[year]] = state;
    })?;

    let jump_years = workspace.take(years)?;
    let jumps = (settings.jump_level)
        .map(|level| Jumps::over_threshold(theta, level, jump_years))
        .transpose()?;
    let mut jump_count = 0;
    if let Some(jumps) = jumps {
        (parameters.lambda, parameters.rho) = (jumps.lambda, jumps.rho);
        for time in jumps.times(theta) {
            jump_years[jump_count] = f64::from(extent.years().first) + time as f64;
            jump_count += 1;
        }
    }

    let rates = workspace.take(ages.len())?;
    rates.iter_mut().zip(likelihood.rows()).for_each(|(rate, (_, row))| *rate = row[years - 1]);
    let state = State::new((years - 1) as f64, theta[years - 1], ages.first, rates);
    let process = Process::new(parameters, State { is_centred: settings.is_centred, ..state })?;
    let evidence = Evidence {
        observations,
        filter: settings.filter,
        loglik,
        variables: search::variables(&settings.baseline),
        theta,
        variance,
        jump_level: settings.jump_level,
        jump_threshold: jumps.map(|jumps| jumps.threshold),
        jump_years: &jump_years[..jump_count],
    };
    saved::pack(&process, extent, Some(&evidence), model)
}

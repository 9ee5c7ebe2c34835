//! What to fit, and how.

use crate::life::Extent;
use crate::{Error, Place, check};

/// The most segments of a P-spline along either axis.
pub(super) const MAX_SEGMENTS: usize = 60;

/// The form of the predictor `η(x, t)`, with `c = t - x` and `u` the age less the mean age.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Structure {
    /// `α(x) + β(x) κ(t)` (Lee and Carter 1992).
    #[default]
    LeeCarter,
    /// `κ1(t) + u κ2(t)` (Cairns, Blake and Dowd 2006).
    Cbd,
    /// `α(x) + κ(t) + γ(c)`.
    Apc,
    /// `α(x) + β(x) κ(t) + γ(c)` (Renshaw and Haberman 2006).
    RenshawHaberman,
    /// `κ1(t) + u κ2(t) + γ(c)`.
    M6,
    /// `κ1(t) + u κ2(t) + (u² - mean u²) κ3(t) + γ(c)`.
    M7,
    /// `α(x) + κ1(t) - u κ2(t) + γ(c)`, and `max(-u, 0) κ3(t)` if it has three terms (Plat 2009).
    Plat,
    /// A penalised cubic spline in age and year (Currie, Durban and Eilers 2004).
    PSpline,
}

impl Structure {
    /// Every structure, in the order of their packed tags.
    pub const ALL: &'static [Self] = &[
        Self::LeeCarter,
        Self::Cbd,
        Self::Apc,
        Self::RenshawHaberman,
        Self::M6,
        Self::M7,
        Self::Plat,
        Self::PSpline,
    ];

    /// The name on the command line and in a saved model.
    pub const fn name(self) -> &'static str {
        ["lc", "cbd", "apc", "rh", "m6", "m7", "plat", "pspline"][self as usize]
    }

    /// Whether the predictor has a term for the year of birth.
    pub const fn has_cohorts(self) -> bool {
        !matches!(self, Self::LeeCarter | Self::Cbd | Self::PSpline)
    }
}

/// What the predictor stands for, and with it the law of the deaths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// The log of the central rate. Deaths are Poisson on the central exposure.
    Log,
    /// The logit of the death probability. Deaths are binomial on the initial exposure.
    Logit,
}

/// What a fit optimises. Lee-Carter with the log link has a choice; the rest use the likelihood.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The Poisson or binomial likelihood.
    Likelihood,
    /// Squared errors in the log rates: the leading singular pair. Every cell needs some deaths.
    LeastSquares,
    /// Squared errors in the log rates, weighted by the deaths (Wilmoth 1993).
    Wilmoth,
}

/// What the exposures of the observations count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exposure {
    /// Years lived.
    Central,
    /// Lives at the start of the year: the central exposure plus half the deaths.
    Initial,
}

/// How the cohort effect goes on after the last estimated year of birth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CohortProcess {
    /// Its steps are autoregressive of order 1 around a drift: ARIMA(1, 1, 0).
    Integrated,
    /// It is autoregressive of order 2 around a mean.
    Stationary,
}

/// How a bootstrap replicate draws its deaths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resampling {
    /// Semiparametric: from the model's law, around the observed deaths.
    Observed,
    /// Semiparametric: from the model's law, around the fitted deaths.
    Fitted,
    /// By resampling the deviance residuals, which keeps any overdispersion.
    Residual,
}

/// The choices of a fit. [`Settings::new`] gives each structure its customary ones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// The form of the predictor.
    pub structure: Structure,
    /// Logit for CBD, M6 and M7, and log for the rest, by default.
    pub link: Link,
    /// What the fit optimises; by default the likelihood.
    pub method: Method,
    /// After least squares, refit each `κ` by Poisson likelihood, without centring it again.
    pub refit_kappa: bool,
    /// What the exposures count; by default years lived.
    pub exposure: Exposure,
    /// The oldest and the youngest cohorts that get no weight, this many of each.
    /// By default 3 in a model with cohort effects, and otherwise 0.
    pub clip: usize,
    /// A weight for each cell, ages running fastest. Empty for 1 everywhere.
    pub cell_weights: &'a [f64],
    /// A weight from 0 to 1 for each year, in the fit and in the trend. Empty for 1 everywhere.
    pub year_weights: &'a [f64],
    /// How many of the last years give the drift and its covariance; by default all.
    pub lookback: Option<usize>,
    /// By default integrated for APC and Renshaw-Haberman, and stationary for the rest.
    pub cohort_process: CohortProcess,
    /// Lets the cohort effect of Renshaw-Haberman have a linear trend. It then often diverges.
    pub cohort_trend: bool,
    /// The period terms of Plat's model, 2 or 3; by default 3 if the ages start below 50.
    pub plat_terms: Option<usize>,
    /// Gives each scenario the parameters of its own bootstrap replicate.
    pub parameter_uncertainty: Option<Resampling>,
    /// A P-spline's segments along age and along years; by default one for every five, up to 40.
    pub segments: Option<[usize; 2]>,
    /// A P-spline's penalties along age and along years; by default those of least BIC.
    pub lambdas: Option<[f64; 2]>,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self::new(Structure::default())
    }
}

impl Settings<'_> {
    /// The customary settings of `structure`.
    pub const fn new(structure: Structure) -> Self {
        use Structure::{Apc, Cbd, M6, M7, RenshawHaberman};
        Self {
            structure,
            link: if matches!(structure, Cbd | M6 | M7) { Link::Logit } else { Link::Log },
            method: Method::Likelihood,
            refit_kappa: false,
            exposure: Exposure::Central,
            clip: if structure.has_cohorts() { 3 } else { 0 },
            cell_weights: &[],
            year_weights: &[],
            lookback: None,
            cohort_process: match structure {
                Apc | RenshawHaberman => CohortProcess::Integrated,
                _ => CohortProcess::Stationary,
            },
            cohort_trend: false,
            plat_terms: None,
            parameter_uncertainty: None,
            segments: None,
            lambdas: None,
        }
    }

    /// Checks that the settings agree with each other and with `extent`.
    pub(super) fn check(&self, extent: Extent) -> Result<(), Error> {
        self.check_combination()?;
        self.check_weights(extent)?;
        let is_spared = self.clip < extent.cohorts().len().div_ceil(2);
        check::that("the clip", self.clip as f64, is_spared, "below half the number of cohorts")?;
        if let Some(years) = self.lookback {
            let is_within = (3..=extent.years().len()).contains(&years);
            check::that("the look-back", years as f64, is_within, "from 3 to the years of data")?;
        }
        if let Some(terms) = self.plat_terms {
            check::that("Plat's number of terms", terms as f64, matches!(terms, 2 | 3), "2 or 3")?;
        }
        let points = [extent.ages().len(), extent.years().len()];
        for (segments, points) in self.segments.into_iter().flatten().zip(points) {
            let is_within = segments >= 1 && segments < points && segments <= MAX_SEGMENTS;
            let expected = "from 1 to 60, and below the number of ages or years";
            check::that("the number of segments", segments as f64, is_within, expected)?;
        }
        for lambda in self.lambdas.into_iter().flatten() {
            check::that("lambda", lambda, (1e-6..=1e10).contains(&lambda), "from 1e-6 to 1e10")?;
        }
        Ok(())
    }

    fn check_combination(&self) -> Result<(), Error> {
        let is = |structure| self.structure == structure;
        let is_least_squares = self.method != Method::Likelihood;
        let reason = if is_least_squares && !(is(Structure::LeeCarter) && self.link == Link::Log) {
            "least squares is for Lee-Carter with the log link only"
        } else if self.refit_kappa && !is_least_squares {
            "kappa is refitted only after least squares"
        } else if self.cohort_trend && !is(Structure::RenshawHaberman) {
            "only Renshaw-Haberman can have a trend in its cohort effect"
        } else if self.plat_terms.is_some() && !is(Structure::Plat) {
            "only Plat's model has a choice of terms"
        } else if (self.segments.is_some() || self.lambdas.is_some()) && !is(Structure::PSpline) {
            "only P-splines have segments and penalties"
        } else if self.lookback.is_some() && is(Structure::PSpline) {
            "P-splines have no look-back: their penalty makes the forecast"
        } else if self.parameter_uncertainty.is_some() && is(Structure::PSpline) {
            "the scenarios of P-splines already carry the uncertainty of their parameters"
        } else {
            return Ok(());
        };
        Err(Error::Unsupported { reason })
    }

    fn check_weights(&self, extent: Extent) -> Result<(), Error> {
        let is_weight = |weight, largest| weight == 0.0 || (1e-9..=largest).contains(&weight);
        if !self.cell_weights.is_empty() {
            check::length("the grid of weights", self.cell_weights.len(), extent.cell_count())?;
        }
        for (&weight, (age, year)) in self.cell_weights.iter().zip(extent.cells()) {
            check::that("the weight", weight, is_weight(weight, 1e9), "0, or from 1e-9 to 1e9")
                .map_err(|error| error.at(Place::Cell { age, year }))?;
        }
        if !self.year_weights.is_empty() {
            check::length("the weights by year", self.year_weights.len(), extent.years().len())?;
        }
        for (&weight, year) in self.year_weights.iter().zip(extent.years().iter()) {
            check::that("the weight", weight, is_weight(weight, 1.0), "0, or from 1e-9 to 1")
                .map_err(|error| error.at(Place::Year(year)))?;
        }
        Ok(())
    }
}

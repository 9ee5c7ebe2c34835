//! The choices of a fit.

use super::{Catastrophe, MAX_FACTORS, Shocks};
use crate::life::Extent;
use crate::limits::{MAX_SEED, MAX_YEARS};
use crate::{Error, check};

/// The most bootstrap samples.
const MAX_REPLICATES: usize = 1000;

/// The model that makes the forecast of each window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Forecaster {
    /// Lee-Carter by Wilmoth's weighted least squares, with `kappa` refitted by Poisson likelihood.
    #[default]
    LeeCarter,
    /// The model of Cairns, Blake and Dowd, by binomial likelihood.
    Cbd,
    /// Two-dimensional P-splines, smoothed by BIC in each window.
    PSpline,
}

/// The model that is made of the changes in the forecasts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Variant {
    /// The self-consistent surface model, on top of the last forecast (Zhu and Bauer, eq. 8).
    #[default]
    Surface,
    /// Each year adds the mean change and normal multiples of the leading components (eq. 4).
    Factor,
    /// Each year adds one of the past changes, drawn at random (eq. 18).
    Bootstrap,
    /// A [hazard model](super::HazardModel) with the volatility of the surface model, calibrated to
    /// two life expectancies of the last forecast.
    Hazard(Shocks),
}

/// The choices of a fit. The defaults give the one-factor, self-consistent surface model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The model that makes the forecast of each window.
    pub forecaster: Forecaster,
    /// The years of data behind each forecast; 30.
    pub window: usize,
    /// How many years after the end of its window a forecast starts; 1.
    pub lead: i32,
    /// The model that is made of the changes.
    pub variant: Variant,
    /// The factors of a surface or factor model; 1.
    pub factors: usize,
    /// Whether the likelihood gives changes the mean that the model implies (yes), or their own.
    pub self_consistent: bool,
    /// What the likelihood adds to each variance; by default the sum of the eigenvalues left out.
    pub ridge: Option<f64>,
    /// Bootstrap samples for standard errors, at most 1000; none.
    pub replicates: usize,
    /// Fixes the bootstrap samples.
    pub seed: u64,
    /// Tests the changes for normality and independence, up to this term; by default not at all.
    pub tested_term: Option<usize>,
    /// The age whose life expectancy a hazard model matches; 70.
    pub calibration_age: i32,
    /// It does so today and after so many years; 20.
    pub calibration_years: usize,
    /// The catastrophes of a hazard model; none.
    pub catastrophe: Option<Catastrophe>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            forecaster: Forecaster::default(),
            window: 30,
            lead: 1,
            variant: Variant::default(),
            factors: 1,
            self_consistent: true,
            ridge: None,
            replicates: 0,
            seed: 1,
            tested_term: None,
            calibration_age: 70,
            calibration_years: 20,
            catastrophe: None,
        }
    }
}

impl Settings {
    /// Whether the variant comes from the likelihood of the surface model.
    pub(super) fn has_likelihood(&self) -> bool {
        matches!(self.variant, Variant::Surface | Variant::Hazard(_))
    }

    /// Checks the settings against a series of forecasts of `extent`.
    pub(super) fn check(&self, extent: Extent) -> Result<(), Error> {
        super::forecasts::check_extent(extent)?;
        check::at_least("factors", self.factors, 1)?;
        let most = match self.variant {
            Variant::Surface => MAX_FACTORS,
            Variant::Factor => extent.years().len() - 2,
            Variant::Bootstrap | Variant::Hazard(_) => 1,
        };
        check::at_most("factors for this kind of model", self.factors, most)?;
        if self.has_likelihood() {
            check::at_least("forecasts", extent.years().len(), self.factors + 3)?;
            self.ridge.map(|ridge| check::positive("the ridge", ridge)).transpose()?;
        } else if self.replicates > 0 || self.ridge.is_some() || !self.self_consistent {
            let reason = "the factor and bootstrap models have no likelihood, and so no ridge, \
                          free mean or standard errors";
            return Err(Error::Unsupported { reason });
        }
        if self.replicates > 0 {
            check::at_least("bootstrap samples", self.replicates, 2)?;
            check::at_most("bootstrap samples", self.replicates, MAX_REPLICATES)?;
        }
        check::that("the seed", self.seed as f64, self.seed <= MAX_SEED, "at most 2^53")?;
        if let Variant::Hazard(shocks) = self.variant {
            let (age, ages) = (self.calibration_age, extent.ages());
            check::that(
                "the calibration age",
                age.into(),
                ages.contains(age),
                "one of the ages fitted",
            )?;
            check::at_most(
                "years to the later life expectancy",
                self.calibration_years,
                MAX_YEARS,
            )?;
            shocks.check()
        } else if self.catastrophe.is_some() {
            Err(Error::Unsupported { reason: "only a hazard model has catastrophes" })
        } else {
            Ok(())
        }
    }
}

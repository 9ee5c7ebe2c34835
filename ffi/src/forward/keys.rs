//! The settings of the forward models.

use makeham::models::forward::{Catastrophe, Forecaster, Settings, Shocks, Variant};
use makeham::{Error, Place};

use crate::support::{Failure, Setting, read_settings};

/// Key: the model that forecasts each window.
pub const MKH_FORWARD_FORECASTER: i32 = 401;
/// Key: the years of data behind each forecast (default 30).
pub const MKH_FORWARD_WINDOW: i32 = 402;
/// Key: how many years after its window a forecast starts (default 1).
pub const MKH_FORWARD_LEAD: i32 = 403;
/// Key: the model that is made of the changes in the forecasts.
pub const MKH_FORWARD_VARIANT: i32 = 404;
/// Key: the factors of a surface or factor model (default 1).
pub const MKH_FORWARD_FACTORS: i32 = 405;
/// Key: 1 gives changes their own mean in the likelihood, and not the model's (default 0).
pub const MKH_FORWARD_FREE_MEAN: i32 = 406;
/// Key: what the likelihood adds to each variance (default: the sum of the eigenvalues left out).
pub const MKH_FORWARD_RIDGE: i32 = 407;
/// Key: bootstrap samples for the field "standard_errors" (default 0).
pub const MKH_FORWARD_REPLICATES: i32 = 408;
/// Key: the seed of those samples (default 1).
pub const MKH_FORWARD_SEED: i32 = 409;
/// Key: tests the changes up to this term for normality and independence (default: no tests).
pub const MKH_FORWARD_TESTED_TERM: i32 = 410;
/// Key: how shocks reach the state of a hazard model.
pub const MKH_FORWARD_SHOCKS: i32 = 411;
/// Key: the lower bound of Gamma shocks (default 1).
pub const MKH_FORWARD_THETA: i32 = 412;
/// Key: the age whose life expectancy a hazard model matches (default 70).
pub const MKH_FORWARD_CALIBRATION_AGE: i32 = 413;
/// Key: it does so today and after so many years (default 20).
pub const MKH_FORWARD_CALIBRATION_YEARS: i32 = 414;
/// Key: a hazard model's catastrophes a year (default: it has none).
pub const MKH_FORWARD_CATASTROPHE_RATE: i32 = 415;
/// Key: the mean force of mortality that a catastrophe adds (default 0).
pub const MKH_FORWARD_CATASTROPHE_SIZE: i32 = 416;
/// Key: the speed at which that decays, per year (default 0).
pub const MKH_FORWARD_CATASTROPHE_DECAY: i32 = 417;
/// Key: the force of mortality from catastrophes today (default 0).
pub const MKH_FORWARD_CATASTROPHE_LEVEL: i32 = 418;

/// Value of `MKH_FORWARD_FORECASTER` (default): Lee-Carter by weighted least squares.
pub const MKH_FORWARD_FORECASTER_LC: i32 = 0;
/// Value of `MKH_FORWARD_FORECASTER`: Cairns-Blake-Dowd.
pub const MKH_FORWARD_FORECASTER_CBD: i32 = 1;
/// Value of `MKH_FORWARD_FORECASTER`: P-splines.
pub const MKH_FORWARD_FORECASTER_PSPLINE: i32 = 2;

/// Value of `MKH_FORWARD_VARIANT` (default): the self-consistent surface model.
pub const MKH_FORWARD_VARIANT_SURFACE: i32 = 0;
/// Value of `MKH_FORWARD_VARIANT`: the mean change and normal multiples of the leading components.
pub const MKH_FORWARD_VARIANT_FACTOR: i32 = 1;
/// Value of `MKH_FORWARD_VARIANT`: past changes, drawn at random.
pub const MKH_FORWARD_VARIANT_BOOTSTRAP: i32 = 2;
/// Value of `MKH_FORWARD_VARIANT`: a Gompertz hazard model, calibrated to the last forecast.
pub const MKH_FORWARD_VARIANT_HAZARD: i32 = 3;

/// Value of `MKH_FORWARD_SHOCKS` (default): a Brownian motion.
pub const MKH_FORWARD_SHOCKS_CONTINUOUS: i32 = 0;
/// Value of `MKH_FORWARD_SHOCKS`: one normal shock a year.
pub const MKH_FORWARD_SHOCKS_NORMAL: i32 = 1;
/// Value of `MKH_FORWARD_SHOCKS`: one Gamma shock a year.
pub const MKH_FORWARD_SHOCKS_GAMMA: i32 = 2;

/// What the keys describe.
#[derive(Default)]
pub(super) struct Choices {
    pub(super) settings: Settings,
    shocks: Option<Shocks>,
    theta: Option<f64>,
}

impl Choices {
    /// Reads a list in which only the keys that `is_taken` may stand.
    pub(super) unsafe fn read(
        settings: *const f64,
        settings_len: i32,
        is_taken: impl Fn(i32) -> bool,
    ) -> Result<Self, Failure> {
        let mut choices = Self::default();
        for setting in read_settings(settings, settings_len)? {
            if !(is_taken(setting.key) && choices.accept(setting)?) {
                return Err(setting.unknown());
            }
        }
        Ok(choices)
    }

    /// The settings of a fit.
    pub(super) fn for_fit(mut self) -> Result<Settings, Failure> {
        if let Variant::Hazard(_) = self.settings.variant {
            self.settings.variant = Variant::Hazard(self.shocks()?);
        } else if self.shocks.is_some() || self.theta.is_some() {
            return Err(Error::Unsupported {
                reason: "only a hazard model has a choice of shocks",
            }
            .into());
        }
        Ok(self.settings)
    }

    pub(super) fn shocks(&self) -> Result<Shocks, Failure> {
        match (self.shocks.unwrap_or_default(), self.theta) {
            (Shocks::Gamma { .. }, Some(theta)) => Ok(Shocks::Gamma { theta }),
            (shocks, None) => Ok(shocks),
            (_, Some(_)) => {
                let what = "MKH_FORWARD_SHOCKS_GAMMA for MKH_FORWARD_THETA to bound";
                Err(Error::MissingData { what, place: Place::Nowhere }.into())
            }
        }
    }

    fn accept(&mut self, setting: Setting) -> Result<bool, Failure> {
        let settings = &mut self.settings;
        match setting.key {
            MKH_FORWARD_FORECASTER => {
                settings.forecaster = setting.choice(&[
                    (MKH_FORWARD_FORECASTER_LC, Forecaster::LeeCarter),
                    (MKH_FORWARD_FORECASTER_CBD, Forecaster::Cbd),
                    (MKH_FORWARD_FORECASTER_PSPLINE, Forecaster::PSpline),
                ])?;
            }
            MKH_FORWARD_WINDOW => settings.window = setting.count()?,
            MKH_FORWARD_LEAD => settings.lead = setting.integer()?,
            MKH_FORWARD_VARIANT => {
                settings.variant = setting.choice(&[
                    (MKH_FORWARD_VARIANT_SURFACE, Variant::Surface),
                    (MKH_FORWARD_VARIANT_FACTOR, Variant::Factor),
                    (MKH_FORWARD_VARIANT_BOOTSTRAP, Variant::Bootstrap),
                    (MKH_FORWARD_VARIANT_HAZARD, Variant::Hazard(Shocks::default())),
                ])?;
            }
            MKH_FORWARD_FACTORS => settings.factors = setting.count()?,
            MKH_FORWARD_FREE_MEAN => settings.self_consistent = !setting.flag()?,
            MKH_FORWARD_RIDGE => settings.ridge = Some(setting.value),
            MKH_FORWARD_REPLICATES => settings.replicates = setting.count()?,
            MKH_FORWARD_SEED => settings.seed = setting.seed()?,
            MKH_FORWARD_TESTED_TERM => settings.tested_term = Some(setting.count()?),
            MKH_FORWARD_SHOCKS => {
                self.shocks = Some(setting.choice(&[
                    (MKH_FORWARD_SHOCKS_CONTINUOUS, Shocks::Continuous),
                    (MKH_FORWARD_SHOCKS_NORMAL, Shocks::Normal),
                    (MKH_FORWARD_SHOCKS_GAMMA, Shocks::Gamma { theta: 1.0 }),
                ])?);
            }
            MKH_FORWARD_THETA => self.theta = Some(setting.value),
            MKH_FORWARD_CALIBRATION_AGE => settings.calibration_age = setting.integer()?,
            MKH_FORWARD_CALIBRATION_YEARS => settings.calibration_years = setting.count()?,
            MKH_FORWARD_CATASTROPHE_RATE => self.catastrophe().rate = setting.value,
            MKH_FORWARD_CATASTROPHE_SIZE => self.catastrophe().size = setting.value,
            MKH_FORWARD_CATASTROPHE_DECAY => self.catastrophe().decay = setting.value,
            MKH_FORWARD_CATASTROPHE_LEVEL => self.catastrophe().level = setting.value,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn catastrophe(&mut self) -> &mut Catastrophe {
        self.settings.catastrophe.get_or_insert(Catastrophe::new(0.0, 0.0, 0.0, 0.0))
    }
}

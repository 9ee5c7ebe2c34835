//! Survival in closed form, for any age and horizon.

use super::field::Field;
use super::longevity::{Longevity, is_yearly};
use super::parameters::{Process, between};
use crate::limits::AGE_COUNT;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The parts of log survival to one horizon.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SurvivalTerms {
    /// The mean of the integrated hazard without jumps.
    pub drift: f64,
    /// Its variance from the Brownian motion of the longevity factor.
    pub longevity_variance: f64,
    /// Its variance from the shocks by age.
    pub field_variance: f64,
    /// The log of the factor by which jumps lower survival.
    pub jump: f64,
}

impl SurvivalTerms {
    /// The survival probability that the terms give. It is not checked, and may exceed 1.
    pub fn survival(&self) -> f64 {
        libm::exp(self.log_survival())
    }

    fn log_survival(&self) -> f64 {
        0.5 * (self.longevity_variance + self.field_variance) + self.jump - self.drift
    }
}

/// Minus log survival as an affine function of the state, but for the share of today's rates.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Loadings {
    pub(super) constant: f64,
    pub(super) on_theta: f64,
    /// The slope in the excess of the trend over its limit, which carries the date.
    pub(super) on_excess: f64,
}

/// The closed form's sums for one life at a time, in the caller's workspace.
pub(super) struct ClosedForm<'a> {
    process: &'a Process<'a>,
    /// 1, 2, 3 and so on.
    years: &'a [f64],
    longevity: Longevity<'a>,
    pub(super) field: Field<'a>,
}

impl<'a> ClosedForm<'a> {
    pub(super) fn workspace_len(process: &Process<'_>, horizons: usize) -> usize {
        Longevity::workspace_len(horizons)
            .saturating_add(Field::workspace_len(process, horizons))
            .saturating_add(horizons)
    }

    pub(super) fn new<'w: 'a>(
        process: &'a Process<'a>,
        horizons: usize,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let mut own = Workspace::new(
            workspace.take(Self::workspace_len(process, horizons))?,
            Self::workspace_len(process, horizons),
        )?;
        let years = own.take(horizons)?;
        years.iter_mut().enumerate().for_each(|(index, year)| *year = (index + 1) as f64);
        let longevity = Longevity::new(horizons, &mut own)?;
        Ok(Self { process, years, longevity, field: Field::new(process, horizons, &mut own)? })
    }

    /// Follows a life aged `age` to each of the ascending `horizons`.
    fn follow(&mut self, age: f64, horizons: &[f64]) {
        let grid_age = self.process.grid_age(age);
        self.longevity.integrate(&self.process.parameters, grid_age, horizons);
        self.field.integrate(self.process, grid_age, horizons);
    }

    /// Follows a life aged `age` to the end of each of so many `years`.
    pub(super) fn follow_yearly(&mut self, age: f64, years: usize) {
        self.follow(age, &self.years[..years]);
    }

    /// As [`follow_yearly`](Self::follow_yearly), and refuses a curve that rises.
    pub(super) fn follow_proper(&mut self, age: f64, years: usize) -> Result<(), Error> {
        self.follow_yearly(age, years);
        let mut before = 0.0;
        for (year, log_survival) in self.log_survival(years).enumerate() {
            check_fall(age + year as f64, before, log_survival)?;
            before = log_survival;
        }
        Ok(())
    }

    /// Log survival from the process's own state to the first `count` horizons.
    pub(super) fn log_survival(&self, count: usize) -> impl Iterator<Item = f64> {
        self.terms(count).map(|terms| terms.log_survival())
    }

    fn terms(&self, count: usize) -> impl Iterator<Item = SurvivalTerms> {
        let Process { parameters, state, .. } = self.process;
        let (longevity, excess) = (&self.longevity, parameters.excess(state.time));
        (0..count).map(move |index| SurvivalTerms {
            drift: self.field.means[index]
                + state.theta * longevity.on_theta[index]
                + parameters.alpha * parameters.theta_bar * longevity.on_level[index]
                + parameters.alpha * excess * longevity.on_excess[index],
            longevity_variance: parameters.nu * parameters.nu * longevity.squares[index],
            field_variance: self.field.variances[index],
            jump: -parameters.lambda * longevity.jumps[index],
        })
    }

    /// The loadings of the horizon at `index`.
    pub(super) fn loadings(&self, index: usize) -> Result<Loadings, Error> {
        let (parameters, longevity) = (&self.process.parameters, &self.longevity);
        let variance =
            parameters.nu * parameters.nu * longevity.squares[index] + self.field.variances[index];
        let constant = parameters.alpha * parameters.theta_bar * longevity.on_level[index]
            + parameters.lambda * longevity.jumps[index]
            - 0.5 * variance;
        Ok(Loadings {
            constant: check::result("log survival", constant)?,
            on_theta: longevity.on_theta[index],
            on_excess: parameters.alpha * longevity.on_excess[index],
        })
    }
}

impl Process<'_> {
    /// Doubles of workspace for survival to so many `horizons`, or for any other method that names
    /// no query of its own.
    pub fn workspace_len(&self, horizons: usize) -> usize {
        ClosedForm::workspace_len(self, horizons.max(AGE_COUNT))
    }

    /// The chance that a life aged `age` now survives each of the ascending `horizons`, in years.
    ///
    /// Whole years from 1 on are the fastest to compute.
    ///
    /// # Errors
    /// Rates are Gaussian, so their variance at last outgrows their mean and the curve turns
    /// upwards, usually past age 108. A horizon beyond the turn gives [`Error::ImproperCurve`].
    pub fn survival(
        &self,
        age: f64,
        horizons: &[f64],
        survival: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        check::length("the survival probabilities", survival.len(), horizons.len())?;
        let longest = check_life(age, horizons)?;
        let mut workspace = Workspace::new(workspace, self.workspace_len(horizons.len()))?;
        let whole_years = longest as usize;
        let mut form = ClosedForm::new(self, horizons.len().max(whole_years), &mut workspace)?;
        form.follow_proper(age, whole_years)?;
        if !is_yearly(horizons) {
            let at_last_whole_year = form.log_survival(whole_years).last().unwrap_or(0.0);
            form.follow(age, horizons);
            let mut before = 0.0;
            for (&horizon, log_survival) in horizons.iter().zip(form.log_survival(horizons.len())) {
                check_fall(age + horizon, before, log_survival)?;
                before = log_survival;
            }
            // The two routes agree to rounding only.
            check_fall(age + longest, at_last_whole_year + 1e-9, before)?;
        }
        for (out, log_survival) in survival.iter_mut().zip(form.log_survival(horizons.len())) {
            *out = libm::exp(log_survival);
        }
        Ok(())
    }

    /// The parts of log survival to `horizon` for a life aged `age` now, even past the curve's turn.
    pub fn survival_terms(
        &self,
        age: f64,
        horizon: f64,
        workspace: &mut [f64],
    ) -> Result<SurvivalTerms, Error> {
        check_life(age, &[horizon])?;
        let mut workspace = Workspace::new(workspace, self.workspace_len(1))?;
        let mut form = ClosedForm::new(self, 1, &mut workspace)?;
        form.follow(age, &[horizon]);
        let terms = form.terms(1).last().unwrap_or_default();
        check::result("log survival", terms.log_survival())?;
        Ok(terms)
    }
}

/// Checks an age and its horizons, and returns the last.
pub(super) fn check_life(age: f64, horizons: &[f64]) -> Result<f64, Error> {
    let end_of_life = AGE_COUNT as f64;
    between("the age", age, 0.0, end_of_life, "from 0 to 131")?;
    horizons.iter().enumerate().try_fold(0.0, |before, (index, &horizon)| {
        let expected = "at least 0 and any term before it, and end by age 131";
        between("the term", horizon, before, end_of_life - age, expected)
            .map_err(|error| if horizons.len() > 1 { error.at(Place::Index(index)) } else { error })
    })
}

/// Refuses a rise in log survival at `age`.
fn check_fall(age: f64, before: f64, after: f64) -> Result<(), Error> {
    let age = age as i32;
    check::result("log survival", after).map_err(|error| error.at(Place::Age(age)))?;
    if after <= before {
        Ok(())
    } else {
        Err(Error::ImproperCurve { age, probability: -libm::expm1(after - before) })
    }
}

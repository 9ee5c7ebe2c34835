//! The laws of survival where every shock is normal, from which prices follow without simulation.

use nalgebra::Vector2;

use super::affine::{Affine, take_exponents};
use super::diffusion::Diffusion;
use super::driver::{Driver, evaluate};
use super::motion::root;
use super::{ForwardModel, Shocks};
use crate::Error;
use crate::numerics::linear::dot;
use crate::workspace::Workspace;

/// A model in which the logarithm of every chance of survival is normal.
pub(crate) struct NormalModel<'a>(Affine<'a>);

impl<'a> ForwardModel<'a> {
    /// Whether every shock is normal and acts through the state, as in the surface model and in a
    /// hazard model without Gamma shocks or catastrophes.
    fn has_normal_shocks(&self) -> bool {
        let is_normal = |model: super::HazardModel| {
            model.catastrophe.is_none() && !matches!(model.shocks, Shocks::Gamma { .. })
        };
        !self.factors().is_empty() && self.hazard_model().is_none_or(is_normal)
    }

    pub(crate) fn normal(&self) -> Option<NormalModel<'a>> {
        self.affine().ok().filter(|_| self.has_normal_shocks()).map(NormalModel)
    }
}

impl NormalModel<'_> {
    /// Doubles of workspace for a curve of so many `terms`, quoted at `date`.
    pub(crate) const fn workspace_len(date: usize, terms: usize) -> usize {
        3 * (date + terms)
    }

    /// How many independent standard normal variables stand behind a quoted curve.
    pub(crate) fn dimensions(&self) -> usize {
        self.0.state_len()
    }

    /// Fills `hazards` with today's best estimate for a life that is aged `age` at `date`.
    pub(crate) fn best_hazards(&self, age: i32, date: usize, hazards: &mut [f64]) {
        if let Some(table) = self.0.table {
            hazards
                .iter_mut()
                .zip(table.cohort(age, date))
                .for_each(|(cell, hazard)| *cell = hazard);
        } else if let Some((diffusion, start)) = self.diffusions().next() {
            let curve = diffusion.curve(f64::from(age) - date as f64).skip(date);
            let mut logarithms = curve.map(|exponent| evaluate(&exponent, start.into()));
            let mut previous = logarithms.next().unwrap_or(0.0);
            for (hazard, logarithm) in hazards.iter_mut().zip(logarithms) {
                (*hazard, previous) = (previous - logarithm, logarithm);
            }
        }
    }

    /// The law of the curve quoted at `date` for a life then aged `age`: for each term from 1, a row
    /// of the mean of the logarithm of survival and its loadings on the normal variables.
    ///
    /// The terms lie within the model's ages.
    pub(crate) fn quoted_law(
        &self,
        age: i32,
        date: usize,
        rows: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let width = 1 + self.dimensions();
        let terms = rows.len() / width;
        let mut workspace = Workspace::new(workspace, Self::workspace_len(date, terms))?;
        self.0.quoted_curve(age, date, rows, take_exponents(&mut workspace, date + terms)?)?;
        for (index, (diffusion, start)) in self.diffusions().enumerate() {
            let motion = diffusion.year.repeated(date);
            let (mean, root) = (motion.state_map() * start, root(motion.state_covariance())?);
            for row in rows.chunks_exact_mut(width) {
                let slopes = &mut row[1 + 2 * index..][..2];
                let shift = dot(slopes, mean.as_slice());
                let loadings = root.tr_mul(&Vector2::from_row_slice(slopes));
                slopes.copy_from_slice(loadings.as_slice());
                row[0] += shift;
            }
        }
        Ok(())
    }

    /// Fills `variances` with those of the hazard that a life aged `age` will have met in all after
    /// 1, 2, ... years.
    pub(crate) fn survival_variances(&self, age: i32, variances: &mut [f64]) {
        variances.fill(0.0);
        for (diffusion, _) in self.diffusions() {
            let exponents = diffusion.curve(age.into()).skip(1);
            variances
                .iter_mut()
                .zip(exponents)
                .for_each(|(sum, exponent)| *sum += 2.0 * exponent[0]);
        }
    }

    /// For the hazard met at `age` in the year that starts at `date`: by how much its mean exceeds
    /// today's best estimate, and its variance.
    pub(crate) fn hazard_law(&self, age: i32, date: usize) -> (f64, f64) {
        self.diffusions().fold((0.0, 0.0), |(excess, variance), (diffusion, _)| {
            let (year, before) = (diffusion.year, diffusion.year.repeated(date));
            let weights = diffusion.factor.age_weights(f64::from(age + 1));
            let loads = year.integral_map().tr_mul(&weights);
            let own = loads.dot(&(before.state_covariance() * loads))
                + weights.dot(&(year.integral_covariance() * weights));
            let with_past =
                diffusion.factor.age_weights(age.into()).dot(&(before.cross_covariance() * loads));
            (excess + 0.5 * own + with_past, variance + own)
        })
    }

    fn diffusions(&self) -> impl Iterator<Item = (&Diffusion, Vector2<f64>)> {
        self.0.drivers.iter().filter_map(|driver| match driver {
            Driver::Diffusion(diffusion, start) => Some((diffusion, Vector2::from(*start))),
            _ => None,
        })
    }
}

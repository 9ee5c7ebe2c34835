//! The guaranteed annuity option (Zhu and Bauer, section 5).

use super::basket::{Basket, call_along};
use super::instrument::{Life, check_years, survival, years_from};
use super::{Price, Vasicek};
use crate::life::Span;
use crate::models::forward::NormalModel;
use crate::numerics::linear::scale;
use crate::workspace::Workspace;
use crate::{Error, check};

/// The right of a survivor to take a pure endowment as a life annuity, at a rate fixed today.
///
/// The annuity is paid yearly in arrears. The option's value is a markup: its price over that of
/// the endowment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AnnuityOption {
    /// The policyholder's age today.
    pub age: i32,
    /// Years to the end of the endowment.
    pub expiry: usize,
    /// The yearly annuity for a sum of 1; by default today's forward rate, which is at the money.
    pub guaranteed_rate: Option<f64>,
    /// The most payments of the annuity; by default it runs to the end of the table.
    pub payments: Option<usize>,
    /// The interest rates.
    pub rates: Vasicek,
}

impl AnnuityOption {
    /// The option at the money on a life annuity.
    pub const fn new(age: i32, expiry: usize, rates: Vasicek) -> Self {
        Self { age, expiry, guaranteed_rate: None, payments: None, rates }
    }

    pub(super) fn life(&self, ages: Span) -> Result<Life, Error> {
        self.rates.check()?;
        self.guaranteed_rate
            .map(|rate| check::positive("the guaranteed rate", rate))
            .transpose()?;
        let expiry =
            years_from(ages, self.age, Some(check_years("years to expiry", self.expiry)?))?;
        let years = expiry + years_from(ages, self.age + expiry as i32, self.payments)?;
        Ok(Life { age: self.age, start: 0, years, horizon: expiry })
    }
}

/// An option set against today's curves. Interest is integrated out exactly, path by path.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guarantee<'a> {
    expiry: usize,
    /// For each payment: its forward price if it were certain, and the deviation of its logarithm.
    payments: &'a [f64],
    deviations: &'a [f64],
    /// Today's chance of reaching the expiry.
    reaching: f64,
    /// The figures that need no mortality risk.
    certain: Price,
    /// Where the option starts to pay on the best estimate: a good start for any path's search.
    boundary: f64,
}

impl<'a> Guarantee<'a> {
    pub(super) const fn workspace_len(years: usize) -> usize {
        3 * years
    }

    /// `best` holds the best-estimate death probabilities from today.
    pub(super) fn new(
        option: &AnnuityOption,
        best: &[f64],
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let (expiry, rates) = (option.expiry, option.rates);
        let (before, after) = best.split_at(expiry);
        let (payments, deviations) = (workspace.take(after.len())?, workspace.take(after.len())?);
        let at_expiry = rates.bond(expiry as f64)?;
        for (years, (payment, deviation)) in (1..).zip(payments.iter_mut().zip(&mut *deviations)) {
            *payment = rates.bond((expiry + years) as f64)? / at_expiry;
            *deviation = rates.bond_deviation(expiry as f64, years as f64);
        }
        let reaching = survival(before).last().unwrap_or(1.0);
        check::positive("the chance of reaching the expiry", reaching)?;
        let annuity = survival(after).zip(&*payments).map(|(alive, payment)| alive * payment).sum();
        let best_estimate = check::positive("the forward value of the annuity", annuity)?;
        let rate = option.guaranteed_rate.unwrap_or(best_estimate.recip());
        scale(payments, rate);

        let certain = Price { best_estimate, guaranteed_rate: Some(rate), ..Price::default() };
        let mut guarantee = Self { expiry, payments, deviations, reaching, certain, boundary: 0.0 };
        let (value, boundary) = guarantee.call(after, workspace.take(after.len())?)?;
        (guarantee.certain.rates_only, guarantee.boundary) = (Some(value), boundary);
        Ok(guarantee)
    }

    /// The markup on a path with these death `probabilities`. `scratch` is at least as long.
    pub(super) fn markup(&self, probabilities: &[f64], scratch: &mut [f64]) -> Result<f64, Error> {
        let (before, after) = probabilities.split_at(self.expiry);
        let reaching = survival(before).last().unwrap_or(1.0);
        Ok(self.call(after, scratch)?.0 * reaching / self.reaching)
    }

    pub(super) fn price(&self, value: f64, standard_error: f64) -> Price {
        Price { value, standard_error, ..self.certain }
    }

    /// Weighting paths by survival keeps the loadings, and makes each mean today's forward value.
    pub(super) fn by_quadrature(
        &self,
        model: &NormalModel<'_>,
        age: i32,
        best: &[f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<Price, Error> {
        let (width, terms) = (1 + model.dimensions(), self.payments.len());
        let (law, rows) = (workspace.take(width * terms)?, workspace.take((width + 1) * terms)?);
        model.quoted_law(age + self.expiry as i32, self.expiry, law, workspace.rest())?;
        let both = rows.chunks_exact_mut(width + 1).zip(law.chunks_exact(width));
        for (index, ((row, law), alive)) in both.zip(survival(&best[self.expiry..])).enumerate() {
            (row[0], row[1]) = (self.payments[index] * alive, self.deviations[index]);
            row[2..].copy_from_slice(&law[1..]);
        }
        Ok(self.price(Basket::new(rows, width, workspace)?.call(1.0)?.value, 0.0))
    }

    /// The option's value at expiry for the `probabilities` then quoted, and its exercise boundary.
    fn call(&self, probabilities: &[f64], scratch: &mut [f64]) -> Result<(f64, f64), Error> {
        for ((mean, alive), payment) in
            scratch.iter_mut().zip(survival(probabilities)).zip(self.payments)
        {
            *mean = alive * payment;
        }
        let mut boundary = self.boundary;
        Ok((call_along(scratch, self.deviations, 1.0, &mut boundary)?.value, boundary))
    }
}

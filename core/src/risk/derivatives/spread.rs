//! The longevity call spread (Zhu and Bauer, section 6).

use super::Price;
use super::basket::Basket;
use super::instrument::{Life, check_years, estimate, survival, years_from};
use crate::life::{DiscountCurve, Span};
use crate::models::forward::NormalModel;
use crate::numerics::linear::dot;
use crate::numerics::real::{larger, smaller};
use crate::numerics::statistics::mean;
use crate::workspace::Workspace;
use crate::{Error, check};

/// Pays, at expiry, the part of an index that lies between two strikes.
///
/// The index is the value then quoted for an annuity of 1 a year in arrears. The spread's value is
/// its mean payoff, not discounted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CallSpread<'a> {
    /// The annuitant's age at expiry.
    pub age: i32,
    /// Years to expiry.
    pub expiry: usize,
    /// The strike from which the spread pays, as a multiple of the reference.
    pub attachment: f64,
    /// The strike from which it pays no more.
    pub exhaustion: f64,
    /// The level of the index that the strikes multiply; by default its mean.
    pub reference: Option<f64>,
    /// The most payments of the annuity; by default it runs to the end of the table.
    pub payments: Option<usize>,
    /// Today's curve, whose forward rates discount the annuity.
    pub discount: DiscountCurve<'a>,
}

impl<'a> CallSpread<'a> {
    /// The spread on a life annuity, with strikes that are multiples of the mean of the index.
    pub fn new(
        age: i32,
        expiry: usize,
        attachment: f64,
        exhaustion: f64,
        discount: DiscountCurve<'a>,
    ) -> Self {
        Self { age, expiry, attachment, exhaustion, reference: None, payments: None, discount }
    }

    pub(super) fn life(&self, ages: Span) -> Result<Life, Error> {
        check::positive("the attachment point", self.attachment)?;
        let is_above = self.exhaustion > self.attachment;
        check::that(
            "the exhaustion point",
            self.exhaustion,
            is_above,
            "above the attachment point",
        )?;
        self.reference.map(|level| check::positive("the reference level", level)).transpose()?;
        let expiry = check_years("years to expiry", self.expiry)?;
        Ok(Life {
            age: self.age,
            start: expiry,
            years: years_from(ages, self.age, self.payments)?,
            horizon: expiry,
        })
    }

    /// Fills `weights` with the value at expiry of 1 paid 1, 2, ... years later.
    pub(super) fn weigh(&self, weights: &mut [f64]) {
        let at_expiry = self.discount.factor(self.expiry as f64);
        for (date, weight) in (self.expiry + 1..).zip(weights) {
            *weight = self.discount.factor(date as f64) / at_expiry;
        }
    }

    /// The index on the death `probabilities` quoted at expiry.
    pub(super) fn index(weights: &[f64], probabilities: &[f64]) -> f64 {
        survival(probabilities).zip(weights).map(|(alive, weight)| alive * weight).sum()
    }

    pub(super) fn by_simulation(&self, best_estimate: f64, indices: &[f64]) -> Price {
        let mean = mean(indices);
        let [low, high] = self.strikes(mean);
        let chance = |strike| {
            indices.iter().filter(|&&index| index > strike).count() as f64 / indices.len() as f64
        };
        let chances = [chance(low), chance(high)];
        // Strikes that follow the sample mean are random too. The delta method adds their part.
        let follows = f64::from(u8::from(self.reference.is_none()));
        let slope = follows * (self.exhaustion * chances[1] - self.attachment * chances[0]);
        let payoff = |&index: &f64| smaller(larger(index - low, 0.0), high - low);
        let value = estimate(indices.iter().map(payoff)).0;
        let standard_error = estimate(indices.iter().map(|index| payoff(index) + slope * index)).1;
        Price { standard_error, ..self.price(value, best_estimate, mean, chances) }
    }

    pub(super) fn by_quadrature(
        &self,
        model: &NormalModel<'_>,
        best: &[f64],
        weights: &[f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<Price, Error> {
        let width = 1 + model.dimensions();
        let rows = workspace.take(width * best.len())?;
        model.quoted_law(self.age, self.expiry, rows, workspace.rest())?;
        let mut mean = 0.0;
        for (row, weight) in rows.chunks_exact_mut(width).zip(weights) {
            row[0] = weight * libm::exp(row[0] + 0.5 * dot(&row[1..], &row[1..]));
            mean += row[0];
        }
        let strikes = self.strikes(check::result("the mean of the index", mean)?);
        let mut basket = Basket::new(rows, model.dimensions(), workspace)?;
        let (low, high) = (basket.call(strikes[0])?, basket.call(strikes[1])?);
        Ok(self.price(
            low.value - high.value,
            Self::index(weights, best),
            mean,
            [low.chance, high.chance],
        ))
    }

    fn strikes(&self, mean: f64) -> [f64; 2] {
        [self.attachment, self.exhaustion].map(|multiple| multiple * self.reference.unwrap_or(mean))
    }

    fn price(&self, value: f64, best_estimate: f64, mean: f64, chances: [f64; 2]) -> Price {
        Price {
            value,
            best_estimate,
            mean: Some(mean),
            present_value: Some(value * self.discount.factor(self.expiry as f64)),
            trigger_probability: Some(chances[0]),
            exhaustion_probability: Some(chances[1]),
            ..Price::default()
        }
    }
}

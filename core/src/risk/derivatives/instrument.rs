//! What can be priced, and what a price says.

use super::{AnnuityOption, CallSpread, Hedge};
use crate::life::Span;
use crate::limits::MAX_YEARS;
use crate::models::{Basis, FittedModel};
use crate::{Error, check};

/// A longevity derivative.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Instrument<'a> {
    /// A call spread on a future annuity value.
    CallSpread(CallSpread<'a>),
    /// A guaranteed annuity option.
    AnnuityOption(AnnuityOption),
    /// A q-forward, a survivor forward, a longevity swap or a longevity bond.
    Hedge(Hedge<'a>),
}

/// A price for a notional of 1. A figure that the instrument does not have is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Price {
    /// The value, as each instrument defines it.
    pub value: f64,
    /// Its standard error from simulation; 0 by quadrature.
    pub standard_error: f64,
    /// The underlying figure on today's best estimate: the index of a spread, the rate of a
    /// forward, the floating leg of a swap or a bond, or the forward annuity of an annuity option.
    pub best_estimate: f64,
    /// The mean of that figure, without a price of risk. An annuity option has none.
    pub mean: Option<f64>,
    /// The value of a spread, discounted from its expiry.
    pub present_value: Option<f64>,
    /// The chance that a spread pays anything.
    pub trigger_probability: Option<f64>,
    /// The chance that a spread pays in full.
    pub exhaustion_probability: Option<f64>,
    /// The yearly annuity that an annuity option guarantees for a sum of 1.
    pub guaranteed_rate: Option<f64>,
    /// The value of an annuity option if mortality were certain.
    pub rates_only: Option<f64>,
    /// The fixed rate of a forward, or the premium of a swap, at which it is worth nothing.
    pub fair_rate: Option<f64>,
}

/// The years of one cohort's life that an instrument depends on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Life {
    /// The age in the first of those years.
    pub(super) age: i32,
    /// How many years from today that is.
    pub(super) start: usize,
    pub(super) years: usize,
    /// How many years from today are realised when the last payment is fixed.
    pub(super) horizon: usize,
}

impl Life {
    /// Each age, and how many years from today it is reached.
    pub(super) fn cells(&self) -> impl Iterator<Item = (i32, usize)> {
        (self.age..).zip(self.start..self.start + self.years)
    }

    pub(super) fn last_age(&self) -> i32 {
        self.age + self.years as i32 - 1
    }
}

impl Instrument<'_> {
    /// Checks the terms against the ages that `model` has on `basis`.
    pub(super) fn life(&self, model: &dyn FittedModel, basis: &Basis<'_>) -> Result<Life, Error> {
        let is_covered = basis.population < model.populations();
        check::that(
            "the population",
            basis.population as f64,
            is_covered,
            "one of the model's, from 0",
        )?;
        let ages = basis.ages(model);
        match self {
            Self::CallSpread(spread) => spread.life(ages),
            Self::AnnuityOption(option) => option.life(ages),
            Self::Hedge(hedge) => hedge.life(ages),
        }
    }
}

/// Checks a number of years to an expiry. Half the limit leaves room for the life that follows.
pub(super) fn check_years(what: &'static str, years: usize) -> Result<usize, Error> {
    check::at_least(what, years, 1)?;
    check::at_most(what, years, MAX_YEARS / 2).map(|()| years)
}

/// The `years` asked for from `age`, which must lie within `ages`; by default all that are left.
pub(super) fn years_from(ages: Span, age: i32, years: Option<usize>) -> Result<usize, Error> {
    let left = ages.len() - ages.position(age).ok_or(ages.refuse_age(age.into()))?;
    let years = years.unwrap_or(left);
    check::at_least("years of payments", years, 1)?;
    if years <= left { Ok(years) } else { Err(ages.refuse_age(f64::from(age - 1) + years as f64)) }
}

/// The chances of surviving 1, 2, ... years with these death `probabilities`.
pub(super) fn survival(probabilities: &[f64]) -> impl Iterator<Item = f64> {
    probabilities.iter().scan(1.0, |alive, probability| {
        *alive *= 1.0 - probability;
        Some(*alive)
    })
}

/// The mean of a figure over the paths, and the standard error of that mean.
pub(super) fn estimate(figures: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let count = figures.len() as f64;
    let mean = figures.clone().sum::<f64>() / count;
    let squares: f64 = figures.map(|figure| (figure - mean) * (figure - mean)).sum();
    (mean, libm::sqrt(squares / (count - 1.0) / count))
}

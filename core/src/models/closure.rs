//! Closing a model's table above its oldest age with the law of Kannisto (Thatcher et al. 1998).
//!
//! The force of mortality follows `logit mu(x) = logit mu(top) + slope (x - top)`. One slope
//! serves all years, and each year's curve starts from that year's own rate at the top age, so
//! the table has no step at the join and improves above it as the top age does.

use crate::life::{Span, probability_from_rate, rate_from_probability};
use crate::{Error, Place};

/// Nobody survives this age under the closure.
pub(super) const CLOSING_AGE: i32 = 120;
/// How many of the model's oldest ages set the slope.
const SLOPE_AGES: usize = 15;

pub(super) struct Closure {
    fitted_len: usize,
    /// Rise of the logit of the force of mortality per year of age.
    slope: f64,
}

impl Closure {
    /// Takes the slope by least squares from the oldest of one year's `probabilities` at `ages`.
    pub(super) fn new(ages: Span, probabilities: &[f64]) -> Result<Self, Error> {
        let fitted_len = ages.len();
        if ages.last >= CLOSING_AGE {
            return Ok(Self { fitted_len, slope: 0.0 });
        }
        // The logit exists only for rates below 1, and is ruled by noise close to it.
        let points = || {
            let rates = probabilities.iter().map(|&q| rate_from_probability(q)).enumerate().rev();
            let usable = rates.filter(|&(_, rate)| rate > 0.0 && rate < 0.9).take(SLOPE_AGES);
            usable.map(|(position, rate)| (position as f64, libm::log(rate / (1.0 - rate))))
        };
        let mean_age = points().map(|(age, _)| age).sum::<f64>() / points().count() as f64;
        let covariance: f64 = points().map(|(age, logit)| (age - mean_age) * logit).sum();
        let variance: f64 = points().map(|(age, _)| (age - mean_age) * (age - mean_age)).sum();
        let slope = covariance / variance;
        if slope > 0.0 {
            Ok(Self { fitted_len, slope })
        } else {
            let reason = "Kannisto closure needs rates that rise over the model's oldest ages";
            Err(Error::Infeasible { reason, place: Place::Age(ages.last) })
        }
    }

    /// Fills one year's probabilities above the model's ages, and makes the last one 1.
    pub(super) fn extend(&self, probabilities: &mut [f64]) {
        let (fitted, closed) = probabilities.split_at_mut(self.fitted_len);
        let top = fitted[self.fitted_len - 1];
        let top_rate = rate_from_probability(top);
        let growth = libm::exp(self.slope);
        let mut odds = top_rate / (1.0 - top_rate);
        for probability in closed {
            odds *= growth;
            // The law's rates stay below 1; one already past that is held. So is a faulty one,
            // for the reader of the table to report.
            let is_on_law = (0.0..1.0).contains(&top_rate);
            *probability =
                if is_on_law { probability_from_rate(1.0 / (1.0 + 1.0 / odds)) } else { top };
        }
        probabilities[probabilities.len() - 1] = 1.0;
    }
}

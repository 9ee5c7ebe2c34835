//! Woolhouse's formula (1869): frequent payments from the values at whole years.
//!
//! It is applied to each policy year in turn, with that year's own discount, survival and level
//! of benefit. For a level annuity the corrections cancel down to the familiar ones at its two
//! ends; a deferred one is corrected only by what it is worth when it starts.

use super::{Summation, Valuation};
use crate::life::payments::INSTANT;
use crate::life::{Contract, Timing};
use crate::{Error, Place, check};

impl Valuation<'_> {
    /// The present value of an annuity's payments from the start of `year` on.
    pub(super) fn woolhouse(&self, contract: &Contract, year: u32) -> Result<f64, Error> {
        let horizon = self.checked_horizon(contract)?;
        let Contract { deferral, guarantee, term, .. } = *contract;
        let past = if f64::from(year) > deferral { f64::from(year) - deferral } else { 0.0 };
        if [term.unwrap_or(0.0), guarantee, past].iter().any(|&years| years != libm::floor(years)) {
            let reason = "Woolhouse's formula needs whole policy years";
            return Err(Error::Unsupported { reason });
        }
        let period = match contract.timing {
            Timing::Continuous => 0.0,
            _ => 1.0 / f64::from(contract.per_year),
        };
        let shift =
            0.5 * if contract.timing == Timing::Arrears { 1.0 + period } else { 1.0 - period };
        let bend = (1.0 - period * period) / 12.0;

        let mut value = self.exact_value_from(&contract.for_term(guarantee), year)?;
        let first = if past > guarantee { past } else { guarantee };
        for policy_year in (first as u32..term.map_or(u32::MAX, |term| term as u32)).map(f64::from)
        {
            let start = deferral + policy_year;
            if start > horizon + INSTANT {
                break;
            }
            let (opening, closing) = (self.endowment(start)?, self.endowment(start + 1.0)?);
            let payments =
                opening.0 - shift * (opening.0 - closing.0) - bend * (opening.1 - closing.1);
            value += contract.level(policy_year) * payments;
        }
        if value < 0.0 {
            let reason = "mortality is too heavy for three terms of Woolhouse's formula";
            return Err(Error::Infeasible { reason, place: Place::Nowhere });
        }
        check::result("the value", value)
    }

    /// The value of 1 due after `years` and, for three terms, how fast it falls with `years`.
    fn endowment(&self, years: f64) -> Result<(f64, f64), Error> {
        let (factor, survival) = (self.discount.factor(years), self.lives.survival(years)?);
        let fall = match self.summation {
            Summation::Woolhouse3 => {
                survival * self.discount.force(years) + self.lives.smooth_density(years)?
            }
            _ => 0.0,
        };
        Ok((factor * survival, factor * fall))
    }
}

//! Values, cash flows, premiums and reserves of contracts on one life or two.

mod lives;
mod woolhouse;

pub use lives::Status;

use lives::Lives;

use super::payments::{Event, INSTANT, Payment, Schedule};
use super::{Contract, DiscountCurve, Kind, SurvivalCurve, Timing};
use crate::limits::MAX_YEARS;
use crate::{Error, Place, check};

/// How an annuity that is paid more often than yearly is summed. Assurances are always exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Summation {
    /// Payment by payment.
    #[default]
    Exact,
    /// From yearly values, by the first two terms of Woolhouse's formula.
    Woolhouse2,
    /// By its first three terms, which take in the forces of interest and mortality.
    Woolhouse3,
}

/// Lives and a discount curve, on which any [`Contract`] can be valued.
///
/// ```
/// use makeham::life::{Contract, DiscountCurve, Law, Timing, Valuation};
///
/// // The Standard Ultimate Survival Model of Dickson, Hardy and Waters, at 5%.
/// let life = Law::makeham(0.00022, 2.7e-6, 1.124)?.curve(65.0)?;
/// let valuation = Valuation::new(&life, DiscountCurve::flat(0.05)?);
/// let annuity = valuation.value(&Contract::annuity(Timing::Advance))?;
/// assert!((annuity - 13.5498).abs() < 5e-5);
/// # Ok::<(), makeham::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Valuation<'a> {
    lives: Lives<'a>,
    discount: DiscountCurve<'a>,
    summation: Summation,
}

impl<'a> Valuation<'a> {
    /// Values on one `life`.
    pub fn new(life: &'a dyn SurvivalCurve, discount: DiscountCurve<'a>) -> Self {
        Self { lives: Lives::one(life), discount, summation: Summation::Exact }
    }

    /// Values on the `status` of the first life and an independent `second`.
    #[must_use]
    pub fn with_second_life(self, second: &'a dyn SurvivalCurve, status: Status) -> Self {
        Self { lives: self.lives.and(second, status), ..self }
    }

    /// Uses `summation` for values, premiums and reserves. Cash flows and durations stay exact.
    #[must_use]
    pub fn with_summation(self, summation: Summation) -> Self {
        Self { summation, ..self }
    }

    /// The expected present value of `contract`.
    pub fn value(&self, contract: &Contract) -> Result<f64, Error> {
        self.value_from(contract, 0)
    }

    /// The Macaulay duration: the mean time of payment in years, weighted by present value.
    ///
    /// It is `None` for a contract that is worth nothing.
    pub fn duration(&self, contract: &Contract) -> Result<Option<f64>, Error> {
        let factor = |payment: &Payment| self.discount.factor(payment.time);
        let value = self.sum(contract, factor)?;
        let moment = self.sum(contract, |payment| payment.time * factor(payment))?;
        Ok((value > 0.0).then(|| moment / value))
    }

    /// Adds the expected payments of `amount` of `contract`, undiscounted, to `by_year`.
    ///
    /// The first entry is the first year. A payment in advance counts in the year that it opens,
    /// any other in the year that it closes. Returns how many years have payments; it is an error
    /// if `by_year` is shorter, and [`CASH_FLOW_YEARS`](Self::CASH_FLOW_YEARS) always suffice.
    pub fn add_cash_flows(
        &self,
        contract: &Contract,
        amount: f64,
        by_year: &mut [f64],
    ) -> Result<usize, Error> {
        check::finite("the amount", amount)?;
        let mut years = 0;
        self.for_each(contract, |payment, (chance, less)| {
            let expected = amount * payment.amount * (chance - less);
            if check::result("the cash flow", expected)? != 0.0 {
                years = years.max(payment.year() + 1);
                if let Some(flow) = by_year.get_mut(payment.year()) {
                    *flow += expected;
                }
            }
            Ok(())
        })?;
        check::length("the list of cash flows", by_year.len().min(years), years).map(|()| years)
    }

    /// No contract pays after this many years: the longest deferral, then the longest term.
    pub const CASH_FLOW_YEARS: usize = 2 * MAX_YEARS + 1;

    /// The yearly amount of the annuity `premiums` that is worth as much as `benefit`.
    ///
    /// Premiums for a reversionary annuity are paid while both lives are alive, and for a
    /// continuing one while the first is.
    pub fn net_premium(&self, benefit: &Contract, premiums: &Contract) -> Result<f64, Error> {
        let income = self.premiums_from(premiums, 0)?;
        if income <= 0.0 {
            let reason = "no premium is expected to be paid";
            return Err(Error::Infeasible { reason, place: Place::Nowhere });
        }
        check::result("the net premium", self.value(benefit)? / income)
    }

    /// The prospective reserve after `year` whole years, if every life is then alive: what is
    /// still to come of `benefit`, less `premium` a year on the terms of `premiums`.
    ///
    /// It stands after that date's payments in arrears, and before those in advance and a
    /// maturity. Later payments are discounted at the curve's forward rates.
    pub fn reserve(
        &self,
        benefit: &Contract,
        premiums: &Contract,
        premium: f64,
        year: u32,
    ) -> Result<f64, Error> {
        check::finite("the premium", premium)?;
        let later = Self { lives: self.lives.given_alive_at(year.into())?, ..*self };
        let net =
            later.value_from(benefit, year)? - premium * later.premiums_from(premiums, year)?;
        check::result("the reserve", net / self.discount.factor(year.into()))
    }

    fn premiums_from(&self, premiums: &Contract, year: u32) -> Result<f64, Error> {
        if premiums.kind != Kind::Annuity {
            return Err(Error::Unsupported { reason: "premiums must be an annuity" });
        }
        Self { lives: self.lives.payers(), ..*self }.value_from(premiums, year)
    }

    /// The present value of the payments from the start of `year` on.
    fn value_from(&self, contract: &Contract, year: u32) -> Result<f64, Error> {
        let is_within_years = contract.per_year > 1 || contract.timing == Timing::Continuous;
        if self.summation != Summation::Exact && contract.kind == Kind::Annuity && is_within_years {
            return self.woolhouse(contract, year);
        }
        self.exact_value_from(contract, year)
    }

    fn exact_value_from(&self, contract: &Contract, year: u32) -> Result<f64, Error> {
        self.sum(contract, |payment| {
            let is_maturing = contract.matures()
                && matches!(payment.event, Event::Alive(time) if time + INSTANT >= year.into());
            let is_to_come = payment.year() >= year as usize || is_maturing;
            if is_to_come { self.discount.factor(payment.time) } else { 0.0 }
        })
    }

    /// The expected total of the payments, each times its `weight`.
    fn sum(&self, contract: &Contract, weight: impl Fn(&Payment) -> f64) -> Result<f64, Error> {
        let mut total = Total::default();
        self.for_each(contract, |payment, (chance, less)| {
            let worth = payment.amount * weight(&payment);
            total.add(worth * chance);
            if less != 0.0 {
                total.add(-worth * less);
            }
            Ok(())
        })?;
        check::result("the value", total.value())
    }

    fn for_each(
        &self,
        contract: &Contract,
        mut visit: impl FnMut(Payment, (f64, f64)) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let horizon = self.checked_horizon(contract)?;
        Schedule { contract, horizon, smooth_until: &|years| self.lives.smooth_until(years) }
            .for_each(|payment| visit(payment, self.lives.chance(payment.event)?))
    }

    fn checked_horizon(&self, contract: &Contract) -> Result<f64, Error> {
        contract.check()?;
        self.lives.check(contract)?;
        let horizon = self.lives.horizon();
        let is_span = (0.0..=MAX_YEARS as f64).contains(&horizon);
        check::that("the survival curve's horizon", horizon, is_span, "from 0 to 500 years")
    }
}

/// A sum that carries its rounding errors along (Knuth's two-sum).
///
/// Ten million policies then add up to the cent, and terms that cancel do so exactly.
#[derive(Clone, Copy, Debug, Default)]
pub struct Total {
    sum: f64,
    lost: f64,
}

impl Total {
    /// Adds `term`.
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        let added = sum - self.sum;
        self.lost += (self.sum - (sum - added)) + (term - added);
        self.sum = sum;
    }

    /// The sum so far.
    pub fn value(&self) -> f64 {
        self.sum + self.lost
    }
}

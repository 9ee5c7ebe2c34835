//! A contract's value as a weighted sum of whole-year survival probabilities.

use super::Contract;
use super::curve::checked_age;
use super::payments::{Event, INSTANT, Schedule};
use crate::limits::MAX_YEARS;
use crate::{Error, check};

impl Contract {
    /// Adds to `weights` this contract's weights on survival from the last birthday before `age`.
    ///
    /// Under uniform deaths, survival is linear in the probabilities `S(k)` of surviving `k` whole
    /// years from that birthday. So for any table the value of `amount` is exactly
    /// `sum of weights[k] * S(k)`, divided by the chance `1 - f q` of reaching the fraction `f` of
    /// `age`. Policies of one cohort can be added up once, and valued on any number of tables.
    ///
    /// `weights` has one entry more than the table has death probabilities; nobody is alive after
    /// the last. `factor` is what 1 paid at a time is worth: [`DiscountCurve::factor`] for a
    /// present value, 1 for the expected payments, or 0 before some date to leave those out.
    ///
    /// ```
    /// use makeham::life::{Contract, DiscountCurve};
    ///
    /// let discount = DiscountCurve::flat(0.25)?;
    /// let mut weights = [0.0; 3];
    /// Contract::default().add_weights(65.0, 100.0, |time| discount.factor(time), &mut weights)?;
    /// assert_eq!(weights.map(f64::round), [0.0, 80.0, 64.0]);
    /// # Ok::<(), makeham::Error>(())
    /// ```
    ///
    /// [`DiscountCurve::factor`]: super::DiscountCurve::factor
    pub fn add_weights(
        &self,
        age: f64,
        amount: f64,
        factor: impl Fn(f64) -> f64,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        self.check()?;
        check::finite("the amount", amount)?;
        check::at_least("weights", weights.len(), 2)?;
        check::at_most("weights", weights.len(), MAX_YEARS)?;
        let fraction = checked_age(age)? - libm::floor(age);
        let schedule = Schedule {
            contract: self,
            horizon: (weights.len() - 1) as f64 - fraction,
            smooth_until: &|time| libm::floor(fraction + time + INSTANT) + 1.0 - fraction,
        };
        schedule.for_each(|payment| {
            let worth = amount * payment.amount * factor(payment.time);
            check::result("the discounted payment", worth)?;
            match payment.event {
                Event::Alive(time) => add_survival(weights, fraction + time, worth),
                Event::DiesBetween(start, end) => {
                    add_survival(weights, fraction + start, worth);
                    add_survival(weights, fraction + end, -worth);
                }
                Event::DiesAt(time) => {
                    if let Some([this, next, ..]) = weights.get_mut((fraction + time) as usize..) {
                        (*this, *next) = (*this + worth, *next - worth);
                    }
                }
            }
            Ok(())
        })
    }
}

/// Shares `worth` between the birthdays on either side of `since_birthday`.
fn add_survival(weights: &mut [f64], since_birthday: f64, worth: f64) {
    let year = since_birthday as usize;
    let part = since_birthday - year as f64;
    match weights.get_mut(year..) {
        Some([this, next, ..]) => {
            *this += worth * (1.0 - part);
            *next += worth * part;
        }
        Some([last]) if part <= INSTANT => *last += worth,
        _ => {}
    }
}

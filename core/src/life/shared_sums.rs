//! Valuing many annuities a year at a time, from sums along the discount curve that they share.
//!
//! Under uniform deaths, survival is linear between two birthdays. All the instalments between
//! them therefore need only two numbers: the sum of their discount factors, and the first moment
//! of those in time. Both are differences of running sums that depend on no life and no policy.

use super::curve::checked_age;
use super::payments::INSTANT;
use super::{Contract, DiscountCurve, Kind, LifeCurve, Timing, Valuation, WithinYear};
use crate::limits::AGE_COUNT;
use crate::workspace::Workspace;
use crate::{Error, check};

/// The months between instalments for which sums are kept.
const STRIDES: [usize; 6] = [1, 2, 3, 4, 6, 12];
/// The months covered: the longest table, and the year in which its last payment falls.
const MONTHS: usize = 12 * (AGE_COUNT + 2);
const MONTH: f64 = 1.0 / 12.0;
/// The sums run back from the far end, so they lose digits if discount factors grow past this.
const LARGEST_FACTOR: f64 = 16.0;

/// A discount curve prepared for a book of policies.
///
/// An annuity with 1, 2, 3, 4, 6 or 12 payments a year, on a table with uniform deaths, costs a few
/// operations for each year of life, whatever its exact age, term, guarantee and escalation. On a
/// curve that is not flat, its deferral must be whole months. Any other contract is summed payment
/// by payment. Either way the result is that of [`Valuation::value`], to rounding.
///
/// ```
/// use makeham::life::{Contract, DiscountCurve, LifeTable, SharedSums, Total, WithinYear};
///
/// let table = LifeTable::new(98, &[0.3, 0.4, 1.0])?;
/// let at_98 = table.curve(98.0, WithinYear::UniformDeaths)?.into();
/// let mut workspace = vec![0.0; SharedSums::WORKSPACE_LEN];
/// let sums = SharedSums::new(DiscountCurve::flat(0.03)?, &mut workspace)?;
/// let mut total = Total::default();
/// for (age, amount) in [(98.1, 1200.0), (98.75, 800.0)] {
///     total.add(amount * sums.value(&at_98, age, &Contract::default().paid(12))?);
/// }
/// assert!(total.value() > 2000.0);
/// # Ok::<(), makeham::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SharedSums<'a> {
    discount: DiscountCurve<'a>,
    /// For each stride and month: the sum of the factors from there on, and their moment about
    /// that month, in years. Empty if the sums would be inaccurate.
    sums: &'a [[f64; 2]],
}

/// One contract's values on one curve, over the ages at which no instalment passes a birthday.
///
/// There, the value times the survivors to the age is linear in the age.
#[derive(Clone, Copy, Debug)]
pub struct MonthOfValues {
    birthday: f64,
    /// The part of the deferral that is less than a month, in years.
    delay: f64,
    /// Years from the birthday to month 0, where `sum` holds.
    middle: f64,
    /// The death probability in the year of age.
    q: f64,
    sum: f64,
    slope: f64,
}

impl MonthOfValues {
    /// The very bits of [`SharedSums::value`] at `age`, if that lies in the month.
    #[inline]
    pub fn at(&self, age: f64) -> Option<f64> {
        let fraction = age - self.birthday;
        let origin = fraction + self.delay;
        let is_inside =
            (0.0..1.0).contains(&fraction) && middle_of_month(origin) == Some(self.middle);
        let survivors = WithinYear::UniformDeaths.survival(self.q, fraction);
        is_inside.then(|| (self.sum + self.slope * (origin - self.middle)) / survivors)
    }
}

/// The middle of the month that holds `years`; none near its ends, where instalments meet birthdays.
#[inline]
fn middle_of_month(years: f64) -> Option<f64> {
    let middle = (f64::from((12.0 * years) as u32) + 0.5) * MONTH;
    ((years - middle).abs() < 0.5 * MONTH - 4.0 * INSTANT).then_some(middle)
}

/// An annuity's instalments, as months from the valuation date.
struct Instalments<'a> {
    sums: &'a [[f64; 2]],
    stride: usize,
    first: usize,
    /// The first that is not guaranteed.
    contingent: usize,
    /// The first that is not made.
    end: usize,
    /// The part of the deferral that is less than a month, in years.
    delay: f64,
    /// Years from the last birthday to month 0, and to the end of the deferral.
    origin: f64,
    vesting: f64,
    /// The first instalment, and its yearly growth.
    level: f64,
    growth: f64,
}

impl<'a> SharedSums<'a> {
    /// Doubles of workspace for [`SharedSums::new`].
    pub const WORKSPACE_LEN: usize = 2 * STRIDES.len() * MONTHS + MONTHS;

    /// Takes the sums along `discount`.
    pub fn new(discount: DiscountCurve<'a>, workspace: &'a mut [f64]) -> Result<Self, Error> {
        let mut workspace = Workspace::new(workspace, Self::WORKSPACE_LEN)?;
        let factors = workspace.take(MONTHS)?;
        for (month, factor) in factors.iter_mut().enumerate() {
            *factor = discount.factor(month as f64 / 12.0);
        }
        if !factors.iter().all(|&factor| factor <= LARGEST_FACTOR) {
            return Ok(Self { discount, sums: &[] });
        }
        let (sums, _) = workspace.take(2 * STRIDES.len() * MONTHS)?.as_chunks_mut();
        for (stride, sums) in STRIDES.into_iter().zip(sums.chunks_exact_mut(MONTHS)) {
            for month in (0..MONTHS).rev() {
                let [later, moment] = sums.get(month + stride).copied().unwrap_or_default();
                sums[month] = [factors[month] + later, moment + stride as f64 / 12.0 * later];
            }
        }
        Ok(Self { discount, sums })
    }

    /// The value of `contract` on a life aged exactly `age`.
    ///
    /// `curve` is that of any life with the same age last birthday, so one serves them all.
    pub fn value(&self, curve: &LifeCurve, age: f64, contract: &Contract) -> Result<f64, Error> {
        Ok(self.value_with_month(curve, age, contract)?.0)
    }

    /// The same, with the values at the neighbouring ages where those come at no cost.
    pub fn value_with_month(
        &self,
        curve: &LifeCurve,
        age: f64,
        contract: &Contract,
    ) -> Result<(f64, Option<MonthOfValues>), Error> {
        if let LifeCurve::Table(table) = curve
            && table.within_year() == WithinYear::UniformDeaths
            && let Some(mut instalments) = self.instalments(contract, age)?
        {
            let (survivors, reaching_age) = (table.rows(), table.survivors_at(age)?);
            // Summing at the middle of the month gives the same bits whichever age in it asks.
            let middle = middle_of_month(instalments.origin);
            if let Some(middle) = middle {
                instalments.origin = middle;
                instalments.vesting = middle + (contract.deferral - instalments.delay);
            }
            let (mut sum, mut slope) = (0.0, 0.0);
            instalments.for_each_weight(survivors.len() - 1, |year, whole, elapsed| {
                let (alive, q) = survivors[year];
                sum += alive * (whole - q * elapsed);
                slope -= alive * q * whole;
            });
            let (birthday, delay, q) = (f64::from(age as u32), instalments.delay, survivors[0].1);
            let month =
                middle.map(|middle| MonthOfValues { birthday, delay, middle, q, sum, slope });
            let value = month.and_then(|month| month.at(age)).unwrap_or(sum / reaching_age);
            return Ok((check::result("the value", value)?, month));
        }
        Ok((Valuation::new(&*curve.at_age(age)?, self.discount).value(contract)?, None))
    }

    /// What [`Contract::add_weights`] does with this curve's discount factors.
    pub fn add_weights(
        &self,
        contract: &Contract,
        age: f64,
        amount: f64,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        match self.instalments(contract, age)? {
            Some(instalments) if (2..=AGE_COUNT + 1).contains(&weights.len()) => {
                check::finite("the amount", amount)?;
                instalments.for_each_weight(weights.len() - 1, |year, whole, elapsed| {
                    weights[year] += amount * (whole - elapsed);
                    if let Some(next) = weights.get_mut(year + 1) {
                        *next += amount * elapsed;
                    }
                });
                weights.iter().try_for_each(|&weight| check::result("a weight", weight).map(drop))
            }
            _ => contract.add_weights(age, amount, |time| self.discount.factor(time), weights),
        }
    }

    /// The contract's instalments, if the sums cover them.
    fn instalments(&self, contract: &Contract, age: f64) -> Result<Option<Instalments<'a>>, Error> {
        contract.check()?;
        let fraction = checked_age(age)? - f64::from(age as u32);
        let per_year = contract.per_year as usize;
        let position = STRIDES.iter().position(|stride| stride * per_year == 12);
        let sums = position.and_then(|position| self.sums.chunks_exact(MONTHS).nth(position));
        let (Some(sums), Kind::Annuity, Timing::Advance | Timing::Arrears) =
            (sums, contract.kind, contract.timing)
        else {
            return Ok(None);
        };
        let deferred_months = (12.0 * (contract.deferral + INSTANT)) as usize;
        // At a flat rate, a part of a month moves every payment alike.
        let delay = contract.deferral - deferred_months as f64 / 12.0;
        let delay_factor = match self.discount.is_flat() {
            _ if delay.abs() <= 1e-13 => 1.0,
            true => self.discount.factor(delay),
            false => return Ok(None),
        };
        let stride = 12 / per_year;
        let first = deferred_months + if contract.timing == Timing::Arrears { stride } else { 0 };
        let after = |years| first + stride * contract.payments_within(years) as usize;
        let contingent = if contract.guarantee > 0.0 { after(contract.guarantee) } else { first };
        Ok((contingent < MONTHS).then(|| Instalments {
            sums,
            stride,
            first,
            contingent,
            end: contract.term.map_or(usize::MAX, after),
            delay,
            origin: fraction + delay,
            vesting: fraction + contract.deferral,
            level: delay_factor / f64::from(contract.per_year),
            growth: 1.0 + contract.escalation,
        }))
    }
}

impl Instalments<'_> {
    /// Shows `visit` the payments in each year of age since the last birthday, for a table of
    /// `years`: their present value, and the same weighted by the part of that year gone by.
    #[inline]
    fn for_each_weight(&self, years: usize, mut visit: impl FnMut(usize, f64, f64)) {
        let (mut month, mut level) = (self.first, self.level);
        let mut next_rise = if self.growth == 1.0 { usize::MAX } else { self.first + 12 };
        // The instalments from `month` up to `stop` or the next rise, with their moment.
        let mut run = |month: &mut usize, stop: usize| {
            let (start, stop) = (*month, stop.min(next_rise));
            let ([sum, moment], [later, later_moment]) = (self.sums[start], self.sums[stop]);
            let width = f64::from((stop - start) as u32) * MONTH;
            let sums = (level * (sum - later), level * (moment - later_moment - width * later));
            if stop == next_rise {
                (level, next_rise) = (level * self.growth, stop + 12);
            }
            *month = stop;
            sums
        };
        let mut certain = 0.0;
        while month < self.contingent {
            certain += run(&mut month, self.contingent).0;
        }
        if certain != 0.0 && self.vesting <= years as f64 + INSTANT {
            let year = self.vesting as usize;
            let part = if year == years { 0.0 } else { self.vesting - year as f64 };
            visit(year, certain, certain * part);
        }

        let since_birthday = |month: usize| self.origin + f64::from(month as u32) * MONTH;
        let mut year = (since_birthday(month) + INSTANT) as usize;
        let to_birthday = (year + 1) as f64 - INSTANT - since_birthday(month);
        let strides = (12.0 * to_birthday) as usize / self.stride + 1;
        // The first instalment on or after the next birthday.
        let mut boundary = month + self.stride * strides.min(12 / self.stride);
        while year < years && month < self.end {
            let part = since_birthday(month) - f64::from(year as u32);
            let (sum, moment) = run(&mut month, boundary.min(self.end));
            visit(year, sum, part * sum + moment);
            if month == boundary {
                (year, boundary) = (year + 1, boundary + 12);
            }
        }
        // Those whom a short table leaves alive are paid at the very moment that it ends.
        if year == years && month < self.end && since_birthday(month) <= years as f64 + INSTANT {
            let stop = month + self.stride;
            visit(years, run(&mut month, stop).0, 0.0);
        }
    }
}

//! Instruments whose payments are linear in mortality: forwards, swaps and bonds.
//!
//! Each date's forward rate is the mean of its index moved against the hedger by `λ √t` standard
//! deviations. `λ` is a yearly Sharpe ratio; for a random walk this is a constant market price of risk.

use super::Price;
use super::instrument::{Life, check_years, estimate, survival, years_from};
use crate::life::{DiscountCurve, Span};
use crate::models::forward::NormalModel;
use crate::numerics::linear::{add_scaled, dot, scale};
use crate::{Error, check};

/// What a [`Hedge`] pays its holder, who fears that lives will be longer than expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HedgeKind {
    /// At maturity, a fixed rate less the death probability at the age in the year then ending.
    QForward,
    /// At maturity, the share of a cohort still alive less a fixed rate.
    SurvivorForward,
    /// Each year, the share of a cohort still alive less today's best estimate of it with a premium.
    Swap,
    /// Each year, the share of a cohort still alive.
    Bond,
}

/// A q-forward, a survivor forward, a longevity swap or a longevity bond. Its value is today's.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Hedge<'a> {
    /// What it pays.
    pub kind: HedgeKind,
    /// The age of the cohort today; for a q-forward, the age whose death probability is the index.
    pub age: i32,
    /// Years to the last payment. A swap or a bond without one runs to the end of the table.
    pub maturity: Option<usize>,
    /// The fixed rate of a forward, by default the best estimate; or the premium of a swap, by
    /// default 0, where 0.02 adds 2% to each fixed payment.
    pub fixed: Option<f64>,
    /// The market price of longevity risk, as a yearly Sharpe ratio; by default 0.
    pub price_of_risk: f64,
    /// Today's interest rates.
    pub discount: DiscountCurve<'a>,
}

impl<'a> Hedge<'a> {
    /// The instrument struck at the best estimate, with no price of risk.
    pub fn new(
        kind: HedgeKind,
        age: i32,
        maturity: Option<usize>,
        discount: DiscountCurve<'a>,
    ) -> Self {
        Self { kind, age, maturity, fixed: None, price_of_risk: 0.0, discount }
    }

    pub(super) fn life(&self, ages: Span) -> Result<Life, Error> {
        let price = self.price_of_risk;
        check::that("the market price of risk", price, price.abs() <= 10.0, "from -10 to 10")?;
        match (self.kind, self.fixed) {
            (_, None) => {}
            (HedgeKind::Bond, _) => {
                return Err(Error::Unsupported { reason: "a bond has no fixed leg" });
            }
            (HedgeKind::Swap, Some(premium)) => {
                _ = check::that("the premium", premium, premium > -1.0, "above -1")?
            }
            (_, Some(rate)) => _ = check::probability("the fixed rate", rate)?,
        }
        if self.is_forward() && self.maturity.is_none() {
            return Err(Error::Unsupported { reason: "a forward needs a maturity" });
        }
        if let (HedgeKind::QForward, Some(maturity)) = (self.kind, self.maturity) {
            let horizon = check_years("years to maturity", maturity)?;
            return Ok(Life {
                age: self.age,
                start: horizon - 1,
                years: years_from(ages, self.age, Some(1))?,
                horizon,
            });
        }
        let years = years_from(ages, self.age, self.maturity)?;
        Ok(Life { age: self.age, start: 0, years, horizon: years })
    }

    /// On how many dates the instrument pays. The last is the horizon.
    pub(super) fn dates(&self, life: &Life) -> usize {
        if self.is_forward() { 1 } else { life.years }
    }

    /// Fills `indices` with the index on each date, given the death `probabilities` of the life.
    pub(super) fn indices(&self, probabilities: &[f64], indices: &mut [f64]) {
        if self.kind == HedgeKind::QForward {
            return indices.copy_from_slice(probabilities);
        }
        let paid = survival(probabilities).skip(probabilities.len() - indices.len());
        indices.iter_mut().zip(paid).for_each(|(index, alive)| *index = alive);
    }

    /// `outcomes` has a row of indices for each path, and `moments` room for two rows.
    pub(super) fn by_simulation(
        &self,
        legs: &Legs<'_>,
        outcomes: &[f64],
        moments: &mut [f64],
    ) -> Result<Price, Error> {
        let (means, deviations) = moments.split_at_mut(legs.best.len());
        let paths = outcomes.chunks_exact(means.len());
        paths.clone().for_each(|path| add_scaled(means, 1.0, path));
        scale(means, (paths.len() as f64).recip());
        for path in paths.clone() {
            for ((squares, index), mean) in deviations.iter_mut().zip(path).zip(&*means) {
                *squares += (index - mean) * (index - mean);
            }
        }
        deviations
            .iter_mut()
            .for_each(|squares| *squares = libm::sqrt(*squares / (paths.len() - 1) as f64));
        let price = self.price(legs, means, deviations)?;

        // By the delta method, a path at a gap from the mean moves a deviation by gap² / 2 of it.
        for (deviation, loading) in deviations.iter_mut().zip(self.loadings(legs)) {
            *deviation = if *deviation > 0.0 { 0.5 * loading / *deviation } else { 0.0 };
        }
        let influence = |path: &[f64]| {
            let dates = path.iter().zip(&*means).zip(&*deviations).zip(legs.factors);
            dates
                .map(|(((index, mean), bend), factor)| {
                    factor * (index - mean) * (1.0 + bend * (index - mean))
                })
                .sum()
        };
        Ok(Price { standard_error: estimate(paths.map(influence)).1, ..price })
    }

    /// Every index is lognormal, or 1 less a lognormal. `moments` has an entry for each year.
    pub(super) fn in_closed_form(
        &self,
        model: &NormalModel<'_>,
        life: &Life,
        legs: &Legs<'_>,
        moments: &mut [f64],
    ) -> Result<Price, Error> {
        let deviation = |mean: f64, variance| mean * libm::sqrt(libm::expm1(variance));
        if self.kind == HedgeKind::QForward {
            let (excess, variance) = model.hazard_law(self.age, life.start);
            let mean = legs.best[0] - (1.0 - legs.best[0]) * libm::expm1(0.5 * variance - excess);
            return self.price(legs, &[mean], &[deviation(1.0 - mean, variance)]);
        }
        model.survival_variances(self.age, &mut moments[..life.years]);
        let spreads = &mut moments[life.years - legs.best.len()..life.years];
        spreads
            .iter_mut()
            .zip(legs.best)
            .for_each(|(spread, &mean)| *spread = deviation(mean, *spread));
        self.price(legs, legs.best, spreads)
    }

    fn is_forward(&self) -> bool {
        matches!(self.kind, HedgeKind::QForward | HedgeKind::SurvivorForward)
    }

    /// 1 if the holder gains from a high index, and -1 if from a low one.
    fn side(&self) -> f64 {
        if self.kind == HedgeKind::QForward { -1.0 } else { 1.0 }
    }

    /// The standard deviations by which each date's forward rate exceeds its mean.
    fn loadings(&self, legs: &Legs<'_>) -> impl Iterator<Item = f64> {
        (legs.first_date..).map(|date| self.side() * self.price_of_risk * libm::sqrt(date as f64))
    }

    fn price(&self, legs: &Legs<'_>, means: &[f64], deviations: &[f64]) -> Result<Price, Error> {
        let dates = means.iter().zip(deviations).zip(self.loadings(legs));
        let mut forwards = dates.map(|((mean, deviation), loading)| mean + loading * deviation);
        let (value, best_estimate, mean, fair_rate);
        if self.is_forward() {
            let forward = forwards.next().unwrap_or(f64::NAN);
            check::probability("the forward rate at this price of risk", forward)?;
            (best_estimate, mean, fair_rate) = (legs.best[0], means[0], Some(forward));
            value = self.side() * legs.factors[0] * (forward - self.fixed.unwrap_or(best_estimate));
        } else {
            let floating: f64 =
                forwards.zip(legs.factors).map(|(forward, factor)| forward * factor).sum();
            (best_estimate, mean) = (dot(legs.best, legs.factors), dot(means, legs.factors));
            let is_swap = self.kind == HedgeKind::Swap;
            fair_rate = is_swap.then(|| floating / best_estimate - 1.0);
            value = if is_swap {
                floating - (1.0 + self.fixed.unwrap_or(0.0)) * best_estimate
            } else {
                floating
            };
        }
        Ok(Price { value, best_estimate, mean: Some(mean), fair_rate, ..Price::default() })
    }
}

/// A hedge's dates of payment, set against today's curves.
#[derive(Clone, Copy, Debug)]
pub(super) struct Legs<'a> {
    first_date: usize,
    /// For each date: the index on the best estimate, and the discount factor.
    best: &'a [f64],
    factors: &'a [f64],
}

impl<'a> Legs<'a> {
    /// `storage` has two entries for each date.
    pub(super) fn new(
        hedge: &Hedge<'_>,
        life: &Life,
        probabilities: &[f64],
        storage: &'a mut [f64],
    ) -> Self {
        let (best, factors) = storage.split_at_mut(hedge.dates(life));
        let first_date = life.horizon + 1 - best.len();
        hedge.indices(probabilities, best);
        for (date, factor) in (first_date..).zip(&mut *factors) {
            *factor = hedge.discount.factor(date as f64);
        }
        Self { first_date, best, factors }
    }
}

//! A book as weights on each cohort's survival, and its value on any table.

use super::StandardFormula;
use crate::life::{DiscountCurve, Grid, Span};
use crate::limits::MAX_POPULATIONS;
use crate::models::{Basis, Rebase, Scenario};
use crate::numerics::real::smaller;
use crate::{Error, Place, check};

/// The policies of a [`BookBuilder`](super::BookBuilder), ready for any scenario.
#[derive(Clone)]
pub struct Book<'a> {
    pub(super) rebase: Rebase<'a>,
    pub(super) basis: Basis<'a>,
    /// A [row](row_len) for each population and fitted age.
    weights: &'a [f64],
    /// The best-estimate value of each population.
    values: [f64; MAX_POPULATIONS],
    /// The ages that have a policy, and the most years that any depends on.
    pub(super) reach: (Span, usize),
    /// The discount curve and the expected payments by year, whatever their sign.
    pub(super) run_off: Option<(DiscountCurve<'a>, &'a [f64])>,
    standard_formula: StandardFormula,
}

impl<'a> Book<'a> {
    pub(super) fn new(
        rebase: Rebase<'a>,
        basis: Basis<'a>,
        weights: &'a [f64],
        run_off: Option<(DiscountCurve<'a>, &'a [f64])>,
        standard_formula: StandardFormula,
    ) -> Result<Self, Error> {
        let ages = rebase.model().extent().ages();
        let reach = (Span::new(ages.last, ages.first), 1);
        let mut book = Self {
            rebase,
            basis,
            weights,
            values: [0.0; MAX_POPULATIONS],
            reach,
            run_off,
            standard_formula,
        };
        for population in 0..book.populations() {
            for (age, weights) in book.cohorts(population) {
                let (ages, years) = book.reach;
                book.reach = (
                    Span::new(ages.first.min(age), ages.last.max(age)),
                    years.max(weights.len() - 1),
                );
                book.values[population] +=
                    weighted_survival(weights, rebase.best_cohort(population, age));
            }
        }
        check::result("the book's value", book.value())?;
        check::result("the standard formula", standard_formula.aggregate())?;
        Ok(book)
    }

    /// The same weights on the best estimate of another model of the same extent.
    pub(super) fn moved_to<'b>(&self, rebase: Rebase<'b>) -> Result<Book<'b>, Error>
    where
        'a: 'b,
    {
        for population in 0..self.populations() {
            for (age, weights) in self.cohorts(population) {
                rebase.check_cohort(population, age, weights.len() - 1)?;
            }
        }
        Book::new(rebase, self.basis, self.weights, None, StandardFormula::default())
    }

    /// How many populations the model has.
    pub fn populations(&self) -> usize {
        self.rebase.model().populations()
    }

    /// The best-estimate present value.
    pub fn value(&self) -> f64 {
        self.values().iter().sum()
    }

    /// The best-estimate present value in each population.
    pub fn values(&self) -> &[f64] {
        &self.values[..self.populations()]
    }

    /// Whether any policy belongs to `population`.
    pub fn covers(&self, population: usize) -> bool {
        population < self.populations() && self.cohorts(population).next().is_some()
    }

    /// The losses under the Solvency II shocks.
    pub fn standard_formula(&self) -> StandardFormula {
        self.standard_formula
    }

    /// The loss if every death probability is multiplied by `factor(age, year)`, up to 1.
    ///
    /// This is the loss of a [threat](crate::risk::tail::Threat).
    pub fn loss_under(&self, factor: impl Fn(i32, i32) -> f64) -> Result<f64, Error> {
        let first_year = self.rebase.extent().years().first;
        let mut loss = 0.0;
        for (population, best_value) in self.values().iter().enumerate() {
            let mut value = 0.0;
            for (age, weights) in self.cohorts(population) {
                let cells = (age..).zip(first_year..).take(weights.len() - 1);
                for (age, year) in cells.clone() {
                    check::non_negative("the factor on the death probability", factor(age, year))
                        .map_err(|error| error.at(Place::Cell { age, year }))?;
                }
                let best = self.rebase.best_cohort(population, age).zip(cells);
                value += weighted_survival(
                    weights,
                    best.map(|(q, (age, year))| stressed(q, factor(age, year))),
                );
            }
            loss += value - best_value;
        }
        check::result("the loss", loss)
    }

    /// As [`loss_under`](Self::loss_under), with the `factors` of a table.
    ///
    /// Earlier ages and years than the table's are left alone, and later ones take its last.
    pub fn loss_under_table(&self, factors: Grid<&[f64]>) -> Result<f64, Error> {
        let (ages, years) = (factors.extent().ages(), factors.extent().years());
        self.loss_under(|age, year| {
            factors.get(age.min(ages.last), year.min(years.last)).unwrap_or(1.0)
        })
    }

    /// Writes each population's loss in `scenario`, and says whether the book met a negative rate.
    ///
    /// The scenario's tables have the model's ages and start in its first projected year.
    pub fn losses_in(&self, scenario: &Scenario<'_>, losses: &mut [f64]) -> Result<bool, Error> {
        check::length("the list of losses", losses.len(), self.populations())?;
        let (fitted, mut has_negative_rate) = (self.rebase.model().extent(), false);
        for (population, loss) in losses.iter_mut().enumerate() {
            let table = scenario.table(population)?;
            let (ages, first_year) = (table.extent().ages(), table.extent().years().first);
            if ages != fitted.ages() || first_year != fitted.years().last + 1 {
                return Err(Error::Unsupported { reason: "the scenario is of another model" });
            }
            let mut value = 0.0;
            for (age, weights) in self.cohorts(population) {
                let probabilities = self.rebase.cohort(table, population, age);
                value += weighted_survival(
                    weights,
                    probabilities.inspect(|&q| has_negative_rate |= q < 0.0),
                );
            }
            *loss = check::result("the loss", value - self.values[population])
                .map_err(|error| error.at(Place::Path(scenario.path())))?;
        }
        Ok(has_negative_rate)
    }

    /// Each age of `population` that has a policy, with its weights up to the last that counts.
    pub(super) fn cohorts(
        &self,
        population: usize,
    ) -> impl Iterator<Item = (i32, &'a [f64])> + use<'a> {
        let ages = self.rebase.model().extent().ages();
        let rows = self.weights.chunks_exact(row_len(self.rebase.extent().ages()));
        let rows = ages.iter().zip(rows.skip(population * ages.len()));
        rows.filter(|(_, row)| row[0] > 0.0).map(|(age, row)| (age, &row[1..=row[0] as usize]))
    }
}

/// A cohort's row holds how many weights count, then one for each birthday within the `ages`.
pub(super) fn row_len(ages: Span) -> usize {
    ages.len() + 2
}

/// `sum over k of weights[k] S(k)`, where `S` follows these one-year death `probabilities`.
#[inline]
pub(super) fn weighted_survival(weights: &[f64], probabilities: impl Iterator<Item = f64>) -> f64 {
    let (mut value, mut survival) = (weights[0], 1.0);
    for (weight, q) in weights[1..].iter().zip(probabilities) {
        survival *= 1.0 - q;
        value += weight * survival;
    }
    value
}

/// `q` times `factor`, up to 1. The certain death that closes a table stays certain.
pub(super) fn stressed(q: f64, factor: f64) -> f64 {
    if q == 1.0 { q } else { smaller(q * factor, 1.0) }
}

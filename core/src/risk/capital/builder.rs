//! From policies to weights on each cohort's survival.

use super::book::{Book, row_len, weighted_survival};
use super::groups::Groups;
use super::standard_formula::StandardFormula;
use crate::life::{Contract, DiscountCurve, SharedSums, Span, TableCurve, Valuation, WithinYear};
use crate::limits::{AGE_COUNT, MAX_POLICIES};
use crate::models::{Basis, FittedModel, Rebase};
use crate::numerics::real::larger;
use crate::workspace::Workspace;
use crate::{Error, check};

/// A contract on one life.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Policy {
    /// Which of the model's populations the life belongs to, from 0.
    pub population: usize,
    /// The exact age at the valuation date.
    pub age: f64,
    /// The yearly payment or the sum assured; negative for money received, such as premiums.
    pub amount: f64,
    /// The terms.
    pub contract: Contract,
}

impl Policy {
    /// A policy in population 0.
    pub const fn new(age: f64, amount: f64, contract: Contract) -> Self {
        Self { population: 0, age, amount, contract }
    }
}

/// Takes in any number of policies, in memory that does not grow past 65,536 distinct ones.
pub struct BookBuilder<'a> {
    groups: Groups<'a>,
    sums: Sums<'a>,
    basis: Basis<'a>,
    policies: usize,
}

/// What the valued policies add up to.
struct Sums<'a> {
    rebase: Rebase<'a>,
    discount: DiscountCurve<'a>,
    discounted: SharedSums<'a>,
    weights: &'a mut [f64],
    cash_flows: &'a mut [f64],
    has_run_off: bool,
    standard_formula: StandardFormula,
}

impl<'a> BookBuilder<'a> {
    /// Doubles of workspace for a book of about so many `policies`. More may be added.
    pub fn workspace_len(
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        policies: usize,
    ) -> Result<usize, Error> {
        let rebase = Rebase::workspace_len(model, basis, basis.ages(model).len())?;
        Ok(rebase
            + weights_len(model, basis)
            + SharedSums::WORKSPACE_LEN
            + Valuation::CASH_FLOW_YEARS
            + Groups::workspace_len(policies))
    }

    /// An empty book. The basis applies to every population; each policy names its own.
    pub fn new(
        model: &'a dyn FittedModel,
        basis: &Basis<'a>,
        discount: DiscountCurve<'a>,
        policies: usize,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let years = basis.ages(model).len();
        let mut workspace =
            Workspace::new(workspace, Self::workspace_len(model, basis, policies)?)?;
        let sums = Sums {
            rebase: Rebase::new(
                model,
                basis,
                years,
                workspace.take(Rebase::workspace_len(model, basis, years)?)?,
            )?,
            discount,
            discounted: SharedSums::new(discount, workspace.take(SharedSums::WORKSPACE_LEN)?)?,
            weights: workspace.take(weights_len(model, basis))?,
            cash_flows: workspace.take(Valuation::CASH_FLOW_YEARS)?,
            has_run_off: false,
            standard_formula: StandardFormula::default(),
        };
        Ok(Self {
            groups: Groups::new(policies, &mut workspace)?,
            sums,
            basis: *basis,
            policies: 0,
        })
    }

    /// Also follows the book's run-off, which [`risk_margin`](super::risk_margin()) needs. Call it before `add`.
    #[must_use]
    pub fn with_run_off(mut self) -> Self {
        self.sums.has_run_off = self.policies == 0;
        self
    }

    /// Adds a policy. Its life must be of an age that the model was fitted to.
    pub fn add(&mut self, policy: &Policy) -> Result<(), Error> {
        let model = self.sums.rebase.model();
        let is_covered = policy.population < model.populations();
        check::that(
            "the population",
            policy.population as f64,
            is_covered,
            "one of the model's, from 0",
        )?;
        let ages = model.extent().ages();
        if check::non_negative("the age", policy.age)? >= f64::from(ages.last + 1)
            || policy.age < ages.first.into()
        {
            return Err(ages.refuse_age(policy.age));
        }
        check::finite("the amount", policy.amount)?;
        policy.contract.check()?;
        self.policies += 1;
        check::at_most("policies", self.policies, MAX_POLICIES)?;
        while !self.groups.add(policy) {
            self.value_groups()?;
        }
        Ok(())
    }

    /// The finished book.
    pub fn finish(mut self) -> Result<Book<'a>, Error> {
        check::at_least("policies", self.policies, 1)?;
        self.value_groups()?;
        let Sums { rebase, discount, weights, cash_flows, has_run_off, standard_formula, .. } =
            self.sums;
        let run_off = has_run_off.then_some((discount, &*cash_flows));
        Book::new(rebase, self.basis, weights, run_off, standard_formula)
    }

    fn value_groups(&mut self) -> Result<(), Error> {
        self.groups.drain().try_for_each(|group| self.sums.add(&group))
    }
}

impl Sums<'_> {
    fn add(&mut self, policy: &Policy) -> Result<(), Error> {
        let (age, ages) = (policy.age as i32, self.rebase.extent().ages());
        let best = self.rebase.best_cohort(policy.population, age);
        let mut weights = [0.0; AGE_COUNT + 1];
        let weights = &mut weights[..=Span::new(age, ages.last).len()];
        self.discounted.add_weights(&policy.contract, policy.age, policy.amount, weights)?;
        let years = weights.iter().rposition(|&weight| weight != 0.0).unwrap_or(0).max(1);
        let weights = &mut weights[..=years];

        let fitted_ages = self.rebase.model().extent().ages();
        let cohort = policy.population * fitted_ages.len() + (age - fitted_ages.first) as usize;
        let row = &mut self.weights[cohort * row_len(ages)..];
        if weights.len() as f64 > row[0] {
            self.rebase.check_cohort(policy.population, age, years)?;
        }
        condition_on_age(weights, policy.age - f64::from(age), best.clone());
        self.standard_formula.add_policy(weights, best.clone());
        row[0] = larger(row[0], weights.len() as f64);
        row[1..].iter_mut().zip(weights).for_each(|(sum, weight)| *sum += *weight);
        if self.has_run_off {
            let curve = TableCurve::new(policy.age, best.take(years), WithinYear::UniformDeaths)?;
            let valuation = Valuation::new(&curve, self.discount);
            valuation.add_cash_flows(&policy.contract, policy.amount.abs(), self.cash_flows)?;
        }
        Ok(())
    }
}

/// Makes weights from the last birthday describe a life known to be alive a `fraction` later.
///
/// The value is then a ratio, `sum w S / (1 - f q)`. It is kept exactly at the best estimate, and to
/// first order in the scenario's change of that first `q`.
fn condition_on_age(
    weights: &mut [f64],
    fraction: f64,
    mut best: impl Iterator<Item = f64> + Clone,
) {
    if fraction > 0.0 {
        let all_years = best.clone();
        let alive = 1.0 - fraction * best.next().unwrap_or(0.0);
        weights.iter_mut().for_each(|weight| *weight /= alive);
        let value = weighted_survival(weights, all_years);
        weights[0] += value * (1.0 - (1.0 - fraction) / alive);
        weights[1] -= value * fraction / alive;
    }
}

fn weights_len(model: &dyn FittedModel, basis: &Basis<'_>) -> usize {
    model.populations() * model.extent().ages().len() * row_len(basis.ages(model))
}

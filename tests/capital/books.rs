//! Books and measurements that the tests share.

use std::ops::{Range, RangeInclusive};

use makeham::Error;
use makeham::life::{Contract, DiscountCurve};
use makeham::models::{Basis, Closing, FittedModel};
use makeham::risk::capital::{Book, BookBuilder, Method, Outcome, Plan, Policy, Simulation};
use makeham::risk::tail::TailMeasures;

/// A book, with what it was built on.
pub(crate) struct Held<'a> {
    pub(crate) model: &'a dyn FittedModel,
    pub(crate) basis: Basis<'a>,
    pub(crate) book: Book<'a>,
}

impl<'a> Held<'a> {
    pub(crate) fn new(
        model: &'a dyn FittedModel,
        basis: Basis<'a>,
        rate: f64,
        policies: &[Policy],
    ) -> Result<Self, Error> {
        let memory = vec![f64::NAN; BookBuilder::workspace_len(model, &basis, 16)?].leak();
        let mut builder =
            BookBuilder::new(model, &basis, DiscountCurve::flat(rate)?, 16, memory)?.with_run_off();
        policies.iter().try_for_each(|policy| builder.add(policy))?;
        Ok(Self { model, basis, book: builder.finish()? })
    }

    pub(crate) fn plan(&self, method: Method) -> Plan<'static> {
        let mut plan = Plan::new(self.model);
        plan.method = method;
        plan
    }

    pub(crate) fn measure(&self, plan: &Plan) -> Result<(Vec<TailMeasures>, Outcome), Error> {
        let mut measures = vec![TailMeasures::default(); plan.levels.len()];
        let mut workspace = vec![f64::NAN; plan.workspace_len(self.model, &self.basis)?];
        let outcome = self.book.measure(plan, &mut measures, &mut workspace)?;
        Ok((measures, outcome))
    }

    pub(crate) fn judgement_workspace(&self, plan: &Plan) -> Vec<f64> {
        vec![f64::NAN; plan.judgement_workspace_len(self.model, &self.basis).unwrap()]
    }

    pub(crate) fn losses(&self, simulation: &Simulation, paths: Range<u64>) -> Vec<f64> {
        let mut workspace =
            vec![f64::NAN; simulation.workspace_len(self.model, &self.basis).unwrap()];
        let mut losses = Vec::new();
        let keep = &mut |rows: &[f64]| {
            losses.extend(rows);
            Ok(())
        };
        self.book.for_each_loss(simulation, paths, &mut workspace, keep).unwrap();
        losses
    }
}

/// The basis whose table stops with the model's ages.
pub(crate) fn unclosed() -> Basis<'static> {
    let mut basis = Basis::default();
    basis.closing = Closing::None;
    basis
}

pub(crate) fn annuities(ages: RangeInclusive<i32>, amount: f64) -> Vec<Policy> {
    ages.map(|age| Policy::new(age.into(), amount, Contract::default())).collect()
}

/// Term assurances to age 65.
pub(crate) fn assurances(ages: RangeInclusive<i32>, amount: f64) -> Vec<Policy> {
    let contract = |age| Contract::assurance().for_term(f64::from(65 - age));
    ages.map(|age| Policy::new(age.into(), amount, contract(age))).collect()
}

//! The arguments that every function of capital shares, read and turned into a book.

use makeham::life::WithinYear;
use makeham::models::{Basis, Model};
use makeham::risk::capital::{self, Book, BookBuilder, Method, Plan};
use makeham::risk::tail::{MAX_THREATS, Threat};
use makeham::{Error, Place};

use super::keys::*;
use crate::support::{
    BasisSettings, Failure, Setting, check_length, count, input, open_model, split_workspace,
};
use crate::valuation::{Discounting, Policies, Policy};

/// A C array: its pointer and its length.
pub(super) type Array<T> = (*const T, i32);

/// The threats among the settings.
pub(super) struct Threats {
    threats: [Threat; MAX_THREATS],
    losses: usize,
    probabilities: usize,
}

impl Threats {
    pub(super) fn new() -> Self {
        Self {
            threats: [Threat { loss: 0.0, probability: 0.0 }; MAX_THREATS],
            losses: 0,
            probabilities: 0,
        }
    }

    /// Takes `setting` if it has a threat's key.
    pub(super) fn accept(&mut self, setting: Setting) -> Result<bool, Failure> {
        let is_loss = match setting.key {
            MKH_CAPITAL_THREAT_LOSS => true,
            MKH_CAPITAL_THREAT_PROBABILITY => false,
            _ => return Ok(false),
        };
        let given = if is_loss { &mut self.losses } else { &mut self.probabilities };
        let threat =
            self.threats.get_mut(*given).ok_or(setting.refuse("of one of at most 64 threats"))?;
        *(if is_loss { &mut threat.loss } else { &mut threat.probability }) = setting.value;
        *given += 1;
        Ok(true)
    }

    pub(super) fn list(&self) -> Result<&[Threat], Failure> {
        check_length("the list of threats' probabilities", self.probabilities, self.losses)?;
        Ok(&self.threats[..self.losses])
    }
}

pub(super) struct Request<'a> {
    pub(super) model: Model<'a>,
    policies: Policies<'a>,
    terms: &'a [f64],
    basis: BasisSettings,
    defaults: Policy,
    discounting: Discounting,
    /// All but its levels and threats.
    plan: Plan<'static>,
    /// Of the value at risk, then of the expected shortfall.
    levels: [f64; 2],
    threats: Threats,
    pub(super) cost_of_capital: Option<f64>,
}

impl Request<'_> {
    pub(super) unsafe fn read(
        model: Array<f64>,
        policies: Array<f64>,
        columns: Array<i32>,
        terms: Array<f64>,
        settings: Array<f64>,
    ) -> Result<Self, Failure> {
        const METHODS: [(i32, Method); 2] = [
            (MKH_CAPITAL_SIMULATION, Method::Simulation),
            (MKH_CAPITAL_QUADRATURE, Method::Quadrature),
        ];
        let model = open_model(model.0, model.1)?;
        let (mut plan, mut threats, mut cost_of_capital) =
            (Plan::new(&*model), Threats::new(), None);
        let (mut defaults, mut discounting) = (Policy::default(), Discounting::default());
        let mut levels = [plan.levels[0], plan.levels[1]];
        let basis = BasisSettings::read_with(settings.0, settings.1, |setting| {
            match setting.key {
                MKH_CAPITAL_SCENARIOS => plan.scenarios = setting.count()?,
                MKH_CAPITAL_SEED => plan.simulation.seed = setting.seed()?,
                MKH_CAPITAL_HORIZON => plan.simulation.horizon = setting.count()?,
                MKH_CAPITAL_METHOD => plan.method = setting.choice(&METHODS)?,
                MKH_CAPITAL_VAR_LEVEL => levels[0] = setting.value,
                MKH_CAPITAL_ES_LEVEL => levels[1] = setting.value,
                MKH_CAPITAL_COST_OF_CAPITAL => cost_of_capital = Some(setting.value),
                _ if threats.accept(setting)?
                    || defaults.accept(setting)?
                    || discounting.accept(setting) => {}
                _ => return Err(setting.unknown()),
            }
            Ok(())
        })?;
        if basis.within_year != WithinYear::UniformDeaths {
            return Err(Error::Unsupported {
                reason: "capital takes deaths to be uniform within each year of age",
            }
            .into());
        }
        let policies = Policies::read(policies.0, policies.1, columns.0, columns.1)?;
        let terms = input("terms", terms.0, terms.1)?;
        Ok(Self {
            model,
            policies,
            terms,
            basis,
            defaults,
            discounting,
            plan,
            levels,
            threats,
            cost_of_capital,
        })
    }

    pub(super) fn basis(&self) -> Basis<'_> {
        self.basis.basis()
    }

    pub(super) fn plan(&self) -> Result<Plan<'_>, Failure> {
        let mut plan = self.plan;
        (plan.levels, plan.threats) = (&self.levels, self.threats.list()?);
        Ok(plan)
    }

    /// The workspace of [`book`](Self::book), with `scratch` more for what is done with it.
    pub(super) fn workspace_len(&self, scratch: usize) -> Result<usize, Failure> {
        let book = BookBuilder::workspace_len(&*self.model, &self.basis(), self.policies.len())?;
        Ok(self.discounting.workspace_len(self.terms).saturating_add(book).saturating_add(scratch))
    }

    /// The book, and the `scratch` doubles of `workspace` that it leaves.
    pub(super) unsafe fn book<'b>(
        &'b self,
        populations: Array<i32>,
        rates: Array<f64>,
        scratch: usize,
        workspace: &'b mut [f64],
    ) -> Result<(Book<'b>, &'b mut [f64]), Failure> {
        let populations = input("populations", populations.0, populations.1)?;
        if !populations.is_empty() {
            check_length("populations", populations.len(), self.policies.len())?;
        }
        let (kept, scratch) = split_workspace(workspace, self.workspace_len(0)?, scratch)?;
        let (for_curve, for_book) = kept.split_at_mut(self.discounting.workspace_len(self.terms));
        let discount =
            self.discounting.curve(self.terms, input("rates", rates.0, rates.1)?, for_curve)?;
        let basis = self.basis();
        let mut builder =
            BookBuilder::new(&*self.model, &basis, discount, self.policies.len(), for_book)?;
        if self.cost_of_capital.is_some() {
            builder = builder.with_run_off();
        }
        for row in 0..self.policies.len() {
            let mut policy = single_life(&self.policies.get(row, &self.defaults)?)?;
            policy.population = populations
                .get(row)
                .map_or(Ok(basis.population), |&own| count("a population", own))?;
            builder.add(&policy).map_err(|error| match error {
                Error::InvalidInput { place: Place::Nowhere, .. } => error.at(Place::Index(row)),
                _ => error,
            })?;
        }
        Ok((builder.finish()?, scratch))
    }
}

fn single_life(policy: &Policy) -> Result<capital::Policy, Error> {
    let reason = if policy.second_life()?.is_some() {
        "capital takes policies on one life only"
    } else if policy.mortality != 0 {
        "capital has no other_mortality: give each policy's population in `populations`"
    } else {
        return Ok(capital::Policy::new(policy.age, policy.amount, policy.contract));
    };
    Err(Error::Unsupported { reason })
}

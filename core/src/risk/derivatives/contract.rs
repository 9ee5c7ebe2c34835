//! An instrument set against today's best estimate: all that both ways of pricing start from.

use super::annuity_option::Guarantee;
use super::basket::{Basket, MAX_DIMENSIONS};
use super::hedge::Legs;
use super::instrument::{Life, estimate};
use super::{CallSpread, Hedge, Instrument, Price};
use crate::models::forward::NormalModel;
use crate::workspace::Workspace;
use crate::{Error, check};

#[derive(Clone, Copy, Debug)]
pub(super) struct Contract<'a> {
    pub(super) life: Life,
    /// The best-estimate death probabilities of the life.
    best: &'a [f64],
    payoff: Payoff<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Payoff<'a> {
    /// With the weight of each payment in the index.
    Spread(CallSpread<'a>, &'a [f64]),
    Option(Guarantee<'a>),
    Hedge(Hedge<'a>, Legs<'a>),
}

impl<'a> Contract<'a> {
    pub(super) const fn workspace_len(life: &Life) -> usize {
        Guarantee::workspace_len(life.years)
    }

    pub(super) fn new(
        instrument: &Instrument<'a>,
        life: Life,
        best: &'a [f64],
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let payoff = match *instrument {
            Instrument::CallSpread(spread) => {
                let weights = workspace.take(life.years)?;
                spread.weigh(weights);
                Payoff::Spread(spread, weights)
            }
            Instrument::AnnuityOption(option) => {
                Payoff::Option(Guarantee::new(&option, best, workspace)?)
            }
            Instrument::Hedge(hedge) => {
                let storage = workspace.take(2 * hedge.dates(&life))?;
                Payoff::Hedge(hedge, Legs::new(&hedge, &life, best, storage))
            }
        };
        Ok(Self { life, best, payoff })
    }

    /// Writes what one path gives, from the death `probabilities` of the life on it.
    pub(super) fn outcome(
        &self,
        probabilities: &[f64],
        outcome: &mut [f64],
        scratch: &mut [f64],
    ) -> Result<(), Error> {
        match &self.payoff {
            Payoff::Spread(_, weights) => outcome[0] = CallSpread::index(weights, probabilities),
            Payoff::Option(guarantee) => outcome[0] = guarantee.markup(probabilities, scratch)?,
            Payoff::Hedge(hedge, _) => hedge.indices(probabilities, outcome),
        }
        Ok(())
    }

    pub(super) fn by_simulation(
        &self,
        outcomes: &[f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<Price, Error> {
        finite(match &self.payoff {
            Payoff::Spread(spread, weights) => {
                spread.by_simulation(CallSpread::index(weights, self.best), outcomes)
            }
            Payoff::Option(guarantee) => {
                let (value, standard_error) = estimate(outcomes.iter().copied());
                guarantee.price(value, standard_error)
            }
            Payoff::Hedge(hedge, legs) => {
                hedge.by_simulation(legs, outcomes, workspace.take(2 * hedge.dates(&self.life))?)?
            }
        })
    }

    pub(super) const fn quadrature_workspace_len(life: &Life) -> usize {
        let curve = NormalModel::workspace_len(life.horizon, life.years);
        (2 * MAX_DIMENSIONS + 1) * life.years + curve + Basket::workspace_len(life.years)
    }

    pub(super) fn by_quadrature(
        &self,
        model: &NormalModel<'_>,
        workspace: &mut Workspace<'_>,
    ) -> Result<Price, Error> {
        finite(match &self.payoff {
            Payoff::Spread(spread, weights) => {
                spread.by_quadrature(model, self.best, weights, workspace)?
            }
            Payoff::Option(guarantee) => {
                guarantee.by_quadrature(model, self.life.age, self.best, workspace)?
            }
            Payoff::Hedge(hedge, legs) => {
                hedge.in_closed_form(model, &self.life, legs, workspace.take(self.life.years)?)?
            }
        })
    }
}

fn finite(price: Price) -> Result<Price, Error> {
    let others =
        [price.mean, price.present_value, price.guaranteed_rate, price.rates_only, price.fair_rate];
    let total = price.value
        + price.standard_error
        + price.best_estimate
        + others.iter().flatten().sum::<f64>();
    check::result("the price", total).map(|_| price)
}

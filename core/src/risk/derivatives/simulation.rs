//! Prices from the scenarios of any stochastic model.

use core::ops::Range;

use super::contract::Contract;
use super::instrument::Life;
use super::{Instrument, Price};
use crate::life::Span;
use crate::limits::MAX_SCENARIOS;
use crate::models::{Basis, FittedModel, Rebase, ScenarioRequest};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The most numbers that the paths of one price may give together, which keeps them within 1 GB.
const MAX_OUTCOMES: usize = 125_000_000;

/// An instrument, ready to meet a model's scenarios.
///
/// Each path gives a few numbers, its outcomes, that depend on the seed and its own number alone.
/// Ranges of paths can therefore be [drawn](Self::draw) anywhere, and put in order to be
/// [priced](Self::price) to the same bits.
#[derive(Clone, Copy)]
pub struct Simulation<'a> {
    rebase: Rebase<'a>,
    population: usize,
    contract: Contract<'a>,
    outcomes_per_path: usize,
}

/// The doubles that a [`Simulation`] needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SimulationLengths {
    /// The workspace of [`Simulation::new`], which the simulation keeps.
    pub kept: usize,
    /// The workspace of each call of [`Simulation::draw`] or [`Simulation::price`].
    pub scratch: usize,
    /// The outcomes of one path.
    pub outcomes_per_path: usize,
}

impl SimulationLengths {
    /// The outcomes of so many paths, if those are enough for a price and within the limits.
    pub fn outcomes(&self, paths: usize) -> Result<usize, Error> {
        check::at_least("scenarios", paths, 2)?;
        check::at_most("scenarios", paths, MAX_SCENARIOS)?;
        let what = "scenarios for an instrument with this many payments";
        check::at_most(what, paths, MAX_OUTCOMES / self.outcomes_per_path.max(1))?;
        Ok(paths * self.outcomes_per_path)
    }
}

impl<'a> Simulation<'a> {
    /// The room needed to price `instrument`.
    pub fn lengths(
        model: &dyn FittedModel,
        basis: &Basis<'_>,
        instrument: &Instrument<'_>,
    ) -> Result<SimulationLengths, Error> {
        let life = instrument.life(model, basis)?;
        let rebase = Rebase::workspace_len(model, basis, life.start + life.years)?;
        let scenarios = model.scenarios()?.scenario_workspace_len(&request(model, &life, 0)?);
        Ok(SimulationLengths {
            kept: rebase + life.years + Contract::workspace_len(&life),
            scratch: 2 * life.years + scenarios,
            outcomes_per_path: if let Instrument::Hedge(hedge) = instrument {
                hedge.dates(&life)
            } else {
                1
            },
        })
    }

    /// Sets `instrument` against the best estimate of `model` on `basis`.
    pub fn new(
        model: &'a dyn FittedModel,
        basis: &Basis<'_>,
        instrument: &Instrument<'a>,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let (life, lengths) =
            (instrument.life(model, basis)?, Self::lengths(model, basis, instrument)?);
        let mut workspace = Workspace::new(workspace, lengths.kept)?;
        let years = life.start + life.years;
        let storage = workspace.take(Rebase::workspace_len(model, basis, years)?)?;
        let rebase = Rebase::new(model, basis, years, storage)?;
        let best = workspace.take(life.years)?;
        for (probability, (age, elapsed)) in best.iter_mut().zip(life.cells()) {
            *probability = rebase.checked_cell(basis.population, age, elapsed)?;
        }
        let contract = Contract::new(instrument, life, best, &mut workspace)?;
        Ok(Self {
            rebase,
            population: basis.population,
            contract,
            outcomes_per_path: lengths.outcomes_per_path,
        })
    }

    /// Fills `outcomes` for `paths`, one after another, and returns on how many of them the life
    /// meets a negative death rate. Those paths are kept.
    pub fn draw(
        &self,
        seed: u64,
        paths: Range<u64>,
        outcomes: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<u64, Error> {
        let (model, life) = (self.rebase.model(), self.contract.life);
        let (source, request) = (model.scenarios()?, request(model, &life, seed)?);
        request.check(model, &paths)?;
        let count = paths.end.saturating_sub(paths.start) as usize;
        check::length(
            "the list of outcomes",
            outcomes.len(),
            count.saturating_mul(self.outcomes_per_path),
        )?;
        let mut workspace =
            Workspace::new(workspace, 2 * life.years + source.scenario_workspace_len(&request))?;
        let (probabilities, scratch) = (workspace.take(life.years)?, workspace.take(life.years)?);
        let (mut rows, mut negative) = (outcomes.chunks_exact_mut(self.outcomes_per_path), 0);
        source.for_each_path(&request, paths, workspace.rest(), &mut |scenario| {
            let (table, place) = (scenario.table(self.population)?, Place::Path(scenario.path()));
            for (probability, (age, elapsed)) in probabilities.iter_mut().zip(life.cells()) {
                *probability = self.rebase.cell(table, self.population, age, elapsed);
            }
            if !probabilities.iter().all(|probability| probability.is_finite()) {
                return Err(Error::NotFinite { what: "a death probability", place });
            }
            negative += u64::from(probabilities.iter().any(|&probability| probability < 0.0));
            let Some(outcome) = rows.next() else { return Ok(()) };
            self.contract
                .outcome(probabilities, outcome, scratch)
                .map_err(|error| error.at(place))?;
            let is_finite = outcome.iter().all(|outcome| outcome.is_finite());
            if is_finite { Ok(()) } else { Err(Error::NotFinite { what: "an outcome", place }) }
        })?;
        Ok(negative)
    }

    /// The price from the `outcomes` of at least two paths.
    pub fn price(&self, outcomes: &[f64], workspace: &mut [f64]) -> Result<Price, Error> {
        let paths = outcomes.len().div_ceil(self.outcomes_per_path);
        check::length("the list of outcomes", outcomes.len(), paths * self.outcomes_per_path)?;
        check::at_least("scenarios", paths, 2)?;
        check::each("an outcome", outcomes, check::finite)?;
        self.contract
            .by_simulation(outcomes, &mut Workspace::new(workspace, 2 * self.contract.life.years)?)
    }
}

/// Asks for the cohort of `life` up to the model's oldest age, whose rate stands for those above.
fn request(model: &dyn FittedModel, life: &Life, seed: u64) -> Result<ScenarioRequest, Error> {
    let top = model.extent().ages().last;
    let today = top.min(life.age - life.start as i32);
    let years = Span::new(today, top).len().min(life.start + life.years);
    let born = model.extent().years().last + 1 - today;
    Ok(ScenarioRequest::new(model, seed, life.horizon.min(years), years)?
        .for_cohorts(Span::new(born, born)))
}

//! From a book to its tail measures in one call.

use super::quadrature::{self, Fallback};
use super::{Book, Simulation};
use crate::limits::MAX_POPULATIONS;
use crate::models::{Basis, FittedModel};
use crate::risk::tail::{Tail, TailMeasures, Threat, check_scenarios};
use crate::workspace::Workspace;
use crate::{Error, check};

/// How the tail of the loss is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// From random scenarios.
    #[default]
    Simulation,
    /// Without sampling, as [`Book::integrate`] describes; by simulation where that cannot serve.
    Quadrature,
}

/// What to measure, and how.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan<'a> {
    /// The levels to measure. The default is 99.5% (Solvency II), then 99% (the Swiss test).
    pub levels: &'a [f64],
    /// Extreme events beside the model's scenarios.
    pub threats: &'a [Threat],
    /// How the tail is found.
    pub method: Method,
    /// The seed and the horizon.
    pub simulation: Simulation,
    /// How many paths are drawn, from number 0.
    pub scenarios: usize,
}

/// What to know about a measurement besides its figures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why simulation stood in for the quadrature that was asked for, if it did.
    pub fallback: Option<Fallback>,
    /// How many paths met a negative death rate. They are kept.
    pub negative_paths: u64,
}

impl Plan<'_> {
    /// The default plan: 100,000 scenarios of a trend model, and 10,000 of any other.
    pub fn new(model: &dyn FittedModel) -> Self {
        Self {
            levels: &[0.995, 0.99],
            threats: &[],
            method: Method::default(),
            simulation: Simulation::default(),
            scenarios: if model.as_trend().is_some() { 100_000 } else { 10_000 },
        }
    }

    /// How many of the largest losses a [`Tail`] must keep for this plan.
    pub fn tail_len(&self) -> Result<usize, Error> {
        check::at_least("levels", self.levels.len(), 1)?;
        let needed = |&level: &f64| Tail::workspace_len(self.scenarios, level, self.threats);
        self.levels.iter().try_fold(0, |len, level| Ok(needed(level)?.max(len)))
    }

    /// Refuses a number of scenarios that is too small for any of the levels.
    pub fn check_scenarios(&self) -> Result<(), Error> {
        self.levels.iter().try_for_each(|&level| check_scenarios(self.scenarios, level))
    }

    /// Doubles of workspace that [`Book::measure`] and [`Book::integrate`] need.
    pub fn workspace_len(
        &self,
        model: &dyn FittedModel,
        basis: &Basis<'_>,
    ) -> Result<usize, Error> {
        let tails = if model.populations() > 1 { 1 + model.populations() } else { 1 };
        let simulation = self.simulation.workspace_len(model, basis)?;
        let simulation = simulation.saturating_add(tails.saturating_mul(self.tail_len()?));
        Ok(simulation.max(quadrature::workspace_len(model, basis)))
    }
}

impl Book<'_> {
    /// Fills `measures` with those of the whole book at each of the plan's levels.
    ///
    /// For a model of several populations, `measures` may go on with the same for each population
    /// alone and without the threats. What their sum exceeds the whole by is the diversification.
    pub fn measure(
        &self,
        plan: &Plan<'_>,
        measures: &mut [TailMeasures],
        workspace: &mut [f64],
    ) -> Result<Outcome, Error> {
        let (levels, populations) = (plan.levels.len(), self.populations());
        let needed = plan.workspace_len(self.rebase.model(), &self.basis)?;
        let mut workspace = Workspace::new(workspace, needed)?;
        let parts = if populations > 1 && measures.len() > levels { populations } else { 0 };
        check::length("the list of measures", measures.len(), (1 + parts) * levels)?;
        let mut fallback = None;
        if plan.method == Method::Quadrature {
            fallback = self.integrate(plan, &mut measures[..levels], workspace.rest())?;
            if fallback.is_none() {
                return Ok(Outcome::default());
            }
        }

        plan.check_scenarios()?;
        let mut tails = (0..=parts)
            .map(|_| Ok(Tail::new(workspace.take(plan.tail_len()?)?)))
            .collect::<Result<heapless::Vec<_, { MAX_POPULATIONS + 1 }>, Error>>()?;
        let paths = 0..plan.scenarios as u64;
        let negative_paths =
            self.for_each_loss(&plan.simulation, paths, workspace.rest(), &mut |rows| {
                rows.chunks_exact(populations).try_for_each(|row| {
                    tails[0].add(row.iter().sum())?;
                    tails[1..].iter_mut().zip(row).try_for_each(|(tail, &loss)| tail.add(loss))
                })
            })?;
        for (part, (tail, measures)) in
            tails.iter_mut().zip(measures.chunks_mut(levels)).enumerate()
        {
            for (measure, &level) in measures.iter_mut().zip(plan.levels) {
                *measure = tail.measures(level, if part == 0 { plan.threats } else { &[] })?;
            }
        }
        Ok(Outcome { fallback, negative_paths })
    }
}

//! The yardstick for every forecast: the last observed year, for ever.

use super::FittedModel;
use crate::Error;
use crate::life::{Extent, Grid, Observations, Span};

/// Mortality that stays at the observed rates of the last data year.
#[derive(Clone, Copy, Debug)]
pub struct NoImprovement<'a> {
    observations: Observations<'a>,
}

impl<'a> NoImprovement<'a> {
    /// Freezes the last year of `observations`.
    pub fn new(observations: Observations<'a>) -> Self {
        Self { observations }
    }
}

impl FittedModel for NoImprovement<'_> {
    fn name(&self) -> &'static str {
        "no-improvement"
    }

    fn extent(&self) -> Extent {
        self.observations.extent()
    }

    fn observations(&self, population: usize) -> Option<Observations<'_>> {
        (population == 0).then_some(self.observations)
    }

    fn best_estimate_workspace_len(&self, _table: Extent) -> usize {
        0
    }

    fn best_estimate(
        &self,
        _population: usize,
        _cohorts: Span,
        mut table: Grid<&mut [f64]>,
        _workspace: &mut [f64],
    ) -> Result<(), Error> {
        let last_year = self.extent().years().last;
        for ((age, year), cell) in table.extent().cells().zip(table.values_mut()) {
            *cell = self.observations.probability(age, year.min(last_year)).unwrap_or(f64::NAN);
        }
        Ok(())
    }
}

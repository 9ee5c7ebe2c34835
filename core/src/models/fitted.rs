//! The second seam: what every fitted model offers, whatever its family.

use core::fmt;

use super::ScenarioSource;
use super::deaths_curve::DeathsCurveModel;
use super::trend::TrendModel;
use crate::Error;
use crate::life::{Extent, Grid, Observations, Span};

/// A model with its parameters, ready to project.
///
/// A family gives raw death probabilities only. [`Projection`](super::Projection) checks them and
/// adds the jump-off and the closure.
pub trait FittedModel: Sync {
    /// The model's name on the command line, such as `lc`.
    fn name(&self) -> &'static str;

    /// The ages that the model covers, and the years of its data. Projection starts after the last.
    fn extent(&self) -> Extent;

    /// How many populations the model covers.
    fn populations(&self) -> usize {
        1
    }

    /// The data that `population` was fitted to, if the model kept them.
    fn observations(&self, population: usize) -> Option<Observations<'_>>;

    /// Doubles of workspace that [`best_estimate`](Self::best_estimate) needs for a `table`.
    fn best_estimate_workspace_len(&self, table: Extent) -> usize;

    /// Fills `table` with one-year death probabilities: fitted in the data years, projected after.
    ///
    /// The table's ages lie within the model's; its years are any. Only cells of the years of
    /// birth in `cohorts` need be filled. A cell for which the model has no value is set to NaN,
    /// and none is clipped. Where survival is an expectation, a cohort's probabilities are those
    /// whose product gives it, from the first projected year on. A cell's value does not depend on
    /// which other cells are asked for.
    fn best_estimate(
        &self,
        population: usize,
        cohorts: Span,
        table: Grid<&mut [f64]>,
        workspace: &mut [f64],
    ) -> Result<(), Error>;

    /// The ages whose level a jump-off moves. Older ones keep the model's own.
    fn jump_off_ages(&self) -> Span {
        self.extent().ages()
    }

    /// The model's random scenarios, or why it has none.
    fn scenarios(&self) -> Result<&dyn ScenarioSource, Error> {
        Err(Error::Unsupported { reason: "this model is deterministic: it has no scenarios" })
    }

    /// The model itself if it is of the trend family, whose capital has faster routes of its own.
    fn as_trend(&self) -> Option<&TrendModel<'_>> {
        None
    }

    /// The model itself if it is a deaths curve, which is stressed by changing its trends.
    fn as_deaths_curve(&self) -> Option<&DeathsCurveModel<'_>> {
        None
    }

    /// Reports, a sentence at a time, what a user of this fit should know before relying on it.
    fn warnings(&self, _warn: &mut dyn FnMut(fmt::Arguments<'_>)) {}
}

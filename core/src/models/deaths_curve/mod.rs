//! Not built yet.

use super::FittedModel;
use super::packed::{Packed, Schema};
use crate::Error;
use crate::life::{Extent, Grid, Observations, Span};

pub(super) const SCHEMAS: &[&Schema] = &[];
const NOT_BUILT: Error = Error::Unsupported { reason: "this family is not built yet" };

/// A fitted model of this family.
#[derive(Clone, Debug)]
pub struct DeathsCurveModel<'a>(Packed<'a>);

impl<'a> DeathsCurveModel<'a> {
    /// Checks the parameters of a packed model of this family.
    pub fn from_packed(_packed: Packed<'a>) -> Result<Self, Error> {
        Err(NOT_BUILT)
    }
}

impl FittedModel for DeathsCurveModel<'_> {
    fn name(&self) -> &'static str {
        self.0.schema().name
    }
    fn extent(&self) -> Extent {
        self.0.extent()
    }
    fn observations(&self, population: usize) -> Option<Observations<'_>> {
        self.0.observations(population)
    }
    fn best_estimate_workspace_len(&self, _: Extent) -> usize {
        0
    }
    fn best_estimate(
        &self,
        _: usize,
        _: Span,
        _: Grid<&mut [f64]>,
        _: &mut [f64],
    ) -> Result<(), Error> {
        Err(NOT_BUILT)
    }
}

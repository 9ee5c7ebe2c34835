//! One type for the curve of a life, whether it comes from a table, a model or a law.

use core::ops::Deref;

use super::{LawCurve, SurvivalCurve, TableCurve};
use crate::Error;

/// A survival curve of either kind. It dereferences to [`SurvivalCurve`].
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box a variant on")]
pub enum LifeCurve {
    /// From one-year death probabilities.
    Table(TableCurve),
    /// From a law.
    Law(LawCurve),
}

impl LifeCurve {
    /// The curve of the same life at another exact `age` between the same two birthdays.
    pub fn at_age(&self, age: f64) -> Result<Self, Error> {
        match self {
            Self::Table(curve) => curve.at_age(age).map(Self::Table),
            Self::Law(curve) => curve.law().curve(age).map(Self::Law),
        }
    }
}

impl From<TableCurve> for LifeCurve {
    fn from(curve: TableCurve) -> Self {
        Self::Table(curve)
    }
}

impl From<LawCurve> for LifeCurve {
    fn from(curve: LawCurve) -> Self {
        Self::Law(curve)
    }
}

impl Deref for LifeCurve {
    type Target = dyn SurvivalCurve;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Table(curve) => curve,
            Self::Law(curve) => curve,
        }
    }
}

//! Opening a packed model of any family. A new family registers here.

use core::ops::Deref;

use super::packed::{Packed, Schema};
use super::{FittedModel, affine, calendar, deaths_curve, forward, gapc, trend};
use crate::Error;

/// A fitted model of any family, as a checked view on its packed array.
///
/// It dereferences to [`FittedModel`].
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box a variant on")]
pub enum Model<'a> {
    /// Blackburn-Sherris, AFNS or CIR.
    Affine(affine::AffineModel<'a>),
    /// Lee-Carter, its relatives, or P-splines.
    Gapc(gapc::GapcModel<'a>),
    /// The stochastic trend model, of one population or many.
    Trend(trend::TrendModel<'a>),
    /// A forward mortality model.
    Forward(forward::ForwardModel<'a>),
    /// The calendar-year model, or its Gaussian cohort rival.
    Calendar(calendar::CalendarModel<'a>),
    /// Spline deaths curves.
    DeathsCurve(deaths_curve::DeathsCurveModel<'a>),
}

/// Every kind of packed model.
pub fn schemas() -> impl Iterator<Item = &'static Schema> {
    [
        affine::SCHEMAS,
        gapc::SCHEMAS,
        trend::SCHEMAS,
        forward::SCHEMAS,
        calendar::SCHEMAS,
        deaths_curve::SCHEMAS,
    ]
    .into_iter()
    .flatten()
    .copied()
}

impl<'a> Packed<'a> {
    /// Checks the structure of the model at the start of `values`. What follows it is ignored.
    pub fn new(values: &'a [f64]) -> Result<Self, Error> {
        Self::open(values, schemas())
    }
}

impl<'a> Model<'a> {
    /// Checks the structure and the parameters of the model at the start of `values`.
    pub fn open(values: &'a [f64]) -> Result<Self, Error> {
        let packed = Packed::new(values)?;
        match packed.schema().tag / 100 {
            1 => affine::AffineModel::from_packed(packed).map(Self::Affine),
            2 => gapc::GapcModel::from_packed(packed).map(Self::Gapc),
            3 => trend::TrendModel::from_packed(packed).map(Self::Trend),
            4 => forward::ForwardModel::from_packed(packed).map(Self::Forward),
            5 => calendar::CalendarModel::from_packed(packed).map(Self::Calendar),
            _ => deaths_curve::DeathsCurveModel::from_packed(packed).map(Self::DeathsCurve),
        }
    }
}

impl<'a> Deref for Model<'a> {
    type Target = dyn FittedModel + 'a;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Affine(model) => model,
            Self::Gapc(model) => model,
            Self::Trend(model) => model,
            Self::Forward(model) => model,
            Self::Calendar(model) => model,
            Self::DeathsCurve(model) => model,
        }
    }
}

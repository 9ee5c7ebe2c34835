//! The deaths-curve forecast of Börger, Genz and Ruß.

mod curves;
mod estimators;
mod fit;
mod keys;
mod plausibility;

pub use curves::*;
pub use estimators::*;
pub use fit::*;
pub use keys::*;
pub use plausibility::*;

use makeham::models::deaths_curve::DeathsCurveModel;
use makeham::models::packed::Packed;

use crate::support::{Failure, input};

/// A packed model that must be of this family.
unsafe fn open_deaths_curve<'a>(
    model: *const f64,
    model_len: i32,
) -> Result<DeathsCurveModel<'a>, Failure> {
    Ok(DeathsCurveModel::from_packed(Packed::new(input("model", model, model_len)?)?)?)
}

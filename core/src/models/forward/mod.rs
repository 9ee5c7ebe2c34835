//! Forward mortality models, which describe the risk in the forecasts (Zhu and Bauer).
//!
//! [`fit`] forecasts from rolling [`Windows`] of a population's data, and models how those forecasts
//! changed; [`fit_forecasts`] does the same for a user's own [`Forecasts`]. Models can also be made
//! from parameters: [`pack_surface`], [`HazardModel`] and [`DahlMoller`].
//!
//! ```
//! use makeham::life::{Extent, Span, SurvivalCurve, WithinYear};
//! use makeham::models::forward::{self, Factor};
//! use makeham::models::{Basis, Model, Projection};
//!
//! // Zhu and Bauer's volatility on top of a Gompertz table that improves by 1% a year.
//! let extent = Extent::new(Span::new(60, 95), Span::new(2016, 2016))?;
//! let hazard = |(age, year): (i32, i32)| (0.1 * f64::from(age - 110) - 0.01 * f64::from(year)).exp();
//! let hazards: Vec<f64> = Extent::new(extent.ages(), Span::new(0, 1))?.cells().map(hazard).collect();
//! let factor = Factor::new(1.57e-6, 1.95e-10, 0.146, 16.54, 0.0042);
//! let mut packed = vec![0.0; forward::surface_packed_len(hazards.len())];
//! forward::pack_surface(extent, &hazards, &[factor], &mut packed, &mut vec![0.0; hazards.len()])?;
//!
//! let (model, basis) = (Model::open(&packed)?, Basis::default());
//! let mut workspace = vec![0.0; Projection::workspace_len(&*model, &basis)?];
//! let curve = Projection::new(&*model, &basis, &mut workspace)?.curve(65.0, WithinYear::default())?;
//! assert!((curve.survival(1.0)? - (-hazard((65, 0))).exp()).abs() < 1e-15);
//! # Ok::<(), makeham::Error>(())
//! ```

mod affine;
mod catastrophe;
mod components;
mod dahl_moller;
mod diagnostics;
mod diffusion;
mod driver;
mod empirical;
mod estimate;
mod factor;
mod fit;
mod forecasts;
mod hazard;
mod likelihood;
mod model;
mod motion;
mod normal;
mod schema;
mod settings;
mod table;
mod windows;

pub use catastrophe::Catastrophe;
pub use dahl_moller::DahlMoller;
pub use diffusion::{Exponent, Shocks};
pub use factor::{Factor, MAX_FACTORS};
pub use fit::{
    fit, fit_forecasts, fit_forecasts_packed_len, fit_forecasts_workspace_len, fit_workspace_len,
    packed_len,
};
pub use forecasts::Forecasts;
pub use hazard::{Expectancies, HazardModel};
pub use likelihood::Likelihood;
pub use model::ForwardModel;
pub(crate) use normal::NormalModel;
pub use schema::{pack_surface, surface_packed_len};
pub use settings::{Forecaster, Settings, Variant};
pub use windows::Windows;

use super::packed::Schema;

pub(super) const SCHEMAS: &[&Schema] =
    &[&schema::SURFACE, &schema::FACTOR, &schema::BOOTSTRAP, &schema::HAZARD, &schema::DAHL_MOLLER];

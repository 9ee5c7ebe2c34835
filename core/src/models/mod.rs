//! The model families, and what they share: the packed form, projection and scenarios.
//!
//! Each family fits into a [packed] array. [`Model::open`] reads one of any family, a
//! [`Projection`] turns it into survival curves, and a [`ScenarioSource`] draws its paths.

pub mod affine;
pub mod calendar;
mod closure;
pub mod deaths_curve;
mod fitted;
pub mod forward;
pub mod gapc;
mod no_improvement;
pub mod packed;
mod projection;
mod rebase;
mod registry;
mod scenario;
pub mod smoothing;
pub mod trend;
mod warnings;

pub use fitted::FittedModel;
pub use no_improvement::NoImprovement;
pub use projection::{Basis, Closing, JumpOff, Projection};
pub(crate) use rebase::Rebase;
pub use registry::{Model, schemas};
pub use scenario::{Scenario, ScenarioRequest, ScenarioSource};
pub use warnings::for_each_warning;

//! The capital of a book of annuities and assurances, under any model with scenarios.
//!
//! A [`BookBuilder`] reduces the policies to weights on each cohort's survival, so the cost of a
//! scenario does not grow with the book. [`Book::measure`] then gives value at risk and expected
//! shortfall. To use threads, give ranges of paths to [`Book::for_each_loss`] and the losses to a
//! [`Tail`](super::tail::Tail).
//!
//! A loss is the book's present value on a scenario's table less that on the best estimate.
//! Deaths are uniform within each year of age.
//!
//! ```
//! use makeham::Error;
//! use makeham::life::{Contract, DiscountCurve};
//! use makeham::models::{Basis, FittedModel};
//! use makeham::risk::capital::{BookBuilder, Plan, Policy};
//! use makeham::risk::tail::TailMeasures;
//!
//! fn value_at_risk(model: &dyn FittedModel) -> Result<f64, Error> {
//!     let (basis, plan) = (Basis::default(), Plan::new(model));
//!     let mut memory = vec![0.0; BookBuilder::workspace_len(model, &basis, 1)?];
//!     let mut builder = BookBuilder::new(model, &basis, DiscountCurve::flat(0.03)?, 1, &mut memory)?;
//!     builder.add(&Policy::new(65.0, 1000.0, Contract::default()))?;
//!     let book = builder.finish()?;
//!
//!     let mut measures = [TailMeasures::default(); 2];
//!     book.measure(&plan, &mut measures, &mut vec![0.0; plan.workspace_len(model, &basis)?])?;
//!     Ok(measures[0].value_at_risk)
//! }
//! ```

mod book;
mod builder;
mod factorised;
mod groups;
mod judgement;
mod pair;
mod plan;
mod quadrature;
mod risk_margin;
mod simulation;
mod standard_formula;
mod what_if;

pub use book::Book;
pub use builder::{BookBuilder, Policy};
pub use judgement::Judgement;
pub use plan::{Method, Outcome, Plan};
pub use quadrature::Fallback;
pub use risk_margin::risk_margin;
pub use simulation::Simulation;
pub use standard_formula::StandardFormula;

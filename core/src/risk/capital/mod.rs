//! The capital of a book of annuities and assurances, under any model with scenarios.
//!
//! A [`BookBuilder`] reduces the policies to weights on each cohort's survival, so the cost of a
//! scenario does not grow with the book. The finished [`Book`] gives the loss on each path, and a
//! [`Tail`](super::tail::Tail) turns losses into value at risk and expected shortfall.
//!
//! A loss is the book's present value on a scenario's table less that on the best estimate.
//! Deaths are uniform within each year of age.
//!
//! ```
//! use makeham::Error;
//! use makeham::life::{Contract, DiscountCurve};
//! use makeham::models::{Basis, FittedModel};
//! use makeham::risk::capital::{BookBuilder, Policy, Simulation};
//! use makeham::risk::tail::Tail;
//!
//! fn value_at_risk(model: &dyn FittedModel) -> Result<f64, Error> {
//!     let (basis, simulation, scenarios) = (Basis::default(), Simulation::default(), 10_000);
//!     let mut memory = vec![0.0; BookBuilder::workspace_len(model, &basis, 1)?];
//!     let mut builder = BookBuilder::new(model, &basis, DiscountCurve::flat(0.03)?, 1, &mut memory)?;
//!     builder.add(&Policy::new(65.0, 1000.0, Contract::default()))?;
//!     let book = builder.finish()?;
//!
//!     let mut kept = vec![0.0; Tail::workspace_len(scenarios, 0.995, &[])?];
//!     let mut tail = Tail::new(&mut kept);
//!     let mut workspace = vec![0.0; book.losses_workspace_len(&simulation)?];
//!     book.simulate(&simulation, 0..scenarios as u64, &mut tail, &mut workspace)?;
//!     Ok(tail.measures(0.995, &[])?.value_at_risk)
//! }
//! ```

mod book;
mod builder;
mod groups;
mod risk_margin;
mod simulation;
mod standard_formula;

pub use book::Book;
pub use builder::{BookBuilder, Policy};
pub use simulation::Simulation;
pub use standard_formula::StandardFormula;

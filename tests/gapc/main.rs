//! Lee-Carter, its relatives and P-splines.

#[path = "../support/mod.rs"]
mod support;

mod fixture;
mod recovery;
mod reference;
mod refusals;
mod scenarios;
mod uncertainty;
mod weights;

//! Lives and their contracts: grids, tables, laws, survival curves, discounting and values.

mod contract;
mod curve;
mod discount;
mod grid;
mod law;
mod life_curve;
mod observations;
mod payments;
mod shared_sums;
mod table;
mod valuation;
mod weights;

pub use contract::{Contract, Kind, Timing};
pub use curve::{SurvivalCurve, TableCurve, WithinYear};
pub use discount::DiscountCurve;
pub use grid::{Extent, Grid, Span};
pub use law::{Law, LawCurve, LawFit, LawKind};
pub use life_curve::LifeCurve;
pub use observations::{Observations, probability_from_rate, rate_from_probability};
pub use shared_sums::{MonthOfValues, SharedSums};
pub use table::{Improvement, LifeTable};
pub use valuation::{Status, Summation, Total, Valuation};

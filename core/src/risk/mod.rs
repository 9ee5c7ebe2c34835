//! What uncertain mortality costs: capital, derivatives and backtests, each written once against
//! the [scenario seam](crate::models::ScenarioSource).

pub mod backtest;
pub mod capital;
pub mod derivatives;
pub mod export;
pub mod tail;

//! The calendar-year model of Hainaut (2023): closed-form survival, with pandemic jumps.
//!
//! The death rate `mu` at each age `x` reverts to a baseline `w(x)` times a longevity factor
//! `theta`, which reverts to a falling trend and now and then jumps:
//!
//! ```text
//! d mu(t, x) = kappa (theta(t) w(x) - mu(t, x)) dt + Sigma(x)' dW
//! d theta    = alpha (beta(t) - theta) dt + nu dB + dL
//! beta(t)    = theta_bar + (theta0 - theta_bar) exp(-gamma t)
//! ```
//!
//! `L` is compound Poisson, with frequency `lambda` and exponential sizes of mean `1 / rho`. Time
//! runs from the first data year.
//!
//! [`fit`] packs a model that projects and draws scenarios as any other does. Its [`Process`] gives
//! what only this family has: survival at any age and horizon, the distribution of an annuity's
//! future value, the chance of negative rates, and prices of risk.
//!
//! ```
//! use makeham::life::{DiscountCurve, Extent, Observations, Span};
//! use makeham::models::calendar::{self, Annuity, CalendarModel, Settings, ValueAtRisk};
//! use makeham::models::packed::Packed;
//! # use makeham::numerics::random::Stream;
//!
//! let extent = Extent::new(Span::new(60, 90), Span::new(1980, 2019))?;
//! # let mut stream = Stream::new(1, 0);
//! # let observed_rate = |(age, year): (i32, i32)| {
//! #     let (age, year) = (f64::from(age), f64::from(year - 1980));
//! #     (0.1 * age - 10.0 - 0.015 * year + 0.02 * (year * year).sin() + 0.02 * stream.normal()).exp()
//! # };
//! let rates: Vec<f64> = extent.cells().map(observed_rate).collect();
//! let settings = Settings::default();
//! let mut packed = vec![0.0; calendar::packed_len(extent, &settings)?];
//! let mut workspace = vec![0.0; calendar::fit_workspace_len(extent, &settings)?];
//! let observations = Observations::from_rates(extent, &rates)?;
//! calendar::fit(&observations, &settings, &mut packed, &mut workspace)?;
//!
//! // What a 20-year annuity at 65 may be worth a year from now.
//! let process = CalendarModel::from_packed(Packed::new(&packed)?)?.process()?;
//! let annuity = Annuity::new(65.0, 20, DiscountCurve::flat(0.03)?);
//! let mut workspace = vec![0.0; process.future_values_workspace_len(&annuity, 1)];
//! let mut values = vec![0.0; 10_000];
//! process.future_values(&annuity, 1, 42, 0..10_000, &mut values, &mut workspace)?;
//! let risk = ValueAtRisk::of(&mut values, 0.99)?;
//! assert!(risk.relative > 0.0 && risk.relative < 0.05);
//! # Ok::<(), makeham::Error>(())
//! ```

mod annuity;
mod cohort;
mod convolution;
mod covariance;
mod field;
mod filter;
mod fit;
mod jumps;
mod longevity;
mod measure;
mod model;
mod parameters;
mod saved;
mod search;
mod simulation;
mod survival;
mod tables;
mod transition;

pub use annuity::{Annuity, ValueAtRisk};
pub use cohort::GaussianCohort;
pub use filter::{Filter, filter, filter_workspace_len};
pub use fit::{Profile, Settings, Variant, fit, fit_workspace_len, packed_len};
pub use jumps::Jumps;
pub use measure::PricesOfRisk;
pub use model::CalendarModel;
pub use parameters::{Baseline, Kernel, Parameters, Process, State};
pub use survival::SurvivalTerms;

use super::packed::Schema;

pub(super) const SCHEMAS: &[&Schema] = &[&saved::SCHEMA, &cohort::SCHEMA];

//! Affine cohort models (Huang, Sherris, Villegas and Ziveyi 2020).
//!
//! Each year of birth has a state of up to four factors, and its survival from the base age is
//! `S(τ) = exp(A(τ) + B(τ) · state)`. The state moves from one cohort to the next, and is estimated
//! by a Kalman filter on the cohorts' average forces of mortality.
//!
//! ```
//! use makeham::life::{Extent, Observations, Span, SurvivalCurve, WithinYear};
//! use makeham::models::affine::{self, Kind, Settings};
//! use makeham::models::{Basis, Model, Projection};
//!
//! // Gompertz rates that fall by 1% a year, with a ripple for noise.
//! let extent = Extent::new(Span::new(60, 89), Span::new(1970, 2019))?;
//! let log_rate = |age: f64, year: f64| 0.09 * age - 0.01 * year + 10.0 + 0.02 * (age * year).sin();
//! let rates: Vec<f64> = extent.cells().map(|(x, t)| log_rate(x.into(), t.into()).exp()).collect();
//! let observations = Observations::from_rates(extent, &rates)?;
//!
//! let mut settings = Settings::default();
//! (settings.kind, settings.factors) = (Kind::Cir, 1);
//! let mut packed = vec![0.0; affine::packed_len(extent, &settings)?];
//! let mut workspace = vec![0.0; affine::fit_workspace_len(extent, &settings)?];
//! affine::fit(&observations, &settings, &mut packed, &mut workspace)?;
//!
//! let (model, basis) = (Model::open(&packed)?, Basis::default());
//! let mut workspace = vec![0.0; Projection::workspace_len(&*model, &basis)?];
//! let curve = Projection::new(&*model, &basis, &mut workspace)?.curve(65.0, WithinYear::default())?;
//! assert!((15.0..25.0).contains(&curve.life_expectancy()?));
//! # Ok::<(), makeham::Error>(())
//! ```

#![allow(
    clippy::needless_range_loop,
    reason = "lane code must inline whole, and counted loops over small arrays surely do"
)]

mod cohorts;
mod curves;
mod diagnostics;
mod fit;
mod lanes;
mod likelihood;
mod loadings;
mod model;
mod packing;
mod parameters;
mod scenario;
mod simulation;
mod states;
mod system;

pub use cohorts::CohortTable;
pub use diagnostics::{FitError, Forecast, Residual};
pub use fit::{
    Coefficient, MAX_RESTARTS, Optimum, Search, Settings, Withheld, fit, fit_workspace_len,
    packed_len,
};
pub use model::{AffineModel, Estimate};
pub(super) use packing::SCHEMAS;
pub use parameters::{Loadings, Parameters};
pub use simulation::Measure;
pub use states::{State, States};

use crate::{Error, check};

/// The most factors in a model.
pub const MAX_FACTORS: usize = 4;

/// The five models.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// One to four independent Gaussian factors (Blackburn and Sherris 2013).
    #[default]
    BlackburnSherris,
    /// Two or three Gaussian factors, with triangular mean reversion and volatility.
    BlackburnSherrisDependent,
    /// Arbitrage-free Nelson-Siegel: independent Gaussian level, slope and curvature.
    Afns,
    /// The same three factors with correlated shocks.
    AfnsDependent,
    /// One to four independent square-root factors, which keep mortality positive.
    Cir,
}

impl Kind {
    /// Every kind, in the order of their tags.
    pub const ALL: &[Self] = &[
        Self::BlackburnSherris,
        Self::BlackburnSherrisDependent,
        Self::Afns,
        Self::AfnsDependent,
        Self::Cir,
    ];

    /// The name on the command line and in a saved model.
    pub const fn name(self) -> &'static str {
        SCHEMAS[self as usize].name
    }

    const fn is_dependent(self) -> bool {
        matches!(self, Self::BlackburnSherrisDependent | Self::AfnsDependent)
    }

    const fn is_nelson_siegel(self) -> bool {
        matches!(self, Self::Afns | Self::AfnsDependent)
    }

    /// The same model with independent factors.
    const fn independent(self) -> Self {
        match self {
            Self::BlackburnSherrisDependent => Self::BlackburnSherris,
            Self::AfnsDependent => Self::Afns,
            other => other,
        }
    }

    fn check_factors(self, factors: usize) -> Result<(), Error> {
        let (allowed, expected) = match self {
            Self::BlackburnSherris | Self::Cir => (1..=MAX_FACTORS, "from 1 to 4"),
            Self::BlackburnSherrisDependent => (2..=3, "2 or 3 for dependent Blackburn-Sherris"),
            Self::Afns | Self::AfnsDependent => (3..=3, "3 for AFNS"),
        };
        check::that("the number of factors", factors as f64, allowed.contains(&factors), expected)
            .map(drop)
    }
}

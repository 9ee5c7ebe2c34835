//! The deaths-curve forecast of Börger, Genz and Ruß, *The Future of Mortality*.
//!
//! The distribution of the age at death is summed up in four [`Statistics`]: its mode, its upper
//! bound, its degree of inequality and its height. Their latest trends, and that of the density at
//! the starting age, are continued, and each future year gets the spline [`Curve`] that has those
//! values and is nearest to the last observed one. The model is deterministic: its risks are
//! explored by [changing](Change) the trends. [`Plausibility`] holds a model of any family to the
//! same four statistics.
//!
//! The splines and the equalities are the paper's. The estimators, the search for breaks, the shape
//! rule and the solver are this library's own.
//!
//! ```
//! use makeham::life::{Extent, Observations, Span};
//! use makeham::models::deaths_curve::{self, Change, DeathsCurveModel, Settings};
//! use makeham::models::packed::Packed;
//!
//! // Gompertz mortality whose mode rises by a tenth of a year each year.
//! let extent = Extent::new(Span::new(60, 100), Span::new(1990, 2019))?;
//! let mode = |year| 85.0 + 0.1 * f64::from(year - 1990);
//! let rate = |(age, year)| 0.11 * (0.11 * (f64::from(age) + 0.5 - mode(year))).exp();
//! let deaths: Vec<f64> = extent.cells().map(|cell| (1e5 * rate(cell)).round()).collect();
//! let exposures = vec![1e5; extent.cell_count()];
//! let observations = Observations::from_counts(extent, &deaths, &exposures)?;
//!
//! let settings = Settings::default();
//! let mut packed = vec![0.0; deaths_curve::packed_len(extent, &settings)?];
//! let mut workspace = vec![0.0; deaths_curve::fit_workspace_len(extent, &settings)?];
//! deaths_curve::fit(&observations, &settings, &mut packed, &mut workspace)?;
//!
//! let model = DeathsCurveModel::from_packed(Packed::new(&packed)?)?;
//! let mut workspace = vec![0.0; model.workspace_len()];
//! assert!((model.curve(2040, &mut workspace)?.splines().mode() - 90.0).abs() < 0.2);
//!
//! let mut doubled = vec![0.0; model.what_if_len()];
//! model.what_if(&Change::DOUBLED_TREND, &mut doubled, &mut workspace)?;
//! let doubled = DeathsCurveModel::from_packed(Packed::new(&doubled)?)?;
//! let expectancy = model.cohort_life_expectancy(65, 2020, &mut workspace)?;
//! assert!(doubled.cohort_life_expectancy(65, 2020, &mut workspace)? > expectancy + 1.0);
//! # Ok::<(), makeham::Error>(())
//! ```

mod bell;
mod classification;
mod curve;
mod fit;
mod graduation;
mod indicators;
mod model;
mod obstacle;
mod outlook;
mod plausibility;
mod search;
mod settings;
mod solve;
mod splines;
mod statistics;
mod trends;

pub use classification::{Classification, Direction};
pub use curve::Curve;
pub use fit::{fit, fit_workspace_len, packed_len};
pub use graduation::Graduation;
pub use indicators::Indicators;
pub use model::{DeathsCurveModel, Limit};
pub use obstacle::Obstacle;
pub use outlook::{Change, MAX_CHANGES, Pace};
pub use plausibility::{Join, Plausibility, PlausibilitySettings};
pub use settings::Settings;
pub use splines::{Splines, WEIGHT_COUNT, Weights};
pub use statistics::{Statistic, Statistics};
pub use trends::{Line, TrendSearch};

use super::packed::{Field, Schema};

pub(super) const SCHEMAS: &[&Schema] = &[&SCHEMA];

/// Lists of five follow [`Statistic::ALL`].
const SCHEMA: Schema = Schema {
    tag: 600,
    name: "deaths-curve",
    fields: &[
        Field::scalar("base_mode"),
        Field::scalar("base_upper_bound"),
        Field::list("weights"),
        Field::list("levels"),
        Field::list("slopes"),
        // The rest is optional.
        Field::table("changes"),
        Field::scalar("last_trend_year"),
        Field::choice("obstacle", &Obstacle::NAMES),
        Field::scalar("horizon"),
        Field::scalar("lambda"),
        Field::scalar("tail"),
        // A record of the fit.
        Field::scalar("min_length"),
        Field::scalar("max_breaks"),
        Field::scalar("alpha"),
        Field::table("windows"),
        Field::table("lines"),
        Field::table("history"),
        Field::scalar("loglik"),
        Field::scalar("deviance"),
    ],
};

//! The stochastic trend model of Börger, Fleischer and Kuksin (2011), for one population or many.
//!
//! ```text
//! logit q(x,t) = alpha(x) + kappa1(t) + kappa2(t) (x - x_center)
//!              + kappa3(t) (x_young - x)+ + kappa4(t) (x - x_old)+ + gamma(t - x)
//! ```
//!
//! `kappa1` follows a weighted regression line that takes in each new year, so one year's shock
//! also bends the trend for good. That gives a one-year view of capital with no refitting. In a
//! group, the line belongs to the total population, and each member keeps a stationary gap to it.
//!
//! ```
//! use makeham::life::{Extent, Observations, Span, SurvivalCurve, WithinYear};
//! use makeham::models::{Basis, Model, Projection, trend};
//!
//! // Gompertz mortality that improves by 2% a year.
//! let extent = Extent::new(Span::new(50, 95), Span::new(1990, 2019))?;
//! let rate = |(age, year)| (0.1 * f64::from(age - 108) - 0.02 * f64::from(year - 1990)).exp();
//! let deaths: Vec<f64> = extent.cells().map(|cell| (1e5 * rate(cell)).round()).collect();
//! let exposures = vec![1e5; extent.cell_count()];
//! let observations = Observations::from_counts(extent, &deaths, &exposures)?;
//!
//! let settings = trend::Settings::default();
//! let mut packed = vec![0.0; trend::packed_len(extent, &settings)?];
//! let mut workspace = vec![0.0; trend::fit_workspace_len(extent, &settings)?];
//! trend::fit(&observations, &settings, &mut packed, &mut workspace)?;
//!
//! let (model, basis) = (Model::open(&packed)?, Basis::default());
//! let mut workspace = vec![0.0; Projection::workspace_len(&*model, &basis)?];
//! let projection = Projection::new(&*model, &basis, &mut workspace)?;
//! let expectancy = projection.curve(65.0, WithinYear::default())?.life_expectancy()?;
//! assert!((25.0..32.0).contains(&expectancy));
//! # Ok::<(), makeham::Error>(())
//! ```

mod cells;
mod fit;
mod layout;
mod likelihood;
mod model;
mod one_year;
mod parameters;
mod paths;
mod series;
mod settings;

pub use fit::{
    fit, fit_group, fit_workspace_len, group_packed_len, group_workspace_len, packed_len,
};
pub use model::TrendModel;
pub(crate) use one_year::OddsFactors;
pub use paths::Shocks;
pub use settings::{GapMethod, Settings};

use super::packed::{Field, Schema};

pub(super) const SCHEMAS: &[&Schema] = &[&SCHEMA];

/// Tables and lists hold each population in turn.
const SCHEMA: Schema = Schema {
    tag: 300,
    name: "trend",
    fields: &[
        Field::scalar("x_center"),
        Field::scalar("x_young"),
        Field::scalar("x_old"),
        Field::scalar("x_cutoff"),
        Field::scalar("c_excl"),
        Field::scalar("h"),
        Field::scalar("h_star"),
        Field::scalar("addon1"),
        Field::scalar("addon2"),
        Field::scalar("c_damp"),
        Field::scalar("level"),
        Field::scalar("slope"),
        Field::scalar("sigma1"),
        Field::table("walk"),
        Field::list("cohort_b"),
        Field::list("cohort_sigma"),
        Field::table("alpha"),
        Field::table("kappa"),
        Field::table("gamma"),
        // Groups only.
        Field::choice("gap_method", &GapMethod::NAMES),
        Field::list("sizes"),
        Field::list("total_kappa1"),
        Field::list("long_term_gap"),
        Field::list("gap_b"),
        Field::list("gap_sigma"),
        Field::table("gap_factor"),
        Field::table("kappa2_factor"),
        // Statistics of the fit.
        Field::scalar("loglik"),
        Field::scalar("deviance"),
        Field::scalar("aic"),
        Field::scalar("bic"),
        Field::scalar("iterations"),
    ],
};

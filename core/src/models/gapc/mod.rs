//! The benchmark models: Lee-Carter, CBD, APC, Renshaw-Haberman, M6, M7, Plat and P-splines.
//!
//! All but the last are one generalised age-period-cohort model (Villegas, Millossovich and
//! Kaishev 2018), `η(x, t) = α(x) + Σ β_i(x) κ_i(t) + γ(t - x)`, and one engine fits them all. The
//! period indices are projected as a random walk with drift, and the cohort effect as an
//! autoregression. Scenarios draw the coming years' deaths and refit.
//!
//! ```
//! use makeham::life::{Extent, Observations, Span};
//! use makeham::models::gapc::{self, GapcModel, Settings, Structure};
//! use makeham::models::packed::Packed;
//!
//! // Rates that rise by 9% a year of age and fall by 2% a calendar year.
//! let extent = Extent::new(Span::new(60, 69), Span::new(2000, 2019))?;
//! let log_rate = |(age, year)| -10.0 + 0.09 * f64::from(age) - 0.02 * f64::from(year - 2000);
//! let deaths: Vec<f64> = extent.cells().map(|cell| 1e5 * log_rate(cell).exp()).collect();
//! let exposures = vec![1e5; extent.cell_count()];
//! let observations = Observations::from_counts(extent, &deaths, &exposures)?;
//!
//! let settings = Settings::new(Structure::LeeCarter);
//! let mut packed = vec![0.0; gapc::packed_len(extent, &settings)?];
//! let mut workspace = vec![0.0; gapc::fit_workspace_len(extent, &settings)?];
//! gapc::fit(&observations, &settings, &mut packed, &mut workspace)?;
//!
//! let model = GapcModel::from_packed(Packed::new(&packed)?)?;
//! assert!((model.beta()[0] * model.drift()[0] + 0.02).abs() < 1e-9);
//! # Ok::<(), makeham::Error>(())
//! ```

mod bootstrap;
mod dynamics;
mod engine;
mod fitting;
mod link;
mod model;
mod sample;
mod scenarios;
mod schema;
mod settings;
mod spline;
mod term_model;
mod terms;

pub use bootstrap::Spread;
pub use dynamics::Autoregression;
pub use fitting::{fit, fit_workspace_len, packed_len};
pub(crate) use fitting::{weighted_lee_carter, weighted_lee_carter_workspace_len};
pub use model::GapcModel;
pub use sample::Statistics;
pub(super) use schema::SCHEMAS;
pub use settings::{CohortProcess, Exposure, Link, Method, Resampling, Settings, Structure};

use crate::Error;
use crate::workspace::Workspace;

/// What is left of `workspace`, for a stage whose pieces are free again when it ends.
fn lend<'a>(workspace: &'a mut Workspace<'_>) -> Result<Workspace<'a>, Error> {
    let rest = workspace.rest();
    Workspace::new(rest, rest.len())
}

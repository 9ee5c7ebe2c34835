//! Longevity derivatives: call spreads, guaranteed annuity options, forwards, swaps and bonds.
//!
//! A [`Simulation`] prices each [`Instrument`] under any stochastic model, with a standard error.
//! Under a forward model with normal shocks, [`by_quadrature`] needs no paths.
//!
//! ```
//! use makeham::life::{DiscountCurve, Extent, Span};
//! use makeham::models::forward::{Factor, HazardModel, Shocks};
//! use makeham::models::{Basis, Closing, Model};
//! use makeham::risk::derivatives::{self, CallSpread, Instrument, Simulation};
//!
//! // Zhu and Bauer's spread on US women who will be 70 in 15 years, which they value at 0.0597.
//! let factor = Factor::new(1.57e-6, 1.95e-10, 0.146, 16.54, 0.0042);
//! let mut packed = [0.0; HazardModel::PACKED_LEN];
//! HazardModel::new(factor, -0.0078, [-2.2, 1675.01], Shocks::Normal)
//!     .pack(Extent::new(Span::new(30, 95), Span::new(2016, 2016))?, &mut packed)?;
//! let model = Model::open(&packed)?;
//! let mut basis = Basis::default();
//! basis.closing = Closing::None;
//! let spread = Instrument::CallSpread(CallSpread::new(70, 15, 1.01, 1.05, DiscountCurve::flat(0.03)?));
//!
//! let mut workspace = vec![0.0; derivatives::quadrature_workspace_len(&model, &basis, &spread)?];
//! let exact = derivatives::by_quadrature(&model, &basis, &spread, &mut workspace)?;
//! assert!((exact.value - 0.0597).abs() < 0.001);
//!
//! let lengths = Simulation::lengths(&*model, &basis, &spread)?;
//! let (mut kept, mut scratch) = (vec![0.0; lengths.kept], vec![0.0; lengths.scratch]);
//! let mut outcomes = vec![0.0; lengths.outcomes(10_000)?];
//! let simulation = Simulation::new(&*model, &basis, &spread, &mut kept)?;
//! simulation.draw(1, 0..10_000, &mut outcomes, &mut scratch)?;
//! let drawn = simulation.price(&outcomes, &mut scratch)?;
//! assert!((drawn.value - exact.value).abs() < 4.0 * drawn.standard_error);
//! # Ok::<(), makeham::Error>(())
//! ```

mod annuity_option;
mod basket;
mod contract;
mod hedge;
mod instrument;
mod quadrature;
mod simulation;
mod spread;
mod vasicek;

pub use annuity_option::AnnuityOption;
pub use hedge::{Hedge, HedgeKind};
pub use instrument::{Instrument, Price};
pub use quadrature::{by_quadrature, quadrature_workspace_len};
pub use simulation::{Simulation, SimulationLengths};
pub use spread::CallSpread;
pub use vasicek::Vasicek;

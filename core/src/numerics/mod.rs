//! Mathematics that knows nothing of mortality.

pub(crate) mod active_set;
pub(crate) mod dispatch;
pub(crate) mod eigen;
pub(crate) mod elementary;
pub mod kalman;
pub(crate) mod linear;
pub mod optimise;
pub(crate) mod quadrature;
pub mod random;
pub(crate) mod real;
pub mod riccati;
pub(crate) mod roots;
pub(crate) mod special;
pub(crate) mod spline;
pub(crate) mod statistics;

pub use statistics::quantile;

//! How a factor's state, and the hazard that it causes, move over a span of time.
//!
//! The state `(Z1, Z2)` is joined by `dY = Z2 dt` and `dU = (Z2 - r U) dt`. The hazard integrated up
//! to the age `x` is then `k Y + c exp(r x) U`, so the law of these four serves every age. The drift
//! matrix is never diagonalised or inverted: its roots may be repeated, complex or zero.

use nalgebra::{Matrix2, Matrix4, SMatrix, Vector4};

use super::Factor;
use crate::Error;
use crate::numerics::linear::{Cholesky, Layout};

/// Terms of the power series. The last is below 1e-17 of the sum at the largest scaled step.
const SERIES_TERMS: u32 = 22;

/// The linear map of `(Z1, Z2, Y, U)` over a span of time, and the covariance of what shocks add.
#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    pub(super) transition: Matrix4<f64>,
    pub(super) covariance: Matrix4<f64>,
}

impl Motion {
    /// The motion over no time.
    pub(super) fn none() -> Self {
        Self { transition: Matrix4::identity(), covariance: Matrix4::zeros() }
    }

    /// The motion of eq. 16 over `years`, at most 1, by scaling, power series and doubling.
    pub(super) fn continuous(factor: &Factor, trend: f64, years: f64) -> Self {
        let speed = 3.0 * factor.b.abs() + trend.abs() + factor.r.abs();
        let doublings = (0..8).find(|&n| speed * years <= 0.25 * f64::from(1 << n)).unwrap_or(8);
        let span = years / f64::from(1 << doublings);

        let mut drift = Matrix4::zeros();
        drift.fixed_view_mut::<2, 2>(0, 0).copy_from(&factor.drift(trend));
        (drift[(2, 1)], drift[(3, 1)], drift[(3, 3)]) = (1.0, 1.0, -factor.r);
        drift *= span;
        let impulse = impulse(factor);
        let mut term = Self {
            transition: Matrix4::identity(),
            covariance: impulse * impulse.transpose() * span,
        };
        let mut sum = term;
        for order in (1..SERIES_TERMS).map(f64::from) {
            term.transition = drift * term.transition * order.recip();
            let half = drift * term.covariance;
            term.covariance = (half + half.transpose()) * (order + 1.0).recip();
            sum.transition += term.transition;
            sum.covariance += term.covariance;
        }
        (0..doublings).fold(sum, |motion, _| motion.then(&motion))
    }

    /// One step of eq. 17: the hazard is fixed at the start of the year, and the shock ends it.
    pub(super) fn annual(factor: &Factor, trend: f64) -> Self {
        let mut transition = Matrix4::identity();
        let state_step = Matrix2::identity() + factor.drift(trend);
        transition.fixed_view_mut::<2, 2>(0, 0).copy_from(&state_step);
        let decay = libm::exp(-factor.r);
        (transition[(2, 1)], transition[(3, 1)], transition[(3, 3)]) = (1.0, decay, decay);
        let impulse = impulse(factor);
        Self { transition, covariance: impulse * impulse.transpose() }
    }

    /// This motion followed by `next`.
    pub(super) fn then(&self, next: &Self) -> Self {
        let carried = next.transition * self.covariance * next.transition.transpose();
        Self {
            transition: next.transition * self.transition,
            covariance: carried + next.covariance,
        }
    }

    /// The motion over 0, 1, 2, ... of these spans.
    pub(super) fn repeats(self) -> impl Iterator<Item = Self> {
        core::iter::successors(Some(Self::none()), move |so_far| Some(so_far.then(&self)))
    }

    /// The motion over `count` of these spans.
    pub(super) fn repeated(&self, count: usize) -> Self {
        (0..count).fold(Self::none(), |so_far, _| so_far.then(self))
    }

    /// The map from the state to the later state.
    pub(super) fn state_map(&self) -> Matrix2<f64> {
        self.transition.fixed_view::<2, 2>(0, 0).into()
    }

    /// The map from the state to `(Y, U)`.
    pub(super) fn integral_map(&self) -> Matrix2<f64> {
        self.transition.fixed_view::<2, 2>(2, 0).into()
    }

    pub(super) fn state_covariance(&self) -> Matrix2<f64> {
        self.covariance.fixed_view::<2, 2>(0, 0).into()
    }

    pub(super) fn integral_covariance(&self) -> Matrix2<f64> {
        self.covariance.fixed_view::<2, 2>(2, 2).into()
    }

    /// The covariance of `(Y, U)`, in rows, with the state.
    pub(super) fn cross_covariance(&self) -> Matrix2<f64> {
        self.covariance.fixed_view::<2, 2>(2, 0).into()
    }
}

fn impulse(factor: &Factor) -> Vector4<f64> {
    factor.impulse().push(0.0).push(0.0)
}

/// The lower triangular `L` with `L L' = covariance`, which may be singular.
pub(super) fn root<const N: usize>(
    mut covariance: SMatrix<f64, N, N>,
) -> Result<SMatrix<f64, N, N>, Error> {
    let what = "the covariance of the state";
    Cholesky::factor_semidefinite(what, Layout::dense(N), covariance.as_mut_slice())?;
    // The factor was written by rows, and nalgebra reads by columns.
    Ok(covariance.transpose())
}

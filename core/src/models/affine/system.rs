//! The parameters in fixed arrays, for one set or for several side by side in vector lanes.

use super::{Kind, MAX_FACTORS};
use crate::numerics::real::Real;

pub(crate) type Vector<R = f64> = [R; MAX_FACTORS];
pub(crate) type Matrix<R = f64> = [Vector<R>; MAX_FACTORS];

/// See [`Parameters`](super::Parameters). Entries beyond `factors` are 0, and such a factor
/// changes no bit of any result, so code written for more factors serves fewer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct System<R = f64> {
    pub(super) kind: Kind,
    pub(super) factors: usize,
    /// Lower triangular. The one rate of AFNS stands first.
    pub(super) delta: Matrix<R>,
    pub(super) sigma: Matrix<R>,
    pub(super) kappa: Vector<R>,
    pub(super) x0: Vector<R>,
    pub(super) drift_p: Vector<R>,
    pub(super) drift_q: Vector<R>,
    pub(super) log_r1: R,
    pub(super) r2: R,
    pub(super) rc: R,
    pub(super) p0: f64,
}

impl<R: Real> System<R> {
    #[inline(always)]
    pub(super) fn zero(kind: Kind, factors: usize, p0: f64) -> Self {
        let zero = R::splat(0.0);
        let vector = [zero; MAX_FACTORS];
        Self {
            kind,
            factors,
            delta: [vector; MAX_FACTORS],
            sigma: [vector; MAX_FACTORS],
            kappa: vector,
            x0: vector,
            drift_p: vector,
            drift_q: vector,
            log_r1: zero,
            r2: zero,
            rc: zero,
            p0,
        }
    }

    /// The weight `ρ` of a factor in the force of mortality. AFNS gives its curvature none.
    #[inline(always)]
    pub(super) fn weight(&self, factor: usize) -> f64 {
        let weighted = if self.kind.is_nelson_siegel() { 2 } else { self.factors };
        if factor < weighted { 1.0 } else { 0.0 }
    }

    /// The mean reversion `K` under the pricing measure.
    #[inline(always)]
    pub(super) fn reversion(&self) -> Matrix<R> {
        if !self.kind.is_nelson_siegel() {
            return self.delta;
        }
        let (mut reversion, delta) =
            ([[R::splat(0.0); MAX_FACTORS]; MAX_FACTORS], self.delta[0][0]);
        (reversion[1][1], reversion[1][2], reversion[2][2]) = (delta, -delta, delta);
        reversion
    }

    /// An entry of `Ω = ΣΣ'`.
    #[inline(always)]
    pub(super) fn diffusion(&self, row: usize, column: usize) -> R {
        let mut sum = self.sigma[row][0] * self.sigma[column][0];
        for shock in 1..=row.min(column) {
            sum = sum + self.sigma[row][shock] * self.sigma[column][shock];
        }
        sum
    }
}

/// `Σ left[i] right[i]` from `first` on, summed in order.
#[inline(always)]
pub(super) fn dot_from<R: Real, const N: usize>(first: usize, left: &[R; N], right: &[R; N]) -> R {
    let mut sum = left[first] * right[first];
    for index in first + 1..N {
        sum = sum + left[index] * right[index];
    }
    sum
}

#[inline(always)]
pub(super) fn dot<R: Real, const N: usize>(left: &[R; N], right: &[R; N]) -> R {
    dot_from(0, left, right)
}

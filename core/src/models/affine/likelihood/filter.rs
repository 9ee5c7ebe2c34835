//! The Kalman recursions from one cohort to the next.

use super::super::system::{System, dot, dot_from};
use super::super::{Kind, MAX_FACTORS};
use super::Design;
use crate::numerics::elementary::{exp, exp_m1};
use crate::numerics::real::{Real, larger};

/// The mean and covariance of a cohort's state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments<R = f64, const N: usize = MAX_FACTORS> {
    pub(crate) mean: [R; N],
    pub(crate) covariance: [[R; N]; N],
}

impl<R: Real, const N: usize> Moments<R, N> {
    /// The state one step before the first cohort.
    #[inline(always)]
    pub(crate) fn initial(system: &System<R>) -> Self {
        let mut moments = Self { mean: [R::splat(0.0); N], covariance: [[R::splat(0.0); N]; N] };
        for factor in 0..N {
            moments.mean[factor] = system.x0[factor];
            let variance = if factor < system.factors { system.p0 } else { 0.0 };
            moments.covariance[factor][factor] = R::splat(variance);
        }
        moments
    }

    /// Conditions on a cohort's pseudo-observations. Returns the sum of their squared standardised
    /// errors, and the product of their variances over those of their noise.
    #[inline(always)]
    pub(crate) fn observe(&mut self, design: &Design<R, N>, values: &[R; N]) -> (R, R) {
        let (mut squares, mut determinant) = (R::splat(0.0), R::splat(1.0));
        for index in 0..N {
            let (square, inflation) = self.observe_one(design, index, values[index]);
            (squares, determinant) = (squares + square, determinant * inflation);
        }
        (squares, determinant)
    }

    #[inline(always)]
    pub(crate) fn observe_one(&mut self, design: &Design<R, N>, index: usize, value: R) -> (R, R) {
        let (row, precision) = (&design.rows[index], design.precisions[index]);
        let mut reach = self.mean;
        for factor in 0..N {
            reach[factor] = dot_from(index, &self.covariance[factor], row);
        }
        let inflation = dot_from(index, &reach, row) * precision + 1.0;
        let (weight, error) = (precision / inflation, value - dot(&self.mean, row));
        for factor in 0..N {
            self.mean[factor] = self.mean[factor] + reach[factor] * (weight * error);
            for other in 0..factor + 1 {
                let entry = self.covariance[factor][other] - reach[factor] * reach[other] * weight;
                (self.covariance[factor][other], self.covariance[other][factor]) = (entry, entry);
            }
        }
        (weight * error * error, inflation)
    }
}

/// The first two moments of the real-world step from one cohort to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition<R = f64, const N: usize = MAX_FACTORS> {
    pub(crate) decay: [R; N],
    shift: [R; N],
    noise: [[R; N]; N],
    /// What each unit of a square-root factor adds to the variance of its step.
    noise_slope: [R; N],
    floor: f64,
}

impl<R: Real, const N: usize> Transition<R, N> {
    #[inline(always)]
    pub(crate) fn new(system: &System<R>) -> Self {
        let (zero, is_square_root) = ([R::splat(0.0); N], system.kind == Kind::Cir);
        let floor = if is_square_root { 0.0 } else { f64::NEG_INFINITY };
        let mut step =
            Self { decay: zero, shift: zero, noise: [zero; N], noise_slope: zero, floor };
        for factor in 0..N {
            let kappa = system.kappa[factor];
            step.decay[factor] = exp(-kappa);
            if is_square_root {
                let scale = system.diffusion(factor, factor) * mean_decay(kappa);
                step.shift[factor] = system.drift_p[factor] * mean_decay(kappa);
                step.noise[factor][factor] = scale * step.shift[factor] * 0.5;
                step.noise_slope[factor] = scale * step.decay[factor];
                continue;
            }
            for other in 0..factor + 1 {
                let entry =
                    system.diffusion(factor, other) * mean_decay(kappa + system.kappa[other]);
                (step.noise[factor][other], step.noise[other][factor]) = (entry, entry);
            }
        }
        step
    }

    /// Moves `moments` on by one cohort.
    #[inline(always)]
    pub(crate) fn predict(&self, moments: &mut Moments<R, N>) {
        for factor in 0..N {
            let (decay, mean) = (self.decay[factor], moments.mean[factor]);
            for other in 0..factor + 1 {
                let kept = decay * self.decay[other] * moments.covariance[factor][other];
                let mut noise = self.noise[factor][other];
                if other == factor {
                    noise = noise + self.noise_slope[factor] * mean;
                }
                moments.covariance[factor][other] = kept + noise;
                moments.covariance[other][factor] = kept + noise;
            }
            moments.mean[factor] = decay * mean + self.shift[factor];
        }
    }

    /// Lifts the negative means of square-root factors to 0, and leaves their covariance alone.
    #[inline(always)]
    pub(crate) fn apply_floor(&self, moments: &mut Moments<R, N>) {
        for factor in 0..N {
            moments.mean[factor] = larger(moments.mean[factor], R::splat(self.floor));
        }
    }
}

/// `(1 - exp(-x)) / x` in lanes; 1 at 0.
#[inline(always)]
fn mean_decay<R: Real>(x: R) -> R {
    (x * x).if_below(R::splat(1e-40), R::splat(1.0), exp_m1(-x) / -x)
}

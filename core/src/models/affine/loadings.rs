//! The loadings of the survival curve, `-ln S(τ) = intercept + slopes · state`.
//!
//! In the notation of Huang et al. (2020) the intercept is `-A(τ)` and the slopes are `b = -B(τ)`.

use super::lanes::{Lanes, OneSet};
use super::system::{Matrix, System, Vector, dot};
use super::{Kind, MAX_FACTORS};
use crate::numerics::elementary::{exp, exp_m1, ln_1p};
use crate::numerics::real::{MAX_WIDTH, Real, larger};

/// Terms of the series for a step on which no factor decays or grows by more than `SHORT_STEP`.
const SERIES_TERMS: u32 = 14;
const SHORT_STEP: f64 = 0.125;
/// Below this `γτ`, a series replaces the square-root model's integral, which would cancel.
const SHORT_TERM: f64 = 0.01;

/// The integrated force of mortality over some term, as an affine function of the state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hazard<R = f64, const N: usize = MAX_FACTORS> {
    pub(super) intercept: R,
    pub(super) slopes: [R; N],
}

impl<R: Real, const N: usize> Hazard<R, N> {
    #[inline(always)]
    pub(super) fn zero() -> Self {
        Self { intercept: R::splat(0.0), slopes: [R::splat(0.0); N] }
    }
}

impl Hazard {
    /// The hazard over any `term`, in years.
    pub(super) fn over(system: &System, term: f64) -> Self {
        let mut hazard = Self::zero();
        if system.kind == Kind::Cir {
            for factor in 0..system.factors {
                let root = SquareRoot::new(system, factor);
                let (slope, intercept) = root.at::<OneSet>(term, root.growth_over(term));
                (hazard.slopes[factor], hazard.intercept) = (slope, hazard.intercept + intercept);
            }
        } else {
            Flow::over(system, &system.reversion(), term).advance(&mut hazard);
        }
        hazard
    }

    pub(super) fn at(&self, state: &Vector) -> f64 {
        self.intercept + dot(&self.slopes, state)
    }

    /// The part of this hazard that falls after an `earlier` term.
    pub(super) fn since(&self, earlier: &Self) -> Self {
        let slopes = core::array::from_fn(|factor| self.slopes[factor] - earlier.slopes[factor]);
        Self { intercept: self.intercept - earlier.intercept, slopes }
    }
}

/// How often `span` must be halved for the series of a [`Flow`] with this `reversion`.
pub(super) fn halvings(reversion: &Matrix, span: f64) -> u32 {
    let fastest =
        (0..MAX_FACTORS).fold(0.0, |rate, index| larger(rate, reversion[index][index].abs()));
    (0..62).find(|&count| fastest * span <= SHORT_STEP * (1_u64 << count) as f64).unwrap_or(62)
}

/// The factors, and after the first `N` of them a constant 1.
type Extended<R> = [[R; MAX_FACTORS + 1]; MAX_FACTORS + 1];

/// The exact motion of a Gaussian model over one span of time.
///
/// With `z = (b, 1)`, the Riccati equations are `z' = Mz` and `A' = z'Ωz / 2`, where
/// `M = [[-K', ρ], [0, 0]]`. Their textbook solutions divide by `δ³` and by gaps between
/// eigenvalues; a series and repeated doubling have no singular case. `M'` also generates the
/// factors and their integrated force, so the same two matrices give the law of a simulated step.
pub(crate) struct Flow<R = f64, const N: usize = MAX_FACTORS> {
    /// `exp(M span)`.
    pub(super) motion: Extended<R>,
    /// `∫ exp(M's) Ω exp(Ms) ds` over the span.
    pub(super) spread: Extended<R>,
}

impl Flow {
    pub(super) fn over(system: &System, reversion: &Matrix, span: f64) -> Self {
        Self::new(system, reversion, span, halvings(reversion, span))
    }
}

impl<R: Real, const N: usize> Flow<R, N> {
    #[inline(always)]
    fn new(system: &System<R>, reversion: &Matrix<R>, span: f64, halvings: u32) -> Self {
        let zero = [[R::splat(0.0); MAX_FACTORS + 1]; MAX_FACTORS + 1];
        let step = span / (1_u64 << halvings) as f64;
        let (mut generator, mut source) = (zero, zero);
        for row in 0..N {
            generator[row][N] = R::splat(system.weight(row) * step);
            for column in 0..N {
                generator[row][column] = reversion[column][row] * -step;
                source[row][column] = system.diffusion(row, column) * step;
            }
        }
        // Horner's rule on Σ M^k / k! and on Σ L^k(Ω) / (k + 1)!, where L(X) = XM + (XM)'.
        let mut flow = Self { motion: zero, spread: zero };
        for order in (0..SERIES_TERMS).rev() {
            let motion = Self::product(&flow.motion, &generator);
            let spread = Self::product(&flow.spread, &generator);
            let (share, next_share) = (1.0 / f64::from(order + 1), 1.0 / f64::from(order + 2));
            for row in 0..N + 1 {
                for column in 0..N + 1 {
                    flow.motion[row][column] = motion[row][column] * share;
                    flow.spread[row][column] = source[row][column]
                        + (spread[row][column] + spread[column][row]) * next_share;
                }
                flow.motion[row][row] = flow.motion[row][row] + 1.0;
            }
        }
        for _ in 0..halvings {
            flow.double();
        }
        flow
    }

    /// `left · right` without the last row of `right`, which is zero in a generator.
    #[inline(always)]
    fn product(left: &Extended<R>, right: &Extended<R>) -> Extended<R> {
        let mut product = *left;
        for row in 0..N + 1 {
            for column in 0..N + 1 {
                let mut sum = left[row][0] * right[0][column];
                for inner in 1..N {
                    sum = sum + left[row][inner] * right[inner][column];
                }
                product[row][column] = sum;
            }
        }
        product
    }

    /// `left · motion`, whose last row is that of the identity.
    #[inline(always)]
    fn moved(&self, left: &Extended<R>) -> Extended<R> {
        let mut product = Self::product(left, &self.motion);
        for row in 0..N + 1 {
            product[row][N] = product[row][N] + left[row][N];
        }
        product
    }

    /// Twice the span: `G ← G + E'GE` and `E ← E²`.
    #[inline(always)]
    fn double(&mut self) {
        let half = self.moved(&self.spread);
        let mut turned = half;
        for row in 0..N + 1 {
            for column in 0..N + 1 {
                turned[row][column] = half[column][row];
            }
        }
        let later = self.moved(&turned);
        for row in 0..N + 1 {
            for column in 0..N + 1 {
                let entry = later[row.max(column)][row.min(column)];
                self.spread[row][column] = self.spread[row][column] + entry;
            }
        }
        self.motion = self.moved(&self.motion);
    }

    /// Lengthens the term of `hazard` by the span.
    #[inline(always)]
    fn advance(&self, hazard: &mut Hazard<R, N>) {
        let before = hazard.slopes;
        let mut convexity = self.spread[N][N] * 0.5;
        for row in 0..N {
            let mut slope = self.motion[row][N];
            let mut half_row = self.spread[row][N] + self.spread[row][row] * 0.5 * before[row];
            for column in 0..N {
                slope = slope + self.motion[row][column] * before[column];
                if column < row {
                    half_row = half_row + self.spread[row][column] * before[column];
                }
            }
            hazard.slopes[row] = slope;
            convexity = convexity + half_row * before[row];
        }
        hazard.intercept = hazard.intercept - convexity;
    }
}

/// One square-root factor, `b' = 1 - δb - σ²b²/2`, in a form that holds as `σ` or `δ` vanish.
///
/// With `γ = √(δ² + 2σ²)`, let `g` be whichever of `±γ` lies further from `δ`, `q = σ²/(g - δ)`
/// and `u = (exp(gτ) - 1)/g`. Then `b = u/(1 + qu)` and `∫b = 2 (ln(1 + qu)/q - τ)/(g - δ)`.
#[derive(Clone, Copy)]
struct SquareRoot<R> {
    gamma: R,
    g: R,
    q: R,
    inverse_q: R,
    /// `2/(g - δ)`.
    scale: R,
    /// The Taylor coefficients of `∫b`, from `τ³` to `τ⁶`.
    series: [R; 4],
    drift: R,
    weight: f64,
}

impl<R: Real> SquareRoot<R> {
    #[inline(always)]
    fn new(system: &System<R>, factor: usize) -> Self {
        let delta = system.delta[factor][factor];
        // The addend keeps `q` and `g` from 0, and is lost in rounding wherever they matter.
        let variance = system.sigma[factor][factor] * system.sigma[factor][factor] + 1e-200;
        let gamma = (delta * delta + variance * 2.0).sqrt();
        let g = R::splat(0.0).if_below(delta, -gamma, gamma);
        let second = delta * -0.5;
        let third = (delta * second + variance * 0.5) * (-1.0 / 3.0);
        let fourth = (delta * third + variance * second) * -0.25;
        let fifth = (delta * fourth + variance * (third + second * second * 0.5)) * -0.2;
        Self {
            gamma,
            g,
            q: variance / (g - delta),
            inverse_q: (g - delta) / variance,
            scale: R::splat(2.0) / (g - delta),
            series: [second * (1.0 / 3.0), third * 0.25, fourth * 0.2, fifth * (1.0 / 6.0)],
            drift: system.drift_q[factor],
            weight: system.weight(factor),
        }
    }

    /// `u` at `term`.
    #[inline(always)]
    fn growth_over(&self, term: f64) -> R {
        exp_m1(self.g * term) / self.g
    }

    /// This factor's slope and its part of the intercept at `term`, where `u` is `growth`.
    #[inline(always)]
    fn at<L: Lanes<Set = R>>(&self, term: L::Wide, growth: L::Wide) -> (L::Wide, L::Wide) {
        let damping = L::for_items(self.q) * growth;
        let closed =
            (ln_1p(damping) * L::for_items(self.inverse_q) - term) * L::for_items(self.scale);
        let mut series = L::for_items(self.series[3]);
        for power in (0..3).rev() {
            series = series * term + L::for_items(self.series[power]);
        }
        let series = (series * term + 0.5) * (term * term);
        let area =
            (L::for_items(self.gamma) * term).if_below(L::Wide::splat(SHORT_TERM), series, closed);
        (growth * self.weight / (damping + 1.0), L::for_items(self.drift) * area)
    }
}

/// Hazards at the whole terms from 1 year on, in `N + 1` vectors each: the slopes, then the intercept.
pub(crate) struct Yearly<'a, const N: usize = MAX_FACTORS>(&'a mut [f64]);

impl<'a, const N: usize> Yearly<'a, N> {
    /// Doubles for each term and lane.
    pub(super) const STRIDE: usize = N + 1;

    /// Fills `buffer` with as many terms as it holds. Lanes share their `halvings` of a year.
    #[inline(always)]
    pub(super) fn new<L: Lanes>(
        system: &System<L::Set>,
        halvings: u32,
        buffer: &'a mut [f64],
    ) -> Self {
        if system.kind == Kind::Cir {
            buffer.fill(0.0);
            for factor in 0..system.factors {
                Self::add_square_root::<L>(system, factor, buffer);
            }
        } else {
            let year = Flow::new(system, &system.reversion(), 1.0, halvings);
            let mut hazard = Hazard::zero();
            for record in buffer.chunks_exact_mut(Self::STRIDE * L::Set::WIDTH) {
                year.advance(&mut hazard);
                Self::store(&hazard, record);
            }
        }
        Self(buffer)
    }

    /// Sets the slopes of one square-root `factor`, and adds its part to the intercepts.
    #[inline(always)]
    fn add_square_root<L: Lanes>(system: &System<L::Set>, factor: usize, buffer: &mut [f64]) {
        const FIRST_TERMS: [f64; MAX_WIDTH] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0];
        let (root, width) = (SquareRoot::new(system, factor), L::Set::WIDTH);
        let (first_year, ratio) = (root.growth_over(1.0), exp(root.g));
        let (mut growth, mut terms) = (first_year, L::for_sets(&FIRST_TERMS));
        for records in buffer.chunks_mut(Self::STRIDE * L::Wide::WIDTH) {
            let [mut growths, mut slopes, mut parts] = [[0.0; MAX_WIDTH]; 3];
            for item in 0..L::ITEMS {
                growth.store(&mut growths[item * width..]);
                growth = growth * ratio + first_year;
            }
            let (slope, part) = root.at::<L>(terms, L::Wide::load(&growths));
            slope.store(&mut slopes);
            part.store(&mut parts);
            terms = terms + L::ITEMS as f64;
            for (item, record) in (0..L::ITEMS).zip(records.chunks_exact_mut(Self::STRIDE * width))
            {
                L::Set::load(&slopes[item * width..]).store(&mut record[factor * width..]);
                let intercept = &mut record[N * width..];
                (L::Set::load(intercept) + L::Set::load(&parts[item * width..])).store(intercept);
            }
        }
    }

    #[inline(always)]
    fn store<R: Real>(hazard: &Hazard<R, N>, record: &mut [f64]) {
        for factor in 0..N {
            hazard.slopes[factor].store(&mut record[factor * R::WIDTH..]);
        }
        hazard.intercept.store(&mut record[N * R::WIDTH..]);
    }

    /// The hazard over `term` whole years, from 0.
    #[inline(always)]
    pub(super) fn get<R: Real>(&self, term: usize) -> Hazard<R, N> {
        let mut hazard = Hazard::zero();
        if let Some(index) = term.checked_sub(1) {
            let record = &self.0[index * Self::STRIDE * R::WIDTH..][..Self::STRIDE * R::WIDTH];
            for factor in 0..N {
                hazard.slopes[factor] = R::load(&record[factor * R::WIDTH..]);
            }
            hazard.intercept = R::load(&record[N * R::WIDTH..]);
        }
        hazard
    }
}

impl<'a> Yearly<'a> {
    /// The hazards of one set of parameters.
    pub(super) fn of(system: &System, buffer: &'a mut [f64]) -> Self {
        Self::new::<OneSet>(system, halvings(&system.reversion(), 1.0), buffer)
    }

    /// The hazard of the one year that follows `elapsed` whole years.
    pub(super) fn year(&self, elapsed: usize) -> Hazard {
        self.get(elapsed + 1).since(&self.get(elapsed))
    }
}

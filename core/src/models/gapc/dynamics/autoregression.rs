//! The cohort effect as an autoregression, estimated by exact Gaussian likelihood.

use crate::models::gapc::CohortProcess;
use crate::numerics::real::larger;
use crate::numerics::roots::find_root;
use crate::{Error, check};

const WHAT: &str = "the fit of the cohort process";
const MAX_ROUNDS: u32 = 10_000;

/// `w(c) - mean = φ1 (w(c - 1) - mean) + φ2 (w(c - 2) - mean) + shock`, where `w` is the cohort
/// effect or its step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Autoregression {
    /// Whether `w` is the step or the effect itself.
    pub process: CohortProcess,
    /// `φ1` and `φ2`. The second is 0 for an integrated process.
    pub coefficients: [f64; 2],
    /// The mean of `w`.
    pub mean: f64,
    /// The variance of a shock.
    pub variance: f64,
}

impl CohortProcess {
    /// The number of coefficients.
    pub(in crate::models::gapc) const fn order(self) -> usize {
        match self {
            Self::Integrated => 1,
            Self::Stationary => 2,
        }
    }
}

impl Autoregression {
    pub(in crate::models::gapc) const FEWEST_COHORTS: usize = 6;

    /// Maximises the likelihood in turn over each partial autocorrelation and the mean. These are
    /// nearly orthogonal, and each has its maximum inside the stationary region.
    pub(in crate::models::gapc) fn estimate(
        gamma: &[f64],
        process: CohortProcess,
    ) -> Result<Self, Error> {
        check::at_least("cohort effects", gamma.len(), Self::FEWEST_COHORTS)?;
        let sums = match process {
            CohortProcess::Integrated => Sums::new(gamma.len() - 1, |at| gamma[at + 1] - gamma[at]),
            CohortProcess::Stationary => Sums::new(gamma.len(), |at| gamma[at]),
        };
        let (mut partials, mut shift) = ([0.0; 2], 0.0);
        let mut loss = f64::INFINITY;
        for _ in 0..MAX_ROUNDS {
            for lag in 0..process.order() {
                partials[lag] = sums.best_partial(partials, lag, shift)?;
            }
            shift = sums.best_shift(partials);
            let squares = sums.squares(partials, shift);
            let [first, second] = partials.map(|partial| 1.0 - partial * partial);
            let previous = loss;
            loss = sums.len * libm::log(squares) - libm::log(first * second * second);
            if previous - loss < 1e-11 || !loss.is_finite() {
                let [_, first, second] = polynomial(partials);
                let (mean, variance) = (sums.centre + shift, squares / sums.len);
                return Ok(Self { process, coefficients: [-first, -second], mean, variance });
            }
        }
        Err(Error::NotConverged { what: WHAT, iterations: MAX_ROUNDS, distance: f64::NAN })
    }

    /// The process as `γ(c) = constant + weights · (γ(c - 1), γ(c - 2)) + shock`.
    fn recurrence(&self) -> (f64, [f64; 2]) {
        let [first, second] = self.coefficients;
        let weights = match self.process {
            CohortProcess::Integrated => [1.0 + first, -first],
            CohortProcess::Stationary => self.coefficients,
        };
        (self.mean * (1.0 - first - second), weights)
    }

    /// Fills `gamma` after position `last`, which is at least 1, with standard normal `shocks`.
    pub(super) fn continue_after(
        &self,
        gamma: &mut [f64],
        last: usize,
        mut shocks: impl FnMut() -> f64,
    ) {
        let ((constant, [first, second]), spread) = (self.recurrence(), libm::sqrt(self.variance));
        for cohort in last + 1..gamma.len() {
            let expected = constant + first * gamma[cohort - 1] + second * gamma[cohort - 2];
            gamma[cohort] = expected + spread * shocks();
        }
    }

    /// Fills `variances` with those of the forecasts 1, 2, ... cohorts ahead.
    pub(in crate::models::gapc) fn forecast_variances(&self, variances: &mut [f64]) {
        let (_, [first, second]) = self.recurrence();
        let (mut response, mut earlier, mut total) = (1.0, 0.0, 0.0);
        for variance in variances {
            total += self.variance * response * response;
            *variance = total;
            (response, earlier) = (first * response + second * earlier, response);
        }
    }
}

/// `(1, -φ1, -φ2)` from the partial autocorrelations.
fn polynomial([first, second]: [f64; 2]) -> [f64; 3] {
    [1.0, -first * (1.0 - second), -second]
}

/// The exact sum of squares is a quadratic form in the [`polynomial`], whose entry `(i, j)` sums
/// `w(t + i) w(t + j)` over `len - i - j` terms. These sums give it for any shift of the mean.
struct Sums {
    len: f64,
    centre: f64,
    products: [[f64; 3]; 3],
    totals: [[f64; 3]; 3],
    counts: [[f64; 3]; 3],
}

impl Sums {
    fn new(len: usize, value: impl Fn(usize) -> f64) -> Self {
        let centre = (0..len).map(&value).sum::<f64>() / len as f64;
        let [mut products, mut totals, mut counts] = [[[0.0; 3]; 3]; 3];
        for (i, j) in [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)] {
            // The upper triangle stands for both.
            let copies = if i == j { 1.0 } else { 2.0 };
            let pairs = (0..len - i - j).map(|t| (value(t + i) - centre, value(t + j) - centre));
            let (product, total) = pairs.fold((0.0, 0.0), |(product, total), (left, right)| {
                (product + left * right, total + (left + right))
            });
            (products[i][j], totals[i][j]) = (copies * product, copies * total);
            counts[i][j] = copies * (len - i - j) as f64;
        }
        Self { len: len as f64, centre, products, totals, counts }
    }

    fn form(matrix: &[[f64; 3]; 3], partials: [f64; 2]) -> f64 {
        let [_, a, b] = polynomial(partials);
        let [top, middle, bottom] = matrix;
        top[0] + a * (top[1] + a * middle[1]) + b * (top[2] + a * middle[2] + b * bottom[2])
    }

    /// Kept just above 0, so that a series without noise still has a maximum.
    fn squares(&self, partials: [f64; 2], shift: f64) -> f64 {
        let [products, totals, counts] =
            [&self.products, &self.totals, &self.counts].map(|matrix| Self::form(matrix, partials));
        larger(products - shift * (totals - shift * counts), 0.0)
            + 1e-10 * self.products[0][0]
            + 1e-40
    }

    fn best_shift(&self, partials: [f64; 2]) -> f64 {
        let counts = Self::form(&self.counts, partials);
        if counts > 1e-9 { 0.5 * Self::form(&self.totals, partials) / counts } else { 0.0 }
    }

    /// The zero of the derivative of `len ln S(r) - (lag + 1) ln(1 - r²)`, where `S` is quadratic.
    fn best_partial(&self, partials: [f64; 2], lag: usize, shift: f64) -> Result<f64, Error> {
        let [below, middle, above] = [-1.0, 0.0, 1.0].map(|partial| {
            let mut partials = partials;
            partials[lag] = partial;
            self.squares(partials, shift)
        });
        let (slope, bend) = (0.5 * (above - below), 0.5 * (above + below) - middle);
        let derivative = |r: f64| {
            let squares =
                0.5 * r * (r - 1.0) * below + (1.0 - r * r) * middle + 0.5 * r * (r + 1.0) * above;
            Ok(self.len * (0.5 * slope + bend * r) * (1.0 - r * r) + (lag + 1) as f64 * r * squares)
        };
        find_root(WHAT, derivative, -1.0, 1.0, 1e-12)
    }
}

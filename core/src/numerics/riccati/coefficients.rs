//! The coefficients of an affine process, and the right-hand side that they give the equations.

use super::{MAX_FACTORS, Problem};
use crate::numerics::linear::{add_scaled, dot};
use crate::{Error, Place, check};

/// The transform of a jump has a pole; rounding would swamp it nearer than this.
const POLE_MARGIN: f64 = 1e-8;

/// The coefficients of a process with `n` factors at one time. Indices start at 0.
///
/// Each but the jump means is an affine function `constant + slopes·X`, where empty `slopes` mean
/// zeros. A Gaussian factor has a constant variance; a square-root factor has a slope on itself.
/// The caller sees to it that the covariance is one, and the intensities are not negative,
/// wherever the state can go.
///
/// The **flat form** is a row `constant, slope₁, …, slopeₙ` for each function, in this order: the
/// rate; the `n` drifts; the lower triangle of the covariance, row by row; the intensity of each
/// kind of jump. After them come `n` means for each kind of jump.
///
/// Every setter fails on an index or a length that does not fit the [`Problem`].
#[derive(Debug)]
pub struct Coefficients<'a> {
    shape: Shape,
    flat: &'a mut [f64],
}

impl<'a> Coefficients<'a> {
    /// Coefficients of zero, kept in `flat`.
    ///
    /// # Errors
    /// Unless `flat` has the length [`Problem::coefficients_len`].
    pub fn new(problem: &Problem<'_>, flat: &'a mut [f64]) -> Result<Self, Error> {
        let shape = Shape::of(problem)?;
        check::length("the array of coefficients", flat.len(), shape.len())?;
        flat.fill(0.0);
        Ok(Self { shape, flat })
    }

    /// Sets the rate whose integral is discounted.
    pub fn set_rate(&mut self, constant: f64, slopes: &[f64]) -> Result<(), Error> {
        self.set_row(0, constant, slopes)
    }

    /// Sets the drift of a factor, leaving out its jumps.
    pub fn set_drift(&mut self, factor: usize, constant: f64, slopes: &[f64]) -> Result<(), Error> {
        check::at_most("factors", factor.saturating_add(1), self.shape.factors)?;
        self.set_row(1 + factor, constant, slopes)
    }

    /// Sets the covariance per unit of time between two factors, named in either order.
    pub fn set_covariance(
        &mut self,
        first: usize,
        second: usize,
        constant: f64,
        slopes: &[f64],
    ) -> Result<(), Error> {
        let (row, column) = (first.max(second), first.min(second));
        check::at_most("factors", row.saturating_add(1), self.shape.factors)?;
        self.set_row(self.shape.covariance_row(row, column), constant, slopes)
    }

    /// Sets the intensity of a kind of jump. Such a jump moves the state by `means` times one
    /// exponential variable of mean 1.
    pub fn set_jump(
        &mut self,
        kind: usize,
        constant: f64,
        slopes: &[f64],
        means: &[f64],
    ) -> Result<(), Error> {
        check::at_most("kinds of jump", kind.saturating_add(1), self.shape.jumps)?;
        check::length("the array of jump means", means.len(), self.shape.factors)?;
        self.flat[self.shape.means_start(kind)..][..means.len()].copy_from_slice(means);
        self.set_row(self.shape.intensity_row(kind), constant, slopes)
    }

    /// The flat form.
    pub fn flat_mut(&mut self) -> &mut [f64] {
        self.flat
    }

    fn set_row(&mut self, row: usize, constant: f64, slopes: &[f64]) -> Result<(), Error> {
        let width = self.shape.factors + 1;
        let entries = &mut self.flat[row * width..][..width];
        entries.fill(0.0);
        entries[0] = constant;
        if !slopes.is_empty() {
            check::length("the array of slopes", slopes.len(), width - 1)?;
            entries[1..].copy_from_slice(slopes);
        }
        Ok(())
    }
}

/// Sizes within the limits, and the places that they imply in the flat form.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    factors: usize,
    jumps: usize,
}

impl Shape {
    pub(super) fn of(problem: &Problem<'_>) -> Result<Self, Error> {
        check::at_least("factors", problem.factors, 1)?;
        check::at_most("factors", problem.factors, MAX_FACTORS)?;
        check::at_most("kinds of jump", problem.jumps, MAX_FACTORS)?;
        Ok(Self { factors: problem.factors, jumps: problem.jumps })
    }

    pub(super) fn len(self) -> usize {
        self.means_start(self.jumps)
    }

    fn covariance_row(self, row: usize, column: usize) -> usize {
        1 + self.factors + row * (row + 1) / 2 + column
    }

    fn intensity_row(self, kind: usize) -> usize {
        self.covariance_row(self.factors, 0) + kind
    }

    fn means_start(self, kind: usize) -> usize {
        self.intensity_row(self.jumps) * (self.factors + 1) + kind * self.factors
    }

    fn row(self, flat: &[f64], row: usize) -> &[f64] {
        &flat[row * (self.factors + 1)..][..=self.factors]
    }

    /// Refuses numbers that are not finite, and variances or intensities that are negative in every state.
    pub(super) fn check(self, flat: &[f64]) -> Result<(), Error> {
        check::length("the array of coefficients", flat.len(), self.len())?;
        check::each("a coefficient", flat, check::finite)?;
        let variances = (0..self.factors).map(|i| ("a variance", self.covariance_row(i, i)));
        let intensities = (0..self.jumps).map(|i| ("a jump intensity", self.intensity_row(i)));
        for (name, row) in variances.chain(intensities) {
            let entries = self.row(flat, row);
            if entries[1..].iter().all(|&slope| slope == 0.0) {
                let place = Place::Index(row * (self.factors + 1));
                check::non_negative(name, entries[0]).map_err(|error| error.at(place))?;
            }
        }
        Ok(())
    }

    /// The derivative of `(A, B)` in the time left to maturity: the constant and the slopes of
    /// `-rate + B·drift + ½ B' covariance B + Σ intensity (E exp(B·jump) - 1)`.
    ///
    /// It is not finite where a jump's transform is not.
    pub(super) fn slope(self, flat: &[f64], exponent: &[f64], slope: &mut [f64]) {
        let loadings = &exponent[1..];
        slope.fill(0.0);
        add_scaled(slope, -1.0, self.row(flat, 0));
        for (row, &loading) in loadings.iter().enumerate() {
            add_scaled(slope, loading, self.row(flat, 1 + row));
            for (column, &other) in loadings[..=row].iter().enumerate() {
                let weight = if column == row { 0.5 * loading } else { loading };
                add_scaled(slope, weight * other, self.row(flat, self.covariance_row(row, column)));
            }
        }
        for kind in 0..self.jumps {
            let intensity = self.row(flat, self.intensity_row(kind));
            if intensity.iter().any(|&entry| entry != 0.0) {
                let reach = dot(loadings, &flat[self.means_start(kind)..]);
                let gain = if reach < 1.0 - POLE_MARGIN { reach / (1.0 - reach) } else { f64::NAN };
                add_scaled(slope, gain, intensity);
            }
        }
    }
}

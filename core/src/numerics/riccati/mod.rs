//! The Riccati equations of a general affine process (Duffie, Pan and Singleton 2000).
//!
//! A state `X` has a drift, a covariance, jump intensities and a rate (of mortality, or of interest)
//! that are all affine in `X`, with [`Coefficients`] that may depend on time. Then
//!
//! ```text
//! E[exp(-∫ rate ds + u·X(T)) | X(t)] = exp(A + B·X(t))
//! ```
//!
//! and the solver gives `A` and `B`, by adaptive steps with error control.
//!
//! ```
//! use makeham::numerics::riccati::{Coefficients, Problem};
//!
//! // The rate is X, and dX = (0.02 - 0.5 X) dt + 0.1 √X dW.
//! let problem = Problem::new(1, 0);
//! let mut flat = vec![0.0; problem.coefficients_len()?];
//! let mut coefficients = Coefficients::new(&problem, &mut flat)?;
//! coefficients.set_rate(0.0, &[1.0])?;
//! coefficients.set_drift(0, 0.02, &[-0.5])?;
//! coefficients.set_covariance(0, 0, 0.0, &[0.01])?;
//!
//! let mut exponent = [0.0; 2];
//! let mut workspace = vec![0.0; problem.workspace_len()?];
//! problem.solve_constant(&flat, &[10.0], &mut exponent, &mut workspace)?;
//! let [a, b] = exponent;
//! assert!(((a + b * 0.03).exp() - 0.6873).abs() < 1e-4);
//! # Ok::<(), makeham::Error>(())
//! ```

mod coefficients;
mod stepper;

pub use coefficients::Coefficients;

use crate::workspace::Workspace;
use crate::{Error, Place, check};
use stepper::Stepper;

/// The most factors, and the most kinds of jump.
pub const MAX_FACTORS: usize = 32;
/// The most steps that a [`Problem`] may allow.
pub const MAX_STEPS: u32 = 10_000_000;

/// The size of a process, the end condition, and the accuracy wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The number of entries of the state.
    pub factors: usize,
    /// The number of kinds of jump.
    pub jumps: usize,
    /// `u`, the value of `B` at maturity. Empty, the default, means zeros.
    pub terminal: &'a [f64],
    /// Ascending times at which the coefficients or their slopes jump. No step crosses one.
    pub breaks: &'a [f64],
    /// The error allowed in one step, relative to each of `A` and `B`; 1e-12 by default.
    pub relative_tolerance: f64,
    /// The error allowed besides, which matters near zero; 1e-16 by default.
    pub absolute_tolerance: f64,
    /// The most steps from one result to the next, rejected ones included; 100,000 by default.
    pub max_steps: u32,
}

impl Problem<'_> {
    /// A problem of this size with the default settings.
    pub const fn new(factors: usize, jumps: usize) -> Self {
        Self {
            factors,
            jumps,
            terminal: &[],
            breaks: &[],
            relative_tolerance: 1e-12,
            absolute_tolerance: 1e-16,
            max_steps: 100_000,
        }
    }

    /// The doubles in the flat form of the [`Coefficients`].
    ///
    /// # Errors
    /// If there is no factor, or a size passes [`MAX_FACTORS`].
    pub fn coefficients_len(&self) -> Result<usize, Error> {
        Ok(coefficients::Shape::of(self)?.len())
    }

    /// The doubles of workspace that either solver needs.
    ///
    /// # Errors
    /// As [`coefficients_len`](Self::coefficients_len).
    pub fn workspace_len(&self) -> Result<usize, Error> {
        Ok(self.coefficients_len()? + Stepper::workspace_len(self.factors + 1))
    }

    /// Solves for constant `coefficients`, given in their flat form, in one sweep over ascending `terms`.
    ///
    /// `exponents` receives a row `A, B₁, …, Bₙ` for each term.
    ///
    /// # Errors
    /// [`Error::NotFinite`], with the term reached, if the solution blows up: the expectation is
    /// infinite from there on. [`Error::NotConverged`] if the steps run out. Otherwise bad input.
    pub fn solve_constant(
        &self,
        coefficients: &[f64],
        terms: &[f64],
        exponents: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let (_, mut stepper) = self.prepare(terms.len(), exponents, workspace)?;
        let shape = coefficients::Shape::of(self)?;
        shape.check(coefficients)?;
        check_ascending("a term", terms, 0.0)?;
        let mut slope = |_: f64, exponent: &[f64], slope: &mut [f64]| {
            shape.slope(coefficients, exponent, slope);
            Ok(())
        };
        let mut reached = 0.0;
        for (&term, exponent) in terms.iter().zip(exponents.chunks_exact_mut(self.factors + 1)) {
            stepper.advance(&mut slope, reached, term)?;
            exponent.copy_from_slice(stepper.finish());
            reached = term;
        }
        Ok(())
    }

    /// Solves for coefficients that depend on time, from each of the ascending `maturities` back to `start`.
    ///
    /// `describe(time, coefficients)` sets those that are not zero. `exponents` receives a row
    /// `A, B₁, …, Bₙ` for each maturity.
    ///
    /// # Errors
    /// As [`solve_constant`](Self::solve_constant), where a blow-up names the time reached; and any
    /// error of `describe`.
    pub fn solve(
        &self,
        mut describe: impl FnMut(f64, &mut Coefficients<'_>) -> Result<(), Error>,
        start: f64,
        maturities: &[f64],
        exponents: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let (flat, mut stepper) = self.prepare(maturities.len(), exponents, workspace)?;
        let shape = coefficients::Shape::of(self)?;
        check_ascending("a maturity", maturities, check::finite("the start", start)?)?;
        check_ascending("a break", self.breaks, f64::MIN)?;
        let mut slope = |time: f64, exponent: &[f64], slope: &mut [f64]| {
            describe(time, &mut Coefficients::new(self, flat)?)?;
            shape.check(flat).map_err(|error| error.at(Place::Time(time)))?;
            shape.slope(flat, exponent, slope);
            Ok(())
        };
        for (&maturity, exponent) in
            maturities.iter().zip(exponents.chunks_exact_mut(self.factors + 1))
        {
            stepper.restart(self.terminal);
            let inner = self.breaks.iter().rev().filter(|&&time| start < time && time < maturity);
            let mut reached = maturity;
            for &time in inner.chain([&start]) {
                stepper.advance(&mut slope, reached, time)?;
                reached = time;
            }
            exponent.copy_from_slice(stepper.finish());
        }
        Ok(())
    }

    /// Checks the settings, and divides the workspace into room for coefficients and a stepper.
    fn prepare<'w>(
        &self,
        rows: usize,
        exponents: &[f64],
        workspace: &'w mut [f64],
    ) -> Result<(&'w mut [f64], Stepper<'w>), Error> {
        let mut workspace = Workspace::new(workspace, self.workspace_len()?)?;
        check::length(
            "the array of exponents",
            exponents.len(),
            rows.saturating_mul(self.factors + 1),
        )?;
        if !self.terminal.is_empty() {
            check::length("the terminal value", self.terminal.len(), self.factors)?;
            check::each("the terminal value", self.terminal, check::finite)?;
        }
        let relative = self.relative_tolerance;
        let attainable = (1e-15..=0.1).contains(&relative);
        check::that("the relative tolerance", relative, attainable, "between 1e-15 and 0.1")?;
        check::positive("the absolute tolerance", self.absolute_tolerance)?;
        check::at_most("steps", self.max_steps as usize, MAX_STEPS as usize)?;
        let flat = workspace.take(self.coefficients_len()?)?;
        Ok((flat, Stepper::new(self, &mut workspace)?))
    }
}

fn check_ascending(name: &'static str, times: &[f64], mut least: f64) -> Result<(), Error> {
    for (index, &time) in times.iter().enumerate() {
        least = check::that(
            name,
            time,
            time >= least,
            "finite, in ascending order, and not before the start",
        )
        .map_err(|error| error.at(Place::Index(index)))?;
    }
    Ok(())
}

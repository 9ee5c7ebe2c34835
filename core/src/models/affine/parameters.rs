//! A model's parameters as a caller gives them, and what follows from them without any data.

use super::likelihood::{log_likelihood, scratch_len};
use super::loadings::Hazard;
use super::system::{Matrix, System, Vector};
use super::{CohortTable, Kind, MAX_FACTORS};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The variance of each factor about `x0`, unless the caller sets another.
pub(super) const DEFAULT_P0: f64 = 1e-10;
/// The longest term, in years.
const MAX_TERM: f64 = 1e3;

/// The parameters of an affine model, in the notation of Huang et al. (2020). Rates are per year.
///
/// A matrix is square and lower triangular, row by row. A list of one number for each factor may
/// be left empty, which stands for zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameters<'a> {
    /// Which model.
    pub kind: Kind,
    /// Mean reversion under the pricing measure: one number for AFNS, a matrix for dependent
    /// Blackburn-Sherris, and otherwise one for each factor.
    pub delta: &'a [f64],
    /// Volatility: a matrix for the dependent models, and otherwise one for each factor.
    pub sigma: &'a [f64],
    /// Real-world mean reversion from one cohort to the next, for each factor.
    pub kappa: &'a [f64],
    /// The state one step before the first cohort.
    pub x0: &'a [f64],
    /// CIR only: the real-world drift at 0, `κθ`, for each factor.
    pub drift_p: &'a [f64],
    /// CIR only: the pricing drift at 0, `δθ`. If empty it is `drift_p`, as the change of measure
    /// demands.
    pub drift_q: &'a [f64],
    /// The error variance at term `τ` is `rc + (r1/τ) Σ exp(r2 i)` over `i` from 1 to `τ`.
    /// This is `ln r1`, since `r1` itself can be too small for a double.
    pub log_r1: f64,
    /// See `log_r1`.
    pub r2: f64,
    /// See `log_r1`.
    pub rc: f64,
    /// The variance of each factor about `x0`.
    pub p0: f64,
}

/// The coefficients of a survival probability, `S = exp(A + B · state)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loadings {
    /// `A`.
    pub intercept: f64,
    slopes: Vector,
    factors: usize,
}

impl Loadings {
    /// `B`, with one entry for each factor.
    pub fn slopes(&self) -> &[f64] {
        &self.slopes[..self.factors]
    }
}

impl<'a> Parameters<'a> {
    /// The parameters that fix survival curves. Set the other fields before using any data.
    pub fn new(kind: Kind, delta: &'a [f64], sigma: &'a [f64]) -> Self {
        let none = &[];
        Self {
            kind,
            delta,
            sigma,
            kappa: none,
            x0: none,
            drift_p: none,
            drift_q: none,
            log_r1: 0.0,
            r2: 0.0,
            rc: 0.0,
            p0: DEFAULT_P0,
        }
    }

    /// The number of factors, as `sigma` implies it.
    pub fn factors(&self) -> usize {
        if self.kind.is_dependent() { self.sigma.len().isqrt() } else { self.sigma.len() }
    }

    /// The loadings at any `term`, in years from the base age.
    pub fn loadings(&self, term: f64) -> Result<Loadings, Error> {
        let system = self.system()?;
        let Hazard { intercept, slopes } = Hazard::over(&system, checked_term("the term", term)?);
        let slopes = slopes.map(|slope| 0.0 - slope);
        for loading in slopes.into_iter().chain([intercept]) {
            check::result("a loading", loading).map_err(|error| error.at(Place::Time(term)))?;
        }
        Ok(Loadings { intercept: 0.0 - intercept, slopes, factors: system.factors })
    }

    /// The probability of surviving `term` years from the base age, given the `state` there.
    ///
    /// It is not clipped: where a Gaussian model expects negative rates, it rises and may pass 1.
    pub fn survival(&self, state: &[f64], term: f64) -> Result<f64, Error> {
        let system = self.system()?;
        check::length("the state", state.len(), system.factors)?;
        let state = vector("the state", state, system.factors)?;
        let hazard = Hazard::over(&system, checked_term("the term", term)?).at(&state);
        check::result("the integrated force of mortality", hazard)
            .and_then(|hazard| check::result("the survival probability", libm::exp(-hazard)))
            .map_err(|error| error.at(Place::Time(term)))
    }

    /// Doubles of workspace for [`log_likelihood`](Self::log_likelihood).
    pub fn log_likelihood_workspace_len(&self, table: &CohortTable<'_>) -> usize {
        scratch_len(self.factors(), table.ages().len(), table.cohorts().len())
    }

    /// The Gaussian log-likelihood of `table`; for CIR a quasi-likelihood.
    pub fn log_likelihood(
        &self,
        table: &CohortTable<'_>,
        workspace: &mut [f64],
    ) -> Result<f64, Error> {
        let system = self.system()?;
        let mut workspace = Workspace::new(workspace, self.log_likelihood_workspace_len(table))?;
        let value = log_likelihood(&system, table, workspace.rest());
        check::result("the log-likelihood", value)
    }

    /// The checked parameters.
    pub(super) fn system(&self) -> Result<System, Error> {
        let (kind, factors) = (self.kind, self.factors());
        kind.check_factors(factors)?;
        let mut system = System::zero(kind, factors, check::non_negative("p0", self.p0)?);
        system.delta = match kind {
            Kind::Afns | Kind::AfnsDependent => matrix("delta", self.delta, 1, false)?,
            _ => matrix("delta", self.delta, factors, kind.is_dependent())?,
        };
        system.sigma = matrix("sigma", self.sigma, factors, kind.is_dependent())?;
        system.kappa = vector("kappa", self.kappa, factors)?;
        system.x0 = vector("x0", self.x0, factors)?;
        if kind == Kind::Cir {
            check::each("x0", self.x0, check::non_negative)?;
            check::each("drift_p", self.drift_p, check::non_negative)?;
            system.drift_p = vector("drift_p", self.drift_p, factors)?;
            let drift_q = if self.drift_q.is_empty() { self.drift_p } else { self.drift_q };
            system.drift_q = vector("drift_q", drift_q, factors)?;
        } else if !(self.drift_p.is_empty() && self.drift_q.is_empty()) {
            return Err(Error::Unsupported {
                reason: "only the CIR model has drift_p and drift_q",
            });
        }
        system.log_r1 = moderate("log_r1", self.log_r1)?;
        system.r2 = check::that("r2", self.r2, self.r2.abs() <= 50.0, "between -50 and 50")?;
        system.rc = check::non_negative("rc", self.rc)?;
        Ok(system)
    }
}

pub(super) fn checked_term(name: &'static str, years: f64) -> Result<f64, Error> {
    check::that(name, years, (0.0..=MAX_TERM).contains(&years), "from 0 to 1000 years")
}

fn moderate(name: &'static str, value: f64) -> Result<f64, Error> {
    check::that(name, value, value.abs() <= 1e9, "between -1e9 and 1e9")
}

/// One number for each factor, or none for zeros.
pub(super) fn vector(name: &'static str, values: &[f64], factors: usize) -> Result<Vector, Error> {
    if !values.is_empty() {
        check::length(name, values.len(), factors)?;
    }
    check::each(name, values, moderate)?;
    Ok(core::array::from_fn(|factor| values.get(factor).copied().unwrap_or(0.0)))
}

/// A full lower triangular matrix, or else a diagonal.
fn matrix(
    name: &'static str,
    values: &[f64],
    order: usize,
    is_full: bool,
) -> Result<Matrix, Error> {
    check::length(name, values.len(), if is_full { order * order } else { order })?;
    check::each(name, values, moderate)?;
    let mut matrix = [[0.0; MAX_FACTORS]; MAX_FACTORS];
    for (index, &value) in values.iter().enumerate() {
        let (row, column) = if is_full { (index / order, index % order) } else { (index, index) };
        matrix[row][column] =
            check::that(name, value, column <= row || value == 0.0, "0 above the diagonal")
                .map_err(|error| error.at(Place::Index(index)))?;
    }
    Ok(matrix)
}

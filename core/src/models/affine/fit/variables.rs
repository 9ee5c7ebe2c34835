//! The optimiser's variables: the parameters, scaled so that a step of 1 is a large move in each.

use core::fmt;

use super::super::system::System;
use super::super::{Kind, MAX_FACTORS};
use super::Settings;
use crate::numerics::elementary::{exp, ln};
use crate::numerics::optimise::Bound;
use crate::numerics::real::{Real, larger};

/// Those of CIR with a free pricing drift.
pub(crate) const MAX_VARIABLES: usize = 6 * MAX_FACTORS + 3;
/// Dependent Blackburn-Sherris has a ridge along which one `κ` grows without end.
const MAX_KAPPA: f64 = 5.0;
const MAX_R2: f64 = 25.0;
/// The range of a log variance. The lower end stands for a variance of 0.
const LOG_VARIANCE: Bound = Bound::between(-80.0, 500.0);

/// One value for each variable.
pub(crate) type Point<T = f64> = heapless::Vec<T, MAX_VARIABLES>;

/// One number among the [`Parameters`](super::super::Parameters). Positions count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coefficient {
    /// An entry of `delta`, by row and column.
    Delta(usize, usize),
    /// An entry of `sigma`, by row and column.
    Sigma(usize, usize),
    /// A factor's `kappa`.
    Kappa(usize),
    /// A factor's `x0`.
    X0(usize),
    /// A factor's `drift_p`.
    DriftP(usize),
    /// A factor's `drift_q`.
    DriftQ(usize),
    /// `log_r1`.
    LogR1,
    /// `r2`.
    R2,
    /// `rc`.
    Rc,
}

/// Writes `sigma_21` and the like, counting from 1 as the literature does.
impl fmt::Display for Coefficient {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, positions): (_, &[usize]) = match *self {
            Self::Delta(row, column) => ("delta_", &[row, column]),
            Self::Sigma(row, column) => ("sigma_", &[row, column]),
            Self::Kappa(factor) => ("kappa_", &[factor]),
            Self::X0(factor) => ("x0_", &[factor]),
            Self::DriftP(factor) => ("drift_p_", &[factor]),
            Self::DriftQ(factor) => ("drift_q_", &[factor]),
            Self::LogR1 => ("log_r1", &[]),
            Self::R2 => ("r2", &[]),
            Self::Rc => ("rc", &[]),
        };
        out.write_str(name)?;
        positions.iter().try_for_each(|position| write!(out, "{}", position.saturating_add(1)))
    }
}

impl Coefficient {
    #[inline(always)]
    pub(crate) fn entry<R>(self, system: &mut System<R>) -> &mut R {
        match self {
            Self::Delta(row, column) => &mut system.delta[row][column],
            Self::Sigma(row, column) => &mut system.sigma[row][column],
            Self::Kappa(factor) => &mut system.kappa[factor],
            Self::X0(factor) => &mut system.x0[factor],
            Self::DriftP(factor) => &mut system.drift_p[factor],
            Self::DriftQ(factor) => &mut system.drift_q[factor],
            Self::LogR1 => &mut system.log_r1,
            Self::R2 => &mut system.r2,
            Self::Rc => &mut system.rc,
        }
    }

    #[inline(always)]
    pub(super) fn scale(self, kind: Kind) -> Scale {
        match (self, kind == Kind::Cir) {
            (Self::Delta(..), _) | (Self::Kappa(_), false) => Scale::Linear(0.1),
            (Self::Sigma(..), false) => Scale::Linear(0.001),
            (Self::Sigma(..), true) | (Self::X0(_), false) => Scale::Linear(0.01),
            (Self::Kappa(_), true) => Scale::Square(0.1),
            (Self::X0(_), true) => Scale::Square(0.01),
            (Self::DriftP(_) | Self::DriftQ(_), _) => Scale::Square(1e-4),
            (Self::R2, _) => Scale::Square(1.0),
            (Self::LogR1, _) => Scale::Linear(1.0),
            (Self::Rc, _) => Scale::Exponential,
        }
    }
}

/// A parameter as a function of its variable. A square keeps it from going below 0, and resolves
/// values many powers of ten smaller than its unit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Linear(f64),
    Square(f64),
    Exponential,
}

impl Scale {
    #[inline(always)]
    fn parameter<R: Real>(self, variable: R) -> R {
        match self {
            Self::Linear(unit) => variable * unit,
            Self::Square(unit) => variable * variable * unit,
            Self::Exponential => exp(variable),
        }
    }

    fn variable(self, parameter: f64) -> f64 {
        match self {
            Self::Linear(unit) => parameter / unit,
            Self::Square(unit) => libm::sqrt(parameter / unit),
            Self::Exponential => ln(larger(parameter, f64::MIN_POSITIVE)),
        }
    }
}

/// The map between a model's parameters and its variables.
///
/// The variable of `log_r1` is `ln r1 + N r2`, the growing part of the noise at the last of the `N`
/// ages: the data fix that, where they fix neither of its terms.
#[derive(Clone, Debug)]
pub(crate) struct Variables {
    pub(super) kind: Kind,
    pub(super) factors: usize,
    pub(super) coefficients: Point<Coefficient>,
    has_pricing_drift: bool,
    p0: f64,
    ages: f64,
}

impl Variables {
    /// The variables of `kind`, which may be a simpler model than the one that `settings` ask for.
    pub(super) fn new(kind: Kind, settings: &Settings, ages: usize) -> Self {
        let Settings { factors, free_pricing_drift: has_pricing_drift, p0, .. } = *settings;
        let coefficients = Self::coefficients(kind, factors, has_pricing_drift);
        Self { kind, factors, coefficients, has_pricing_drift, p0, ages: ages as f64 }
    }

    /// The free parameters of a model whose number of factors has been checked.
    pub(crate) fn coefficients(
        kind: Kind,
        factors: usize,
        has_pricing_drift: bool,
    ) -> Point<Coefficient> {
        let triangle = |order| {
            (0..order).flat_map(move |row| {
                (if kind.is_dependent() { 0 } else { row }..=row).map(move |column| (row, column))
            })
        };
        let each = |is_present| 0..if is_present { factors } else { 0 };
        triangle(if kind.is_nelson_siegel() { 1 } else { factors })
            .map(|(row, column)| Coefficient::Delta(row, column))
            .chain(triangle(factors).map(|(row, column)| Coefficient::Sigma(row, column)))
            .chain(each(true).map(Coefficient::Kappa))
            .chain(each(true).map(Coefficient::X0))
            .chain(each(kind == Kind::Cir).map(Coefficient::DriftP))
            .chain(each(has_pricing_drift).map(Coefficient::DriftQ))
            .chain([Coefficient::LogR1, Coefficient::R2, Coefficient::Rc])
            .collect()
    }

    pub(super) fn len(&self) -> usize {
        self.coefficients.len()
    }

    pub(super) fn bounds(&self) -> Point<Bound> {
        let bound = |&coefficient: &Coefficient| {
            let largest = match coefficient {
                Coefficient::LogR1 | Coefficient::Rc => return LOG_VARIANCE,
                Coefficient::Kappa(_) => MAX_KAPPA,
                Coefficient::R2 => MAX_R2,
                _ => return Bound::FREE,
            };
            let end = coefficient.scale(self.kind).variable(largest);
            Bound::between(-end, end)
        };
        self.coefficients.iter().map(bound).collect()
    }

    pub(super) fn zero(&self) -> System {
        System::zero(self.kind, self.factors, self.p0)
    }

    /// The parameters in each lane, whose variables stand `stride` apart in `points`.
    #[inline(always)]
    pub(super) fn systems<R: Real>(&self, points: &[f64], stride: usize) -> System<R> {
        let mut system = System::zero(self.kind, self.factors, self.p0);
        for (index, coefficient) in self.coefficients.iter().enumerate() {
            let variable = R::load(&points[index * stride..]);
            *coefficient.entry(&mut system) = coefficient.scale(self.kind).parameter(variable);
        }
        system.log_r1 = system.log_r1 - system.r2 * self.ages;
        if !self.has_pricing_drift {
            system.drift_q = system.drift_p;
        }
        system
    }

    pub(super) fn system(&self, point: &[f64]) -> System {
        self.systems(point, 1)
    }

    pub(super) fn point(&self, system: &System) -> Point {
        let mut system = System { log_r1: system.log_r1 + system.r2 * self.ages, ..*system };
        let variable = |coefficient: &Coefficient| {
            coefficient.scale(self.kind).variable(*coefficient.entry(&mut system))
        };
        self.coefficients.iter().map(variable).collect()
    }
}

impl System {
    /// The same independent factors, with factor `index` taken from position `order[index]`.
    pub(super) fn reordered(&self, order: &[usize]) -> Self {
        let mut system = *self;
        for (to, &from) in order.iter().enumerate() {
            (system.delta[to][to], system.sigma[to][to]) =
                (self.delta[from][from], self.sigma[from][from]);
            (system.kappa[to], system.x0[to]) = (self.kappa[from], self.x0[from]);
            (system.drift_p[to], system.drift_q[to]) = (self.drift_p[from], self.drift_q[from]);
        }
        system
    }

    /// The same model in its usual form: no negative diagonal in `Σ`, and interchangeable factors in
    /// rising order of `δ`.
    pub(super) fn canonical(&self) -> Self {
        let mut system = *self;
        for column in (0..self.factors).filter(|&column| self.sigma[column][column] < 0.0) {
            system.sigma.iter_mut().for_each(|row| row[column] = 0.0 - row[column]);
        }
        if self.kind.is_dependent() || self.kind.is_nelson_siegel() {
            return system;
        }
        let mut order = [0; MAX_FACTORS];
        for factor in 0..self.factors {
            let key = |factor: usize| (self.delta[factor][factor], factor);
            order[(0..self.factors).filter(|&other| key(other) < key(factor)).count()] = factor;
        }
        system.reordered(&order[..self.factors])
    }
}

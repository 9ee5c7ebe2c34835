//! The 21 quintic B-splines, whose knots move with the mode and the upper bound.

use super::Obstacle;
use crate::limits::MAX_AGE;
use crate::numerics::linear::{add_scaled, dot};
use crate::numerics::roots::find_root;
use crate::numerics::spline::Basis;
use crate::{Error, check};

/// How many splines make a curve.
pub const WEIGHT_COUNT: usize = 21;
/// One number for each spline.
pub type Weights = [f64; WEIGHT_COUNT];

const DEGREE: usize = 5;
/// Where the starting age, the mode and the upper bound stand among the knots.
const START: usize = 5;
const MODE: usize = 15;
const END: usize = 21;
/// The fewest years between the mode and either end of the curve.
const LEAST_SPAN: f64 = 2.0;
/// Ages are found to this many years.
pub(super) const AGE_TOLERANCE: f64 = 1e-12;

/// Ten equal steps from the starting age to the mode, six from there to the upper bound, and five
/// more outside each end. The splines sum to 1 between the ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Splines {
    knots: [f64; END + DEGREE + 1],
}

impl Splines {
    /// The splines of a curve with these three exact ages.
    pub fn new(start_age: f64, mode: f64, upper_bound: f64) -> Result<Self, Obstacle> {
        let has_room = start_age + LEAST_SPAN <= mode && mode <= upper_bound - LEAST_SPAN;
        if !has_room {
            return Err(Obstacle::ModeAtAnEnd);
        }
        if start_age < 0.0 || upper_bound > f64::from(MAX_AGE + 1) {
            return Err(Obstacle::BeyondAges);
        }
        let left = (mode - start_age) / (MODE - START) as f64;
        let right = (upper_bound - mode) / (END - MODE) as f64;
        let knots = core::array::from_fn(|index| match index {
            ..MODE => start_age + left * (index as f64 - START as f64),
            MODE => mode,
            _ => upper_bound + right * (index as f64 - END as f64),
        });
        Ok(Self { knots })
    }

    /// All 27 knots.
    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// The age at which the curve starts.
    pub fn start_age(&self) -> f64 {
        self.knots[START]
    }

    /// The age at which it peaks.
    pub fn mode(&self) -> f64 {
        self.knots[MODE]
    }

    /// The age at which it ends.
    pub fn upper_bound(&self) -> f64 {
        self.knots[END]
    }

    /// Each spline's value, or its `derivative`, at an `age` between the ends.
    pub fn values(&self, age: f64, derivative: usize) -> Weights {
        let local = self.basis().at(age, derivative.min(DEGREE + 1));
        let mut values = [0.0; WEIGHT_COUNT];
        add_scaled(&mut values[local.first..], 1.0, &local.values);
        values
    }

    /// Each spline's integral between two ages that lie between the ends.
    pub fn integrals(&self, from: f64, to: f64) -> Weights {
        let (mut integrals, mut beyond) = ([0.0; WEIGHT_COUNT], [0.0; WEIGHT_COUNT]);
        self.basis().integrals_above(from, &mut integrals);
        self.basis().integrals_above(to, &mut beyond);
        add_scaled(&mut integrals, -1.0, &beyond);
        integrals
    }

    /// The knots from the starting age to the upper bound.
    pub(super) fn inner_knots(&self) -> &[f64] {
        &self.knots[START..=END]
    }

    /// The years from the starting age to the upper bound.
    pub(super) fn length(&self) -> f64 {
        self.upper_bound() - self.start_age()
    }

    /// The curve with these `weights`, or its `derivative`.
    #[inline(always)]
    pub(super) fn combine(&self, weights: &Weights, age: f64, derivative: usize) -> f64 {
        self.basis().at(age, derivative).combine(weights)
    }

    /// The map from weights to one of the 19 coefficients of the second derivative, a cubic spline.
    pub(super) fn curvature(&self, index: usize) -> Weights {
        let knots = &self.knots[index..];
        let outer = 4.0 / (knots[6] - knots[2]);
        let [left, right] = [0, 1].map(|step| outer * 5.0 / (knots[6 + step] - knots[1 + step]));
        let mut row = [0.0; WEIGHT_COUNT];
        row[index..index + 3].copy_from_slice(&[left, -left - right, right]);
        row
    }

    /// The tangent to the degree of inequality at the `weights` of a unimodal curve of mass one.
    ///
    /// The degree is proportional to the mass above the uniform density, which lies between two
    /// crossings. Any other two ages enclose less, so the degree is convex and above its tangents.
    pub(super) fn tangent(&self, weights: &Weights) -> Result<Tangent, Error> {
        let uniform = 1.0 / self.length();
        let excess = |age| self.combine(weights, age, 0) - uniform;
        let crossing = |end: f64| {
            if excess(end) >= 0.0 {
                return Ok(end);
            }
            let what = "the curve does not rise above the uniform density";
            find_root(what, |age| Ok(excess(age)), end, self.mode(), AGE_TOLERANCE)
        };
        let (from, to) = (crossing(self.start_age())?, crossing(self.upper_bound())?);
        let factor = inequality_factor(self.length());
        let offset = check::result("the degree of inequality", factor * (to - from) * uniform)?;
        Ok(Tangent { gradient: self.integrals(from, to).map(|area| factor * area), offset })
    }

    #[inline(always)]
    fn basis(&self) -> Basis<'_> {
        Basis::on_rising(&self.knots, DEGREE)
    }
}

/// A linear function of the weights.
pub(super) struct Tangent {
    pub(super) gradient: Weights,
    pub(super) offset: f64,
}

impl Tangent {
    pub(super) fn at(&self, weights: &Weights) -> f64 {
        dot(&self.gradient, weights) - self.offset
    }
}

/// The degree of inequality for each unit of mass above the uniform density on `length` years
/// (Börger, Genz and Ruß, equation 9, as printed).
pub(super) fn inequality_factor(length: f64) -> f64 {
    2.0 * length / (2.0 * length - 1.0)
}

//! One year's deaths curve, and its life table.

use super::splines::{AGE_TOLERANCE, Splines, Weights};
use super::{Statistics, bell, search};
use crate::numerics::linear::dot;
use crate::numerics::quadrature::gauss_legendre;
use crate::numerics::real::{larger, smaller};
use crate::numerics::roots::find_root;
use crate::{Error, check};

/// How far typed-in weights may miss the constraints.
const ROUNDING: f64 = 1e-6;

/// The density of the age at death: a positive, unimodal spline of mass one. Ages are exact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Curve {
    splines: Splines,
    weights: Weights,
}

impl Curve {
    /// The curve with these `weights`, which must make a bell of mass one on the `splines`.
    pub fn new(splines: Splines, weights: &[f64]) -> Result<Self, Error> {
        let mut curve = Self::from_bell(splines, Weights::default());
        check::length("the list of weights", weights.len(), curve.weights.len())?;
        check::each("the weight", weights, |name, weight| {
            check::that(name, weight, weight.abs() <= 1e3, "between -1000 and 1000")
        })?;
        curve.weights.copy_from_slice(weights);
        let (mode, end) = (splines.mode(), splines.upper_bound());
        for (name, value, wanted, expected) in [
            ("the mass of the curve", curve.survival(splines.start_age()), 1.0, "1"),
            ("the density at the upper bound", splines.combine(&curve.weights, end, 0), 0.0, "0"),
            ("the slope at the mode", splines.combine(&curve.weights, mode, 1), 0.0, "0"),
        ] {
            check::that(name, value, (value - wanted).abs() <= 10.0 * ROUNDING, expected)?;
        }
        if bell::is_bell(&splines, &curve.weights, ROUNDING) {
            Ok(curve)
        } else {
            let reason = "the weights do not give a bell: convex tails around one concave stretch";
            Err(Error::Unsupported { reason })
        }
    }

    pub(super) fn from_bell(splines: Splines, weights: Weights) -> Self {
        Self { splines, weights }
    }

    /// The splines, which hold the starting age, the mode and the upper bound.
    pub fn splines(&self) -> &Splines {
        &self.splines
    }

    /// The weight of each spline.
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// How far the weights are from those of `other`. A forecast far from its base is strained.
    pub fn distance(&self, other: &Self) -> f64 {
        search::distance(&self.weights, &other.weights)
    }

    /// The share of deaths per year of age; 0 outside the curve.
    pub fn density(&self, age: f64) -> f64 {
        if age < self.splines.start_age() || age >= self.splines.upper_bound() {
            return 0.0;
        }
        self.splines.combine(&self.weights, age, 0)
    }

    /// The share of the lives at the starting age who reach `age`.
    pub fn survival(&self, age: f64) -> f64 {
        let end = self.splines.upper_bound();
        // Summing down from the end keeps the digits of the tail, where rounding is all that is cut.
        let from = smaller(larger(age, self.splines.start_age()), end);
        larger(dot(&self.splines.integrals(from, end), &self.weights), 0.0)
    }

    /// The probability that a life aged `age` dies within a year; 1 if that reaches the upper bound.
    pub fn death_probability(&self, age: f64) -> f64 {
        dying(self.survival(age), self.survival(age + 1.0))
    }

    /// Fills `probabilities` for consecutive ages from `first_age`.
    pub(super) fn death_probabilities(&self, first_age: i32, probabilities: &mut [f64]) {
        let mut alive = self.survival(first_age.into());
        for (next_age, probability) in (first_age + 1..).zip(probabilities) {
            let left = if alive == 0.0 { 0.0 } else { self.survival(next_age.into()) };
            (*probability, alive) = (dying(alive, left), left);
        }
    }

    /// The complete period expectation of life at an `age` from the starting one; 0 past the end.
    pub fn life_expectancy(&self, age: f64) -> Result<f64, Error> {
        let is_covered = age >= self.splines.start_age();
        check::that("the age", age, is_covered, "at least the curve's starting age")?;
        self.mean_after(age, |years| years)
    }

    /// The mode, upper bound, degree of inequality, height and starting density.
    pub fn statistics(&self) -> Result<Statistics, Error> {
        let splines = &self.splines;
        Ok(Statistics::new(
            splines.mode(),
            splines.upper_bound(),
            splines.tangent(&self.weights)?.at(&self.weights),
            self.density(splines.mode()),
            self.density(splines.start_age()),
        ))
    }

    /// The mean of `function`, of degree 2 at most, of the years that a life aged `age` has left.
    pub(super) fn mean_after(&self, age: f64, function: impl Fn(f64) -> f64) -> Result<f64, Error> {
        let (mut nodes, mut weights) = ([0.0; 4], [0.0; 4]);
        gauss_legendre(&mut nodes, &mut weights)?;
        let (mut total, mut mass) = (0.0, 0.0);
        for segment in self.splines.inner_knots().windows(2).filter(|segment| segment[1] > age) {
            let from = larger(age, segment[0]);
            let width = segment[1] - from;
            for (node, weight) in nodes.into_iter().zip(weights) {
                let share = width * weight * self.density(from + node * width);
                total += share * function(from + node * width - age);
                mass += share;
            }
        }
        Ok(if mass > 0.0 { total / mass } else { 0.0 })
    }

    /// The age that a `share` of the lives outlive.
    pub(super) fn age_outlived_by(&self, share: f64) -> Result<f64, Error> {
        let (start, end) = (self.splines.start_age(), self.splines.upper_bound());
        let excess = |age| Ok(self.survival(age) - share);
        find_root("survival does not pass that share", excess, start, end, AGE_TOLERANCE)
    }
}

fn dying(alive: f64, left: f64) -> f64 {
    if left == 0.0 { 1.0 } else { 1.0 - left / alive }
}

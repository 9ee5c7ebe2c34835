//! B-splines on any knots, by the recurrence of Cox and de Boor (de Boor 1978).

use super::linear::dot;
use crate::{Error, Place, check};

pub(crate) const MAX_DEGREE: usize = 5;

/// The `knots.len() - degree - 1` B-splines of one degree. Spline `j` lives on
/// `knots[j]..knots[j + degree + 1]`.
///
/// They sum to 1 on their domain, from `knots[degree]` to `knots[len]`. Outside it the polynomials
/// of the end segments carry on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Basis<'a> {
    knots: &'a [f64],
    degree: usize,
}

/// The splines that are not zero at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Local {
    /// The index of the first.
    pub(crate) first: usize,
    /// Their `degree + 1` values, and then zeros.
    pub(crate) values: [f64; MAX_DEGREE + 1],
}

impl<'a> Basis<'a> {
    /// Knots may repeat, but the first and last segments of the domain must have some width.
    pub(crate) fn new(knots: &'a [f64], degree: usize) -> Result<Self, Error> {
        check::at_most("degrees of a spline", degree, MAX_DEGREE)?;
        check::at_least("knots", knots.len(), 2 * degree + 2)?;
        check::each("a knot", knots, check::finite)?;
        let basis = Self { knots, degree };
        for index in 1..knots.len() {
            let (before, knot) = (knots[index - 1], knots[index]);
            if knot < before || (knot == before && (index == degree + 1 || index == basis.len())) {
                let error = Error::invalid("a knot", knot, "above the one before it");
                return Err(error.at(Place::Index(index)));
            }
        }
        Ok(basis)
    }

    /// A basis on knots that are known to rise.
    #[inline(always)]
    pub(crate) const fn on_rising(knots: &'a [f64], degree: usize) -> Self {
        Self { knots, degree }
    }

    /// The integral of each spline from `x`, within the domain, to the end of its support.
    ///
    /// This is a sum of splines of the next degree (de Boor 1978), whose recurrence telescopes.
    #[inline]
    pub(crate) fn integrals_above(&self, x: f64, integrals: &mut [f64]) {
        let (local, order) = (self.at(x, 0), self.degree + 1);
        integrals[..local.first].fill(0.0);
        let mut earlier = 0.0;
        for (index, integral) in integrals.iter_mut().enumerate().skip(local.first) {
            let value = local.values.get(index - local.first).copied().unwrap_or(0.0);
            let (start, end) = (self.knots[index], self.knots[index + order]);
            *integral = ((end - start) * earlier + (end - x) * value) * (1.0 / order as f64);
            earlier += value;
        }
    }

    /// The number of splines.
    pub(crate) fn len(&self) -> usize {
        self.knots.len() - self.degree - 1
    }

    /// The splines at `x`, or their derivatives of the given order. At a knot, those to its right.
    #[inline]
    pub(crate) fn at(&self, x: f64, derivative: usize) -> Local {
        let first = self.knots[self.degree + 1..self.len()].partition_point(|&knot| knot <= x);
        let segment = first + self.degree;
        let mut values = [0.0; MAX_DEGREE + 1];
        values[0] = if derivative > self.degree { 0.0 } else { 1.0 };
        for degree in 1..=self.degree {
            let differentiate = degree + derivative > self.degree;
            let mut carried = 0.0;
            for (index, value) in values[..degree].iter_mut().enumerate() {
                let end = segment + index + 1;
                let (left, right) = (self.knots[end - degree], self.knots[end]);
                let share = *value / (right - left);
                let (falling, rising) = if differentiate {
                    (-(degree as f64), degree as f64)
                } else {
                    (right - x, x - left)
                };
                (*value, carried) = (carried + falling * share, rising * share);
            }
            values[degree] = carried;
        }
        Local { first, values }
    }
}

impl Local {
    /// `Σ coefficients[j] B_j`, given a coefficient for every spline of the basis.
    #[inline]
    pub(crate) fn combine(&self, coefficients: &[f64]) -> f64 {
        dot(&self.values, &coefficients[self.first..])
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn splines_reproduce_a_power_and_its_derivatives() {
        // Marsden's identity: x^degree has for coefficients the products of the inner knots.
        let knots =
            [-2.0, -1.5, -0.7, 0.0, 0.2, 0.5, 1.1, 1.6, 1.6, 2.0, 2.9, 3.0, 3.5, 4.4, 5.0, 6.0];
        for degree in 0..=MAX_DEGREE {
            let basis = Basis::new(&knots, degree).unwrap();
            let coefficients: Vec<f64> =
                (0..basis.len()).map(|j| knots[j + 1..j + 1 + degree].iter().product()).collect();
            for x in [0.4, 0.5, 1.3, 1.6, 2.9, 3.1] {
                let mut expected = libm::pow(x, degree as f64);
                for derivative in 0..=degree + 1 {
                    let local = basis.at(x, derivative);
                    let got = local.combine(&coefficients);
                    let terms = local.values.iter().zip(&coefficients[local.first..]);
                    let rounding = 2e-15 * terms.map(|(b, c)| (b * c).abs()).sum::<f64>();
                    assert!(
                        (got - expected).abs() <= rounding,
                        "{degree}, {x}, {derivative}: {got}"
                    );
                    expected *= (degree as f64 - derivative as f64) / x;
                }
            }
        }
    }

    #[test]
    fn a_uniform_cubic_has_its_textbook_values() {
        let knots = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0];
        let local = Basis::new(&knots, 3).unwrap().at(4.5, 0);
        assert_eq!(local.first, 1);
        assert_eq!(
            local.values.map(|value| libm::round(48e6 * value)),
            [1e6, 23e6, 23e6, 1e6, 0.0, 0.0]
        );
        assert!(Basis::new(&[0.0, 2.0, 1.0, 3.0], 1).is_err());
    }
}

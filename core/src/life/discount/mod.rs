//! What a future payment is worth today: a flat rate, a spot curve, or its Smith-Wilson extension.

mod smith_wilson;

use smith_wilson::SmithWilson;

use crate::limits::MAX_YEARS;
use crate::{Error, Place, check};

/// The most terms in a spot curve.
const MAX_TERMS: usize = 10_000;

/// Discount factors by time. All rates are annual effective, and may be zero or negative.
///
/// ```
/// use makeham::life::DiscountCurve;
///
/// let curve = DiscountCurve::spot(&[1.0, 10.0], &[0.02, 0.03])?;
/// assert!((curve.factor(10.0) - 0.744094).abs() < 1e-6);
/// # Ok::<(), makeham::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct DiscountCurve<'a>(Shape<'a>);

#[derive(Clone, Copy, Debug)]
enum Shape<'a> {
    Flat { force: f64 },
    Spot(SpotRates<'a>),
    SmithWilson(SmithWilson<'a>),
}

impl<'a> DiscountCurve<'a> {
    /// One `rate` for every term; 0.05 is 5%.
    pub fn flat(rate: f64) -> Result<Self, Error> {
        Ok(Self(Shape::Flat { force: libm::log1p(checked_rate("the interest rate", rate)?) }))
    }

    /// Zero-coupon `rates` at rising `terms`, in years.
    ///
    /// The forward rate is constant between terms, and stays at its last value after them.
    pub fn spot(terms: &'a [f64], rates: &'a [f64]) -> Result<Self, Error> {
        SpotRates::new(terms, rates).map(|spot| Self(Shape::Spot(spot)))
    }

    /// Doubles of workspace for [`DiscountCurve::smith_wilson`] on this many terms.
    pub const fn smith_wilson_workspace_len(terms: usize) -> usize {
        smith_wilson::workspace_len(terms)
    }

    /// The curve of Smith and Wilson (2001) through zero-coupon `rates` at rising `terms`, whose
    /// forward rate tends to `ultimate_rate` at the speed `alpha`.
    ///
    /// Without an `alpha`, Solvency II's rule sets it: the smallest, from 0.05, that brings the
    /// forward intensity within a basis point of its limit 40 years after the last term, or at 60
    /// years if that is later.
    pub fn smith_wilson(
        terms: &'a [f64],
        rates: &'a [f64],
        ultimate_rate: f64,
        alpha: Option<f64>,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let ultimate_force = libm::log1p(checked_rate("the ultimate forward rate", ultimate_rate)?);
        SmithWilson::new(SpotRates::new(terms, rates)?, ultimate_force, alpha, workspace)
            .map(|curve| Self(Shape::SmithWilson(curve)))
    }

    /// The speed of convergence, if this is a Smith-Wilson curve.
    pub fn alpha(&self) -> Option<f64> {
        match &self.0 {
            Shape::SmithWilson(curve) => Some(curve.alpha()),
            Shape::Flat { .. } | Shape::Spot(_) => None,
        }
    }

    pub(super) fn is_flat(&self) -> bool {
        matches!(self.0, Shape::Flat { .. })
    }

    /// What 1 paid after `years` is worth now.
    pub fn factor(&self, years: f64) -> f64 {
        match &self.0 {
            Shape::Flat { force } => libm::exp(-force * years),
            Shape::Spot(spot) => libm::exp(-spot.accumulation(years).0),
            Shape::SmithWilson(curve) => curve.factor(years),
        }
    }

    /// The force of interest (the instantaneous forward rate) just after `years`.
    pub fn force(&self, years: f64) -> f64 {
        match &self.0 {
            Shape::Flat { force } => *force,
            Shape::Spot(spot) => spot.accumulation(years).1,
            Shape::SmithWilson(curve) => curve.force(years),
        }
    }
}

fn checked_rate(name: &'static str, rate: f64) -> Result<f64, Error> {
    check::that(name, rate, rate > -1.0, "finite and above -1")
}

/// At least one rate, at terms that rise from above 0.
#[derive(Clone, Copy, Debug)]
struct SpotRates<'a> {
    terms: &'a [f64],
    rates: &'a [f64],
}

impl<'a> SpotRates<'a> {
    fn new(terms: &'a [f64], rates: &'a [f64]) -> Result<Self, Error> {
        check::at_least("terms in the yield curve", terms.len(), 1)?;
        check::at_most("terms in the yield curve", terms.len(), MAX_TERMS)?;
        check::length("the list of spot rates", rates.len(), terms.len())?;
        check::each("the spot rate", rates, checked_rate)?;
        let mut previous = 0.0;
        for (index, &term) in terms.iter().enumerate() {
            let rises = term > previous && term <= MAX_YEARS as f64;
            check::that("the term", term, rises, "above 0 and the term before, and at most 500")
                .map_err(|error| error.at(Place::Index(index)))?;
            previous = term;
        }
        Ok(Self { terms, rates })
    }

    /// A knot's term, and the logarithm of what 1 grows to by then. Knot 0 is the present.
    fn knot(&self, knot: usize) -> (f64, f64) {
        knot.checked_sub(1).map_or((0.0, 0.0), |index| {
            (self.terms[index], self.terms[index] * libm::log1p(self.rates[index]))
        })
    }

    /// The last knot at or before `years`.
    fn knot_before(&self, years: f64) -> usize {
        self.terms.partition_point(|&term| term <= years)
    }

    /// The logarithm of what 1 grows to in `years`, and its slope there.
    fn accumulation(&self, years: f64) -> (f64, f64) {
        let knot = self.knot_before(years).min(self.terms.len() - 1);
        let ((start, grown), (end, grown_at_end)) = (self.knot(knot), self.knot(knot + 1));
        let force = (grown_at_end - grown) / (end - start);
        (grown + force * (years - start), force)
    }
}

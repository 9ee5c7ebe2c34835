//! The demographic statistics by which Börger, Genz and Ruß cross-check a forecast (footnote 12).

use super::Curve;
use super::splines::AGE_TOLERANCE;
use crate::Error;
use crate::numerics::real::smaller;
use crate::numerics::roots::find_root;

/// The age at which the fixed rectangle ends.
const FIXED_END: f64 = 120.0;
/// The survival at which the moving rectangle ends.
const MOVING_TAIL: f64 = 1e-3;

/// Measures of how spread out deaths are, and of how rectangular survival is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Indicators {
    /// The years between the quartiles of the age at death.
    pub interquartile_range: f64,
    /// The fewest years of age that hold 10% of deaths.
    pub c10: f64,
    /// The fewest years of age that hold 50% of deaths.
    pub c50: f64,
    /// The fewest years of age that hold 90% of deaths.
    pub c90: f64,
    /// The root mean square of the years lived beyond the mode, by those who reach it.
    pub deviation_above_mode: f64,
    /// Mean survival from the starting age to 120.
    pub fixed_rectangle: f64,
    /// Mean survival from the starting age to the age that one in a thousand reaches.
    pub moving_rectangle: f64,
    /// The steepest fall of survival: the greatest density.
    pub fastest_decline: f64,
    /// The steepest rise of the density.
    pub sharpest_corner: f64,
    /// The steepest fall of the density.
    pub quickest_plateau: f64,
    /// The sine of the slope of survival between those two ages, with the curve's length as 1.
    pub prolate_index: f64,
}

impl Indicators {
    /// Each indicator with its short name, in the order of the fields.
    pub fn named(&self) -> [(&'static str, f64); 11] {
        [
            ("iqr", self.interquartile_range),
            ("c10", self.c10),
            ("c50", self.c50),
            ("c90", self.c90),
            ("sd_above_mode", self.deviation_above_mode),
            ("fixed_rectangle", self.fixed_rectangle),
            ("moving_rectangle", self.moving_rectangle),
            ("fastest_decline", self.fastest_decline),
            ("sharpest_corner", self.sharpest_corner),
            ("quickest_plateau", self.quickest_plateau),
            ("prolate_index", self.prolate_index),
        ]
    }
}

impl Curve {
    /// The curve's [`Indicators`].
    pub fn indicators(&self) -> Result<Indicators, Error> {
        let mode = self.splines().mode();
        let (corner, plateau) = (self.steepest_age(1.0)?, self.steepest_age(-1.0)?);
        let fall = self.survival(corner) - self.survival(plateau);
        let width = (plateau - corner) / self.splines().length();
        Ok(Indicators {
            interquartile_range: self.age_outlived_by(0.25)? - self.age_outlived_by(0.75)?,
            c10: self.narrowest_interval(0.1)?,
            c50: self.narrowest_interval(0.5)?,
            c90: self.narrowest_interval(0.9)?,
            deviation_above_mode: libm::sqrt(self.mean_after(mode, |years| years * years)?),
            fixed_rectangle: self.mean_survival_to(FIXED_END)?,
            moving_rectangle: self.mean_survival_to(self.age_outlived_by(MOVING_TAIL)?)?,
            fastest_decline: self.density(mode),
            sharpest_corner: self.derivative(corner, 1),
            quickest_plateau: -self.derivative(plateau, 1),
            prolate_index: fall / libm::hypot(fall, width),
        })
    }

    fn derivative(&self, age: f64, order: usize) -> f64 {
        self.splines().combine(self.weights(), age, order)
    }

    fn mean_survival_to(&self, end: f64) -> Result<f64, Error> {
        let start = self.splines().start_age();
        let beyond = self.survival(end) * self.life_expectancy(end)?;
        crate::check::result("a rectangle", (self.life_expectancy(start)? - beyond) / (end - start))
    }

    /// The density is equal at both ends of the interval, unless it begins at the starting age.
    fn narrowest_interval(&self, share: f64) -> Result<f64, Error> {
        let splines = self.splines();
        let end_from = |from: f64| match self.survival(from) - share {
            left if left > 1e-15 => self.age_outlived_by(left),
            _ => Ok(splines.upper_bound()),
        };
        let imbalance = |from: f64| Ok(self.density(from) - self.density(end_from(from)?));
        let mut from = splines.start_age();
        if imbalance(from)? < 0.0 {
            let latest = smaller(splines.mode(), self.age_outlived_by(share)?);
            from = find_root("the curve is not unimodal", imbalance, from, latest, AGE_TOLERANCE)?;
        }
        Ok(end_from(from)? - from)
    }

    /// Where the slope times `sign` is greatest: at a knot, or at the bell's inflection on that side.
    fn steepest_age(&self, sign: f64) -> Result<f64, Error> {
        let bend = |age| sign * self.derivative(age, 2);
        let mut steepest = self.splines().start_age();
        for segment in self.splines().inner_knots().windows(2) {
            let (from, to) = (segment[0], segment[1]);
            let candidate = if bend(from) > 0.0 && bend(to) < 0.0 {
                find_root(
                    "the curve has no inflection",
                    |age| Ok(bend(age)),
                    from,
                    to,
                    AGE_TOLERANCE,
                )?
            } else {
                to
            };
            if sign * self.derivative(candidate, 1) > sign * self.derivative(steepest, 1) {
                steepest = candidate;
            }
        }
        Ok(steepest)
    }
}

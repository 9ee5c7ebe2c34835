//! The choices that are made by judgement and not estimated.

use super::SCHEMA;
use crate::limits::{MAX_AGE, MAX_YEARS};
use crate::models::packed::{Entry, Packed};
use crate::{Error, check};

/// How a member's long-term gap to its group's total is read from the history of that gap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GapMethod {
    /// Method 1: the mean that the gap's autoregression implies. It fails if that is not stationary.
    Autoregression,
    /// Method 2: the mean gap.
    Mean,
    /// Method 3: the mean gap, with the weights of the trend line.
    WeightedMean,
    /// Method 4: the weighted line through the gap, five years on.
    #[default]
    Extrapolated,
}

impl GapMethod {
    /// Methods 1 to 4 of Börger, Fleischer and Kuksin (2011), in order.
    pub const ALL: [Self; 4] =
        [Self::Autoregression, Self::Mean, Self::WeightedMean, Self::Extrapolated];
    pub(super) const NAMES: [&str; 4] = ["autoregression", "mean", "weighted-mean", "extrapolated"];

    /// The method's name in a saved model and on the command line.
    pub const fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// The model's fixed parameters. The defaults are the paper's for one population.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The age whose level `kappa1` is, and about which `kappa2` tilts the curve.
    pub x_center: i32,
    /// `kappa3` moves the ages below this one.
    pub x_young: i32,
    /// `kappa4` moves the ages above this one.
    pub x_old: i32,
    /// Cohorts that have not reached this age get no estimated effect.
    pub x_cutoff: i32,
    /// How many of the oldest cohorts get no effect.
    pub c_excl: i32,
    /// The mean lag of the trend line's weights, in years. A shorter one bends the trend more.
    pub h: f64,
    /// The mean lag of the weights behind `sigma1`, in years. Infinity gives equal weights.
    pub h_star: f64,
    /// Added to the standard deviation of `kappa1` about its line.
    pub addon1: f64,
    /// Added to the standard deviation of the yearly steps of `kappa2`.
    pub addon2: f64,
    /// The largest size allowed to the autoregression coefficient of cohort effects and of gaps.
    pub c_damp: f64,
    /// How the members of a group get their long-term gaps.
    pub gap_method: GapMethod,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            x_center: 60,
            x_young: 55,
            x_old: 85,
            x_cutoff: 45,
            c_excl: 10,
            h: 6.0,
            h_star: 30.0,
            addon1: 0.08,
            addon2: 0.0005,
            c_damp: 0.97,
            gap_method: GapMethod::default(),
        }
    }
}

/// Below this mean lag the older points of a series weigh too little to give a slope or a spread.
pub(super) const SHORTEST_LAG: f64 = 0.01;
/// An add-on is a standard deviation of a logit: 1 already means a factor of 13 at 99.5%.
pub(super) const LARGEST_ADDON: f64 = 1.0;
/// A packed model holds no infinity, so this stands for the `h_star` of equal weights.
const EQUAL_WEIGHTS: f64 = 0.0;

impl Settings {
    /// The paper's settings for a group, whose total is steadier than any member.
    pub fn for_group() -> Self {
        Self { h: 4.0, addon1: 0.02, ..Self::default() }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        for (name, age) in [
            ("x_center", self.x_center),
            ("x_young", self.x_young),
            ("x_old", self.x_old),
            ("x_cutoff", self.x_cutoff),
        ] {
            check::that(name, age.into(), (0..=MAX_AGE).contains(&age), "an age from 0 to 130")?;
        }
        check::that("x_old", self.x_old.into(), self.x_old > self.x_young, "above x_young")?;
        let is_count = (0..=MAX_YEARS as i32).contains(&self.c_excl);
        check::that("c_excl", self.c_excl.into(), is_count, "from 0 to 500")?;
        check::that("h", self.h, self.h >= SHORTEST_LAG, "finite and at least 0.01")?;
        if self.h_star != f64::INFINITY {
            check::that("h_star", self.h_star, self.h_star >= SHORTEST_LAG, "at least 0.01")?;
        }
        for (name, addon) in [("addon1", self.addon1), ("addon2", self.addon2)] {
            check::that(name, addon, (0.0..=LARGEST_ADDON).contains(&addon), "between 0 and 1")?;
        }
        check::probability("c_damp", self.c_damp).map(drop)
    }

    /// A coefficient of autoregression, held within `c_damp` of zero.
    pub(super) fn damped(&self, coefficient: f64) -> f64 {
        if coefficient.abs() > self.c_damp {
            self.c_damp.copysign(coefficient)
        } else {
            coefficient
        }
    }

    pub(super) fn from_packed(packed: &Packed<'_>) -> Result<Self, Error> {
        if packed.schema().tag != SCHEMA.tag {
            return Err(Error::Unsupported { reason: "this needs a model of the trend family" });
        }
        let whole = |name| packed.count(name, MAX_YEARS).map(|count| count as i32);
        let h_star = packed.scalar("h_star")?;
        let gap_method =
            packed.optional("gap_method").and_then(|at| GapMethod::ALL.get(at as usize));
        Ok(Self {
            x_center: whole("x_center")?,
            x_young: whole("x_young")?,
            x_old: whole("x_old")?,
            x_cutoff: whole("x_cutoff")?,
            c_excl: whole("c_excl")?,
            h: packed.scalar("h")?,
            h_star: if h_star == EQUAL_WEIGHTS { f64::INFINITY } else { h_star },
            addon1: packed.scalar("addon1")?,
            addon2: packed.scalar("addon2")?,
            c_damp: packed.scalar("c_damp")?,
            gap_method: gap_method.copied().unwrap_or_default(),
        })
    }

    /// The fields that every trend model stores.
    pub(super) fn entries(&self) -> [(&'static str, Entry<'static>); 10] {
        [
            ("x_center", self.x_center.into()),
            ("x_young", self.x_young.into()),
            ("x_old", self.x_old.into()),
            ("x_cutoff", self.x_cutoff.into()),
            ("c_excl", self.c_excl.into()),
            ("h", self.h),
            ("h_star", if self.h_star.is_finite() { self.h_star } else { EQUAL_WEIGHTS }),
            ("addon1", self.addon1),
            ("addon2", self.addon2),
            ("c_damp", self.c_damp),
        ]
        .map(|(name, value)| (name, Entry::Scalar(value)))
    }
}

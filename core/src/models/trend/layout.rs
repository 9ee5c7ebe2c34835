//! Which terms of the model exist on a grid, and how each age loads on them.

use super::Settings;
use crate::life::{Extent, Span};
use crate::{Error, Place, check};

/// The period indices, `kappa1` to `kappa4`.
pub(super) const INDICES: usize = 4;
/// The shortest series that leaves a degree of freedom once a line is fitted to its pairs.
const SHORTEST_SERIES: usize = 4;

/// Settings that have been checked against a grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) extent: Extent,
    pub(super) settings: Settings,
    /// The years of birth that have an estimated effect.
    pub(super) cohorts: Span,
}

impl Layout {
    pub(super) fn new(extent: Extent, settings: &Settings) -> Result<Self, Error> {
        settings.check()?;
        let (ages, years) = (extent.ages(), extent.years());
        check::at_least("years", years.len(), SHORTEST_SERIES)?;
        let cohorts = Span::new(
            extent.cohorts().first + settings.c_excl,
            years.last - settings.x_cutoff.max(ages.first),
        );
        let layout = Self { extent, settings: *settings, cohorts };
        let reason = if !ages.contains(settings.x_center) {
            "x_center lies outside the fitted ages"
        } else if layout.middle_ages().len() < 2 {
            "fewer than two fitted ages lie from x_young to x_old"
        } else if cohorts.len() < SHORTEST_SERIES {
            "c_excl and x_cutoff leave fewer than four cohorts to estimate"
        } else {
            return Ok(layout);
        };
        Err(Error::NotIdentified { reason, place: Place::Nowhere })
    }

    pub(super) fn ages(&self) -> Span {
        self.extent.ages()
    }

    pub(super) fn years(&self) -> Span {
        self.extent.years()
    }

    /// The fitted ages between the hinges.
    pub(super) fn middle_ages(&self) -> Span {
        self.ages().intersection(Span::new(self.settings.x_young, self.settings.x_old))
    }

    /// What a unit of each period index adds to the logit at `age`.
    #[inline]
    pub(super) fn loadings(&self, age: i32) -> [f64; INDICES] {
        let Settings { x_center, x_young, x_old, .. } = self.settings;
        [1, age - x_center, (x_young - age).max(0), (age - x_old).max(0)].map(f64::from)
    }

    /// What the period `indices` add to the logit at `age`.
    #[inline]
    pub(super) fn period_effect(&self, age: i32, indices: [f64; INDICES]) -> f64 {
        let [_, tilt, young, old] = self.loadings(age);
        indices[0] + tilt * indices[1] + young * indices[2] + old * indices[3]
    }

    /// Whether each period index moves any fitted age. A hinge beyond the ages stays at 0.
    pub(super) fn active_indices(&self) -> [bool; INDICES] {
        let ages = self.ages();
        [true, true, ages.first < self.settings.x_young, ages.last > self.settings.x_old]
    }

    /// The indices of the data year at `position`, from four rows of years.
    pub(super) fn indices_at(&self, kappa: &[f64], position: usize) -> [f64; INDICES] {
        core::array::from_fn(|index| kappa[index * self.years().len() + position])
    }

    /// The effect of the cohort born in `cohort`; 0 where none is estimated.
    #[inline]
    pub(super) fn cohort_effect(&self, gamma: &[f64], cohort: i32) -> f64 {
        self.cohorts.position(cohort).map_or(0.0, |position| gamma[position])
    }

    /// How many cohorts of the last data year are too young for an estimated effect.
    pub(super) fn lead(&self) -> usize {
        (self.settings.x_cutoff - self.ages().first).max(0) as usize
    }

    /// The free parameters of one population. Each active index takes a degree from `alpha`.
    pub(super) fn parameter_count(&self) -> usize {
        let indices = self.active_indices().into_iter().filter(|&is_active| is_active).count();
        self.ages().len() + indices * (self.years().len() - 1) + self.cohorts.len()
    }
}

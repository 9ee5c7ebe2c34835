//! What was observed in a population: deaths and exposures, or death rates alone.

use super::{Extent, Grid};
use crate::{Error, Place, check};

/// One-year death probability from a central rate (per year), under constant force.
///
/// `q = 1 - exp(-m)`, through `expm1` so that small rates keep their digits.
/// Unlike `m / (1 + m/2)`, it cannot exceed 1.
pub fn probability_from_rate(central_rate: f64) -> f64 {
    -libm::expm1(-central_rate)
}

/// The inverse of [`probability_from_rate`]; infinite where death is certain.
pub fn rate_from_probability(death_probability: f64) -> f64 {
    -libm::log1p(-death_probability)
}

/// A population's mortality by age and calendar year, checked once and borrowed.
#[derive(Clone, Copy, Debug)]
pub struct Observations<'a> {
    /// Deaths, or central death rates where there are no exposures.
    numerators: Grid<&'a [f64]>,
    exposures: Option<Grid<&'a [f64]>>,
}

impl<'a> Observations<'a> {
    /// Deaths and central exposures (person-years), ages running fastest. NaN marks a missing cell.
    pub fn from_counts(
        extent: Extent,
        deaths: &'a [f64],
        exposures: &'a [f64],
    ) -> Result<Self, Error> {
        let deaths = checked_grid("the number of deaths", extent, deaths)?;
        let exposures = checked_grid("the exposure", extent, exposures)?;
        Ok(Self { numerators: deaths, exposures: Some(exposures) })
    }

    /// Central death rates (per year), ages running fastest. NaN marks a missing cell.
    pub fn from_rates(extent: Extent, rates: &'a [f64]) -> Result<Self, Error> {
        Ok(Self { numerators: checked_grid("the death rate", extent, rates)?, exposures: None })
    }

    /// Observations from a packed model, which holds no NaN and marks a missing cell by -1.
    pub(crate) fn from_packed(
        numerators: Grid<&'a [f64]>,
        exposures: Option<Grid<&'a [f64]>>,
    ) -> Self {
        Self { numerators, exposures }
    }

    /// The ages and years.
    pub fn extent(&self) -> Extent {
        self.numerators.extent()
    }

    /// Whether there are deaths and exposures, and not rates alone.
    pub fn has_counts(&self) -> bool {
        self.exposures.is_some()
    }

    /// A cell's `(deaths, central exposure)`, unless it is missing or there are rates alone.
    #[inline]
    pub fn counts(&self, age: i32, year: i32) -> Option<(f64, f64)> {
        let deaths = self.numerators.get(age, year)?;
        let exposure = self.exposures?.get(age, year)?;
        (deaths >= 0.0 && exposure >= 0.0).then_some((deaths, exposure))
    }

    /// A cell's central death rate, unless it is missing or nobody was exposed.
    #[inline]
    pub fn rate(&self, age: i32, year: i32) -> Option<f64> {
        let rate = if self.has_counts() {
            let (deaths, exposure) = self.counts(age, year)?;
            deaths / exposure
        } else {
            self.numerators.get(age, year)?
        };
        (rate >= 0.0 && rate.is_finite()).then_some(rate)
    }

    /// A cell's death probability under constant force, where it has a [rate](Self::rate).
    pub fn probability(&self, age: i32, year: i32) -> Option<f64> {
        self.rate(age, year).map(probability_from_rate)
    }

    /// The stored grids: deaths then exposures, or rates. A cell not at least 0 is missing.
    pub fn grids(&self) -> impl Iterator<Item = Grid<&'a [f64]>> + use<'a> {
        core::iter::once(self.numerators).chain(self.exposures)
    }

    /// Counts that stand in for rates alone: each year's stationary population at `births` a year.
    ///
    /// The force of mortality is constant within each age. Everyone born reaches the first age,
    /// so the rates should start at age 0. A missing cell stays missing and loses no lives.
    pub fn stationary_counts(
        &self,
        births: f64,
        deaths: &mut [f64],
        exposures: &mut [f64],
    ) -> Result<(), Error> {
        check::positive("the number of births", births)?;
        let extent = self.extent();
        let (mut deaths, mut exposures) =
            (Grid::new(extent, deaths)?, Grid::new(extent, exposures)?);
        for year in extent.years().iter() {
            let mut survivors = births;
            for age in extent.ages().iter() {
                (deaths[(age, year)], exposures[(age, year)]) = match self.rate(age, year) {
                    None => (f64::NAN, f64::NAN),
                    Some(0.0) => (0.0, survivors),
                    Some(rate) => {
                        let dying = survivors * probability_from_rate(rate);
                        survivors -= dying;
                        (dying, dying / rate)
                    }
                };
            }
        }
        Ok(())
    }
}

fn checked_grid<'a>(
    name: &'static str,
    extent: Extent,
    values: &'a [f64],
) -> Result<Grid<&'a [f64]>, Error> {
    let grid = Grid::new(extent, values)?;
    for ((age, year), &value) in extent.cells().zip(values).filter(|(_, value)| !value.is_nan()) {
        check::non_negative(name, value).map_err(|error| error.at(Place::Cell { age, year }))?;
    }
    Ok(grid)
}

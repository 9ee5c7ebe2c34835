//! Forecasts with intervals, residuals, and the checks on a fit's plausibility.

use super::likelihood::Noise;
use super::loadings::Hazard;
use super::parameters::checked_term;
use super::{Kind, States};
use crate::life::Observations;
use crate::limits::AGE_COUNT;
use crate::models::closure::CLOSING_AGE;
use crate::numerics::real::larger;
use crate::numerics::roots::find_root;
use crate::numerics::special::{normal_cdf, normal_quantile};
use crate::{Error, Place, check};

/// A survival probability with an interval for the uncertainty of the cohort's state.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// The probability at the expected state.
    pub survival: f64,
    /// The lower end of the interval.
    pub lower: f64,
    /// The upper end. It is not clipped at 1.
    pub upper: f64,
}

/// An observed average force of mortality against the model's, at the smoothed state.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Residual {
    /// The year of birth.
    pub cohort: i32,
    /// The last age that the average covers.
    pub age: i32,
    /// The observed average force, per year.
    pub observed: f64,
    /// The model's.
    pub fitted: f64,
    /// Their difference, in standard deviations of the measurement error.
    pub standardised: f64,
}

/// The size of a set of residuals.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FitError {
    /// How many cells there are.
    pub cells: usize,
    /// The root mean square error of the average force, per year.
    pub rmse: f64,
    /// The mean absolute error as a share of the observed value, over cells with deaths.
    pub mape: f64,
}

impl FitError {
    fn of(residuals: impl Iterator<Item = Residual>) -> Option<Self> {
        let (mut cells, mut squares, mut with_deaths, mut shares) = (0, 0.0, 0.0, 0.0);
        for Residual { observed, fitted, .. } in residuals {
            cells += 1;
            squares += (observed - fitted) * (observed - fitted);
            if observed > 0.0 {
                with_deaths += 1.0;
                shares += (observed - fitted).abs() / observed;
            }
        }
        let mape = shares / larger(with_deaths, 1.0);
        (cells > 0).then(|| Self { cells, rmse: libm::sqrt(squares / cells as f64), mape })
    }
}

impl States<'_> {
    /// The chance that a life of `cohort` aged exactly `age` survives `years` more, with a central
    /// interval of probability `level`.
    ///
    /// The interval is exact for the Gaussian models, and a normal approximation for CIR. It takes
    /// the parameters as known.
    pub fn forecast(
        &self,
        cohort: i32,
        age: f64,
        years: f64,
        level: f64,
    ) -> Result<Forecast, Error> {
        check::that("the level", level, level > 0.0 && level < 1.0, "strictly between 0 and 1")?;
        let hazard = self.hazard_between(age, age + checked_term("the term", years)?)?;
        let moments = self.moments(cohort)?;
        let deviation = libm::sqrt(larger(moments.variance_along(&hazard.slopes), 0.0));
        let (centre, margin) =
            (hazard.at(&moments.mean), -normal_quantile(0.5 - 0.5 * level) * deviation);
        let [survival, lower, upper] =
            [0.0, margin, -margin].map(|shift| libm::exp(-(centre + shift)));
        check::result("the forecast", upper + margin)
            .map_err(|error| error.at(Place::Cohort(cohort)))?;
        Ok(Forecast { survival, lower, upper })
    }

    /// The chance that the average force of `cohort` over `term` years from the base age is
    /// negative, so that its survival probability passes 1. It is 0 for CIR.
    pub fn probability_negative(&self, cohort: i32, term: f64) -> Result<f64, Error> {
        let base = f64::from(self.table.ages().first);
        let hazard = self.hazard_between(base, base + checked_term("the term", term)?)?;
        let moments = self.moments(cohort)?;
        let (mean, variance) = (hazard.at(&moments.mean), moments.variance_along(&hazard.slopes));
        let probability = match self.system.kind {
            Kind::Cir => 0.0,
            _ if variance <= 0.0 => f64::from(u8::from(mean < 0.0)),
            _ => normal_cdf(-mean / libm::sqrt(variance)),
        };
        check::result("the forecast", probability).map_err(|error| error.at(Place::Cohort(cohort)))
    }

    /// The hazard between two exact ages, which lie within the model's or end the last of them.
    fn hazard_between(&self, from: f64, to: f64) -> Result<Hazard, Error> {
        let ages = self.table.ages();
        let (first, last) = (f64::from(ages.first), f64::from(ages.last + 1));
        if let Some(age) = [from, to].into_iter().find(|age| !(first..=last).contains(age)) {
            return Err(Error::AgeOutOfRange { age, first, last });
        }
        Ok(Hazard::over(&self.system, to - first).since(&Hazard::over(&self.system, from - first)))
    }

    /// Every observed cell, cohort by cohort and from the youngest age.
    pub fn residuals(&self) -> impl Iterator<Item = Residual> {
        self.table.cohorts().iter().enumerate().flat_map(move |(column, cohort)| {
            let (state, mut noise) = (self.smoothed_at(column).mean, Noise::new(&self.system));
            (0..self.table.length(column)).map(move |row| {
                let observed = self.table.row(row)[column];
                let fitted = self.hazards.get(row + 1).at(&state) / (row + 1) as f64;
                let standardised = (observed - fitted) / libm::sqrt(noise.next_variance());
                Residual {
                    cohort,
                    age: self.table.ages().first + row as i32,
                    observed,
                    fitted,
                    standardised,
                }
            })
        })
    }

    /// The error over all cells, if there are any.
    pub fn error(&self) -> Option<FitError> {
        FitError::of(self.residuals())
    }

    /// The error over the cells that end with `age`, if there are any.
    pub fn error_at_age(&self, age: i32) -> Option<FitError> {
        FitError::of(self.residuals().filter(|residual| residual.age == age))
    }

    /// The correlation of standardised residuals at neighbouring ages. The likelihood assumes 0.
    pub fn residual_correlation(&self) -> Option<f64> {
        let (mut products, mut squares, mut previous) = (0.0, 0.0, 0.0);
        for Residual { age, standardised, .. } in self.residuals() {
            if age > self.table.ages().first {
                products += previous * standardised;
                squares += 0.5 * (previous * previous + standardised * standardised);
            }
            previous = standardised;
        }
        Some(products / squares).filter(|correlation| correlation.is_finite())
    }

    /// The youngest age at which the best-estimate curve of a life alive at the start of `year`
    /// rises. The top age counts for as long as a closure would lean on it.
    pub(super) fn rising_age(&self, year: i32) -> Option<i32> {
        let ages = self.table.ages();
        let youngest = year - ages.first;
        let last = youngest + (CLOSING_AGE - ages.last).max(0);
        let rising = self.onward().take_while(|&(cohort, _)| cohort <= last).filter_map(
            |(cohort, moments)| {
                let from =
                    if cohort > youngest { ages.last } else { ages.first.max(year - cohort) };
                (from..=ages.last).find(|age| {
                    let force = self.hazards.year((age - ages.first) as usize).at(&moments.mean);
                    force.is_nan() || force < 0.0
                })
            },
        );
        rising.min()
    }

    /// The constant yearly fall in the last observed rates that would give a life aged `age` in the
    /// next year the life expectancy that the model gives it, within the model's ages.
    pub(super) fn implied_improvement(
        &self,
        observations: &Observations<'_>,
        age: i32,
    ) -> Option<f64> {
        let (ages, year) = (self.table.ages(), observations.extent().years().last);
        let state = self.moments(year + 1 - age).ok()?.mean;
        let mut rates = heapless::Vec::<f64, AGE_COUNT>::new();
        let observed = (age..=ages.last).map_while(|reached| observations.rate(reached, year));
        rates.extend(observed);
        let first = ages.position(age).filter(|_| rates.len() >= 10)?;
        let target =
            expectancy((first..first + rates.len()).map(|row| self.hazards.year(row).at(&state)));
        let gap = |fall: f64| {
            let improved = rates.iter().scan(1.0, |level, rate| {
                *level *= 1.0 - fall;
                Some(rate * *level)
            });
            Ok(expectancy(improved) - target)
        };
        find_root("the implied improvement", gap, -1.0, 1.0, 1e-9).ok()
    }
}

/// The curtate expectancy of a life that meets these yearly forces, and no more years.
fn expectancy(forces: impl Iterator<Item = f64>) -> f64 {
    let add_year = |(hazard, sum): (f64, f64), force: f64| {
        (hazard + force, sum + libm::exp(-(hazard + force)))
    };
    forces.fold((0.0, 0.0), add_year).1
}

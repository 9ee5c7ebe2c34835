//! The benchmark of Hainaut (2023, section 5): one Gaussian hazard for each cohort.

mod least_squares;

use super::convolution::{convolve, decayed_time};
use super::filter::complete_rates;
use super::parameters::between;
use crate::life::{Extent, Grid, Observations, Span, probability_from_rate};
use crate::limits::AGE_COUNT;
use crate::models::packed::{Contents, Entry, Field, Packed, Schema};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

pub(super) const SCHEMA: Schema = Schema {
    tag: 502,
    name: "calendar-cohort",
    fields: &[
        Field::list("a"),
        Field::list("lambda0"),
        Field::list("kappa"),
        Field::list("sigma"),
        Field::scalar("rmse"),
    ],
};

/// A cohort with fewer years of data is not fitted.
const FEWEST_YEARS: usize = 10;

/// A cohort whose hazard is `a + l(t)`, with `dl = kappa l dt + sigma dW` and `l(0) = lambda0`.
///
/// ```
/// use makeham::models::calendar::GaussianCohort;
///
/// let cohort = GaussianCohort::new(5e-4, 0.004, 0.09, 2e-4)?;
/// let survival = (1..=40).map(|year| cohort.survival(year.into()));
/// let survival = survival.collect::<Result<Vec<_>, _>>()?;
/// let mut workspace = vec![0.0; GaussianCohort::fit_workspace_len(40)];
/// let fitted = GaussianCohort::fit(&survival, &mut workspace)?;
/// assert!((fitted.kappa - 0.09).abs() < 1e-4);
/// # Ok::<(), makeham::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GaussianCohort {
    /// The constant part of the hazard, per year.
    pub a: f64,
    /// The other part at time 0.
    pub lambda0: f64,
    /// Its growth per year.
    pub kappa: f64,
    /// Its volatility.
    pub sigma: f64,
}

impl GaussianCohort {
    /// Checks the range of each parameter.
    pub fn new(a: f64, lambda0: f64, kappa: f64, sigma: f64) -> Result<Self, Error> {
        for (name, value) in [("a", a), ("lambda0", lambda0), ("sigma", sigma)] {
            between(name, value, 0.0, 1e3, "from 0 to 1000")?;
        }
        between("kappa", kappa, -1.0, 1.0, "from -1 to 1")?;
        Ok(Self { a, lambda0, kappa, sigma })
    }

    /// The chance of surviving `years`.
    ///
    /// # Errors
    /// With any volatility the curve at last turns upwards. Past the turn the error is
    /// [`Error::ImproperCurve`], whose age counts from the cohort's start.
    pub fn survival(&self, years: f64) -> Result<f64, Error> {
        let Self { a, lambda0, kappa, sigma } =
            Self::new(self.a, self.lambda0, self.kappa, self.sigma)?;
        between("the term", years, 0.0, AGE_COUNT as f64, "from 0 to 131")?;
        let spread = sigma * decayed_time(-kappa, years);
        let force = a + lambda0 * libm::exp(kappa * years) - 0.5 * spread * spread;
        if force < 0.0 {
            let probability = probability_from_rate(force);
            return Err(Error::ImproperCurve { age: years as i32, probability });
        }
        Ok(libm::exp(-self.hazard(years)))
    }

    /// Minus log survival.
    fn hazard(&self, years: f64) -> f64 {
        let [time, growth, convexity] = hazard_terms(self.kappa, years);
        self.a * time + self.lambda0 * growth + self.sigma * self.sigma * convexity
    }
}

/// The slopes of minus log survival in `a`, `lambda0` and `sigma²`.
fn hazard_terms(kappa: f64, years: f64) -> [f64; 3] {
    [years, decayed_time(-kappa, years), -convolve([0.0, 0.0, -kappa, -2.0 * kappa], years)]
}

/// The years of birth that are fitted: those with enough data, the last year's among them.
fn fitted_cohorts(extent: Extent) -> Span {
    let (ages, last_year) = (extent.ages(), extent.years().last);
    Span::new(last_year - ages.last, last_year - ages.first - (FEWEST_YEARS as i32 - 1))
}

pub(super) fn fit_workspace_len(extent: Extent) -> usize {
    let ages = extent.ages().len();
    extent.cell_count() + 5 * ages + GaussianCohort::fit_workspace_len(ages)
}

pub(super) fn packed_len(extent: Extent) -> usize {
    SCHEMA.packed_len(4 * extent.ages().len() + 1, 2 * extent.cell_count())
}

/// Fits each cohort from its first cell in the data.
pub(super) fn fit(
    observations: &Observations<'_>,
    model: &mut [f64],
    workspace: &mut Workspace<'_>,
) -> Result<usize, Error> {
    let extent = observations.extent();
    check::at_least("ages", extent.ages().len(), FEWEST_YEARS)?;
    let mut rates = Grid::new(extent, workspace.take(extent.cell_count())?)?;
    complete_rates(observations, rates.values_mut())?;
    let cohorts = fitted_cohorts(extent);
    let mut column = || workspace.take(cohorts.len());
    let [a, lambda0, kappa, sigma] = [column()?, column()?, column()?, column()?];
    let survival = workspace.take(extent.ages().len())?;
    let (mut squares, mut cells) = (0.0, 0.0);
    for (index, cohort) in cohorts.iter().enumerate() {
        let ages = extent.ages_of_cohort(cohort);
        let (survival, mut hazard) = (&mut survival[..ages.len()], 0.0);
        for (age, value) in ages.iter().zip(survival.iter_mut()) {
            hazard += rates[(age, cohort + age)];
            *value = libm::exp(-hazard);
        }
        let fitted = GaussianCohort::fit(survival, workspace.rest())
            .map_err(|error| error.at(Place::Cohort(cohort)))?;
        (a[index], lambda0[index]) = (fitted.a, fitted.lambda0);
        (kappa[index], sigma[index]) = (fitted.kappa, fitted.sigma);
        for (year, observed) in (1..).zip(survival.iter()) {
            let miss = libm::exp(-fitted.hazard(f64::from(year))) - observed;
            (squares, cells) = (squares + miss * miss, cells + 1.0);
        }
    }
    let entries = [
        ("a", Entry::List(a)),
        ("lambda0", Entry::List(lambda0)),
        ("kappa", Entry::List(kappa)),
        ("sigma", Entry::List(sigma)),
        ("rmse", Entry::Scalar(libm::sqrt(squares / cells))),
    ];
    let observations = core::slice::from_ref(observations);
    Contents::new(&SCHEMA, extent, &entries).with_observations(observations).pack(model)
}

/// The cohorts of a packed benchmark, from the one at the oldest age in the last data year.
#[derive(Clone, Debug)]
pub(super) struct Cohorts<'a> {
    extent: Extent,
    columns: [&'a [f64]; 4],
}

impl<'a> Cohorts<'a> {
    pub(super) fn unpack(packed: &Packed<'a>) -> Result<Self, Error> {
        let count = packed.values("a").len().max(1);
        check::at_most("cohorts", count, packed.extent().ages().len())?;
        let list = |name| packed.list(name, count);
        let columns = [list("a")?, list("lambda0")?, list("kappa")?, list("sigma")?];
        let cohorts = Self { extent: packed.extent(), columns };
        for (index, birth_year) in cohorts.birth_years().iter().enumerate() {
            let GaussianCohort { a, lambda0, kappa, sigma } = cohorts.get(index);
            GaussianCohort::new(a, lambda0, kappa, sigma)
                .map_err(|error| error.at(Place::Cohort(birth_year)))?;
        }
        Ok(cohorts)
    }

    fn birth_years(&self) -> Span {
        let first = fitted_cohorts(self.extent).first;
        Span::new(first, first + self.columns[0].len() as i32 - 1)
    }

    fn get(&self, index: usize) -> GaussianCohort {
        let [a, lambda0, kappa, sigma] = self.columns.map(|column| column[index]);
        GaussianCohort { a, lambda0, kappa, sigma }
    }

    /// Fills the cells of the `wanted` cohorts that were fitted, and sets all others to NaN.
    pub(super) fn fill(&self, wanted: Span, table: &mut Grid<&mut [f64]>) {
        table.values_mut().fill(f64::NAN);
        let fitted = self.birth_years().iter().enumerate();
        for (index, birth_year) in fitted.filter(|&(_, year)| wanted.contains(year)) {
            let (cohort, start) = (self.get(index), self.extent.ages_of_cohort(birth_year).first);
            for age in table.extent().ages_of_cohort(birth_year).iter().filter(|&age| age >= start)
            {
                let time = f64::from(age - start);
                let hazard = cohort.hazard(time + 1.0) - cohort.hazard(time);
                table[(age, birth_year + age)] = probability_from_rate(hazard);
            }
        }
    }
}

//! Each cohort's state: filtered, smoothed, or forecast.

use super::likelihood::{Collapsed, Moments, Product, Transition};
use super::loadings::Yearly;
use super::system::{Matrix, System, Vector, dot};
use super::{CohortTable, MAX_FACTORS};
use crate::life::{Observations, Span};
use crate::limits::MAX_CALENDAR_YEAR;
use crate::numerics::linear::{Cholesky, Layout};
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// Doubles in a stored mean and covariance.
pub(super) const MOMENTS_LEN: usize = MAX_FACTORS * (MAX_FACTORS + 1);

impl Moments {
    pub(super) fn store(&self, records: &mut [f64], index: usize) {
        let (mean, covariance) =
            records[index * MOMENTS_LEN..][..MOMENTS_LEN].split_at_mut(MAX_FACTORS);
        mean.copy_from_slice(&self.mean);
        covariance.copy_from_slice(self.covariance.as_flattened());
    }

    pub(super) fn load(records: &[f64], index: usize) -> Self {
        let (rows, _) = records[index * MOMENTS_LEN..][..MOMENTS_LEN].as_chunks();
        Self { mean: rows[0], covariance: core::array::from_fn(|row| rows[row + 1]) }
    }

    fn is_finite(&self) -> bool {
        self.mean.iter().chain(self.covariance.as_flattened()).all(|entry| entry.is_finite())
    }

    /// The variance of `slopes · state`.
    pub(super) fn variance_along(&self, slopes: &Vector) -> f64 {
        dot(&self.covariance.map(|row| dot(&row, slopes)), slopes)
    }
}

/// The step back from a cohort to the one before it (Rauch, Tung and Striebel 1965).
pub(super) struct StepBack {
    /// The later cohort's state, as predicted from the earlier.
    pub(super) predicted: Moments,
    /// The regression of the earlier state on the later.
    pub(super) gain: Matrix,
}

impl StepBack {
    pub(super) fn new(transition: &Transition, filtered: &Moments) -> Result<Self, Error> {
        let mut predicted = *filtered;
        transition.predict(&mut predicted);
        let mut buffer = predicted.covariance;
        let root = covariance_root(&mut buffer)?;
        let gain = filtered.covariance.map(|row| {
            let mut row: Vector =
                core::array::from_fn(|column| row[column] * transition.decay[column]);
            root.solve(&mut row);
            row
        });
        Ok(Self { predicted, gain })
    }

    /// The mean of the earlier state, were the later one known to be `later`.
    pub(super) fn mean(&self, filtered: &Vector, later: &Vector) -> Vector {
        let surprise = core::array::from_fn(|factor| later[factor] - self.predicted.mean[factor]);
        core::array::from_fn(|factor| filtered[factor] + dot(&self.gain[factor], &surprise))
    }

    /// The earlier state, given all that is known of the `later` one.
    fn smooth(&self, filtered: &Moments, later: &Moments) -> Moments {
        let change = combine(&later.covariance, -1.0, &self.predicted.covariance);
        let covariance = combine(&filtered.covariance, 1.0, &sandwich(&self.gain, &change));
        Moments { mean: self.mean(&filtered.mean, &later.mean), covariance }
    }
}

/// Overwrites a state's covariance, which may be singular, with its Cholesky factor.
pub(super) fn covariance_root(covariance: &mut Matrix) -> Result<Cholesky<'_>, Error> {
    let layout = Layout::dense(MAX_FACTORS);
    Cholesky::factor_semidefinite("the state's covariance", layout, covariance.as_flattened_mut())
}

/// `left + factor · right`.
pub(super) fn combine(left: &Matrix, factor: f64, right: &Matrix) -> Matrix {
    core::array::from_fn(|row| {
        core::array::from_fn(|column| left[row][column] + factor * right[row][column])
    })
}

/// `outer · inner · outer'`, for a symmetric `inner`.
pub(super) fn sandwich(outer: &Matrix, inner: &Matrix) -> Matrix {
    let half = outer.map(|row| inner.map(|column| dot(&row, &column)));
    core::array::from_fn(|row| {
        core::array::from_fn(|column| dot(&half[row.max(column)], &outer[row.min(column)]))
    })
}

/// What is known of the factors of one cohort at its base age.
#[derive(Clone, Debug)]
pub struct State {
    moments: Moments,
    factors: usize,
}

impl State {
    /// The expected value of each factor.
    pub fn mean(&self) -> &[f64] {
        &self.moments.mean[..self.factors]
    }

    /// Their covariance matrix, row by row.
    pub fn covariance(&self) -> impl Iterator<Item = f64> {
        let rows = self.moments.covariance.iter().take(self.factors);
        rows.flat_map(|row| &row[..self.factors]).copied()
    }
}

/// A model run over its data: the states of its cohorts, and the forecasts and residuals that
/// follow from them. It lives in the caller's workspace.
pub struct States<'a> {
    pub(super) system: System,
    pub(super) table: CohortTable<'a>,
    pub(super) hazards: Yearly<'a>,
    pub(super) collapsed: Collapsed<'a>,
    pub(super) transition: Transition,
    filtered: &'a mut [f64],
    smoothed: &'a mut [f64],
    log_likelihood: f64,
}

impl<'a> States<'a> {
    pub(super) const fn len_for(ages: usize, cohorts: usize) -> usize {
        CohortTable::len_for(ages, cohorts)
            + <Yearly>::STRIDE * ages
            + <Collapsed>::len_for(ages, cohorts)
            + 2 * MOMENTS_LEN * cohorts
    }

    /// Filters and smooths at least one cohort. Without `observations`, all are forecast from `x0`.
    pub(super) fn new(
        system: &System,
        observations: Option<&Observations<'_>>,
        ages: Span,
        cohorts: Span,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        let (rows, columns) = (ages.len(), cohorts.len());
        let mut workspace = Workspace::new(workspace, Self::len_for(rows, columns))?;
        let cells = workspace.take(CohortTable::len_for(rows, columns))?;
        let table = CohortTable::over(observations, ages, cohorts, cells)?;
        let hazards = Yearly::of(system, workspace.take(<Yearly>::STRIDE * rows)?);
        let reduced = workspace.take(<Collapsed>::len_for(rows, columns))?;
        let mut states = Self {
            system: *system,
            table,
            collapsed: Collapsed::new(system, &hazards, &table, reduced),
            hazards,
            transition: Transition::new(system),
            filtered: workspace.take(MOMENTS_LEN * columns)?,
            smoothed: workspace.take(MOMENTS_LEN * columns)?,
            log_likelihood: 0.0,
        };
        states.check_loadings()?;
        states.filter()?;
        states.smooth()?;
        Ok(states)
    }

    fn check_loadings(&self) -> Result<(), Error> {
        for (elapsed, age) in self.table.ages().iter().enumerate() {
            check::result("a loading", self.hazards.year(elapsed).at(&[1.0; MAX_FACTORS]))
                .map_err(|error| error.at(Place::Age(age)))?;
        }
        Ok(())
    }

    fn filter(&mut self) -> Result<(), Error> {
        let (mut moments, mut deviance) = (Moments::initial(&self.system), self.collapsed.leftover);
        let mut determinants = Product::one();
        for (column, cohort) in self.table.cohorts().iter().enumerate() {
            self.transition.predict(&mut moments);
            let (design, values) = self.collapsed.cohort(column, self.table.length(column));
            let (squares, determinant) = moments.observe(&design, &values);
            self.transition.apply_floor(&mut moments);
            deviance += squares;
            determinants.multiply(determinant);
            self.log_likelihood = -0.5 * (deviance + determinants.ln());
            if !(self.log_likelihood.is_finite() && moments.is_finite()) {
                let what = "the covariance of the forecast errors";
                return Err(Error::Singular { what, place: Place::Cohort(cohort) });
            }
            moments.store(self.filtered, column);
        }
        Ok(())
    }

    fn smooth(&mut self) -> Result<(), Error> {
        self.smoothed.copy_from_slice(self.filtered);
        let cohorts = self.table.cohorts();
        for column in (0..cohorts.len() - 1).rev() {
            let (filtered, place) =
                (self.filtered_at(column), Place::Cohort(cohorts.first + column as i32));
            let step =
                StepBack::new(&self.transition, &filtered).map_err(|error| error.at(place))?;
            let smoothed = step.smooth(&filtered, &self.smoothed_at(column + 1));
            if !smoothed.is_finite() {
                return Err(Error::NotFinite { what: "the smoothed state", place });
            }
            smoothed.store(self.smoothed, column);
        }
        Ok(())
    }

    /// Takes the states as known: one row of `means` for each cohort.
    pub(super) fn set_known(&mut self, means: &[f64]) {
        for (column, mean) in means.chunks_exact(self.system.factors).enumerate() {
            let mut moments = Moments { mean: [0.0; MAX_FACTORS], covariance: Matrix::default() };
            moments.mean[..mean.len()].copy_from_slice(mean);
            moments.store(self.smoothed, column);
            self.transition.apply_floor(&mut moments);
            moments.store(self.filtered, column);
        }
    }

    pub(super) fn filtered_at(&self, column: usize) -> Moments {
        Moments::load(self.filtered, column)
    }

    pub(super) fn smoothed_at(&self, column: usize) -> Moments {
        Moments::load(self.smoothed, column)
    }

    /// Every cohort from the first on, without end: smoothed within the data, and forecast after.
    pub(super) fn onward(&self) -> impl Iterator<Item = (i32, Moments)> {
        let cohorts = self.table.cohorts();
        let mut latest = self.filtered_at(cohorts.len() - 1);
        (cohorts.first..=MAX_CALENDAR_YEAR).map(move |cohort| match cohorts.position(cohort) {
            Some(column) => (cohort, self.smoothed_at(column)),
            None => {
                self.transition.predict(&mut latest);
                (cohort, latest)
            }
        })
    }

    pub(super) fn moments(&self, cohort: i32) -> Result<Moments, Error> {
        let place = Place::Cohort(cohort);
        match self.onward().find(|&(born, _)| born >= cohort) {
            Some((born, moments)) if born == cohort && moments.is_finite() => Ok(moments),
            Some((born, _)) if born == cohort => {
                Err(Error::NotFinite { what: "the forecast state", place })
            }
            _ => Err(Error::MissingData { what: "state", place }),
        }
    }

    /// The data, as average forces of mortality.
    pub fn table(&self) -> &CohortTable<'a> {
        &self.table
    }

    /// The log-likelihood of the data; for CIR a quasi-likelihood.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// The state of a fitted `cohort`, given its own data and those of earlier cohorts.
    pub fn filtered(&self, cohort: i32) -> Result<State, Error> {
        let absent = Error::MissingData { what: "filtered state", place: Place::Cohort(cohort) };
        let column = self.table.cohorts().position(cohort).ok_or(absent)?;
        Ok(State { moments: self.filtered_at(column), factors: self.system.factors })
    }

    /// The state of `cohort` given all the data: smoothed if it was fitted, and forecast if it was
    /// born later. A smoothed square-root factor may be slightly negative.
    pub fn state(&self, cohort: i32) -> Result<State, Error> {
        Ok(State { moments: self.moments(cohort)?, factors: self.system.factors })
    }
}

//! A fitted affine model, as a checked view on its packed array.

use core::fmt;
use core::ops::RangeInclusive;

use super::cohorts::{entering, followed};
use super::curves::Curves;
use super::fit::{Ending, Variables};
use super::parameters::DEFAULT_P0;
use super::system::System;
use super::{Coefficient, Kind, Parameters, SCHEMAS, States, Withheld};
use crate::life::{Extent, Grid, Observations, Span};
use crate::models::packed::Packed;
use crate::models::{FittedModel, ScenarioSource};
use crate::workspace::Workspace;
use crate::{Error, Place};

/// Yearly falls in death rates that national populations have kept up for decades at old ages.
const PLAUSIBLE_IMPROVEMENT: RangeInclusive<f64> = 0.0..=0.04;

/// A fitted Blackburn-Sherris, AFNS or CIR model.
///
/// The states of its cohorts come from the observations that it keeps. Saved without them, it uses
/// its stored `states`; with neither, it forecasts every cohort from `x0`.
#[derive(Clone, Debug)]
pub struct AffineModel<'a> {
    packed: Packed<'a>,
    parameters: Parameters<'a>,
    system: System,
    cohorts: Span,
}

/// One estimated number.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Which parameter it is.
    pub coefficient: Coefficient,
    /// Its value.
    pub value: f64,
    /// From the Hessian of the log-likelihood, unless [withheld](AffineModel::withheld).
    pub standard_error: Option<f64>,
}

impl<'a> AffineModel<'a> {
    /// Checks the parameters of a packed model of this family.
    pub fn from_packed(packed: Packed<'a>) -> Result<Self, Error> {
        let bad = |field, problem| Error::BadPackedModel { field, problem };
        let position = SCHEMAS.iter().position(|schema| schema.tag == packed.schema().tag);
        let kind =
            Kind::ALL[position.ok_or(bad("the family tag", "is not that of an affine model"))?];
        if packed.populations() != 1 {
            return Err(bad("the number of populations", "is not 1"));
        }
        let required = |name| packed.scalar(name).map(|_| packed.values(name));
        let parameters = Parameters {
            kappa: required("kappa")?,
            x0: required("x0")?,
            drift_p: if kind == Kind::Cir {
                required("drift_p")?
            } else {
                packed.values("drift_p")
            },
            drift_q: packed.values("drift_q"),
            log_r1: packed.scalar("log_r1")?,
            r2: packed.scalar("r2")?,
            rc: packed.scalar("rc")?,
            p0: packed.optional("p0").unwrap_or(DEFAULT_P0),
            ..Parameters::new(kind, required("delta")?, required("sigma")?)
        };
        // AFNS stores one number, which the packed form lends as no slice.
        let one_rate = [packed.scalar("delta")?];
        let delta = if kind.is_nelson_siegel() { &one_rate } else { parameters.delta };
        let system = Parameters { delta, ..parameters }.system()?;

        let possible = entering(packed.extent());
        let cohort = |name, default| match packed.optional(name) {
            None => Ok(default),
            Some(year) if f64::from(year as i32) == year && possible.contains(year as i32) => {
                Ok(year as i32)
            }
            Some(_) => {
                Err(bad(name, "is not a year of birth that reaches the first age within the years"))
            }
        };
        let cohorts = Span::new(
            cohort("first_cohort", possible.first)?,
            cohort("last_cohort", possible.last)?,
        );
        if cohorts.is_empty() {
            return Err(bad("last_cohort", "is before first_cohort"));
        }
        if !packed.values("states").is_empty() {
            packed.table("states", cohorts.len(), system.factors)?;
        }
        Ok(Self { packed, parameters, system, cohorts })
    }

    /// The parameters.
    pub fn parameters(&self) -> Parameters<'_> {
        let is_scalar = self.system.kind.is_nelson_siegel();
        let delta = if is_scalar { &self.system.delta[0][..1] } else { self.parameters.delta };
        Parameters { delta, ..self.parameters }
    }

    /// The years of birth that were fitted.
    pub fn cohorts(&self) -> Span {
        self.cohorts
    }

    /// The free parameters one by one, in the order of the stored `standard_errors`.
    pub fn estimates(&self) -> impl Iterator<Item = Estimate> {
        let (errors, mut system) = (self.packed.values("standard_errors"), self.system);
        let coefficients = Variables::coefficients(
            system.kind,
            system.factors,
            !self.parameters.drift_q.is_empty(),
        );
        coefficients.into_iter().enumerate().map(move |(index, coefficient)| Estimate {
            coefficient,
            value: *coefficient.entry(&mut system),
            standard_error: errors.get(index).copied(),
        })
    }

    /// Why the fit gave no standard errors, if it gave none.
    pub fn withheld(&self) -> Option<Withheld> {
        let edge = self
            .packed
            .optional("edge_parameter")
            .and_then(|index| self.estimates().nth(index as usize));
        let code = self.packed.optional("standard_errors_withheld")?;
        Some(Withheld::from_code(code, edge.map(|estimate| estimate.coefficient)))
    }

    /// Doubles of workspace for [`states`](Self::states).
    pub fn states_workspace_len(&self) -> usize {
        States::len_for(self.extent().ages().len(), self.cohorts.len())
    }

    /// Runs the filter and the smoother, for states, forecasts and residuals.
    pub fn states<'w>(&self, workspace: &'w mut [f64]) -> Result<States<'w>, Error> {
        let (observations, ages) = (self.packed.observations(0), self.extent().ages());
        let mut states =
            States::new(&self.system, observations.as_ref(), ages, self.cohorts, workspace)?;
        if observations.is_none() {
            states.set_known(self.packed.values("states"));
        }
        Ok(states)
    }

    fn warn_of_data(
        &self,
        observations: &Observations<'_>,
        warn: &mut dyn FnMut(fmt::Arguments<'_>),
    ) {
        let (ages, given) = (self.extent().ages(), observations.extent().ages());
        if ages.last < given.last {
            warn(format_args!(
                "No cohort is observed from age {} to beyond age {}, so the model ends there and not at {}.",
                ages.first, ages.last, given.last
            ));
        }
        let (mut unused, mut first_gap) = (0, None);
        for cohort in self.cohorts.iter() {
            let gap = ages.first + followed(observations, ages, cohort) as i32;
            let later = (gap..=ages.last)
                .filter(|&age| observations.rate(age, cohort + age).is_some())
                .count();
            unused += later;
            first_gap =
                first_gap.or((later > 0).then_some(Place::Cell { age: gap, year: cohort + gap }));
        }
        if let Some(place) = first_gap {
            warn(format_args!(
                "A cohort is followed only to its first missing rate, so {unused} later cells are not used; \
                 the first gap is{place}."
            ));
        }
        let unfitted = entering(self.extent()).last - self.cohorts.last;
        if unfitted > 0 {
            warn(format_args!(
                "The last cohort fitted was born in {}. The {unfitted} later ones that have reached age {} \
                 are forecast without their own data.",
                self.cohorts.last, ages.first
            ));
        }
    }

    fn warn_of_search(&self, warn: &mut dyn FnMut(fmt::Arguments<'_>)) {
        if self.packed.optional("search") == Some(f64::from(Ending::IterationLimit as u8)) {
            warn(format_args!(
                "The fit did not converge: the likelihood was still rising along a ridge when the iterations ran out."
            ));
        }
        if let Some(higher) = self.packed.optional("higher_loglik") {
            warn(format_args!(
                "This is the best optimum whose survival curves fall. The highest, with log-likelihood \
                 {higher:.2}, has a curve that rises."
            ));
        }
    }

    fn warn_of_curves(&self, warn: &mut dyn FnMut(fmt::Arguments<'_>)) {
        if let Some(age) = self.packed.optional("rising_age") {
            warn(format_args!(
                "A projected survival curve rises at age {age}, and lives that meet it cannot be valued. \
                 Ask for the best optimum whose curves fall, or use another model."
            ));
        }
        for &[age, fall] in self.packed.values("implied_improvement").as_chunks().0 {
            if !PLAUSIBLE_IMPROVEMENT.contains(&fall) {
                let change = if fall < 0.0 { "rise" } else { "fall" };
                warn(format_args!(
                    "The life expectancy at age {age} implies that death rates {change} by {:.1}% a year from \
                     those of {}, which is implausible: this model extrapolates along age.",
                    100.0 * fall.abs(),
                    self.extent().years().last
                ));
            }
        }
    }
}

impl FittedModel for AffineModel<'_> {
    fn name(&self) -> &'static str {
        self.system.kind.name()
    }

    fn extent(&self) -> Extent {
        self.packed.extent()
    }

    fn observations(&self, population: usize) -> Option<Observations<'_>> {
        self.packed.observations(population)
    }

    fn best_estimate_workspace_len(&self, _table: Extent) -> usize {
        self.states_workspace_len() + Curves::len_for(self.extent().ages().len())
    }

    /// Each cohort's curve is the model's at its expected state. Earlier cohorts than the first
    /// fitted one have none.
    fn best_estimate(
        &self,
        population: usize,
        cohorts: Span,
        mut table: Grid<&mut [f64]>,
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        crate::check::that("the population", population as f64, population == 0, "0")?;
        let (ages, extent) = (self.extent().ages(), table.extent());
        if let Some(age) = extent.ages().iter().find(|&age| !ages.contains(age)) {
            return Err(ages.refuse_age(age.into()));
        }
        let mut workspace = Workspace::new(workspace, self.best_estimate_workspace_len(extent))?;
        let states = self.states(workspace.take(self.states_workspace_len())?)?;
        let curves =
            Curves::new(&states.hazards, ages, workspace.take(Curves::len_for(ages.len()))?);
        table.values_mut().fill(f64::NAN);
        let wanted = cohorts.intersection(extent.cohorts());
        for (cohort, moments) in states.onward().take_while(|&(cohort, _)| cohort <= wanted.last) {
            if wanted.contains(cohort) {
                curves.fill(cohort, &moments.mean, extent.years(), &mut table);
            }
        }
        Ok(())
    }

    fn scenarios(&self) -> Result<&dyn ScenarioSource, Error> {
        if self.packed.observations(0).is_none() && !self.packed.values("states").is_empty() {
            let what = "data to filter again for the scenarios: the model was saved without them";
            return Err(Error::MissingData { what, place: Place::Nowhere });
        }
        Ok(self)
    }

    fn warnings(&self, warn: &mut dyn FnMut(fmt::Arguments<'_>)) {
        if let Some(observations) = self.packed.observations(0) {
            self.warn_of_data(&observations, warn);
        }
        self.warn_of_search(warn);
        self.warn_of_curves(warn);
    }
}

//! A packed model of this family, behind the seams that every family shares.

use core::fmt;
use core::ops::Range;

use super::cohort::{self, Cohorts};
use super::parameters::Process;
use super::search::{BELL_RANGE, GAMMA_RANGE, KAPPA_RANGE};
use super::{saved, tables};
use crate::Error;
use crate::life::{Extent, Grid, Observations, Span, probability_from_rate};
use crate::models::packed::Packed;
use crate::models::{FittedModel, Scenario, ScenarioRequest, ScenarioSource};

/// A fitted calendar-year model, or its Gaussian cohort benchmark.
#[derive(Clone, Debug)]
pub struct CalendarModel<'a> {
    packed: Packed<'a>,
    kind: Kind<'a>,
}

#[derive(Clone, Debug)]
enum Kind<'a> {
    Calendar(Process<'a>),
    Cohort(Cohorts<'a>),
}

impl<'a> CalendarModel<'a> {
    /// Checks the parameters of a packed model of this family.
    pub fn from_packed(packed: Packed<'a>) -> Result<Self, Error> {
        let kind = match packed.schema().tag {
            tag if tag == saved::SCHEMA.tag => Kind::Calendar(saved::unpack(&packed)?),
            tag if tag == cohort::SCHEMA.tag => Kind::Cohort(Cohorts::unpack(&packed)?),
            _ => return Err(Error::Unsupported { reason: "this is not a calendar-year model" }),
        };
        if packed.populations() != 1 {
            let field = "the number of populations";
            return Err(Error::BadPackedModel { field, problem: "is not 1" });
        }
        Ok(Self { packed, kind })
    }

    /// The parameters, with the state of the last data year. The cohort benchmark has none.
    pub fn process(&self) -> Result<Process<'a>, Error> {
        match self.kind {
            Kind::Calendar(process) => Ok(process),
            Kind::Cohort(_) => Err(Error::Unsupported {
                reason: "the cohort benchmark fits each cohort alone, so it has no joint law to \
                         simulate or price with",
            }),
        }
    }

    /// Fills the data years. The model takes rates as observed exactly, so it fits them exactly.
    fn fill_past(&self, process: &Process<'_>, table: &mut Grid<&mut [f64]>) {
        let (last_year, observations) = (self.extent().years().last, self.observations(0));
        let cells = table.extent().cells().take_while(|&(_, year)| year <= last_year);
        for ((age, year), cell) in cells.zip(table.values_mut()) {
            *cell = if year == last_year {
                probability_from_rate(process.state.rates[process.cell(age)])
            } else {
                observations.and_then(|data| data.probability(age, year)).unwrap_or(f64::NAN)
            };
        }
    }
}

impl FittedModel for CalendarModel<'_> {
    fn name(&self) -> &'static str {
        self.packed.schema().name
    }

    fn extent(&self) -> Extent {
        self.packed.extent()
    }

    fn observations(&self, population: usize) -> Option<Observations<'_>> {
        self.packed.observations(population)
    }

    fn best_estimate_workspace_len(&self, _table: Extent) -> usize {
        self.process().map_or(0, |process| tables::projection_workspace_len(&process))
    }

    fn best_estimate(
        &self,
        population: usize,
        cohorts: Span,
        mut table: Grid<&mut [f64]>,
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        if population != 0 {
            return Err(Error::invalid("the population", population as f64, "0"));
        }
        let (ages, wanted) = (self.extent().ages(), table.extent().ages());
        if let Some(age) = [wanted.first, wanted.last].into_iter().find(|&age| !ages.contains(age))
        {
            return Err(ages.refuse_age(age.into()));
        }
        match &self.kind {
            Kind::Calendar(process) => {
                self.fill_past(process, &mut table);
                let origin = self.extent().years().last + 1;
                tables::project(process, origin, cohorts, &mut table, workspace)
            }
            Kind::Cohort(fits) => {
                fits.fill(cohorts, &mut table);
                Ok(())
            }
        }
    }

    fn scenarios(&self) -> Result<&dyn ScenarioSource, Error> {
        self.process().map(|_| self as &dyn ScenarioSource)
    }

    fn warnings(&self, warn: &mut dyn FnMut(fmt::Arguments<'_>)) {
        let Kind::Calendar(Process { parameters, ages, .. }) = &self.kind else {
            return warn(format_args!(
                "the cohort benchmark extrapolates each cohort's own past: it suits forecasts of a \
                 few years, and not lifetimes"
            ));
        };
        if self.packed.optional("loglik").is_none() {
            return;
        }
        let oldest = f64::from(ages.last);
        let searched = [
            ("kappa", parameters.kappa, KAPPA_RANGE),
            ("sigma2", parameters.sigma2, BELL_RANGE.map(|width| width / oldest)),
            ("gamma", parameters.gamma, GAMMA_RANGE),
        ];
        for (name, value, range) in searched {
            if range.into_iter().any(|end| (value - end).abs() <= 1e-9 * end) {
                warn(format_args!(
                    "the fit stopped at the end of the range of {name}, {value:.4}: the model \
                     describes these data poorly"
                ));
            }
        }
    }
}

impl ScenarioSource for CalendarModel<'_> {
    fn scenario_workspace_len(&self, request: &ScenarioRequest) -> usize {
        self.process().map_or(0, |process| tables::scenario_workspace_len(&process, request))
    }

    fn for_each_path(
        &self,
        request: &ScenarioRequest,
        paths: Range<u64>,
        workspace: &mut [f64],
        visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        request.check(self, &paths)?;
        tables::for_each_path(&self.process()?, request, paths, workspace, visit)
    }
}

//! A packed model of this family, behind the seams that all families share.

use core::fmt;
use core::ops::Range;

use super::affine::{Affine, take_exponents};
use super::diffusion::Diffusion;
use super::driver::{Driver, Drivers};
use super::empirical::Empirical;
use super::factor::Factors;
use super::forecasts::Cell;
use super::schema::{BOOTSTRAP, DAHL_MOLLER, FACTOR, HAZARD, SURFACE, read_factors, read_table};
use super::table::HazardTable;
use super::{DahlMoller, Factor, HazardModel};
use crate::life::{Extent, Grid, Observations, Span, probability_from_rate};
use crate::limits::MAX_YEARS;
use crate::models::packed::Packed;
use crate::models::{FittedModel, Scenario, ScenarioRequest, ScenarioSource};
use crate::numerics::linear::sum;
use crate::workspace::Workspace;
use crate::{Error, check};

/// The share of the variance that a model's factors may leave out without a warning.
const TOLERABLE_REMAINDER: f64 = 0.3;

/// A surface, factor, bootstrap, hazard or Dahl-Møller model.
#[derive(Clone, Debug)]
pub struct ForwardModel<'a> {
    packed: Packed<'a>,
    kind: Kind<'a>,
}

#[derive(Clone, Debug)]
enum Kind<'a> {
    Surface(HazardTable<'a>, Factors),
    Hazard(HazardModel),
    DahlMoller(DahlMoller),
    Empirical(Empirical<'a>),
}

impl<'a> ForwardModel<'a> {
    /// Checks the parameters of a packed model of this family.
    pub fn from_packed(packed: Packed<'a>) -> Result<Self, Error> {
        if packed.populations() != 1 {
            let field = "the number of populations";
            return Err(Error::BadPackedModel { field, problem: "is not 1" });
        }
        let tag = packed.schema().tag;
        let kind = match () {
            () if tag == SURFACE.tag => Kind::Surface(read_table(&packed)?, read_factors(&packed)?),
            () if tag == HAZARD.tag => Kind::Hazard(HazardModel::read(&packed)?),
            () if tag == DAHL_MOLLER.tag => Kind::DahlMoller(DahlMoller::read(&packed)?),
            () if tag == FACTOR.tag => read_empirical(&packed, Some("mean_change"), "loadings")?,
            () if tag == BOOTSTRAP.tag => read_empirical(&packed, None, "changes")?,
            () => {
                let problem = "is not that of a forward model";
                return Err(Error::BadPackedModel { field: "the family tag", problem });
            }
        };
        Ok(Self { packed, kind })
    }

    /// The factors of a surface model, or the one of a hazard model; otherwise none.
    pub fn factors(&self) -> &[Factor] {
        match &self.kind {
            Kind::Surface(_, factors) => factors,
            Kind::Hazard(model) => core::slice::from_ref(&model.factor),
            Kind::DahlMoller(_) | Kind::Empirical(_) => &[],
        }
    }

    /// The parameters, if this is a hazard model.
    pub fn hazard_model(&self) -> Option<HazardModel> {
        if let Kind::Hazard(model) = self.kind { Some(model) } else { None }
    }

    /// How many numbers make the state: `Z1` and `Z2` of each factor, then the level of any
    /// catastrophe; or Dahl and Møller's `y`. The factor and bootstrap models have none.
    pub fn state_len(&self) -> usize {
        match &self.kind {
            Kind::Surface(_, factors) => 2 * factors.len(),
            Kind::Hazard(model) => 2 + usize::from(model.catastrophe.is_some()),
            Kind::DahlMoller(_) => 1,
            Kind::Empirical(_) => 0,
        }
    }

    /// Doubles of workspace for [`quoted_curve`](Self::quoted_curve) so many `years` ahead.
    pub fn quoted_curve_workspace_len(&self, years: usize) -> usize {
        3 * (self.extent().ages().len() + years.min(MAX_YEARS))
    }

    /// The curve that will be quoted in `years` for a life then aged `age`, in terms of the state.
    ///
    /// `rows` receives `[A, B...]`, for which the logarithm of survival is `A + B·state`, for terms
    /// of 1, 2, ... years. They may run to the end of the model's last age.
    pub fn quoted_curve(
        &self,
        age: i32,
        years: usize,
        rows: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let reason = "the factor and bootstrap models have no state to quote a curve in";
        let affine = self.affine().map_err(|_| Error::Unsupported { reason })?;
        let (ages, width) = (self.extent().ages(), 1 + self.state_len());
        let terms = rows.len().div_ceil(width);
        check::length("the table of exponents", rows.len(), terms * width)?;
        let position = ages.position(age).ok_or(ages.refuse_age(age.into()))?;
        check::at_most("terms within the model's ages", terms, ages.len() - position)?;
        check::at_most("years ahead", years, MAX_YEARS)?;
        let mut workspace = Workspace::new(workspace, self.quoted_curve_workspace_len(years))?;
        affine.quoted_curve(age, years, rows, take_exponents(&mut workspace, years + terms)?)?;
        check::result("the quoted curve", sum(rows)).map(drop)
    }

    /// For a factor or bootstrap model: the hazards of a life aged `age` today, after revisions.
    ///
    /// `weights` has a row for each year that passes, with a weight for each of the model's
    /// loadings or past changes. `hazards` receives one for each age left after those years.
    pub fn revised_hazards(
        &self,
        age: i32,
        weights: &[f64],
        hazards: &mut [f64],
    ) -> Result<(), Error> {
        let Kind::Empirical(model) = &self.kind else {
            let reason = "only the factor and bootstrap models are revised by weights";
            return Err(Error::Unsupported { reason });
        };
        model.revised_hazards(age, weights, hazards)
    }

    /// The model as a sum of drivers, or else the empirical model that it is.
    pub(super) fn affine(&self) -> Result<Affine<'a>, &Empirical<'a>> {
        let drivers: Drivers = match &self.kind {
            Kind::Surface(_, factors) => {
                let driver = |&factor| Driver::Diffusion(Diffusion::of_surface(factor), [0.0; 2]);
                factors.iter().map(driver).collect()
            }
            Kind::Hazard(model) => {
                let diffusion = Driver::Diffusion(model.diffusion(), model.state);
                [diffusion].into_iter().chain(model.catastrophe.map(Driver::Catastrophe)).collect()
            }
            Kind::DahlMoller(model) => [Driver::DahlMoller(*model)].into_iter().collect(),
            Kind::Empirical(model) => return Err(model),
        };
        Ok(Affine { table: self.table(), drivers })
    }

    fn table(&self) -> Option<HazardTable<'a>> {
        match self.kind {
            Kind::Surface(table, _) | Kind::Empirical(Empirical { table, .. }) => Some(table),
            Kind::Hazard(_) | Kind::DahlMoller(_) => None,
        }
    }

    /// How many projected years `table` calls for. Two are needed to step back a year.
    fn projected_years(&self, table: Extent) -> usize {
        let years = table.years().last - self.extent().years().last;
        usize::try_from(years).unwrap_or(0).clamp(2, MAX_YEARS)
    }
}

fn read_empirical<'a>(
    packed: &Packed<'a>,
    mean: Option<&'static str>,
    patterns: &'static str,
) -> Result<Kind<'a>, Error> {
    let ages = packed.extent().ages().len();
    check::at_least("ages", ages, 2)?;
    let cells = Cell::count(ages);
    let rows = packed.values(patterns).len().div_ceil(cells).max(1);
    check::at_most("patterns of change", rows, MAX_YEARS)?;
    Ok(Kind::Empirical(Empirical {
        table: read_table(packed)?,
        mean: mean.map(|name| packed.list(name, cells)).transpose()?,
        patterns: packed.table(patterns, rows, cells)?,
    }))
}

impl FittedModel for ForwardModel<'_> {
    fn name(&self) -> &'static str {
        self.packed.schema().name
    }

    fn extent(&self) -> Extent {
        self.packed.extent()
    }

    fn observations(&self, population: usize) -> Option<Observations<'_>> {
        self.packed.observations(population)
    }

    fn best_estimate_workspace_len(&self, table: Extent) -> usize {
        7 * self.projected_years(table)
    }

    /// These models describe the future alone. The last data year, which a jump-off needs, is the
    /// first projected one less a year's improvement; earlier years have no value.
    fn best_estimate(
        &self,
        population: usize,
        _cohorts: Span,
        mut table: Grid<&mut [f64]>,
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        check::that("the population", population as f64, population == 0, "0")?;
        let (wanted, ages) = (table.extent(), self.extent().ages());
        let mut workspace = Workspace::new(workspace, self.best_estimate_workspace_len(wanted))?;
        let column = workspace.take(self.projected_years(wanted))?;
        let scratch = take_exponents(&mut workspace, 2 * column.len())?;
        let affine = if self.table().is_none() { self.affine().ok() } else { None };
        for age in wanted.ages().iter() {
            let position = ages.position(age).ok_or(ages.refuse_age(age.into()))?;
            column.fill(0.0);
            if let Some(initial) = self.table() {
                initial.copy_column(position, column);
            } else if let Some(affine) = &affine {
                affine.add_quotes(age, 1.0, column, scratch)?;
            }
            for year in wanted.years().iter() {
                let hazard = match year - self.extent().years().last {
                    0 => Some(column[0] * (column[0] / column[1])),
                    ahead => {
                        usize::try_from(ahead - 1).ok().and_then(|term| column.get(term).copied())
                    }
                };
                let hazard = hazard.filter(|hazard| hazard.is_finite());
                table[(age, year)] = hazard.map_or(f64::NAN, probability_from_rate);
            }
        }
        Ok(())
    }

    fn scenarios(&self) -> Result<&dyn ScenarioSource, Error> {
        Ok(self)
    }

    fn warnings(&self, warn: &mut dyn FnMut(fmt::Arguments<'_>)) {
        let eigenvalues = self.packed.values("eigenvalues");
        let factors = match &self.kind {
            Kind::Empirical(model) => model.pattern_count(),
            _ => self.factors().len(),
        };
        let remainder = sum(eigenvalues.get(factors..).unwrap_or(&[])) / sum(eigenvalues);
        if remainder > TOLERABLE_REMAINDER {
            warn(format_args!(
                "the factors leave out {:.0}% of the variance of the forecasts, so risk is understated",
                100.0 * remainder
            ));
        }
        if (1..10).contains(&eigenvalues.len()) {
            let changes = eigenvalues.len() + 1;
            warn(format_args!("the volatility rests on only {changes} yearly changes of forecast"));
        }
        if self.packed.optional("at_bound") == Some(1.0) {
            warn(format_args!(
                "a parameter of the volatility stopped at the end of its range, as when noise at \
                 the oldest ages rules the fit: try fewer of them"
            ));
        }
        if let [asked, converged] = *self.packed.values("replicates")
            && converged < asked
        {
            warn(format_args!(
                "the standard errors rest on the {converged} of {asked} bootstrap fits that converged"
            ));
        }
    }
}

impl ScenarioSource for ForwardModel<'_> {
    fn scenario_workspace_len(&self, request: &ScenarioRequest) -> usize {
        match &self.kind {
            Kind::Empirical(model) => model.scenario_workspace_len(request),
            _ => Affine::scenario_workspace_len(self.state_len().div_ceil(2), request),
        }
    }

    fn for_each_path(
        &self,
        request: &ScenarioRequest,
        paths: Range<u64>,
        workspace: &mut [f64],
        visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        request.check(self, &paths)?;
        let mut workspace = Workspace::new(workspace, self.scenario_workspace_len(request))?;
        match self.affine() {
            Ok(model) => model.for_each_path(request, paths, &mut workspace, visit),
            Err(model) => model.for_each_path(request, paths, &mut workspace, visit),
        }
    }
}

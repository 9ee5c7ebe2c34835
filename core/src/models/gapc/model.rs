//! A fitted model: its parameters, best estimate, intervals and residuals.

use core::fmt;

use super::dynamics::Autoregression;
use super::sample::{Cell, Sample, Statistics};
use super::spline::SplineModel;
use super::term_model::TermModel;
use super::{Settings, Structure, lend, schema};
use crate::life::{Extent, Grid, Observations, Span};
use crate::models::packed::Packed;
use crate::models::{FittedModel, ScenarioSource};
use crate::numerics::real::larger;
use crate::numerics::special::normal_quantile;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// How far a P-spline's yearly improvement may stray from that of its data without a warning.
const TOLERABLE_TURN: f64 = 0.015;

/// A fitted model of this family, as a checked view on its packed array.
#[derive(Clone, Debug)]
pub struct GapcModel<'a> {
    pub(super) packed: Packed<'a>,
    pub(super) settings: Settings<'a>,
    pub(super) form: Form<'a>,
}

#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box a variant on")]
pub(super) enum Form<'a> {
    Terms(TermModel<'a>),
    Spline(SplineModel<'a>),
}

impl<'a> GapcModel<'a> {
    /// Checks the parameters of a packed model of this family.
    pub fn from_packed(packed: Packed<'a>) -> Result<Self, Error> {
        let settings = schema::read_settings(&packed)?;
        if packed.populations() != 1 {
            return Err(Error::BadPackedModel {
                field: "the number of populations",
                problem: "is not 1",
            });
        }
        let form = match settings.structure {
            Structure::PSpline => Form::Spline(SplineModel::read(&packed, &settings)?),
            _ => Form::Terms(TermModel::read(&packed, &settings)?),
        };
        Ok(Self { packed, settings, form })
    }

    /// The settings of the fit, with the choices that it made itself filled in.
    pub fn settings(&self) -> &Settings<'a> {
        &self.settings
    }

    /// How well the model fits, unless its parameters were typed in.
    pub fn statistics(&self) -> Option<Statistics> {
        schema::read_statistics(&self.packed)
    }

    pub(super) fn terms(&self) -> Option<&TermModel<'a>> {
        match &self.form {
            Form::Terms(terms) => Some(terms),
            Form::Spline(_) => None,
        }
    }

    /// `α` by age; empty if the structure has none.
    pub fn alpha(&self) -> &'a [f64] {
        self.terms().map_or(&[], |terms| terms.alpha)
    }

    /// The fitted `β` by age; empty if the structure has none.
    pub fn beta(&self) -> &'a [f64] {
        self.terms().map_or(&[], |terms| terms.beta)
    }

    /// Each period index by year. A year without weight has its value from the others.
    pub fn kappa(&self) -> impl ExactSizeIterator<Item = &'a [f64]> + use<'a> {
        self.terms().map_or(&[][..], |terms| terms.kappa).chunks_exact(self.extent().years().len())
    }

    /// The estimated years of birth and their effects, if the structure has any.
    pub fn gamma(&self) -> Option<(Span, &'a [f64])> {
        self.terms()
            .filter(|terms| terms.shape.has_cohorts())
            .map(|terms| (terms.cohorts, terms.gamma))
    }

    /// The yearly drift of each period index.
    pub fn drift(&self) -> &[f64] {
        self.terms().map_or(&[], |terms| &terms.dynamics.walk.drift[..terms.shape.indices])
    }

    /// The rows of the covariance of the indices' yearly steps.
    pub fn step_covariance(&self) -> impl Iterator<Item = &[f64]> {
        let indices = self.drift().len();
        let rows = self.terms().into_iter().flat_map(|terms| &terms.dynamics.walk.covariance);
        rows.take(indices).map(move |row| &row[..indices])
    }

    /// How the cohort effect goes on, if the structure has one.
    pub fn cohort_process(&self) -> Option<Autoregression> {
        self.terms()?.dynamics.cohort
    }

    /// The predictor in words, for age `x`, year `t`, year of birth `c` and centred age `u`.
    pub fn formula(&self) -> &'static str {
        match self.settings.structure {
            Structure::LeeCarter => "alpha(x) + beta(x) kappa(t)",
            Structure::Cbd => "kappa1(t) + u kappa2(t)",
            Structure::Apc => "alpha(x) + kappa(t) + gamma(c)",
            Structure::RenshawHaberman => "alpha(x) + beta(x) kappa(t) + gamma(c)",
            Structure::M6 => "kappa1(t) + u kappa2(t) + gamma(c)",
            Structure::M7 => "kappa1(t) + u kappa2(t) + (u^2 - mean u^2) kappa3(t) + gamma(c)",
            Structure::Plat if self.drift().len() == 2 => {
                "alpha(x) + kappa1(t) - u kappa2(t) + gamma(c)"
            }
            Structure::Plat => {
                "alpha(x) + kappa1(t) - u kappa2(t) + max(-u, 0) kappa3(t) + gamma(c)"
            }
            Structure::PSpline => "a penalised cubic spline in x and t",
        }
    }

    /// The constraints that identify the parameters. Sums cover the years and cohorts with weight.
    pub fn constraints(&self) -> impl Iterator<Item = &'static str> + use<> {
        let shape = self.terms().map(|terms| terms.shape);
        let kappa = match self.drift().len() {
            _ if self.settings.refit_kappa => "sum kappa = 0 before its Poisson refit",
            1 => "sum kappa = 0",
            _ => "sum of each kappa = 0",
        };
        shape.into_iter().flat_map(move |shape| {
            let gamma = ["sum gamma = 0", "sum c gamma = 0", "sum c^2 gamma = 0"];
            let periods =
                [shape.fits_beta().then_some("sum beta = 1"), shape.has_alpha().then_some(kappa)];
            periods.into_iter().flatten().chain(gamma.into_iter().take(shape.cohort_constraints))
        })
    }

    /// The data with their weights, if the model kept deaths and exposures for its own extent.
    pub(super) fn sample(&self) -> Result<Sample<'a>, Error> {
        let what = "data to refit to: the model was saved without its deaths and exposures";
        let observations = self.packed.observations(0);
        let own = observations.filter(|data| data.has_counts() && data.extent() == self.extent());
        Sample::new(own.ok_or(Error::MissingData { what, place: Place::Nowhere })?, self.settings)
    }

    pub(super) fn predict_workspace_len(&self, years: Span) -> usize {
        match &self.form {
            Form::Terms(terms) => terms.workspace_len(years),
            Form::Spline(spline) => spline.predict_workspace_len(years),
        }
    }

    /// Fills `rows` with the predictors at every age in `years`, which start within or after the data.
    pub(super) fn predict(
        &self,
        years: Span,
        rows: &mut [f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<(), Error> {
        match &self.form {
            Form::Terms(terms) => terms.predict(years, rows, &mut lend(workspace)?),
            Form::Spline(spline) => spline.predict(years, rows, &mut lend(workspace)?),
        }
    }

    /// The years of `table` for which the model has values, and their cells at all of its ages.
    fn reach(&self, table: Extent) -> (Span, usize) {
        let years =
            Span::new(table.years().first.max(self.extent().years().first), table.years().last);
        (years, years.len() * self.extent().ages().len())
    }

    /// Turns the predictors of the years in [`reach`](Self::reach) into the probabilities of `table`.
    fn tabulate(&self, rows: &mut [f64], mut table: Grid<&mut [f64]>) -> Result<(), Error> {
        let (own, wanted) = (self.extent().ages(), table.extent().ages());
        let [first, last] = [wanted.first, wanted.last]
            .map(|age| own.position(age).ok_or(own.refuse_age(age.into())));
        let (first, last) = (first?, last?);
        self.settings.link.to_probabilities(rows);
        table.values_mut().fill(f64::NAN);
        let targets = table.values_mut().rchunks_exact_mut(wanted.len());
        for (target, row) in targets.zip(rows.rchunks_exact(own.len())) {
            target.copy_from_slice(&row[first..=last]);
        }
        Ok(())
    }

    /// Doubles of workspace that [`quantiles`](Self::quantiles) needs for a `table`.
    pub fn quantiles_workspace_len(&self, table: Extent) -> usize {
        let (years, cells) = self.reach(table);
        let scratch = match &self.form {
            Form::Terms(terms) => terms.workspace_len(years),
            Form::Spline(spline) => spline.variance_workspace_len(years),
        };
        2 * cells + scratch
    }

    /// Fills `table` with the quantile at `probability` of each cell's death probability.
    ///
    /// Two calls give exact pointwise prediction intervals, since the predictor is normal. They
    /// carry the shocks of the period and cohort processes, and no uncertainty in the parameters;
    /// those of a P-spline are its posterior intervals. A cell without a value is NaN.
    pub fn quantiles(
        &self,
        probability: f64,
        table: Grid<&mut [f64]>,
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        let is_inside = probability > 0.0 && probability < 1.0;
        let deviations = normal_quantile(check::that(
            "the probability",
            probability,
            is_inside,
            "above 0 and below 1",
        )?);
        let mut workspace =
            Workspace::new(workspace, self.quantiles_workspace_len(table.extent()))?;
        let (years, cells) = self.reach(table.extent());
        let (rows, variances) = (workspace.take(cells)?, workspace.take(cells)?);
        self.predict(years, rows, &mut workspace)?;
        match &self.form {
            Form::Terms(terms) => terms.variances(years, variances, &mut workspace)?,
            Form::Spline(spline) => {
                spline.variances(&self.sample()?, years, variances, &mut workspace)?
            }
        }
        for (predictor, variance) in rows.iter_mut().zip(variances) {
            *predictor += deviations * libm::sqrt(larger(*variance, 0.0));
        }
        self.tabulate(rows, table)
    }

    /// Doubles of workspace that [`residuals`](Self::residuals) needs.
    pub fn residuals_workspace_len(&self) -> usize {
        self.best_estimate_workspace_len(self.extent())
    }

    /// The deviance residual of every cell of the data, ages running fastest; NaN without weight.
    ///
    /// Their squares sum to the deviance: they are not scaled for overdispersion.
    pub fn residuals(&self, residuals: &mut [f64], workspace: &mut [f64]) -> Result<(), Error> {
        let (extent, link, sample) = (self.extent(), self.settings.link, self.sample()?);
        check::length("the grid of residuals", residuals.len(), extent.cell_count())?;
        let mut workspace = Workspace::new(workspace, self.residuals_workspace_len())?;
        let values = workspace.take(extent.cell_count())?;
        self.predict(extent.years(), values, &mut workspace)?;
        for ((age, year), value) in extent.cells().zip(&mut *values) {
            *value = match sample.cell(age, year) {
                None => f64::NAN,
                Some(Cell { weight, deaths, exposure }) => {
                    let residual =
                        libm::sqrt(weight) * link.residual(deaths, exposure, link.rate(*value));
                    check::result("the residual", residual)
                        .map_err(|error| error.at(Place::Cell { age, year }))?
                }
            };
        }
        residuals.copy_from_slice(values);
        Ok(())
    }
}

impl FittedModel for GapcModel<'_> {
    fn name(&self) -> &'static str {
        self.settings.structure.name()
    }

    fn extent(&self) -> Extent {
        self.packed.extent()
    }

    fn observations(&self, population: usize) -> Option<Observations<'_>> {
        self.packed.observations(population)
    }

    fn best_estimate_workspace_len(&self, table: Extent) -> usize {
        let (years, cells) = self.reach(table);
        cells + self.predict_workspace_len(years)
    }

    /// The central forecast: every future shock is 0.
    fn best_estimate(
        &self,
        population: usize,
        _cohorts: Span,
        table: Grid<&mut [f64]>,
        workspace: &mut [f64],
    ) -> Result<(), Error> {
        check::that("the population", population as f64, population == 0, "0")?;
        let mut workspace =
            Workspace::new(workspace, self.best_estimate_workspace_len(table.extent()))?;
        let (years, cells) = self.reach(table.extent());
        let rows = workspace.take(cells)?;
        self.predict(years, rows, &mut workspace)?;
        self.tabulate(rows, table)
    }

    fn scenarios(&self) -> Result<&dyn ScenarioSource, Error> {
        self.check_scenarios().map(|()| self as &dyn ScenarioSource)
    }

    fn warnings(&self, warn: &mut dyn FnMut(fmt::Arguments<'_>)) {
        let terms = match &self.form {
            Form::Terms(terms) => terms,
            Form::Spline(spline) => {
                let ([past, future], rises) = (spline.slopes(), spline.rises());
                if rises || (future - past).abs() > TOLERABLE_TURN {
                    warn(format_args!(
                        "the P-spline forecast carries on the slope of the last few years{}: rates \
                         move by {:+.1}% a year, against {:+.1}% in the data; a larger penalty \
                         along years steadies it",
                        if rises { ", and rises at some ages" } else { "" },
                        100.0 * future,
                        100.0 * past
                    ));
                }
                return;
            }
        };
        if let Some(first) = terms.rising_ages().next() {
            let count = terms.rising_ages().count();
            warn(format_args!(
                "the period trend raises mortality for ever at {count} of the ages, from age {first}"
            ));
        }
        if terms.gamma.iter().any(|gamma| gamma.abs() > 1.0) {
            warn(format_args!(
                "a cohort effect passes 1 in size: it is probably offsetting the other terms, and \
                 the projection is fragile"
            ));
        }
        if self.sample().is_err() {
            warn(format_args!(
                "the model holds no deaths and exposures, so its scenarios cannot refit: they \
                 move the indices and their drift alone"
            ));
        }
    }
}

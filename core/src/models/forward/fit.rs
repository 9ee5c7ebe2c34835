//! From data, or from a series of forecasts, to a packed model.

use super::components::Components;
use super::diagnostics::Diagnostics;
use super::estimate::{self, Estimate, PARAMETERS, StandardErrors};
use super::factor::Factors;
use super::forecasts::{Changes, Shape};
use super::schema::{BOOTSTRAP, FACTOR, FactorFields, HAZARD, HazardFields, SURFACE};
use super::table::HazardTable;
use super::{Expectancies, Forecasts, HazardModel, Likelihood, Settings, Shocks, Variant, Windows};
use crate::life::{Extent, Observations, Span};
use crate::limits::MAX_YEARS;
use crate::models::packed::{Contents, Entry, Schema};
use crate::numerics::linear::sum;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// More numbers than the fields of fixed size ever hold together.
const SMALL_FIELDS_LEN: usize = 64;

type Entries<'a> = heapless::Vec<(&'static str, Entry<'a>), { HAZARD.fields.len() }>;

/// Doubles of workspace for [`fit`].
pub fn fit_workspace_len(extent: Extent, settings: &Settings) -> Result<usize, Error> {
    let windows = Windows::new(extent, settings)?;
    let later = fit_forecasts_workspace_len(windows.extent(), windows.table_years(), settings)?;
    Ok(windows.table_years() * windows.extent().cell_count() + later.max(windows.workspace_len()?))
}

/// An upper bound on the length of the model that [`fit`] writes.
pub fn packed_len(extent: Extent, settings: &Settings) -> Result<usize, Error> {
    let windows = Windows::new(extent, settings)?;
    let observed = 5 + 2 * extent.cell_count();
    Ok(fit_forecasts_packed_len(windows.extent(), windows.table_years(), settings)? + observed)
}

/// Forecasts from each window of `observations`, fits a model to the changes, and returns the
/// length written to `model`.
pub fn fit(
    observations: &Observations<'_>,
    settings: &Settings,
    model: &mut [f64],
    workspace: &mut [f64],
) -> Result<usize, Error> {
    let extent = observations.extent();
    let mut workspace = Workspace::new(workspace, fit_workspace_len(extent, settings)?)?;
    let windows = Windows::new(extent, settings)?;
    let tables = workspace.take(windows.table_years() * windows.extent().cell_count())?;
    let each = tables.chunks_exact_mut(windows.table_years() * extent.ages().len());
    for (year, table) in windows.extent().years().iter().zip(each) {
        windows.forecast(observations, year, table, workspace.rest())?;
    }
    let forecasts = Forecasts::new(windows.extent(), tables)?;
    fit_forecasts(forecasts, Some(observations), settings, model, workspace.rest())
}

/// Doubles of workspace for [`fit_forecasts`] on tables of `extent` that each hold `table_years`.
pub fn fit_forecasts_workspace_len(
    extent: Extent,
    table_years: usize,
    settings: &Settings,
) -> Result<usize, Error> {
    let (shape, stored) = (Shape::of(extent), large_fields_len(extent, table_years, settings)?);
    let search = Likelihood::workspace_len(extent, settings.factors)
        + estimate::workspace_len(settings.factors);
    let components = Components::workspace_len(shape);
    let scratch = if settings.has_likelihood() { search.max(components) } else { components };
    Ok(stored + Changes::workspace_len(shape) + components + scratch)
}

/// An upper bound on the length of the model that [`fit_forecasts`] writes without observations.
pub fn fit_forecasts_packed_len(
    extent: Extent,
    table_years: usize,
    settings: &Settings,
) -> Result<usize, Error> {
    let large = large_fields_len(extent, table_years, settings)?;
    Ok(HAZARD.packed_len(large + extent.years().len() + SMALL_FIELDS_LEN, 0))
}

/// The numbers in the initial table and in the patterns of change.
fn large_fields_len(
    extent: Extent,
    table_years: usize,
    settings: &Settings,
) -> Result<usize, Error> {
    settings.check(extent)?;
    check::at_most("calendar years", table_years, MAX_YEARS)?;
    let shape = Shape::of(extent);
    Ok(table_years * shape.ages + pattern_rows(shape, settings) * shape.cells)
}

fn pattern_rows(shape: Shape, settings: &Settings) -> usize {
    match settings.variant {
        Variant::Factor => 1 + settings.factors,
        Variant::Bootstrap => shape.changes,
        Variant::Surface | Variant::Hazard(_) => 0,
    }
}

/// Fits a model to the changes in `forecasts`, and returns the length written to `model`.
///
/// If the forecasts came from the [`Windows`] of `observations`, the model keeps those, needs the
/// room that [`packed_len`] gives, and is the one that [`fit`] makes.
pub fn fit_forecasts(
    forecasts: Forecasts<'_>,
    observations: Option<&Observations<'_>>,
    settings: &Settings,
    model: &mut [f64],
    workspace: &mut [f64],
) -> Result<usize, Error> {
    let (shape, years) = (forecasts.shape(), forecasts.table_years());
    let needed = fit_forecasts_workspace_len(forecasts.extent(), years, settings)?;
    let mut workspace = Workspace::new(workspace, needed)?;
    let hazards = workspace.take(years * shape.ages)?;
    forecasts.last_table().fill(hazards);
    let patterns = workspace.take(pattern_rows(shape, settings) * shape.cells)?;
    let mut changes = Changes::new(forecasts, &mut workspace)?;
    let components = Components::new(&mut changes, shape.ages, &mut workspace)?;
    let tests =
        settings.tested_term.map(|term| Diagnostics::new(&mut changes, term, workspace.rest()));
    let (diagnostics, eigenvalues) = (tests.transpose()?, components.eigenvalues);
    let record = Record { forecasts, observations, settings, eigenvalues, diagnostics };

    let table = ("hazards", Entry::Table { columns: shape.ages, values: hazards });
    let rows = |values| Entry::Table { columns: shape.cells, values };
    match settings.variant {
        Variant::Factor => {
            let (mean, loadings) = patterns.split_at_mut(shape.cells);
            components.loadings(&mut changes, mean, loadings);
            let own = [table, ("mean_change", Entry::List(mean)), ("loadings", rows(loadings))];
            record.pack(&FACTOR, own, model)
        }
        Variant::Bootstrap => {
            changes.copy_to(patterns);
            record.pack(&BOOTSTRAP, [table, ("changes", rows(patterns))], model)
        }
        Variant::Surface => {
            let surface = Surface::fit(&record, &mut workspace)?;
            let fields = FactorFields::new(&surface.factors);
            record.pack(&SURFACE, fields.entries().chain([table]).chain(surface.entries()), model)
        }
        Variant::Hazard(shocks) => {
            Surface::fit(&record, &mut workspace)?.pack_hazard(&record, shocks, model)
        }
    }
}

/// What every variant keeps of its fit.
struct Record<'a> {
    forecasts: Forecasts<'a>,
    observations: Option<&'a Observations<'a>>,
    settings: &'a Settings,
    eigenvalues: &'a [f64],
    diagnostics: Option<Diagnostics>,
}

impl Record<'_> {
    fn pack<'e>(
        &'e self,
        schema: &'static Schema,
        own: impl IntoIterator<Item = (&'static str, Entry<'e>)>,
        model: &mut [f64],
    ) -> Result<usize, Error> {
        let mut entries: Entries<'_> = own.into_iter().collect();
        entries.extend([
            ("forecasts", Entry::Scalar(self.forecasts.extent().years().len() as f64)),
            ("eigenvalues", Entry::List(self.eigenvalues)),
        ]);
        if let Some(diagnostics) = &self.diagnostics {
            entries.extend(diagnostics.entries());
        }
        let Some(observations) = self.observations else {
            return Contents::new(schema, self.forecasts.extent(), &entries).pack(model);
        };
        if Windows::new(observations.extent(), self.settings)?.extent() != self.forecasts.extent() {
            let reason = "the forecasts are not those of the windows of these observations";
            return Err(Error::Unsupported { reason });
        }
        entries.extend([
            ("forecaster", Entry::Scalar(f64::from(self.settings.forecaster as u8))),
            ("window", Entry::Scalar(self.settings.window as f64)),
            ("lead", Entry::Scalar(self.settings.lead.into())),
        ]);
        let contents = Contents::new(schema, observations.extent(), &entries);
        contents.with_observations(core::slice::from_ref(observations)).pack(model)
    }
}

/// The surface model's estimate, and its statistics.
struct Surface {
    factors: Factors,
    self_consistent: bool,
    ridge: f64,
    loglik: f64,
    is_at_bound: bool,
    /// Of a single factor only: the shocks of several cannot be told apart one at a time.
    state: Option<[f64; 2]>,
    errors: Option<StandardErrors>,
}

impl Surface {
    fn fit(record: &Record<'_>, workspace: &mut Workspace<'_>) -> Result<Self, Error> {
        let Settings { factors, self_consistent, replicates, seed, .. } = *record.settings;
        let (leading, rest) = record.eigenvalues.split_at(factors);
        let ridge = record.settings.ridge.unwrap_or(sum(rest));
        if ridge == 0.0 {
            let reason = "the factors explain the changes exactly, which leaves no ridge; give one";
            return Err(Error::NotIdentified { reason, place: Place::Nowhere });
        }
        let extent = record.forecasts.extent();
        let storage = workspace.take(Likelihood::workspace_len(extent, factors))?;
        let mut likelihood =
            Likelihood::new(record.forecasts, factors, ridge, self_consistent, storage)?;
        let estimate =
            Estimate::new(&mut likelihood, extent.ages().last, leading, workspace.rest())?;
        let factors = estimate.factors();
        let loglik = likelihood.at(&factors)?;
        let state =
            if let [only] = &*factors { Some(likelihood.filtered_state(only)?) } else { None };
        let errors = (replicates > 0)
            .then(|| estimate.standard_errors(&mut likelihood, replicates, seed, workspace.rest()))
            .transpose()?;
        let is_at_bound = estimate.is_at_bound();
        Ok(Self { factors, self_consistent, ridge, loglik, is_at_bound, state, errors })
    }

    fn entries(&self) -> impl Iterator<Item = (&'static str, Entry<'_>)> {
        let errors = self.errors.iter().flat_map(|errors| {
            let values = errors.by_factor[..self.factors.len()].as_flattened();
            let table = Entry::Table { columns: PARAMETERS, values };
            [("standard_errors", table), ("replicates", Entry::List(&errors.replicates))]
        });
        errors.chain([
            ("mean", Entry::Scalar(u8::from(!self.self_consistent).into())),
            ("ridge", Entry::Scalar(self.ridge)),
            ("loglik", Entry::Scalar(self.loglik)),
            ("at_bound", Entry::Scalar(u8::from(self.is_at_bound).into())),
            (
                "filtered_state",
                self.state.as_ref().map_or(Entry::Absent, |state| Entry::List(state)),
            ),
        ])
    }

    /// Calibrates a hazard model with this volatility to the last forecast, and writes it.
    fn pack_hazard(
        &self,
        record: &Record<'_>,
        shocks: Shocks,
        model: &mut [f64],
    ) -> Result<usize, Error> {
        let Settings { calibration_age: age, calibration_years: years, catastrophe, .. } =
            *record.settings;
        let table = record.forecasts.last_table();
        let (now, later) = (expectancy(table, age, 0), expectancy(table, age, years));
        let target = Expectancies::new(Span::new(age, table.ages.last), now, years, later);
        let start = HazardModel::new(self.factors[0], 0.0, self.state.unwrap_or_default(), shocks);
        let calibrated = HazardModel { catastrophe, ..start }.calibrated(&target)?;
        let fields = HazardFields::new(calibrated, record.forecasts.extent())?;
        let calibration = [age.into(), now, years as f64, later];
        let own = fields.entries().chain([("calibration", Entry::List(&calibration))]);
        record.pack(&HAZARD, own.chain(self.entries()), model)
    }
}

/// The curtate expectancy, to the end of the last age, of a life aged `age` at `date`.
fn expectancy(table: HazardTable<'_>, age: i32, date: usize) -> f64 {
    let totals = table.cohort(age, date).scan(0.0, |total, hazard| {
        *total += hazard;
        Some(*total)
    });
    totals.map(|total| libm::exp(-total)).sum()
}

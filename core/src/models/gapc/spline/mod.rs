//! Two-dimensional P-splines (Currie, Durban and Eilers 2004).
//!
//! The fit, its penalties and its statistics use the data years alone. The forecast is a second
//! fit with the same penalties, in which the knots run on over years without weight.

mod paths;
mod smoother;
mod surface;

use self::smoother::{FIRST_GUESS, Smoother};
use self::surface::{Design, Surface};
use super::engine::FIT_TOLERANCE;
use super::sample::Sample;
use super::schema::{self, bounded};
use super::settings::MAX_SEGMENTS;
use super::terms::copy_start;
use super::{Settings, lend};
use crate::life::{Extent, Span};
use crate::models::packed::{Entry, Packed};
use crate::numerics::statistics::mean;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// The most splines along age.
const MAX_COLUMNS: usize = MAX_SEGMENTS + 3;

fn segments(extent: Extent, settings: &Settings<'_>) -> [usize; 2] {
    let points = [extent.ages().len(), extent.years().len()];
    settings.segments.unwrap_or(points.map(|points| (points / 5).clamp(1, 40)))
}

fn surface(extent: Extent, settings: &Settings<'_>) -> Result<Surface, Error> {
    check::at_least("ages", extent.ages().len(), 3)?;
    check::at_least("years", extent.years().len(), 3)?;
    Ok(Surface::new(extent, segments(extent, settings)))
}

/// The most numbers in the fields that only a P-spline has.
pub(super) fn stored_len(extent: Extent, settings: &Settings<'_>) -> Result<usize, Error> {
    let surface = surface(extent, settings)?;
    Ok(4 + surface.len() + surface.extended().len())
}

pub(super) fn fit_workspace_len(extent: Extent, settings: &Settings<'_>) -> Result<usize, Error> {
    let surface = surface(extent, settings)?;
    Ok(3 * surface.len() + Smoother::smoother_len(surface.extended(), extent.years().len()))
}

pub(super) fn fit(
    sample: &Sample<'_>,
    model: &mut [f64],
    workspace: &mut Workspace<'_>,
) -> Result<usize, Error> {
    let (extent, settings) = (sample.extent(), &sample.settings);
    let surface = surface(extent, settings)?;
    let (fitted, scratch) = (workspace.take(surface.len())?, workspace.take(2 * surface.len())?);

    let first_guess = settings.lambdas.unwrap_or(FIRST_GUESS);
    let mut smoother =
        Smoother::of(surface, first_guess, sample, extent.years(), &mut lend(workspace)?)?;
    let (cells, deaths, _) = smoother.cells.tally(0..extent.cell_count());
    if deaths == 0.0 {
        return Err(Error::NotIdentified { reason: "there are no deaths", place: Place::Nowhere });
    }
    smoother.approach_crude_rates()?;
    let lambdas = settings.lambdas.map_or_else(|| smoother.choose_lambdas(cells, scratch), Ok)?;
    let (_, dimension) = smoother.smooth(lambdas, FIT_TOLERANCE, scratch)?;
    let statistics = sample.statistics(smoother.predictors(), dimension)?;
    fitted.copy_from_slice(smoother.parameters);

    let columns = surface.columns();
    let mut forecast =
        Smoother::of(surface.extended(), lambdas, sample, extent.years(), workspace)?;
    copy_start(forecast.parameters, fitted);
    for at in fitted.len()..forecast.parameters.len() {
        forecast.parameters[at] = forecast.parameters[at - columns];
    }
    forecast.converge(FIT_TOLERANCE)?;

    let segments = segments(extent, settings).map(|count| count as f64);
    let entries = [
        ("segments", Entry::List(&segments)),
        ("lambdas", Entry::List(&lambdas)),
        ("coefficients", Entry::Table { columns, values: fitted }),
        ("forecast_coefficients", Entry::Table { columns, values: forecast.parameters }),
    ];
    schema::pack(sample, &statistics, &entries, model)
}

/// The parameters of a packed P-spline.
#[derive(Clone, Copy, Debug)]
pub(super) struct SplineModel<'a> {
    years: Span,
    surface: Surface,
    lambdas: [f64; 2],
    fitted: &'a [f64],
    forecast: &'a [f64],
}

impl<'a> SplineModel<'a> {
    pub(super) fn read(packed: &Packed<'a>, settings: &Settings<'_>) -> Result<Self, Error> {
        let surface = surface(packed.extent(), settings)?;
        let table = |name, surface: Surface| {
            bounded(name, packed.table(name, surface.rows(), surface.columns())?)
        };
        Ok(Self {
            years: packed.extent().years(),
            surface,
            lambdas: settings
                .lambdas
                .ok_or(Error::BadPackedModel { field: "lambdas", problem: "is missing" })?,
            fitted: table("coefficients", surface)?,
            forecast: table("forecast_coefficients", surface.extended())?,
        })
    }

    pub(super) fn predict_workspace_len(&self, years: Span) -> usize {
        Design::workspace_len(self.surface, years.len())
    }

    /// The part of `years` that lies in the data, and the part after it. Neither starts earlier.
    fn halves(&self, years: Span) -> [(Span, Surface, &'a [f64]); 2] {
        let after = Span::new(years.first.max(self.years.last + 1), years.last);
        [
            (years.intersection(self.years), self.surface, self.fitted),
            (after, self.surface.extended(), self.forecast),
        ]
    }

    /// Fills `rows` with the predictors at every age in `years`, which start within or after the data.
    pub(super) fn predict(
        &self,
        years: Span,
        rows: &mut [f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<(), Error> {
        let mut rows = rows;
        for (years, surface, coefficients) in self.halves(years) {
            let first = (years.first - self.years.first) as usize;
            let design = Design::new(surface, first, years.len(), &mut lend(workspace)?)?;
            let own = rows.split_off_mut(..years.len() * surface.ages()).unwrap_or_default();
            design.predict(coefficients, 0, own);
        }
        Ok(())
    }

    pub(super) fn variance_workspace_len(&self, years: Span) -> usize {
        let surface = self.surface.extended();
        Smoother::smoother_len(surface, self.years.len())
            + 2 * surface.len()
            + self.predict_workspace_len(years)
    }

    /// The posterior variances of those predictors, reading the penalty as a prior.
    pub(super) fn variances(
        &self,
        sample: &Sample<'_>,
        years: Span,
        mut rows: &mut [f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<(), Error> {
        for (years, surface, coefficients) in self.halves(years) {
            let workspace = &mut lend(workspace)?;
            let mut smoother = Smoother::of(surface, self.lambdas, sample, self.years, workspace)?;
            smoother.parameters.copy_from_slice(coefficients);
            smoother.invert(workspace.take(2 * surface.len())?)?;
            let design = Design::new(
                surface,
                (years.first - self.years.first) as usize,
                years.len(),
                workspace,
            )?;
            let own = rows.split_off_mut(..years.len() * surface.ages()).unwrap_or_default();
            let cells = design.years().flat_map(|year| design.ages().map(move |age| (year, age)));
            for (variance, ((row, by_year), (column, by_age))) in own.iter_mut().zip(cells) {
                let touched = (0..16).map(|at| {
                    let position = (row + at / 4) * surface.columns() + column + at % 4;
                    (position, by_year[at / 4] * by_age[at % 4])
                });
                let pairs = touched
                    .clone()
                    .flat_map(|left| touched.clone().map(move |right| (left, right)));
                *variance = pairs.fold(0.0, |sum, ((i, left), (j, right))| {
                    sum + left
                        * right
                        * smoother.solver.matrix[surface.layout().index(i.max(j), i.min(j))]
                });
            }
        }
        Ok(())
    }

    /// The yearly change of the predictor, averaged over the ages: in the data, and in the forecast.
    pub(super) fn slopes(&self) -> [f64; 2] {
        let (columns, knot_years) = (self.surface.columns(), self.surface.knot_years());
        let level = |row: usize| mean(&self.forecast[row * columns..][..columns]);
        // Each row of coefficients lies near the surface at a knot; these two, at the data's ends.
        let (first, now, end) = (1, self.surface.rows() - 2, self.forecast.len() / columns - 1);
        [(first, now), (now, end)]
            .map(|(from, to)| (level(to) - level(from)) / ((to - from) as f64 * knot_years))
    }

    /// Whether, at some age, the forecast ends higher than the data do.
    pub(super) fn rises(&self) -> bool {
        let columns = self.surface.columns();
        let now = &self.forecast[self.fitted.len() - 2 * columns..][..columns];
        let end = &self.forecast[self.forecast.len() - columns..];
        now.iter().zip(end).any(|(now, end)| end > now)
    }
}

//! The tensor product of two cubic B-spline bases on equally spaced knots.

use crate::Error;
use crate::life::Extent;
use crate::numerics::linear::{Layout, add_scaled, dot};
use crate::numerics::spline::Basis;
use crate::workspace::Workspace;

/// A forecast's basis reaches the year in which the youngest life passes this age.
const LAST_AGE: i32 = 120;
const SHORTEST_FORECAST: i32 = 10;
/// The knots around one segment, from 0 to 1.
const UNIT_KNOTS: [f64; 8] = [-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0, 4.0];

/// Equal segments over some ages or years, widened by 1% at both ends.
#[derive(Clone, Copy, Debug)]
struct Axis {
    points: usize,
    segments: usize,
    /// Three more than the segments, unless the knots run on for a forecast.
    splines: usize,
}

impl Axis {
    /// How many segments from the start the age or year in this position lies.
    fn coordinate(self, position: usize) -> f64 {
        let range = (self.points - 1) as f64;
        (position as f64 + 0.01 * range) * self.segments as f64 / (1.02 * range)
    }

    /// For each position from `first`: the first spline that is not 0 there, and four values.
    /// Past the last spline, the coefficients are taken to go on in a straight line.
    fn tabulate(self, first: usize, table: &mut [[f64; 5]]) -> Result<(), Error> {
        let basis = Basis::new(&UNIT_KNOTS, 3)?;
        for (position, [start, weights @ ..]) in (first..).zip(table) {
            let coordinate = self.coordinate(position);
            let segment = coordinate as usize;
            let values = basis.at(coordinate - segment as f64, 0).values;
            let first_spline = segment.min(self.splines - 4);
            *start = first_spline as f64;
            for (offset, value) in (segment - first_spline..).zip(&values[..4]) {
                let beyond = offset.saturating_sub(3) as f64;
                weights[offset.min(3)] += value * (1.0 + beyond);
                weights[2] -= value * beyond;
            }
        }
        Ok(())
    }
}

/// The two bases. Coefficients come in a row of age splines for each year spline.
#[derive(Clone, Copy, Debug)]
pub(super) struct Surface {
    ages: Axis,
    years: Axis,
    forecast_years: usize,
}

impl Surface {
    /// `extent` has more ages and more years than there are `segments` of each.
    pub(super) fn new(extent: Extent, [along_ages, along_years]: [usize; 2]) -> Self {
        let axis = |points, segments| Axis { points, segments, splines: segments + 3 };
        Self {
            ages: axis(extent.ages().len(), along_ages),
            years: axis(extent.years().len(), along_years),
            forecast_years: (LAST_AGE + 1 - extent.ages().first).max(SHORTEST_FORECAST) as usize,
        }
    }

    /// The same surface with its knots carried on over the forecast.
    pub(super) fn extended(self) -> Self {
        let last = self.years.coordinate(self.years.points - 1 + self.forecast_years);
        Self { years: Axis { splines: last as usize + 4, ..self.years }, ..self }
    }

    /// The years from one knot to the next.
    pub(super) fn knot_years(self) -> f64 {
        (self.years.coordinate(1) - self.years.coordinate(0)).recip()
    }

    pub(super) fn ages(self) -> usize {
        self.ages.points
    }

    pub(super) fn rows(self) -> usize {
        self.years.splines
    }

    pub(super) fn columns(self) -> usize {
        self.ages.splines
    }

    pub(super) fn len(self) -> usize {
        self.rows() * self.columns()
    }

    /// A cell touches 4 by 4 coefficients, which bounds the band of the information.
    pub(super) fn layout(self) -> Layout {
        Layout::banded(self.len(), 3 * self.columns() + 3)
    }

    /// Shows `visit` the axis (0 for age) and the three coefficients of every second difference.
    #[inline(always)]
    pub(super) fn for_each_difference(self, mut visit: impl FnMut(usize, [usize; 3])) {
        let columns = self.columns();
        for row in (0..self.len()).step_by(columns) {
            (row..row + columns - 2).for_each(|at| visit(0, [at, at + 1, at + 2]));
        }
        (0..self.len() - 2 * columns).for_each(|at| visit(1, [at, at + columns, at + 2 * columns]));
    }
}

/// The bases evaluated at every age and at some years.
#[derive(Clone, Copy)]
pub(super) struct Design<'w> {
    pub(super) surface: Surface,
    by_age: &'w [[f64; 5]],
    by_year: &'w [[f64; 5]],
}

impl<'w> Design<'w> {
    pub(super) fn workspace_len(surface: Surface, years: usize) -> usize {
        5 * (surface.ages() + years)
    }

    /// Covers this many `years`, from the one in position `first` of the data.
    pub(super) fn new(
        surface: Surface,
        first: usize,
        years: usize,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let by_age = workspace.take(5 * surface.ages())?.as_chunks_mut().0;
        let by_year = workspace.take(5 * years)?.as_chunks_mut().0;
        surface.ages.tabulate(0, by_age)?;
        surface.years.tabulate(first, by_year)?;
        Ok(Self { surface, by_age, by_year })
    }

    /// For each age, its first spline and four values.
    pub(super) fn ages(&self) -> impl Iterator<Item = (usize, &'w [f64; 4])> + use<'w> {
        self.by_age.iter().map(|[first, values @ ..]| (*first as u32 as usize, values))
    }

    /// The same for each year.
    pub(super) fn years(&self) -> impl Iterator<Item = (usize, &'w [f64; 4])> + use<'w> {
        self.by_year.iter().map(|[first, values @ ..]| (*first as u32 as usize, values))
    }

    /// Fills `rows` with the predictors of whole years, after skipping some.
    pub(super) fn predict(&self, coefficients: &[f64], skipped: usize, rows: &mut [f64]) {
        let columns = self.surface.columns();
        let mut section = [0.0; super::MAX_COLUMNS];
        let section = &mut section[..columns];
        let years = self.years().skip(skipped);
        for ((first, weights), row) in years.zip(rows.chunks_exact_mut(self.surface.ages())) {
            section.fill(0.0);
            for (weight, row) in weights.iter().zip(coefficients[first * columns..].chunks(columns))
            {
                add_scaled(section, *weight, row);
            }
            for (predictor, (first, values)) in row.iter_mut().zip(self.ages()) {
                *predictor = dot(values, &section[first..first + 4]);
            }
        }
    }
}

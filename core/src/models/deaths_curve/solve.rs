//! The two ways to a curve: fitted to a year's deaths, or nearest to another with given statistics.

use super::search::{Goal, Search};
use super::splines::{Splines, WEIGHT_COUNT, Weights};
use super::{Curve, Obstacle, Statistics};
use crate::numerics::linear::{Cholesky, Layout, LeastSquares};
use crate::workspace::Workspace;
use crate::{Error, check};

/// The weight of the squared second differences of the weights, which steadies the outer ones.
const RIDGE: f64 = 1e-6;
const TRIANGLE: Layout = Layout::packed(WEIGHT_COUNT);

impl Curve {
    /// Doubles of workspace for [`Curve::fit`] and [`Curve::nearest_with`].
    pub const WORKSPACE_LEN: usize = TRIANGLE.len() + Search::WORKSPACE_LEN;

    /// The bell on these `splines` that is closest, by least squares, to the share of `deaths` in
    /// each year of age from the starting one. Only the years that end by the upper bound count.
    pub fn fit(
        splines: Splines,
        deaths: impl IntoIterator<Item = f64>,
        workspace: &mut [f64],
    ) -> Result<Self, Error> {
        let mut workspace = Workspace::new(workspace, Self::WORKSPACE_LEN)?;
        let lower = workspace.take(TRIANGLE.len())?;
        let centre = reduce(&splines, deaths.into_iter(), lower, workspace.rest())?;
        // In the unknowns `R weights`, least squares is a plain distance from the centre.
        let factor = Cholesky::from_factor(TRIANGLE, lower)?;
        let substitute = |mut row: Weights| {
            factor.forward(&mut row);
            row
        };
        let equalities = equalities(&splines).into_iter();
        let mut search = Search::new(&splines, equalities, substitute, centre, &mut workspace)?;
        let mut weights = search.run(None)??;
        factor.backward(&mut weights);
        Ok(Self::from_bell(splines, weights))
    }

    /// The bell from the same starting age that has the `target` statistics and the weights nearest
    /// to this one's, or else the obstacle to any. Running out of iterations is an [`Error`].
    pub fn nearest_with(
        &self,
        target: &Statistics,
        workspace: &mut [f64],
    ) -> Result<Result<Self, Obstacle>, Error> {
        let mut workspace = Workspace::new(workspace, Self::WORKSPACE_LEN)?;
        check::each("the statistic of a target", &target.to_array(), check::finite)?;
        let splines = match splines_for(self.splines().start_age(), target) {
            Ok(splines) => splines,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let levels = [(splines.mode(), target.height), (splines.start_age(), target.start_density)];
        let levels = levels.into_iter().map(|(age, density)| (splines.values(age, 0), density));
        let equalities = equalities(&splines).into_iter().chain(levels);
        let mut search =
            Search::new(&splines, equalities, |row| row, *self.weights(), &mut workspace)?;
        let found = search.run(Some(Goal { splines: &splines, inequality: target.inequality }))?;
        Ok(found.map(|weights| Self::from_bell(splines, weights)))
    }
}

/// The splines of a `target` that passes the plainest tests.
fn splines_for(start_age: f64, target: &Statistics) -> Result<Splines, Obstacle> {
    let splines = Splines::new(start_age, target.mode, target.upper_bound)?;
    let rise = [0.0, target.start_density, target.height];
    let is_in_range = rise.is_sorted_by(|below, above| below < above)
        && target.inequality > 0.0
        && target.inequality < 1.0
        && target.height * splines.length() > 1.0 + 1e-12;
    match is_in_range {
        false => Err(Obstacle::OutOfRange),
        // Knots are at least a fifth of a year apart, so no spline of mass one comes near this.
        true if target.height > 100.0 => Err(Obstacle::Shape),
        true => Ok(splines),
    }
}

/// Mass one, no deaths at the upper bound, and a level top at the mode.
fn equalities(splines: &Splines) -> [(Weights, f64); 3] {
    [
        (splines.integrals(splines.start_age(), splines.upper_bound()), 1.0),
        (splines.values(splines.upper_bound(), 0), 0.0),
        (splines.values(splines.mode(), 1), 0.0),
    ]
}

/// Factors the design as `QR`. Writes `R'` to `lower` and returns `Q' deaths`.
fn reduce(
    splines: &Splines,
    mut deaths: impl Iterator<Item = f64>,
    lower: &mut [f64],
    workspace: &mut [f64],
) -> Result<Weights, Error> {
    let mut problem = LeastSquares::new(WEIGHT_COUNT, workspace)?;
    let needed = splines.length() as usize;
    for given in 0..needed {
        let too_few = Error::TooLittleData { what: "ages with a share of deaths", needed, given };
        let share = check::probability("the share of deaths", deaths.next().ok_or(too_few)?)?;
        let age = splines.start_age() + given as f64;
        problem.add(&splines.integrals(age, age + 1.0), share, 1.0);
    }
    for first in 0..WEIGHT_COUNT - 2 {
        let mut row = [0.0; WEIGHT_COUNT];
        row[first..first + 3].copy_from_slice(&[1.0, -2.0, 1.0]);
        problem.add(&row, 0.0, RIDGE);
    }
    Ok(core::array::from_fn(|row| {
        let (entries, target) = problem.reduced_row(row);
        (row..WEIGHT_COUNT).for_each(|column| lower[TRIANGLE.index(column, row)] = entries[column]);
        target
    }))
}

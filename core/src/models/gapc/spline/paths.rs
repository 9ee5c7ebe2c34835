//! Scenarios of a P-spline.
//!
//! It has no random process of its own. Reading the penalty as a prior, each path's true surface
//! is drawn from the posterior of the coefficients, the forecast's included. The refit keeps the
//! knots and the penalties.

use super::SplineModel;
use super::smoother::{Smoother, SplineSolver};
use super::surface::Design;
use crate::Error;
use crate::life::Span;
use crate::models::ScenarioRequest;
use crate::models::gapc::engine::{REFIT_TOLERANCE, Refitter};
use crate::models::gapc::sample::Sample;
use crate::models::gapc::scenarios::{Paths, requotes};
use crate::numerics::linear::{Cholesky, add_scaled};
use crate::numerics::random::Stream;
use crate::workspace::Workspace;

pub(in crate::models::gapc) struct SplinePaths<'w> {
    estimate: &'w [f64],
    posterior: Cholesky<'w>,
    truth: &'w mut [f64],
    design: Design<'w>,
    horizon: usize,
    refitter: Option<Refitter<'w, SplineSolver<'w>>>,
}

impl<'w> SplineModel<'w> {
    pub(in crate::models::gapc) fn paths_workspace_len(&self, request: &ScenarioRequest) -> usize {
        let surface = self.surface.extended();
        let new_years = if requotes(request) { request.horizon } else { 0 };
        surface.layout().len()
            + surface.len()
            + Design::workspace_len(surface, request.table.years().len())
            + Smoother::smoother_len(surface, self.years.len() + new_years)
            + Refitter::<SplineSolver<'_>>::own_len(surface.len(), surface.ages(), new_years)
    }

    /// `table` is scratch of the size of a scenario.
    pub(in crate::models::gapc) fn paths(
        &self,
        sample: &Sample<'_>,
        request: &ScenarioRequest,
        table: &mut [f64],
        workspace: &mut Workspace<'w>,
    ) -> Result<SplinePaths<'w>, Error> {
        let surface = self.surface.extended();
        let (posterior, truth) =
            (workspace.take(surface.layout().len())?, workspace.take(surface.len())?);
        let design =
            Design::new(surface, self.years.len(), request.table.years().len(), workspace)?;
        let new_years = if requotes(request) { request.horizon } else { 0 };
        let years = Span::new(self.years.first, self.years.last + new_years as i32);

        let mut smoother = Smoother::of(surface, self.lambdas, sample, years, workspace)?;
        smoother.parameters.copy_from_slice(self.forecast);
        smoother.refactor()?;
        posterior.copy_from_slice(smoother.solver.matrix);
        let mut refitter = None;
        if requotes(request) {
            design.predict(self.forecast, 0, table);
            smoother.forget_factor();
            refitter.insert(Refitter::new(smoother, sample, table, workspace)?).drop_anchor()?;
        }
        let posterior = Cholesky::from_factor(surface.layout(), posterior)?;
        Ok(SplinePaths {
            estimate: self.forecast,
            posterior,
            truth,
            design,
            horizon: request.horizon,
            refitter,
        })
    }
}

impl Paths for SplinePaths<'_> {
    fn draw(&mut self, stream: &mut Stream, table: &mut [f64]) -> Result<(), Error> {
        let (realised, quoted) = table.split_at_mut(self.horizon * self.design.surface.ages());
        stream.fill_normal(self.truth);
        self.posterior.backward(self.truth);
        add_scaled(self.truth, 1.0, self.estimate);
        self.design.predict(self.truth, 0, realised);
        if let Some(refitter) = &mut self.refitter {
            refitter.redraw(realised, stream)?;
            // Over a long horizon the truth is far nearer to the refit than the anchor is.
            if self.horizon > 1 {
                refitter.fitter.parameters.copy_from_slice(self.truth);
            }
            refitter.fitter.converge(REFIT_TOLERANCE)?;
            self.design.predict(refitter.fitter.parameters, self.horizon, quoted);
        }
        Ok(())
    }
}

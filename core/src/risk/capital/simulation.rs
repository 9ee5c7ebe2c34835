//! A book's loss on each of a range of paths.

use core::ops::Range;

use super::Book;
use super::factorised::{BATCH, Factorised};
use crate::Error;
use crate::models::trend::TrendModel;
use crate::models::{Basis, FittedModel, ScenarioRequest};
use crate::numerics::random::Stream;
use crate::workspace::Workspace;

/// Which scenarios a book meets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Simulation {
    /// With the path number, this fixes every random draw. The default is 1.
    pub seed: u64,
    /// Years realised before the book is revalued: 1, the default, or up to [`Self::RUN_OFF`].
    pub horizon: usize,
}

impl Simulation {
    /// The horizon at which every year is realised.
    pub const RUN_OFF: usize = crate::limits::MAX_YEARS;

    /// Doubles of workspace that [`Book::for_each_loss`] needs, for any book on this basis.
    pub fn workspace_len(
        &self,
        model: &dyn FittedModel,
        basis: &Basis<'_>,
    ) -> Result<usize, Error> {
        let (source, years) = (model.scenarios()?, model.extent().ages().len());
        let widest = ScenarioRequest::new(model, self.seed, self.horizon.min(years), years)?;
        let tuned =
            self.tuned_model(model).map_or(0, |model| Factorised::workspace_len(model, basis));
        Ok(tuned + model.populations() + source.scenario_workspace_len(&widest))
    }

    /// The model, if these scenarios have the factorised form.
    fn tuned_model<'a>(&self, model: &'a dyn FittedModel) -> Option<&'a TrendModel<'a>> {
        model.as_trend().filter(|_| self.horizon == 1)
    }
}

impl Default for Simulation {
    fn default() -> Self {
        Self { seed: 1, horizon: 1 }
    }
}

impl Book<'_> {
    /// Shows `visit` the losses of `paths` in order: whole rows at a time, a row for each path and
    /// a column for each population. Returns how many paths met a negative rate; they are kept.
    ///
    /// A path's losses do not depend on the range that it is in, so ranges can run on any threads.
    pub fn for_each_loss(
        &self,
        simulation: &Simulation,
        paths: Range<u64>,
        workspace: &mut [f64],
        visit: &mut dyn FnMut(&[f64]) -> Result<(), Error>,
    ) -> Result<u64, Error> {
        let (model, (ages, years)) = (self.rebase.model(), self.reach);
        let mut workspace =
            Workspace::new(workspace, simulation.workspace_len(model, &self.basis)?)?;
        let request = self.rebase.request(simulation.seed, simulation.horizon, ages, years)?;
        request.check(model, &paths)?;
        let Some(model) = simulation.tuned_model(model) else {
            let losses = workspace.take(self.populations())?;
            return self.for_each_scenario(&request, paths, losses, workspace.rest(), visit);
        };
        let mut factorised = Factorised::new(self, model, &mut workspace)?;
        for start in paths.clone().step_by(BATCH) {
            let count = (paths.end - start).min(BATCH as u64) as usize;
            for (position, path) in (start..).take(count).enumerate() {
                let mut stream = Stream::new(simulation.seed, path);
                factorised.set_shocks(position, || stream.normal());
            }
            let rows = factorised.losses(count)?;
            for (row, path) in rows.chunks_exact_mut(self.populations()).zip(start..) {
                if !row.iter().all(|loss| loss.is_finite()) {
                    let (alone, ignore) = (path..path + 1, &mut |_: &[f64]| Ok(()));
                    self.for_each_scenario(&request, alone, row, workspace.rest(), ignore)?;
                }
            }
            visit(rows)?;
        }
        Ok(0)
    }

    /// The route that serves every model: value the book on each path's whole table.
    fn for_each_scenario(
        &self,
        request: &ScenarioRequest,
        paths: Range<u64>,
        losses: &mut [f64],
        workspace: &mut [f64],
        visit: &mut dyn FnMut(&[f64]) -> Result<(), Error>,
    ) -> Result<u64, Error> {
        let mut negative_paths = 0;
        self.rebase.model().scenarios()?.for_each_path(
            request,
            paths,
            workspace,
            &mut |scenario| {
                negative_paths += u64::from(self.losses_in(&scenario, losses)?);
                visit(losses)
            },
        )?;
        Ok(negative_paths)
    }
}

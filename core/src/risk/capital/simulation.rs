//! A book's loss on each of a range of paths.

use core::ops::Range;

use super::Book;
use crate::Error;
use crate::models::ScenarioRequest;
use crate::risk::tail::Tail;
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
}

impl Default for Simulation {
    fn default() -> Self {
        Self { seed: 1, horizon: 1 }
    }
}

impl Book<'_> {
    /// Doubles of workspace for [`for_each_loss`](Self::for_each_loss) and [`simulate`](Self::simulate).
    pub fn losses_workspace_len(&self, simulation: &Simulation) -> Result<usize, Error> {
        let source = self.rebase.model().scenarios()?;
        Ok(self.populations() + source.scenario_workspace_len(&self.request(simulation)?))
    }

    /// Shows `visit` the losses of `paths` in order: whole rows at a time, a row for each path and
    /// a column for each population. Returns how many paths met a negative rate; they are kept.
    pub fn for_each_loss(
        &self,
        simulation: &Simulation,
        paths: Range<u64>,
        workspace: &mut [f64],
        visit: &mut dyn FnMut(&[f64]) -> Result<(), Error>,
    ) -> Result<u64, Error> {
        let mut workspace = Workspace::new(workspace, self.losses_workspace_len(simulation)?)?;
        let losses = workspace.take(self.populations())?;
        let mut negative_paths = 0;
        let source = self.rebase.model().scenarios()?;
        source.for_each_path(
            &self.request(simulation)?,
            paths,
            workspace.rest(),
            &mut |scenario| {
                negative_paths += u64::from(self.losses_in(&scenario, losses)?);
                visit(losses)
            },
        )?;
        Ok(negative_paths)
    }

    /// Adds the whole book's loss on each of `paths` to `tail`. Returns as `for_each_loss` does.
    pub fn simulate(
        &self,
        simulation: &Simulation,
        paths: Range<u64>,
        tail: &mut Tail<'_>,
        workspace: &mut [f64],
    ) -> Result<u64, Error> {
        let populations = self.populations();
        self.for_each_loss(simulation, paths, workspace, &mut |rows| {
            rows.chunks_exact(populations).try_for_each(|row| tail.add(row.iter().sum()))
        })
    }

    fn request(&self, simulation: &Simulation) -> Result<ScenarioRequest, Error> {
        let (ages, years) = self.reach;
        self.rebase.request(simulation.seed, simulation.horizon, ages, years)
    }
}

//! The entry points that make a packed trend model.

use super::cells::{self, Cells};
use super::layout::{INDICES, Layout};
use super::likelihood::{self, Statistics};
use super::parameters::{Parameters, STATISTICS};
use super::{Settings, TrendModel};
use crate::life::{Extent, Observations};
use crate::limits::MAX_POPULATIONS;
use crate::models::FittedModel;
use crate::workspace::Workspace;
use crate::{Error, Place, check};

/// Doubles of workspace that [`fit`] needs.
pub fn fit_workspace_len(extent: Extent, settings: &Settings) -> Result<usize, Error> {
    group_workspace_len(extent, 1, settings)
}

/// The most doubles that [`fit`] writes.
pub fn packed_len(extent: Extent, settings: &Settings) -> Result<usize, Error> {
    group_packed_len(extent, 1, settings)
}

/// Fits one population's deaths and exposures, packs the `model` and returns its length.
///
/// Missing cells and cells without lives are left out. Rates alone are refused: give them weights
/// with [`Observations::stationary_counts`].
pub fn fit(
    observations: &Observations<'_>,
    settings: &Settings,
    model: &mut [f64],
    workspace: &mut [f64],
) -> Result<usize, Error> {
    fit_group(core::slice::from_ref(observations), None, settings, model, workspace)
}

/// Doubles of workspace that [`fit_group`] and [`TrendModel::recalibrate`] need.
pub fn group_workspace_len(
    extent: Extent,
    populations: usize,
    settings: &Settings,
) -> Result<usize, Error> {
    let layout = group_layout(extent, populations, settings)?;
    let scratch =
        likelihood::workspace_len(&layout).max(Parameters::scratch_len(&layout, populations));
    let total =
        if populations > 1 { INDICES * layout.years().len() + layout.cohorts.len() } else { 0 };
    Ok(Parameters::len(&layout, populations) + total + scratch)
}

/// The most doubles that [`fit_group`] and [`TrendModel::recalibrate`] write.
pub fn group_packed_len(
    extent: Extent,
    populations: usize,
    settings: &Settings,
) -> Result<usize, Error> {
    Ok(Parameters::packed_len(&group_layout(extent, populations, settings)?, populations))
}

fn group_layout(extent: Extent, populations: usize, settings: &Settings) -> Result<Layout, Error> {
    check::at_least("populations", populations, 1)?;
    check::at_most("populations", populations, MAX_POPULATIONS)?;
    Layout::new(extent, settings)
}

/// Fits populations around the trend of their total, packs the `model` and returns its length.
///
/// `sizes` weigh the members in the total; by default each is its exposure in the last year.
/// [`Settings::for_group`] gives the usual settings. A group of one is the same as [`fit`].
pub fn fit_group(
    members: &[Observations<'_>],
    sizes: Option<&[f64]>,
    settings: &Settings,
    model: &mut [f64],
    workspace: &mut [f64],
) -> Result<usize, Error> {
    let populations = members.len();
    check::at_least("populations", populations, 1)?;
    let extent = members[0].extent();
    let layout = group_layout(extent, populations, settings)?;
    check::length("the list of sizes", sizes.map_or(populations, <[f64]>::len), populations)?;
    for (population, member) in members.iter().enumerate() {
        check_grid(member.extent(), extent)
            .map_err(|error| error.at(Place::Population(population)))?;
        cells::check_counts(member)?;
    }
    let mut workspace =
        Workspace::new(workspace, group_workspace_len(extent, populations, settings)?)?;
    let mut parameters = Parameters::new(layout, populations, &mut workspace)?;

    let mut all = Statistics::default();
    for (population, member) in members.iter().enumerate() {
        let (kappa, gamma) = parameters.terms_of(population);
        let own = likelihood::maximise(
            &layout,
            Cells::Population(member),
            kappa,
            gamma,
            workspace.rest(),
        )?;
        all.loglik += own.loglik;
        all.deviance += own.deviance;
        all.cells += own.cells;
        all.iterations = all.iterations.max(own.iterations);
    }
    if populations > 1 {
        for (population, (size, member)) in parameters.sizes.iter_mut().zip(members).enumerate() {
            *size = cells::size(member, sizes.map(|sizes| sizes[population]))
                .map_err(|error| error.at(Place::Population(population)))?;
        }
        let (kappa, gamma) = (
            workspace.take(INDICES * layout.years().len())?,
            workspace.take(layout.cohorts.len())?,
        );
        let total = Cells::Total { members, sizes: parameters.sizes };
        likelihood::maximise(&layout, total, kappa, gamma, workspace.rest())?;
        parameters.total_kappa1.copy_from_slice(&kappa[..layout.years().len()]);
    }
    parameters.reweigh_alpha(members);
    parameters.calibrate(workspace.rest())?;
    parameters.pack(parameters.summarise(&all), members, model)
}

fn check_grid(own: Extent, first: Extent) -> Result<(), Error> {
    let corners = |extent: Extent| {
        [extent.ages().first, extent.ages().last, extent.years().first, extent.years().last]
    };
    let names = ["the first age", "the last age", "the first year", "the last year"];
    for ((name, own), first) in names.into_iter().zip(corners(own)).zip(corners(first)) {
        let expected = "that of population 0, since a group cannot lie on different grids";
        check::that(name, own.into(), own == first, expected)?;
    }
    Ok(())
}

impl TrendModel<'_> {
    /// Packs into `model` what a fit with other weights, add-ons, damping or gap method would give.
    ///
    /// Those settings do not enter the likelihood, so the indices are kept and only their dynamics
    /// are estimated again. `alpha` is weighted anew if the model kept its data, and else is kept.
    pub fn recalibrate(
        &self,
        settings: &Settings,
        model: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<usize, Error> {
        let shape = |of: &Settings| [of.x_center, of.x_young, of.x_old, of.x_cutoff, of.c_excl];
        if shape(settings) != shape(&self.settings()) {
            let reason = "other ages for the centre, the hinges or the cohorts need a new fit";
            return Err(Error::Unsupported { reason });
        }
        let (extent, populations) = (self.extent(), self.populations());
        let mut workspace =
            Workspace::new(workspace, group_workspace_len(extent, populations, settings)?)?;
        let mut parameters =
            Parameters::new(Layout::new(extent, settings)?, populations, &mut workspace)?;
        let members: heapless::Vec<_, MAX_POPULATIONS> = (0..populations)
            .filter_map(|population| self.observations(population))
            .filter(|member| member.has_counts() && member.extent() == extent)
            .collect();
        parameters.copy_estimates(self);
        parameters.reweigh_alpha(&members);
        parameters.calibrate(workspace.rest())?;
        parameters.pack(STATISTICS.map(|name| self.packed.optional(name)), &members, model)
    }
}

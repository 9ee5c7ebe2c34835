//! A model under construction: from the estimated indices to their dynamics and the packed form.

use super::SCHEMA;
use super::cells::Cells;
use super::layout::{INDICES, Layout};
use super::likelihood::Statistics;
use super::model::{TrendModel, WALKS, share};
use super::series::{self, Autoregression, FadingMean, Line};
use crate::life::Observations;
use crate::models::packed::{Contents, Entry};
use crate::workspace::Workspace;
use crate::{Error, Place};

/// The fields of one number or choice: the settings, the line, the gap method and the statistics.
const SCALARS: usize = 19;

/// The arrays of a model, in a workspace. Their meaning is that of the fields of [`TrendModel`].
pub(super) struct Parameters<'a> {
    layout: Layout,
    populations: usize,
    pub(super) alpha: &'a mut [f64],
    pub(super) kappa: &'a mut [f64],
    pub(super) gamma: &'a mut [f64],
    walk: &'a mut [f64],
    cohort_b: &'a mut [f64],
    cohort_sigma: &'a mut [f64],
    // The rest are empty for one population.
    pub(super) sizes: &'a mut [f64],
    pub(super) total_kappa1: &'a mut [f64],
    long_term_gap: &'a mut [f64],
    gap_b: &'a mut [f64],
    gap_sigma: &'a mut [f64],
    gap_factor: &'a mut [f64],
    kappa2_factor: &'a mut [f64],
    /// `level`, `slope` and `sigma1`.
    trend: [f64; 3],
}

impl<'a> Parameters<'a> {
    fn lengths(layout: &Layout, populations: usize) -> [usize; 13] {
        let (ages, years) = (layout.ages().len(), layout.years().len());
        let [alpha, kappa, gamma, walk, each] =
            [ages, INDICES * years, layout.cohorts.len(), WALKS * WALKS, 1]
                .map(|len| len * populations);
        let [member, total, factor] =
            if populations > 1 { [populations, years, populations * populations] } else { [0; 3] };
        [
            alpha, kappa, gamma, walk, each, each, member, total, member, member, member, factor,
            factor,
        ]
    }

    /// The doubles that the arrays take.
    pub(super) fn len(layout: &Layout, populations: usize) -> usize {
        Self::lengths(layout, populations).iter().sum()
    }

    /// The doubles of scratch space that [`calibrate`](Self::calibrate) needs.
    pub(super) fn scratch_len(layout: &Layout, populations: usize) -> usize {
        populations.max(WALKS) * layout.years().len()
    }

    /// The length of the packed model, with its observations.
    pub(super) fn packed_len(layout: &Layout, populations: usize) -> usize {
        let observed = 2 * populations * layout.extent.cell_count();
        SCHEMA.packed_len(SCALARS + Self::len(layout, populations), observed)
    }

    pub(super) fn new(
        layout: Layout,
        populations: usize,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let mut lengths = Self::lengths(&layout, populations).into_iter();
        let mut next = || workspace.take(lengths.next().unwrap_or(0));
        Ok(Self {
            layout,
            populations,
            alpha: next()?,
            kappa: next()?,
            gamma: next()?,
            walk: next()?,
            cohort_b: next()?,
            cohort_sigma: next()?,
            sizes: next()?,
            total_kappa1: next()?,
            long_term_gap: next()?,
            gap_b: next()?,
            gap_sigma: next()?,
            gap_factor: next()?,
            kappa2_factor: next()?,
            trend: [0.0; 3],
        })
    }

    /// Takes over what does not depend on the weights from a model of the same layout.
    pub(super) fn copy_estimates(&mut self, model: &TrendModel<'_>) {
        self.alpha.copy_from_slice(model.members.alpha);
        self.kappa.copy_from_slice(model.members.kappa);
        self.gamma.copy_from_slice(model.members.gamma);
        if let Some(group) = model.group {
            self.total_kappa1.copy_from_slice(group.total_kappa1);
            self.sizes = &mut core::mem::take(&mut self.sizes)[..group.sizes.len()];
            self.sizes.copy_from_slice(group.sizes);
        }
    }

    /// One population's `kappa` and `gamma`, to be estimated.
    pub(super) fn terms_of(&mut self, population: usize) -> (&mut [f64], &mut [f64]) {
        let [kappa, gamma] = [&mut *self.kappa, &mut *self.gamma].map(|all| {
            let len = all.len() / self.populations;
            &mut all[population * len..][..len]
        });
        (kappa, gamma)
    }

    /// Sets `alpha` to each age's recent mean of what the other terms leave of the crude logits.
    pub(super) fn reweigh_alpha(&mut self, members: &[Observations<'_>]) {
        let layout = &self.layout;
        let alphas = self.alpha.chunks_exact_mut(layout.ages().len());
        for (population, (member, alphas)) in members.iter().zip(alphas).enumerate() {
            let kappa = share(self.kappa, population, self.populations);
            let gamma = share(self.gamma, population, self.populations);
            for (alpha, age) in alphas.iter_mut().zip(layout.ages().iter()) {
                let remainders = layout.years().iter().enumerate().map(|(position, year)| {
                    let crude = Cells::Population(member).get(age, year)?.crude_logit();
                    let period = layout.period_effect(age, layout.indices_at(kappa, position));
                    Some(crude - period - layout.cohort_effect(gamma, year - age))
                });
                *alpha = FadingMean::of(remainders, layout.settings.h).mean;
            }
        }
    }

    /// Estimates the dynamics of `kappa` and `gamma`.
    pub(super) fn calibrate(&mut self, scratch: &mut [f64]) -> Result<(), Error> {
        let (settings, years) = (self.layout.settings, self.layout.years().len());
        let kappa1 = if self.populations > 1 { &*self.total_kappa1 } else { &self.kappa[..years] };
        let mut errors = scratch.iter_mut();
        let line = Line::through(kappa1.iter().copied(), settings.h, |error| {
            errors.next().into_iter().for_each(|slot| *slot = error);
        });
        let sigma1 = series::fading_deviation(&scratch[..years - 2], settings.h_star);
        self.trend = [line.level, line.slope, sigma1];

        for (population, walk) in self.walk.chunks_exact_mut(WALKS * WALKS).enumerate() {
            let walks =
                share(self.kappa, population, self.populations)[years..].chunks_exact(years);
            series::covariance_factor(gather(walks.flat_map(steps), scratch), years - 1, walk);
            let gamma = share(self.gamma, population, self.populations);
            let cohorts = Autoregression::of(gamma.iter().copied());
            self.cohort_b[population] = settings.damped(cohorts.coefficient);
            self.cohort_sigma[population] = cohorts.deviation;
        }
        if self.populations > 1 { self.calibrate_gaps(scratch) } else { Ok(()) }
    }

    fn calibrate_gaps(&mut self, scratch: &mut [f64]) -> Result<(), Error> {
        let (settings, years) = (self.layout.settings, self.layout.years().len());
        let kappas = self.kappa.chunks_exact(INDICES * years);
        let residuals = &mut scratch[..self.populations * (years - 1)];
        let rows = residuals.chunks_exact_mut(years - 1);
        for (population, (kappa, row)) in kappas.clone().zip(rows).enumerate() {
            let gaps = kappa.iter().zip(&*self.total_kappa1).map(|(own, total)| own - total);
            self.long_term_gap[population] = series::long_term_gap(gaps.clone(), &settings)
                .map_err(|error| error.at(Place::Population(population)))?;
            let reversion = Autoregression::of(gaps.clone());
            self.gap_b[population] = settings.damped(reversion.coefficient);
            self.gap_sigma[population] = reversion.deviation;
            gather(reversion.residuals(gaps), row);
        }
        series::correlation_factor(residuals, years - 1, self.gap_factor);
        let tilts = gather(kappas.flat_map(|kappa| steps(&kappa[years..2 * years])), scratch);
        series::correlation_factor(tilts, years - 1, self.kappa2_factor);
        Ok(())
    }

    /// `loglik`, `deviance`, `aic`, `bic` and `iterations`, of all the members together.
    pub(super) fn summarise(&self, statistics: &Statistics) -> [Option<f64>; 5] {
        let Statistics { loglik, deviance, cells, iterations } = *statistics;
        let parameters = (self.populations * self.layout.parameter_count()) as f64;
        let [aic, bic] =
            [2.0, libm::log(cells as f64)].map(|price| price * parameters - 2.0 * loglik);
        [loglik, deviance, aic, bic, iterations.into()].map(Some)
    }

    /// Writes the packed model and returns its length.
    pub(super) fn pack(
        &self,
        statistics: [Option<f64>; 5],
        observations: &[Observations<'_>],
        out: &mut [f64],
    ) -> Result<usize, Error> {
        let (layout, populations) = (&self.layout, self.populations);
        let table = |columns, values| Entry::Table { columns, values };
        let optional = |value: Option<f64>| value.map_or(Entry::Absent, Entry::Scalar);
        let gap_method = (populations > 1).then_some((layout.settings.gap_method as u8).into());
        let estimates = [
            ("level", Entry::Scalar(self.trend[0])),
            ("slope", Entry::Scalar(self.trend[1])),
            ("sigma1", Entry::Scalar(self.trend[2])),
            ("walk", table(WALKS, self.walk)),
            ("cohort_b", Entry::List(self.cohort_b)),
            ("cohort_sigma", Entry::List(self.cohort_sigma)),
            ("alpha", table(layout.ages().len(), self.alpha)),
            ("kappa", table(layout.years().len(), self.kappa)),
            ("gamma", table(layout.cohorts.len(), self.gamma)),
            ("gap_method", optional(gap_method)),
            ("sizes", Entry::List(self.sizes)),
            ("total_kappa1", Entry::List(self.total_kappa1)),
            ("long_term_gap", Entry::List(self.long_term_gap)),
            ("gap_b", Entry::List(self.gap_b)),
            ("gap_sigma", Entry::List(self.gap_sigma)),
            ("gap_factor", table(populations, self.gap_factor)),
            ("kappa2_factor", table(populations, self.kappa2_factor)),
        ];
        let mut entries = [("", Entry::Absent); SCHEMA.fields.len()];
        let statistics = STATISTICS.into_iter().zip(statistics.map(optional));
        let all = layout.settings.entries().into_iter().chain(estimates).chain(statistics);
        entries.iter_mut().zip(all).for_each(|(slot, entry)| *slot = entry);
        let contents = Contents::new(&SCHEMA, layout.extent, &entries);
        contents.with_populations(populations).with_observations(observations).pack(out)
    }
}

/// The fields that [`Parameters::summarise`] fills.
pub(super) const STATISTICS: [&str; 5] = ["loglik", "deviance", "aic", "bic", "iterations"];

/// The changes from each value of a series to the next.
fn steps(series: &[f64]) -> impl Iterator<Item = f64> {
    series.windows(2).map(|pair| pair[1] - pair[0])
}

/// The start of `buffer`, filled with `values`.
fn gather(values: impl Iterator<Item = f64>, buffer: &mut [f64]) -> &mut [f64] {
    let len = buffer.iter_mut().zip(values).map(|(slot, value)| *slot = value).count();
    &mut buffer[..len]
}

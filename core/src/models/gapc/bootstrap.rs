//! Parameter uncertainty: new deaths for the same cells, and the fit to them.

use super::fitting::{fit_sample, fit_workspace_len, packed_len};
use super::sample::{Cell, Sample};
use super::{GapcModel, Link, Resampling, lend};
use crate::life::Observations;
use crate::limits::MAX_SEED;
use crate::numerics::random::Stream;
use crate::numerics::roots::find_root;
use crate::numerics::statistics::{quantile, variance};
use crate::workspace::Workspace;
use crate::{Error, check};

/// How far the bootstrap replicates of one quantity scatter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// Their standard deviation.
    pub standard_error: f64,
    /// The lower end of the percentile interval.
    pub lower: f64,
    /// Its upper end.
    pub upper: f64,
}

impl Spread {
    /// The spread of some `replicates`, which it reorders. The interval holds the share `level`.
    pub fn of(replicates: &mut [f64], level: f64) -> Result<Self, Error> {
        check::at_least("replicates", replicates.len(), 2)?;
        check::each("the replicate", replicates, check::finite)?;
        let tail = 0.5 * (1.0 - check::probability("the level", level)?);
        Ok(Self {
            standard_error: libm::sqrt(variance(replicates)),
            lower: quantile(replicates, tail)?,
            upper: quantile(replicates, 1.0 - tail)?,
        })
    }
}

impl GapcModel<'_> {
    /// Doubles of workspace that [`bootstrap`](Self::bootstrap) needs.
    pub fn bootstrap_workspace_len(&self) -> usize {
        let extent = self.packed.extent();
        let fitting = fit_workspace_len(extent, &self.settings).unwrap_or(0);
        2 * extent.cell_count()
            + fitting.max(extent.cell_count() + self.predict_workspace_len(extent.years()))
    }

    /// Doubles that are enough for a replicate of this model.
    pub fn replicate_len(&self) -> usize {
        packed_len(self.packed.extent(), &self.settings).unwrap_or(0)
    }

    /// Writes bootstrap replicate number `replicate` to `model`, and returns its length.
    ///
    /// A replicate is a whole model, fitted from this estimate to redrawn deaths with the same
    /// settings; a P-spline keeps its penalties. It depends on the seed and its number alone.
    pub fn bootstrap(
        &self,
        resampling: Resampling,
        seed: u64,
        replicate: u64,
        model: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<usize, Error> {
        check::that("the seed", seed as f64, seed <= MAX_SEED, "at most 2^53")?;
        check::that("the replicate", replicate as f64, replicate <= MAX_SEED, "at most 2^53")?;
        self.replicate(resampling, &mut Stream::new(seed, replicate), model, workspace)
    }

    pub(super) fn replicate(
        &self,
        resampling: Resampling,
        stream: &mut Stream,
        model: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<usize, Error> {
        let (sample, extent, link) = (self.sample()?, self.packed.extent(), self.settings.link);
        let mut workspace = Workspace::new(workspace, self.bootstrap_workspace_len())?;
        let (deaths, exposures) =
            (workspace.take(extent.cell_count())?, workspace.take(extent.cell_count())?);
        self.redraw(&sample, resampling, stream, deaths, &mut lend(&mut workspace)?)?;
        for (position, (age, year)) in extent.cells().enumerate() {
            let drawn = deaths[position];
            (deaths[position], exposures[position]) = match sample.cell(age, year) {
                // The exposure that the link uses stays as it was.
                Some(cell) => (drawn, cell.exposure - link.exposure_of_the_dead(drawn)),
                None => sample.observations.counts(age, year).unwrap_or((f64::NAN, f64::NAN)),
            };
        }
        let observations = Observations::from_counts(extent, deaths, exposures)?;
        fit_sample(&Sample { observations, ..sample }, self.terms(), model, &mut workspace)
    }

    /// Puts new deaths in each cell with weight.
    fn redraw(
        &self,
        sample: &Sample<'_>,
        resampling: Resampling,
        stream: &mut Stream,
        drawn: &mut [f64],
        workspace: &mut Workspace<'_>,
    ) -> Result<(), Error> {
        let link = self.settings.link;
        let pool = workspace.take(drawn.len())?;
        self.predict(sample.extent().years(), drawn, workspace)?;
        let mut pooled = 0;
        for (position, cell) in sample.cells() {
            sample.check_cell(cell)?;
            drawn[position] = link.rate(drawn[position]);
            if resampling == Resampling::Residual {
                pool[pooled] = libm::sqrt(cell.weight)
                    * link.residual(cell.deaths, cell.exposure, drawn[position]);
                pooled += 1;
            }
        }
        for (position, Cell { weight, deaths, exposure }) in sample.cells() {
            let fitted = drawn[position];
            drawn[position] = match resampling {
                Resampling::Observed => link.draw(stream, exposure, deaths / exposure)?,
                Resampling::Fitted => link.draw(stream, exposure, fitted)?,
                Resampling::Residual => deaths_with_residual(
                    link,
                    pool[stream.index(pooled)] / libm::sqrt(weight),
                    exposure,
                    fitted,
                )?,
            };
        }
        Ok(())
    }
}

/// The deaths whose deviance residual is `residual`, or the nearest that are possible.
fn deaths_with_residual(link: Link, residual: f64, exposure: f64, rate: f64) -> Result<f64, Error> {
    let (expected, size) = (exposure * rate, residual.abs());
    // The deviance is at least (d - μ)² / max(d, μ), which brackets the answer.
    let reach = size * (libm::sqrt(expected) + size);
    let end = match link {
        _ if residual < 0.0 => {
            if reach < expected {
                expected - reach
            } else {
                0.0
            }
        }
        Link::Logit if expected + reach > exposure => exposure,
        _ => expected + reach,
    };
    let excess = |deaths| libm::sqrt(link.deviance(deaths, exposure, rate)) - size;
    if excess(end) <= 0.0 {
        return Ok(end);
    }
    if excess(expected) >= 0.0 {
        return Ok(expected);
    }
    find_root(
        "the deaths of a resampled residual",
        |deaths| Ok(excess(deaths)),
        expected,
        end,
        1e-7 * reach,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inverting_a_residual_gives_back_the_deaths() {
        for link in [Link::Log, Link::Logit] {
            for deaths in [0.0, 0.4, 3.0, 19.5, 21.0, 70.0, 100.0] {
                let residual = link.residual(deaths, 100.0, 0.2);
                let found = deaths_with_residual(link, residual, 100.0, 0.2).unwrap();
                assert!((found - deaths).abs() < 1e-4, "{link:?}: {found} for {deaths}");
            }
            assert_eq!(deaths_with_residual(link, -50.0, 100.0, 0.2), Ok(0.0));
        }
        assert_eq!(deaths_with_residual(Link::Logit, 50.0, 100.0, 0.2), Ok(100.0));
    }
}

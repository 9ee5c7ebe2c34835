//! Refitting to the same data and a few new years, again and again.
//!
//! The fit to the expected deaths is the anchor. Each refit starts there, with the anchor's
//! factorisation, and so costs a few passes over the cells. One that had to factor afresh is
//! followed by a return to the anchor, so that no refit depends on the one before it.

use super::{FIT_TOLERANCE, Fitter, Solver};
use crate::Error;
use crate::life::Span;
use crate::models::gapc::sample::{Cell, Sample};
use crate::numerics::random::Stream;
use crate::workspace::Workspace;

pub(in crate::models::gapc) struct Refitter<'w, S> {
    pub(in crate::models::gapc) fitter: Fitter<'w, S>,
    anchor: &'w mut [f64],
    new_years: NewYears<'w>,
    /// The best-estimate predictors of the new years.
    expected: &'w mut [f64],
}

struct NewYears<'w> {
    years: Span,
    /// The years of birth with weight. Each new year frees one more from the clipping.
    cohorts: Span,
    /// The latest exposure at each age, which every new year repeats.
    exposures: &'w mut [f64],
}

impl<'w, S: Solver> Refitter<'w, S> {
    /// Doubles of workspace beside those of the fitter.
    pub(in crate::models::gapc) const fn own_len(
        parameters: usize,
        ages: usize,
        new_years: usize,
    ) -> usize {
        parameters + ages * (1 + new_years)
    }

    /// Takes a fitter whose years run past those of `sample`, and fills the new ones with the
    /// deaths that the `expected` predictors give.
    pub(in crate::models::gapc) fn new(
        mut fitter: Fitter<'w, S>,
        sample: &Sample<'_>,
        expected: &[f64],
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let ages = fitter.cells.ages;
        let years = Span::new(sample.extent().years().last + 1, fitter.cells.years.last);
        let cohorts = Span::new(sample.cohorts.first, sample.cohorts.last + years.len() as i32);
        fitter.cells.load(&Sample { cohorts, ..*sample })?;
        let new_years = NewYears { years, cohorts, exposures: workspace.take(ages.len())? };
        for (exposure, age) in new_years.exposures.iter_mut().zip(ages.iter()) {
            *exposure = sample.latest_exposure(age);
        }
        new_years.fill(&mut fitter, expected, None)?;
        let kept = workspace.take(ages.len() * years.len())?;
        kept.copy_from_slice(&expected[..kept.len()]);
        Ok(Self {
            anchor: workspace.take(fitter.parameters.len())?,
            fitter,
            new_years,
            expected: kept,
        })
    }

    /// Finds the anchor from the fitter's current parameters.
    pub(in crate::models::gapc) fn drop_anchor(&mut self) -> Result<(), Error> {
        self.fitter.converge(FIT_TOLERANCE)?;
        self.anchor.copy_from_slice(self.fitter.parameters);
        self.fitter.has_refactored = true;
        Ok(())
    }

    /// Returns to the anchor, and draws the new years' deaths from their true `predictors`.
    pub(in crate::models::gapc) fn redraw(
        &mut self,
        predictors: &[f64],
        stream: &mut Stream,
    ) -> Result<(), Error> {
        let fitter = &mut self.fitter;
        fitter.parameters.copy_from_slice(self.anchor);
        if fitter.has_refactored {
            self.new_years.fill(fitter, self.expected, None)?;
            fitter.refactor()?;
        }
        (fitter.is_factored, fitter.has_refactored) = (true, false);
        self.new_years.fill(fitter, predictors, Some(stream))
    }
}

impl NewYears<'_> {
    /// Sets the deaths to random ones, or without a stream to their means.
    fn fill<S>(
        &self,
        Fitter { cells, .. }: &mut Fitter<'_, S>,
        predictors: &[f64],
        mut stream: Option<&mut Stream>,
    ) -> Result<(), Error> {
        let (link, ages) = (cells.link, cells.ages);
        for (year, predictors) in self.years.iter().zip(predictors.chunks_exact(ages.len())) {
            let first = (year - cells.years.first) as usize * ages.len();
            for (offset, age) in ages.iter().enumerate() {
                let exposure = self.exposures[offset];
                if exposure > 0.0 && self.cohorts.contains(year - age) {
                    let rate = link.rate(predictors[offset]);
                    let deaths = match stream.as_deref_mut() {
                        Some(stream) => link.draw(stream, exposure, rate)?,
                        None => exposure * rate,
                    };
                    cells.set(first + offset, Cell { weight: 1.0, deaths, exposure });
                }
            }
        }
        Ok(())
    }
}

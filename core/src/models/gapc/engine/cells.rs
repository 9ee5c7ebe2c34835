//! The grids of a fit: weighted data, and each cell's score and information at the last predictor.

use crate::life::Span;
use crate::models::gapc::sample::{Cell, Sample};
use crate::models::gapc::{Link, Method};
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::elementary::{exp, ln};
use crate::numerics::linear::sum;
use crate::numerics::real::{MAX_WIDTH, Real, smaller};
use crate::workspace::Workspace;
use crate::{Error, Place};

/// Totals and sizes: weighted deaths and exposures, or for least squares weighted log rates and
/// their weights. Either way a cell's score is its total less its size times its mean.
struct Targets<'w> {
    totals: &'w mut [f64],
    sizes: &'w mut [f64],
}

/// Every grid runs ages fastest, is 0 in cells without weight, and is padded to whole vectors.
pub(in crate::models::gapc) struct Cells<'w> {
    pub(super) link: Link,
    pub(super) ages: Span,
    pub(super) years: Span,
    /// Whether the loss is now the squared error of the log rates, and not the deviance.
    pub(super) is_least_squares: bool,
    method: Method,
    counts: Targets<'w>,
    /// Empty unless the method is one of least squares.
    log_rates: Targets<'w>,
    scores: &'w mut [f64],
    /// Holds the predictors until they are evaluated.
    information: &'w mut [f64],
}

impl<'w> Cells<'w> {
    pub(in crate::models::gapc) fn workspace_len(cells: usize, method: Method) -> usize {
        cells.next_multiple_of(MAX_WIDTH) * if method == Method::Likelihood { 4 } else { 6 }
    }

    /// The cells of `sample`, and empty ones in any `years` after it.
    pub(super) fn new(
        sample: &Sample<'_>,
        years: Span,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let (ages, method) = (sample.extent().ages(), sample.settings.method);
        let len = (ages.len() * years.len()).next_multiple_of(MAX_WIDTH);
        let is_least_squares = method != Method::Likelihood;
        let mut targets = |len| {
            Ok::<_, Error>(Targets { totals: workspace.take(len)?, sizes: workspace.take(len)? })
        };
        let mut cells = Self {
            link: sample.settings.link,
            ages,
            years,
            is_least_squares,
            method,
            counts: targets(len)?,
            log_rates: targets(if is_least_squares { len } else { 0 })?,
            scores: workspace.take(len)?,
            information: workspace.take(len)?,
        };
        cells.load(sample).map(|()| cells)
    }

    pub(super) fn load(&mut self, sample: &Sample<'_>) -> Result<(), Error> {
        sample.cells().try_for_each(|(position, cell)| {
            sample.check_cell(cell).map_err(|error| error.at(self.place(position)))?;
            self.set(position, cell);
            Ok(())
        })
    }

    #[inline]
    pub(super) fn set(&mut self, position: usize, Cell { weight, deaths, exposure }: Cell) {
        self.counts.totals[position] = weight * deaths;
        self.counts.sizes[position] = weight * exposure;
        (self.log_rates.totals[position], self.log_rates.sizes[position]) = match self.method {
            Method::Likelihood => return,
            _ if deaths == 0.0 => (0.0, 0.0),
            Method::LeastSquares => (weight * libm::log(deaths / exposure), weight),
            Method::Wilmoth => (weight * deaths * libm::log(deaths / exposure), weight * deaths),
        };
    }

    fn place(&self, position: usize) -> Place {
        let (year, age) = (position / self.ages.len(), position % self.ages.len());
        Place::Cell { age: self.ages.first + age as i32, year: self.years.first + year as i32 }
    }

    fn len(&self) -> usize {
        self.ages.len() * self.years.len()
    }

    fn targets(&self) -> &Targets<'w> {
        if self.is_least_squares { &self.log_rates } else { &self.counts }
    }

    /// How many of the cells at `positions` the loss counts, and their deaths and exposure.
    pub(in crate::models::gapc) fn tally(
        &self,
        positions: impl Iterator<Item = usize>,
    ) -> (usize, f64, f64) {
        let counted = positions.filter(|&position| self.targets().sizes[position] > 0.0);
        counted.fold((0, 0.0, 0.0), |(count, deaths, exposure), position| {
            (
                count + 1,
                deaths + self.counts.totals[position],
                exposure + self.counts.sizes[position],
            )
        })
    }

    /// Each year's scores and information by age.
    pub(in crate::models::gapc) fn by_year(&self) -> impl Iterator<Item = (&[f64], &[f64])> {
        let ages = self.ages.len();
        let scores = self.scores[..self.len()].chunks_exact(ages);
        scores.zip(self.information.chunks_exact(ages))
    }

    pub(super) fn total_information(&self) -> f64 {
        sum(self.information)
    }

    pub(super) fn predictors_mut(&mut self) -> &mut [f64] {
        let len = self.len();
        &mut self.information[..len]
    }

    /// Turns the predictors into scores and information. Returns the loss, up to a constant.
    pub(super) fn evaluate(&mut self) -> f64 {
        let targets = if self.is_least_squares { &self.log_rates } else { &self.counts };
        dispatch(Evaluation {
            link: (!self.is_least_squares).then_some(self.link),
            totals: targets.totals,
            sizes: targets.sizes,
            scores: self.scores,
            information: self.information,
        })
    }

    /// As [`evaluate`](Self::evaluate), with the loss expanded around the crude rates, so that one
    /// step lands near the optimum from anywhere.
    pub(super) fn evaluate_against_crude_rates(&mut self) {
        if self.is_least_squares {
            self.evaluate();
            return;
        }
        let counts = self.counts.totals.iter().zip(&*self.counts.sizes);
        let outputs = self.scores.iter_mut().zip(&mut *self.information);
        for ((&deaths, &exposure), (score, information)) in counts.zip(outputs) {
            let predictor = core::mem::take(information);
            *score = 0.0;
            if exposure > 0.0 {
                // Half a death and half a survivor keep the crude predictor finite.
                let extra = 0.5 * smaller(1.0, exposure);
                let rate = (deaths + extra) / (exposure + 2.0 * extra);
                let survival = if self.link == Link::Logit { 1.0 - rate } else { 1.0 };
                *information = exposure * rate * survival;
                let gap = libm::log(rate / survival) - predictor;
                *score = *information * gap + (deaths - exposure * rate);
            }
        }
    }

    /// The error for a likelihood that is greatest at a rate of 0 or 1, and so has no maximum.
    pub(super) fn vanishing_rate(&self) -> Option<Error> {
        let mut cells = self.information.iter().zip(&*self.targets().sizes);
        let position = cells.position(|(&information, &size)| information < 1e-12 * size)?;
        let reason = "with so few deaths or survivors, the fitted probability runs to 0 or 1";
        Some(Error::NotIdentified { reason, place: self.place(position) })
    }
}

struct Evaluation<'a> {
    /// None for least squares.
    link: Option<Link>,
    totals: &'a [f64],
    sizes: &'a [f64],
    scores: &'a mut [f64],
    information: &'a mut [f64],
}

impl Kernel for Evaluation<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<R: Real>(self) -> f64 {
        // Cell `i` adds to sum `i mod 8` at every width, which fixes the order of the additions.
        let mut losses = [0.0; MAX_WIDTH];
        let inputs = self.totals.as_chunks::<MAX_WIDTH>().0.iter();
        let inputs = inputs.zip(self.sizes.as_chunks::<MAX_WIDTH>().0);
        let outputs = self.scores.as_chunks_mut::<MAX_WIDTH>().0.iter_mut();
        let outputs = outputs.zip(self.information.as_chunks_mut::<MAX_WIDTH>().0);
        for ((totals, sizes), (scores, information)) in inputs.zip(outputs) {
            for vector in 0..MAX_WIDTH / R::WIDTH {
                let lane = vector * R::WIDTH;
                let (total, size) = (R::load(&totals[lane..]), R::load(&sizes[lane..]));
                let predictor = R::load(&information[lane..]);
                let [cumulant, mean, variance] = moments(self.link, predictor);
                (total - size * mean).store(&mut scores[lane..]);
                (size * variance).store(&mut information[lane..]);
                let loss = size * cumulant - total * predictor;
                (R::load(&losses[lane..]) + loss).store(&mut losses[lane..]);
            }
        }
        sum(&losses)
    }
}

/// The cumulant function of the law of one unit of size, and its two derivatives.
#[inline(always)]
fn moments<R: Real>(link: Option<Link>, predictor: R) -> [R; 3] {
    let one = R::splat(1.0);
    let Some(link) = link else { return [predictor * predictor * 0.5, predictor, one] };
    // The cap keeps a cell without weight at 0, where infinity would make it NaN.
    let growth = exp(smaller(predictor, R::splat(600.0)));
    match link {
        Link::Log => [growth; 3],
        Link::Logit => {
            let survival = one / (growth + 1.0);
            [ln(growth + 1.0), growth * survival, growth * survival * survival]
        }
    }
}

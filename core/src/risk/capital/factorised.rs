//! The trend model's one-year losses, many paths at a time and with no exponential in any cell.
//!
//! A scenario multiplies the best-estimate odds by a factor for the year and one for the age.
//! Survival over a year is then a ratio of linear terms, so Horner's rule along a cohort carries a
//! numerator and a denominator and divides once. Each lane holds one path.

use super::Book;
use super::pair::Pair;
use crate::Error;
use crate::life::Span;
use crate::limits::MAX_POPULATIONS;
use crate::models::trend::{OddsFactors, TrendModel};
use crate::models::{Basis, FittedModel};
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::real::{MAX_WIDTH, Real, larger};
use crate::workspace::Workspace;

/// The most paths in one call: four vectors of the widest kind.
pub(super) const BATCH: usize = 4 * MAX_WIDTH;
/// Doubles in a cache line. Vectors that straddle two lines load at half the speed.
const LINE: usize = 8;

/// A year of one cohort: `[weight, odds, 1 - q_basis / q_best]` at the model's ages, and
/// `[weight, q_basis, 0]` above them. The weight is that of being alive at the start of the year.
type Row = [f64; 3];
/// The rows before a cohort's years: `[population, position of its age, whether it is scaled]` and
/// `[years at the model's ages, years above them, weight at the end]`.
const HEADER_ROWS: usize = 2;

/// A book laid out for the trend model's one-year view.
pub(super) struct Factorised<'a> {
    model: &'a TrendModel<'a>,
    rows: &'a [Row],
    /// The model's ages, and how many years, that the book meets.
    ages: Span,
    years: usize,
    /// Each population's value by this arithmetic, so that zero shocks lose exactly nothing.
    best_values: [f64; MAX_POPULATIONS],
    /// [`BATCH`] paths' values of each period shock in turn.
    shocks: &'a mut [f64],
    factors: &'a mut [f64],
    losses: &'a mut [f64],
}

impl<'a> Factorised<'a> {
    pub(super) fn workspace_len(model: &TrendModel<'_>, basis: &Basis<'_>) -> usize {
        let (fitted, closed) = (model.extent().ages().len(), basis.ages(model).len());
        let rows: usize = (0..fitted).map(|older| HEADER_ROWS + closed - older).sum();
        let batch_rows = model.shocks_per_year() + 2 * fitted + model.populations();
        3 * model.populations() * rows + BATCH * batch_rows + LINE
    }

    pub(super) fn new(
        book: &Book<'_>,
        model: &'a TrendModel<'a>,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let ((youngest, years), top) = (book.reach, model.extent().ages().last);
        let ages = Span::new(youngest.first, top.min(youngest.last + years as i32 - 1));
        let years = years.min(ages.len());
        let cohorts = || {
            (0..book.populations()).flat_map(|population| {
                book.cohorts(population).map(move |(age, weights)| (population, age, weights))
            })
        };
        let len: usize = cohorts().map(|(_, _, weights)| HEADER_ROWS + weights.len() - 1).sum();
        let (rows, _) = workspace.take(3 * len)?.as_chunks_mut();
        let mut used = 0;
        for (population, age, weights) in cohorts() {
            used += lay_out(book, population, age, weights, &mut rows[used..]);
        }
        let factors = workspace.take(BATCH * (years + ages.len()) + LINE)?;
        let skipped = factors.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        let mut factorised = Self {
            model,
            rows: &rows[..used],
            ages,
            years,
            best_values: [0.0; MAX_POPULATIONS],
            shocks: workspace.take(BATCH * model.shocks_per_year())?,
            factors: &mut factors[skipped..],
            losses: workspace.take(BATCH * book.populations())?,
        };
        dispatch(Batch { book: &mut factorised, paths: 1 })?;
        let populations = book.populations();
        factorised.best_values[..populations].copy_from_slice(&factorised.losses[..populations]);
        Ok(factorised)
    }

    /// Sets the period shocks of the path at `position` in the batch, in their order.
    #[inline]
    pub(super) fn set_shocks(&mut self, position: usize, mut next: impl FnMut() -> f64) {
        self.shocks.chunks_exact_mut(BATCH).for_each(|paths| paths[position] = next());
    }

    /// The losses of the first `paths` of the batch: a row for each, a column for each population.
    ///
    /// A loss is not finite where the odds along a cohort multiply beyond the range of a double.
    pub(super) fn losses(&mut self, paths: usize) -> Result<&mut [f64], Error> {
        dispatch(Batch { book: self, paths })?;
        Ok(&mut self.losses[..paths * self.model.populations()])
    }
}

/// Writes one cohort's rows and returns how many. They stop where death is certain.
fn lay_out(
    book: &Book<'_>,
    population: usize,
    age: i32,
    weights: &[f64],
    rows: &mut [Row],
) -> usize {
    let fitted = book.rebase.model().extent().ages();
    let diagonal = &book.rebase.raw_table(population)[(age - fitted.first) as usize..];
    let mut raw = diagonal.iter().step_by(fitted.len() + 1).take(Span::new(age, fitted.last).len());
    let on_basis = book.rebase.best_cohort(population, age).take(weights.len() - 1);
    let (header, years) = rows.split_at_mut(HEADER_ROWS);
    let (mut own, mut closed, mut is_scaled) = (0, 0, false);
    for ((q, &weight), row) in on_basis.take_while(|&q| q < 1.0).zip(weights).zip(years) {
        if let Some(&best) = raw.next() {
            *row = [weight, best / (1.0 - best), if q == best { 0.0 } else { 1.0 - q / best }];
            (own, is_scaled) = (own + 1, is_scaled || q != best);
        } else {
            (*row, closed) = ([weight, q, 0.0], closed + 1);
        }
    }
    header[0] = [population as f64, (age - book.reach.0.first).into(), u8::from(is_scaled).into()];
    header[1] = [own as f64, closed as f64, weights[own + closed]];
    HEADER_ROWS + own + closed
}

struct Batch<'a, 'b> {
    book: &'a mut Factorised<'b>,
    paths: usize,
}

impl Kernel for Batch<'_, '_> {
    type Output = Result<(), Error>;

    #[inline(always)]
    fn run<R: Real>(self) -> Self::Output {
        // Horner's rule is a chain of dependent steps: it takes four vectors to keep the units busy.
        for start in (0..self.paths).step_by(4 * R::WIDTH) {
            self.book.value_paths::<Pair<Pair<R>>>(start)?;
        }
        Ok(())
    }
}

impl Factorised<'_> {
    /// Sets the losses of one vector of paths, from position `start` in the batch.
    #[inline(always)]
    fn value_paths<R: Real>(&mut self, start: usize) -> Result<(), Error> {
        let (by_year, by_age) = self.factors.split_at_mut(self.years * R::WIDTH);
        let (populations, mut rows) = (self.model.populations(), self.rows);
        for population in 0..populations {
            let is_own = |rows: &[Row]| rows.first().is_some_and(|row| row[0] == population as f64);
            if is_own(rows) {
                OddsFactors::new(self.model, population)?.fill(
                    #[inline(always)]
                    |position| R::load(&self.shocks[position * BATCH + start..]),
                    self.ages,
                    by_year,
                    by_age,
                );
            }
            let mut value = R::splat(0.0);
            while is_own(rows) {
                let ([_, position, is_scaled], [own, closed, last_weight]) = (rows[0], rows[1]);
                let (own, later) = rows[HEADER_ROWS..].split_at(own as usize);
                let (closed, later) = later.split_at(closed as usize);
                let len = own.len() * R::WIDTH;
                let by_age = &by_age[position as usize * R::WIDTH..][..len];
                let cohort = Cohort { own, by_year: &by_year[..len], by_age };
                let at_top = cohort.value_above(closed, last_weight);
                value = value
                    + if is_scaled == 0.0 {
                        cohort.value::<R, false>(at_top)
                    } else {
                        cohort.value::<R, true>(at_top)
                    };
                rows = later;
            }
            let mut lanes = [0.0; BATCH];
            (value - self.best_values[population]).store(&mut lanes);
            let slots =
                self.losses[start * populations + population..].iter_mut().step_by(populations);
            slots.zip(&lanes[..R::WIDTH]).for_each(|(slot, &loss)| *slot = loss);
        }
        Ok(())
    }
}

/// A cohort's years at the model's ages, with a vector of each factor for each year.
struct Cohort<'a> {
    own: &'a [Row],
    by_year: &'a [f64],
    by_age: &'a [f64],
}

impl Cohort<'_> {
    /// The value, for each life that starts them, of the years above the model's ages.
    #[inline(always)]
    fn value_above<R: Real>(&self, closed: &[Row], last_weight: f64) -> R {
        let (mut value, one) = (R::splat(last_weight), R::splat(1.0));
        if let (Some(&[_, odds, _]), [_, ..]) = (self.own.last(), closed) {
            let top = self.by_year.len() - R::WIDTH;
            let factor = R::load(&self.by_year[top..]) * R::load(&self.by_age[top..]);
            let ratio = factor * (1.0 + odds) / (factor * odds + 1.0);
            for &[weight, q, _] in closed.iter().rev() {
                value = value * larger(one - ratio * q, R::splat(0.0)) + weight;
            }
        }
        value
    }

    /// The value of all the years, given that `at_top` of those above the model's ages.
    ///
    /// Survival is `1 / (1 + odds)`; on a scaled basis, `(1 + relief odds) / (1 + odds)` or 0.
    #[inline(always)]
    fn value<R: Real, const IS_SCALED: bool>(&self, at_top: R) -> R {
        let (mut numerator, mut denominator) = (at_top, R::splat(1.0));
        let factors = self.by_year.chunks_exact(R::WIDTH).zip(self.by_age.chunks_exact(R::WIDTH));
        for (&[weight, best_odds, relief], (year, age)) in self.own.iter().zip(factors).rev() {
            let odds = R::load(year) * R::load(age) * best_odds;
            if IS_SCALED {
                numerator = numerator * larger(odds * relief + 1.0, R::splat(0.0));
            }
            denominator = denominator * (odds + 1.0);
            numerator = numerator + denominator * weight;
        }
        numerator / denominator
    }
}

#[cfg(test)]
mod tests {
    use std::vec;
    use std::vec::Vec;

    use super::*;
    use crate::life::{Contract, DiscountCurve, Extent, Observations};
    use crate::models::packed::Packed;
    use crate::models::{JumpOff, trend};
    use crate::numerics::dispatch::at_every_width;
    use crate::numerics::random::Stream;
    use crate::risk::capital::{BookBuilder, Policy};

    fn packed_model(populations: usize) -> Vec<f64> {
        let extent = Extent::new(Span::new(45, 95), Span::new(2000, 2011)).unwrap();
        let (mut stream, settings) = (Stream::new(5, 0), trend::Settings::default());
        let mut deaths = |(age, _)| libm::exp(0.1 * f64::from(age) - 1.0 + 0.03 * stream.normal());
        let deaths: Vec<Vec<f64>> =
            (0..populations).map(|_| extent.cells().map(&mut deaths).collect()).collect();
        let exposures = vec![2e4; extent.cell_count()];
        let observe = |deaths| Observations::from_counts(extent, deaths, &exposures).unwrap();
        let members: Vec<_> = deaths.iter().map(|deaths| observe(deaths)).collect();
        let (mut packed, mut workspace) = (vec![0.0; 10_000], vec![0.0; 10_000]);
        trend::fit_group(&members, None, &settings, &mut packed, &mut workspace).unwrap();
        packed
    }

    /// A batch's losses as bits. Its first path has no shocks.
    struct Bits<'a>(&'a Book<'a>, &'a TrendModel<'a>);

    impl Kernel for Bits<'_> {
        type Output = Vec<u64>;

        #[inline(always)]
        fn run<R: Real>(self) -> Vec<u64> {
            let len = Factorised::workspace_len(self.1, &self.0.basis);
            let mut memory = vec![f64::NAN; len];
            let mut workspace = Workspace::new(&mut memory, len).unwrap();
            let mut book = Factorised::new(self.0, self.1, &mut workspace).unwrap();
            let mut stream = Stream::new(1, 0);
            (1..BATCH).for_each(|position| book.set_shocks(position, || 2.0 * stream.normal()));
            Batch { book: &mut book, paths: BATCH }.run::<R>().unwrap();
            book.losses.iter().map(|loss| loss.to_bits()).collect()
        }
    }

    #[test]
    fn every_width_gives_the_same_bits_and_zero_shocks_lose_nothing() {
        for (populations, jump_off) in [(1, JumpOff::Fitted), (2, JumpOff::Observed)] {
            let packed = packed_model(populations);
            let model = TrendModel::from_packed(Packed::new(&packed).unwrap()).unwrap();
            let (basis, discount) =
                (Basis { jump_off, ..Basis::default() }, DiscountCurve::flat(0.02).unwrap());
            let mut memory = vec![0.0; BookBuilder::workspace_len(&model, &basis, 4).unwrap()];
            let mut builder = BookBuilder::new(&model, &basis, discount, 4, &mut memory).unwrap();
            for (index, age) in [47.0, 60.5, 80.0, 95.0].into_iter().enumerate() {
                let policy = Policy::new(age, 1.0, Contract::default());
                builder.add(&Policy { population: index % populations, ..policy }).unwrap();
            }
            let book = builder.finish().unwrap();
            let outputs = at_every_width(|| Bits(&book, &model));
            assert!(outputs.iter().all(|output| *output == outputs[0]));
            let (unshocked, shocked) = outputs[0].split_at(populations);
            assert!(unshocked.iter().all(|&bits| bits == 0));
            assert!(shocked.iter().all(|&bits| f64::from_bits(bits).is_normal()));
        }
    }
}

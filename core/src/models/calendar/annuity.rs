//! An annuity's value today, and its distribution in each coming year.
//!
//! Log survival is affine in the state, so a scenario needs no simulation inside it: each payment
//! costs one exponential.

use core::ops::Range;

use super::field::Crossing;
use super::parameters::Process;
use super::simulation::{Path, Stepper, check_paths};
use super::survival::{ClosedForm, check_life};
use crate::life::DiscountCurve;
use crate::limits::AGE_COUNT;
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::elementary::exp;
use crate::numerics::random::Stream;
use crate::numerics::real::{MAX_WIDTH, Real};
use crate::numerics::statistics::{mean, quantile};
use crate::workspace::Workspace;
use crate::{Error, check};

/// A life annuity of 1 at the end of each year.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Annuity<'a> {
    /// The annuitant's age today.
    pub age: f64,
    /// The most payments.
    pub term: usize,
    /// Today's discount curve. Later values use its forward rates.
    pub discount: DiscountCurve<'a>,
}

impl<'a> Annuity<'a> {
    /// An annuity of at most `term` payments to a life aged `age`.
    pub const fn new(age: f64, term: usize, discount: DiscountCurve<'a>) -> Self {
        Self { age, term, discount }
    }
}

/// The spread of an annuity's value at one date.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ValueAtRisk {
    /// The quantile at 1 minus the level.
    pub lower: f64,
    /// The mean.
    pub mean: f64,
    /// The quantile at the level.
    pub upper: f64,
    /// `upper / mean - 1`: the payer's relative value at risk.
    pub relative: f64,
}

impl ValueAtRisk {
    /// Summarises simulated `values`, which it reorders, at a `level` such as 0.99.
    pub fn of(values: &mut [f64], level: f64) -> Result<Self, Error> {
        check::that("the level", level, (0.5..1.0).contains(&level), "from 0.5 to below 1")?;
        check::at_least("scenarios", values.len(), 1)?;
        check::each("the value", values, check::finite)?;
        let mean = check::result("the mean value", mean(values))?;
        let (lower, upper) = (quantile(values, 1.0 - level)?, quantile(values, level)?);
        let relative = check::result("the relative value at risk", upper / mean - 1.0)?;
        Ok(Self { lower, mean, upper, relative })
    }
}

impl Process<'_> {
    /// Today's value of `annuity`. A survival curve that turns upwards within its term is an error.
    pub fn annuity(&self, annuity: &Annuity<'_>, workspace: &mut [f64]) -> Result<f64, Error> {
        check_life(annuity.age, &[annuity.term as f64])?;
        let mut workspace = Workspace::new(workspace, self.workspace_len(0))?;
        let mut form = ClosedForm::new(self, annuity.term, &mut workspace)?;
        form.follow_proper(annuity.age, annuity.term)?;
        let value = form.log_survival(annuity.term).zip(1..).fold(0.0, |sum, (log, year)| {
            sum + annuity.discount.factor(f64::from(year)) * libm::exp(log)
        });
        check::result("the annuity's value", value)
    }

    /// Doubles of workspace for [`future_values`](Self::future_values) over so many `years`.
    pub fn future_values_workspace_len(&self, annuity: &Annuity<'_>, years: usize) -> usize {
        let [term, years] = [annuity.term, years].map(|count| count.min(AGE_COUNT));
        ClosedForm::workspace_len(self, term)
            + Stepper::workspace_len(self)
            + 2 * years * term
            + 2 * MAX_WIDTH * self.ages.len()
    }

    /// The value of `annuity`'s remaining payments, given survival, at the end of each of so many
    /// `years`, fewer than its term, on each of `paths`.
    ///
    /// `values` receives every path's value after one year, then after two, and so on; give a year's
    /// to [`ValueAtRisk::of`]. A path depends on the seed, its number and the annuity's ages alone,
    /// which are the only ages simulated. Returns how many paths have a negative rate at one of
    /// those ages that the life has yet to pass. They are kept.
    pub fn future_values(
        &self,
        annuity: &Annuity<'_>,
        years: usize,
        seed: u64,
        paths: Range<u64>,
        values: &mut [f64],
        workspace: &mut [f64],
    ) -> Result<usize, Error> {
        check_life(annuity.age, &[annuity.term as f64])?;
        let count = check_paths(seed, &paths, years)?;
        check::that("the last year valued", years as f64, years < annuity.term, "below the term")?;
        check::length("the future values", values.len(), count.saturating_mul(years))?;
        let needed = self.future_values_workspace_len(annuity, years);
        let mut workspace = Workspace::new(workspace, needed)?;
        let valuer = Valuer::new(self, annuity, years, &mut workspace)?;
        let width = valuer.cells.len();
        let mut stepper = Stepper::new(self, valuer.cells.clone(), &mut workspace)?;
        let by_path = workspace.take(MAX_WIDTH * width)?;
        let (by_age, _) = workspace.take(MAX_WIDTH * width)?.as_chunks_mut::<MAX_WIDTH>();

        let mut negative_paths = 0;
        for done in (0..count).step_by(MAX_WIDTH) {
            let lanes = (count - done).min(MAX_WIDTH);
            let mut batch: heapless::Vec<(Stream, Path<'_>, bool), MAX_WIDTH> = (by_path
                .chunks_exact_mut(width))
            .zip(paths.start + done as u64..paths.end)
            .map(|(rates, number)| (Stream::new(seed, number), stepper.start(rates), false))
            .collect();
            for year in 1..=years {
                let mut theta = [0.0; MAX_WIDTH];
                for (lane, (stream, path, is_negative)) in batch.iter_mut().enumerate() {
                    stepper.advance(stream, path);
                    theta[lane] = path.theta;
                    by_age.iter_mut().zip(&*path.rates).for_each(|(row, &rate)| row[lane] = rate);
                    *is_negative |= path.rates[valuer.row(year)..].iter().any(|&rate| rate < 0.0);
                }
                let sums = dispatch(Revaluation { valuer: &valuer, year, theta, rates: by_age });
                for (out, sum) in values[(year - 1) * count + done..][..lanes].iter_mut().zip(sums)
                {
                    *out = check::result("the annuity's future value", sum)?;
                }
            }
            negative_paths += batch.iter().filter(|(_, _, is_negative)| *is_negative).count();
        }
        Ok(negative_paths)
    }
}

/// What every path shares of an annuity's values in the coming years.
struct Valuer<'a> {
    process: &'a Process<'a>,
    term: usize,
    crossing: Crossing,
    decay: f64,
    /// The positions in the state of the ages that the values depend on.
    cells: Range<usize>,
    /// For each year and each payment then left: the log of its value at a state of zeros, and the
    /// slope in `theta`.
    payments: &'a [[f64; 2]],
}

impl<'a> Valuer<'a> {
    fn new<'w: 'a>(
        process: &'a Process<'a>,
        annuity: &Annuity<'_>,
        years: usize,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let Annuity { age, term, discount } = *annuity;
        let mut form = ClosedForm::new(process, term, workspace)?;
        form.follow_proper(age, term)?;
        let (payments, _) = workspace.take(2 * years * term)?.as_chunks_mut();
        for (year, row) in (1..).zip(payments.chunks_exact_mut(term)) {
            let now = year as f64;
            form.follow_yearly(age + now, term - year);
            let excess = process.parameters.excess(process.state.time + now);
            for (index, payment) in row[..term - year].iter_mut().enumerate() {
                let loadings = form.loadings(index)?;
                let forward = discount.factor(now + (index + 1) as f64) / discount.factor(now);
                let hazard = loadings.constant + excess * loadings.on_excess;
                *payment = [libm::log(forward) - hazard, -loadings.on_theta];
            }
        }
        let crossing = Crossing::new(process, age);
        let [first, last] = [1, term as i32].map(|year| process.cell(crossing.whole_age + year));
        let decay = libm::exp(-process.parameters.kappa);
        Ok(Self { process, term, crossing, decay, cells: first..last + 1, payments })
    }

    /// Which of the simulated rates the life meets at the end of `year`.
    #[inline(always)]
    fn row(&self, year: usize) -> usize {
        self.process.cell(self.crossing.whole_age + year as i32) - self.cells.start
    }
}

/// The values at the end of one year on a batch of paths, one in each lane.
struct Revaluation<'a> {
    valuer: &'a Valuer<'a>,
    year: usize,
    theta: [f64; MAX_WIDTH],
    rates: &'a [[f64; MAX_WIDTH]],
}

impl Kernel for Revaluation<'_> {
    type Output = [f64; MAX_WIDTH];

    #[inline(always)]
    fn run<R: Real>(self) -> Self::Output {
        let Self { valuer, year, theta, rates } = self;
        let payments = &valuer.payments[(year - 1) * valuer.term..][..valuer.term - year];
        let mut values = [0.0; MAX_WIDTH];
        for lane in (0..MAX_WIDTH).step_by(R::WIDTH) {
            let theta = R::load(&theta[lane..]);
            let [mut first, mut second] = valuer.crossing.weights;
            let (mut hazard, mut value) = (R::splat(0.0), R::splat(0.0));
            for (elapsed, &[constant, on_theta]) in (year..).zip(payments) {
                let this = R::load(&rates[valuer.row(elapsed)][lane..]);
                let next = R::load(&rates[valuer.row(elapsed + 1)][lane..]);
                hazard = hazard + (this * first + next * second);
                value = value + exp(theta * on_theta + constant - hazard);
                (first, second) = (first * valuer.decay, second * valuer.decay);
            }
            value.store(&mut values[lane..]);
        }
        values
    }
}

//! The likelihood of the changes under the surface model (Zhu and Bauer, proposition 3.1).
//!
//! A factor gives the changes a covariance `V V'` of rank two, so with a ridge added, Woodbury's
//! identity leaves a solve of two unknowns a factor. The columns of `V` are linear in `exp(r x)`,
//! so the data enter through sums over ages that are formed again only when `r` moves.

use nalgebra::{Matrix2, Vector2};

use super::factor::checked;
use super::forecasts::{Changes, Shape};
use super::motion::{Motion, root};
use super::{Factor, Forecasts, HazardModel, MAX_FACTORS, Shocks};
use crate::life::Extent;
use crate::limits::AGE_COUNT;
use crate::numerics::linear::{Cholesky, Layout, add_scaled, dot};
use crate::numerics::special::LN_TWO_PI;
use crate::workspace::Workspace;
use crate::{Error, check};

/// The most columns of `V`.
const MAX_RANK: usize = 2 * MAX_FACTORS;

/// The law of a change at one term, as polynomials in `g = c exp(r x)` at the age attained: three
/// coefficients of the mean, then two of each column of `V`.
type TermLaw = [f64; 7];

/// The laws at the terms 0, 1, 2, ...
fn term_laws(factor: Factor) -> Result<impl Iterator<Item = TermLaw>, Error> {
    let year = Motion::continuous(&factor, 0.0, 1.0);
    let (covariance, growth) = (year.state_covariance(), libm::exp(factor.r));
    let root = root(covariance)?;
    // Rows are the coefficients of 1 and of g; `shift` carries g to another age.
    let weights = move |shift| Matrix2::from_diagonal(&Vector2::new(factor.k, shift));
    let mut loads = weights(growth) * year.integral_map();
    let (mut state_map, mut integral_map) = (Matrix2::identity(), Matrix2::zeros());
    let (mut younger, decay) = (1.0, Matrix2::from_diagonal(&Vector2::new(1.0, growth.recip())));
    Ok(core::iter::repeat_with(move || {
        let drift = (0.5 * loads + weights(1.0) * integral_map) * covariance
            + weights(younger) * year.cross_covariance();
        let (mean, columns) = (loads * drift.transpose(), loads * root);
        integral_map = decay * integral_map + year.integral_map() * state_map;
        state_map *= year.state_map();
        loads *= year.state_map();
        younger /= growth;
        let [first, second] = columns.data.0;
        [mean.m11, mean.m12 + mean.m21, mean.m22, first[0], first[1], second[0], second[1]]
    }))
}

fn mean_change(law: &TermLaw, gompertz: f64) -> f64 {
    law[0] + gompertz * (law[1] + gompertz * law[2])
}

fn loading(law: &TermLaw, column: usize, gompertz: f64) -> f64 {
    law[3 + 2 * column] + gompertz * law[4 + 2 * column]
}

impl Factor {
    /// The law of a year's revision of the hazard, `term` years on, of a life then aged `age`: its
    /// mean, and its loadings on two standard normal variables that all terms and ages share.
    pub fn change_law(&self, term: usize, age: f64) -> Result<(f64, [f64; 2]), Error> {
        self.check()?;
        super::hazard::check_age(age)?;
        check::at_most("years of term", term, AGE_COUNT)?;
        let law = term_laws(*self)?.nth(term).unwrap_or_default();
        let gompertz = self.age_weights(age + term as f64)[1];
        let mean = check::result("the mean change", mean_change(&law, gompertz))?;
        Ok((mean, [0, 1].map(|column| loading(&law, column, gompertz))))
    }
}

/// The likelihood of a series of forecasts, ready to be evaluated at many parameters.
pub struct Likelihood<'a> {
    changes: Changes<'a>,
    ridge: f64,
    self_consistent: bool,
    /// How often each change counts: once, or as often as a bootstrap drew it.
    counts: &'a mut [f64],
    sample_mean: &'a mut [f64],
    /// The sum of the squared distances of the changes from their mean.
    scatter: f64,
    /// By term and change: the sum over ages; then, for each factor, that weighted by `exp(r x)`.
    age_sums: &'a mut [f64],
    /// The `r` behind each block of `age_sums`; NaN at first.
    summed_at: [f64; 1 + MAX_FACTORS],
    /// By factor and term.
    laws: &'a mut [TermLaw],
    /// The columns of `V` at one age, a row of terms each; and the mean change there.
    columns: &'a mut [f64],
    centre: &'a mut [f64],
    /// `V' F` for each change, a row for each column of `V`.
    projections: &'a mut [f64],
}

impl<'a> Likelihood<'a> {
    /// Doubles of workspace for forecasts of `extent` and up to so many `factors`.
    pub fn workspace_len(extent: Extent, factors: usize) -> usize {
        let shape = Shape::of(extent);
        let (terms, factors) = (shape.ages - 1, factors.min(MAX_FACTORS));
        let per_factor = terms * shape.changes + 9 * terms + 2 * shape.changes;
        let shared = shape.changes + shape.cells + terms * shape.changes + terms;
        Changes::workspace_len(shape) + shared + factors * per_factor
    }

    /// The likelihood of up to so many `factors`, with `ridge` added to every variance.
    ///
    /// If `self_consistent`, changes have the mean that the model implies; if not, their own.
    pub fn new(
        forecasts: Forecasts<'a>,
        factors: usize,
        ridge: f64,
        self_consistent: bool,
        workspace: &'a mut [f64],
    ) -> Result<Self, Error> {
        check::at_least("factors", factors, 1)?;
        check::at_most("factors", factors, MAX_FACTORS)?;
        let needed = Self::workspace_len(forecasts.extent(), factors);
        let mut workspace = Workspace::new(workspace, needed)?;
        let Shape { ages, changes, cells } = forecasts.shape();
        let terms = ages - 1;
        let mut likelihood = Self {
            changes: Changes::new(forecasts, &mut workspace)?,
            ridge: check::positive("the ridge", ridge)?,
            self_consistent,
            counts: workspace.take(changes)?,
            sample_mean: workspace.take(cells)?,
            scatter: 0.0,
            age_sums: workspace.take((1 + factors) * terms * changes)?,
            summed_at: [f64::NAN; 1 + MAX_FACTORS],
            laws: workspace.take(7 * factors * terms)?.as_chunks_mut().0,
            columns: workspace.take(2 * factors * terms)?,
            centre: workspace.take(terms)?,
            projections: workspace.take(2 * factors * changes)?,
        };
        likelihood.recount(|counts| counts.fill(1.0));
        likelihood.sum_over_ages(0, 0.0);
        Ok(likelihood)
    }

    /// The logarithm of the likelihood.
    pub fn at(&mut self, factors: &[Factor]) -> Result<f64, Error> {
        let Shape { changes, cells, .. } = self.changes.shape();
        let normalisation = changes as f64 * cells as f64 * (LN_TWO_PI + libm::log(self.ridge));
        let cost = self.cost(&checked(factors)?)?;
        check::result("the likelihood", -cost - 0.5 * (normalisation + self.scatter / self.ridge))
    }

    /// The state `[Z1, Z2]` of a single `factor` after the last change, from 0 before the first.
    ///
    /// Each year's shock is the least-squares one of eq. 11, and enters by eq. 17.
    pub fn filtered_state(&mut self, factor: &Factor) -> Result<[f64; 2], Error> {
        factor.check()?;
        let Shape { ages, changes, .. } = self.changes.shape();
        let (laws, shocks) = (&mut self.laws[..ages - 1], &mut self.projections[..changes]);
        laws.iter_mut().zip(term_laws(*factor)?).for_each(|(slot, law)| *slot = law);
        shocks.fill(0.0);
        let first_age = f64::from(self.changes.ages().first);
        let (mut squares, mut expected) = (0.0, 0.0);
        self.changes.for_each(|cell, series| {
            let (term, attained) = (cell.term as f64, first_age + cell.position as f64);
            let load = factor.volatility(term + 1.5, attained - term - 1.0);
            add_scaled(shocks, load, series);
            expected += load * mean_change(&laws[cell.term], factor.age_weights(attained)[1]);
            squares += load * load;
        });
        let start = HazardModel::new(*factor, 0.0, [0.0; 2], Shocks::Normal);
        let end = shocks
            .iter()
            .fold(start, |model, shock| model.after_shock((shock - expected) / squares));
        check::result("the filtered state", end.state[0] + end.state[1])?;
        Ok(end.state)
    }

    /// Lets `set` say how often each change counts; the counts add up to the number of changes.
    pub(super) fn recount(&mut self, set: impl FnOnce(&mut [f64])) {
        set(self.counts);
        self.scatter = 0.0;
        self.changes.for_each(|cell, series| {
            let mean = dot(series, self.counts) / series.len() as f64;
            self.sample_mean[cell.index()] = mean;
            series.iter_mut().for_each(|change| *change = (*change - mean) * (*change - mean));
            self.scatter += dot(series, self.counts);
        });
    }

    /// The part of the negative log-likelihood that depends on the `factors`.
    pub(super) fn cost(&mut self, factors: &[Factor]) -> Result<f64, Error> {
        let Shape { ages, changes, .. } = self.changes.shape();
        check::at_most("factors", factors.len(), self.laws.len() / (ages - 1))?;
        for (index, factor) in factors.iter().enumerate() {
            self.project(index, factor)?;
        }
        let rank = 2 * factors.len();
        let layout = Layout::packed(rank);
        let Sums { mut products, centres, misfit } = self.sum_over_cells(factors);
        products.iter_mut().for_each(|product| *product /= self.ridge);
        (0..rank).for_each(|row| products[layout.index(row, row)] += 1.0);
        let core = Cholesky::factor(
            "the covariance of the changes",
            layout,
            &mut products[..layout.len()],
        )?;
        let mut explained = 0.0;
        for (change, count) in self.counts.iter().enumerate() {
            let scores = &mut [0.0; MAX_RANK][..rank];
            for (column, score) in scores.iter_mut().enumerate() {
                *score =
                    (self.projections[column * changes + change] - centres[column]) / self.ridge;
            }
            core.forward(scores);
            explained += count * dot(scores, scores);
        }
        Ok(0.5 * (changes as f64 * (core.log_determinant() + misfit / self.ridge) - explained))
    }

    /// The variance of one `factor`, summed over the cells.
    pub(super) fn total_variance(&mut self, factor: &Factor) -> Result<f64, Error> {
        self.project(0, factor)?;
        let products = self.sum_over_cells(&[*factor]).products;
        Ok(products[0] + products[2])
    }

    /// Brings `block` of the sums over ages up to date with `r`.
    fn sum_over_ages(&mut self, block: usize, r: f64) {
        if core::mem::replace(&mut self.summed_at[block], r) == r {
            return;
        }
        let Shape { ages, changes, .. } = self.changes.shape();
        let sums = &mut self.age_sums[block * (ages - 1) * changes..][..(ages - 1) * changes];
        sums.fill(0.0);
        let (first_age, mut weight) = (f64::from(self.changes.ages().first), 0.0);
        self.changes.for_each(|cell, series| {
            if cell.term == 0 {
                weight = libm::exp(r * (first_age + cell.position as f64));
            }
            add_scaled(&mut sums[cell.term * changes..][..changes], weight, series);
        });
    }

    /// Sets the laws and the projections of the factor at `index`.
    fn project(&mut self, index: usize, factor: &Factor) -> Result<(), Error> {
        self.sum_over_ages(1 + index, factor.r);
        let Shape { ages, changes, .. } = self.changes.shape();
        let laws = &mut self.laws[index * (ages - 1)..][..ages - 1];
        laws.iter_mut().zip(term_laws(*factor)?).for_each(|(slot, law)| *slot = law);
        let block =
            |block: usize| self.age_sums[block * laws.len() * changes..].chunks_exact(changes);
        let rows = self.projections.chunks_exact_mut(changes).skip(2 * index);
        for (column, row) in rows.take(2).enumerate() {
            row.fill(0.0);
            for ((law, plain), weighted) in laws.iter().zip(block(0)).zip(block(1 + index)) {
                add_scaled(row, law[3 + 2 * column], plain);
                add_scaled(row, factor.c * law[4 + 2 * column], weighted);
            }
        }
        Ok(())
    }

    fn sum_over_cells(&mut self, factors: &[Factor]) -> Sums {
        let (ages, rank) = (self.changes.ages(), 2 * factors.len());
        let terms = ages.len() - 1;
        let mut sums = Sums::default();
        let mut sample_means = &*self.sample_mean;
        for (len, age) in ages.iter().enumerate().skip(1) {
            let sample_mean;
            (sample_mean, sample_means) = sample_means.split_at(len);
            let centre = &mut self.centre[..len];
            centre.fill(0.0);
            let blocks =
                self.laws.chunks_exact(terms).zip(self.columns.chunks_exact_mut(2 * terms));
            for (factor, (laws, columns)) in factors.iter().zip(blocks) {
                let gompertz = factor.age_weights(age.into())[1];
                let (first, second) = columns.split_at_mut(terms);
                for (((mean, law), first), second) in
                    centre.iter_mut().zip(laws).zip(first).zip(second)
                {
                    *mean += mean_change(law, gompertz);
                    (*first, *second) = (loading(law, 0, gompertz), loading(law, 1, gompertz));
                }
            }
            if !self.self_consistent {
                centre.copy_from_slice(sample_mean);
            }
            let column = |index: usize| &self.columns[index * terms..][..len];
            for row in 0..rank {
                sums.centres[row] += dot(column(row), centre);
                for (other, product) in
                    sums.products[Layout::packed(rank).row(row)].iter_mut().enumerate()
                {
                    *product += dot(column(row), column(other));
                }
            }
            add_scaled(centre, -1.0, sample_mean);
            sums.misfit += dot(centre, centre);
        }
        sums
    }
}

#[derive(Default)]
struct Sums {
    /// `V' V`, packed.
    products: [f64; Layout::packed(MAX_RANK).len()],
    /// `V'` times the mean change.
    centres: [f64; MAX_RANK],
    /// The squared distance from the mean change to the sample mean.
    misfit: f64,
}

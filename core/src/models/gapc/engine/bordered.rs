//! Newton steps in all unknowns at once, with the years eliminated.
//!
//! One year's indices form a block `A` of at most 3 by 3, coupled to the shared unknowns
//! `θ = (α, β, γ)` by a border `C`. Only the Schur complement `S = H - Σ C'A⁻¹C` is stored. It is
//! singular along each direction that leaves the rates alone, so `ρ v v'` is added for a `v` that
//! crosses each; the step then has `v'δθ = 0`, which keeps the constraints on `γ`.

use super::Cells;
use crate::models::gapc::terms::{MAX_INDICES, Shape, add_reversed};
use crate::numerics::linear::{Cholesky, Layout, add_scaled, dot, norm, scale};
use crate::workspace::Workspace;
use crate::{Error, Place};

/// The curvature of the loss at some parameters, factored.
pub(super) struct Bordered<'w> {
    shape: Shape,
    /// Whether `γ` is kept from a linear trend that the rates would not be indifferent to.
    pub(super) is_restricted: bool,
    /// Orthonormal powers of the year of birth, a row each; 0 for cohorts without data.
    polynomials: &'w mut [f64],
    complement: &'w mut [f64],
    /// The factor of each year's block; zeros for a year without data.
    blocks: &'w mut [f64],
    /// The information and loadings at the factorisation: their products border `α` and `γ`.
    information: &'w mut [f64],
    loadings: &'w mut [f64],
    /// The border of a fitted `β`, by cell.
    beta_border: &'w mut [f64],
    /// `S⁻¹v` for the linear trend `v`, if that is restricted.
    restriction: &'w mut [f64],
    /// One year's border: a row for each index, over the age unknowns and that year's cohorts.
    border: &'w mut [f64],
    reduced_score: &'w mut [f64],
}

impl<'w> Bordered<'w> {
    fn lengths(shape: Shape) -> [usize; 9] {
        let (order, ages, indices) = (shape.shared_unknowns(), shape.ages.len(), shape.indices);
        [
            shape.cohort_constraints.max(2) * shape.cohorts().len(),
            Layout::packed(order).len(),
            Layout::packed(indices).len() * shape.years.len(),
            shape.cell_count(),
            indices * ages,
            if shape.fits_beta() { shape.cell_count() } else { 0 },
            order,
            indices * (shape.age_unknowns() + ages),
            order,
        ]
    }

    pub(super) fn workspace_len(shape: Shape) -> usize {
        Self::lengths(shape).iter().sum()
    }

    pub(super) fn new(shape: Shape, workspace: &mut Workspace<'w>) -> Result<Self, Error> {
        let mut lengths = Self::lengths(shape).into_iter();
        let mut next = || workspace.take(lengths.next().unwrap_or(0));
        Ok(Self {
            shape,
            is_restricted: shape.fits_beta() && shape.cohort_constraints == 2,
            polynomials: next()?,
            complement: next()?,
            blocks: next()?,
            information: next()?,
            loadings: next()?,
            beta_border: next()?,
            restriction: next()?,
            border: next()?,
            reduced_score: next()?,
        })
    }

    /// States the constraints over the cohorts where `has_data` is 1, by Gram and Schmidt.
    pub(super) fn set_cohorts(&mut self, has_data: &[f64]) {
        let cohorts = has_data.len();
        for power in 0..self.polynomials.len().checked_div(cohorts).unwrap_or(0) {
            let (lower, rest) = self.polynomials.split_at_mut(power * cohorts);
            let row = &mut rest[..cohorts];
            for (cohort, (entry, &has_data)) in row.iter_mut().zip(has_data).enumerate() {
                let centred = 2.0 * cohort as f64 / cohorts as f64 - 1.0;
                *entry = (0..power).fold(has_data, |product, _| product * centred);
            }
            remove_components(row, lower);
            scale(row, 1.0 / norm(row));
        }
    }

    /// Moves `gamma` to the nearest point that meets the constraints.
    pub(super) fn constrain(&self, gamma: &mut [f64]) {
        remove_components(gamma, &self.polynomials[..self.constraints() * gamma.len()]);
    }

    fn constraints(&self) -> usize {
        self.shape.cohort_constraints.max(2 * usize::from(self.is_restricted))
    }

    fn trend(&self) -> &[f64] {
        let cohorts = self.shape.cohorts().len();
        &self.polynomials[cohorts..2 * cohorts]
    }

    /// Uses the exact curvature where it is positive, and its expectation elsewhere. They differ
    /// only if `β` is fitted.
    pub(super) fn factor(&mut self, cells: &Cells<'_>, parameters: &[f64]) -> Result<(), Error> {
        if !(self.shape.fits_beta() && self.factor_as(true, cells, parameters).is_ok()) {
            self.factor_as(false, cells, parameters)?;
        }
        if self.is_restricted {
            let (layout, cohorts) = (self.layout(), self.shape.cohorts().len());
            let (by_age, by_cohort) = self.restriction.split_at_mut(self.shape.age_unknowns());
            by_age.fill(0.0);
            by_cohort.copy_from_slice(&self.polynomials[cohorts..2 * cohorts]);
            Cholesky::from_factor(layout, self.complement)?.solve(self.restriction);
        }
        Ok(())
    }

    fn layout(&self) -> Layout {
        Layout::packed(self.shape.shared_unknowns())
    }

    fn factor_as(
        &mut self,
        exact: bool,
        cells: &Cells<'_>,
        parameters: &[f64],
    ) -> Result<(), Error> {
        let (ages, terms) = (self.shape.ages.len(), self.shape.split(parameters));
        self.loadings.copy_from_slice(terms.loadings);
        self.complement.fill(0.0);
        for (year, (scores, information)) in cells.by_year().enumerate() {
            self.information[year * ages..][..ages].copy_from_slice(information);
            let kappa = terms.kappa[year];
            let by_age = self.beta_border.iter_mut().skip(year * ages).zip(terms.loadings);
            for ((entry, beta), (information, score)) in by_age.zip(information.iter().zip(scores))
            {
                *entry = information * beta * kappa - if exact { *score } else { 0.0 };
            }
            if self.factor_block(year, information)? && self.shape.has_cohorts() {
                self.add_curvature(year, information, kappa);
                self.whiten_border(year, information);
                self.eliminate(year);
            }
        }
        let (layout, size) = (self.layout(), self.close_null_space());
        let is_sound = Cholesky::factor("the information", layout, self.complement).is_ok()
            && pivots(layout, self.complement).all(|pivot| pivot > 1e-13 * size);
        let reason = "the cells with weight cannot tell the age, period and cohort terms apart";
        is_sound.then_some(()).ok_or(Error::NotIdentified { reason, place: Place::Nowhere })
    }

    /// Returns whether the year has data.
    fn factor_block(&mut self, year: usize, information: &[f64]) -> Result<bool, Error> {
        let (ages, layout) = (information.len(), Layout::packed(self.shape.indices));
        let block = &mut self.blocks[year * layout.len()..][..layout.len()];
        let weighted = &mut self.border[..ages];
        for (row, loadings) in self.loadings.chunks_exact(ages).enumerate() {
            multiply(weighted, information, loadings);
            for (entry, other) in block[layout.row(row)].iter_mut().zip(self.loadings.chunks(ages))
            {
                *entry = dot(weighted, other);
            }
        }
        if block[0] == 0.0 {
            return Ok(false);
        }
        let floor = 1e-12 * block[0];
        let is_sound = Cholesky::factor("a year's information", layout, block).is_ok()
            && pivots(layout, block).all(|pivot| pivot > floor);
        let reason = "too few ages have weight to tell the period indices apart";
        let place = Place::Year(self.shape.years.first + year as i32);
        is_sound.then_some(true).ok_or(Error::NotIdentified { reason, place })
    }

    /// Adds one year's cells to `H`.
    fn add_curvature(&mut self, year: usize, information: &[f64], kappa: f64) {
        let (layout, ages) = (self.layout(), information.len());
        let youngest = self.shape.age_unknowns() + year + ages - 1;
        let (has_alpha, fits_beta) = (self.shape.has_alpha(), self.shape.fits_beta());
        let mut add = |row, column, value| self.complement[layout.index(row, column)] += value;
        for (alpha, &information) in information.iter().enumerate() {
            let (beta, gamma) = (ages + alpha, youngest - alpha);
            add(gamma, gamma, information);
            if has_alpha {
                add(alpha, alpha, information);
                add(gamma, alpha, information);
            }
            if fits_beta {
                add(beta, alpha, information * kappa);
                add(beta, beta, information * kappa * kappa);
                add(gamma, beta, information * kappa);
            }
        }
    }

    /// Sets `border` to `L⁻¹C`, where `A = L L'`.
    fn whiten_border(&mut self, year: usize, information: &[f64]) {
        let (ages, by_age) = (information.len(), self.shape.age_unknowns());
        let (width, layout) = (by_age + ages, Layout::packed(self.shape.indices));
        let block = &self.blocks[year * layout.len()..];
        for (index, loadings) in self.loadings.chunks_exact(ages).enumerate() {
            let (earlier, rest) = self.border.split_at_mut(index * width);
            let row = &mut rest[..width];
            multiply(&mut row[by_age..], information, loadings);
            if self.shape.has_alpha() {
                row.copy_within(by_age.., 0);
            }
            if self.shape.fits_beta() {
                row[ages..by_age].copy_from_slice(&self.beta_border[year * ages..][..ages]);
            }
            row[by_age..].reverse();
            for (earlier, entry) in earlier.chunks_exact(width).zip(&block[layout.row(index)]) {
                add_scaled(row, -entry, earlier);
            }
            scale(row, 1.0 / block[layout.index(index, index)]);
        }
    }

    /// Subtracts `C'A⁻¹C`, which touches the age unknowns and this year's cohorts.
    fn eliminate(&mut self, year: usize) {
        let (layout, by_age) = (self.layout(), self.shape.age_unknowns());
        for border in self.border.chunks_exact(by_age + self.shape.ages.len()) {
            let (of_ages, of_cohorts) = border.split_at(by_age);
            for (row, entry) in of_ages.iter().enumerate() {
                add_scaled(&mut self.complement[layout.row(row)], -entry, of_ages);
            }
            for (row, entry) in (by_age + year..).zip(of_cohorts) {
                let row = &mut self.complement[layout.row(row)];
                add_scaled(row, -entry, of_ages);
                add_scaled(&mut row[by_age + year..], -entry, of_cohorts);
            }
        }
    }

    /// Adds each `ρ v v'`, and pins the cohorts without data. Returns `ρ`, the mean diagonal.
    fn close_null_space(&mut self) -> f64 {
        let (shape, layout, constraints) = (self.shape, self.layout(), self.constraints());
        let (ages, by_age, order) =
            (shape.ages.len(), shape.age_unknowns(), shape.shared_unknowns());
        if order == 0 {
            return 0.0;
        }
        let diagonal = (0..order).map(|row| self.complement[layout.index(row, row)].abs());
        let size = diagonal.sum::<f64>() / order as f64;
        let mut add_direction = |start: usize, direction: &[f64]| {
            let weight = size / dot(direction, direction);
            for (row, entry) in (start..).zip(direction) {
                add_scaled(
                    &mut self.complement[layout.row(row)][start..],
                    weight * entry,
                    direction,
                );
            }
        };
        for start in (0..by_age).step_by(ages) {
            self.loadings.chunks_exact(ages).for_each(|loadings| add_direction(start, loadings));
        }
        for polynomial in self.polynomials.chunks_exact(order - by_age).take(constraints) {
            add_direction(by_age, polynomial);
        }
        for (row, _) in (by_age..order).zip(&*self.polynomials).filter(|(_, level)| **level == 0.0)
        {
            self.complement[layout.index(row, row)] = size;
        }
        size
    }

    /// Returns score · step.
    pub(super) fn step(
        &mut self,
        cells: &Cells<'_>,
        parameters: &[f64],
        step: &mut [f64],
    ) -> Result<f64, Error> {
        let mut gain = self.reduce(cells, parameters, step)?;
        if self.shape.has_cohorts() {
            gain += self.solve_shared(&mut step[..self.shape.shared_unknowns()])?;
            self.recover_periods(step)?;
        }
        Ok(gain)
    }

    fn solve_block(&self, year: usize, vector: &mut [f64; MAX_INDICES]) -> Result<(), Error> {
        let layout = Layout::packed(self.shape.indices);
        let block = &self.blocks[year * layout.len()..][..layout.len()];
        Cholesky::from_factor(layout, block)?.solve(vector);
        Ok(())
    }

    /// Puts `A⁻¹g` in the place of each year's indices, and the score less `C'A⁻¹g` in that of `θ`.
    fn reduce(
        &mut self,
        cells: &Cells<'_>,
        parameters: &[f64],
        step: &mut [f64],
    ) -> Result<f64, Error> {
        let shape = self.shape;
        let (ages, years) = (shape.ages.len(), shape.years.len());
        let (current, step) = (shape.split(parameters), shape.split_mut(step));
        let mut gain = 0.0;
        for (year, (scores, _)) in cells.by_year().enumerate() {
            let score = project(current.loadings, scores);
            let mut change = score;
            self.solve_block(year, &mut change)?;
            gain += dot(&score, &change);
            for (row, change) in step.kappa.chunks_exact_mut(years).zip(change) {
                row[year] = change;
            }
            if !shape.has_cohorts() {
                continue;
            }
            let left = &mut self.border[..ages];
            left.fill(0.0);
            for (loadings, change) in self.loadings.chunks_exact(ages).zip(change) {
                add_scaled(left, change, loadings);
            }
            let information = &self.information[year * ages..];
            for ((left, score), information) in left.iter_mut().zip(scores).zip(information) {
                *left = score - information * *left;
            }
            add_scaled(step.alpha, 1.0, left);
            add_reversed(&mut step.gamma[year..], left);
            if shape.fits_beta() {
                add_scaled(step.loadings, current.kappa[year], scores);
                add_scaled(step.loadings, -change[0], &self.beta_border[year * ages..]);
            }
        }
        Ok(gain)
    }

    /// Turns the reduced score into `δθ`, and returns their product.
    fn solve_shared(&mut self, shared: &mut [f64]) -> Result<f64, Error> {
        let by_age = self.shape.age_unknowns();
        if self.is_restricted {
            // The multiplier of the restriction never vanishes, and would drown the last gains.
            remove_components(&mut shared[by_age..], self.trend());
        }
        self.reduced_score.copy_from_slice(shared);
        Cholesky::from_factor(self.layout(), self.complement)?.solve(shared);
        if self.is_restricted {
            let along = |vector: &[f64]| dot(self.trend(), &vector[by_age..]);
            add_scaled(shared, -along(shared) / along(self.restriction), self.restriction);
        }
        Ok(dot(self.reduced_score, shared))
    }

    /// Takes `A⁻¹C δθ` from each year's indices.
    fn recover_periods(&mut self, step: &mut [f64]) -> Result<(), Error> {
        let (ages, years) = (self.shape.ages.len(), self.shape.years.len());
        let step = self.shape.split_mut(step);
        for year in 0..years {
            let moved = &mut self.border[..ages];
            let cohorts = step.gamma[year..year + ages].iter().rev();
            moved.iter_mut().zip(cohorts).for_each(|(moved, gamma)| *moved = *gamma);
            add_scaled(moved, 1.0, step.alpha);
            let information = &self.information[year * ages..];
            moved
                .iter_mut()
                .zip(information)
                .for_each(|(moved, information)| *moved *= information);
            let mut change = project(self.loadings, moved);
            if self.shape.fits_beta() {
                change[0] += dot(&self.beta_border[year * ages..], step.loadings);
            }
            self.solve_block(year, &mut change)?;
            for (row, change) in step.kappa.chunks_exact_mut(years).zip(change) {
                row[year] -= change;
            }
        }
        Ok(())
    }
}

/// The product of each row of `loadings` with `by_age`, and then zeros.
#[inline(always)]
fn project(loadings: &[f64], by_age: &[f64]) -> [f64; MAX_INDICES] {
    let mut products = [0.0; MAX_INDICES];
    for (product, loadings) in products.iter_mut().zip(loadings.chunks_exact(by_age.len())) {
        *product = dot(loadings, by_age);
    }
    products
}

fn multiply(products: &mut [f64], left: &[f64], right: &[f64]) {
    for ((product, left), right) in products.iter_mut().zip(left).zip(right) {
        *product = left * right;
    }
}

/// Makes `vector` orthogonal to each row of an orthonormal `basis`.
fn remove_components(vector: &mut [f64], basis: &[f64]) {
    for direction in basis.chunks_exact(vector.len().max(1)) {
        add_scaled(vector, -dot(direction, vector), direction);
    }
}

/// The squared diagonal of a packed factor.
fn pivots(layout: Layout, factor: &[f64]) -> impl Iterator<Item = f64> {
    (0..).map_while(move |row| factor.get(layout.index(row, row))).map(|root| root * root)
}

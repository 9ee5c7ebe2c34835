//! The predictor `α(x) + Σ β_i(x) κ_i(t) + γ(t - x)`, and where its terms lie in one flat vector.

use super::{Settings, Structure};
use crate::life::{Extent, Span};
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::linear::add_scaled;
use crate::numerics::real::{Real, larger};

/// The most period indices of any structure.
pub(super) const MAX_INDICES: usize = 3;

/// Which terms a model has, and over which ages and years. Never that of a P-spline.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    structure: Structure,
    /// How many period indices there are.
    pub(super) indices: usize,
    /// `γ` is orthogonal to this many powers of the year of birth, from the power 0.
    pub(super) cohort_constraints: usize,
    pub(super) ages: Span,
    pub(super) years: Span,
}

/// The pieces of a parameter vector. One that the model lacks is empty.
#[derive(Debug)]
pub(super) struct Terms<S> {
    pub(super) alpha: S,
    /// A row of ages for each index: the fitted `β`, or the structure's fixed shapes.
    pub(super) loadings: S,
    /// Every year of birth in the grid, the oldest first.
    pub(super) gamma: S,
    /// A row of years for each index.
    pub(super) kappa: S,
}

impl Shape {
    pub(super) fn new(extent: Extent, settings: &Settings<'_>) -> Self {
        let (ages, years) = (extent.ages(), extent.years());
        let (indices, cohort_constraints) = match settings.structure {
            Structure::LeeCarter | Structure::PSpline => (1, 0),
            Structure::Cbd => (2, 0),
            Structure::Apc => (1, 2),
            Structure::RenshawHaberman => (1, if settings.cohort_trend { 1 } else { 2 }),
            Structure::M6 => (2, 2),
            Structure::M7 => (3, 3),
            Structure::Plat => {
                (settings.plat_terms.unwrap_or(if ages.first < 50 { 3 } else { 2 }), 3)
            }
        };
        Self { structure: settings.structure, indices, cohort_constraints, ages, years }
    }

    /// The same model with another last year.
    pub(super) fn until(self, last_year: i32) -> Self {
        Self { years: Span::new(self.years.first, last_year), ..self }
    }

    pub(super) fn has_alpha(self) -> bool {
        !matches!(self.structure, Structure::Cbd | Structure::M6 | Structure::M7)
    }

    pub(super) fn fits_beta(self) -> bool {
        matches!(self.structure, Structure::LeeCarter | Structure::RenshawHaberman)
    }

    pub(super) fn has_cohorts(self) -> bool {
        self.structure.has_cohorts()
    }

    /// The years of birth that have a `γ`.
    pub(super) fn cohorts(self) -> Span {
        let first = self.years.first - self.ages.last;
        Span::new(
            first,
            if self.has_cohorts() { self.years.last - self.ages.first } else { first - 1 },
        )
    }

    pub(super) fn cell_count(self) -> usize {
        self.ages.len() * self.years.len()
    }

    /// The unknowns that depend on age: `α`, and `β` if it is fitted.
    pub(super) fn age_unknowns(self) -> usize {
        (usize::from(self.has_alpha()) + usize::from(self.fits_beta())) * self.ages.len()
    }

    /// The unknowns that the years share: those of age, then `γ`. They start the vector.
    pub(super) fn shared_unknowns(self) -> usize {
        self.age_unknowns() + self.cohorts().len()
    }

    /// Unknowns less constraints, given how many years and cohorts have data.
    pub(super) fn free_parameters(self, years: usize, cohorts: usize) -> usize {
        let constraints = usize::from(self.has_alpha()) * self.indices
            + usize::from(self.fits_beta())
            + self.cohort_constraints;
        (self.age_unknowns() + self.indices * years + cohorts).saturating_sub(constraints)
    }

    /// The lengths of `α`, a fitted `β`, `γ`, `κ` and fixed loadings, in the order of storage.
    fn lengths(self) -> [usize; 5] {
        let ages = self.ages.len();
        let (fitted, fixed) = if self.fits_beta() { (ages, 0) } else { (0, self.indices * ages) };
        let kappa = self.indices * self.years.len();
        [self.age_unknowns() - fitted, fitted, self.cohorts().len(), kappa, fixed]
    }

    pub(super) fn len(self) -> usize {
        self.lengths().iter().sum()
    }

    pub(super) fn split(self, mut vector: &[f64]) -> Terms<&[f64]> {
        self.name_pieces(self.lengths().map(|len| vector.split_off(..len).unwrap_or_default()))
    }

    pub(super) fn split_mut(self, mut vector: &mut [f64]) -> Terms<&mut [f64]> {
        self.name_pieces(self.lengths().map(|len| vector.split_off_mut(..len).unwrap_or_default()))
    }

    fn name_pieces<S>(self, [alpha, fitted, gamma, kappa, fixed]: [S; 5]) -> Terms<S> {
        Terms { alpha, loadings: if self.fits_beta() { fitted } else { fixed }, gamma, kappa }
    }

    /// The fixed loading of an index at the age in this position; for a fitted one, its start.
    pub(super) fn loading(self, index: usize, position: usize) -> f64 {
        let ages = self.ages.len() as f64;
        let centred = position as f64 - 0.5 * (ages - 1.0);
        match (index, self.structure) {
            _ if self.fits_beta() => 1.0 / ages,
            (0, _) => 1.0,
            (1, Structure::Plat) => -centred,
            (1, _) => centred,
            (_, Structure::Plat) => larger(0.0, -centred),
            _ => centred * centred - (ages * ages - 1.0) / 12.0,
        }
    }

    pub(super) fn fill_loadings(self, loadings: &mut [f64]) {
        for (index, row) in loadings.chunks_exact_mut(self.ages.len()).enumerate() {
            for (position, loading) in row.iter_mut().enumerate() {
                *loading = self.loading(index, position);
            }
        }
    }

    /// Fills `rows` with the predictors of whole years, from the one in position `first`.
    pub(super) fn predict(self, vector: &[f64], first: usize, rows: &mut [f64]) {
        dispatch(Prediction { shape: self, terms: self.split(vector), first, rows });
    }

    /// Copies as much of `source`, a vector of the same model with another last year, as fits.
    pub(super) fn copy_from(self, vector: &mut [f64], source: &Terms<&[f64]>) {
        let Terms { alpha, loadings, gamma, kappa } = self.split_mut(vector);
        copy_start(alpha, source.alpha);
        copy_start(loadings, source.loadings);
        copy_start(gamma, source.gamma);
        let source_rows = source.kappa.chunks_exact(source.kappa.len() / self.indices);
        for (row, source) in kappa.chunks_exact_mut(self.years.len()).zip(source_rows) {
            copy_start(row, source);
        }
    }
}

struct Prediction<'a> {
    shape: Shape,
    terms: Terms<&'a [f64]>,
    first: usize,
    rows: &'a mut [f64],
}

impl Kernel for Prediction<'_> {
    type Output = ();

    #[inline(always)]
    fn run<R: Real>(self) {
        let Terms { alpha, loadings, gamma, kappa } = self.terms;
        let (ages, years) = (self.shape.ages.len(), self.shape.years.len());
        let (leading, others) = loadings.split_at(ages);
        for (year, row) in (self.first..years).zip(self.rows.chunks_exact_mut(ages)) {
            if alpha.is_empty() {
                row.fill(0.0);
                add_scaled(row, kappa[year], leading);
            } else {
                fill_row::<R>(row, alpha, kappa[year], leading);
            }
            for (index, loadings) in (1..).zip(others.chunks_exact(ages)) {
                add_scaled(row, kappa[index * years + year], loadings);
            }
            if let Some(cohorts) = gamma.get(year..year + ages) {
                add_reversed(row, cohorts);
            }
        }
    }
}

/// `row = alpha + kappa · beta`. The last vector overlaps the one before it, which leaves no tail.
#[inline(always)]
fn fill_row<R: Real>(row: &mut [f64], alpha: &[f64], kappa: f64, beta: &[f64]) {
    let Some(last) = row.len().checked_sub(R::WIDTH) else {
        row.copy_from_slice(alpha);
        return add_scaled(row, kappa, beta);
    };
    let inputs = alpha.chunks_exact(R::WIDTH).zip(beta.chunks_exact(R::WIDTH));
    for (lanes, (alpha, beta)) in row.chunks_exact_mut(R::WIDTH).zip(inputs) {
        (R::load(alpha) + R::load(beta) * kappa).store(lanes);
    }
    (R::load(&alpha[last..]) + R::load(&beta[last..]) * kappa).store(&mut row[last..]);
}

/// Adds `source` from its end. In any one year, the cohorts run against the ages.
#[inline(always)]
pub(super) fn add_reversed(target: &mut [f64], source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source.iter().rev()) {
        *target += source;
    }
}

/// Copies over the length of the shorter.
pub(super) fn copy_start(target: &mut [f64], source: &[f64]) {
    let len = target.len().min(source.len());
    target[..len].copy_from_slice(&source[..len]);
}

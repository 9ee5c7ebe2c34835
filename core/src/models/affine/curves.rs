//! From a cohort's state to its one-year death probabilities.

use super::MAX_FACTORS;
use super::loadings::Yearly;
use super::system::Vector;
use crate::life::{Grid, Span};
use crate::limits::AGE_COUNT;
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::elementary::exp_m1;
use crate::numerics::real::{MAX_WIDTH, Real};

/// Each age's one-year hazard, laid out so that ages fill the vector lanes.
pub(super) struct Curves<'a> {
    base_age: i32,
    /// One padded row of ages for each slope, then one for the intercept.
    rows: &'a [f64],
}

impl<'a> Curves<'a> {
    pub(super) const fn len_for(ages: usize) -> usize {
        (MAX_FACTORS + 1) * (ages + MAX_WIDTH)
    }

    pub(super) fn new(hazards: &Yearly<'_>, ages: Span, rows: &'a mut [f64]) -> Self {
        for elapsed in 0..ages.len() {
            let year = hazards.year(elapsed);
            let entries = year.slopes.into_iter().chain([year.intercept]);
            for (row, entry) in rows.chunks_exact_mut(ages.len() + MAX_WIDTH).zip(entries) {
                row[elapsed] = entry;
            }
        }
        Self { base_age: ages.first, rows }
    }

    /// Fills the cells of `cohort` in those `years` that `table` has. Its ages lie within the model's.
    pub(super) fn fill(
        &self,
        cohort: i32,
        state: &Vector,
        years: Span,
        table: &mut Grid<&mut [f64]>,
    ) {
        let extent = table.extent();
        let ages = extent
            .ages_of_cohort(cohort)
            .intersection(Span::new(years.first - cohort, years.last - cohort));
        let Some(start) =
            extent.position(ages.first, cohort + ages.first).filter(|_| !ages.is_empty())
        else {
            return;
        };
        let mut buffer = [0.0; AGE_COUNT + MAX_WIDTH];
        let probabilities = &mut buffer[..ages.len().next_multiple_of(MAX_WIDTH)];
        let first = (ages.first - self.base_age) as usize;
        dispatch(Probabilities { rows: self.rows, first, state, probabilities });
        let diagonal = table.values_mut()[start..].iter_mut().step_by(extent.ages().len() + 1);
        diagonal.zip(&buffer[..ages.len()]).for_each(|(cell, &probability)| *cell = probability);
    }
}

struct Probabilities<'a> {
    rows: &'a [f64],
    first: usize,
    state: &'a Vector,
    probabilities: &'a mut [f64],
}

impl Kernel for Probabilities<'_> {
    type Output = ();

    #[inline(always)]
    fn run<R: Real>(self) {
        let stride = self.rows.len() / (MAX_FACTORS + 1);
        for (index, out) in self.probabilities.chunks_exact_mut(R::WIDTH).enumerate() {
            let rows = &self.rows[self.first + index * R::WIDTH..];
            let mut hazard = R::load(&rows[MAX_FACTORS * stride..]);
            for factor in 0..MAX_FACTORS {
                hazard = hazard + R::load(&rows[factor * stride..]) * self.state[factor];
            }
            (-exp_m1(-hazard)).store(out);
        }
    }
}

//! A one-year scenario as a factor by year times a factor by age on the best-estimate odds.
//!
//! The factors are geometric (by year after the first, and by age between the hinges), so one
//! population needs seven exponentials in place of one for each cell.

use super::TrendModel;
use super::model::Members;
use super::paths::Moves;
use super::series::Line;
use crate::Error;
use crate::life::Span;
use crate::numerics::elementary::exp;
use crate::numerics::real::Real;

/// How one population's odds of death answer to the shocks of the first projected year.
pub(crate) struct OddsFactors<'a> {
    model: &'a TrendModel<'a>,
    member: Members<'a>,
    population: usize,
    /// How far an error of 1 moves the trend line.
    gains: Line,
}

impl<'a> OddsFactors<'a> {
    pub(crate) fn new(model: &'a TrendModel<'a>, population: usize) -> Result<Self, Error> {
        let mut gains = model.line;
        (gains.level, gains.slope) = (0.0, 0.0);
        gains.advance(1.0);
        Ok(Self { model, member: model.member(population)?, population, gains })
    }

    /// Fills `by_year`, from the first projected year, and `by_age`, over `ages`, with a vector of
    /// factors each. `shock` gives the period shocks of the paths in the lanes, by position.
    #[inline(always)]
    pub(crate) fn fill<R: Real>(
        &self,
        shock: impl Fn(usize) -> R,
        ages: Span,
        by_year: &mut [f64],
        by_age: &mut [f64],
    ) {
        let moves = Moves::of(self.model, &self.member, self.population, shock);
        self.fill_years(&moves, by_year);

        let (layout, [tilt, young, old]) = (&self.model.layout, moves.walks);
        let [_, from_center, below_young, above_old] = layout.loadings(ages.first);
        let mut factor = exp(tilt * from_center + young * below_young + old * above_old);
        let mut slots = by_age.chunks_exact_mut(R::WIDTH).zip(ages.first..ages.last + 1).peekable();
        let (x_young, x_old) = (layout.settings.x_young, layout.settings.x_old);
        for (end, slope) in [(x_young, tilt - young), (x_old, tilt), (i32::MAX, tilt + old)] {
            if slots.peek().is_some_and(|&(_, age)| age < end) {
                let growth = exp(slope);
                while let Some((slot, _)) = slots.next_if(|&(_, age)| age < end) {
                    factor.store(slot);
                    factor = factor * growth;
                }
            }
        }
    }

    #[inline(always)]
    fn fill_years<R: Real>(&self, moves: &Moves<R>, by_year: &mut [f64]) {
        let (first, later) = by_year.split_at_mut(R::WIDTH);
        exp(moves.trend + moves.gap).store(first);
        let (level, slope) = (moves.trend * self.gains.level, moves.trend * self.gains.slope);
        if let Some(group) = &self.model.group {
            let (mut line, mut gap) = (level, moves.gap);
            for slot in later.chunks_exact_mut(R::WIDTH) {
                (line, gap) = (line + slope, gap * group.gap_b[self.population]);
                exp(line + gap).store(slot);
            }
        } else {
            let (mut factor, growth) = (exp(level), exp(slope));
            for slot in later.chunks_exact_mut(R::WIDTH) {
                factor = factor * growth;
                factor.store(slot);
            }
        }
    }
}

//! From standard normal shocks to paths of the indices and tables of death probabilities.
//!
//! The best estimate is the path without shocks, so the two cannot drift apart.

use core::ops::Range;

use super::TrendModel;
use super::layout::INDICES;
use super::model::{Members, WALKS, share};
use super::series::Line;
use crate::life::{Grid, Span};
use crate::limits::AGE_COUNT;
use crate::models::{FittedModel, Scenario, ScenarioRequest, ScenarioSource};
use crate::numerics::dispatch::{Kernel, dispatch};
use crate::numerics::elementary::exp;
use crate::numerics::random::Stream;
use crate::numerics::real::Real;
use crate::workspace::Workspace;
use crate::{Error, check};

/// No normal variable comes near this.
const LARGEST_SHOCK: f64 = 100.0;

/// Independent standard normal shocks. Those beyond the end of either list are 0.
///
/// None at all give the best estimate, and one year's period shocks give the one-year view.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shocks<'a> {
    period: &'a [f64],
    cohort: &'a [f64],
}

impl<'a> Shocks<'a> {
    /// Shocks to the `period` indices, year after year, and to the `cohort` effects.
    ///
    /// A year has [`TrendModel::shocks_per_year`] period shocks: those of `kappa1` to `kappa4`; or,
    /// in a group, one for the total and then four for each member, of which the first moves its
    /// gap. `cohort` has one for each population, cohort after cohort, from the first that has no
    /// estimated effect.
    pub fn new(period: &'a [f64], cohort: &'a [f64]) -> Result<Self, Error> {
        let plausible = |name, shock: f64| {
            check::that(name, shock, shock.abs() <= LARGEST_SHOCK, "between -100 and 100")
        };
        check::each("the period shock", period, plausible)?;
        check::each("the cohort shock", cohort, plausible)?;
        Ok(Self { period, cohort })
    }
}

impl TrendModel<'_> {
    /// How many period shocks a year has: 4, or 1 and 4 for each member of a group.
    pub fn shocks_per_year(&self) -> usize {
        usize::from(self.group.is_some()) + INDICES * self.populations()
    }

    /// Fills `indices` with `kappa1` to `kappa4` of each year after the data, under `shocks`.
    pub fn project_indices(
        &self,
        population: usize,
        shocks: Shocks<'_>,
        indices: &mut [[f64; 4]],
    ) -> Result<(), Error> {
        let mut path = Path::new(self, population, shocks)?;
        indices.fill_with(|| path.next_year());
        Ok(())
    }

    /// Fills `table` with the death probabilities that `shocks` lead to; fitted ones in data years.
    ///
    /// The table's ages must lie within the model's. Years before the data are set to NaN.
    pub fn project_table(
        &self,
        population: usize,
        shocks: Shocks<'_>,
        table: Grid<&mut [f64]>,
    ) -> Result<(), Error> {
        self.fill(population, shocks, Span::ALL_COHORTS, table)
    }

    /// As [`project_table`](Self::project_table), for the years of birth in `cohorts` only.
    pub(super) fn fill(
        &self,
        population: usize,
        shocks: Shocks<'_>,
        cohorts: Span,
        mut table: Grid<&mut [f64]>,
    ) -> Result<(), Error> {
        let (layout, extent) = (&self.layout, table.extent());
        let ages = extent.ages();
        if let Some(age) =
            [ages.first, ages.last].into_iter().find(|&age| !layout.ages().contains(age))
        {
            return Err(layout.ages().refuse_age(age.into()));
        }
        let mut path = Path::new(self, population, shocks)?;
        let member = path.member;
        let mut young = YoungCohorts::new(self, member, population, shocks);
        let mut indices = [0.0; INDICES];
        for (year, row) in
            extent.years().iter().zip(table.values_mut().chunks_exact_mut(ages.len()))
        {
            if year < layout.years().first {
                row.fill(f64::NAN);
                continue;
            }
            if let Some(position) = layout.years().position(year) {
                indices = layout.indices_at(member.kappa, position);
            }
            while layout.years().last + (path.years as i32) < year {
                indices = path.next_year();
                young.admit_one();
            }
            let wanted = ages.intersection(Span::new(
                year.saturating_sub(cohorts.last),
                year.saturating_sub(cohorts.first),
            ));
            let Some(start) = ages.position(wanted.first) else { continue };
            let row = &mut row[start..][..wanted.len()];
            // Projected effects come in gradually, since the data years held them at 0.
            let fade = if path.years < layout.lead() {
                path.years as f64 / layout.lead() as f64
            } else {
                1.0
            };
            let alphas = &member.alpha[(wanted.first - layout.ages().first) as usize..];
            for ((logit, alpha), age) in row.iter_mut().zip(alphas).zip(wanted.first..) {
                let cohort_effect = match year - age - layout.cohorts.last {
                    ..=0 => layout.cohort_effect(member.gamma, year - age),
                    later => fade * young.effect(later as usize),
                };
                *logit = alpha + layout.period_effect(age, indices) + cohort_effect;
            }
            dispatch(Logistic(row));
        }
        Ok(())
    }

    /// How many period and cohort shocks the scenarios of a `horizon` draw.
    ///
    /// Cohort effects are known only after many years, so the one-year view shocks none.
    fn shock_counts(&self, horizon: usize) -> [usize; 2] {
        let cohorts = if horizon > 1 { self.layout.lead() + horizon } else { 0 };
        [horizon * self.shocks_per_year(), cohorts * self.populations()]
    }
}

/// One population's period indices, a year at a time.
struct Path<'a> {
    model: &'a TrendModel<'a>,
    member: Members<'a>,
    population: usize,
    /// The period shocks still to come.
    shocks: &'a [f64],
    /// Years since the data.
    years: usize,
    line: Line,
    gap: f64,
    walks: [f64; WALKS],
}

impl<'a> Path<'a> {
    fn new(
        model: &'a TrendModel<'a>,
        population: usize,
        shocks: Shocks<'a>,
    ) -> Result<Self, Error> {
        let member = model.member(population)?;
        for (name, given, group) in [
            ("the list of period shocks", shocks.period.len(), model.shocks_per_year()),
            ("the list of cohort shocks", shocks.cohort.len(), model.populations()),
        ] {
            check::length(name, given, given.next_multiple_of(group))?;
        }
        let last = model.layout.years().len() - 1;
        let [kappa1, walks @ ..] = model.layout.indices_at(member.kappa, last);
        let gap = model.group.map_or(0.0, |group| kappa1 - group.total_kappa1[last]);
        let (shocks, line) = (shocks.period, model.line);
        Ok(Self { model, member, population, shocks, years: 0, line, gap, walks })
    }

    fn next_year(&mut self) -> [f64; INDICES] {
        let mut moves = Moves::NONE;
        if let Some((now, later)) = self.shocks.split_at_checked(self.model.shocks_per_year()) {
            moves = Moves::of(self.model, &self.member, self.population, |index| now[index]);
            self.shocks = later;
        }
        self.years += 1;
        if let Some(group) = self.model.group {
            let target = group.long_term_gap[self.population];
            self.gap = target + group.gap_b[self.population] * (self.gap - target) + moves.gap;
        }
        self.walks.iter_mut().zip(moves.walks).for_each(|(index, step)| *index += step);
        let [tilt, young, old] = self.walks;
        [self.line.advance(moves.trend) + self.gap, tilt, young, old]
    }
}

/// What one year's shocks do to one population, on the logit scale.
pub(super) struct Moves<R> {
    /// How far `kappa1` (the total's, in a group) falls from its line.
    pub(super) trend: R,
    pub(super) gap: R,
    pub(super) walks: [R; WALKS],
}

impl Moves<f64> {
    const NONE: Self = Self { trend: 0.0, gap: 0.0, walks: [0.0; WALKS] };
}

impl<R: Real> Moves<R> {
    /// `shock` gives each of the year's period shocks by its position.
    #[inline(always)]
    pub(super) fn of(
        model: &TrendModel<'_>,
        member: &Members<'_>,
        population: usize,
        shock: impl Fn(usize) -> R,
    ) -> Self {
        let (mut gap, mut tilt, mut own) = (R::splat(0.0), R::splat(0.0), 0);
        if let Some(group) = &model.group {
            let [gaps, tilts] = [group.gap_factor, group.kappa2_factor]
                .map(|factor| share(factor, population, model.populations()));
            for other in 0..=population {
                own = 1 + INDICES * other;
                gap = gap + shock(own) * gaps[other];
                tilt = tilt + shock(own + 1) * tilts[other];
            }
            gap = gap * group.gap_sigma[population];
        } else {
            tilt = shock(1);
        }
        let (young, old) = (shock(own + 2), shock(own + 3));
        let (walk, settings) = (member.walk, &model.layout.settings);
        Self {
            trend: shock(0) * (model.sigma1 + settings.addon1),
            gap,
            // Widening the first row alone raises the deviation of kappa2 and keeps correlations.
            walks: [
                tilt * (walk[0] + settings.addon2),
                tilt * walk[3] + young * walk[4],
                tilt * walk[6] + young * walk[7] + old * walk[8],
            ],
        }
    }
}

/// The projected effects of the cohorts that have no estimate, for as long as they live.
struct YoungCohorts<'a> {
    /// A ring: the cohort born `n` years after the last estimated one is at `n % AGE_COUNT`.
    effects: [f64; AGE_COUNT],
    count: usize,
    member: Members<'a>,
    /// The cohort shocks still to come, this population's first.
    shocks: &'a [f64],
    populations: usize,
}

impl<'a> YoungCohorts<'a> {
    /// Those alive in the last data year.
    fn new(
        model: &TrendModel<'_>,
        member: Members<'a>,
        population: usize,
        shocks: Shocks<'a>,
    ) -> Self {
        let shocks = shocks.cohort.get(population..).unwrap_or_default();
        let effects = [member.gamma[member.gamma.len() - 1]; AGE_COUNT];
        let mut young =
            Self { effects, count: 0, member, shocks, populations: model.populations() };
        (0..model.layout.lead()).for_each(|_| young.admit_one());
        young
    }

    fn admit_one(&mut self) {
        let shock = self.shocks.get(self.count * self.populations).copied().unwrap_or(0.0);
        let inherited = self.member.cohort_b[0] * self.effect(self.count);
        self.count += 1;
        self.effects[self.count % AGE_COUNT] = inherited + self.member.cohort_sigma[0] * shock;
    }

    #[inline]
    fn effect(&self, years_after_estimates: usize) -> f64 {
        self.effects[years_after_estimates % AGE_COUNT]
    }
}

/// Turns logits into probabilities.
struct Logistic<'a>(&'a mut [f64]);

impl Kernel for Logistic<'_> {
    type Output = ();

    #[inline(always)]
    fn run<R: Real>(self) {
        #[inline(always)]
        fn logistic<R: Real>(logits: &mut [f64]) {
            (R::splat(1.0) / (exp(-R::load(logits)) + 1.0)).store(logits);
        }
        let mut vectors = self.0.chunks_exact_mut(R::WIDTH);
        for logits in &mut vectors {
            logistic::<R>(logits);
        }
        vectors.into_remainder().chunks_exact_mut(1).for_each(logistic::<f64>);
    }
}

impl ScenarioSource for TrendModel<'_> {
    fn scenario_workspace_len(&self, request: &ScenarioRequest) -> usize {
        let [period, cohort] = self.shock_counts(request.horizon.min(request.table.years().len()));
        period + cohort + self.populations() * request.table.cell_count()
    }

    fn for_each_path(
        &self,
        request: &ScenarioRequest,
        paths: Range<u64>,
        workspace: &mut [f64],
        visit: &mut dyn FnMut(Scenario<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        request.check(self, &paths)?;
        let mut workspace = Workspace::new(workspace, self.scenario_workspace_len(request))?;
        let [period_len, cohort_len] = self.shock_counts(request.horizon);
        let (period, cohort) = (workspace.take(period_len)?, workspace.take(cohort_len)?);
        let cell_count = request.table.cell_count();
        let tables = workspace.take(self.populations() * cell_count)?;
        for path in paths {
            // Drawn in order of time, so that a longer horizon continues the same path.
            let (mut stream, mut drawn) = (Stream::new(request.seed, path), 0);
            for (years, shocks) in (1..).zip(period.chunks_exact_mut(self.shocks_per_year())) {
                stream.fill_normal(shocks);
                let [_, due] = self.shock_counts(years);
                stream.fill_normal(&mut cohort[drawn..due]);
                drawn = due;
            }
            for (population, table) in tables.chunks_exact_mut(cell_count).enumerate() {
                let (shocks, table) = (Shocks { period, cohort }, Grid::new(request.table, table)?);
                self.fill(population, shocks, request.cohorts, table)?;
            }
            visit(Scenario::new(path, request.table, tables))?;
        }
        Ok(())
    }
}

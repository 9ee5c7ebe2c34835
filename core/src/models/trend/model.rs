//! A packed trend model, checked and opened.

use core::fmt;

use super::layout::{INDICES, Layout};
use super::series::{self, Line};
use super::{GapMethod, Settings, Shocks};
use crate::life::{Extent, Grid, Observations, Span};
use crate::models::packed::Packed;
use crate::models::{FittedModel, ScenarioSource};
use crate::numerics::linear::norm;
use crate::{Error, Place, check};

/// The indices that follow a random walk, `kappa2` to `kappa4`.
pub(super) const WALKS: usize = INDICES - 1;
/// No sum of parameters within this size can overflow over any projection.
const LARGEST_PARAMETER: f64 = 1e9;
/// How far from 1 the length of a row of a correlation factor may be, as typed from a table.
const UNIT_LENGTH_TOLERANCE: f64 = 1e-2;

/// A fitted trend model, of one population or of a group.
#[derive(Clone, Copy, Debug)]
pub struct TrendModel<'a> {
    pub(super) packed: Packed<'a>,
    pub(super) layout: Layout,
    /// The trend line of `kappa1` in the last data year: the total's, in a group.
    pub(super) line: Line,
    /// The standard deviation of `kappa1` about its line, without the add-on.
    pub(super) sigma1: f64,
    /// Each field holds all the populations in turn.
    pub(super) members: Members<'a>,
    pub(super) group: Option<Group<'a>>,
}

/// The parameters that each population has of its own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Members<'a> {
    pub(super) alpha: &'a [f64],
    /// Four rows of data years.
    pub(super) kappa: &'a [f64],
    pub(super) gamma: &'a [f64],
    /// The lower-triangular factor of the steps of `kappa2` to `kappa4`, without the add-on.
    pub(super) walk: &'a [f64],
    pub(super) cohort_b: &'a [f64],
    pub(super) cohort_sigma: &'a [f64],
}

/// What ties the members of a group to its total and to each other.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group<'a> {
    pub(super) sizes: &'a [f64],
    pub(super) total_kappa1: &'a [f64],
    pub(super) long_term_gap: &'a [f64],
    pub(super) gap_b: &'a [f64],
    pub(super) gap_sigma: &'a [f64],
    /// The correlation factor of the shocks to the gaps.
    pub(super) gap_factor: &'a [f64],
    /// The correlation factor of the steps of `kappa2`.
    pub(super) kappa2_factor: &'a [f64],
}

impl<'a> TrendModel<'a> {
    /// Checks the parameters of a packed model of this family.
    pub fn from_packed(packed: Packed<'a>) -> Result<Self, Error> {
        let layout = Layout::new(packed.extent(), &Settings::from_packed(&packed)?)?;
        let (populations, years) = (packed.populations(), layout.years().len());
        let fields = Fields(packed);
        let [level, slope] = ["level", "slope"].map(|name| moderate(name, packed.scalar(name)?));
        Ok(Self {
            packed,
            layout,
            line: Line::after(years, level?, slope?, layout.settings.h),
            sigma1: deviation("sigma1", packed.scalar("sigma1")?)?,
            members: Members {
                alpha: fields.table("alpha", populations, layout.ages().len())?,
                kappa: fields.table("kappa", populations * INDICES, years)?,
                gamma: fields.table("gamma", populations, layout.cohorts.len())?,
                walk: fields.triangles("walk", populations, WALKS)?,
                cohort_b: fields.list("cohort_b", populations, coefficient)?,
                cohort_sigma: fields.list("cohort_sigma", populations, deviation)?,
            },
            group: (populations > 1).then(|| fields.group(populations, years)).transpose()?,
        })
    }

    /// The settings that the model was fitted with.
    pub fn settings(&self) -> Settings {
        self.layout.settings
    }

    /// The years of birth that have an estimated cohort effect.
    pub fn estimated_cohorts(&self) -> Span {
        self.layout.cohorts
    }

    /// The same model with other volatility add-ons. The best estimate does not change.
    pub fn with_addons(&self, addon1: f64, addon2: f64) -> Result<Self, Error> {
        let layout = Layout::new(self.extent(), &Settings { addon1, addon2, ..self.settings() })?;
        Ok(Self { layout, ..*self })
    }

    /// The long-term gap that `method` would give to a member of a group, on the logit scale.
    pub fn long_term_gap(&self, population: usize, method: GapMethod) -> Result<f64, Error> {
        let reason = "a model of one population has no gap to a total";
        let group = self.group.ok_or(Error::Unsupported { reason })?;
        let kappa1 = self.member(population)?.kappa;
        let gaps = kappa1.iter().zip(group.total_kappa1).map(|(own, total)| own - total);
        series::long_term_gap(gaps, &Settings { gap_method: method, ..self.settings() })
            .map_err(|error| error.at(Place::Population(population)))
    }

    /// The parameters of one population.
    pub(super) fn member(&self, population: usize) -> Result<Members<'a>, Error> {
        let count = self.populations();
        let is_covered = population < count;
        check::that("the population", population as f64, is_covered, "one of the model's, from 0")?;
        let own = |all| share(all, population, count);
        let Members { alpha, kappa, gamma, walk, cohort_b, cohort_sigma } = self.members;
        Ok(Members {
            alpha: own(alpha),
            kappa: own(kappa),
            gamma: own(gamma),
            walk: own(walk),
            cohort_b: own(cohort_b),
            cohort_sigma: own(cohort_sigma),
        })
    }
}

/// Piece number `index` of `all`, cut into `count` equal pieces.
pub(super) fn share(all: &[f64], index: usize, count: usize) -> &[f64] {
    let len = all.len() / count;
    &all[index * len..][..len]
}

impl FittedModel for TrendModel<'_> {
    fn name(&self) -> &'static str {
        self.packed.schema().name
    }

    fn extent(&self) -> Extent {
        self.layout.extent
    }

    fn populations(&self) -> usize {
        self.packed.populations()
    }

    fn observations(&self, population: usize) -> Option<Observations<'_>> {
        self.packed.observations(population)
    }

    fn best_estimate_workspace_len(&self, _table: Extent) -> usize {
        0
    }

    fn best_estimate(
        &self,
        population: usize,
        cohorts: Span,
        table: Grid<&mut [f64]>,
        _workspace: &mut [f64],
    ) -> Result<(), Error> {
        self.fill(population, Shocks::default(), cohorts, table)
    }

    fn scenarios(&self) -> Result<&dyn ScenarioSource, Error> {
        Ok(self)
    }

    fn as_trend(&self) -> Option<&TrendModel<'_>> {
        Some(self)
    }

    fn warnings(&self, warn: &mut dyn FnMut(fmt::Arguments<'_>)) {
        if self.line.slope > 0.0 {
            warn(format_args!(
                "the trend line rises: the odds of death are projected to grow by {:.2}% a year \
                 for ever",
                100.0 * libm::expm1(self.line.slope)
            ));
        }
        let (years, h) = (self.layout.years().len(), self.layout.settings.h);
        if (years as f64) < 2.0 * h && years < 20 {
            warn(format_args!(
                "{years} years of data are few for h = {h}: a new year bends the trend by more \
                 than h implies"
            ));
        }
    }
}

type Check = fn(&'static str, f64) -> Result<f64, Error>;

fn moderate(name: &'static str, value: f64) -> Result<f64, Error> {
    check::that(name, value, value.abs() <= LARGEST_PARAMETER, "between -1e9 and 1e9")
}

fn deviation(name: &'static str, value: f64) -> Result<f64, Error> {
    check::that(name, value, (0.0..=LARGEST_PARAMETER).contains(&value), "between 0 and 1e9")
}

fn coefficient(name: &'static str, value: f64) -> Result<f64, Error> {
    check::that(name, value, value.abs() <= 1.0, "between -1 and 1")
}

/// Reads arrays by name, checking their shapes and ranges.
struct Fields<'a>(Packed<'a>);

impl<'a> Fields<'a> {
    fn list(&self, name: &'static str, len: usize, check: Check) -> Result<&'a [f64], Error> {
        let values = self.0.list(name, len)?;
        check::each(name, values, check).map(|()| values)
    }

    fn table(&self, name: &'static str, rows: usize, columns: usize) -> Result<&'a [f64], Error> {
        let values = self.0.table(name, rows, columns)?;
        check::each(name, values, moderate).map(|()| values)
    }

    /// `count` lower-triangular matrices of `order` rows, one under another.
    fn triangles(
        &self,
        name: &'static str,
        count: usize,
        order: usize,
    ) -> Result<&'a [f64], Error> {
        let values = self.table(name, count * order, order)?;
        for (row, diagonal) in values.chunks_exact(order).zip((0..order).cycle()) {
            if row[diagonal] < 0.0 || row[diagonal + 1..].iter().any(|&value| value != 0.0) {
                let problem = "is not lower-triangular with a diagonal of at least 0";
                return Err(Error::BadPackedModel { field: name, problem });
            }
        }
        Ok(values)
    }

    fn correlation_factor(&self, name: &'static str, order: usize) -> Result<&'a [f64], Error> {
        let values = self.triangles(name, 1, order)?;
        let is_unit = |row| (norm(row) - 1.0).abs() <= UNIT_LENGTH_TOLERANCE;
        if values.chunks_exact(order).all(is_unit) {
            Ok(values)
        } else {
            Err(Error::BadPackedModel { field: name, problem: "has a row whose length is not 1" })
        }
    }

    fn group(&self, populations: usize, years: usize) -> Result<Group<'a>, Error> {
        let has_sizes = !self.0.values("sizes").is_empty();
        Ok(Group {
            sizes: self.list("sizes", if has_sizes { populations } else { 0 }, check::positive)?,
            total_kappa1: self.list("total_kappa1", years, moderate)?,
            long_term_gap: self.list("long_term_gap", populations, moderate)?,
            gap_b: self.list("gap_b", populations, coefficient)?,
            gap_sigma: self.list("gap_sigma", populations, deviation)?,
            gap_factor: self.correlation_factor("gap_factor", populations)?,
            kappa2_factor: self.correlation_factor("kappa2_factor", populations)?,
        })
    }
}

//! A caller's array as a table, a model or a law.

use makeham::life::{
    Extent, Grid, Improvement, Law, LawKind, LifeCurve, LifeTable, Span, WithinYear,
};
use makeham::models::{Basis, Model, Projection};
use makeham::{Error, Place};

use super::keys::*;
use crate::support::{Failure, Setting, check_length};

/// Where the curves of lives come from.
#[derive(Clone, Copy)]
pub(super) enum Mortality<'a> {
    Table(LifeTable<'a>),
    Model(Projection<'a>),
    Law(Law),
}

impl<'a> Mortality<'a> {
    pub(super) fn workspace_len(
        source: i32,
        values: &[f64],
        basis: &Basis<'_>,
    ) -> Result<usize, Failure> {
        match source {
            MKH_SOURCE_MODEL => Ok(Projection::workspace_len(&*Model::open(values)?, basis)?),
            _ => Ok(0),
        }
    }

    pub(super) fn open(
        source: i32,
        values: &'a [f64],
        layout: &TableLayout,
        basis: &Basis<'_>,
        workspace: &'a mut [f64],
    ) -> Result<Self, Failure> {
        let mut unused = *basis;
        unused.valuation_year = None;
        let reason = match source {
            MKH_SOURCE_TABLE if unused == Basis::default() => {
                return layout.table(values, basis.valuation_year).map(Self::Table);
            }
            _ if source != MKH_SOURCE_TABLE && layout.is_set => "only a table takes the table keys",
            MKH_SOURCE_MODEL => {
                return Ok(Self::Model(Projection::new(&*Model::open(values)?, basis, workspace)?));
            }
            _ if unused == Basis::default() => {
                let kind = law_kind(source)?;
                check_length("the list of the law's parameters", values.len(), 3)?;
                return Ok(Self::Law(Law::new(kind, values[0], values[1], values[2])?));
            }
            _ => "only a model has populations, a jump-off and a closure",
        };
        Err(Error::Unsupported { reason }.into())
    }

    pub(super) fn curve(
        &self,
        age: f64,
        select_duration: u32,
        within_year: WithinYear,
    ) -> Result<LifeCurve, Error> {
        Ok(match self {
            Self::Table(table) => table.select_curve(age, select_duration, within_year)?.into(),
            Self::Model(projection) => projection.curve(age, within_year)?.into(),
            Self::Law(law) => law.curve(age)?.into(),
        })
    }
}

pub(super) fn law_kind(source: i32) -> Result<LawKind, Error> {
    match source {
        MKH_SOURCE_GOMPERTZ => Ok(LawKind::Gompertz),
        MKH_SOURCE_MAKEHAM => Ok(LawKind::Makeham),
        MKH_SOURCE_KANNISTO => Ok(LawKind::Kannisto),
        _ => Err(Error::invalid("the source", source.into(), "one that this function takes")),
    }
}

/// What the table keys describe: how one array divides into ultimate, select and scale.
#[derive(Clone, Copy, Default)]
pub(super) struct TableLayout {
    pub(super) first_age: i32,
    is_set: bool,
    open_rate: Option<f64>,
    select_first_age: i32,
    select_ages: usize,
    select_period: usize,
    scale_first_age: i32,
    scale_ages: usize,
    scale_first_year: i32,
    scale_years: usize,
    base_year: Option<i32>,
}

impl TableLayout {
    /// Takes `setting` if it has a table key.
    pub(super) fn accept(&mut self, setting: Setting) -> Result<bool, Failure> {
        match setting.key {
            MKH_TABLE_OPEN_RATE => self.open_rate = Some(setting.value),
            MKH_TABLE_SELECT_FIRST_AGE => self.select_first_age = setting.integer()?,
            MKH_TABLE_SELECT_AGES => self.select_ages = setting.count()?,
            MKH_TABLE_SELECT_PERIOD => self.select_period = setting.count()?,
            MKH_TABLE_SCALE_FIRST_AGE => self.scale_first_age = setting.integer()?,
            MKH_TABLE_SCALE_AGES => self.scale_ages = setting.count()?,
            MKH_TABLE_SCALE_FIRST_YEAR => self.scale_first_year = setting.integer()?,
            MKH_TABLE_SCALE_YEARS => self.scale_years = setting.count()?,
            MKH_TABLE_BASE_YEAR => self.base_year = Some(setting.integer()?),
            _ => return Ok(false),
        }
        self.is_set = true;
        Ok(true)
    }

    fn table<'a>(
        &self,
        values: &'a [f64],
        valuation_year: Option<i32>,
    ) -> Result<LifeTable<'a>, Failure> {
        let select_len = self.select_ages.saturating_mul(self.select_period);
        let scale_len = self.scale_ages.saturating_mul(self.scale_years.max(1));
        // If the array is too short, no ultimate ages are left, and the table says so.
        let (rest, scale) = values.split_at(values.len().saturating_sub(scale_len));
        let (ultimate, select) = rest.split_at(rest.len().saturating_sub(select_len));
        let mut table = LifeTable::new(self.first_age, ultimate)?;
        if let Some(rate) = self.open_rate {
            table = table.with_open_group(rate)?;
        }
        if self.select_ages > 0 || self.select_period > 0 {
            table = table.with_select(self.select_first_age, self.select_period, select)?;
        }
        if self.scale_ages > 0 || self.scale_years > 0 || self.base_year.is_some() {
            let (Some(base_year), Some(valuation_year)) = (self.base_year, valuation_year) else {
                let what = "base year and valuation year for the improvement scale";
                return Err(Error::MissingData { what, place: Place::Nowhere }.into());
            };
            table = table.with_improvement(self.scale(scale)?, base_year, valuation_year)?;
        }
        Ok(table)
    }

    fn scale<'a>(&self, rates: &'a [f64]) -> Result<Improvement<'a>, Error> {
        if self.scale_years == 0 {
            return Ok(Improvement::ByAge { first_age: self.scale_first_age, rates });
        }
        let span = |first: i32, len: usize| Span::new(first, first.saturating_add(len as i32 - 1));
        let extent = Extent::new(
            span(self.scale_first_age, self.scale_ages),
            span(self.scale_first_year, self.scale_years),
        )?;
        Grid::new(extent, rates).map(Improvement::ByAgeAndYear)
    }
}

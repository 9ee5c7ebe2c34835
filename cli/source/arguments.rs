//! The flags that name a source of mortality and its basis.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum, value_parser};
use makeham::life::WithinYear;
use makeham::models::{Basis, Closing, JumpOff};

use super::Source;
use crate::failure::usage;
use crate::input::{FileOptions, Sex};
use crate::output::Output;

/// SOURCE and all that qualifies it.
#[derive(Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub(crate) struct SourceArguments {
    /// A saved model, a life table, or a law such as makeham:0.00022,2.7e-6,1.124
    #[arg(value_name = "SOURCE", required_unless_present_any = ["male", "female"])]
    pub(super) source: Option<PathBuf>,

    /// The source for men, in place of SOURCE
    #[arg(long, value_name = "SOURCE", help_heading = "Mortality")]
    pub(super) male: Option<PathBuf>,

    /// The source for women, in place of SOURCE
    #[arg(long, value_name = "SOURCE", help_heading = "Mortality")]
    pub(super) female: Option<PathBuf>,

    /// The sex of the life, and of policies that state none
    #[arg(long, ignore_case = true, help_heading = "Mortality")]
    pub(crate) sex: Option<Sex>,

    #[command(flatten)]
    pub(crate) basis: BasisArguments,

    /// Use this calendar year's rates at every age, without later improvement
    #[arg(long, value_name = "YEAR", value_parser = value_parser!(i32).range(0..=9999))]
    #[arg(conflicts_with = "valuation_year", help_heading = "Mortality")]
    pub(super) period: Option<i32>,

    /// An improvement scale for a life table, by age or by age and year
    #[arg(long, value_name = "FILE", requires = "base_year", help_heading = "Mortality")]
    pub(super) scale: Option<PathBuf>,

    /// The improvement scale for women, if --scale is for men alone
    #[arg(long, value_name = "FILE", requires = "scale", help_heading = "Mortality")]
    pub(super) female_scale: Option<PathBuf>,

    /// The calendar year that the life table describes
    #[arg(long, value_name = "YEAR", value_parser = value_parser!(i32).range(0..=9999))]
    #[arg(requires = "scale", help_heading = "Mortality")]
    pub(super) base_year: Option<i32>,

    #[command(flatten)]
    pub(crate) files: FileOptions,
}

impl SourceArguments {
    /// The source for `sex`, or else for `--sex`.
    pub(crate) fn open(&self, sex: Option<Sex>) -> Result<Source> {
        let sex = sex.or(self.sex);
        let path = self.path(sex).ok_or_else(|| match sex {
            Some(Sex::Male) => usage("there is no source for men: give SOURCE or --male"),
            Some(Sex::Female) => usage("there is no source for women: give SOURCE or --female"),
            _ => usage("there is no source for a life of unstated sex: give SOURCE or its sex"),
        })?;
        Source::open(path, sex, self)
    }

    pub(super) fn path(&self, sex: Option<Sex>) -> Option<&PathBuf> {
        let own = match sex {
            Some(Sex::Male) => self.male.as_ref(),
            Some(Sex::Female) => self.female.as_ref(),
            _ => None,
        };
        own.or(self.source.as_ref())
    }
}

/// The choices that turn a fitted model into survival curves.
#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub(crate) struct BasisArguments {
    /// Follow lives from 1 January of this year [default: the year after a model's data, or a
    /// table's base year]
    #[arg(long, value_name = "YEAR", value_parser = value_parser!(i32).range(0..=9999))]
    #[arg(help_heading = "Mortality")]
    pub(crate) valuation_year: Option<i32>,

    /// Which of a model's populations, from 0 [default: 0]
    #[arg(long, value_name = "N", help_heading = "Mortality")]
    pub(crate) population: Option<usize>,

    /// The level that a model's projected rates start from [default: fitted]
    #[arg(long, value_name = "LEVEL", help_heading = "Mortality")]
    pub(super) jump_off: Option<Level>,

    /// Start a model's projected rates from this life table
    #[arg(long, value_name = "FILE", conflicts_with = "jump_off", help_heading = "Mortality")]
    pub(super) insured_table: Option<PathBuf>,

    /// What happens above the oldest age [default: kannisto for a model, none for a life table]
    #[arg(long, value_name = "METHOD", help_heading = "Mortality")]
    pub(super) closing: Option<Closure>,

    /// How deaths fall within a year of age [default: uniform]
    #[arg(long, value_name = "METHOD", help_heading = "Mortality")]
    pub(super) within_year: Option<Interpolation>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(super) enum Level {
    Fitted,
    Observed,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(super) enum Closure {
    Kannisto,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(super) enum Interpolation {
    #[value(aliases = ["udd", "uniform-deaths"])]
    Uniform,
    ConstantForce,
    Balducci,
}

impl BasisArguments {
    /// The basis but for an insured table, which a [`Source`] reads and adds.
    pub(super) fn basis(&self) -> Basis<'static> {
        let mut basis = Basis::default();
        (basis.population, basis.valuation_year) =
            (self.population.unwrap_or(0), self.valuation_year);
        if self.jump_off == Some(Level::Observed) {
            basis.jump_off = JumpOff::Observed;
        }
        if self.closing == Some(Closure::None) {
            basis.closing = Closing::None;
        }
        basis
    }

    pub(crate) fn within_year(&self) -> WithinYear {
        self.interpolation().0
    }

    pub(crate) fn describe_within_year(&self, output: &mut Output) {
        let (_, name, words) = self.interpolation();
        output.json("within_year", name);
        output.convention(format!("Within each year of age, {words}."));
    }

    fn interpolation(&self) -> (WithinYear, &'static str, &'static str) {
        match self.within_year.unwrap_or(Interpolation::Uniform) {
            Interpolation::Uniform => (WithinYear::UniformDeaths, "uniform", "deaths are uniform"),
            Interpolation::ConstantForce => {
                (WithinYear::ConstantForce, "constant-force", "the force of mortality is constant")
            }
            Interpolation::Balducci => {
                (WithinYear::Balducci, "balducci", "deaths follow Balducci's assumption")
            }
        }
    }
}

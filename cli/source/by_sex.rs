//! The sources that a book needs, each opened once, and the curves that its policies share.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use makeham::life::LifeCurve;

use super::{BirthdayCurves, Source, SourceArguments};
use crate::input::{Date, Sex};
use crate::output::{Output, percent};

/// Lives left at the end of a curve are worth a warning from this share up.
const NOTICEABLE_SURVIVORS: f64 = 1e-6;

/// Lives who share their mortality at every age.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Group {
    pub(crate) sex: Option<Sex>,
    pub(crate) population: Option<usize>,
    /// Whole years from selection to the last birthday.
    pub(crate) select_duration: u32,
}

/// Opens sources and builds curves as policies ask for them.
pub(crate) struct Sources {
    arguments: SourceArguments,
    opened: Vec<(Option<Sex>, Arc<Source>)>,
    curves: Vec<(Group, BirthdayCurves)>,
    /// The most lives that a curve in use leaves at its end, with its first and last age.
    most_left: (f64, f64, f64),
}

impl Sources {
    /// Without `--valuation-year`, a `valuation_date` sets it to the nearest 1 January.
    pub(crate) fn new(arguments: &SourceArguments, valuation_date: Option<Date>) -> Self {
        let mut arguments = arguments.clone();
        let nearest_year = valuation_date.map(|date| date.decimal_year().round() as i32);
        arguments.basis.valuation_year = arguments.basis.valuation_year.or(nearest_year);
        Self { arguments, opened: Vec::new(), curves: Vec::new(), most_left: (0.0, 0.0, 0.0) }
    }

    /// The source for `sex`, or else for `--sex`.
    pub(crate) fn get(&mut self, sex: Option<Sex>) -> Result<&Arc<Source>> {
        let sex = sex.or(self.arguments.sex);
        let known = self.opened.iter().position(|(opened, _)| *opened == sex);
        if known.is_none() {
            self.opened.push((sex, self.arguments.open(sex)?.into()));
        }
        Ok(&self.opened[known.unwrap_or(self.opened.len() - 1)].1)
    }

    /// The curve of a life in `group` from the last birthday before `age`.
    ///
    /// If it stops within the `years` that the result needs, that is noted for a warning.
    pub(crate) fn curve_for(&mut self, group: Group, age: f64, years: f64) -> Result<&LifeCurve> {
        let position = self.build(group)?;
        let curves = &self.curves[position].1;
        let curve = curves.get(age as usize).context("the age is above 130")?;
        let curve = curve.as_ref().map_err(|error| anyhow!("{error:#}"))?;
        let (birthday, horizon) = (f64::from(age as u32), curve.horizon());
        if age + years > birthday + horizon {
            let left = curve.survival(horizon)?;
            if left > self.most_left.0 {
                self.most_left = (left, birthday, birthday + horizon);
            }
        }
        Ok(curve)
    }

    /// Where the curves of `group` stand, once they are built.
    fn build(&mut self, mut group: Group) -> Result<usize> {
        // Every duration past the select period gives the same curves.
        if group.select_duration > 0 {
            group.select_duration = group.select_duration.min(self.get(group.sex)?.select_period());
        }
        if let Some(known) = self.curves.iter().position(|(built, _)| *built == group) {
            return Ok(known);
        }
        let source = self.get(group.sex)?;
        let curves = source.birthday_curves(group.population, group.select_duration);
        let curves = curves.with_context(|| format!("cannot use {}", source.name))?;
        self.curves.push((group, curves));
        Ok(self.curves.len() - 1)
    }

    /// States each source that was used, and what may be amiss with them.
    pub(crate) fn describe(&self, output: &mut Output) -> Result<()> {
        for (sex, source) in &self.opened {
            source.describe(output)?;
            if let (Some(sex), Some(fitted)) = (*sex, source.fitted_sex())
                && sex != fitted
                && fitted != Sex::Total
            {
                output.warn(format!(
                    "{} was fitted to {fitted} lives and is used for {sex} ones: see --male and --female",
                    source.name
                ));
            }
        }
        if self.sexes_share_mortality() {
            output.warn("men and women are valued on the same mortality: see --male and --female");
        }
        let (left, from, to) = self.most_left;
        if left >= NOTICEABLE_SURVIVORS {
            output.warn(format!(
                "mortality stops at age {to}, which {} of lives aged {from} reach; they are taken \
                 to die then. --closing kannisto extends a table or a model to age 120",
                percent(left, if left < 1e-3 { 4 } else { 1 })
            ));
        }
        Ok(())
    }

    fn sexes_share_mortality(&self) -> bool {
        let first_years = |sex| {
            let (_, curves) = self.curves.iter().find(|(group, _)| group.sex == Some(sex))?;
            Some(curves.iter().flatten().flat_map(|curve| curve.survival(1.0)).collect::<Vec<_>>())
        };
        first_years(Sex::Male).is_some_and(|men| Some(men) == first_years(Sex::Female))
    }
}

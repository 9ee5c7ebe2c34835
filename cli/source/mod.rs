//! SOURCE: a saved model, a life table or a law, with the flags that make it a valuation basis.

mod arguments;
mod basis;
mod by_sex;
pub(crate) mod law;
mod table;

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use makeham::life::{Law, LifeCurve, Span, WithinYear};
use makeham::limits::MAX_AGE;
use makeham::models::{Basis, Closing, JumpOff, Model, Projection, for_each_warning};
use serde_json::json;

pub(crate) use arguments::{BasisArguments, SourceArguments};
pub(crate) use by_sex::{Group, Sources};
use table::TableSource;

use crate::failure::usage;
use crate::input::{FileOptions, Sex, Table, read_text};
use crate::output::Output;
use crate::saved::SavedModel;

/// One source of mortality, read and checked.
#[derive(Debug)]
pub(crate) struct Source {
    name: String,
    mortality: Mortality,
    flags: BasisArguments,
    insured: Option<Table>,
    period: Option<i32>,
    notes: Vec<String>,
}

#[derive(Debug)]
enum Mortality {
    Model(SavedModel),
    Table(Box<TableSource>),
    Law(Law),
}

/// The curve from each birthday, or why there is none.
type BirthdayCurves = Vec<Result<LifeCurve>>;

impl Source {
    /// A model that is already in memory, under the basis that `flags` give.
    pub(crate) fn of_model(
        name: &str,
        saved: SavedModel,
        flags: &BasisArguments,
        sex: Option<Sex>,
        files: &FileOptions,
    ) -> Result<Self> {
        let mut notes = Vec::new();
        let read = |path| table::read_insured(path, sex, files, &mut notes);
        let insured = flags.insured_table.as_deref().map(read).transpose()?;
        let (name, mortality) = (name.to_owned(), Mortality::Model(saved));
        Ok(Self { name, mortality, flags: flags.clone(), insured, period: None, notes })
    }

    fn open(path: &Path, sex: Option<Sex>, arguments: &SourceArguments) -> Result<Self> {
        let (name, flags) = (path.display().to_string(), arguments.basis.clone());
        let mut notes = Vec::new();
        let mortality = if let Some(law) = law::typed(path) {
            Mortality::Law(law?)
        } else if holds_json(path) {
            let text = read_text(path)?;
            let cannot_read = || format!("cannot read {name}");
            match law::saved(&text).with_context(cannot_read)? {
                Some(law) => Mortality::Law(law),
                None => Mortality::Model(SavedModel::from_json(&text).with_context(cannot_read)?),
            }
        } else {
            Mortality::Table(Box::new(TableSource::read(path, sex, arguments, &mut notes)?))
        };
        refuse_idle_flags(&name, &mortality, arguments)?;
        let source = match mortality {
            Mortality::Model(saved) => Self::of_model(&name, saved, &flags, sex, &arguments.files)?,
            mortality => Self { name, mortality, flags, insured: None, period: None, notes },
        };
        Ok(Self { period: arguments.period, ..source })
    }

    /// The fitted model, for work that a table or a law cannot do.
    pub(crate) fn model(&self) -> Result<Model<'_>> {
        match &self.mortality {
            Mortality::Model(saved) if self.period.is_none() => saved.model(),
            Mortality::Model(_) => {
                Err(usage("--period freezes the model, and so cannot be used here"))
            }
            _ => bail!("{} is not a fitted model: make one with `makeham fit`", self.name),
        }
    }

    /// The choices that turn the model into survival curves.
    pub(crate) fn basis(&self) -> Basis<'_> {
        let mut basis = self.flags.basis();
        if let Some(Table { first_age, probabilities, .. }) = &self.insured {
            basis.jump_off = JumpOff::Table { first_age: *first_age, probabilities };
        }
        basis
    }

    /// Whether both are one model on one basis.
    pub(crate) fn has_same_rates(&self, other: &Self) -> bool {
        matches!((&self.mortality, &other.mortality), (Mortality::Model(own), Mortality::Model(theirs))
            if own.packed == theirs.packed && self.basis() == other.basis())
    }

    pub(crate) fn within_year(&self) -> WithinYear {
        self.flags.within_year()
    }

    /// The years for which selection matters.
    fn select_period(&self) -> u32 {
        match &self.mortality {
            Mortality::Table(table) => table.select_period() as u32,
            _ => 0,
        }
    }

    /// The sex that a model was fitted to, if it says.
    fn fitted_sex(&self) -> Option<Sex> {
        let Mortality::Model(saved) = &self.mortality else { return None };
        serde_json::from_value(saved.record["data"]["sex"].clone()).ok()
    }

    fn birthday_curves(&self, population: Option<usize>, duration: u32) -> Result<BirthdayCurves> {
        let (ages, within_year) = (0..=MAX_AGE, self.within_year());
        Ok(match &self.mortality {
            Mortality::Model(saved) => {
                let (model, mut basis) = (saved.model()?, self.basis());
                basis.population = population.unwrap_or(basis.population);
                let years =
                    self.period.map_or(basis.years(&*model), |year| Ok(Span::new(year, year)))?;
                let mut workspace =
                    vec![0.0; Projection::workspace_len_over(&*model, &basis, years)?];
                let projection = Projection::over(&*model, &basis, years, &mut workspace)?;
                let curve = |age: i32| match self.period {
                    Some(year) => projection.period_curve(age.into(), year, within_year),
                    None => projection.curve(age.into(), within_year),
                };
                ages.map(|age| Ok(curve(age)?.into())).collect()
            }
            _ if population.is_some_and(|population| population > 0) => {
                bail!("{} has one population", self.name)
            }
            Mortality::Table(table) => {
                ages.map(|age| table.curve(age, duration, within_year)).collect()
            }
            Mortality::Law(law) => ages.map(|age| Ok(law.curve(age.into())?.into())).collect(),
        })
    }

    /// States the source, its basis and its warnings.
    pub(crate) fn describe(&self, output: &mut Output) -> Result<()> {
        match &self.mortality {
            Mortality::Model(saved) => {
                output.json_item("fits", json!({ "source": self.name, "record": saved.record }));
                self.describe_model(&saved.model()?, output)?;
            }
            Mortality::Table(_) => {}
            Mortality::Law(law) => {
                output.convention(format!(
                    "Mortality follows {} at every exact age.",
                    law::words(law)
                ));
                output.json("within_year", "law");
                return Ok(());
            }
        }
        self.notes.iter().for_each(|note| output.convention(note));
        self.flags.describe_within_year(output);
        Ok(())
    }

    fn describe_model(&self, model: &Model<'_>, output: &mut Output) -> Result<()> {
        let (basis, ages, years) = (self.basis(), model.extent().ages(), model.extent().years());
        let population = match model.populations() {
            1 => String::new(),
            _ => format!(", population {} unless a policy says otherwise", basis.population),
        };
        let fitted =
            model.observations(0).map_or(ages, |kept| kept.extent().ages().intersection(ages));
        // A model with given parameters has a year to start from, and no span of data.
        let extent = match years.len() {
            1 => format!("for ages {ages} after {}", years.last),
            _ => format!("fitted to ages {fitted} in {years}"),
        };
        output.convention(format!(
            "{} is the model {}, {extent}{population}.",
            self.name,
            model.name()
        ));
        let valuation_year = basis.valuation_year(&**model)?;
        output.convention(year_words(self.period.unwrap_or(valuation_year), self.period.is_some()));
        if self.period.unwrap_or(valuation_year) <= years.last {
            output.convention(format!(
                "Rates up to {} are the observed ones where the model kept them.",
                years.last
            ));
        }
        output.convention(match basis.jump_off {
            JumpOff::Fitted => "Projected rates start from the fitted ones.".to_owned(),
            JumpOff::Observed => {
                format!("Projected rates start from those observed in {}.", years.last)
            }
            _ => format!(
                "Projected rates start from the insured table, taken to describe {}.",
                years.last + 1
            ),
        });
        let last_moved = model.jump_off_ages().last;
        if basis.jump_off != JumpOff::Fitted && last_moved < ages.last {
            output.convention(format!("Above age {last_moved} they stay the model's own."));
        }
        output.convention(match basis.closing {
            _ if model.as_deaths_curve().is_some() => {
                "Each year's curve ends at its own upper bound, and needs no closure.".to_owned()
            }
            Closing::Kannisto => {
                format!("Above age {} a Kannisto curve runs to age 120.", ages.last)
            }
            _ => format!("The table stops at the end of age {}.", ages.last),
        });
        for_each_warning(&**model, &mut |warning| output.warn(warning));
        Ok(())
    }
}

fn year_words(year: i32, is_period: bool) -> String {
    if is_period {
        format!("The rates of {year} apply at every age (a period table).")
    } else {
        format!("Lives are followed by cohort from 1 January {year}.")
    }
}

/// Whether the file opens with a brace, in any encoding. A reader reports one that is unreadable.
fn holds_json(path: &Path) -> bool {
    let mut start = Vec::new();
    // A pipe can be read only once, so it is judged by its name.
    if path.is_file() {
        let _ = std::fs::File::open(path).and_then(|file| file.take(1024).read_to_end(&mut start));
    }
    match start.iter().find(|byte| byte.is_ascii_graphic()) {
        Some(&first) => first == b'{',
        None => path.extension().is_some_and(|extension| extension == "json"),
    }
}

/// A flag that would change nothing is more likely a mistake than a wish.
fn refuse_idle_flags(name: &str, mortality: &Mortality, flags: &SourceArguments) -> Result<()> {
    let (is_model, is_table, kind) = match mortality {
        Mortality::Model(_) => (true, false, "a fitted model"),
        Mortality::Table(_) => (false, true, "a life table"),
        Mortality::Law(_) => (false, false, "a law"),
    };
    let basis = &flags.basis;
    let idle = [
        ("--jump-off", basis.jump_off.is_some() && !is_model),
        ("--insured-table", basis.insured_table.is_some() && !is_model),
        ("--population", basis.population.is_some() && !is_model),
        ("--scale", flags.scale.is_some() && !is_table),
        ("--closing", basis.closing.is_some() && !is_model && !is_table),
        ("--within-year", basis.within_year.is_some() && !is_model && !is_table),
        ("--period", flags.period.is_some() && !is_model && !is_table),
    ];
    match idle.iter().find(|(_, is_idle)| *is_idle) {
        Some((flag, _)) => Err(usage(format!("{flag} does not apply to {name}, which is {kind}"))),
        None => Ok(()),
    }
}

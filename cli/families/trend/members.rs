//! The populations of a group, read and cut to one grid.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use makeham::life::Span;
use makeham::limits::MAX_POPULATIONS;
use rayon::prelude::*;

use crate::failure::usage;
use crate::families::Job;
use crate::input::{DataArguments, Dataset, Sex};

/// The ages of Börger, Fleischer and Kuksin (2011), and about their number of years.
const DEFAULT_AGES: Span = Span::new(20, 105);
const DEFAULT_YEARS: i32 = 60;

/// Where a further population is. What it leaves out is the same as for the first.
#[derive(Clone, Debug)]
pub(super) struct Source {
    sex: Option<Sex>,
    paths: Vec<PathBuf>,
}

impl Source {
    /// Reads `SEX`, `DATA` or `SEX:DATA`. A comma parts a file of deaths from one of exposures.
    pub(super) fn parse(text: &str) -> Result<Self, &'static str> {
        let (start, rest) = text.split_once(':').unwrap_or((text, ""));
        // One letter before a colon is a drive.
        let is_drive = start.len() == 1 && rest.starts_with(['\\', '/']) && cfg!(windows);
        let sex = Sex::from_str(start, true).ok().filter(|_| !is_drive);
        let paths = match if sex.is_some() { rest } else { text } {
            "" if sex.is_none() => return Err("write a sex, a path, or both as in female:hmd/NLD"),
            "" => Vec::new(),
            path if Path::new(path).exists() => vec![path.into()],
            paths => paths.split(',').map(PathBuf::from).collect(),
        };
        Ok(Self { sex, paths })
    }

    fn arguments(&self, first: &DataArguments) -> DataArguments {
        let mut arguments = DataArguments { sex: self.sex.or(first.sex), ..first.clone() };
        if !self.paths.is_empty() {
            (arguments.sample, arguments.paths) = (false, self.paths.clone());
        }
        arguments
    }
}

/// One population with counts.
pub(super) struct Member {
    /// Such as "population 1 (NLD female)".
    pub(super) name: String,
    /// The part in brackets.
    pub(super) label: String,
    pub(super) data: Dataset,
}

/// The job's population and the `others`. By default they are cut to the cells that all have.
pub(super) fn read(job: &Job<'_>, others: &[Source]) -> Result<Vec<Member>> {
    if others.len() >= MAX_POPULATIONS {
        let given = others.len() + 1;
        return Err(usage(format!(
            "too many populations: {given}, where the limit is {MAX_POPULATIONS}"
        )));
    }
    let read_other = |(index, source): (usize, &Source)| {
        let arguments = source.arguments(job.arguments);
        let data = arguments.read().with_context(|| format!("population {}", index + 1))?;
        member(index + 1, &arguments, &data)
    };
    let others: Vec<_> = others.par_iter().enumerate().map(read_other).collect();
    let first = member(0, job.arguments, job.data);
    let mut members = std::iter::once(first).chain(others).collect::<Result<Vec<_>>>()?;

    let (mut ages, mut years) = (job.ages(job.lived(DEFAULT_AGES))?, job.years(DEFAULT_YEARS));
    for Member { name, data, .. } in &members[1..] {
        let held = data.extent();
        ages = job.arguments.ages.unwrap_or(ages.intersection(held.ages()));
        if job.arguments.years.is_none() {
            years = years.intersection(Span::new(held.years().first, data.default_last_year()));
        }
        ensure!(
            !ages.is_empty() && !years.is_empty(),
            "the populations lie on different grids: {name} has ages {} in {}",
            held.ages(),
            held.years()
        );
    }
    let is_group = members.len() > 1;
    for Member { name, data, .. } in &mut members {
        *data = match data.select(ages, years) {
            Err(error) if is_group => {
                return Err(error.context(format!("{name} lies on a different grid")));
            }
            selected => selected?,
        };
    }
    Ok(members)
}

fn member(index: usize, arguments: &DataArguments, data: &Dataset) -> Result<Member> {
    let place = arguments.paths.first().map_or("sample".into(), |path| {
        path.file_name().unwrap_or(path.as_os_str()).to_string_lossy()
    });
    let sex = data.record().sex.and_then(|sex| sex.to_possible_value());
    let label = sex.map_or(place.to_string(), |sex| format!("{place} {}", sex.get_name()));
    let data = data.with_counts(arguments.births)?;
    Ok(Member { name: format!("population {index} ({label})"), label, data })
}

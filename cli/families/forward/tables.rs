//! Reading the user's generational tables as hazards.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, value_parser};
use makeham::life::{Extent, Grid, Span, rate_from_probability};

use crate::failure::usage;
use crate::input::{FileOptions, Sex, TableRates, parse_span, read_life_table};
use crate::output::Output;

#[derive(Args, Debug)]
#[command(about = None, long_about = None)]
pub(super) struct TableFlags {
    /// The ages to use [default: those of 30-95 that the first table has]
    #[arg(long, value_name = "FROM-TO", value_parser = parse_span)]
    ages: Option<Span>,

    /// The first year that the first table forecasts [default: the first that it has]
    #[arg(long, value_name = "YEAR", value_parser = value_parser!(i32).range(1..=9999))]
    first_year: Option<i32>,

    /// The sex to read, from tables that have both
    #[arg(long, ignore_case = true)]
    sex: Option<Sex>,

    #[command(flatten)]
    files: FileOptions,
}

impl TableFlags {
    /// The ages and the years in which the tables were made, and their hazards one after another.
    pub(super) fn read(
        &self,
        paths: &[PathBuf],
        output: &mut Output,
    ) -> Result<(Extent, Vec<f64>)> {
        let first = self.read_one(&paths[0], output)?;
        let ages = self.ages.unwrap_or(super::DEFAULT_AGES.intersection(first.extent().ages()));
        let first_year = self.first_year.unwrap_or(first.extent().years().first);
        let extent =
            Extent::new(ages, Span::new(first_year - 1, first_year - 2 + paths.len() as i32))?;
        // One table is kept whole. A series needs only the years that its youngest lives can see.
        let own_years = Span::new(first_year, first.extent().years().last).len();
        let rows = if paths.len() == 1 { own_years.max(1) } else { ages.len() };

        let (mut hazards, mut is_short) = (Vec::new(), false);
        for (start, path) in (first_year..).zip(paths) {
            let table = if start == first_year {
                first.clone()
            } else {
                self.read_one(path, &mut Output::default())?
            };
            let (held, name) = (table.extent(), path.display());
            ensure!(held.ages().covers(ages), "{name} has ages {}, not all of {ages}", held.ages());
            ensure!(
                held.years().contains(start),
                "{name} has the years {}, but must forecast {start}",
                held.years()
            );
            let is_missing = |cell: (i32, i32)| table.get(cell.0, cell.1).is_none_or(f64::is_nan);
            is_short |= ages.iter().any(|age| is_missing((age, start + age - ages.first)));
            let cells = Extent::new(ages, Span::new(start, start + rows as i32 - 1))?.cells();
            hazards.extend(
                cells.map(|(age, year)| {
                    table.get(age, year).map_or(f64::NAN, rate_from_probability)
                }),
            );
        }
        if is_short {
            output.warn(
                "a table ends before its youngest lives do: each age keeps its last yearly change, \
                 or its level if there is one year only",
            );
        }
        if paths.len() > 1 {
            output.convention(format!(
                "The {} tables start with the years {first_year} on, in the order given.",
                paths.len()
            ));
        }
        Ok((extent, hazards))
    }

    fn read_one(&self, path: &Path, output: &mut Output) -> Result<Grid<Vec<f64>>> {
        let file = read_life_table(path, self.sex, &self.files)?;
        file.notes.iter().for_each(|note| output.convention(note));
        match file.rates {
            TableRates::ByYear(tables) => tables.grid(),
            TableRates::ByAge(table) => {
                let unknown = || {
                    usage(format!(
                        "{} does not say which year it describes: give --first-year",
                        path.display()
                    ))
                };
                let year = self.first_year.or(table.year).ok_or_else(unknown)?;
                let ages = Span::new(
                    table.first_age,
                    table.first_age + table.probabilities.len() as i32 - 1,
                );
                let extent = Extent::new(ages, Span::new(year, year));
                extent
                    .and_then(|extent| Grid::new(extent, table.probabilities))
                    .with_context(|| path.display().to_string())
            }
        }
    }
}

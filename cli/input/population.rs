//! Reads DATA: a folder of HMD files, one file, or a file of deaths and a file of exposures.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use makeham::life::{Extent, rate_from_probability};

use super::Quantity::{
    self, AverageForce, Deaths, Exposure, InitialExposure, Mortality, Population, Probability,
    Rate, Survival, Survivors,
};
use super::file::Source;
use super::tabulation::{Axis, Series, Tabulation};
use super::{DataRecord, Dataset, FileOptions, HMD_CREDIT, Sex, sample};

const EXPOSURES: [Quantity; 2] = [Exposure, InitialExposure];
/// What gives death rates by itself, best first.
const RATES: [Quantity; 6] = [Rate, Probability, Survival, Survivors, Mortality, AverageForce];

pub(super) fn read_sample(sex: Option<Sex>) -> Result<Dataset> {
    let tables = Tabulation::all(&[sample::source()], sex, &FileOptions::default())?;
    let record = DataRecord { sample: true, credit: Some(HMD_CREDIT.into()), ..Default::default() };
    assemble(tables, sex, record, &format!("the sample ({})", sample::DESCRIPTION))
}

pub(super) fn read(paths: &[PathBuf], sex: Option<Sex>, options: &FileOptions) -> Result<Dataset> {
    let files = match paths {
        [folder] if folder.is_dir() => files_in(folder, sex)?,
        [_] | [_, _] => paths.to_vec(),
        _ => bail!("DATA is one folder, one file, or a file of deaths and a file of exposures"),
    };
    let mut tables = Vec::new();
    for file in &files {
        tables.extend(Tabulation::all(&Source::tables(file, options)?, sex, options)?);
    }
    let record = DataRecord {
        files: files.iter().map(|file| file.display().to_string()).collect(),
        credit: tables.iter().any(Tabulation::is_from_hmd).then(|| HMD_CREDIT.into()),
        ..DataRecord::default()
    };
    let names: Vec<_> = tables.iter().map(Tabulation::name).collect();
    let mut releases: Vec<_> = tables.iter().filter_map(Tabulation::release).collect();
    releases.dedup();
    let origin = match releases.as_slice() {
        [] => names.join(" and "),
        [release] => format!("{} (release of {release})", names.join(" and ")),
        _ => format!("{} (different releases: {})", names.join(" and "), releases.join(" and ")),
    };
    assemble(tables, sex, record, &origin)
}

/// The best of HMD's files in a folder. A name may have a prefix, as in `USA.Mx_1x1.txt`.
pub(super) fn files_in(folder: &Path, sex: Option<Sex>) -> Result<Vec<PathBuf>> {
    let name = folder.display();
    let entries = folder.read_dir().with_context(|| format!("cannot read {name}"))?;
    let mut files: Vec<_> = entries.flatten().map(|e| e.path()).filter(|p| p.is_file()).collect();
    files.sort();
    let named = |stem: &str| -> Vec<&PathBuf> {
        let has_stem = |file: &&PathBuf| {
            let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            !name.starts_with(['.', '~']) && name.split('.').any(|part| part == stem)
        };
        files.iter().filter(has_stem).collect()
    };
    let [period_table, cohort_table] = match sex {
        Some(Sex::Female) => ["fltper_1x1", "fltcoh_1x1"],
        Some(Sex::Male) => ["mltper_1x1", "mltcoh_1x1"],
        Some(Sex::Total) | None => ["bltper_1x1", "bltcoh_1x1"],
    };
    let choices: [&[&str]; 6] = [
        &["deaths_1x1", "exposures_1x1"],
        &["deaths", "exposures"],
        &["mx_1x1"],
        &[period_table],
        &["cmx_1x1"],
        &[cohort_table],
    ];
    let Some(stems) = choices.iter().find(|stems| stems.iter().all(|s| !named(s).is_empty()))
    else {
        bail!(
            "{name} has neither Deaths_1x1.txt with Exposures_1x1.txt, nor Mx_1x1.txt, \
             {period_table}.txt or cMx_1x1.txt; name the files to read, or another --sex"
        );
    };
    let pick = |stem: &&str| {
        let rivals = named(stem);
        let is_exact = |file: &&&PathBuf| {
            file.file_name().is_some_and(|name| name.eq_ignore_ascii_case(format!("{stem}.txt")))
        };
        match (rivals.iter().find(is_exact), rivals.as_slice()) {
            (Some(file), _) | (None, [file]) => Ok((*file).clone()),
            _ => bail!("{name} has several files named like {stem}; name the files to read"),
        }
    };
    stems.iter().map(pick).collect()
}

fn assemble(
    tables: Vec<Tabulation>,
    sex: Option<Sex>,
    mut record: DataRecord,
    origin: &str,
) -> Result<Dataset> {
    let mut notes = Vec::new();
    let (numerators, exposures) = read_series(tables, sex, &mut notes)?;
    let held = match (&exposures, numerators.quantity) {
        (None, Some(quantity)) => quantity.to_string(),
        _ => "deaths and exposures".into(),
    };
    for series in std::iter::once(&numerators).chain(&exposures) {
        ensure!(
            matches!(series.axis, Some(Axis::Year | Axis::Cohort)),
            "{} has no calendar years: a model is fitted to data by age and year",
            series.name
        );
        series.check_values()?;
        series.check_ages()?;
        series.check_axis()?;
    }
    let (numerators, exposures) = match exposures {
        Some(exposures) => {
            let (deaths, exposures) = into_counts(numerators, exposures, &mut notes)?;
            (deaths, Some(exposures))
        }
        None => (into_rates(numerators, &mut notes)?.into_calendar_years(), None),
    };
    let extent = common_extent(&numerators, exposures.as_ref(), &mut notes)?;
    record.sex = numerators.sex;
    let sex = record.sex.map_or(String::new(), |sex| format!("{sex}, "));
    let (ages, years) = (extent.ages(), extent.years());
    notes.insert(0, format!("Read {held} ({sex}ages {ages}, {years}) from {origin}."));
    let exposures = exposures.map(|series| series.grid(extent)).transpose()?;
    Dataset::new(numerators.grid(extent)?, exposures, numerators.open_age, record, notes)
}

/// Deaths or rates of some kind, with the exposures if there are any.
pub(super) fn read_series(
    tables: Vec<Tabulation>,
    sex: Option<Sex>,
    notes: &mut Vec<String>,
) -> Result<(Series, Option<Series>)> {
    let numerator_of = |table: &Tabulation| table.first_of(&[Deaths, Rate]);
    let tables = match <[Tabulation; 2]>::try_from(tables) {
        Ok(pair) if pair.iter().all(Tabulation::is_unnamed) => {
            return read_unnamed_pair(pair, sex, notes);
        }
        Ok(mut pair) => {
            if numerator_of(&pair[0]).is_none() {
                pair.swap(0, 1);
            }
            let [first, second] = pair;
            if let (Some(numerator), None, Some(exposure)) =
                (numerator_of(&first), numerator_of(&second), second.first_of(&EXPOSURES))
            {
                let [numerators] = first.read([Some(numerator)], sex, notes)?;
                let [exposures] = second.read([Some(exposure)], sex, notes)?;
                return Ok((numerators, Some(exposures)));
            }
            bail!(
                "{} and {} are not a table of deaths and a table of exposures, by their headers, \
                 titles or names; name them so, or read one alone (--sheet chooses a worksheet)",
                first.name(),
                second.name()
            );
        }
        Err(tables) => tables,
    };
    let table = Tabulation::only(tables)?;
    let name = table.name().to_owned();
    if let (Some(numerator), Some(exposure)) =
        (numerator_of(&table), table.first_of(&[Exposure, InitialExposure, Population]))
        && (numerator, exposure) != (Rate, Population)
    {
        let [numerators, exposures] = table.read([Some(numerator), Some(exposure)], sex, notes)?;
        return Ok((numerators, Some(exposures)));
    }
    let quantity = table.first_of(&RATES);
    if let (None, Some(held)) = (
        quantity,
        table.first_of(&[
            Deaths,
            Exposure,
            InitialExposure,
            Population,
            Quantity::Improvement,
            Quantity::Expectancy,
        ]),
    ) {
        bail!("{name} holds {held} alone; give deaths with exposures, or death rates");
    }
    let [mut rates] = table.read([quantity], sex, notes)?;
    if matches!(quantity, None | Some(Mortality)) {
        rates.quantity = Some(Rate);
        notes.push(format!(
            "{name} does not say exactly what it holds; it was read as central death rates \
             (--holds)."
        ));
    }
    Ok((rates, None))
}

/// Deaths and exposures with no title to say which is which: there are far fewer deaths.
fn read_unnamed_pair(
    [one, other]: [Tabulation; 2],
    sex: Option<Sex>,
    notes: &mut Vec<String>,
) -> Result<(Series, Option<Series>)> {
    let ([mut deaths], [mut exposures]) =
        (one.read([None], sex, notes)?, other.read([None], sex, notes)?);
    let total = |series: &Series| {
        series.cells.values().map(|cell| cell.value).filter(|v| !v.is_nan()).sum::<f64>()
    };
    if total(&deaths) > total(&exposures) {
        std::mem::swap(&mut deaths, &mut exposures);
    }
    let (smaller, larger) = (&deaths.name, &exposures.name);
    ensure!(
        total(&deaths) < total(&exposures) / 2.0
            && deaths.cells.values().any(|cell| cell.value > 7.0),
        "{smaller} and {larger} do not look like deaths and exposures; if they are, say so in their titles or names"
    );
    notes.push(format!(
        "{smaller} has the smaller numbers, so it was read as deaths and {larger} as exposures."
    ));
    (deaths.quantity, exposures.quantity) = (Some(Deaths), Some(Exposure));
    Ok((deaths, Some(exposures)))
}

/// Deaths and central exposures by calendar year.
pub(super) fn into_counts(
    deaths: Series,
    exposures: Series,
    notes: &mut Vec<String>,
) -> Result<(Series, Series)> {
    let (mut deaths, mut exposures) =
        (deaths.into_calendar_years(), exposures.into_calendar_years());
    if let (Some(one), Some(other)) = (deaths.sex, exposures.sex) {
        ensure!(
            one == other,
            "{} is for {one} lives and {} for {other}",
            deaths.name,
            exposures.name
        );
    }
    if deaths.quantity == Some(Rate) {
        ensure!(
            exposures.quantity == Some(Exposure),
            "{}: death rates go with central exposures",
            exposures.name
        );
        deaths.convert(Deaths, |rates, year, age| {
            rates.value(year, age) * exposures.value(year, age)
        });
        notes.push("Deaths are death rates times exposures.".into());
    }
    match exposures.quantity {
        Some(InitialExposure) => {
            exposures.convert(Exposure, |initial, year, age| {
                initial.value(year, age) - deaths.value(year, age) / 2.0
            });
            exposures
                .require(|central| central >= 0.0, "is left after taking off half the deaths")?;
            notes.push("Central exposures are initial exposures less half the deaths.".into());
        }
        Some(Population) => notes.push("The population was taken as the central exposure.".into()),
        _ => {}
    }
    Ok((deaths, exposures))
}

/// Central death rates, under a constant force within each year of age.
fn into_rates(mut series: Series, notes: &mut Vec<String>) -> Result<Series> {
    let first_age = series.extent()?.ages().first;
    match series.quantity {
        Some(Rate) => return Ok(series),
        Some(AverageForce) => {
            series.convert(Rate, |averages, second, age| {
                let total = |age| f64::from(age + 1 - first_age) * averages.value(second, age);
                total(age) - if age == first_age { 0.0 } else { total(age - 1) }
            });
            series.require(|rate| rate >= 0.0, "is the death rate that the averages imply")?;
            return Ok(series);
        }
        _ => series.convert_to_probabilities()?,
    }
    // Certain death, as at the end of a life table, has no finite rate.
    series.convert(Rate, |probabilities, second, age| match probabilities.value(second, age) {
        1.0 => f64::NAN,
        probability => rate_from_probability(probability),
    });
    notes.push("Death rates are -ln(1 - q); a cell with q = 1 counts as missing.".into());
    Ok(series)
}

fn common_extent(
    deaths: &Series,
    exposures: Option<&Series>,
    notes: &mut Vec<String>,
) -> Result<Extent> {
    let one = deaths.extent()?;
    let Some(exposures) = exposures else { return Ok(one) };
    let other = exposures.extent()?;
    let cover = |series: &Series, extent: Extent| {
        format!("{} covers ages {} in {}", series.name, extent.ages(), extent.years())
    };
    let covers = format!("{}, and {}", cover(deaths, one), cover(exposures, other));
    if one != other {
        notes.push(format!("{covers}; only what they share was read."));
    }
    Extent::new(one.ages().intersection(other.ages()), one.years().intersection(other.years()))
        .ok()
        .with_context(|| format!("{covers}: they share no cell"))
}

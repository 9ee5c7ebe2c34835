//! From JSON, which a person may have typed, to a checked packed model.

use anyhow::{Context, Result, anyhow, bail, ensure};
use makeham::life::{Extent, Observations, Span};
use makeham::models::packed::{Contents, Entry, FORMAT, Field, FieldKind, Schema};
use makeham::models::schemas;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::SavedModel;

#[derive(Deserialize)]
struct Version {
    format: i32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: i32,
    kind: String,
    ages: [i32; 2],
    years: [i32; 2],
    populations: Option<usize>,
    #[serde(default)]
    record: Value,
    parameters: Map<String, Value>,
    #[serde(default)]
    observations: Vec<Observed>,
}

/// A row for each year, with `null` for a missing cell.
type Rows = Vec<Vec<Option<f64>>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Observed {
    ages: [i32; 2],
    years: [i32; 2],
    deaths: Option<Rows>,
    exposures: Option<Rows>,
    rates: Option<Rows>,
}

impl SavedModel {
    /// Reads and checks the text of a model's file.
    pub fn from_json(text: &str) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let Version { format } = serde_json::from_str(text).context("not a saved model")?;
        ensure!(
            format == FORMAT,
            "the model has format {format}; this release reads format {FORMAT}"
        );
        let file: File = serde_json::from_str(text).context("not a saved model")?;
        let schema = schemas().find(|schema| schema.name == file.kind).ok_or_else(|| {
            anyhow!(
                "there is no kind {:?}; the kinds are {}",
                file.kind,
                list(schemas().map(|kind| kind.name))
            )
        })?;

        let fields = file.parameters.iter().map(|(name, value)| read_field(schema, name, value));
        let fields = fields.collect::<Result<Vec<_>>>()?;
        let entries: Vec<_> = fields
            .iter()
            .map(|(name, columns, values)| (*name, Entry::Table { columns: *columns, values }))
            .collect();
        let grids = file.observations.iter().map(Observed::grids).collect::<Result<Vec<_>>>()?;
        let observations = grids.iter().map(|(extent, first, exposures)| match exposures {
            Some(exposures) => Observations::from_counts(*extent, first, exposures),
            None => Observations::from_rates(*extent, first),
        });
        let observations = observations.collect::<Result<Vec<_>, _>>()?;

        let contents = Contents::new(schema, extent(file.ages, file.years)?, &entries)
            .with_populations(file.populations.unwrap_or(1))
            .with_observations(&observations);
        let mut packed = vec![0.0; contents.packed_len()];
        contents.pack(&mut packed)?;
        let saved = Self { packed, record: file.record };
        saved.model()?;
        Ok(saved)
    }
}

/// A parameter's name, the length of its rows, and its numbers.
fn read_field(
    schema: &Schema,
    name: &str,
    value: &Value,
) -> Result<(&'static str, usize, Vec<f64>)> {
    let Some(Field { name, kind, .. }) = schema.fields.iter().find(|field| field.name == name)
    else {
        let names = list(schema.fields.iter().map(|field| field.name));
        bail!("a {} model has no parameter {name:?}; it has {names}", schema.name);
    };
    let rows = match (kind, value) {
        (_, Value::Null) => Vec::new(),
        (FieldKind::Choice(words), _) => {
            let position = words.iter().position(|word| value == word);
            let position = position
                .ok_or_else(|| anyhow!("{name} must be one of {}", list(words.iter().copied())))?;
            vec![vec![position as f64]]
        }
        _ => f64::deserialize(value)
            .map(|number| vec![vec![number]])
            .or_else(|_| Vec::deserialize(value).map(|row| vec![row]))
            .or_else(|_| Vec::deserialize(value))
            .map_err(|_| {
                anyhow!("{name} must be a number, a list of numbers or a list of such lists")
            })?,
    };
    let columns = rows.first().map_or(0, Vec::len);
    if let Some(row) = rows.iter().position(|row| row.len() != columns) {
        bail!("row {} of {name} is not as long as the first", row + 1);
    }
    Ok((name, columns, rows.concat()))
}

impl Observed {
    /// The extent, the deaths or rates, and the exposures.
    fn grids(&self) -> Result<(Extent, Vec<f64>, Option<Vec<f64>>)> {
        let extent = extent(self.ages, self.years)?;
        let cells = |name: &str, rows: &Rows| {
            if let Some(row) = rows.iter().position(|row| row.len() != extent.ages().len()) {
                bail!("row {} of the observed {name} does not have one cell for each age", row + 1);
            }
            Ok(rows.iter().flatten().map(|cell| cell.unwrap_or(f64::NAN)).collect())
        };
        match (&self.deaths, &self.exposures, &self.rates) {
            (Some(deaths), Some(exposures), None) => {
                Ok((extent, cells("deaths", deaths)?, Some(cells("exposures", exposures)?)))
            }
            (None, None, Some(rates)) => Ok((extent, cells("rates", rates)?, None)),
            _ => bail!("observations hold either deaths and exposures, or rates"),
        }
    }
}

fn extent(ages: [i32; 2], years: [i32; 2]) -> Result<Extent> {
    Ok(Extent::new(Span::new(ages[0], ages[1]), Span::new(years[0], years[1]))?)
}

fn list<'a>(words: impl Iterator<Item = &'a str>) -> String {
    words.collect::<Vec<_>>().join(", ")
}

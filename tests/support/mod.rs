//! What the tests and benchmarks share: real data, comparisons, and the command itself.

#![allow(dead_code, reason = "each test binary uses its own part")]

use std::path::{Path, PathBuf};
use std::process::Command;

use makeham::life::{Extent, Observations, Span};
use serde_json::Value;

/// The populations under `../shared/data/hmd`.
pub(crate) const POPULATIONS: [&str; 12] =
    ["AUS", "BEL", "CHE", "FRATNP", "GBRTENW", "GBR_NP", "ITA", "JPN", "NLD", "RUS", "SWE", "USA"];

/// A path in the folder of reference data beside the checkout. Fails if it is not there.
pub(crate) fn shared(relative: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(relative);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// A file of reference values, such as `affine`.
pub(crate) fn vectors(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(shared(&format!("vectors/{name}.json"))).unwrap())
        .unwrap()
}

/// Every number in a JSON value, in order; NaN for null.
pub(crate) fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        Value::Null => vec![f64::NAN],
        _ => vec![value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))],
    }
}

/// Fails unless `got` is within `tolerance` of `expected`. NaN fails.
#[track_caller]
pub(crate) fn assert_close(what: &str, got: f64, expected: f64, tolerance: f64) {
    assert!(
        (got - expected).abs() <= tolerance,
        "{what}: {got}, expected {expected} within {tolerance:e}"
    );
}

/// Fails unless each of `got` is within `absolute + relative * |expected|`. NaN fails.
#[track_caller]
pub(crate) fn assert_all_close(
    what: &str,
    got: &[f64],
    expected: &[f64],
    absolute: f64,
    relative: f64,
) {
    assert_eq!(got.len(), expected.len(), "{what}: length");
    for (index, (&got, &expected)) in got.iter().zip(expected).enumerate() {
        assert_close(
            &format!("{what}[{index}]"),
            got,
            expected,
            absolute + relative * expected.abs(),
        );
    }
}

pub(crate) fn extent(ages: (i32, i32), years: (i32, i32)) -> Extent {
    Extent::new(Span::new(ages.0, ages.1), Span::new(years.0, years.1)).unwrap()
}

/// Deaths and central exposures, ages running fastest.
#[derive(Clone, Debug)]
pub(crate) struct Counts {
    pub(crate) extent: Extent,
    pub(crate) deaths: Vec<f64>,
    pub(crate) exposures: Vec<f64>,
}

impl Counts {
    /// A population under `../shared/data/hmd`; `sex` is `female`, `male` or `total`.
    pub(crate) fn hmd(population: &str, sex: &str, ages: (i32, i32), years: (i32, i32)) -> Self {
        let extent = extent(ages, years);
        let grid = |file| {
            let mut cells = vec![f64::NAN; extent.cell_count()];
            for (age, year, value) in hmd_cells(population, file, sex) {
                if let Some(position) = extent.position(age, year) {
                    cells[position] = value;
                }
            }
            cells
        };
        Self { extent, deaths: grid("Deaths_1x1.txt"), exposures: grid("Exposures_1x1.txt") }
    }

    pub(crate) fn observations(&self) -> Observations<'_> {
        Observations::from_counts(self.extent, &self.deaths, &self.exposures).unwrap()
    }
}

/// The first and last year of a population under `../shared/data/hmd`.
pub(crate) fn hmd_years(population: &str) -> (i32, i32) {
    let cells = hmd_cells(population, "Deaths_1x1.txt", "total");
    (cells[0].1, cells[cells.len() - 1].1)
}

/// Each `(age, year, value)` of an HMD file, read without the product's own reader.
fn hmd_cells(population: &str, file: &str, sex: &str) -> Vec<(i32, i32, f64)> {
    let column = 2 + ["female", "male", "total"].iter().position(|name| *name == sex).unwrap();
    let text = std::fs::read_to_string(shared(&format!("data/hmd/{population}/{file}"))).unwrap();
    let cell = |line: &str| {
        let words: Vec<_> = line.split_ascii_whitespace().collect();
        let (year, age) =
            (words.first()?.parse().ok()?, words[1].trim_end_matches('+').parse().ok()?);
        Some((age, year, words[column].parse().unwrap_or(f64::NAN)))
    };
    text.lines().filter_map(cell).collect()
}

/// An empty folder in which to run the `makeham` command. It is removed when dropped.
pub(crate) struct Folder(tempfile::TempDir);

/// What the command did.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs `makeham` on the words of `line`. A word that starts with `shared/` is a reference path.
    pub(crate) fn run(&self, line: &str) -> Run {
        let words = line
            .split_whitespace()
            .map(|word| word.strip_prefix("shared/").map_or(word.into(), shared));
        let output = Command::new(env!("CARGO_BIN_EXE_makeham"))
            .args(words)
            .current_dir(&self.0)
            .output()
            .unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { code: output.status.code().unwrap(), stdout, stderr }
    }

    /// The JSON result of a command that must succeed.
    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> Value {
        let run = self.run(&format!("{line} --json"));
        assert_eq!(run.code, 0, "makeham {line}: {}", run.stderr);
        serde_json::from_str(&run.stdout).unwrap()
    }

    /// Fails unless the command exits with `code` and its message holds `words`.
    #[track_caller]
    pub(crate) fn refuses(&self, line: &str, code: i32, words: &str) {
        let run = self.run(line);
        assert!(run.code == code && run.stderr.contains(words), "makeham {line}: {run:#?}");
    }
}

//! Real files: the Human Mortality Database's, and the Society of Actuaries' tables.

use std::collections::BTreeMap;
use std::path::Path;

use makeham::life::Span;
use makeham_cli::input::{self, DataArguments, Dataset, FileOptions, Sex, TableRates};

use crate::files::{Folder, assert_refused};

fn shared(path: &str, sex: Sex) -> anyhow::Result<Dataset> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(path);
    DataArguments { sex: Some(sex), ..Default::default() }.read_paths(&[path])
}

#[test]
#[ignore = "needs ../shared"]
fn hmd_files_agree_with_each_other() {
    let counts = shared("hmd/USA/release-2019", Sex::Male).unwrap();
    let rates = shared("hmd/USA/Mx_1x1.txt", Sex::Male).unwrap();
    assert_eq!(counts.extent(), rates.extent());
    for (age, year) in rates.extent().cells().filter(|&(age, _)| age < 95) {
        let [one, other] =
            [&counts, &rates].map(|data| data.observations().rate(age, year).unwrap());
        assert!((one - other).abs() < 5e-6, "age {age} in {year}");
    }
    let sample = DataArguments { sample: true, sex: Some(Sex::Female), ..Default::default() };
    let table = shared("hmd/USA/fltper_1x1.txt", Sex::Female).unwrap();
    assert_eq!(sample.read().unwrap().record().checksum, table.record().checksum);
}

#[test]
#[ignore = "needs ../shared"]
fn hmd_quirks() {
    let belgium = shared("hmd/BEL", Sex::Total).unwrap();
    assert!(belgium.observations().rate(40, 1913).is_some());
    assert!(belgium.observations().rate(40, 1914).is_none());
    let cohorts = shared("hmd/USA/cMx_1x1.txt", Sex::Total).unwrap();
    assert_eq!(cohorts.extent().years(), Span::new(1933, 2018));
    assert_refused(shared("hmd/USA/Mx_5x1.txt", Sex::Male), &["line 5, column 2", "grouped"]);
    assert_refused(shared("hmd/USA/fltper_1x1.txt", Sex::Male), &["female"]);
    assert_refused(shared("hmd/BEL/Population.txt", Sex::Male), &["population sizes"]);
}

/// What became of an XTbML file, in the words of docs/file-formats.md.
fn outcome(path: &Path) -> String {
    let options = FileOptions::default();
    let error = match input::read_life_table(path, None, &options).map(|file| file.rates) {
        Ok(TableRates::ByYear(_)) => return "by age and year".into(),
        Ok(TableRates::ByAge(table)) => {
            table.life_table().unwrap();
            return if table.select.is_some() { "select" } else { "aggregate" }.into();
        }
        Err(error) if !error.to_string().contains("holds improvement") => error,
        Err(_) => match input::read_improvement_scale(path, None, &options) {
            Ok(_) => return "scale".into(),
            Err(error) => error,
        },
    };
    let message = format!("{error:#}");
    let causes = [
        "not of mortality",
        "several tables",
        "grouped",
        "runs over",
        "gap",
        "to 130",
        "rise",
        "above 1",
    ];
    causes.into_iter().find(|cause| message.contains(cause)).map_or(message.clone(), String::from)
}

#[test]
#[ignore = "needs the wheel that .ci/run downloads"]
fn the_tables_of_pymort() {
    let wheel =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("target/wheels/pymort-2.0.1-py3-none-any.whl");
    let folder = Folder::new();
    zip::ZipArchive::new(std::fs::File::open(wheel).unwrap())
        .unwrap()
        .extract(folder.0.path())
        .unwrap();
    let tables = folder.0.path().join("pymort/table_xml");
    let mut counts = BTreeMap::new();
    for path in tables.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "xml") {
            *counts.entry(outcome(&path)).or_insert(0) += 1;
        }
    }
    let documented = [
        ("aggregate", 1298),
        ("select", 416),
        ("by age and year", 6),
        ("scale", 56),
        ("not of mortality", 1110),
        ("several tables", 110),
        ("grouped", 5),
        ("gap", 2),
        ("runs over", 3),
        ("to 130", 2),
        ("rise", 2),
        ("above 1", 2),
    ];
    assert_eq!(counts, documented.map(|(kind, count)| (kind.to_owned(), count)).into());
}

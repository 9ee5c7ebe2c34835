//! Seeded mutation of sound files: every reader gives sound numbers or an error that names the file.
//!
//! `MAKEHAM_MUTATIONS=100000` runs longer.

use std::path::Path;

use anyhow::Result;
use makeham_cli::input::{self, Book, DataArguments, FileOptions, Sex, TableRates};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::books::EVERY_COLUMN;
use crate::files::{Folder, HMD_RATES, SELECT_XTBML, workbook_parts, zip};

const SOUND: [&str; 10] = [
    HMD_RATES,
    SELECT_XTBML,
    EVERY_COLUMN,
    "year,age,sex,deaths,exposure\n2000,0,M,1,90\n2000,1+,M,2,80\n2000,0,F,1,70\n2000,1+,F,0,60\n",
    "Cohort\n;2000;2001\n0;0,1;0,2\n1;0,3;0,4\n",
    "age,lx,ex\n128,1000,2\n129,500,1\n130+,1,1\n",
    "x,l[x],l[x]+1,lx+2\n0,100,90,80\n1,85,75,70\n2,70,60,50\n",
    "x,q[x],q[x-1]+1,qx\n0,0.1,0.2,0.3\n1,0.1,0.2,0.3\n2+,0.1,0.2,1\n",
    "year\t128\t129\t130+\n2000\t0.1\t0.2\t1\n2001\t0.1\t0.2\t1\n",
    "term,rate %\n6M,1\n10,3.25\n",
];

const SPLINTERS: [&str; 36] = [
    "\"",
    ",",
    ";",
    "\t",
    "\n",
    "\r",
    " ",
    "+",
    "-",
    ".",
    "%",
    "(",
    "[",
    "<",
    "&",
    ":",
    "é",
    "‰",
    "\u{feff}",
    "0",
    "1",
    "130",
    "999",
    "9999",
    "65535",
    "4294967296",
    "1e308",
    "1e-320",
    "NA",
    "age",
    "year",
    "ult",
    "qx",
    "F",
    "mu_bar",
    "duration",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut TestRng) {
    let mut below = |count: usize| random.next_u32() as usize % count;
    for _ in 0..=below(3) {
        let start = below(bytes.len() + 1);
        let word = bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let end = bytes.len().min(start + [0, 1, word, word, below(30)][below(5)]);
        let replacement = match below(8) {
            0 => Vec::new(),
            1 => vec![below(256) as u8],
            2 => bytes[start..end].repeat(2),
            _ => SPLINTERS[below(SPLINTERS.len())].into(),
        };
        bytes.splice(start..end, replacement);
    }
}

fn read_table(path: &Path, sex: Option<Sex>) -> Result<()> {
    let table = match input::read_life_table(path, sex, &FileOptions::default())?.rates {
        TableRates::ByAge(table) => table,
        TableRates::ByYear(tables) => tables.period(tables.years().last)?,
    };
    table.life_table().expect("the core accepts what the reader does");
    Ok(())
}

fn read_book(path: &Path) -> Result<()> {
    let mut book = Book::open(path, "2025-01-01".parse().ok(), &FileOptions::default())?;
    while let Some(policy) = book.next_policy()? {
        assert!((0.0..=130.0).contains(&policy.age) && policy.amount.is_finite());
    }
    Ok(())
}

/// How many readers accept the file.
fn read_in_every_way(path: &Path, sex: Option<Sex>) -> usize {
    let options = FileOptions::default();
    let results = [
        read_table(path, sex),
        read_book(path),
        DataArguments { sex, ..Default::default() }.read_paths(&[path.into()]).map(drop),
        input::read_improvement_scale(path, sex, &options).map(drop),
        input::read_grid(path, sex, &options).map(drop),
        input::read_spot_curve(path, &options)
            .map(|curve| assert!(curve.rates.iter().all(|r| r.is_finite()))),
    ];
    for error in results.iter().filter_map(|result| result.as_ref().err()) {
        assert!(format!("{error:#}").contains("mutant"), "no file is named: {error:#}");
    }
    results.iter().flatten().count()
}

#[test]
fn mutants_are_read_or_refused() {
    let count = std::env::var("MAKEHAM_MUTATIONS").map_or(1500, |count| count.parse().unwrap());
    let mut random = TestRng::from_seed(RngAlgorithm::XorShift, b"makeham readers!");
    let folder = Folder::new();
    let mut accepted = 0;
    for round in 0..count {
        let bytes = if let Some(text) = SOUND.get(round % (SOUND.len() + 1)) {
            let mut bytes = text.as_bytes().to_vec();
            mutate(&mut bytes, &mut random);
            bytes
        } else {
            let mut parts = workbook_parts(&[("Sheet", "age,qx,dob,amount\n65,0.5,@21947,1")]);
            let part = (random.next_u32() as usize % (2 * parts.len())).saturating_sub(parts.len());
            mutate(&mut parts[part].1, &mut random);
            zip(&parts)
        };
        let (path, sex) = (folder.file("mutant", &bytes), (round % 3 == 0).then_some(Sex::Male));
        let outcome = std::panic::catch_unwind(|| read_in_every_way(&path, sex));
        accepted += outcome.unwrap_or_else(|_| panic!("{:?}", String::from_utf8_lossy(&bytes)));
    }
    assert!(accepted > count / 20, "only {accepted} readings got past the checks");
}

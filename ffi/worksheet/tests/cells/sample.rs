//! The command's sample as cells, and a short way to write a formula.

use std::io::Read;
use std::ops::RangeInclusive;

use makeham_worksheet::Range;

/// The result of a formula: `formula!("ANNUITY", model, 65.0, 0.03)`.
macro_rules! formula {
    ($name:expr $(, $argument:expr)*) => {
        makeham_worksheet::Function::named($name)
            .unwrap()
            .evaluate(&[$(makeham_worksheet::Range::from($argument.clone())),*])
    };
}
pub(crate) use formula;

/// US death rates, with a row for each age and a column for each year.
pub(crate) fn rates(sex: &str, ages: RangeInclusive<usize>, years: RangeInclusive<usize>) -> Range {
    const FIRST_YEAR: usize = 1933;
    let mut text = String::new();
    let compressed = include_bytes!("../../../../cli/input/sample/usa.csv.gz");
    flate2::read::GzDecoder::new(&compressed[..]).read_to_string(&mut text).unwrap();
    let rows =
        text.lines().filter(|line| line.starts_with(sex)).skip(*ages.start()).take(ages.count());
    let (skipped, columns) = (2 + years.start() - FIRST_YEAR, years.count());
    let cells = rows.flat_map(|row| row.split(',').skip(skipped).take(columns));
    Range::new(columns, cells.map(|rate| rate.parse::<f64>().unwrap()))
}

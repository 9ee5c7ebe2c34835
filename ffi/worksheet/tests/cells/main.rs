//! The worksheet functions on their own. `tests/spreadsheets` compares them with the command.

mod faults;
mod layouts;
mod names;
mod sample;

use std::sync::LazyLock;

use makeham_worksheet::{Cell, Range};
use sample::{formula, rates};

/// The law of the Standard Ultimate Life Table (Dickson, Hardy and Waters).
const LAW: &str = "makeham:0.00022,2.7e-6,1.124";

static RATES: LazyLock<Range> = LazyLock::new(|| rates("male", 60..=89, 1990..=2019));
static MODEL: LazyLock<Range> =
    LazyLock::new(|| formula!("FIT", "cbd", RATES, Cell::Blank, 60.0, 1990.0, "births=1e6"));

/// A block from text: rows end in `;` and cells in `,`. What reads as a number is one.
fn block(text: &str) -> Range {
    let cell = |text: &str| match text.trim() {
        "" => Cell::Blank,
        text => text.parse().map_or(text.into(), Cell::Number),
    };
    Range::new(text.split(';').next().unwrap().split(',').count(), text.split([';', ',']).map(cell))
}

/// `range` with one cell changed.
fn edited(range: &Range, index: usize, cell: impl Into<Cell>) -> Range {
    let mut cells = range.cells().to_vec();
    cells[index] = cell.into();
    Range::new(range.columns(), cells)
}

#[track_caller]
fn numbers(range: &Range) -> Vec<f64> {
    let number = |cell: &Cell| match cell {
        Cell::Number(number) => *number,
        _ => panic!("{cell:?} is no number: {:?}", formula!("FAILURES")),
    };
    range.cells().iter().map(number).collect()
}

#[track_caller]
fn number(range: &Range) -> f64 {
    let [number] = numbers(range)[..] else { panic!("{range:?} is not one cell") };
    number
}

#[track_caller]
fn text(cell: &Cell) -> &str {
    let Cell::Text(text) = cell else { panic!("{cell:?} is not text") };
    text
}

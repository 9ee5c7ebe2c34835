//! What a worksheet holds.

/// An error value, by Excel's number for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellError(pub i32);

impl CellError {
    /// `#VALUE!`: an argument is wrong.
    pub const VALUE: Self = Self(15);
    /// `#NUM!`: the arguments are valid, but the calculation gave no result.
    pub const NUMBER: Self = Self(36);
    /// `#N/A`: a value is missing.
    pub const NOT_AVAILABLE: Self = Self(42);
}

/// The value of one cell.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// An empty cell, or an argument that is left out.
    Blank,
    /// A number.
    Number(f64),
    /// Text.
    Text(String),
    /// `TRUE` or `FALSE`.
    Logical(bool),
    /// An error value.
    Error(CellError),
}

impl Cell {
    /// Empty text counts, since that is how a formula leaves a cell blank.
    pub(crate) fn is_blank(&self) -> bool {
        match self {
            Self::Text(text) => text.trim().is_empty(),
            _ => *self == Self::Blank,
        }
    }
}

impl From<f64> for Cell {
    /// A worksheet has no NaN or infinity; they become `#N/A`.
    fn from(number: f64) -> Self {
        if number.is_finite() {
            Self::Number(number)
        } else {
            Self::Error(CellError::NOT_AVAILABLE)
        }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

/// A rectangle of at least one cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Range {
    columns: usize,
    cells: Vec<Cell>,
}

impl Range {
    /// Lays `cells` out row by row. Blanks complete the last row.
    pub fn new(columns: usize, cells: impl IntoIterator<Item = impl Into<Cell>>) -> Self {
        let (columns, mut cells) =
            (columns.max(1), Vec::from_iter(cells.into_iter().map(Into::into)));
        cells.resize(cells.len().max(1).next_multiple_of(columns), Cell::Blank);
        Self { columns, cells }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.cells.len() / self.columns
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The cells, row by row.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }
}

impl<T: Into<Cell>> From<T> for Range {
    fn from(cell: T) -> Self {
        Self::new(1, [cell])
    }
}

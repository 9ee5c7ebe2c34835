//! Rows and columns of text.

/// A table whose first column holds labels and whose others hold figures.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub(crate) caption: String,
    pub(crate) headings: Vec<String>,
    /// The last cell of a row shorter than the headings is a remark that spans the rest.
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    /// An empty `caption` is not shown.
    pub(crate) fn new(caption: &str, headings: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { caption: caption.to_owned(), headings: strings(headings), rows: Vec::new() }
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(strings(cells));
    }

    /// A row's cells in columns, and the remark that follows them, if any.
    pub(crate) fn split<'a>(&self, row: &'a [String]) -> (&'a [String], Option<&'a String>) {
        match row.split_last() {
            Some((remark, cells)) if row.len() < self.headings.len() => (cells, Some(remark)),
            _ => (row, None),
        }
    }

    /// Whether `column` holds words, which are set to the left, and not figures.
    pub(crate) fn holds_words(&self, column: usize) -> bool {
        let mut cells = self.rows.iter().filter_map(|row| self.split(row).0.get(column));
        column == 0 || cells.any(|cell| cell.len() > 3 && cell.starts_with(char::is_alphabetic))
    }
}

fn strings(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

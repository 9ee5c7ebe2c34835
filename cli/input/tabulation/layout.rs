//! What each column of a table by age holds, from its header.

use crate::input::table::SelectLayout;
use crate::input::vocabulary::{header_meaning, key, split_unit, words};
use crate::input::{Quantity, Sex};

/// What a table runs over besides age.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Year,
    Cohort,
    /// Years since selection, as the file counts them; or [`ULTIMATE`].
    Duration,
}

/// The duration of a select table's ultimate column.
pub(crate) const ULTIMATE: i32 = 999;

/// A column that says which cell a row's numbers belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Key {
    Age,
    Axis(Axis),
    Sex,
    OpenInterval,
}

const KEYS: [(Key, &str); 6] = [
    (
        Key::Age,
        "age ages x agex attainedage exactage agegroup ageinyears agelastbirthday issueage \
         entryage selectage ageatselection ageatentry rowcolumn âge alter edad età leeftijd",
    ),
    (
        Key::Axis(Axis::Year),
        "year years yr t calendaryear period time année annee jahr año anno jaar",
    ),
    (Key::Axis(Axis::Cohort), "cohort birthcohort birthyear yearofbirth yob born generation"),
    (Key::Axis(Axis::Duration), "duration dur policyyear"),
    (Key::Sex, "sex gender sexe geschlecht"),
    (Key::OpenInterval, "openinterval"),
];

/// A column of numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub(super) index: usize,
    pub(super) quantity: Option<Quantity>,
    pub(super) sex: Option<Sex>,
    /// The power of ten that the header says to divide by.
    pub(super) unit: i32,
    /// In a matrix, the age, year or duration that heads the column.
    pub(super) label: Option<Label>,
}

/// A whole age or year, as a cell or a header spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Label {
    Single(i32),
    /// `110+`
    Open(i32),
    /// `1-4`
    Group,
}

impl Label {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let whole = |digits: &str| {
            let (digits, decimals) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
            let number = digits.trim().parse::<u16>().ok().filter(|_| !digits.contains('+'))?;
            decimals.bytes().all(|digit| digit == b'0').then_some(i32::from(number))
        };
        // The youngest age of a scale stands for all younger ones.
        if let Some(number) = whole(text.trim_start_matches('≤').trim_start_matches("<=")) {
            return Some(Self::Single(number));
        }
        let mut open_ends = ["+", "and over", "and older", "or more", "plus"].into_iter();
        if let Some(first) = open_ends.find_map(|end| text.strip_suffix(end)) {
            return whole(first).map(Self::Open);
        }
        let (first, last) = text.split_once(['-', '–']).or_else(|| text.split_once(" to "))?;
        let (first, last) = (whole(first)?, whole(last)?);
        Some(if first == last { Self::Single(first) } else { Self::Group })
    }

    pub(super) fn number(self) -> Option<i32> {
        match self {
            Self::Single(number) | Self::Open(number) => Some(number),
            Self::Group => None,
        }
    }

    /// A matrix's header: a number, perhaps after a word (`X1961`, `Age 65`), or a select table's
    /// `q[x]`, `q[x]+1`, `q[x-1]+1`, `qx+2` or `Ultimate`.
    fn heading(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let key = key(&text);
        if matches!(key.as_str(), "ult" | "ultimate" | "qxult" | "qult" | "qxultimate") {
            return Some(Self::Single(ULTIMATE));
        }
        if text.starts_with(['q', 'l']) {
            let digits_after = |sign| text.rsplit_once(sign).map(|(_, digits)| self::key(digits));
            return match (text.contains('['), digits_after('+')) {
                (true, None) => Some(Self::Single(0)),
                (true, Some(digits)) => Self::parse(&digits),
                (false, Some(_)) => Some(Self::Single(ULTIMATE)),
                (false, None) => None,
            };
        }
        let mut prefixes = ["age", "year", "durations", "duration", "dur", "x", "y"].into_iter();
        let rest = prefixes.find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(&text);
        Self::parse(rest.trim_start_matches([' ', '_', '.']))
    }
}

/// The columns of a table by age.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    /// The column of ages; absent where ages head the columns.
    pub(super) age: Option<usize>,
    pub(super) axis: Option<Axis>,
    /// The column of years or durations; absent where they head the columns, or there are none.
    pub(super) second: Option<usize>,
    pub(super) sex: Option<usize>,
    /// The column in which HMD's R packages mark the open age group.
    pub(super) open_interval: Option<usize>,
    /// Further columns of ages, as where a block for each sex stands side by side.
    pub(super) more_ages: Vec<usize>,
    /// A key column that repeats an earlier one.
    pub(super) repeated: Option<usize>,
    pub(super) columns: Vec<Column>,
}

impl Layout {
    /// The layout, if the row is the header of a table by age.
    pub(super) fn of(header: &[String]) -> Option<Self> {
        let mut layout = Self::default();
        let has_letter_f = header.iter().any(|name| words(name).contains(&"f".into()));
        let has_year = header.iter().any(|name| key(name) == "year");
        for (index, name) in header.iter().enumerate() {
            let meaning = header_meaning(&KEYS, name);
            match meaning.filter(|_| key(name) != "t" || !(has_letter_f || has_year)) {
                Some(Key::Age) if layout.age.is_some_and(|age| key(name) == key(&header[age])) => {
                    layout.more_ages.push(index)
                }
                // R names its column of row numbers "X"; a select table may give the age reached as well.
                Some(Key::Age)
                    if layout.age.is_some()
                        && matches!(key(name).as_str(), "x" | "attainedage") => {}
                Some(Key::Age) if layout.age.is_some_and(|age| key(&header[age]) == "x") => {
                    layout.age = Some(index)
                }
                Some(Key::Age) => layout.set(index, |layout| &mut layout.age),
                Some(Key::Sex) => layout.set(index, |layout| &mut layout.sex),
                Some(Key::OpenInterval) => layout.open_interval = Some(index),
                // A year of birth beside the calendar year adds nothing.
                Some(Key::Axis(axis)) if layout.axis.is_none() || axis == Axis::Year => {
                    layout.second = layout.second.filter(|_| layout.axis == Some(axis));
                    layout.axis = Some(axis);
                    layout.set(index, |layout| &mut layout.second);
                }
                Some(Key::Axis(_)) => {}
                None if name.is_empty() => {}
                None => layout.columns.push(Column::headed(index, name, has_letter_f)),
            }
        }
        if (layout.age.is_none() || layout.second.is_none())
            && let Some(matrix) = layout.as_matrix(header)
        {
            return Some(matrix);
        }
        layout.columns.retain(|column| column.label.is_none());
        (layout.age.is_some() && !layout.columns.is_empty()).then_some(layout)
    }

    /// The column that holds the ages of `column`, unless ages head the columns.
    pub(super) fn ages_of(&self, column: &Column) -> Option<usize> {
        self.more_ages.iter().copied().rfind(|&ages| ages < column.index).or(self.age)
    }

    /// Which age the rows of a select table stand for, by the notation in its header.
    pub(super) fn select_layout(&self, header: &[String]) -> SelectLayout {
        let name = |column: &Column| header[column.index].replace(' ', "").to_lowercase();
        let ultimate =
            self.columns.iter().find(|c| c.label == Some(Label::Single(ULTIMATE))).map(name);
        let is_attained = self.age.is_some_and(|age| key(&header[age]) == "attainedage")
            || self
                .columns
                .iter()
                .map(name)
                .any(|name| name.contains("[x-") || name.ends_with('+'));
        match ultimate {
            _ if is_attained => SelectLayout::Attained,
            Some(name) if name.contains('+') || name.contains("ult") => SelectLayout::AtSelection,
            _ => SelectLayout::Mixed,
        }
    }

    fn set(&mut self, index: usize, slot: impl Fn(&mut Self) -> &mut Option<usize>) {
        if *slot(self).get_or_insert(index) != index {
            self.repeated = Some(index);
        }
    }

    /// The layout where ages, years or durations head the columns.
    fn as_matrix(&self, header: &[String]) -> Option<Self> {
        let mut matrix = self.clone();
        matrix.columns.retain(|column| column.label.is_some());
        let first = matrix.columns.first()?;
        let is_years = matches!(first.label, Some(Label::Single(1000..)));
        let has_key = self.age.is_some() || self.second.is_some();
        // "Year, 2020" and "Age, 65" are lines of a title.
        let is_lone = matrix.columns.len() < 2 && !header[first.index].contains('[');
        if is_years && self.second.is_some() || !is_years && is_lone {
            return None;
        }
        if !has_key {
            // With no name to go by, only a run of labels tells a header from a row of data.
            let labels: Vec<_> = matrix.columns.iter().filter_map(|c| c.label?.number()).collect();
            let is_run = labels.windows(2).any(|pair| pair[0].abs_diff(pair[1]) == 1);
            if !is_run || matrix.columns.len() + 2 < header.len() {
                return None;
            }
        }
        let corner = first.index.checked_sub(1);
        if self.second.is_some() || !(has_key || is_years) {
            matrix.second = Some(self.second.or(corner)?);
            matrix.axis = self.axis.or(Some(Axis::Year));
        } else {
            matrix.age = Some(self.age.or(corner)?);
            matrix.axis = Some(if is_years { Axis::Year } else { Axis::Duration });
        }
        if matrix.axis == Some(Axis::Duration) && matrix.age.is_some() {
            matrix.add_ultimate_column(self, header);
        }
        Some(matrix)
    }

    /// Beside select columns, a plain `qx` or a last `2+` holds the ultimate rates.
    fn add_ultimate_column(&mut self, long: &Self, header: &[String]) {
        let is_plain =
            |column: &&Column| matches!(key(&header[column.index]).as_str(), "qx" | "lx");
        let ultimate = Some(Label::Single(ULTIMATE));
        for column in &mut self.columns {
            if matches!(column.label, Some(Label::Open(_))) {
                column.label = ultimate;
            }
        }
        if self.columns.iter().all(|column| column.label != ultimate) {
            let plain = long.columns.iter().filter(is_plain).find(|c| c.label.is_none());
            self.columns.extend(plain.map(|column| Column { label: ultimate, ..column.clone() }));
        }
    }
}

impl Column {
    /// `M` is a sex where there is an `F`, and otherwise the central death rate.
    fn headed(index: usize, name: &str, has_letter_f: bool) -> Self {
        let (name, unit) = split_unit(name);
        let mut column =
            Self { index, unit, label: Label::heading(name.trim()), ..Self::default() };
        if column.label.is_some() {
            column.quantity =
                name.get(..1).and_then(Quantity::named).filter(|_| !name.starts_with('d'));
            return column;
        }
        let mut words = words(&name);
        let is_sex = |word: &String| Sex::named(word).is_some() && (word.len() > 1 || has_letter_f);
        column.sex = words.iter().rposition(is_sex).and_then(|at| Sex::named(&words.remove(at)));
        column.quantity = Quantity::named(&words.concat()).or_else(|| {
            let (before, within) = name.split_once('(')?;
            Quantity::named(&key(within)).or_else(|| Quantity::named(&key(before)))
        });
        if column.quantity.is_none() && !words.is_empty() {
            column.sex = column.sex.filter(|&sex| sex != Sex::Total || words == ["sexes"]);
        }
        column
    }
}

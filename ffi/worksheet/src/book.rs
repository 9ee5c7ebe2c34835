//! Policies: one age, or a block with a heading for each column.

use makeham_ffi::{MKH_POLICY_AGE, MKH_POLICY_AMOUNT, MKH_POLICY_PER_YEAR, MKH_POLICY_SECOND_AGE};
use makeham_ffi::{MKH_POLICY_SHARE, MKH_POLICY_TERM};

use crate::Cell;
use crate::arguments::Argument;
use crate::call::Call;
use crate::failure::{Result, refuse};
use crate::settings::{Pairs, encode, resolve};
use crate::vocabulary::{Key, hyphenated, keys, listed};

/// The `policies`, `columns` and `populations` of the C ABI.
#[derive(Default)]
pub(crate) struct Book {
    policies: Vec<f64>,
    columns: Vec<i32>,
    pub(crate) populations: Vec<i32>,
}

enum Column {
    Age,
    Term(&'static Key),
    Population,
    Ignored,
}

impl Book {
    /// A blank cell takes its value from `settings`, or else the default.
    pub(crate) fn read(argument: Argument<'_>, settings: &Pairs) -> Result<Self> {
        if argument.cells.len() == 1 {
            let policies = vec![argument.number()?];
            return Ok(Self { policies, columns: vec![MKH_POLICY_AGE], ..Self::default() });
        }
        let (argument, mut book) = (argument.trimmed(), Self::default());
        let columns = headings(argument)?;
        book.columns.extend(columns.iter().filter_map(|column| match column {
            Column::Age => Some(MKH_POLICY_AGE),
            Column::Term(key) => Some(key.code),
            _ => None,
        }));
        if !book.columns.contains(&MKH_POLICY_AGE) || argument.rows() < 2 {
            refuse!("policies needs a row of headings, one of them age, and a row for each policy");
        }
        for (index, column) in (columns.len()..argument.cells.len()).zip(columns.iter().cycle()) {
            match column {
                Column::Age => book.policies.push(argument.number_at(index)?),
                Column::Term(key) => book.policies.push(term(argument, index, key, settings)?),
                Column::Population => book.populations.push(argument.integer_at(index)?),
                Column::Ignored => {}
            }
        }
        Ok(book)
    }

    pub(crate) fn len(&self) -> usize {
        self.policies.len() / self.columns.len()
    }

    pub(crate) fn add_to<'a>(&'a self, call: Call<'a>) -> Call<'a> {
        call.array("policies", &self.policies).integers("columns", &self.columns)
    }
}

fn headings(argument: Argument<'_>) -> Result<Vec<Column>> {
    let (keys, mut columns, mut seen) = (keys(&["policy"]), Vec::new(), Vec::new());
    for index in 0..argument.columns {
        let unknown =
            || argument.fault(index, "a heading: id, age, population or a setting of a policy");
        let heading = hyphenated(argument.text_at(index).map_err(|_| unknown())?);
        let (name, column) = match (heading.as_str(), resolve(&heading, &keys).as_deref()) {
            ("id", _) => (&heading, Column::Ignored),
            ("age", _) => (&heading, Column::Age),
            ("population", _) => (&heading, Column::Population),
            (_, Some(&[key])) => (&key.name, Column::Term(key)),
            _ => return Err(unknown()),
        };
        if seen.contains(name) {
            refuse!("policies has two columns for {name}");
        }
        seen.push(name.clone());
        columns.push(column);
    }
    Ok(columns)
}

fn term(argument: Argument<'_>, index: usize, key: &Key, settings: &Pairs) -> Result<f64> {
    let cell: &Cell = &argument.cells[index];
    if cell.is_blank() {
        let value = settings.get(key.code).or(default(key.code));
        return value.ok_or_else(|| argument.fault(index, "a number"));
    }
    encode(&key.name, key, cell).map_err(|_| match &key.choices[..] {
        [] => argument.fault(index, "a number"),
        choices => argument.fault(index, &format!("one of {}", listed(choices))),
    })
}

/// A column of the C ABI has no blanks, so its documented defaults are written into them.
fn default(code: i32) -> Option<f64> {
    match code {
        // An amount that was forgotten must not be valued as 1.
        MKH_POLICY_AMOUNT => None,
        MKH_POLICY_PER_YEAR => Some(1.0),
        MKH_POLICY_SHARE => Some(0.5),
        // The whole of life; and an age that is refused if the policy turns out to need it.
        MKH_POLICY_TERM | MKH_POLICY_SECOND_AGE => Some(-1.0),
        _ => Some(0.0),
    }
}

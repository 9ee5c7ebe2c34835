//! Settings by name, from text or from a block of cells, as the (key, value) pairs of the C ABI.

use crate::Cell;
use crate::arguments::{Argument, whole};
use crate::failure::{Result, refuse};
use crate::vocabulary::{FLAGS, Key, choose, hyphenated, in_plain_names, keys, listed};

/// Names and their values, as given.
pub(crate) struct Settings(Vec<(String, Vec<Cell>)>);

impl Settings {
    /// A row holds a name and then its values, or text such as `timing=advance per-year=12`.
    /// A name whose values are blank keeps its default.
    pub(crate) fn read(argument: Argument<'_>) -> Result<Self> {
        let mut settings = Vec::new();
        // Calc passes a reference to one empty cell as 0.
        if argument.cells == [Cell::Number(0.0)] {
            return Ok(Self(settings));
        }
        for start in (0..argument.cells.len()).step_by(argument.columns) {
            let row = &argument.cells[start..][..argument.columns];
            if row.iter().all(Cell::is_blank) {
                continue;
            }
            let (text, mut values) = (argument.text_at(start)?, Vec::new());
            for (index, cell) in (start..).zip(row).skip(1).filter(|(_, cell)| !cell.is_blank()) {
                match cell {
                    Cell::Text(text) => values.extend(parse_values(text)),
                    Cell::Error(_) => return Err(argument.fault(index, "a value")),
                    _ => values.push(cell.clone()),
                }
            }
            if !values.is_empty() {
                settings.push((hyphenated(text), values));
            } else if row.len() == 1 || text.contains('=') {
                settings.extend(text.split_whitespace().map(|word| match word.split_once('=') {
                    Some((name, values)) => (hyphenated(name), parse_values(values)),
                    None => (hyphenated(word), vec![Cell::Logical(true)]),
                }));
            }
        }
        Ok(Self(settings))
    }

    /// Removes a setting that the worksheet function applies itself, and returns its numbers.
    pub(crate) fn take(&mut self, name: &str) -> Result<Option<Vec<f64>>> {
        let taken = Vec::from_iter(self.0.extract_if(.., |(own, _)| own == name));
        match &taken[..] {
            [] => Ok(None),
            [(_, values)] => {
                values.iter().map(|value| number(name, value)).collect::<Result<_>>().map(Some)
            }
            _ => refuse!("the setting {name} is given twice"),
        }
    }

    /// As [`take`](Self::take), for one whole number from 1 to `most`.
    pub(crate) fn take_count(&mut self, name: &str, most: usize) -> Result<Option<usize>> {
        match self.take(name)?.as_deref() {
            None => Ok(None),
            Some(&[count]) if whole(count).is_some() && (1.0..=most as f64).contains(&count) => {
                Ok(Some(count as usize))
            }
            _ => refuse!("the setting {name} must be a whole number from 1 to {most}"),
        }
    }

    /// The pairs for a function that takes the keys of `areas`. `topic` is where its help is.
    pub(crate) fn pairs(self, areas: &[&str], topic: &str) -> Result<Pairs> {
        let (keys, mut pairs) = (keys(areas), Pairs::default());
        for (name, values) in &self.0 {
            let Some(targets) = resolve(name, &keys) else {
                refuse!(
                    "there is no setting \"{name:.40}\" here; MKH.HELP(\"{topic}\") lists them"
                );
            };
            let fixed = FLAGS.iter().find(|flag| flag.name == name).and_then(|flag| flag.value);
            match (&targets[..], &values[..], fixed) {
                ([key], [value], Some(fixed)) => {
                    if is_on(name, value)? {
                        pairs.push(name, key, fixed)?;
                    }
                }
                ([key], ..) if key.is_repeated() => {
                    for value in values {
                        pairs.push(name, key, number(name, value)?)?;
                    }
                }
                _ if targets.len() == values.len() => {
                    for (key, value) in targets.iter().zip(values) {
                        pairs.push(name, key, encode(name, key, value)?)?;
                    }
                }
                _ => refuse!(
                    "the setting {name} has {} values; it takes {}",
                    values.len(),
                    targets.len()
                ),
            }
        }
        Ok(pairs)
    }
}

/// The key or keys, among `keys`, that the hyphenated `name` sets.
pub(crate) fn resolve(name: &str, keys: &[&'static Key]) -> Option<Vec<&'static Key>> {
    if let Some(key) = keys.iter().find(|key| key.name == name) {
        return Some(vec![key]);
    }
    let flag = FLAGS.iter().find(|flag| flag.name == name)?;
    flag.keys.iter().map(|&code| keys.iter().find(|key| key.code == code).copied()).collect()
}

/// The number that stands for `value` of `key`, which the user called `name`.
pub(crate) fn encode(name: &str, key: &Key, value: &Cell) -> Result<f64> {
    if key.is_switch() {
        return is_on(name, value).map(f64::from);
    }
    let word = match value {
        _ if key.choices.is_empty() => return number(name, value),
        Cell::Text(word) => word.clone(),
        Cell::Number(number) => number.to_string(),
        _ => String::new(),
    };
    match choose(&key.choices, &word) {
        Some(code) => Ok(code.into()),
        None => refuse!(
            "the setting {name} is \"{word:.40}\"; it must be one of {}",
            listed(&key.choices)
        ),
    }
}

fn number(name: &str, value: &Cell) -> Result<f64> {
    match value {
        Cell::Number(number) => Ok(*number),
        Cell::Text(text) => refuse!("the setting {name} is \"{text:.40}\"; it must be a number"),
        _ => refuse!("the setting {name} needs a number, as in {name}=1"),
    }
}

fn is_on(name: &str, value: &Cell) -> Result<bool> {
    match value {
        Cell::Logical(is_on) => Ok(*is_on),
        Cell::Number(number @ (0.0 | 1.0)) => Ok(*number == 1.0),
        Cell::Text(word) if ["true", "yes"].contains(&&*hyphenated(word)) => Ok(true),
        Cell::Text(word) if ["false", "no"].contains(&&*hyphenated(word)) => Ok(false),
        _ => refuse!("the setting {name} must be true or false"),
    }
}

/// Words and numbers between commas. `3%` is a number, and the span `55-89` is two.
pub(crate) fn parse_values(text: &str) -> Vec<Cell> {
    let parse = |text: &str| {
        text.trim().replace('%', "e-2").parse().ok().filter(|number: &f64| number.is_finite())
    };
    let item =
        |text: &str| match (parse(text), text.split_once('-').map(|(a, b)| (parse(a), parse(b)))) {
            (Some(number), _) => vec![number.into()],
            (_, Some((Some(first), Some(last)))) => vec![first.into(), last.into()],
            _ => vec![text.trim().into()],
        };
    text.split(',').flat_map(item).collect()
}

/// The `settings` of a C function, with the name by which the user set each.
#[derive(Default)]
pub(crate) struct Pairs {
    values: Vec<f64>,
    names: Vec<String>,
}

impl Pairs {
    pub(crate) fn push(&mut self, name: &str, key: &Key, value: f64) -> Result<()> {
        if !key.may_recur() && self.get(key.code).is_some() {
            refuse!("the setting {} is given twice", key.name);
        }
        self.values.extend([key.code.into(), value]);
        self.names.push(name.to_owned());
        Ok(())
    }

    pub(crate) fn get(&self, code: i32) -> Option<f64> {
        self.values.chunks(2).find(|pair| pair[0] == f64::from(code)).map(|pair| pair[1])
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    /// A message of the C ABI in a worksheet's terms: names for keys, and places counted from 1.
    pub(crate) fn explain(&self, message: &str) -> String {
        let message = in_plain_names(message);
        let Some((subject, rest)) = message.split_once(" at index ") else { return message };
        let (digits, rest) =
            rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(rest.len()));
        let index: usize = digits.parse().unwrap_or_default();
        match (subject, self.names.get(index / 2)) {
            ("the key of the setting", Some(name)) => {
                format!("the setting {name} does not apply here")
            }
            ("the setting", Some(name)) => format!("the setting {name}{rest}"),
            _ => format!("{subject} in entry {}{rest}", index + 1),
        }
    }
}

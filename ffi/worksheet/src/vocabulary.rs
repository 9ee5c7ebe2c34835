//! The names of models, settings and their choices, read from the constants of the C ABI.
//!
//! A constant whose comment starts with "Key" or "... key" is a setting, named without its area:
//! `MKH_GAPC_COHORT_PROCESS` is `cohort-process`. One whose comment starts with "Value of" and a
//! key is a choice of that key. A new family, key or choice therefore needs no edit here.

use std::sync::LazyLock;

use makeham_ffi::selftest::{DESCRIPTIONS, FUNCTIONS};
use makeham_ffi::*;

/// A word and the constant that it stands for.
pub(crate) type Choice = (String, i32);

/// One key of the C ABI.
pub(crate) struct Key {
    pub(crate) constant: &'static str,
    pub(crate) code: i32,
    /// `basis`, `value`, `policy`, `discount`, `table`, `capital`, `price` or a family.
    pub(crate) area: &'static str,
    pub(crate) name: String,
    pub(crate) help: &'static str,
    pub(crate) choices: Vec<Choice>,
}

impl Key {
    /// Whether it takes a list of numbers.
    pub(crate) fn is_repeated(&self) -> bool {
        let (introduction, _) = self.help.split_once(':').unwrap_or_default();
        introduction.contains("repeated") || introduction.contains("once for each")
    }

    /// Whether it may be given again. A deaths curve's scenario is a sequence of such keys.
    pub(crate) fn may_recur(&self) -> bool {
        self.is_repeated()
            || (MKH_DEATHS_CURVE_STATISTIC..=MKH_DEATHS_CURVE_PURE).contains(&self.code)
    }

    /// Whether it takes yes or no.
    pub(crate) fn is_switch(&self) -> bool {
        let (_, meaning) = self.help.split_once(": ").unwrap_or_default();
        meaning.starts_with("1 ") || meaning.starts_with("whether ")
    }
}

/// A flag of the command line whose name is not that of a key.
pub(crate) struct Flag {
    pub(crate) name: &'static str,
    /// The key for each of its values.
    pub(crate) keys: &'static [i32],
    /// If the flag takes no value, the one that it stands for.
    pub(crate) value: Option<f64>,
}

const fn flag(name: &'static str, keys: &'static [i32]) -> Flag {
    Flag { name, keys, value: None }
}

const fn switch(name: &'static str, keys: &'static [i32], value: f64) -> Flag {
    Flag { name, keys, value: Some(value) }
}

pub(crate) const FLAGS: &[Flag] = &[
    flag("defer", &[MKH_POLICY_DEFERRAL]),
    flag("status", &[MKH_POLICY_LIVES]),
    flag("woolhouse", &[MKH_SUMMATION]),
    flag("ufr", &[MKH_DISCOUNT_ULTIMATE_RATE]),
    switch("run-off", &[MKH_CAPITAL_HORIZON], makeham::risk::capital::Simulation::RUN_OFF as f64),
    switch("risk-margin", &[MKH_CAPITAL_COST_OF_CAPITAL], 0.06),
    flag("price-of-risk", &[MKH_PRICE_OF_RISK]),
    flag("guaranteed-rate", &[MKH_PRICE_FIXED]),
    flag("premium", &[MKH_PRICE_FIXED]),
    flag(
        "vasicek",
        &[
            MKH_PRICE_VASICEK_SPEED,
            MKH_PRICE_VASICEK_LEVEL,
            MKH_PRICE_VASICEK_VOLATILITY,
            MKH_PRICE_VASICEK_SHORT_RATE,
        ],
    ),
    flag("cohorts", &[MKH_AFFINE_FIRST_COHORT, MKH_AFFINE_LAST_COHORT]),
    flag("terms", &[MKH_GAPC_PLAT_TERMS]),
    flag("segments", &[MKH_GAPC_AGE_SEGMENTS, MKH_GAPC_YEAR_SEGMENTS]),
    flag("lambdas", &[MKH_GAPC_AGE_LAMBDA, MKH_GAPC_YEAR_LAMBDA]),
    flag("bootstrap", &[MKH_FORWARD_REPLICATES]),
    flag(
        "catastrophe",
        &[
            MKH_FORWARD_CATASTROPHE_RATE,
            MKH_FORWARD_CATASTROPHE_SIZE,
            MKH_FORWARD_CATASTROPHE_DECAY,
        ],
    ),
    switch("no-jumps", &[MKH_CALENDAR_JUMPS], 0.0),
    switch("cohort-benchmark", &[MKH_CALENDAR_VARIANT], MKH_CALENDAR_VARIANT_COHORT as f64),
];

/// The keys whose choices are the names of models.
const MODEL_KEYS: [i32; 2] = [MKH_AFFINE_KIND, MKH_GAPC_STRUCTURE];

/// What `MKH.FIT` can fit to a grid.
pub(crate) struct Model {
    pub(crate) name: String,
    pub(crate) family: &'static str,
    /// The key and value that pick it from its family.
    pub(crate) choice: Option<(&'static Key, i32)>,
}

pub(crate) fn models() -> Vec<Model> {
    let mut models = Vec::new();
    for family in families() {
        match KEYS.iter().find(|key| key.area == family && MODEL_KEYS.contains(&key.code)) {
            None => models.push(Model { name: hyphenated(family), family, choice: None }),
            Some(key) => models.extend(key.choices.iter().map(|(name, code)| Model {
                name: name.clone(),
                family,
                choice: Some((key, *code)),
            })),
        }
    }
    models
}

pub(crate) fn laws() -> Vec<Choice> {
    let mut sources = constants("MKH_SOURCE_");
    sources.retain(|&(_, code)| code != MKH_SOURCE_TABLE && code != MKH_SOURCE_MODEL);
    sources
}

/// The keys of these areas that a user may set.
pub(crate) fn keys(areas: &[&str]) -> Vec<&'static Key> {
    // The other table keys describe select rows and scales, which two columns cannot hold.
    let is_usable = |key: &Key| match key.area {
        "table" => key.code == MKH_TABLE_OPEN_RATE,
        _ => !MODEL_KEYS.contains(&key.code) && key.code != MKH_POLICY_AGE,
    };
    KEYS.iter().filter(|key| areas.contains(&key.area) && is_usable(key)).collect()
}

/// The constants that start with `prefix`, named without it.
pub(crate) fn constants(prefix: &str) -> Vec<Choice> {
    let named =
        |&(name, code, _): &(&str, i32, _)| Some((hyphenated(name.strip_prefix(prefix)?), code));
    DESCRIPTIONS.iter().filter_map(named).collect()
}

/// The choice called `word`, or the only one that starts or ends with it: `uniform` is
/// `uniform-deaths`, and `spread` is `call-spread`.
pub(crate) fn choose(choices: &[Choice], word: &str) -> Option<i32> {
    let word = hyphenated(word);
    let (start, end) = (format!("{word}-"), format!("-{word}"));
    let mut partial =
        choices.iter().filter(|(own, _)| own.starts_with(&start) || own.ends_with(&end));
    let only = partial.next().filter(|_| partial.next().is_none());
    choices.iter().find(|(own, _)| *own == word).or(only).map(|&(_, code)| code)
}

/// The words of `choices`, for a message.
pub(crate) fn listed(choices: &[Choice]) -> String {
    Vec::from_iter(choices.iter().map(|(word, _)| word.as_str())).join(", ")
}

/// `text` with each key's constant replaced by its name.
pub(crate) fn in_plain_names(text: &str) -> String {
    let plain = |piece: &str| {
        let constant = piece.trim_end_matches(|letter| !is_in_name(letter));
        let key = KEYS.iter().find(|key| key.constant == constant);
        key.map_or(piece.to_owned(), |key| piece.replace(constant, &key.name))
    };
    text.replace('`', "").split_inclusive(|letter| !is_in_name(letter)).map(plain).collect()
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// The one spelling of a name: `Per_Year`, `per year` and `--per-year` are `per-year`.
pub(crate) fn hyphenated(name: &str) -> String {
    name.trim().trim_start_matches('-').to_ascii_lowercase().replace(['_', ' '], "-")
}

/// Each `FAMILY` of a `mkh_FAMILY_fit` that makes a packed model.
fn families() -> impl Iterator<Item = &'static str> {
    let fits = FUNCTIONS.iter().filter(|function| function.position("model").is_some());
    fits.filter_map(|function| function.name.strip_prefix("mkh_")?.strip_suffix("_fit"))
}

static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let is_key = |help: &str| {
        let introduction = help.split([':', ',']).next().unwrap_or_default();
        introduction == "Key" || introduction.ends_with(" key")
    };
    let keys = DESCRIPTIONS.iter().filter(|(_, _, help)| is_key(help));
    let mut keys = Vec::from_iter(keys.map(|&(constant, code, help)| key(constant, code, help)));
    keys.sort_by_key(|key| key.code);
    keys
});

fn key(constant: &'static str, code: i32, help: &'static str) -> Key {
    let whole = hyphenated(&constant["MKH_".len()..]);
    let areas = ["policy", "discount", "table", "capital", "price", "backtest"];
    let prefixed = areas
        .into_iter()
        .chain(families())
        .find_map(|area| Some((area, whole.strip_prefix(&hyphenated(area))?.strip_prefix('-')?)));
    // Keys below 100 serve any model; the others without a prefix are those of `mkh_value`.
    let (area, name) = prefixed.unwrap_or((if code < 100 { "basis" } else { "value" }, &whole));
    let introduction = match code {
        MKH_DEATHS_CURVE_STATISTIC | MKH_DEATHS_CURVE_PURE => "A statistic:".to_owned(),
        _ => format!("Value of `{constant}`"),
    };
    let values = DESCRIPTIONS.iter().filter(|(_, _, help)| help.starts_with(&introduction));
    let choices = values.map(|&(value, code, _)| (choice_name(value, constant), code)).collect();
    Key { constant, code, area, name: name.to_owned(), help, choices }
}

/// A value's constant without the leading words that its key has too.
fn choice_name(mut value: &str, key: &str) -> String {
    while let Some((first, rest)) = value.split_once('_')
        && key.split('_').any(|word| word == first)
    {
        value = rest;
    }
    hyphenated(value)
}

//! The words by which headers, titles and file names say what they hold.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// One sex, or both together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sex {
    /// Women and girls
    #[value(aliases = ["f", "females", "women"])]
    Female,
    /// Men and boys
    #[value(aliases = ["m", "males", "men"])]
    Male,
    /// Both together
    #[value(aliases = ["t", "both", "unisex"])]
    Total,
}

impl Sex {
    /// The sex that a cell or a word names.
    pub(super) fn named(word: &str) -> Option<Self> {
        const NAMES: [(Sex, &str); 3] = [
            (Sex::Female, "f w female females woman women femme femmes frauen weiblich"),
            (Sex::Male, "m male males man men homme hommes männer männlich"),
            (Sex::Total, "t u b total both all unisex persons"),
        ];
        match word.as_bytes() {
            b"F" | b"f" | b"female" | b"Female" => Some(Self::Female),
            b"M" | b"m" | b"male" | b"Male" => Some(Self::Male),
            _ => look_up(&NAMES, word),
        }
    }

    /// The one sex that a title or a file name speaks of. "Total" is too common a word to count.
    pub(super) fn mentioned(text: &str) -> Option<Self> {
        const HMD_TABLES: [(Sex, &str); 3] = [
            (Sex::Female, "fltper fltcoh"),
            (Sex::Male, "mltper mltcoh"),
            (Sex::Total, "bltper bltcoh"),
        ];
        let sex_of = |word: &String| {
            let named = Self::named(word).filter(|&sex| sex != Self::Total && word.len() > 3);
            named.or_else(|| look_up(&HMD_TABLES, word))
        };
        let words = words(text);
        let mut sexes = words.iter().filter_map(sex_of);
        sexes.next().filter(|&first| sexes.all(|sex| sex == first))
    }
}

impl fmt::Display for Sex {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Female => "female",
            Self::Male => "male",
            Self::Total => "total",
        })
    }
}

/// What the numbers in a table are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Quantity {
    /// Central death rates, m
    #[value(name = "rates", aliases = ["m", "mx"])]
    Rate,
    /// One-year death probabilities, q
    #[value(name = "probabilities", aliases = ["q", "qx"])]
    Probability,
    /// Survivors, l
    #[value(aliases = ["l", "lx"])]
    Survivors,
    /// Average forces of mortality from the first age to the end of each age
    #[value(name = "average-forces")]
    AverageForce,
    /// "Rates of mortality", which some take for m and others for q.
    #[value(skip)]
    Mortality,
    /// One-year survival probabilities, p.
    #[value(skip)]
    Survival,
    /// Numbers of deaths.
    #[value(skip)]
    Deaths,
    /// Central exposures, in person-years.
    #[value(skip)]
    Exposure,
    /// Lives at the start of the year.
    #[value(skip)]
    InitialExposure,
    /// Population on one day of the year.
    #[value(skip)]
    Population,
    /// Complete life expectancy.
    #[value(skip)]
    Expectancy,
    /// Yearly rates of improvement.
    #[value(skip)]
    Improvement,
}

/// Headers, with spaces and punctuation taken out. In a title the first line that matches wins.
const QUANTITIES: [(Quantity, &str); 12] = [
    (Quantity::Improvement, "improvement improvements improvementrate improvementrates scale"),
    (Quantity::AverageForce, "mubar averageforce averageforces"),
    (
        Quantity::Probability,
        "q qx qxt nqx 1qx prob probability probabilities deathprobability deathprobabilities \
         probabilityofdeath probabilityofdying mortalityprobability",
    ),
    (
        Quantity::Rate,
        "m mx mxt cmx nmx mu mux deathrate deathrates centralrate centraldeathrate \
         centraldeathrates hazard force forceofmortality",
    ),
    (Quantity::Mortality, "rate rates mortality mortalityrate mortalityrates rateofmortality"),
    (Quantity::InitialExposure, "initialexposure initialexposures initialexposedtorisk"),
    (
        Quantity::Exposure,
        "e ext etr exp expo expos exposure exposures cexposures exposed exposedtorisk \
         exposuretorisk centralexposure centralexposures centralexposedtorisk ec ecx exc \
         personyears pyears",
    ),
    (Quantity::Deaths, "d dx dxt death deaths deathcount deathcounts numberofdeaths actualdeaths"),
    (Quantity::Survivors, "l lx survivors lives numberliving numberoflives numbersurviving"),
    (Quantity::Survival, "p px survivalprobability"),
    (Quantity::Population, "population populationsize pop"),
    (Quantity::Expectancy, "ex lifeexpectancy"),
];

impl Quantity {
    /// The quantity that a header names, given as its [`key`].
    pub(super) fn named(key: &str) -> Option<Self> {
        look_up(&QUANTITIES, key)
    }

    /// The quantity that a title or a file name speaks of.
    pub(super) fn mentioned(text: &str) -> Option<Self> {
        let words = words(text);
        let pairs = words.windows(2).map(<[String]>::concat);
        let is_telling = |word: &String| {
            word.len() > 1
                && !matches!(
                    word.as_str(),
                    "mortality" | "lives" | "exp" | "ex" | "death" | "population" | "pop" | "force"
                )
        };
        let named: Vec<_> = pairs
            .chain(words.iter().cloned())
            .filter(is_telling)
            .filter_map(|word| Self::named(&word))
            .collect();
        QUANTITIES.iter().map(|&(quantity, _)| quantity).find(|quantity| named.contains(quantity))
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Rate => "central death rates",
            Self::Probability => "death probabilities",
            Self::Mortality => "rates of mortality",
            Self::Survivors => "survivors",
            Self::AverageForce => "average forces of mortality",
            Self::Survival => "survival probabilities",
            Self::Deaths => "deaths",
            Self::Exposure => "exposures",
            Self::InitialExposure => "initial exposures",
            Self::Population => "population sizes",
            Self::Expectancy => "life expectancies",
            Self::Improvement => "improvement rates",
        })
    }
}

/// The meaning whose list of names, separated by spaces, has `name`, whatever its case, spaces,
/// hyphens and underscores. It allocates nothing, since books call it for every row.
#[inline]
pub(super) fn look_up<T: Copy>(meanings: &[(T, &str)], name: &str) -> Option<T> {
    // The first name of each list, spelt just so, is by far the most common.
    let is_first = |names: &str| {
        names.as_bytes().get(name.len()).is_none_or(|&next| next == b' ')
            && names.starts_with(name)
            && !name.bytes().any(|byte| byte == b' ')
    };
    if let Some(&(meaning, _)) = meanings.iter().find(|(_, names)| is_first(names)) {
        return Some(meaning);
    }
    let mut buffer = [0; 32];
    let mut length = 0;
    for byte in name.bytes().filter(|byte| !matches!(byte, b' ' | b'-' | b'_')) {
        *buffer.get_mut(length)? = byte.to_ascii_lowercase();
        length += 1;
    }
    let name = buffer.get(..length).filter(|name| !name.is_empty())?;
    let has = |names: &str| names.as_bytes().split(|&byte| byte == b' ').any(|known| known == name);
    meanings.iter().find(|(_, names)| has(names)).map(|&(meaning, _)| meaning)
}

/// The runs of letters and digits, in lower case.
pub(super) fn words(text: &str) -> Vec<String> {
    let runs = text.split(|c: char| !c.is_alphanumeric()).filter(|run| !run.is_empty());
    runs.map(str::to_lowercase).collect()
}

/// A header without case, spaces or punctuation: `Birth_Date` and `birth date` are one.
pub(super) fn key(header: &str) -> String {
    words(header).concat()
}

/// The meaning of a header, with or else without a remark in brackets, as in `Age (years)`.
pub(super) fn header_meaning<T: Copy>(meanings: &[(T, &str)], header: &str) -> Option<T> {
    look_up(meanings, &key(header))
        .or_else(|| look_up(meanings, &key(header.split_once(['(', '['])?.0)))
}

/// Takes a unit such as "per 1,000" or "%" out of a header or title. Gives the rest, and the power
/// of ten that the unit stands for.
pub(super) fn split_unit(text: &str) -> (String, i32) {
    const UNITS: [(&str, i32); 14] = [
        ("per 100,000", 5),
        ("per 100 000", 5),
        ("per 100000", 5),
        ("per 10,000", 4),
        ("per 10000", 4),
        ("per 1,000", 3),
        ("per 1 000", 3),
        ("per 1000", 3),
        ("per thousand", 3),
        ("per mille", 3),
        ("‰", 3),
        ("per cent", 2),
        ("percent", 2),
        ("%", 2),
    ];
    let text = text.to_lowercase().replace('_', " ");
    let text = text
        .strip_prefix("1000")
        .filter(|rest| key(rest).starts_with(['q', 'm']))
        .map_or(text.clone(), |rest| format!("{rest} ‰"));
    for (unit, power) in UNITS {
        match text.split_once(unit) {
            Some((before, after)) if !after.trim_start_matches(',').starts_with('0') => {
                return (format!("{} {after}", before.trim_end_matches(" in ")), power);
            }
            _ => {}
        }
    }
    (text, 0)
}

//! The values of flags that several commands take, read alike in all of them.

use makeham::limits::{MAX_SCENARIOS, MAX_SEED};

/// A rate as a fraction or a percentage. A bare 3 is refused: nobody means 300%.
pub(crate) fn parse_rate(text: &str) -> Result<f64, String> {
    // Moving the point in the text gives 2.9% the very bits of 0.029.
    let percentage = text.strip_suffix('%').map(|number| format!("{}e-2", number.trim()));
    match percentage.as_deref().unwrap_or(text).parse::<f64>() {
        Ok(rate) if rate.abs() < 1.0 || percentage.is_some() && rate >= 1.0 => Ok(rate),
        Ok(rate) if percentage.is_none() && rate.abs() < 100.0 => {
            Err(format!("for {rate} per cent, write {rate}% or {}", rate / 100.0))
        }
        _ => Err("write a rate above -100%, such as 0.03 or 3%".to_owned()),
    }
}

pub(crate) fn parse_fraction(text: &str) -> Result<f64, &'static str> {
    let fraction = parse_rate(text).ok().filter(|fraction| (0.0..1.0).contains(fraction));
    fraction.ok_or("write a fraction from 0 to below 1, or a percentage with its % sign")
}

/// The level of a quantile, an interval or a test.
pub(crate) fn parse_level(text: &str) -> Result<f64, &'static str> {
    let level = parse_fraction(text).ok().filter(|level| (1e-6..=1.0 - 1e-6).contains(level));
    level.ok_or("write a level strictly between 0 and 1, such as 0.95 or 99.9%")
}

pub(crate) fn parse_seed(text: &str) -> Result<u64, String> {
    let seed = text.parse().ok().filter(|&seed| seed <= MAX_SEED);
    seed.ok_or(format!("write a whole number from 0 to {MAX_SEED}"))
}

/// A count of scenarios, also as 1e6.
pub(crate) fn parse_scenarios(text: &str) -> Result<usize, String> {
    match parse_scenarios_or_none(text)? {
        0 => Err("write a whole number of scenarios, from 1".to_owned()),
        count => Ok(count),
    }
}

/// The same, or 0.
pub(crate) fn parse_scenarios_or_none(text: &str) -> Result<usize, String> {
    match text.parse::<f64>() {
        Ok(count) if count > MAX_SCENARIOS as f64 => {
            Err(format!("too many scenarios: the limit is {MAX_SCENARIOS}"))
        }
        Ok(count) if count >= 0.0 && count.fract() == 0.0 => Ok(count as usize),
        _ => Err("write a whole number of scenarios, such as 100000".to_owned()),
    }
}

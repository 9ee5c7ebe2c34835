//! Numbers as people write them: either decimal mark, thousands separators, percent signs.

use std::io::Write;

use clap::ValueEnum;

const POWERS_OF_TEN: [f64; 15] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];

/// The sign between a number's whole part and its decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// What a cell can mean as a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Readings {
    pub(super) with_point: Option<f64>,
    pub(super) with_comma: Option<f64>,
}

impl Readings {
    pub(super) fn of(text: &str) -> Self {
        Self { with_point: parse(text, '.', ','), with_comma: parse(text, ',', '.') }
    }

    /// The decimal mark that the cell proves, if it can be read in one way only.
    pub(super) fn proven_mark(self) -> Option<DecimalMark> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    }
}

/// Parses a number on the command line, such as `0.03`, `3%` or `0,03`.
pub fn parse_number(text: &str) -> Result<f64, &'static str> {
    match Readings::of(text.trim()) {
        Readings { with_point: None, with_comma: None } => {
            Err("write a number, such as 0.03 or 3%")
        }
        Readings { with_point: Some(_), with_comma: Some(_) } if text.contains(',') => {
            Err("the comma could mark decimals or thousands; write the number without it")
        }
        Readings { with_point: Some(value), .. } | Readings { with_comma: Some(value), .. } => {
            Ok(value)
        }
    }
}

/// Divides by a power of ten in decimal, so that 5.915 per thousand has the very bits of 0.005915.
pub(super) fn in_units(value: f64, power: i32) -> f64 {
    let mut buffer = [0; 400];
    let mut room = &mut buffer[..];
    let written = write!(room, "{value}e-{power}").map(|()| 400 - room.len());
    let text = written.ok().and_then(|length| str::from_utf8(&buffer[..length]).ok());
    text.and_then(|text| text.parse().ok()).unwrap_or(f64::NAN)
}

/// Whether a cell says that there is no value.
pub(crate) fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 11] = ["", ".", "..", "-", "–", "na", "n/a", "n.a.", "#n/a", "nan", "null"];
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// The quick way for up to 15 digits with at most one decimal mark: both operands of the division
/// are exact, so the result is correctly rounded (Clinger 1990). Also gives the mark, if it might
/// instead separate thousands.
#[inline]
pub(super) fn parse_plain(text: &str) -> Option<(f64, Option<DecimalMark>)> {
    let bytes = text.as_bytes();
    if bytes.len() > 15 || !bytes.first()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut mark_at) = (0_i64, None);
    for (index, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' | b',' if mark_at.is_none() => mark_at = Some(index),
            _ => return None,
        }
    }
    let Some(mark_at) = mark_at else { return Some((digits as f64, None)) };
    let decimals = bytes.len() - 1 - mark_at;
    let mark = if bytes[mark_at] == b'.' { DecimalMark::Point } else { DecimalMark::Comma };
    let may_be_thousands = decimals == 3 && mark_at <= 3 && bytes[0] != b'0';
    Some((digits as f64 / POWERS_OF_TEN[decimals], may_be_thousands.then_some(mark)))
}

/// The quick way for an amount such as 12,345.67 or 12.345,67, which has one reading only.
#[inline]
pub(super) fn parse_amount(text: &str) -> Option<f64> {
    let bytes = text.as_bytes();
    let mark_at = bytes.iter().rposition(|byte| !byte.is_ascii_digit())?;
    let separator = match bytes[mark_at] {
        b'.' => b',',
        b',' => b'.',
        _ => return None,
    };
    let is_in_place = |(place, &byte): (usize, &u8)| {
        if place % 4 == 3 { byte == separator } else { byte.is_ascii_digit() }
    };
    let is_amount = bytes.len() <= 15
        && mark_at > 4
        && matches!(bytes[0], b'1'..=b'9')
        && bytes[..mark_at].iter().rev().enumerate().all(is_in_place);
    is_amount.then(|| {
        let digits = bytes.iter().filter(|byte| byte.is_ascii_digit());
        let whole = digits.fold(0, |whole, digit| 10 * whole + i64::from(digit - b'0'));
        whole as f64 / POWERS_OF_TEN[bytes.len() - 1 - mark_at]
    })
}

/// Rewrites the number plainly, on the stack, for the standard parser. A percent sign moves the
/// exponent, so that 1.23% has the very bits of 0.0123.
fn parse(text: &str, decimal_mark: char, thousands_mark: char) -> Option<f64> {
    let (is_negative, text) = split_sign(text);
    let (text, shift) = match text.strip_suffix('%') {
        Some(rest) => (rest, 2),
        None => text.strip_suffix('‰').map_or((text, 0), |rest| (rest, 3)),
    };
    let text = text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '$' | '£' | '€' | '¥'));
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().ok()?),
        None => (text, 0),
    };
    let (whole, decimals) = mantissa.split_once(decimal_mark).unwrap_or((mantissa, ""));
    let is_separator =
        |c: char| c == thousands_mark || c.is_whitespace() || matches!(c, '\'' | '’');
    if !is_digits(decimals) || !(is_digits(whole) || is_grouped(whole.split(is_separator))) {
        return None;
    }
    let mut buffer = [0; 128];
    let mut room = &mut buffer[..];
    for digits in whole.split(is_separator) {
        room.write_all(digits.as_bytes()).ok()?;
    }
    write!(room, ".{decimals}e{}", i32::from(exponent) - shift).ok()?;
    let unused = room.len();
    let size: f64 = str::from_utf8(&buffer[..buffer.len() - unused]).ok()?.parse().ok()?;
    // Subtracting gives 0 for "-0", where negating would give a zero with a sign.
    size.is_finite().then_some(if is_negative { 0.0 - size } else { size })
}

/// Accountants put a negative number in brackets.
fn split_sign(text: &str) -> (bool, &str) {
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    match text.strip_prefix(['-', '−']).or_else(bracketed) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether the groups are thousands (12,345,678) or India's lakhs and crores (1,23,45,678).
fn is_grouped<'a>(mut groups: impl DoubleEndedIterator<Item = &'a str>) -> bool {
    let has = |group: &str, fewest| (fewest..=3).contains(&group.len()) && is_digits(group);
    groups.next().is_some_and(|first| has(first, 1) && !first.starts_with('0'))
        && groups.next_back().is_some_and(|last| has(last, 3))
        && groups.all(|group| has(group, 2))
}

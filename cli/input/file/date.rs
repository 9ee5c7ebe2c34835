//! Calendar dates, and the ways in which files spell them.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The order of day and month in a date that ends with its year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DateOrder {
    /// Day first: 31/12/1960
    Dmy,
    /// Month first: 12/31/1960
    Mdy,
}

/// A day of the Gregorian calendar. It parses from `2025-12-31` and any other unambiguous form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date {
    year: i32,
    month: i32,
    day: i32,
}

impl Date {
    /// The date, if there is such a day in the years 1000 to 9999.
    pub fn new(year: i32, month: i32, day: i32) -> Option<Self> {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let days = match month {
            2 => 28 + i32::from(is_leap),
            4 | 6 | 9 | 11 => 30,
            1..=12 => 31,
            _ => return None,
        };
        ((1000..=9999).contains(&year) && (1..=days).contains(&day)).then_some(Self {
            year,
            month,
            day,
        })
    }

    /// The calendar year.
    pub fn year(self) -> i32 {
        self.year
    }

    /// The year with the part of it gone at the start of this day: 2025.0 on 1 January 2025.
    pub fn decimal_year(self) -> f64 {
        f64::from(self.year) + self.years_since(Self { month: 1, day: 1, ..self })
    }

    /// The exact age on this date: whole years, and the days since the last birthday over the
    /// days between birthdays. A birthday on 29 February falls on 1 March in other years.
    pub fn years_since(self, birth: Self) -> f64 {
        let awaits_birthday = (self.month, self.day) < (birth.month, birth.day);
        let year = self.year - i32::from(awaits_birthday);
        let [last, next] = [year, year + 1].map(|year| Self { year, ..birth }.day_number());
        f64::from(year - birth.year) + f64::from(self.day_number() - last) / f64::from(next - last)
    }

    /// Counts in years that start on 1 March, so that a leap day comes last.
    fn day_number(self) -> i32 {
        let year = self.year - i32::from(self.month < 3);
        let month = (self.month + 9) % 12;
        365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + self.day
    }
}

impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}-{:02}-{:02}", self.year, self.month, self.day)
    }
}

impl FromStr for Date {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match Spelling::of(text) {
            Some(Spelling::Certain(date) | Spelling::Proves(_, date)) => Ok(date),
            _ => Err("write a date as year-month-day, such as 2025-12-31"),
        }
    }
}

/// What a cell can mean as a date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Spelling {
    /// The order does not matter.
    Certain(Date),
    /// Only this order gives a date.
    Proves(DateOrder, Date),
    Either {
        day_first: Date,
        month_first: Date,
    },
}

impl Spelling {
    /// A time of day after the date is ignored. A year needs its four digits.
    pub(super) fn of(text: &str) -> Option<Self> {
        let text = match text.bytes().position(|byte| byte == b':') {
            Some(colon) => &text[..text[..colon].rfind([' ', 'T'])?],
            None => text,
        };
        if text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Self::of_parts([&text[..4], &text[4..6], &text[6..]].map(str::as_bytes));
        }
        let is_separator = |byte: &u8| matches!(byte, b'-' | b'/' | b'.' | b',' | b' ');
        let mut parts = text.as_bytes().split(is_separator).filter(|part| !part.is_empty());
        let three = [parts.next()?, parts.next()?, parts.next()?];
        if parts.next().is_some() { None } else { Self::of_parts(three) }
    }

    fn of_parts(parts: [&[u8]; 3]) -> Option<Self> {
        let [first, second, third] = parts.map(digits);
        let month = |number: Option<i32>, part| number.or_else(|| month_named(part));
        if parts[0].len() == 4 && first.is_some() {
            return Date::new(first?, month(second, parts[1])?, third?).map(Self::Certain);
        }
        let year = third?;
        let (Some(first), Some(second)) = (first, second) else {
            let month = month_named(parts[usize::from(first.is_some())])?;
            return Date::new(year, month, first.or(second)?).map(Self::Certain);
        };
        Some(match (Date::new(year, second, first), Date::new(year, first, second)) {
            (Some(date), Some(_)) if first == second => Self::Certain(date),
            (Some(day_first), Some(month_first)) => Self::Either { day_first, month_first },
            (Some(date), None) => Self::Proves(DateOrder::Dmy, date),
            (None, date) => Self::Proves(DateOrder::Mdy, date?),
        })
    }
}

fn digits(part: &[u8]) -> Option<i32> {
    let is_number = part.len() <= 4 && part.iter().all(u8::is_ascii_digit);
    is_number.then(|| part.iter().fold(0, |number, digit| 10 * number + i32::from(digit - b'0')))
}

fn month_named(name: &[u8]) -> Option<i32> {
    let opens = |month: &str| {
        month.as_bytes().get(..name.len()).is_some_and(|m| m.eq_ignore_ascii_case(name))
    };
    (1..).zip(MONTHS).find(|(_, month)| name.len() >= 3 && opens(month)).map(|(number, _)| number)
}

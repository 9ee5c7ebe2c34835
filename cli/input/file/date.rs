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
            return Self::of_parts([&text[..4], &text[4..6], &text[6..]]);
        }
        let mut parts = text.split(['-', '/', '.', ',', ' ']).filter(|part| !part.is_empty());
        let three = [parts.next()?, parts.next()?, parts.next()?];
        if parts.next().is_some() { None } else { Self::of_parts(three) }
    }

    fn of_parts([first, second, third]: [&str; 3]) -> Option<Self> {
        let date = |year: &str, month: &str, day: &str| {
            let month = month.parse().ok().or_else(|| month_named(month))?;
            Date::new(year.parse().ok()?, month, day.parse().ok()?)
        };
        if let Some(date) = date(first, second, third).filter(|_| first.len() == 4) {
            return Some(Self::Certain(date));
        }
        let names_month = [first, second].iter().any(|part| part.len() > 2);
        Some(match (date(third, second, first), date(third, first, second)) {
            (Some(day_first), Some(month_first)) if day_first != month_first => {
                Self::Either { day_first, month_first }
            }
            (Some(date), None) if !names_month => Self::Proves(DateOrder::Dmy, date),
            (None, Some(date)) if !names_month => Self::Proves(DateOrder::Mdy, date),
            (one, other) => Self::Certain(one.or(other)?),
        })
    }
}

fn month_named(name: &str) -> Option<i32> {
    let opens = |month: &str| month.get(..name.len()).is_some_and(|m| m.eq_ignore_ascii_case(name));
    (1..).zip(MONTHS).find(|(_, month)| name.len() >= 3 && opens(month)).map(|(number, _)| number)
}

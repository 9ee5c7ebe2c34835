//! The columns of a book, and the words in them.

use anyhow::Result;
use makeham::life::{Kind, Status, Timing};

use crate::input::file::{Rows, quoted};
use crate::input::vocabulary::{header_meaning, key, split_unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    Id,
    Age,
    BirthDate,
    Amount,
    Sex,
    Population,
    Kind,
    Timing,
    PerYear,
    Term,
    Defer,
    Guarantee,
    Escalation,
    Duration,
    SecondAge,
    SecondBirthDate,
    SecondSex,
    Status,
    Share,
}

/// Each field's own name comes first.
const FIELDS: [(Field, &str); 19] = [
    (
        Field::Id,
        "id policy policyid policyno policynumber policyref member memberid memberno ref \
         reference name",
    ),
    (Field::Age, "age x currentage attainedage exactage age1"),
    (Field::BirthDate, "birthdate dob dateofbirth born birth birthday"),
    (
        Field::Amount,
        "amount annualamount benefit annualbenefit pension annualpension annuity payment \
         annualpayment sumassured suminsured faceamount",
    ),
    (Field::Sex, "sex gender sex1"),
    (Field::Population, "population"),
    (Field::Kind, "kind type product contract"),
    (Field::Timing, "timing"),
    (Field::PerYear, "peryear frequency freq paymentsperyear paymentfrequency"),
    (Field::Term, "term"),
    (Field::Defer, "defer deferral deferred deferment deferredperiod"),
    (Field::Guarantee, "guarantee guaranteed guaranteeperiod"),
    (Field::Escalation, "escalation escalationrate indexation increase"),
    (Field::Duration, "duration yearssinceselection"),
    (Field::SecondAge, "secondage age2 spouseage partnerage"),
    (Field::SecondBirthDate, "secondbirthdate birthdate2 dob2 spousedob spousebirthdate"),
    (Field::SecondSex, "secondsex sex2 spousesex partnersex"),
    (Field::Status, "status"),
    (Field::Share, "share reversion spouseshare"),
];

pub(super) const KINDS: [(Kind, &str); 4] = [
    (Kind::Annuity, "annuity pension lifeannuity"),
    (Kind::Assurance, "assurance insurance wholelife term termassurance terminsurance"),
    (Kind::Endowment, "endowment endowmentassurance"),
    (Kind::PureEndowment, "pureendowment"),
];

pub(super) const TIMINGS: [(Timing, &str); 3] = [
    (Timing::Advance, "advance inadvance due"),
    (Timing::Arrears, "arrears inarrears arrear immediate"),
    (Timing::Continuous, "continuous"),
];

pub(super) const FREQUENCIES: [(u32, &str); 6] = [
    (12, "monthly"),
    (1, "yearly annual annually"),
    (4, "quarterly"),
    (2, "halfyearly semiannual semiannually"),
    (26, "fortnightly"),
    (52, "weekly"),
];

/// A continuing annuity's share comes from its own column.
pub(super) const STATUSES: [(Option<Status>, &str); 5] = [
    (None, "single"),
    (Some(Status::Joint), "joint jointlife"),
    (Some(Status::LastSurvivor), "lastsurvivor"),
    (Some(Status::Reversionary), "reversionary"),
    (Some(Status::Continuing { share: 1.0 }), "continuing"),
];

/// Where each field stands.
#[derive(Default)]
pub(super) struct Columns {
    indices: [Option<usize>; FIELDS.len()],
    /// The power of ten that a header such as `escalation %` says to divide by.
    units: [i32; FIELDS.len()],
    /// The headers that name no field, quoted.
    pub(super) unused: Vec<String>,
}

impl Columns {
    pub(super) fn is_header(header: &[String]) -> bool {
        let has = |field| header.iter().any(|name| field_named(name) == Some(field));
        has(Field::Amount) && (has(Field::Age) || has(Field::BirthDate))
    }

    pub(super) fn of(rows: &Rows) -> Result<Self> {
        let mut columns = Self::default();
        let header = &rows.header;
        for (index, name) in header.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            let Some(field) = field_named(name).filter(|&f| !gives_way(f, index, header)) else {
                columns.unused.push(quoted(name));
                continue;
            };
            if let Some(earlier) = columns.indices[field as usize].replace(index) {
                let problem = format!("means the same as column {}; rename one", earlier + 1);
                return Err(rows.header_fault(index, &problem));
            }
            let remark = name.split_once(['(', '[']).map_or(String::new(), |(_, rest)| key(rest));
            let is_other_unit = ["month", "week", "quarter", "000", "thousand", "million"]
                .iter()
                .any(|unit| remark.contains(unit));
            if is_other_unit && !matches!(field, Field::PerYear | Field::BirthDate | Field::Id) {
                let problem = "is in another unit: times are in years, and amounts in full, a year";
                return Err(rows.header_fault(index, problem));
            }
            columns.units[field as usize] = split_unit(name).1;
        }
        Ok(columns)
    }

    #[inline]
    pub(super) fn index(&self, field: Field) -> Option<usize> {
        self.indices[field as usize]
    }

    pub(super) fn unit(&self, field: Field) -> i32 {
        self.units[field as usize]
    }
}

fn field_named(name: &str) -> Option<Field> {
    header_meaning(&FIELDS, &split_unit(name).0)
}

/// Of several columns that could name a policy, such as `policy` and `name`, the best one does.
fn gives_way(field: Field, index: usize, header: &[String]) -> bool {
    let rank = |index: usize| {
        let name = key(&header[index]);
        Some((FIELDS[Field::Id as usize].1.split(' ').position(|known| known == name)?, index))
    };
    field == Field::Id
        && (0..header.len()).filter_map(rank).min().is_some_and(|best| best.1 != index)
}

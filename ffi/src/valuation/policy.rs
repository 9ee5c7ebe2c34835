//! A policy from its keys: settings for one, or the columns of a book for many.

use makeham::life::{Contract, Kind, Status, Timing};
use makeham::limits::MAX_POLICIES;
use makeham::{Error, Place};

use super::keys::*;
use crate::support::{Failure, Setting, check_length, input};

/// What the policy keys describe.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    pub(crate) age: f64,
    pub(crate) amount: f64,
    pub(crate) contract: Contract,
    pub(crate) select_duration: u32,
    /// 0 for `mortality`, 1 for `other_mortality`.
    pub(crate) mortality: usize,
    status: Option<Status>,
    share: f64,
    second_age: Option<f64>,
    second_mortality: usize,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            age: 0.0,
            amount: 1.0,
            contract: Contract::default(),
            select_duration: 0,
            mortality: 0,
            status: None,
            share: 0.5,
            second_age: None,
            second_mortality: 0,
        }
    }
}

impl Policy {
    /// Takes `setting` if its key is a policy's. The age is never a setting.
    pub(crate) fn accept(&mut self, setting: Setting) -> Result<bool, Failure> {
        if setting.key == MKH_POLICY_AGE {
            return Ok(false);
        }
        self.set(setting.key, setting.value).map_err(|expected| setting.refuse(expected))
    }

    pub(crate) fn aged(self, age: f64) -> Self {
        Self { age, ..self }
    }

    /// The second life's mortality and age and the status, if there are two lives.
    pub(crate) fn second_life(&self) -> Result<Option<(usize, f64, Status)>, Error> {
        let status = match self.status {
            None => return Ok(None),
            Some(Status::Continuing { .. }) => Status::Continuing { share: self.share },
            Some(status) => status,
        };
        let missing = Error::MissingData { what: "age of the second life", place: Place::Nowhere };
        Ok(Some((self.second_mortality, self.second_age.ok_or(missing)?, status)))
    }

    /// Whether `key` is a policy's; or what its `value` should have been.
    fn set(&mut self, key: i32, value: f64) -> Result<bool, &'static str> {
        const KINDS: [Kind; 4] =
            [Kind::Annuity, Kind::Assurance, Kind::Endowment, Kind::PureEndowment];
        const TIMINGS: [Timing; 3] = [Timing::Arrears, Timing::Advance, Timing::Continuous];
        const STATUSES: [Option<Status>; 5] = [
            None,
            Some(Status::Joint),
            Some(Status::LastSurvivor),
            Some(Status::Reversionary),
            Some(Status::Continuing { share: 0.0 }),
        ];
        match key {
            _ if !value.is_finite() => return Err("finite"),
            MKH_POLICY_AGE => self.age = value,
            MKH_POLICY_AMOUNT => self.amount = value,
            MKH_POLICY_KIND => self.contract.kind = choice(value, KINDS)?,
            MKH_POLICY_TIMING => self.contract.timing = choice(value, TIMINGS)?,
            MKH_POLICY_PER_YEAR => self.contract.per_year = whole(value)?,
            MKH_POLICY_TERM => self.contract.term = (value != -1.0).then_some(value),
            MKH_POLICY_DEFERRAL => self.contract.deferral = value,
            MKH_POLICY_GUARANTEE => self.contract.guarantee = value,
            MKH_POLICY_ESCALATION => self.contract.escalation = value,
            MKH_POLICY_SELECT_DURATION => self.select_duration = whole(value)?,
            MKH_POLICY_MORTALITY => self.mortality = choice(value, [0, 1])?,
            MKH_POLICY_LIVES => self.status = choice(value, STATUSES)?,
            MKH_POLICY_SECOND_AGE => self.second_age = Some(value),
            MKH_POLICY_SECOND_MORTALITY => self.second_mortality = choice(value, [0, 1])?,
            MKH_POLICY_SHARE => self.share = value,
            _ => return Ok(false),
        }
        Ok(true)
    }
}

fn whole(value: f64) -> Result<u32, &'static str> {
    let whole = value as u32;
    if f64::from(whole) == value { Ok(whole) } else { Err("a whole number, at least 0") }
}

/// The option whose position is `value`, as the constants number them.
fn choice<T: Copy, const N: usize>(value: f64, options: [T; N]) -> Result<T, &'static str> {
    let chosen = whole(value).ok().and_then(|position| options.get(position as usize));
    chosen.copied().ok_or("one of that key's choices")
}

/// A book: a row for each policy, and a policy key for each column.
#[derive(Clone, Copy)]
pub(crate) struct Policies<'a> {
    cells: &'a [f64],
    columns: &'a [i32],
}

impl Policies<'_> {
    pub(crate) unsafe fn read(
        policies: *const f64,
        policies_len: i32,
        columns: *const i32,
        columns_len: i32,
    ) -> Result<Self, Failure> {
        let (cells, columns) =
            (input("policies", policies, policies_len)?, input("columns", columns, columns_len)?);
        for (index, key) in columns.iter().enumerate() {
            if !(MKH_POLICY_AGE..=MKH_POLICY_SHARE).contains(key) || columns[..index].contains(key)
            {
                let expected = "a policy key that no other column has";
                let error = Error::invalid("the column", (*key).into(), expected);
                return Err(error.at(Place::Index(index)).into());
            }
        }
        if !columns.contains(&MKH_POLICY_AGE) {
            let what = "column MKH_POLICY_AGE";
            return Err(Error::MissingData { what, place: Place::Nowhere }.into());
        }
        check_length("policies", cells.len(), cells.len().next_multiple_of(columns.len()))?;
        let book = Self { cells, columns };
        if book.len() > MAX_POLICIES {
            let (limit, given) = (MAX_POLICIES as u64, book.len() as u64);
            return Err(Error::LimitExceeded { what: "policies", limit, given }.into());
        }
        Ok(book)
    }

    pub(crate) fn len(&self) -> usize {
        self.cells.len() / self.columns.len()
    }

    /// The policy in `row`. Keys without a column keep their values in `defaults`.
    pub(crate) fn get(&self, row: usize, defaults: &Policy) -> Result<Policy, Error> {
        let mut policy = *defaults;
        for (&key, &value) in self.columns.iter().zip(&self.cells[row * self.columns.len()..]) {
            policy.set(key, value).map_err(|expected| {
                Error::invalid("a cell of the policy", value, expected).at(Place::Index(row))
            })?;
        }
        Ok(policy)
    }
}

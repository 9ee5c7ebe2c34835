//! The value of an amount of 1. Like annuities on lives in one month of age share their sums.

use anyhow::Result;
use makeham::life::{Contract, MonthOfValues, SharedSums, Summation};
use makeham::limits::MAX_AGE;

use super::Valuer;
use crate::contract::Policy;
use crate::input::Sex;
use crate::source::Group;

pub(super) struct UnitValues<'a> {
    sums: SharedSums<'a>,
    /// What was last valued in each month of age, for women and for others.
    latest: Vec<[Option<(Group, Contract, MonthOfValues)>; 2]>,
}

impl<'a> UnitValues<'a> {
    pub(super) fn new(sums: SharedSums<'a>) -> Self {
        Self { sums, latest: vec![[None; 2]; 12 * (MAX_AGE as usize + 1)] }
    }

    #[inline]
    pub(super) fn of(&mut self, policy: &Policy, valuer: &mut Valuer<'_>) -> Result<f64> {
        let Policy { age, group, contract, .. } = policy;
        if policy.second.is_some() || valuer.summation != Summation::Exact {
            return valuer.on_lives(policy, |lives| lives.value(contract));
        }
        let curve = valuer.sources.curve_for(*group, *age, policy.years())?;
        let month = ((12.0 * age) as usize).min(self.latest.len() - 1);
        let latest = &mut self.latest[month][usize::from(group.sex == Some(Sex::Female))];
        let alike = latest.as_ref().filter(|kept| kept.0 == *group && kept.1 == *contract);
        if let Some(value) = alike.and_then(|kept| kept.2.at(*age)) {
            return Ok(value);
        }
        let (value, month) = self.sums.value_with_month(curve, *age, contract)?;
        *latest = month.map(|month| (*group, *contract, month));
        Ok(value)
    }
}

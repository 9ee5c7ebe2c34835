//! Policies that differ only in amount are valued once, in memory that does not grow with the book.

use anyhow::Result;

use crate::contract::Policy;

/// Enough for every birth date in forty years, for each sex, twice over.
const CAPACITY: usize = 1 << 16;
/// Slots for each policy kept, so that few share one.
const SLOT_BITS: u32 = 19;

/// The distinct policies met since the last [`drain`](Self::drain), in order.
pub(super) struct RecentPolicies {
    /// Each with the total amount of its like, and the value of an amount of 1.
    policies: Vec<(Policy, f64)>,
    /// For each policy, the one before it in its slot.
    earlier: Vec<u32>,
    /// For each slot, the latest policy in it.
    slots: Vec<u32>,
    /// How many policies were like an earlier one.
    repeats: usize,
}

const NONE: u32 = u32::MAX;

impl Default for RecentPolicies {
    fn default() -> Self {
        Self {
            policies: Vec::new(),
            earlier: Vec::new(),
            slots: vec![NONE; 1 << SLOT_BITS],
            repeats: 0,
        }
    }
}

impl RecentPolicies {
    pub(super) fn is_full(&self) -> bool {
        self.policies.len() >= CAPACITY
    }

    /// Whether enough policies were alike to make up for keeping the others.
    pub(super) fn has_paid(&self) -> bool {
        4 * self.repeats >= self.policies.len()
    }

    /// The value of an amount of 1: that of a like policy, or else from `compute`.
    #[inline]
    pub(super) fn add(
        &mut self,
        policy: &Policy,
        compute: impl FnOnce() -> Result<f64>,
    ) -> Result<f64> {
        let slot = &mut self.slots[slot_of(policy)];
        let mut index = *slot as usize;
        while let Some((kept, unit)) = self.policies.get_mut(index) {
            if *kept == (Policy { amount: kept.amount, ..*policy }) {
                kept.amount += policy.amount;
                self.repeats += 1;
                return Ok(*unit);
            }
            index = self.earlier[index] as usize;
        }
        let unit = compute()?;
        self.earlier.push(std::mem::replace(slot, self.policies.len() as u32));
        self.policies.push((*policy, unit));
        Ok(unit)
    }

    pub(super) fn drain(&mut self) -> impl Iterator<Item = (Policy, f64)> {
        self.slots.fill(NONE);
        self.earlier.clear();
        self.repeats = 0;
        self.policies.drain(..)
    }
}

/// Multiplicative hashing (Knuth) of every field that takes many values.
#[inline]
fn slot_of(policy: &Policy) -> usize {
    let Policy { age, group, contract, second, .. } = policy;
    let (second_age, share) = second.map_or((0.0, 0.0), |second| (second.age, second.share()));
    let numbers = [
        *age,
        policy.years(),
        contract.deferral,
        contract.guarantee,
        contract.escalation,
        second_age,
        share,
    ];
    let counts = [
        group.sex.map_or(3, |sex| sex as u32),
        group.population.unwrap_or(0) as u32,
        group.select_duration,
        contract.per_year,
    ];
    let packed = counts.into_iter().fold(0, |packed: u64, count| packed << 16 ^ u64::from(count));
    let mix = |hash: u64, word: u64| {
        (hash.rotate_left(26) ^ word ^ word >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    (numbers.map(f64::to_bits).into_iter().fold(mix(0, packed), mix) >> (64 - SLOT_BITS)) as usize
}

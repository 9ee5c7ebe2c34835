//! Adding up the amounts of policies that are alike, so that each kind is valued once.

use super::Policy;
use crate::Error;
use crate::life::{Contract, Kind, Timing};
use crate::workspace::Workspace;

/// The most distinct policies held at a time. More are valued in several rounds.
const MAX_GROUPS: usize = 1 << 16;
/// Doubles that say what a policy is; its amount follows them.
const KEY_LEN: usize = 10;
const KINDS: [Kind; 4] = [Kind::Annuity, Kind::Assurance, Kind::Endowment, Kind::PureEndowment];
const TIMINGS: [Timing; 3] = [Timing::Arrears, Timing::Advance, Timing::Continuous];

/// Distinct policies in the order first seen, which keeps sums independent of the capacity.
pub(super) struct Groups<'a> {
    rows: &'a mut [[f64; KEY_LEN + 1]],
    /// An open hash table of row numbers from 1; 0 is empty. It is never more than half full.
    index: &'a mut [f64],
    len: usize,
}

impl<'a> Groups<'a> {
    pub(super) fn workspace_len(policies: usize) -> usize {
        capacity(policies) * (KEY_LEN + 3)
    }

    pub(super) fn new(policies: usize, workspace: &mut Workspace<'a>) -> Result<Self, Error> {
        let rows = workspace.take(capacity(policies) * (KEY_LEN + 1))?.as_chunks_mut().0;
        Ok(Self { rows, index: workspace.take(2 * capacity(policies))?, len: 0 })
    }

    /// Adds `policy` to its group. False if it needs a new one and there is no room.
    pub(super) fn add(&mut self, policy: &Policy) -> bool {
        let key = key(policy);
        let hash = key.iter().fold(0_u64, |hash, part| {
            (hash.rotate_left(29) ^ part.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let mut slot = (hash >> 40) as usize % self.index.len();
        while let Some(row) = (self.index[slot] as usize).checked_sub(1) {
            if self.rows[row][..KEY_LEN] == key {
                self.rows[row][KEY_LEN] += policy.amount;
                return true;
            }
            slot = (slot + 1) % self.index.len();
        }
        let Some(row) = self.rows.get_mut(self.len) else { return false };
        row[..KEY_LEN].copy_from_slice(&key);
        row[KEY_LEN] = policy.amount;
        self.len += 1;
        self.index[slot] = self.len as f64;
        true
    }

    /// Hands over each group as one policy, and forgets them.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = Policy> {
        self.index.fill(0.0);
        self.rows[..core::mem::take(&mut self.len)].iter().map(policy)
    }
}

fn capacity(policies: usize) -> usize {
    policies.clamp(1, MAX_GROUPS)
}

/// The sign of the amount is in the key: the standard formula shocks each policy on its own.
fn key(policy: &Policy) -> [f64; KEY_LEN] {
    let Contract { kind, timing, per_year, term, deferral, guarantee, escalation } =
        policy.contract;
    [
        policy.population as f64,
        policy.age,
        KINDS.iter().take_while(|&&other| other != kind).count() as f64,
        TIMINGS.iter().take_while(|&&other| other != timing).count() as f64,
        per_year.into(),
        term.unwrap_or(-1.0),
        deferral,
        guarantee,
        escalation,
        policy.amount.signum(),
    ]
}

fn policy(row: &[f64; KEY_LEN + 1]) -> Policy {
    let [population, age, kind, timing, per_year, term, deferral, guarantee, escalation, _, amount] =
        *row;
    let contract = Contract {
        kind: KINDS[kind as usize],
        timing: TIMINGS[timing as usize],
        per_year: per_year as u32,
        term: (term >= 0.0).then_some(term),
        deferral,
        guarantee,
        escalation,
    };
    Policy { population: population as usize, age, amount, contract }
}

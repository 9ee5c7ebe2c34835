//! The bell rule: convex tails around one concave stretch.
//!
//! The coefficients of the curve's second derivative must run through the signs `+ - +`. A spline
//! changes sign no more often than its coefficients, so such a curve is positive and unimodal at
//! every age. The two changes of sign can fall in 12 and in 6 places, which makes 72 convex pieces.
//! This replaces equations 3 to 6 of Börger, Genz and Ruß, which few populations can meet.

use super::splines::{Splines, WEIGHT_COUNT, Weights};
use crate::Error;
use crate::numerics::active_set::{Constraint, FEASIBILITY};
use crate::numerics::linear::dot;
use crate::numerics::real::{larger, smaller};
use crate::workspace::Workspace;

pub(super) type Row = Constraint<WEIGHT_COUNT>;

const COEFFICIENTS: usize = WEIGHT_COUNT - 2;
/// The coefficients, then the slope at each end and the bend at the mode.
const ROWS: usize = COEFFICIENTS + 3;
/// Stands in for strict signs in the last three rows, and so keeps lives up to the upper bound.
const MARGIN: f64 = 1e-6;
/// A row's label is its index, plus this if the row is reversed.
const REVERSED: u8 = 32;
/// The label of any constraint that is no part of the rule.
pub(super) const OTHER: u8 = 63;

/// A set of pieces: the least and greatest index of the first concave coefficient, and likewise of
/// the first convex one after those.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pieces([(u8, u8); 2]);

impl Pieces {
    pub(super) const ALL: Self = Self([(0, 11), (12, 17)]);
    /// A depth-first search leaves at most one set waiting for each coefficient of open sign.
    pub(super) const MOST_WAITING: usize = 11 + 5 + 1;

    /// Two halves of these pieces, unless there is only one.
    pub(super) fn halves(self) -> Option<[Self; 2]> {
        let side = self.0.iter().position(|(low, high)| low < high)?;
        let (low, high) = self.0[side];
        Some(self.cut(side, low.midpoint(high)))
    }

    /// The pieces whose change of sign on one `side` comes by `index`, and the others.
    fn cut(self, side: usize, index: u8) -> [Self; 2] {
        let (mut earlier, mut later) = (self, self);
        (earlier.0[side].1, later.0[side].0) = (index, index + 1);
        [earlier, later]
    }

    /// The labels, as bits, of the rows that all these pieces share.
    pub(super) fn shared_rows(self) -> u64 {
        let between = |from: u8, to: u8| (1_u64 << to) - (1 << from);
        let [(convex_end, concave_start), (concave_end, convex_start)] = self.0;
        between(0, convex_end)
            | between(concave_start, concave_end) << REVERSED
            | between(convex_start, ROWS as u8)
    }
}

/// The rows of the rule for one set of splines.
pub(super) struct Bell<'a> {
    normals: &'a [Weights],
    bounds: [f64; ROWS],
}

impl<'a> Bell<'a> {
    pub(super) const WORKSPACE_LEN: usize = ROWS * WEIGHT_COUNT;

    /// `substitute` carries a row on the weights over to the unknowns of the search.
    pub(super) fn new(
        splines: &Splines,
        substitute: impl Fn(Weights) -> Weights,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let normals = workspace.take(Self::WORKSPACE_LEN)?.as_chunks_mut().0;
        let mut bounds = [0.0; ROWS];
        for (index, (row, bound)) in rows(splines).enumerate() {
            let row = Row::new(substitute(row), bound);
            (normals[index], bounds[index]) = (row.normal, row.bound);
        }
        Ok(Self { normals, bounds })
    }

    /// Of the rows whose labels are the bits of `candidates`, the one that `point` violates most.
    pub(super) fn most_violated(&self, mut candidates: u64, point: &Weights) -> Option<(Row, u8)> {
        let (mut worst, mut most) = (None, FEASIBILITY);
        while candidates != 0 {
            let label = candidates.trailing_zeros() as u8;
            candidates &= candidates - 1;
            let index = usize::from(label % REVERSED);
            let shortfall = self.bounds[index] - dot(&self.normals[index], point);
            let violation = if label < REVERSED { shortfall } else { -shortfall };
            if violation > most {
                (worst, most) = (Some((index, label)), violation);
            }
        }
        worst.map(|(index, label)| {
            let row = Row { normal: self.normals[index], bound: self.bounds[index] };
            (if label < REVERSED { row } else { row.reversed() }, label)
        })
    }

    /// Two halves of `pieces` that both exclude `point`, the likelier last; none if it is a bell.
    pub(super) fn split(&self, pieces: Pieces, point: &Weights) -> Option<[Pieces; 2]> {
        split(pieces, FEASIBILITY, |index| dot(&self.normals[index], point))
    }
}

/// Whether `weights` obey the rule to within `tolerance`, on rows of unit length.
pub(super) fn is_bell(splines: &Splines, weights: &Weights, tolerance: f64) -> bool {
    let mut values = [0.0; ROWS];
    for (value, (row, bound)) in values.iter_mut().zip(rows(splines)) {
        *value = -Row::new(row, bound).violation(weights);
    }
    let shared = Pieces::ALL.shared_rows();
    let holds = |(index, value): (usize, &f64)| {
        (shared >> index & 1 == 0 || *value >= -tolerance)
            && (shared >> (index + usize::from(REVERSED)) & 1 == 0 || *value <= tolerance)
    };
    values.iter().enumerate().all(holds)
        && split(Pieces::ALL, tolerance, |index| values[index]).is_none()
}

fn rows(splines: &Splines) -> impl Iterator<Item = (Weights, f64)> {
    let strict = [
        (splines.start_age(), 1, 1.0),
        (splines.upper_bound(), 1, -1.0),
        (splines.mode(), 2, -1.0),
    ];
    let strict = strict.into_iter().map(|(age, derivative, sign)| {
        (splines.values(age, derivative).map(|value| sign * value), MARGIN)
    });
    (0..COEFFICIENTS).map(|index| (splines.curvature(index), 0.0)).chain(strict)
}

/// Splits where the `coefficient`s are most at odds with both halves.
fn split(
    pieces: Pieces,
    tolerance: f64,
    coefficient: impl Fn(usize) -> f64,
) -> Option<[Pieces; 2]> {
    let (mut halves, mut most) = (None, tolerance);
    for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
        // With this sign, the coefficients should be positive before the change and negative after.
        let (low, high) = pieces.0[side];
        let mut values = [0.0; COEFFICIENTS];
        (low.into()..high.into())
            .for_each(|index: usize| values[index] = sign * coefficient(index));
        let mut against_later = 0.0;
        for cut in low..high {
            let from_cut = &values[cut.into()..high.into()];
            against_later = larger(against_later, -from_cut[0]);
            let against_earlier = from_cut.iter().copied().fold(0.0, larger);
            if smaller(against_earlier, against_later) > most {
                most = smaller(against_earlier, against_later);
                let [earlier, later] = pieces.cut(side, cut);
                let is_earlier_likelier = against_earlier < against_later;
                halves =
                    Some(if is_earlier_likelier { [later, earlier] } else { [earlier, later] });
            }
        }
    }
    halves
}

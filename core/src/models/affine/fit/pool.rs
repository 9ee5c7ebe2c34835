//! The points that a search has reached, in a flat array that a host may split and merge.

use super::variables::Point;
use crate::{Error, check};

/// The most points: a whole grid, and those that a dependent model inherits.
pub(super) const CAPACITY: usize = super::starts::GRID_LIMIT + 6;

/// Points whose log-likelihoods are closer than this are taken to be the same.
const SAME_VALUE: f64 = 0.01;

// A piece holds these numbers, and then its variables.
/// Minus the log-likelihood.
pub(super) const VALUE: usize = 0;
pub(super) const PROGRESS: usize = 1;
/// 1 if every living cohort's survival curve falls.
pub(super) const FALLS: usize = 2;
/// Likelihoods that were spent on it in this round.
pub(super) const EVALUATIONS: usize = 3;
pub(super) const HEADER: usize = 4;

/// The progress of an empty place.
pub(super) const VACANT: f64 = -2.0;
/// That of an unfinished point. A finished one has its [`Ending`](super::Ending).
pub(super) const OPEN: f64 = -1.0;

pub(super) fn is_open(piece: &[f64]) -> bool {
    piece[PROGRESS] == OPEN
}

pub(super) fn is_finished(piece: &[f64]) -> bool {
    piece[PROGRESS] > OPEN
}

pub(super) fn falls(piece: &[f64]) -> bool {
    piece[FALLS] == 1.0
}

/// Room for `CAPACITY` pieces, and after them the count of all likelihoods so far.
pub(super) struct Pool<'a> {
    pieces: &'a mut [f64],
    piece_len: usize,
    pub(super) evaluations: &'a mut f64,
}

impl<'a> Pool<'a> {
    pub(super) const fn len_for(piece_len: usize) -> usize {
        CAPACITY * piece_len + 1
    }

    /// The pool in `values`, with the last round's work added to its count.
    pub(super) fn new(values: &'a mut [f64], piece_len: usize) -> Result<Self, Error> {
        check::length("the pool", values.len(), Self::len_for(piece_len))?;
        let (pieces, rest) = values.split_at_mut(CAPACITY * piece_len);
        for piece in pieces.chunks_exact_mut(piece_len) {
            rest[0] += core::mem::take(&mut piece[EVALUATIONS]);
        }
        Ok(Self { pieces, piece_len, evaluations: &mut rest[0] })
    }

    pub(super) fn piece(&self, index: usize) -> &[f64] {
        &self.pieces[index * self.piece_len..][..self.piece_len]
    }

    pub(super) fn into_first(self, count: usize) -> &'a mut [f64] {
        &mut self.pieces[..count * self.piece_len]
    }

    /// Empties every place.
    pub(super) fn clear(&mut self) {
        self.pieces.fill(0.0);
        self.pieces.chunks_exact_mut(self.piece_len).for_each(|piece| piece[PROGRESS] = VACANT);
    }

    /// Puts the worst `count` points first, for new starts to take their places.
    pub(super) fn make_room(&mut self, count: usize) {
        self.promote(CAPACITY, |piece| piece[PROGRESS] != VACANT);
        self.pieces.rotate_right(count * self.piece_len);
    }

    /// Puts a copy of the first piece before it, in place of the last, and returns 1.
    pub(super) fn copy_first(&mut self) -> usize {
        self.pieces.copy_within(..(CAPACITY - 1) * self.piece_len, self.piece_len);
        1
    }

    /// Moves the best `count` eligible pieces to the front, in order, and returns how many there are.
    pub(super) fn promote(&mut self, count: usize, is_eligible: impl Fn(&[f64]) -> bool) -> usize {
        self.promote_apart(count, 0.0, is_eligible)
    }

    /// The same, but passing over those that seem to have reached the same point as a better one.
    pub(super) fn promote_distinct(
        &mut self,
        count: usize,
        is_eligible: impl Fn(&[f64]) -> bool,
    ) -> usize {
        self.promote_apart(count, SAME_VALUE, is_eligible)
    }

    fn promote_apart(
        &mut self,
        count: usize,
        gap: f64,
        is_eligible: impl Fn(&[f64]) -> bool,
    ) -> usize {
        let mut lowest = f64::NEG_INFINITY;
        for rank in 0..count {
            let value = |index| self.piece(index)[VALUE];
            let best = (rank..CAPACITY)
                .filter(|&index| is_eligible(self.piece(index)) && value(index) >= lowest)
                .reduce(|best, other| if value(other) < value(best) { other } else { best });
            let Some(best) = best else { return rank };
            lowest = value(best) + gap;
            for entry in 0..self.piece_len {
                self.pieces.swap(rank * self.piece_len + entry, best * self.piece_len + entry);
            }
        }
        count
    }

    /// Writes `starts` over the first pieces, and returns how many there are.
    pub(super) fn open(&mut self, starts: impl Iterator<Item = Point>) -> usize {
        let mut count = 0;
        for (piece, start) in self.pieces.chunks_exact_mut(self.piece_len).zip(starts) {
            piece.fill(0.0);
            piece[PROGRESS] = OPEN;
            let finite =
                start.iter().map(|&variable| if variable.is_finite() { variable } else { 0.0 });
            piece[HEADER..].iter_mut().zip(finite).for_each(|(slot, variable)| *slot = variable);
            count += 1;
        }
        count
    }
}

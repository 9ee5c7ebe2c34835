//! Carving the caller's scratch space into named pieces.

use crate::Error;

/// What remains of a caller's workspace.
pub(crate) struct Workspace<'a> {
    rest: &'a mut [f64],
    needed: usize,
}

impl<'a> Workspace<'a> {
    /// Accepts `buffer` if it holds `needed` doubles.
    ///
    /// Only that many are kept, so a length query that understates the need fails in every test,
    /// however generous the test's buffer.
    pub(crate) fn new(buffer: &'a mut [f64], needed: usize) -> Result<Self, Error> {
        let given = buffer.len();
        let rest = buffer.get_mut(..needed).ok_or(Error::WorkspaceTooSmall { needed, given })?;
        Ok(Self { rest, needed })
    }

    /// The next `len` doubles, set to zero so that no result depends on what the caller left there.
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a mut [f64], Error> {
        let shortfall = len.saturating_sub(self.rest.len());
        let (piece, rest) = core::mem::take(&mut self.rest).split_at_mut_checked(len).ok_or(
            Error::WorkspaceTooSmall {
                needed: self.needed.saturating_add(shortfall),
                given: self.needed,
            },
        )?;
        self.rest = rest;
        piece.fill(0.0);
        Ok(piece)
    }

    /// All that is left, as it is, to lend to a routine that takes a workspace of its own.
    pub(crate) fn rest(&mut self) -> &mut [f64] {
        self.rest
    }
}

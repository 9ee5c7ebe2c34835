//! Writing text into a caller's bytes.

use core::fmt;

/// A C string in a fixed buffer. It always ends in a NUL; what does not fit is left off.
pub(crate) struct Text<'a> {
    buffer: &'a mut [u8],
    /// Bytes offered so far, whether they fitted or not.
    offered: usize,
}

impl<'a> Text<'a> {
    /// Starts with the empty string.
    pub(crate) fn new(buffer: &'a mut [u8]) -> Self {
        if let Some(first) = buffer.first_mut() {
            *first = 0;
        }
        Self { buffer, offered: 0 }
    }

    /// The length of a buffer that would have held everything, its NUL included.
    pub(crate) fn needed_len(&self) -> usize {
        self.offered + 1
    }
}

impl fmt::Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            if let Some([slot, end]) = self.buffer.get_mut(self.offered..self.offered + 2) {
                (*slot, *end) = (byte, 0);
            }
            self.offered += 1;
        }
        Ok(())
    }
}

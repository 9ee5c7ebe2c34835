//! A case that has been run, and its results as the text of a vector file.

use core::fmt::{self, Write};

use super::{Argument, Element, Fault, Function, Kind};

/// Results with more elements than this are given by their digest.
const LONGEST_IN_FULL: usize = 24;

/// One call, with the arguments that it was given and the results that it left in them.
#[derive(Debug)]
pub struct Case<'text, 'call> {
    /// The case's name.
    pub name: &'text str,
    /// The function called.
    pub function: &'static Function,
    /// An argument for each of its parameters.
    pub arguments: &'call [Argument],
    /// The status that the call gave.
    pub status: i32,
    /// The status that the case expects.
    pub expected_status: i32,
    /// The case's lines in the vector file.
    pub text: &'text str,
}

impl<'text> Case<'text, '_> {
    /// The bytes of the array at `position`.
    pub fn bytes(&self, position: usize) -> &[u8] {
        let Argument { pointer, number } = self.arguments[position];
        match self.function.parameters[position].1 {
            Kind::Input(element) | Kind::Output(element) if !pointer.is_null() => {
                // SAFETY: the reader set aside that many elements, and keeps them during a visit.
                unsafe { core::slice::from_raw_parts(pointer, number as usize * element.size()) }
            }
            _ => &[],
        }
    }

    /// The message that the call wrote.
    pub fn message(&self) -> &str {
        let bytes =
            self.function.position("message").map_or(&[][..], |position| self.bytes(position));
        core::ffi::CStr::from_bytes_until_nul(bytes)
            .ok()
            .and_then(|text| text.to_str().ok())
            .unwrap_or("")
    }

    /// The positions of the results: every output with an element, but the workspace and message.
    pub fn results(&self) -> impl Iterator<Item = usize> {
        let parameters = self.function.parameters.iter().enumerate();
        parameters.filter_map(|(position, &(name, kind))| {
            let is_result =
                matches!(kind, Kind::Output(_)) && !matches!(name, "workspace" | "message");
            (is_result && self.status == 0 && !self.bytes(position).is_empty()).then_some(position)
        })
    }

    /// Writes the line that gives the result at `position`, without indentation or line end.
    pub fn write_result(&self, position: usize, out: &mut dyn Write) -> fmt::Result {
        let (name, Kind::Output(element)) = self.function.parameters[position] else {
            return Ok(());
        };
        let bytes = self.bytes(position);
        write!(out, "gives {name}")?;
        if element == Element::Byte || bytes.len() > LONGEST_IN_FULL * element.size() {
            // FNV-1a, 64 bits.
            let digest = bytes.iter().fold(0xcbf2_9ce4_8422_2325_u64, |digest, &byte| {
                (digest ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
            });
            write!(out, " digest {digest:016x}")
        } else if element == Element::Double {
            bytes
                .as_chunks()
                .0
                .iter()
                .try_for_each(|&bits| write!(out, " {:016x}", u64::from_le_bytes(bits)))
        } else {
            bytes
                .as_chunks()
                .0
                .iter()
                .try_for_each(|&bits| write!(out, " {}", i32::from_le_bytes(bits)))
        }
    }

    /// Compares the status and every result with the vector file.
    pub fn compare(&self) -> Result<(), Fault<'text>> {
        let fault = |problem, detail| Fault { case: self.name, problem, detail };
        if self.status != self.expected_status {
            return Err(fault("another status came from", self.function.name));
        }
        let mut lines = self.text.lines().map(str::trim).filter(|line| line.starts_with("gives "));
        for position in self.results() {
            let mut expected = Expected(lines.next().unwrap_or_default());
            if self.write_result(position, &mut expected).is_err() || !expected.0.is_empty() {
                return Err(fault("other bits came in", self.function.parameters[position].0));
            }
        }
        lines.next().map_or(Ok(()), |line| Err(fault("no result matches", line)))
    }
}

/// Accepts only the text that it holds, which it uses up.
struct Expected<'a>(&'a str);

impl Write for Expected<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 = self.0.strip_prefix(text).ok_or(fmt::Error)?;
        Ok(())
    }
}

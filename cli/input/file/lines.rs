//! Decoded text, a line at a time, in a buffer that does not grow with the file.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Source;

const CHUNK_BYTES: usize = 1 << 16;
pub(super) const MAX_LINE_BYTES: usize = 1 << 20;

/// A whole text file, such as a saved model, in any of the encodings and within the size limit.
pub fn read_text(path: &Path) -> Result<String> {
    Lines::open(&Source::file(path)?, None)?.into_text()
}

pub(crate) struct Lines {
    name: String,
    reader: Box<dyn Read + Send>,
    /// Bytes read and not yet decoded.
    bytes: Vec<u8>,
    /// Absent for as long as the bytes are valid UTF-8.
    decoder: Option<Decoder>,
    code_page: Option<&'static Encoding>,
    assumed_code_page: bool,
    text: String,
    /// Where the next line starts in `text`.
    start: usize,
    is_exhausted: bool,
    number: u64,
}

impl Lines {
    /// `code_page` serves for text that declares no encoding and is not UTF-8.
    pub(crate) fn open(source: &Source, code_page: Option<&'static Encoding>) -> Result<Self> {
        let mut lines = Self {
            name: source.name.clone(),
            reader: source.open().with_context(|| format!("cannot read {}", source.name))?,
            bytes: Vec::with_capacity(2 * CHUNK_BYTES),
            decoder: None,
            code_page,
            assumed_code_page: false,
            text: String::new(),
            start: 0,
            is_exhausted: false,
            number: 0,
        };
        lines.read_chunk()?;
        lines.decoder = utf16_kind(&lines.bytes).map(Encoding::new_decoder);
        lines.decode()?;
        lines.start = lines.text.len() - lines.text.trim_start_matches('\u{feff}').len();
        Ok(lines)
    }

    /// The text decoded and not yet returned: at first, the opening of the file.
    pub(crate) fn ahead(&self) -> &str {
        &self.text[self.start..]
    }

    /// The number of the line last returned, from 1.
    pub(super) fn number(&self) -> u64 {
        self.number
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// Whether text so far was neither Unicode nor in a code page that the user named.
    pub(super) fn assumed_code_page(&self) -> bool {
        self.assumed_code_page
    }

    /// The next line without its end, which may be LF, CR LF or CR.
    #[inline]
    pub(super) fn next_line(&mut self) -> Result<Option<&str>> {
        let (length, line_end) = loop {
            let ahead = &self.text.as_bytes()[self.start..];
            match memchr::memchr2(b'\n', b'\r', ahead) {
                // A CR at the end of the buffer may be half of a CR LF.
                Some(end) if end + 1 < ahead.len() || self.is_exhausted => {
                    break (end, 1 + usize::from(ahead[end..].starts_with(b"\r\n")));
                }
                None if self.is_exhausted && ahead.is_empty() => return Ok(None),
                None if self.is_exhausted => break (ahead.len(), 0),
                _ => self.refill()?,
            }
        };
        let line = &self.text[self.start..self.start + length];
        self.start += length + line_end;
        self.number += 1;
        Ok(Some(line))
    }

    pub(crate) fn into_text(mut self) -> Result<String> {
        self.text.drain(..self.start);
        while !self.is_exhausted {
            self.read_chunk()?;
            self.decode()?;
        }
        Ok(self.text)
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.text.drain(..self.start);
        self.start = 0;
        ensure!(
            self.text.len() <= MAX_LINE_BYTES,
            "{}, line {}: the line is longer than the limit of 1 MB",
            self.name,
            self.number + 1
        );
        self.read_chunk()?;
        self.decode()
    }

    fn read_chunk(&mut self) -> Result<()> {
        let count = (&mut self.reader).take(CHUNK_BYTES as u64).read_to_end(&mut self.bytes);
        self.is_exhausted =
            count.with_context(|| format!("cannot read {}", self.name))? < CHUNK_BYTES;
        Ok(())
    }

    fn decode(&mut self) -> Result<()> {
        let decoded_from = self.text.len();
        if self.decoder.is_none() {
            self.decode_utf8();
        }
        if let Some(decoder) = &mut self.decoder {
            self.text.reserve(decoder.max_utf8_buffer_length(self.bytes.len()).unwrap_or(0));
            let _ = decoder.decode_to_string(&self.bytes, &mut self.text, self.is_exhausted);
            self.bytes.clear();
        }
        ensure!(
            memchr::memchr(0, &self.text.as_bytes()[decoded_from..]).is_none(),
            "{}: this is not text in UTF-8, UTF-16 or a code page; save the table as CSV or .xlsx",
            self.name
        );
        Ok(())
    }

    /// Takes the bytes as UTF-8, or else leaves them to the decoder of a code page.
    fn decode_utf8(&mut self) {
        let length = match str::from_utf8(&self.bytes) {
            Ok(_) => self.bytes.len(),
            // The chunk ends within a character.
            Err(cut) if cut.error_len().is_none() && !self.is_exhausted => cut.valid_up_to(),
            Err(_) => {
                self.assumed_code_page = self.code_page.is_none();
                self.decoder = Some(self.code_page.unwrap_or(WINDOWS_1252).new_decoder());
                return;
            }
        };
        self.text.push_str(&UTF_8.decode_without_bom_handling(&self.bytes[..length]).0);
        self.bytes.drain(..length);
    }
}

/// UTF-16 shows in its byte-order mark, or in the zero halves of its first characters.
fn utf16_kind(opening: &[u8]) -> Option<&'static Encoding> {
    match opening {
        [0xff, 0xfe, ..] | [1..=0xff, 0, 1..=0xff, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0xff, 0, 1..=0xff, ..] => Some(UTF_16BE),
        _ => None,
    }
}

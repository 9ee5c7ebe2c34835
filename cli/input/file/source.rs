//! A file's bytes: unpacked, bounded, and open to being read more than once.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use flate2::bufread::MultiGzDecoder;
use zip::ZipArchive;

use super::workbook;
use crate::input::FileOptions;

/// The largest file read, before and after decompression.
pub const MAX_FILE_BYTES: u64 = 1_000_000_000;
const GZIP: &[u8] = b"\x1f\x8b";
const TOO_LARGE: &str = "it is larger than the limit of 1 GB for a file, also after decompression";

/// One table's worth of bytes: a file, a worksheet or a member of an archive.
#[derive(Clone)]
pub(crate) struct Source {
    /// What messages call it.
    pub(crate) name: String,
    /// The name of the file, and of the worksheet or member: it may say what the numbers are.
    pub(crate) label: String,
    bytes: Bytes,
}

#[derive(Clone)]
enum Bytes {
    OnDisk(PathBuf),
    InMemory(Shared),
}

#[derive(Clone)]
struct Shared(Arc<Vec<u8>>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Source {
    pub(crate) fn from_bytes(name: &str, bytes: Vec<u8>) -> Self {
        let bytes = Bytes::InMemory(Shared(Arc::new(bytes)));
        Self { name: name.into(), label: String::new(), bytes }
    }

    /// The file itself, not looking inside a workbook or an archive.
    pub(crate) fn file(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let bytes = locate(path).with_context(|| format!("cannot read {name}"))?;
        let label = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let file = Self { name, label, bytes };
        file.check_gzip_size().with_context(|| format!("cannot read {}", file.name))?;
        Ok(file)
    }

    /// The tables in a file: the file itself, its worksheets, or the members of a zip archive.
    pub(crate) fn tables(path: &Path, options: &FileOptions) -> Result<Vec<Self>> {
        let file = Self::file(path)?;
        file.unpack(options).with_context(|| format!("cannot read {}", file.name))
    }

    fn open_stored(&self) -> io::Result<Box<dyn BufRead + Send>> {
        Ok(match &self.bytes {
            Bytes::OnDisk(path) => Box::new(BufReader::new(File::open(path)?)),
            Bytes::InMemory(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    /// The bytes from the start, through gzip if need be.
    pub(super) fn open(&self) -> io::Result<Box<dyn Read + Send>> {
        let mut reader = self.open_stored()?;
        Ok(if reader.fill_buf()?.starts_with(GZIP) {
            Box::new(Bounded::new(MultiGzDecoder::new(reader)))
        } else {
            Box::new(Bounded::new(reader))
        })
    }

    /// The number of LF bytes or of CR bytes, whichever is greater.
    pub(super) fn most_line_ends(&self) -> Result<usize> {
        let count = || {
            let mut reader = BufReader::with_capacity(1 << 16, self.open()?);
            let mut counts = [0, 0];
            while let chunk @ [_, ..] = reader.fill_buf()? {
                for (count, end) in counts.iter_mut().zip(*b"\n\r") {
                    *count += memchr::memchr_iter(end, chunk).count();
                }
                let length = chunk.len();
                reader.consume(length);
            }
            io::Result::Ok(counts[0].max(counts[1]))
        };
        count().with_context(|| format!("cannot read {}", self.name))
    }

    /// Unpacking is far quicker than parsing, so a file that could pass the limit is tried first.
    fn check_gzip_size(&self) -> io::Result<()> {
        const BEST_RATIO: u64 = 1032;
        let mut opening = Vec::new();
        self.open_stored()?.take(MAX_FILE_BYTES / BEST_RATIO).read_to_end(&mut opening)?;
        if opening.starts_with(GZIP) && opening.len() as u64 == MAX_FILE_BYTES / BEST_RATIO {
            io::copy(&mut self.open()?, &mut io::sink())?;
        }
        Ok(())
    }

    fn unpack(&self, options: &FileOptions) -> Result<Vec<Self>> {
        let mut signature = Vec::new();
        self.open()?.take(4).read_to_end(&mut signature)?;
        match signature.as_slice() {
            b"PK\x03\x04" => {}
            b"\xd0\xcf\x11\xe0" => bail!(
                "it is an Excel 97-2003 workbook, or one with a password; \
                 save it as .xlsx without a password, or as CSV"
            ),
            b"%PDF" => bail!("it is a PDF document; save the table as CSV or .xlsx"),
            _ => return Ok(vec![self.clone()]),
        }
        let mut bytes = Vec::new();
        self.open()?.read_to_end(&mut bytes)?;
        let mut archive = ZipArchive::new(Cursor::new(&bytes)).context("it is damaged")?;
        check_unpacked_size(&mut archive)?;
        ensure!(
            ["xl/workbook.bin", "content.xml"].iter().all(|n| archive.index_for_name(n).is_none()),
            "it is an .xlsb or OpenDocument workbook; save it as .xlsx or CSV"
        );
        let (kind, parts) = if archive.index_for_name("[Content_Types].xml").is_some() {
            ("sheet", workbook::sheets_as_text(&bytes, options.sheet.as_deref())?)
        } else {
            ("member", members(&mut archive)?)
        };
        ensure!(!parts.is_empty(), "it is empty");
        let tables = parts.into_iter().map(|(part, bytes)| Self {
            label: format!("{} {part}", self.label),
            ..Self::from_bytes(&format!("{}, {kind} {part}", self.name), bytes)
        });
        Ok(tables.collect())
    }
}

fn locate(path: &Path) -> Result<Bytes> {
    let metadata = path.metadata()?;
    ensure!(!metadata.is_dir(), "it is a folder, where a file is needed");
    ensure!(metadata.len() <= MAX_FILE_BYTES, TOO_LARGE);
    if metadata.is_file() {
        return Ok(Bytes::OnDisk(path.into()));
    }
    // A pipe can be read only once.
    let mut bytes = Vec::new();
    Bounded::new(File::open(path)?).read_to_end(&mut bytes)?;
    Ok(Bytes::InMemory(Shared(Arc::new(bytes))))
}

type Archive<'a> = ZipArchive<Cursor<&'a Vec<u8>>>;

/// Goes by the sizes declared, which is quick, then by the true ones, which may differ.
fn check_unpacked_size(archive: &mut Archive<'_>) -> Result<()> {
    ensure!(archive.decompressed_size().unwrap_or(0) <= MAX_FILE_BYTES.into(), TOO_LARGE);
    let mut total = 0;
    for index in 0..archive.len() {
        total += io::copy(&mut Bounded::new(archive.by_index(index)?), &mut io::sink())?;
        ensure!(total <= MAX_FILE_BYTES, TOO_LARGE);
    }
    Ok(())
}

fn members(archive: &mut Archive<'_>) -> Result<Vec<(String, Vec<u8>)>> {
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let mut member = archive.by_index(index)?;
        let path = member.enclosed_name().unwrap_or_default();
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if member.is_file() && !name.starts_with('.') {
            let mut bytes = Vec::new();
            member.read_to_end(&mut bytes)?;
            members.push((name, bytes));
        }
    }
    Ok(members)
}

/// Fails at the limit, where `Read::take` would end the file in silence.
struct Bounded<R> {
    reader: R,
    bytes_read: u64,
}

impl<R> Bounded<R> {
    fn new(reader: R) -> Self {
        Self { reader, bytes_read: 0 }
    }
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.bytes_read += count as u64;
        if self.bytes_read > MAX_FILE_BYTES { Err(io::Error::other(TOO_LARGE)) } else { Ok(count) }
    }
}

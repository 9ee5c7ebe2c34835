//! The files that a command names, and writing one so that a failure loses nothing.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::failure::usage;

/// The words of this process's command line, after the program's name.
pub(crate) fn command_words() -> Vec<String> {
    std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect()
}

/// The existing files that the command line names, alone or as in `--book=FILE`.
pub(crate) fn named_in_command() -> impl Iterator<Item = PathBuf> {
    let value = |word: String| match word.split_once('=') {
        Some((flag, value)) if flag.starts_with("--") => value.into(),
        _ => PathBuf::from(word),
    };
    command_words().into_iter().map(value).filter(|path| path.is_file())
}

/// Whether both paths lead to one existing file.
pub(crate) fn are_same(one: &Path, other: &Path) -> bool {
    fs::canonicalize(one).is_ok_and(|one| fs::canonicalize(other).is_ok_and(|other| one == other))
}

/// The CRC-32 of a file's bytes.
pub(crate) fn checksum(path: &Path) -> io::Result<String> {
    let mut reader = flate2::CrcReader::new(fs::File::open(path)?);
    io::copy(&mut reader, &mut io::sink())?;
    Ok(format!("crc32:{:08x}", reader.crc().sum()))
}

/// Streams into a temporary file beside `path`, which replaces `path` only once it is whole.
pub(crate) fn replace<T>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let cannot_write = || format!("cannot write {}", path.display());
    // A bare word such as `lc` may be the name of a model or a command, and not of this file.
    let namings =
        named_in_command().filter(|named| named.extension().is_some() && are_same(named, path));
    if namings.count() > 1 {
        return Err(usage(format!("{}: the command also reads or writes it", cannot_write())));
    }
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A pipe or a device is written to, not replaced.
        let mut out = BufWriter::new(fs::File::create(path).with_context(cannot_write)?);
        let value = write(&mut out)?;
        out.flush().with_context(cannot_write)?;
        return Ok(value);
    }
    // Through a symbolic link, it is the target that is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    // `File::create_new` gives the usual permissions, where a temporary file would be private.
    let mut temporary = tempfile::Builder::new()
        .make_in(folder.unwrap_or(Path::new(".")), |path| fs::File::create_new(path))
        .with_context(cannot_write)?;
    let mut out = BufWriter::new(temporary.as_file_mut());
    let value = write(&mut out)?;
    let file = out.into_inner().map_err(|error| error.into_error()).with_context(cannot_write)?;
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions()).with_context(cannot_write)?;
    }
    file.sync_all().with_context(cannot_write)?;
    temporary.persist(&target).map_err(|error| error.error).with_context(cannot_write)?;
    Ok(value)
}

//! Writing a file so that a failure loses nothing.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};

/// Streams into a temporary file beside `path`, which replaces `path` only once it is whole.
pub(crate) fn replace<T>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let cannot_write = || format!("cannot write {}", path.display());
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

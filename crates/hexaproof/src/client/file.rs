//! Files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::Error;

pub(crate) fn unwritable(file: &Path, error: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("cannot write {}: {error}", file.display()))
}

pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// An empty file beside `file`, which is deleted when dropped.
pub(crate) fn draft_of(file: &Path) -> Result<NamedTempFile, Error> {
    let folder = folder_of(file);
    fs::create_dir_all(folder).and_then(|()| NamedTempFile::new_in(folder)).map_err(|error| unwritable(file, error))
}

/// Replaces `file`. Only its user can read it.
pub(crate) fn replace(file: &Path, bytes: &[u8]) -> Result<(), Error> {
    let mut draft = draft_of(file)?;
    let written = draft.write_all(bytes).and_then(|()| draft.as_file().sync_all());
    written.and_then(|()| Ok(draft.persist(file)?)).map_err(|error| unwritable(file, error))?;
    // Not every system opens or syncs a folder.
    _ = File::open(folder_of(file)).and_then(|folder| folder.sync_all());
    Ok(())
}

pub(crate) fn read_if_there(file: &Path) -> Result<Option<Vec<u8>>, Error> {
    match fs::read(file) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(|cause| Error::Read { file: file.display().to_string(), cause }),
    }
}

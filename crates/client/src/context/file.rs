//! The home's files: each is written whole or not at all, and has a version.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use serde::de::{DeserializeOwned, IgnoredAny};
use tempfile::NamedTempFile;
use zeroize::Zeroizing;

use crate::{Error, Opaque};

/// Returns the error for a `file` that cannot be written.
pub fn unwritable(file: &Path, error: impl std::fmt::Display) -> Error {
    Error::WriteFile { file: file.display().to_string(), cause: Opaque::new(error.to_string()) }
}

/// Returns the folder that `file` is in.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// An empty file beside `file`, which is deleted when dropped.
pub fn draft_of(file: &Path) -> Result<NamedTempFile, Error> {
    let folder = folder_of(file);
    fs::create_dir_all(folder).and_then(|()| NamedTempFile::new_in(folder)).map_err(|error| unwritable(file, error))
}

/// Replaces `file`. Only its user can read it.
pub fn replace(file: &Path, bytes: &[u8]) -> Result<(), Error> {
    let mut draft = draft_of(file)?;
    draft.write_all(bytes).map_err(|error| unwritable(file, error))?;
    persist(draft, file)
}

/// Puts a finished draft in the place of `file`, so that a power cut leaves one or the other.
pub fn persist(draft: NamedTempFile, file: &Path) -> Result<(), Error> {
    let synced = draft.as_file().sync_all();
    synced.and_then(|()| Ok(draft.persist(file)?)).map_err(|error| unwritable(file, error))?;
    // Not every system opens or syncs a folder.
    _ = File::open(folder_of(file)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Reads `file`, or returns `None` if it does not exist.
pub fn read_if_there(file: &Path) -> Result<Option<Vec<u8>>, Error> {
    match fs::read(file) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(|cause| Error::Read { file: file.display().to_string(), cause }),
    }
}

/// What a file of JSON holds.
pub enum Stored<T> {
    /// There is no such file.
    Absent,
    /// The file cannot be decoded.
    Damaged,
    /// The decoded content.
    Found(T),
}

/// Reads a JSON object whose `field` is `version`. A later version is an error, whatever its other fields are.
pub fn read_versioned<T: DeserializeOwned>(file: &Path, (field, version): (&str, u64)) -> Result<Stored<T>, Error> {
    #[derive(serde::Deserialize)]
    #[serde(untagged)]
    enum Field {
        Number(u64),
        Other(IgnoredAny),
    }
    // The file may hold keys, so it is wiped, and the parser's message is not shown.
    let Some(bytes) = read_if_there(file)?.map(Zeroizing::new) else { return Ok(Stored::Absent) };
    match serde_json::from_slice::<HashMap<String, Field>>(&bytes).unwrap_or_default().get(field) {
        Some(Field::Number(found)) if *found > version => Err(Error::Storage(Opaque::new(format!(
            "{} has format version {found}, which this release cannot read: upgrade Hexaproof",
            file.display()
        )))),
        Some(Field::Number(found)) if *found == version => {
            Ok(serde_json::from_slice(&bytes).map_or(Stored::Damaged, Stored::Found))
        }
        _ => Ok(Stored::Damaged),
    }
}

/// Returns the error for a `file` that cannot be decoded.
pub fn damaged(file: &Path) -> Error {
    Error::Storage(Opaque::new(format!("cannot use {}: it is damaged", file.display())))
}

/// Whether `file` can be read, and holds JSON.
pub fn is_json(file: &Path) -> bool {
    fs::read(file)
        .map(zeroize::Zeroizing::new)
        .is_ok_and(|bytes| serde_json::from_slice::<serde::de::IgnoredAny>(&bytes).is_ok())
}

//! Files whose loss or leak costs a key or a stake.

use std::fs::DirBuilder;
use std::io::{self, Write};
use std::path::{self, Path};

use tempfile::NamedTempFile;

/// Makes a file that only its owner can read, whole or not at all, and its folder if need be. It never replaces a file,
/// and returns only once a power cut could not lose it.
pub fn write_secret(file: &Path, secret: &[u8]) -> io::Result<()> {
    let file = path::absolute(file)?;
    let folder = file.parent().ok_or(io::ErrorKind::IsADirectory)?;
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;

    // A temporary file has mode 0600 from the start.
    let mut draft = NamedTempFile::new_in(folder)?;
    draft.write_all(secret)?;
    draft.as_file().sync_all()?;
    let placed = draft.persist_noclobber(&file).map(drop).map_err(|failure| failure.error);

    // Also if another process was first, since the caller may go on with that one's file.
    #[cfg(unix)]
    for synced in folder.ancestors().take(2) {
        std::fs::File::open(synced)?.sync_all()?;
    }
    placed
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn a_secret_is_private_and_is_never_replaced() {
        let home = tempfile::tempdir().unwrap();
        let folder = home.path().join("keys");
        let file = home.path().join("keys/first");
        write_secret(&file, b"one").unwrap();
        assert_eq!(write_secret(&file, b"two").unwrap_err().kind(), io::ErrorKind::AlreadyExists);

        assert_eq!(fs::read(&file).unwrap(), b"one");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        assert_eq!([&folder, &file].map(|path| path.metadata().unwrap().permissions().mode() & 0o077), [0, 0]);
    }
}

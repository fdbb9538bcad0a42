//! The named accounts' private keys: a file each, which only its owner can read.

use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use alloy_primitives::{Address, hex};
use k256::ecdsa::SigningKey;
use k256::elliptic_curve::rand_core::{OsRng, RngCore};
use tempfile::NamedTempFile;

use crate::Error;

const MAX_NAME_LENGTH: usize = 64;

/// The address of the key with this name, which is made if there is none.
pub(super) fn address(directory: &Path, name: &str) -> Result<Address, Error> {
    if !is_valid(name) {
        return Err(Error::AccountName(name.into()));
    }
    let path = directory.join(format!("{name}.key"));
    let text = match fs::read(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => generate(directory, &path).and_then(|()| fs::read(&path)),
        other => other,
    }
    .map_err(|source| Error::Io { path: path.clone(), source })?;

    let key = hex::decode_to_array::<_, 32>(text.trim_ascii())
        .ok()
        .and_then(|secret| SigningKey::from_slice(&secret).ok())
        .ok_or(Error::DamagedKey(path))?;
    // An uncompressed point is a tag byte and the two coordinates.
    Ok(Address::from_raw_public_key(&key.verifying_key().to_encoded_point(false).as_bytes()[1..]))
}

/// Whether the name is safe as part of a file's name.
fn is_valid(name: &str) -> bool {
    name.len() <= MAX_NAME_LENGTH
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

/// Puts a whole new key at `path`, unless another process has just put one there.
fn generate(directory: &Path, path: &Path) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(directory)?;

    let mut secret = [0; 32];
    while SigningKey::from_slice(&secret).is_err() {
        OsRng.try_fill_bytes(&mut secret)?;
    }

    // A temporary file has mode 0600 from the start.
    let mut file = NamedTempFile::new_in(directory)?;
    writeln!(file, "{}", hex::encode_prefixed(secret))?;
    file.as_file().sync_all()?;
    match file.persist_noclobber(path) {
        Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => {
            return Err(failure.error);
        }
        _ => {}
    }

    // The key must survive a power cut before the chain makes its address an owner.
    #[cfg(unix)]
    for synced in directory.ancestors().take(2) {
        fs::File::open(synced)?.sync_all()?;
    }
    Ok(())
}

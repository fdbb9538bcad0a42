//! The named accounts' private keys: a file each, in the clear, which only its owner can read.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use alloy_primitives::hex;
use alloy_signer_local::PrivateKeySigner;
use zeroize::Zeroizing;

use crate::{Error, Key, write_secret};

const MAX_NAME_LENGTH: usize = 64;

/// Where the key with this name is kept.
pub(crate) fn file(directory: &Path, name: &str) -> PathBuf {
    directory.join("accounts").join(format!("{name}.key"))
}

/// The key with this name in the chain's `directory`, which is made if there is none.
pub(crate) fn load(directory: &Path, name: &str) -> Result<Key, Error> {
    if !is_valid(name) {
        return Err(Error::AccountName(name.into()));
    }
    let path = file(directory, name);
    let text = match fs::read(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => generate(&path).and_then(|()| fs::read(&path)),
        other => other,
    }
    .map_err(|source| Error::Io { path: path.clone(), source })?;

    let key = str::from_utf8(&Zeroizing::new(text)).ok().and_then(|text| Key::from_hex(text).ok());
    Ok(Key { for_development: true, ..key.ok_or(Error::DamagedKey(path))? })
}

/// Whether the name is safe as part of a file's name.
fn is_valid(name: &str) -> bool {
    name.len() <= MAX_NAME_LENGTH
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}

/// Puts a whole new key at `path`, unless another process has just put one there.
fn generate(path: &Path) -> io::Result<()> {
    let digits = Zeroizing::new(hex::encode_prefixed(PrivateKeySigner::random().to_bytes()));
    match write_secret(path, &Zeroizing::new([digits.as_bytes(), b"\n"].concat())) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
        other => other,
    }
}

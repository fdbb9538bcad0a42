//! A custodian's folder, which only its user can read.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hexaproof_chain::write_secret;
use hexaproof_client::{Error, Opaque};
use hexaproof_custody::Secret;
use zeroize::Zeroizing;

pub(super) const LEDGER: &str = "ledger.sqlite";
const KEY: &str = "key";
/// Holds a hash of the key from when it was first used, so that damage to the key shows.
const KEY_CHECK: &str = "key-check-1";
/// What the key file starts with. The seed follows.
const HEAD: &[u8] = b"hexaproof custodian key 1\n";

fn private_file(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).append(true).open(path)
}

fn write_key(folder: &Path) -> io::Result<()> {
    // Without its key, a ledger's shares are lost, and a new key would hide that.
    if folder.join(LEDGER).exists() {
        return Err(io::Error::other("it has a ledger and no key: restore the file `key`, or use another folder"));
    }
    _ = fs::remove_file(folder.join(KEY_CHECK));
    write_secret(&folder.join(KEY), &Zeroizing::new([HEAD, &Secret::random().0].concat()))
}

fn read_key(path: &Path) -> io::Result<Secret> {
    let file = File::open(path)?;
    #[cfg(unix)]
    if std::os::unix::fs::PermissionsExt::mode(&file.metadata()?.permissions()) & 0o077 != 0 {
        return Err(io::Error::other("other users have access to its file `key`: take that away with `chmod 600`"));
    }
    decode_key(file)
}

fn decode_key(file: File) -> io::Result<Secret> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(256));
    file.take(128).read_to_end(&mut bytes)?;
    let seed = bytes.strip_prefix(HEAD).and_then(|seed| seed.try_into().ok());
    let is_later = bytes.strip_prefix(&HEAD[..HEAD.len() - 2]).is_some_and(|rest| matches!(rest, [b'2'..=b'9', ..]));
    let fault = if is_later { "has a later format: upgrade Hexaproof" } else { "is damaged" };
    seed.map(Secret).ok_or_else(|| io::Error::other(format!("its file `key` {fault}")))
}

fn key_check(seed: &Secret) -> String {
    hex::encode(&seed.derive("hexaproof/key-check/1", &[]).0[..16])
}

fn fails_key_check(folder: &Path, seed: &Secret) -> bool {
    fs::read(folder.join(KEY_CHECK)).is_ok_and(|check| !check.is_empty() && check != key_check(seed).as_bytes())
}

/// Whether the key in a custodian's `folder` cannot be read, or is not the one that it has used.
pub fn has_damaged_key(folder: &Path) -> bool {
    !File::open(folder.join(KEY)).and_then(decode_key).is_ok_and(|seed| !fails_key_check(folder, &seed))
}

/// Makes `folder` and its key if need be. Returns its absolute path, a lock on it, and the key's seed.
pub(super) fn open(folder: &Path) -> Result<(PathBuf, File, Secret), Error> {
    let open = || {
        let (mut builder, folder) = (DirBuilder::new(), std::path::absolute(folder)?);
        folder.parent().map_or(Ok(()), fs::create_dir_all)?;
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(&folder)?;
        let lock = private_file(&folder.join("lock"))?;
        lock.try_lock().map_err(|_| io::Error::other("another custodian is running on it"))?;
        if !folder.join(KEY).try_exists()? {
            write_key(&folder)?;
        } else if !folder.join(LEDGER).try_exists()? {
            return Err(io::Error::other(format!(
                "it has a key and no ledger: restore `{LEDGER}`, or use another folder"
            )));
        }
        let seed = read_key(&folder.join(KEY))?;
        if fails_key_check(&folder, &seed) {
            return Err(io::Error::other(format!(
                "its file `key` is not the one that it has used: restore it, or if it is right, delete `{KEY_CHECK}`"
            )));
        } else if !folder.join(KEY_CHECK).exists() {
            write_secret(&folder.join(KEY_CHECK), key_check(&seed).as_bytes())?;
        }
        // SQLite gives its other files the mode of this one.
        private_file(&folder.join(LEDGER)).map(|_| (folder, lock, seed))
    };
    open().map_err(|error| {
        Error::Storage(Opaque::new(format!("cannot use {} for a custodian: {error}", folder.display())))
    })
}

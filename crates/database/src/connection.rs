//! Opening a database: in the usual way, or for reading alone where SQLite cannot write beside the file.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OpenFlags};

/// How long to wait for other writers, each of which needs about one disk sync.
pub(super) const BUSY_TIMEOUT: Duration = Duration::from_secs(120);

/// SQLite's way of opening files without locks.
const LOCKLESS: &str = if cfg!(windows) { "win32-none" } else { "unix-none" };

/// The write-ahead log of the database at `path`.
pub(super) fn log_of(path: &Path) -> PathBuf {
    with_suffix(path, "-wal")
}

pub(super) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The sizes and times of a database and of its log, which tell whether anyone has written to it.
#[derive(PartialEq, Eq)]
pub(super) struct Stamp([Option<(u64, SystemTime)>; 2]);

impl Stamp {
    pub(super) fn of(path: &Path) -> Self {
        Self([path, &log_of(path)].map(|file| {
            let found = fs::metadata(file).ok().filter(|found| found.len() > 0)?;
            Some((found.len(), found.modified().ok()?))
        }))
    }
}

/// A connection that takes part in SQLite's locking. Even to read, it needs a shared index of the log beside the file.
pub(super) fn shared(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    // A commit is on the disk when it returns. macOS needs the second setting for that.
    connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA cell_size_check = ON")?;
    Ok(connection)
}

/// Whether `error` may only mean that the folder is read-only or the disk is full.
pub(super) fn is_unwritable(error: &rusqlite::Error) -> bool {
    use ErrorCode::{CannotOpen, DiskFull, ReadOnly, SystemIoFailure};
    matches!(error.sqlite_error_code(), Some(CannotOpen | DiskFull | ReadOnly | SystemIoFailure))
}

/// A connection that writes nothing and takes no lock. It does not notice writers, so it serves only while the file
/// has the size and the time of change that it had before.
pub fn read_only(path: &Path) -> rusqlite::Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    if fs::metadata(log_of(path)).is_ok_and(|log| log.len() > 0) {
        let connection = Connection::open_with_flags_and_vfs(path, flags, LOCKLESS)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        // In this mode SQLite keeps the index of the log in memory.
        connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
        return Ok(connection);
    }
    let escape =
        |byte: &u8| if byte.is_ascii_alphanumeric() { char::from(*byte).into() } else { format!("%{byte:02X}") };
    let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(escape).collect();
    Connection::open_with_flags(format!("file:{escaped}?immutable=1"), flags)
}

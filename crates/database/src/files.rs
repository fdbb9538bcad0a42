//! A database as files: copying it beside its writers, and moving it out of the way.

use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, ErrorCode};

use super::connection::{log_of, with_suffix};
use super::{Error, Transaction};

impl Transaction {
    /// Writes the state that this transaction sees to the file `to`, which is new or empty.
    pub fn copy_to(&self, to: &Path) -> Result<(), Error> {
        let failed = |cause: rusqlite::Error| Error::Failed { path: to.into(), cause: cause.into() };
        let mut copy = Connection::open(to).map_err(failed)?;
        copy.execute_batch("PRAGMA journal_mode = OFF").map_err(failed)?;
        // All pages are copied in one step, so no writer makes the copy start again.
        match self.run(|source| Ok(Backup::new(source, &mut copy)?.step(-1)))?.map_err(failed)? {
            StepResult::Done => Ok(()),
            _ => Err(self.error("it could not be copied, since it is locked")),
        }
    }

    /// Fails unless SQLite finds every page, table and index of the file in order. It reads the whole file.
    pub fn check_integrity(&self) -> Result<(), Error> {
        let verdict: String = self.run(|file| file.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0)))?;
        if verdict == "ok" { Ok(()) } else { Err(self.damage(verdict.lines().last().unwrap_or_default())) }
    }
}

/// Whether a process has the database at `path` open. A file that is too damaged to tell counts as unused.
pub fn is_in_use(path: &Path) -> bool {
    let lock_alone = || {
        let connection = Connection::open(path)?;
        connection.busy_timeout(Duration::from_millis(200))?;
        connection.execute_batch("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
    };
    // SQLite would delete the log of an empty file.
    fs::metadata(path).is_ok_and(|file| file.len() > 0)
        && lock_alone().is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy))
}

/// Whether SQLite takes the database at `path` for read-only although its permissions allow writing. One flipped bit in
/// its header does that, and passes SQLite's own check.
pub fn refuses_writes(path: &Path) -> bool {
    let write = || {
        let connection = Connection::open(path)?;
        connection.busy_timeout(Duration::ZERO)?;
        connection.execute_batch("BEGIN IMMEDIATE; ROLLBACK")
    };
    fs::metadata(path).is_ok_and(|file| file.len() > 0 && !file.permissions().readonly())
        && write().is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::ReadOnly))
}

/// Renames a database that nobody has open, with its log. A file that is missing is no error.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let unless_missing = |outcome: io::Result<()>| match outcome {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    };
    unless_missing(fs::remove_file(with_suffix(from, "-shm")))?;
    unless_missing(fs::rename(log_of(from), log_of(to)))?;
    unless_missing(fs::rename(from, to))
}

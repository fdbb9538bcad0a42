//! A SQLite file that processes share: its connections, its transactions and its format.
//!
//! **Internal to Hexaproof.** Applications use the `hexaproof` crate; this API may change in any release.

mod connection;
mod files;
mod pages;
mod watermark;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OptionalExtension, Params, Row};

pub use self::connection::read_only;
use self::connection::{BUSY_TIMEOUT, Stamp};
pub use self::files::{is_in_use, refuses_writes, rename};
pub use self::pages::for_each_row;
pub use self::watermark::Watermark;

/// Why a database cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A later release wrote the file.
    #[error("{} was written by a newer Hexaproof (format {found}; this one reads format {supported}): upgrade Hexaproof to use it", path.display())]
    NewerFormat {
        /// The file.
        path: PathBuf,
        /// The file's format.
        found: i32,
        /// The format that this release reads.
        supported: i32,
    },
    /// The file is another program's database.
    #[error("{} is another program's database", .0.display())]
    Foreign(PathBuf),
    /// The file is not what was written.
    #[error("{} is damaged ({cause}): run `hexaproof repair`, or restore a backup", path.display())]
    Damaged {
        /// The file.
        path: PathBuf,
        /// How that shows.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
    /// The file cannot be read or written.
    #[error("cannot use {}: {cause}", path.display())]
    Failed {
        /// The file.
        path: PathBuf,
        /// The cause.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
}

impl Error {
    /// Whether the file's content is at fault. In a home, a file that looks like another program's has a damaged header.
    pub fn is_damage(&self) -> bool {
        matches!(self, Self::Damaged { .. } | Self::Foreign(_))
    }
}

impl From<Error> for hexaproof_merkle::Error {
    fn from(error: Error) -> Self {
        Self::Storage(error.into())
    }
}

/// The identifier, version and tables of one kind of database.
pub struct Format {
    /// Marks the kind in the file's header.
    pub application_id: i32,
    /// Raise this, and migrate older files, when their meaning changes.
    pub version: i32,
    /// The statements that make an empty database.
    pub tables: &'static str,
}

/// The most connections kept open while nothing uses them.
const MAX_IDLE: usize = 16;

/// The connections to one file.
pub struct Pool {
    path: PathBuf,
    idle: Mutex<Vec<Link>>,
}

/// A connection. One that can only read has the stamp that the file had when it was opened.
struct Link {
    connection: Connection,
    read_only_since: Option<Stamp>,
}

impl Pool {
    /// Opens nothing yet. `path` must be absolute, since connections are opened as they are needed.
    pub fn new(path: PathBuf) -> Arc<Self> {
        Arc::new(Self { path, idle: Mutex::default() })
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A transaction that sees one state and blocks no writer. It works in a read-only folder and on a full disk too.
    pub fn read(self: &Arc<Self>) -> Result<Transaction, Error> {
        self.begin(self.link(false)?, "BEGIN")
    }

    /// A transaction that waits for other writers at its start, and so sees the latest state.
    pub fn write(self: &Arc<Self>) -> Result<Transaction, Error> {
        let transaction = self.begin(self.link(true)?, "BEGIN IMMEDIATE")?;
        transaction.check_length()?;
        Ok(transaction)
    }

    /// Gives the file `format` and a write-ahead log, unless it has that format.
    pub fn create_if_empty(self: &Arc<Self>, format: &Format) -> Result<(), Error> {
        if self.read()?.has_format(format)? {
            return Ok(());
        }
        self.use_write_ahead_log()?;
        let transaction = self.write()?;
        if transaction.has_format(format)? {
            Ok(())
        } else {
            transaction.create(format).and_then(|()| transaction.commit())
        }
    }

    /// Moves all that is committed from the write-ahead log into the file itself, and empties the log.
    pub fn checkpoint(&self) -> Result<(), Error> {
        let link = self.link(true)?;
        let checkpoint = link.connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |_| Ok(()));
        self.release(link);
        checkpoint.map_err(|error| self.error(error))
    }

    /// Puts the file in WAL mode, which it then keeps.
    pub fn use_write_ahead_log(&self) -> Result<(), Error> {
        let link = self.link(true)?;
        let connection = &link.connection;
        // On a new file this lets deleted rows be handed back to the file system.
        connection.pragma_update(None, "auto_vacuum", "INCREMENTAL").map_err(|error| self.error(error))?;
        let started = Instant::now();
        let mode: String = loop {
            match connection.pragma_update_and_check(None, "journal_mode", "WAL", |row| row.get(0)) {
                // This raises a read lock to a write lock, for which SQLite does not apply the busy timeout.
                Err(error)
                    if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                        && started.elapsed() < BUSY_TIMEOUT =>
                {
                    thread::sleep(Duration::from_millis(2));
                }
                result => break result.map_err(|error| self.error(error))?,
            }
        };
        if mode != "wal" {
            return Err(self.error("the file system does not support SQLite's write-ahead log"));
        }
        self.release(link);
        Ok(())
    }

    fn begin(self: &Arc<Self>, link: Link, statement: &str) -> Result<Transaction, Error> {
        let transaction = Transaction { link: Some(link), pool: Arc::clone(self) };
        transaction.run(|connection| connection.execute_batch(statement))?;
        Ok(transaction)
    }

    fn link(&self, writes: bool) -> Result<Link, Error> {
        let idle = self.idle().pop();
        if let Some(link) = idle {
            if link.read_only_since.as_ref().is_none_or(|stamp| !writes && *stamp == Stamp::of(&self.path)) {
                return Ok(link);
            }
            // Closing one of these later would drop the locks that this process then holds on the file.
            self.idle().retain(|link| link.read_only_since.is_none());
        }
        let failure = match connection::shared(&self.path) {
            Ok(connection) => return Ok(Link { connection, read_only_since: None }),
            Err(failure) if writes || !connection::is_unwritable(&failure) => return Err(self.error(failure)),
            Err(failure) => failure,
        };
        let read_only_since = Some(Stamp::of(&self.path));
        read_only(&self.path).map(|connection| Link { connection, read_only_since }).map_err(|_| self.error(failure))
    }

    fn release(&self, link: Link) {
        let mut idle = self.idle();
        if idle.len() < MAX_IDLE {
            idle.push(link);
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Link>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn error(&self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        let path = self.path.clone();
        let cause = source.into();
        let Some(error) = cause.downcast_ref::<rusqlite::Error>() else { return Error::Failed { path, cause } };
        match error.sqlite_error_code() {
            // The statements are fixed, so one that fails as such, or a value of another type, has met a damaged schema.
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown) | None => {
                Error::Damaged { path, cause }
            }
            // SQLite says no more than this when it has no room for the index of its log.
            Some(ErrorCode::SystemIoFailure) => {
                let cause =
                    format!("{cause}; if the disk is full, run `hexaproof gc`, or if that fails too, first free 1 MB")
                        .into();
                Error::Failed { path, cause }
            }
            Some(_) => Error::Failed { path, cause },
        }
    }
}

/// A SQLite transaction that owns its connection. Dropping it undoes what was not committed.
pub struct Transaction {
    /// Taken only on drop.
    link: Option<Link>,
    pool: Arc<Pool>,
}

impl Transaction {
    /// Whether the file has `format`. If not, it is still empty.
    pub fn has_format(&self, format: &Format) -> Result<bool, Error> {
        let number = |query| self.run(|connection| connection.query_row(query, [], |row| row.get::<_, i32>(0)));
        let path = || self.pool.path.clone();
        match (number("PRAGMA application_id")?, number("PRAGMA user_version")?) {
            (id, found) if id == format.application_id && found == format.version => Ok(true),
            (id, found) if id == format.application_id && found > format.version => {
                Err(Error::NewerFormat { path: path(), found, supported: format.version })
            }
            (0, 0) if number("SELECT count(*) FROM sqlite_schema")? == 0 => Ok(false),
            _ => Err(Error::Foreign(path())),
        }
    }

    /// Whether the file has a table called `name`.
    pub fn has_table(&self, name: &str) -> Result<bool, Error> {
        Ok(self.row("SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = ?1", [name], |_| Ok(()))?.is_some())
    }

    /// SQLite believes a header that gives the file too few pages, and would write over the rest. With nothing in the
    /// log, and the write lock held, the two lengths must agree.
    fn check_length(&self) -> Result<(), Error> {
        let length = |file: &Path| fs::metadata(file).map_or(0, |file| file.len());
        if length(&connection::log_of(&self.pool.path)) > 0 {
            return Ok(());
        }
        let query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        let claimed: u64 = self.row(query, [], |row| row.get(0))?.unwrap_or_default();
        match length(&self.pool.path) {
            found if found <= claimed => Ok(()),
            found => Err(self.damage(format!("it has {found} bytes, and its header says {claimed}"))),
        }
    }

    /// Gives an empty file `format`.
    pub fn create(&self, format: &Format) -> Result<(), Error> {
        self.run(|connection| {
            connection.execute_batch(format.tables)?;
            connection.pragma_update(None, "application_id", format.application_id)?;
            connection.pragma_update(None, "user_version", format.version)
        })
    }

    /// Runs one statement.
    pub fn execute(&self, statement: &str, parameters: impl Params) -> Result<(), Error> {
        self.run(|connection| connection.prepare_cached(statement)?.execute(parameters).map(drop))
    }

    /// The first row of a query, if it has one.
    pub fn row<T>(
        &self,
        query: &str,
        parameters: impl Params,
        decode: impl FnOnce(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Option<T>, Error> {
        self.run(|connection| connection.prepare_cached(query)?.query_row(parameters, decode).optional())
    }

    /// Runs statements, and names the file if they fail.
    pub fn run<T>(&self, statements: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T, Error> {
        let link = self.link.as_ref().ok_or_else(|| self.error("the connection is closed"))?;
        statements(&link.connection).map_err(|error| self.error(error))
    }

    /// Blames the file.
    pub fn error(&self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        self.pool.error(source)
    }

    /// Says that the file is damaged, and how that shows.
    pub fn damage(&self, cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        Error::Damaged { path: self.pool.path.clone(), cause: cause.into() }
    }

    /// Makes the changes durable.
    pub fn commit(self) -> Result<(), Error> {
        self.run(|connection| connection.execute_batch("COMMIT"))
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // A connection that cannot roll back is closed instead, which ends its transaction too.
        if let Some(link) = self.link.take()
            && (link.connection.is_autocommit() || link.connection.execute_batch("ROLLBACK").is_ok())
        {
            self.pool.release(link);
        }
    }
}

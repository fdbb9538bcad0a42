//! A SQLite file that processes share: its connections, its transactions and its format.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OptionalExtension, Params, Row};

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
    /// The file cannot be read or written.
    #[error("cannot use {}: {cause}", path.display())]
    Failed {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
}

/// What a kind of database holds.
pub struct Format {
    /// Marks the kind in the file's header.
    pub application_id: i32,
    /// Raise this, and migrate older files, when their meaning changes.
    pub version: i32,
    /// The statements that make an empty database.
    pub tables: &'static str,
}

/// How long to wait for other writers, each of which needs about one disk sync.
const BUSY_TIMEOUT: Duration = Duration::from_secs(120);

/// The most connections kept open while nothing uses them.
const MAX_IDLE: usize = 16;

/// The connections to one file.
pub struct Pool {
    path: PathBuf,
    idle: Mutex<Vec<Connection>>,
}

impl Pool {
    /// Opens nothing yet. `path` must be absolute, since connections are opened as they are needed.
    pub fn new(path: PathBuf) -> Arc<Self> {
        Arc::new(Self { path, idle: Mutex::default() })
    }

    /// A transaction that sees one state and blocks no writer.
    pub fn read(self: &Arc<Self>) -> Result<Transaction, Error> {
        self.begin("BEGIN")
    }

    /// A transaction that waits for other writers at its start, and so sees the latest state.
    pub fn write(self: &Arc<Self>) -> Result<Transaction, Error> {
        self.begin("BEGIN IMMEDIATE")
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

    /// Moves all that is committed from the write-ahead log into the file itself.
    pub fn checkpoint(&self) -> Result<(), Error> {
        let connection = self.connection()?;
        connection.query_row("PRAGMA wal_checkpoint(FULL)", [], |_| Ok(())).map_err(|error| self.error(error))?;
        self.release(connection);
        Ok(())
    }

    /// Puts the file in WAL mode, which it then keeps.
    pub fn use_write_ahead_log(&self) -> Result<(), Error> {
        let connection = self.connection()?;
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
        self.release(connection);
        Ok(())
    }

    fn begin(self: &Arc<Self>, statement: &str) -> Result<Transaction, Error> {
        let transaction = Transaction { connection: Some(self.connection()?), pool: Arc::clone(self) };
        transaction.run(|connection| connection.execute_batch(statement))?;
        Ok(transaction)
    }

    fn connection(&self) -> Result<Connection, Error> {
        let idle = self.idle().pop();
        idle.map_or_else(|| connect(&self.path), Ok).map_err(|error| self.error(error))
    }

    fn release(&self, connection: Connection) {
        let mut idle = self.idle();
        if idle.len() < MAX_IDLE {
            idle.push(connection);
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Connection>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn error(&self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        let mut cause = source.into();
        // SQLite says no more than this when it has no room for the index of its log.
        if cause.downcast_ref().and_then(rusqlite::Error::sqlite_error_code) == Some(ErrorCode::SystemIoFailure) {
            cause = format!("{cause}; if the disk is full, free some space and try again").into();
        }
        Error::Failed { path: self.path.clone(), cause }
    }
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    // A commit is on the disk when it returns. macOS needs the second setting for that.
    connection.execute_batch("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON")?;
    Ok(connection)
}

/// A SQLite transaction that owns its connection. Dropping it undoes what was not committed.
pub struct Transaction {
    /// Taken only on drop.
    connection: Option<Connection>,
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
        let connection = self.connection.as_ref().ok_or_else(|| self.error("the connection is closed"))?;
        statements(connection).map_err(|error| self.error(error))
    }

    /// Blames the file.
    pub fn error(&self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        self.pool.error(source)
    }

    /// Makes the changes durable.
    pub fn commit(self) -> Result<(), Error> {
        self.run(|connection| connection.execute_batch("COMMIT"))
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // A connection that cannot roll back is closed instead, which ends its transaction too.
        if let Some(connection) = self.connection.take()
            && (connection.is_autocommit() || connection.execute_batch("ROLLBACK").is_ok())
        {
            self.pool.release(connection);
        }
    }
}

//! Connections to the chain's database, and transactions on them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode};

use crate::Error;

/// How long to wait for other writers, each of which needs about one disk sync.
const BUSY_TIMEOUT: Duration = Duration::from_secs(120);

/// The most connections kept open while nothing uses them.
const MAX_IDLE: usize = 16;

pub(super) struct Pool {
    path: PathBuf,
    idle: Mutex<Vec<Connection>>,
}

impl Pool {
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

    /// Puts the file in WAL mode, which it then keeps.
    pub fn use_write_ahead_log(&self) -> Result<(), Error> {
        let connection = self.connection()?;
        let started = Instant::now();
        let mode: String = loop {
            match connection.pragma_update_and_check(None, "journal_mode", "WAL", |row| row.get(0))
            {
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
        let transaction =
            Transaction { connection: Some(self.connection()?), pool: Arc::clone(self) };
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
        Error::Database { path: self.path.clone(), source: source.into() }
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
pub(super) struct Transaction {
    /// Taken only on drop.
    connection: Option<Connection>,
    pool: Arc<Pool>,
}

impl Transaction {
    pub fn path(&self) -> &Path {
        &self.pool.path
    }

    /// Runs statements, and names the file if they fail.
    pub fn run<T>(
        &self,
        statements: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        let connection =
            self.connection.as_ref().ok_or_else(|| self.error("the connection is closed"))?;
        statements(connection).map_err(|error| self.error(error))
    }

    pub fn error(&self, source: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
        self.pool.error(source)
    }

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

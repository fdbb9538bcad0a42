//! The home's records of what it keeps: values under sorted keys, each with a checksum, beside the blocks.
//!
//! Release 0.1.0 does not know this table and leaves it alone, so the file's format has the same version with it.

use hexaproof_merkle::Error;
use rusqlite::params;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::EmbeddedBlocks;
use crate::database::{Transaction, Watermark};

/// The key of a record that a store gets if it had blocks before it had records. Nothing says yet who needs those.
pub const UNRECORDED_BLOCKS: &str = "unrecorded";

/// The key of a record that a store gets if it has been made in place of one whose file was missing or empty,
/// or if its file is an older copy.
pub const LOST_BLOCKS: &str = "lost";

/// The key of the record that counts the changes to records and pins.
const REVISION: &str = "revision-1";

const TABLE: &str =
    "CREATE TABLE record (key TEXT PRIMARY KEY, value BLOB NOT NULL, checksum BLOB NOT NULL) STRICT, WITHOUT ROWID";

/// A key and its value.
pub type Record = (String, Vec<u8>);

pub(super) fn checksum(key: &str, value: &[u8]) -> [u8; 8] {
    xxh3_64_with_seed(value, xxh3_64(key.as_bytes())).to_be_bytes()
}

pub(super) fn put(transaction: &Transaction, key: &str, value: &[u8]) -> Result<(), Error> {
    let statement = "INSERT OR REPLACE INTO record VALUES (?1, ?2, ?3)";
    Ok(transaction.execute(statement, params![key, value, checksum(key, value)])?)
}

impl EmbeddedBlocks {
    /// A write transaction on a file that has the table.
    pub(super) fn with_record_table(&self) -> Result<Transaction, Error> {
        let transaction = self.pool.write()?;
        if !transaction.has_table("record")? {
            transaction.execute(TABLE, [])?;
            if has_blocks(&transaction)? {
                put(&transaction, UNRECORDED_BLOCKS, &[])?;
            }
        }
        Ok(transaction)
    }

    /// The records whose keys start with `prefix`, in the order of their keys.
    pub fn records(&self, prefix: &str) -> Result<Vec<Record>, Error> {
        self.select(prefix, "ORDER BY key")
    }

    /// The last of [`EmbeddedBlocks::records`].
    pub fn last_record(&self, prefix: &str) -> Result<Option<Record>, Error> {
        Ok(self.select(prefix, "ORDER BY key DESC LIMIT 1")?.pop())
    }

    fn select(&self, prefix: &str, order: &str) -> Result<Vec<Record>, Error> {
        let transaction = self.pool.read()?;
        if !transaction.has_table("record")? {
            let is_unrecorded = UNRECORDED_BLOCKS.starts_with(prefix) && has_blocks(&transaction)?;
            return Ok(Vec::from_iter(is_unrecorded.then(|| (UNRECORDED_BLOCKS.to_owned(), Vec::new()))));
        }
        let query = format!("SELECT key, value, checksum FROM record WHERE key >= ?1 AND key < ?2 {order}");
        let rows: Vec<(String, Vec<u8>, Vec<u8>)> = transaction.run(|connection| {
            let range = [prefix.to_owned(), format!("{prefix}{}", char::MAX)];
            connection.prepare_cached(&query)?.query_map(range, |row| row.try_into())?.collect()
        })?;
        let checked = |(key, value, stored): (String, Vec<u8>, Vec<u8>)| match stored == checksum(&key, &value) {
            true => Ok((key, value)),
            false => Err(transaction.damage("a record does not match its checksum").into()),
        };
        rows.into_iter().map(checked).collect()
    }

    /// Removes the records with the keys `remove`, and adds or replaces those of `add`: all or none.
    pub fn change_records(&self, remove: &[String], add: &[Record]) -> Result<(), Error> {
        let transaction = self.with_record_table()?;
        for key in remove {
            transaction.execute("DELETE FROM record WHERE key = ?1", [key])?;
        }
        for (key, value) in add {
            put(&transaction, key, value)?;
        }
        self.commit_revision(transaction)
    }

    fn watermark(&self) -> Watermark {
        Watermark(self.path().with_extension(REVISION))
    }

    /// Commits a change to records or pins, and counts it inside the file and beside it.
    pub(super) fn commit_revision(&self, transaction: Transaction) -> Result<(), Error> {
        let next = revision(&transaction)?.saturating_add(1);
        put(&transaction, REVISION, next.to_string().as_bytes())?;
        transaction.commit()?;
        self.watermark().write(next);
        Ok(())
    }

    /// Whether the file has had records or pins that it has no more.
    pub(super) fn is_older_copy(&self) -> Result<bool, Error> {
        // The watermark is read first, since it is written after the change that it counts.
        let known = self.watermark().read();
        Ok(known > 0 && revision(&self.pool.read()?)? < known)
    }
}

fn revision(transaction: &Transaction) -> Result<u64, Error> {
    if !transaction.has_table("record")? {
        return Ok(0);
    }
    let value: Option<Vec<u8>> =
        transaction.row("SELECT value FROM record WHERE key = ?1", [REVISION], |row| row.get(0))?;
    Ok(value.and_then(|value| String::from_utf8(value).ok()?.parse().ok()).unwrap_or(0))
}

fn has_blocks(transaction: &Transaction) -> Result<bool, Error> {
    Ok(transaction.row("SELECT 1 FROM block LIMIT 1", [], |_| Ok(()))?.is_some())
}

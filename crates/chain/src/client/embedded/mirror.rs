//! A second copy of every row, which shows damage as a row is read, and a digest that tells which copy is good.
//!
//! A checksum beside each value would not do: damage can also hide a row, and a slot without one reads as zero. Two
//! tables do not share a page, so one fault cannot change both alike.
//!
//! Release 0.1.0 writes the file without the copy. A trigger then removes the digest, and the copy is made anew.

use std::fs::File;
use std::path::Path;

use hexaproof_database::{self as database, Error, Transaction};
use rusqlite::params;
use xxhash_rust::xxh3::xxh3_128;

use super::rows::{RowKey, Rows};

const TABLES: &str = "
    CREATE TABLE IF NOT EXISTS mirror (key BLOB PRIMARY KEY, value BLOB NOT NULL) STRICT, WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS mirror_digest (digest BLOB NOT NULL) STRICT;
    CREATE TRIGGER IF NOT EXISTS mirror_outdated AFTER UPDATE ON head BEGIN DELETE FROM mirror_digest; END;
    DELETE FROM mirror;
";

/// The sum of the hashes of all rows. It guards against accidents, not against someone who can write the file.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Digest(u128);

impl Digest {
    pub(super) fn of(rows: &Rows) -> Self {
        rows.iter().fold(Self::default(), |digest, (key, value)| digest.changed(*key, None, Some(value)))
    }

    /// The digest once the row `key` has the value `new` in place of `old`.
    pub(super) fn changed(self, key: RowKey, old: Option<&[u8]>, new: Option<&[u8]>) -> Self {
        let hash = |value: Option<&[u8]>| value.map_or(0, |value| xxh3_128(&[&key.to_bytes(), value].concat()));
        Self(self.0.wrapping_sub(hash(old)).wrapping_add(hash(new)))
    }

    /// The digest that the file holds. Without one, the copy is missing or outdated.
    pub(super) fn read(file: &Transaction) -> Result<Option<Self>, Error> {
        if !file.has_table("mirror_digest")? {
            return Ok(None);
        }
        file.row("SELECT digest FROM mirror_digest", [], |row| Ok(Self(u128::from_be_bytes(row.get(0)?))))
    }

    pub(super) fn write(self, file: &Transaction) -> Result<(), Error> {
        file.execute("DELETE FROM mirror_digest", [])?;
        file.execute("INSERT INTO mirror_digest VALUES (?1)", [self.0.to_be_bytes()])
    }
}

pub(super) fn get(file: &Transaction, key: RowKey) -> Result<Option<Vec<u8>>, Error> {
    file.row("SELECT value FROM mirror WHERE key = ?1", [key.to_bytes()], |row| row.get(0))
}

pub(super) fn set(file: &Transaction, key: RowKey, value: Option<&[u8]>) -> Result<(), Error> {
    match value {
        Some(value) => file.execute("INSERT OR REPLACE INTO mirror VALUES (?1, ?2)", params![key.to_bytes(), value]),
        None => file.execute("DELETE FROM mirror WHERE key = ?1", [key.to_bytes()]),
    }
}

pub(super) fn all(file: &Transaction) -> Result<Rows, Error> {
    let rows: Vec<(Vec<u8>, Vec<u8>)> = file.run(|connection| {
        connection.prepare("SELECT key, value FROM mirror")?.query_map([], |row| row.try_into())?.collect()
    })?;
    let decode = |(key, value): (Vec<u8>, _)| Some((RowKey::from_bytes(&key)?, value));
    rows.into_iter()
        .map(decode)
        .collect::<Option<_>>()
        .ok_or_else(|| file.damage("a key of its second copy is invalid"))
}

/// The copy in a file that SQLite cannot open, read from its pages, if it matches the digest there.
pub(super) fn carved(path: &Path) -> Option<Rows> {
    let mut rows = Rows::new();
    let mut digests = Vec::new();
    let take = |has_row_id: bool, columns: &[&[u8]]| {
        match (has_row_id, columns) {
            (false, [key, value]) => rows.extend(RowKey::from_bytes(key).map(|key| (key, value.to_vec()))),
            (true, [digest]) => digests.extend((*digest).try_into().map(u128::from_be_bytes).map(Digest)),
            _ => {}
        }
        Ok::<_, std::io::Error>(())
    };
    database::for_each_row(&File::open(path).ok()?, take).ok()?;
    (!rows.is_empty() && digests.contains(&Digest::of(&rows))).then_some(rows)
}

/// Makes the copy hold `rows`, and returns their digest.
pub(super) fn replace(file: &Transaction, rows: &Rows) -> Result<Digest, Error> {
    file.run(|connection| connection.execute_batch(TABLES))?;
    rows.iter().try_for_each(|(key, value)| set(file, *key, Some(value)))?;
    Ok(Digest::of(rows))
}

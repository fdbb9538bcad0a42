//! Checking a store, and saving what is still good of a damaged one.

use std::fs::File;
use std::path::Path;

use hexaproof_merkle::{Block, BlockSink, Cid, Error};
use rusqlite::types::ValueRef;

use super::{EmbeddedBlocks, records};
use crate::database::{self, read_only};

/// The pins and the records that a damaged file still shows.
#[derive(Default)]
struct Found {
    pins: Vec<Cid>,
    records: Vec<records::Record>,
}

impl EmbeddedBlocks {
    /// Fails if the file's structure, a pin or a record is damaged. It does not look into the blocks.
    pub fn check(&self) -> Result<(), Error> {
        self.pool.read()?.check_integrity()?;
        self.pins().and(self.records("")).map(drop)
    }

    /// Passes the CID of each block to `visit`.
    pub fn for_each_cid(&self, mut visit: impl FnMut(Cid)) -> Result<(), Error> {
        Ok(self.pool.read()?.run(|connection| {
            let mut query = connection.prepare("SELECT cid FROM block")?;
            let mut cids = query.query_map([], |row| row.get::<_, Vec<u8>>(0))?;
            cids.try_for_each(|cid| cid.map(|cid| Cid::try_from(cid).into_iter().for_each(&mut visit)))
        })?)
    }

    /// Adds each block of the damaged file at `path` that matches its CID, and the pins and records that can be read.
    /// The damaged file is not changed, and must not be open in this process.
    pub fn salvage(&self, path: &Path) -> Result<(), Error> {
        let writer = self.writer()?;
        let mut found = Found::default();
        let mut take = |has_row_id: bool, columns: &[&[u8]]| {
            match columns {
                [cid, bytes] if has_row_id => {
                    let block = Cid::try_from(*cid).ok().and_then(|cid| Block::checked(&cid, bytes.to_vec()).ok());
                    return block.map_or(Ok(()), |block| writer.put(block));
                }
                [cid] => found.pins.extend(Cid::try_from(*cid)),
                [key, value, checksum] => {
                    let key = str::from_utf8(key).ok().filter(|key| records::checksum(key, value) == **checksum);
                    found.records.extend(key.map(|key| (key.to_owned(), value.to_vec())));
                }
                _ => {}
            }
            Ok(())
        };
        // The pages have what SQLite cannot reach. SQLite comes last and so prevails: it also knows the log.
        database::for_each_row(&File::open(path)?, &mut take)?;
        for (has_row_id, query) in [
            (true, "SELECT cid, bytes FROM block WHERE cid >= x'' ORDER BY cid"),
            (true, "SELECT cid, bytes FROM block ORDER BY rowid DESC"),
            (false, "SELECT cid FROM pin"),
            (false, "SELECT key, value, checksum FROM record"),
        ] {
            for_each_readable_row(path, query, |columns| take(has_row_id, columns))?;
        }
        writer.flush()?;
        found.pins.iter().try_for_each(|cid| self.set_pinned(cid, true))?;
        self.change_records(&[], &found.records)
    }
}

/// Passes on the rows of `query` up to the first that SQLite cannot read.
fn for_each_readable_row(
    path: &Path,
    query: &str,
    mut visit: impl FnMut(&[&[u8]]) -> Result<(), Error>,
) -> Result<(), Error> {
    let Ok(connection) = read_only(path) else { return Ok(()) };
    // With this SQLite puts up with a file that is shorter than its header says.
    _ = connection.pragma_update(None, "writable_schema", true);
    let Ok(mut statement) = connection.prepare(query) else { return Ok(()) };
    let width = statement.column_count();
    let mut rows = statement.raw_query();
    while let Ok(Some(row)) = rows.next() {
        let column = |at| match row.get_ref(at) {
            Ok(ValueRef::Blob(bytes) | ValueRef::Text(bytes)) => Some(bytes),
            _ => None,
        };
        if let Some(columns) = (0..width).map(column).collect::<Option<Vec<_>>>() {
            visit(&columns)?;
        }
    }
    Ok(())
}

/// Whether `error` says that a database file is damaged, and not that it is out of reach or of a later release.
pub fn is_damage(error: &Error) -> bool {
    let Error::Storage(cause) = error else { return false };
    cause.downcast_ref().is_some_and(database::Error::is_damage)
}

//! Deleting blocks, also on a disk that is full.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Write;

use hexaproof_merkle::{Cid, Error};

use super::EmbeddedBlocks;
use crate::database;

/// The size of the file that a collection deletes when SQLite has no room for its log.
const RESERVE_BYTES: usize = 512 << 10;
/// The most blocks that one transaction deletes.
const MAX_BATCH: usize = 4096;
/// For each block that a transaction may delete, how many free pages it may hand back to the file system.
const PAGES_PER_BLOCK: usize = 4;

/// The right to delete blocks.
pub struct Collector<'a> {
    pub(super) blocks: &'a EmbeddedBlocks,
    pub(super) _lock: File,
}

/// The blocks that a collection would delete.
pub struct Garbage {
    /// Newest first. Those lie at the end of the file, where deleting them frees space soonest.
    rows: Vec<i64>,
    /// Their size.
    pub bytes: u64,
}

impl Garbage {
    /// The number of blocks.
    pub fn blocks(&self) -> u64 {
        self.rows.len() as u64
    }
}

impl EmbeddedBlocks {
    /// Sets space aside for a later collection, unless that has been done or there is none.
    pub(super) fn reserve_space(&self) {
        let path = self.path().with_extension("reserve");
        if let Ok(mut file) = File::create_new(&path) {
            // A file system that compresses would set nothing aside for zeros.
            let mut noise = vec![0; RESERVE_BYTES];
            fastrand::fill(&mut noise);
            if file.write_all(&noise).is_err() {
                _ = fs::remove_file(path);
            }
        }
    }
}

impl Collector<'_> {
    /// Finds every block but those in `keep`.
    pub fn garbage(&self, keep: &HashSet<Cid>) -> Result<Garbage, Error> {
        let mut garbage = Garbage { rows: Vec::new(), bytes: 0 };
        self.blocks.pool.read()?.run(|connection| {
            let mut query = connection.prepare("SELECT rowid, cid, length(bytes) FROM block ORDER BY rowid DESC")?;
            let mut rows = query.query([])?;
            while let Some(row) = rows.next()? {
                if !Cid::try_from(row.get::<_, Vec<u8>>(1)?).is_ok_and(|cid| keep.contains(&cid)) {
                    garbage.rows.push(row.get(0)?);
                    garbage.bytes += row.get::<_, u64>(2)?;
                }
            }
            Ok(())
        })?;
        Ok(garbage)
    }

    /// Deletes `garbage`, and hands its space back to the file system.
    ///
    /// SQLite needs room for its log even to delete. On a full disk the reserve makes that room, and the transactions
    /// become as small as they must.
    pub fn sweep(&self, garbage: &Garbage) -> Result<(), Error> {
        let mut remaining = &garbage.rows[..];
        let mut batch = MAX_BATCH;
        let mut has_free_pages = self.free_pages()? > 0;
        while !remaining.is_empty() || has_free_pages {
            let (now, later) = remaining.split_at(batch.min(remaining.len()));
            match self.delete(now, batch * PAGES_PER_BLOCK) {
                Ok(may_free_more) => {
                    remaining = later;
                    has_free_pages = may_free_more;
                    batch = (2 * batch).min(MAX_BATCH);
                }
                Err(database::Error::Failed { .. }) if self.release_reserve() => {}
                Err(database::Error::Failed { .. }) if batch > 1 => batch /= 2,
                Err(error) => return Err(error.into()),
            }
            // The file shrinks only at a checkpoint. One that fails is made up for by the next.
            _ = self.blocks.pool.checkpoint();
        }
        self.blocks.reserve_space();
        Ok(())
    }

    fn release_reserve(&self) -> bool {
        fs::remove_file(self.blocks.path().with_extension("reserve")).is_ok()
    }

    fn free_pages(&self) -> Result<u64, database::Error> {
        self.blocks.pool.read()?.run(|connection| connection.query_row("PRAGMA freelist_count", [], |row| row.get(0)))
    }

    /// Deletes `rows`, and frees at most `pages`. Returns whether it freed that many.
    fn delete(&self, rows: &[i64], pages: usize) -> Result<bool, database::Error> {
        let transaction = self.blocks.pool.write()?;
        let mut freed = 0;
        transaction.run(|connection| {
            // Pages that the commit cuts off the file then never reach the log.
            connection.pragma_update(None, "cache_spill", false)?;
            for row in rows {
                connection.prepare_cached("DELETE FROM block WHERE rowid = ?1")?.execute([row])?;
            }
            // Each row of this gives one free page back to the file system.
            connection.pragma(None, "incremental_vacuum", pages, |_| {
                freed += 1;
                Ok(())
            })
        })?;
        transaction.commit()?;
        Ok(freed == pages)
    }
}

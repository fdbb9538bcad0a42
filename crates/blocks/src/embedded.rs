//! The block store in a home: one SQLite file that any number of processes share.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hexaproof_merkle::{Block, BlockSink, BlockSource, Cid, Error};
use rusqlite::params;

use crate::database::{self, Format, Pool};

const FORMAT: Format = Format {
    application_id: i32::from_be_bytes(*b"HXPB"),
    version: 1,
    tables: "CREATE TABLE block (cid BLOB NOT NULL UNIQUE, bytes BLOB NOT NULL) STRICT;",
};

/// Blocks are written in transactions of about this size, so that other writers never wait long.
const BATCH_BYTES: usize = 8 << 20;

impl From<database::Error> for Error {
    fn from(error: database::Error) -> Self {
        Self::Storage(error.into())
    }
}

/// Blocks in a SQLite file.
#[derive(Clone)]
pub struct EmbeddedBlocks {
    pool: Arc<Pool>,
}

impl EmbeddedBlocks {
    /// Opens the file at the absolute `path`, or makes it.
    pub fn open(path: PathBuf) -> Result<Self, Error> {
        let pool = Pool::new(path);
        if !pool.read()?.has_format(&FORMAT)? {
            pool.use_write_ahead_log()?;
            let transaction = pool.write()?;
            if !transaction.has_format(&FORMAT)? {
                transaction.create(&FORMAT)?;
                transaction.commit()?;
            }
        }
        Ok(Self { pool })
    }

    /// Starts adding blocks.
    pub fn writer(&self) -> BlockWriter {
        BlockWriter { blocks: self.clone(), pending: Mutex::default() }
    }

    /// A block that is already there is left alone, unless it has been damaged.
    fn insert(&self, blocks: &[Block]) -> Result<(), Error> {
        let transaction = self.pool.write()?;
        for block in blocks {
            transaction.execute(
                "INSERT INTO block VALUES (?1, ?2) ON CONFLICT DO UPDATE SET bytes = ?2 WHERE bytes != ?2",
                params![block.cid().to_bytes(), block.bytes()],
            )?;
        }
        Ok(transaction.commit()?)
    }
}

impl BlockSource for EmbeddedBlocks {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error> {
        Ok(self.pool.read()?.row(
            "SELECT bytes FROM block WHERE cid = ?1",
            [cid.to_bytes()],
            |row| row.get(0),
        )?)
    }
}

/// Adds blocks in batches. It reads its own blocks back, but they are durable only after
/// [`BlockWriter::flush`].
pub struct BlockWriter {
    blocks: EmbeddedBlocks,
    /// The blocks that are not written yet, and their size.
    pending: Mutex<(Vec<Block>, usize)>,
}

impl BlockWriter {
    fn pending(&self) -> MutexGuard<'_, (Vec<Block>, usize)> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns once every block that was put is on the disk. After a failure they are still pending.
    pub fn flush(&self) -> Result<(), Error> {
        let (blocks, bytes) = std::mem::take(&mut *self.pending());
        self.blocks.insert(&blocks).inspect_err(|_| {
            let mut pending = self.pending();
            pending.0.extend(blocks);
            pending.1 += bytes;
        })
    }
}

impl BlockSink for BlockWriter {
    fn put(&self, block: Block) -> Result<(), Error> {
        let mut pending = self.pending();
        pending.1 += block.bytes().len();
        pending.0.push(block);
        let full = pending.1 >= BATCH_BYTES;
        drop(pending);
        if full { self.flush() } else { Ok(()) }
    }
}

impl BlockSource for BlockWriter {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error> {
        let pending = self
            .pending()
            .0
            .iter()
            .find(|block| block.cid() == cid)
            .map(|block| block.bytes().to_vec());
        pending.map_or_else(|| self.blocks.get(cid), |bytes| Ok(Some(bytes)))
    }
}

//! The block store in a home: one SQLite file that any number of processes share.

mod collector;
mod records;
mod salvage;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use hexaproof_merkle::{Block, BlockSink, BlockSource, Cid, Error};
use rusqlite::params;

pub use self::collector::{Collector, Garbage};
pub use self::records::{LOST_BLOCKS, Record, UNRECORDED_BLOCKS};
pub use self::salvage::is_damage;
use crate::database::{Format, Pool};

/// Its version is also that of the whole home: a change to a file there that has no version of its own raises it.
const FORMAT: Format = Format {
    application_id: i32::from_be_bytes(*b"HXPB"),
    version: 1,
    tables: "
        CREATE TABLE block (cid BLOB NOT NULL UNIQUE, bytes BLOB NOT NULL) STRICT;
        CREATE TABLE pin (cid BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;",
};

/// Blocks are written in transactions of about this size, so that other writers never wait long.
const BATCH_BYTES: usize = 8 << 20;
/// About a batch of packs.
const QUEUED_BLOCKS: usize = 512;

/// Blocks in a SQLite file.
#[derive(Clone)]
pub struct EmbeddedBlocks {
    pool: Arc<Pool>,
    /// Writers share a lock on this file, and a collector holds it alone.
    lock: PathBuf,
}

impl EmbeddedBlocks {
    /// Opens the file at the absolute `path`, or makes it.
    pub fn open(path: PathBuf) -> Result<Self, Error> {
        let lock = path.with_extension("lock");
        // The lock is made after the file, so it is looked at first.
        let is_lost = lock.exists() && !path.metadata().is_ok_and(|file| file.len() > 0);
        let pool = Pool::new(path);
        pool.create_if_empty(&FORMAT)?;
        let blocks = Self { pool, lock };
        let note_loss = || blocks.change_records(&[], &[(LOST_BLOCKS.to_owned(), Vec::new())]);
        if is_lost {
            note_loss()?;
        } else if blocks.is_older_copy().unwrap_or(false) {
            // What the older copy has can be read, also in a home that cannot be written.
            _ = note_loss();
        }
        // A home that cannot be written is read without the table. Any write of blocks makes it first.
        if !blocks.pool.read()?.has_table("record")? && blocks.change_records(&[], &[]).is_ok() {
            blocks.reserve_space();
        }
        Ok(blocks)
    }

    /// The file.
    pub fn path(&self) -> &Path {
        self.pool.path()
    }

    fn locked(&self, lock: impl FnOnce(&File) -> std::io::Result<()>) -> Result<File, Error> {
        // In a read-only home, a file that is only open for reading can be locked too.
        let file = File::options().append(true).create(true).open(&self.lock);
        let file = file.or_else(|error| File::open(&self.lock).or(Err(error)));
        file.and_then(|file| lock(&file).map(|()| file))
            .map_err(|error| Error::Storage(format!("cannot lock {}: {error}", self.lock.display()).into()))
    }

    /// Starts adding blocks. No block is collected while the writer lives, so keep it until its
    /// blocks are on the chain or pinned.
    pub fn writer(&self) -> Result<BlockWriter, Error> {
        let lock = self.locked(File::lock_shared)?;
        self.reserve_space();
        Ok(BlockWriter { blocks: self.clone(), pending: Mutex::default(), _lock: lock })
    }

    /// Waits for every writer to end, and keeps new ones waiting.
    pub fn collector(&self) -> Result<Collector<'_>, Error> {
        Ok(Collector { blocks: self, _lock: self.locked(File::lock)? })
    }

    /// A block that is already there is left alone, unless it has been damaged.
    pub(crate) fn insert(&self, blocks: &[Block]) -> Result<(), Error> {
        let transaction = self.with_record_table()?;
        for block in blocks {
            transaction.execute(
                "INSERT INTO block VALUES (?1, ?2) ON CONFLICT DO UPDATE SET bytes = ?2 WHERE bytes != ?2",
                params![block.cid().to_bytes(), block.bytes()],
            )?;
        }
        Ok(transaction.commit()?)
    }

    /// Whether any bytes are kept under `cid`.
    pub fn has(&self, cid: &Cid) -> Result<bool, Error> {
        Ok(self.pool.read()?.row("SELECT 1 FROM block WHERE cid = ?1", [cid.to_bytes()], |_| Ok(()))?.is_some())
    }

    /// The datasets and metadata to keep although no version names them.
    pub fn pins(&self) -> Result<Vec<Cid>, Error> {
        let transaction = self.pool.read()?;
        let pins: Vec<Vec<u8>> = transaction
            .run(|connection| connection.prepare("SELECT cid FROM pin")?.query_map([], |row| row.get(0))?.collect())?;
        pins.into_iter().map(|cid| cid.try_into().map_err(|_| transaction.damage("a pin is no CID").into())).collect()
    }

    /// Adds or removes a pin.
    pub fn set_pinned(&self, cid: &Cid, pinned: bool) -> Result<(), Error> {
        let transaction = self.with_record_table()?;
        transaction.execute(
            if pinned { "INSERT OR IGNORE INTO pin VALUES (?1)" } else { "DELETE FROM pin WHERE cid = ?1" },
            [cid.to_bytes()],
        )?;
        self.commit_revision(transaction)
    }
}

impl BlockSource for EmbeddedBlocks {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error> {
        Ok(self.pool.read()?.row("SELECT bytes FROM block WHERE cid = ?1", [cid.to_bytes()], |row| row.get(0))?)
    }
}

/// Adds blocks in batches. They can be read, and are durable, after [`BlockWriter::flush`].
pub struct BlockWriter {
    blocks: EmbeddedBlocks,
    /// The blocks that are not written yet, and their size.
    pending: Mutex<(Vec<Block>, usize)>,
    _lock: File,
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

/// Hands blocks to the thread that writes them.
struct Queue(SyncSender<Block>);

impl BlockSink for Queue {
    fn put(&self, block: Block) -> Result<(), Error> {
        // The writer's own error is the one reported.
        self.0.send(block).map_err(|_| Error::Storage("the blocks could not be written".into()))
    }
}

impl BlockWriter {
    /// Runs `work` with a sink whose blocks another thread writes, so that it need not wait for the disk.
    pub fn in_background<T>(&self, work: impl FnOnce(&dyn BlockSink) -> T) -> Result<T, Error> {
        let (queue, blocks) = mpsc::sync_channel(QUEUED_BLOCKS);
        thread::scope(|scope| {
            let writing = scope.spawn(|| blocks.into_iter().try_for_each(|block| self.put(block)));
            let outcome = work(&Queue(queue));
            writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(|()| outcome)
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

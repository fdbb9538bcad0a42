//! The home as a cache of blocks that are fetched from servers that nobody trusts.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use hexaproof_merkle::{Block, BlockSource, Cid, Error};

use crate::EmbeddedBlocks;
use crate::http::{Endpoint, Failure, with_backoff};

/// Requests that one prefetch has under way at once.
const PARALLEL: usize = 8;
/// Blocks that are fetched before they are stored, in one transaction.
const BATCH: usize = 128;

/// A server of blocks.
pub trait Remote: Send + Sync {
    /// Where it is.
    fn endpoint(&self) -> &Endpoint;

    /// What it sends for `cid`, unchecked.
    fn block(&self, cid: &Cid) -> Result<Vec<u8>, Failure>;
}

/// Reads the home, and fetches into it what is missing or damaged there.
pub struct Fetching {
    home: EmbeddedBlocks,
    remotes: Vec<Arc<dyn Remote>>,
    /// The remote that gave the last block, which is asked first.
    preferred: AtomicUsize,
}

impl Fetching {
    /// Asks `remotes` in turn. Without any, this is just the home.
    pub fn new(home: EmbeddedBlocks, remotes: Vec<Arc<dyn Remote>>) -> Self {
        Self { home, remotes, preferred: AtomicUsize::new(0) }
    }

    fn fetch(&self, cid: &Cid) -> Result<Block, Error> {
        let (first, mut reasons) = (self.preferred.load(Ordering::Relaxed), Vec::new());
        for (at, remote) in self.remotes.iter().enumerate().cycle().skip(first).take(self.remotes.len()) {
            let wrong = |_| Failure::Unusable("it sent bytes that do not match the CID".to_owned());
            let bytes = with_backoff(remote.endpoint().timeout(), || remote.block(cid), Failure::pause);
            match bytes.and_then(|bytes| Block::checked(cid, bytes).map_err(wrong)) {
                Ok(block) => {
                    self.preferred.store(at, Ordering::Relaxed);
                    return Ok(block);
                }
                Err(failure) => reasons.push(format!("{}: {failure}", remote.endpoint().origin())),
            }
        }
        Err(Error::NotFetched { cid: Box::new(*cid), reasons: reasons.join("; ") })
    }

    /// Fetches and stores `cids` in parallel. Returns whether all of them came.
    fn fetch_all(&self, cids: &[Cid]) -> bool {
        let (next, failed, blocks) = (AtomicUsize::new(0), AtomicBool::new(false), Mutex::new(Vec::new()));
        let work = || {
            while !failed.load(Ordering::Relaxed)
                && let Some(cid) = cids.get(next.fetch_add(1, Ordering::Relaxed))
            {
                match self.fetch(cid) {
                    Ok(block) => blocks.lock().unwrap_or_else(PoisonError::into_inner).push(block),
                    Err(_) => failed.store(true, Ordering::Relaxed),
                }
            }
        };
        thread::scope(|scope| {
            (1..PARALLEL.min(cids.len())).for_each(|_| _ = thread::Builder::new().spawn_scoped(scope, work));
            work();
        });
        self.home.insert(&blocks.into_inner().unwrap_or_else(PoisonError::into_inner)).is_ok() && !failed.into_inner()
    }
}

impl BlockSource for Fetching {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error> {
        let cached = self.home.get(cid)?;
        if !self.is_remote() {
            return Ok(cached);
        }
        let block = match cached.and_then(|bytes| Block::checked(cid, bytes).ok()) {
            Some(block) => block,
            // A cache without room is no reason to fail a read.
            None => self.fetch(cid).inspect(|block| _ = self.home.insert(std::slice::from_ref(block)))?,
        };
        Ok(Some(block.bytes().to_vec()))
    }

    fn is_remote(&self) -> bool {
        !self.remotes.is_empty()
    }

    /// Stops at the first failure, which the read of that block then reports.
    fn prefetch(&self, cids: &[Cid]) {
        let missing: Vec<_> = cids.iter().filter(|cid| self.home.has(cid).is_ok_and(|has| !has)).copied().collect();
        if missing.len() > 1 {
            _ = missing.chunks(BATCH).all(|batch| self.fetch_all(batch));
        }
    }
}

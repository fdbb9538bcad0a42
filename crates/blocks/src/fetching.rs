//! The home as a cache of blocks that are fetched from servers that nobody trusts.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use hexaproof_merkle::{Block, BlockSource, Cid, Error, Interrupt};

use crate::EmbeddedBlocks;
use crate::http::{Endpoint, Failure, with_backoff};

/// Requests that one prefetch has under way at once.
const PARALLEL: usize = 8;
/// Blocks that are fetched before they are stored, in one transaction.
const BATCH: usize = 128;
/// For how long a block that was waited for in vain fails at once.
const GIVEN_UP_FOR: Duration = Duration::from_secs(10);

/// A server of blocks.
pub trait Remote: Send + Sync {
    /// Where it is.
    fn endpoint(&self) -> &Endpoint;

    /// Returns the bytes that the server sends for `cid`, unchecked.
    fn block(&self, cid: &Cid, cancelled: &dyn Fn() -> bool) -> Result<Vec<u8>, Failure>;
}

/// Reads the home, and fetches into it what is missing or damaged there.
#[derive(Clone)]
pub struct Fetching {
    home: EmbeddedBlocks,
    remotes: Arc<[Arc<dyn Remote>]>,
    keeps: bool,
    interrupt: Interrupt,
    /// The remote that gave the last block, which is asked first.
    preferred: Arc<AtomicUsize>,
    /// When and why each block was given up on.
    given_up: Arc<Mutex<HashMap<Cid, (Instant, String)>>>,
}

impl Fetching {
    /// Asks `remotes` in turn. Without any, this is just the home. Unless it `keeps` them, blocks only pass through.
    pub fn new(home: EmbeddedBlocks, remotes: Vec<Arc<dyn Remote>>, keeps: bool) -> Self {
        let (preferred, given_up) = Default::default();
        Self { home, remotes: remotes.into(), keeps, interrupt: Arc::new(|| false), preferred, given_up }
    }

    fn fetch(&self, cid: &Cid) -> Result<Block, Error> {
        let failed = |reasons| Error::NotFetched { cid: Box::new(*cid), reasons };
        let given_up = || self.given_up.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, reasons)) = given_up().get(cid).filter(|(when, _)| when.elapsed() < GIVEN_UP_FOR) {
            return Err(failed(reasons.clone()));
        }
        let first = self.preferred.load(Ordering::Relaxed);
        let mut reasons = Vec::new();
        let mut has_waited = false;
        for (at, remote) in self.remotes.iter().enumerate().cycle().skip(first).take(self.remotes.len()) {
            if (self.interrupt)() {
                return Err(failed(Failure::Cancelled.to_string()));
            }
            let wrong = |_| Failure::Unusable("it sent bytes that do not match the CID".to_owned());
            let pause = |failure: &Failure| failure.pause().filter(|_| !(self.interrupt)());
            let bytes = with_backoff(remote.endpoint().timeout(), || remote.block(cid, &*self.interrupt), pause);
            match bytes.and_then(|bytes| Block::checked(cid, bytes).map_err(wrong)) {
                Ok(block) => {
                    self.preferred.store(at, Ordering::Relaxed);
                    return Ok(block);
                }
                Err(failure) => {
                    has_waited |= matches!(failure, Failure::Hung(_));
                    reasons.push(format!("{}: {failure}", remote.endpoint().origin()));
                }
            }
        }
        let reasons = reasons.join("; ");
        if has_waited && !(self.interrupt)() {
            let mut given_up = given_up();
            given_up.retain(|_, (when, _)| when.elapsed() < GIVEN_UP_FOR);
            given_up.insert(*cid, (Instant::now(), reasons.clone()));
        }
        Err(failed(reasons))
    }

    /// Fetches and stores `cids` in parallel. Returns whether all of them came.
    fn fetch_all(&self, cids: &[Cid]) -> bool {
        let next = AtomicUsize::new(0);
        let failed = AtomicBool::new(false);
        let blocks = Mutex::new(Vec::new());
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
            None => self
                .fetch(cid)
                .inspect(|block| _ = self.keeps.then(|| self.home.insert(std::slice::from_ref(block))))?,
        };
        Ok(Some(block.bytes().to_vec()))
    }

    fn is_remote(&self) -> bool {
        !self.remotes.is_empty()
    }

    fn until(&self, interrupt: &Interrupt) -> Option<Arc<dyn BlockSource>> {
        self.is_remote().then(|| Arc::new(Self { interrupt: interrupt.clone(), ..self.clone() }) as _)
    }

    /// Stops at the first failure, which the read of that block then reports.
    fn prefetch(&self, cids: &[Cid]) {
        let missing: Vec<_> = cids.iter().filter(|cid| self.home.has(cid).is_ok_and(|has| !has)).copied().collect();
        if self.keeps && missing.len() > 1 {
            _ = missing.chunks(BATCH).all(|batch| self.fetch_all(batch));
        }
    }
}

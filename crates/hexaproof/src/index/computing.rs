//! An auditor's own trie for a position of the log, folded from the last one that it made.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use hexaproof_blocks::BlockWriter;
use hexaproof_chain::{Block, Ledger, Snapshot};
use hexaproof_hexastore::{self as hexastore, Dataset};
use hexaproof_merkle::{self as merkle, BlockSink, Interrupt};
use hexaproof_rgb_trie::{Folded, Folding, GraphId, Record, Target, Trie, View, fold};

use super::Index;
use super::targets::records_at;
use crate::resolve::label;
use crate::{Cid, Error, Opaque, Stage};

/// For the changes that wait to be folded in.
const MEMORY: usize = 320 << 20;
/// How many graphs are waited for at once.
const PARALLEL: usize = 16;
/// For all the graphs that were skipped before, together. They must not hold up the others time and again.
const RETRY_TIME: Duration = Duration::from_secs(60);

/// A trie that this home has made itself.
pub(super) struct Computed {
    pub(super) trie: Trie,
    pub(super) position: u64,
    /// The block at which the registry was read.
    pub(super) block: Block,
    /// The graphs that it skips, in order.
    pub(super) skipped: Vec<GraphId>,
    /// Why, for those that were tried this time.
    pub(super) unreadable: Vec<Error>,
    /// The trie that it was folded from.
    pub(super) base: Cid,
    pub(super) written: Written,
}

/// Notes the blocks that go to the home, and keeps them from being collected for as long as it lives.
pub(super) struct Written {
    writer: BlockWriter,
    cids: Mutex<HashSet<Cid>>,
}

impl Written {
    pub(super) fn has(&self, cid: &Cid) -> bool {
        self.cids.lock().unwrap_or_else(PoisonError::into_inner).contains(cid)
    }
}

impl BlockSink for Written {
    fn put(&self, block: merkle::Block) -> Result<(), merkle::Error> {
        self.cids.lock().unwrap_or_else(PoisonError::into_inner).insert(*block.cid());
        self.writer.put(block)
    }
}

/// Which graphs to skip, besides those that cannot be read.
#[derive(Clone, Copy)]
pub(super) enum Skip<'a> {
    /// Those that were skipped before and have not changed.
    AsBefore,
    /// These.
    Only(&'a [GraphId]),
}

fn after(wait: Duration) -> Interrupt {
    let deadline = Instant::now().checked_add(wait);
    Arc::new(move || deadline.is_some_and(|deadline| Instant::now() > deadline))
}

fn own_fault(error: merkle::Error) -> Error {
    Error::Storage(Opaque::new(format!("cannot use this home's index: {error}")))
}

impl Index<'_> {
    /// Nothing of anyone else's trie goes into this.
    pub(super) fn compute(self, snapshot: &Snapshot, position: u64, skip: Skip<'_>) -> Result<Computed, Error> {
        let written =
            || self.client.blocks.writer().map(|writer| Written { writer, cids: Mutex::default() }).map_err(own_fault);
        if let Some((base, since)) = self.last_computed(snapshot)? {
            match self.fold_from(&base, since, snapshot, position, skip, written()?) {
                // Blocks of the base may have been lost.
                Err(Error::Storage(_)) => {}
                computed => return computed,
            }
        }
        let written = written()?;
        let empty = Trie::empty(&self.client.packs(), &written).map_err(own_fault)?;
        written.writer.flush().map_err(own_fault)?;
        self.fold_from(&empty, None, snapshot, position, skip, written)
    }

    /// `since` is the position of `base`, if the log up to there is still the same.
    fn fold_from(
        self,
        base: &Trie,
        since: Option<u64>,
        snapshot: &Snapshot,
        position: u64,
        skip: Skip<'_>,
        written: Written,
    ) -> Result<Computed, Error> {
        let (view, mut records) =
            (View::new(base).map_err(own_fault)?, records_at(snapshot, position, since).map_err(Error::chain)?);
        let (skipped, mut retried) = (view.skipped().map_err(own_fault)?, HashSet::new());
        if since.is_none() {
            view.graphs().map_err(own_fault)?.into_iter().for_each(|graph| _ = records.entry(graph).or_default());
        }
        let forced = BTreeSet::from_iter(if let Skip::Only(graphs) = skip { graphs } else { &[] });
        for graph in skipped.iter().filter(|_| matches!(skip, Skip::Only(_))).chain(forced.iter().copied()) {
            if !records.contains_key(graph) {
                let record = view.record(*graph).map_err(own_fault)?;
                retried.extend(record.iter().map(|record| record.name.clone()));
                records.insert(*graph, record);
            }
        }
        let targets =
            records.into_iter().map(|(graph, record)| Target { graph, record, skip: forced.contains(&graph) });
        let targets = Vec::from_iter(targets);

        let (store, retrying) = (&self.client.store, after(RETRY_TIME.min(self.graph_timeout)));
        let absent = self.absent(&targets);
        let open = |record: &Record| {
            if let Some((cid, reasons)) = absent.get(&record.cid[..]) {
                return Err(merkle::Error::NotFetched { cid: Box::new(*cid), reasons: reasons.clone() }.into());
            }
            let deadline = if retried.contains(&record.name) { retrying.clone() } else { after(self.graph_timeout) };
            let dataset = Dataset::open_version(&store.until(&deadline), &record.cid, record.root)?;
            match dataset.statements().max(dataset.named_statements()) > self.max_triples {
                true => Err(hexastore::Error::Tree(merkle::Error::Malformed("it has more statements than the limit"))),
                false => Ok(dataset),
            }
        };
        let progress = |done| self.client.progress.report(Stage::Indexing, done, Some(targets.len() as u64));
        let io = Folding {
            open: &open,
            sink: &written,
            flush: &|| written.writer.flush(),
            memory: MEMORY,
            progress: &progress,
        };
        let Folded { trie, unreadable } = fold(base, &targets, &io).map_err(own_fault)?;
        let blamed = |(record, cause): (Record, hexastore::Error)| Error::Unavailable {
            graph: label(&record.name, record.version),
            cause: Opaque::new(cause),
        };
        let (skipped, unreadable) = (
            View::new(&trie).and_then(|view| view.skipped()).map_err(own_fault)?,
            unreadable.into_iter().map(blamed).collect(),
        );
        Ok(Computed { trie, position, block: snapshot.block(), skipped, unreadable, base: *base.cid(), written })
    }

    /// The CID of each version whose first block does not come, and why. They are waited for together, and not for long.
    fn absent(self, targets: &[Target]) -> HashMap<&[u8], (Cid, String)> {
        let wanted = targets.iter().filter(|target| !target.skip && self.client.store.is_remote());
        let wanted = Vec::from_iter(wanted.filter_map(|target| Some(&target.record.as_ref()?.cid[..])));
        let (store, next) = (self.client.store.until(&after(self.graph_timeout)), AtomicUsize::new(0));
        let work = || {
            let own = std::iter::from_fn(|| wanted.get(next.fetch_add(1, Relaxed)).copied());
            Vec::from_iter(own.filter_map(|bytes| match store.block(&Cid::try_from(bytes).ok()?) {
                Err(merkle::Error::NotFetched { cid, reasons }) => Some((bytes, (*cid, reasons))),
                _ => None,
            }))
        };
        thread::scope(|scope| {
            let workers = Vec::from_iter((0..PARALLEL.min(wanted.len())).map(|_| scope.spawn(work)));
            workers.into_iter().flat_map(|worker| worker.join().unwrap_or_default()).collect()
        })
    }
}

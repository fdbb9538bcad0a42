//! An auditor's own trie for a position of the log, folded from the last one that it made.

use std::collections::{BTreeSet, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Mutex, PoisonError};

use hexaproof_blocks::BlockWriter;
use hexaproof_chain::{Block, Ledger, Snapshot};
use hexaproof_client::context::epochs::settings_in;
use hexaproof_client::resolve::label;
use hexaproof_client::{Cid, Error, Opaque, Stage};
use hexaproof_hexastore::{self as hexastore, Dataset};
use hexaproof_merkle::{self as merkle, BlockSink, Interrupt};
use hexaproof_rgb_trie::{Accumulating, Accumulation, Folded, Folding, GraphId, Record, Target, Trie, View, fold};

use crate::Index;
use crate::fetching::after;
use crate::targets::records_at;

/// For the changes that wait to be folded in.
const MEMORY: usize = 320 << 20;
/// All graphs together are waited for as long as this many may each.
const TIMEOUTS: u32 = 4;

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
    pub(super) settings: Option<Accumulation>,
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

fn own_fault(error: merkle::Error) -> Error {
    Error::Storage(Opaque::new(format!("cannot use this home's index: {error}")))
}

impl Index<'_> {
    /// Nothing of anyone else's trie goes into this.
    pub(super) fn compute(self, snapshot: &Snapshot, position: u64, skip: Skip<'_>) -> Result<Computed, Error> {
        let last = self.last_computed(snapshot)?;
        let settled = self.with_settings(self.settings(snapshot, last.as_ref().map(|(trie, _)| trie))?);
        if let Some((base, since)) = last {
            match settled.fold_from(&base, since, snapshot, position, skip, self.writing()?) {
                // Blocks of the base may have been lost.
                Err(Error::Storage(_)) => {}
                computed => return computed,
            }
        }
        settled.compute_afresh(snapshot, position, skip)
    }

    /// `plain` with accumulators. The home's last trie is the base if it has the same, since they take long to make.
    pub(super) fn accumulated(
        self,
        snapshot: &Snapshot,
        plain: &Computed,
        settings: Accumulation,
        skip: Skip<'_>,
    ) -> Result<Computed, Error> {
        let (index, last) = (self.with_settings(Some(settings)), self.last_computed(snapshot)?);
        if settings_in(last.as_ref().map(|(trie, _)| trie)) == Some(Some(settings)) {
            return index.compute(snapshot, plain.position, skip);
        }
        index.fold_from(&plain.trie, Some(plain.position), snapshot, plain.position, skip, self.writing()?)
    }

    fn writing(self) -> Result<Written, Error> {
        self.client.blocks.writer().map(|writer| Written { writer, cids: Mutex::default() }).map_err(own_fault)
    }

    /// Like [`Index::compute`], from the graphs alone. It writes every block again.
    pub(super) fn compute_afresh(self, snapshot: &Snapshot, position: u64, skip: Skip<'_>) -> Result<Computed, Error> {
        let written = self.writing()?;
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
                retried.insert(*graph);
                records.insert(*graph, record);
            }
        }
        let targets =
            records.into_iter().map(|(graph, record)| Target { graph, record, skip: forced.contains(&graph) });
        // Time may run out. So what is new comes first, and no graph is always behind the same others.
        let (mut targets, chance) = (Vec::from_iter(targets), RandomState::new());
        if self.client.store.is_remote() {
            targets.sort_by_cached_key(|target| (retried.contains(&target.graph), chance.hash_one(target.graph)));
        }
        let (absent, overall) = (self.absent(&targets), after(self.graph_timeout.saturating_mul(TIMEOUTS)));
        let open = |record: &Record| {
            if let Some((cid, reasons)) = Cid::try_from(&record.cid[..]).ok().and_then(|cid| absent.get_key_value(&cid))
            {
                return Err(merkle::Error::NotFetched { cid: Box::new(*cid), reasons: reasons.clone() }.into());
            }
            let (overall, own) = (overall.clone(), after(self.graph_timeout));
            let store = self.client.store.until(&(Arc::new(move || overall() || own()) as Interrupt));
            let dataset = Dataset::open_version(&store, &record.cid, record.root)?;
            match dataset.most_counted() > self.max_triples {
                true => Err(hexastore::Error::Tree(merkle::Error::Malformed("it has more statements than the limit"))),
                false => Ok(dataset),
            }
        };
        let progress = |done| self.client.progress.report(Stage::Indexing, done, Some(targets.len() as u64));
        let settings = self.settings(snapshot, None)?;
        let accumulator = settings.map(|settings| (settings, self.accumulator(settings.setup)));
        let accumulating =
            accumulator.as_ref().map(|(settings, accumulate)| Accumulating { settings: *settings, accumulate });
        let io = Folding {
            open: &open,
            sink: &written,
            flush: &|| written.writer.flush(),
            memory: MEMORY,
            accumulating: accumulating.as_ref(),
            progress: &progress,
        };
        let Folded { trie, unreadable } = fold(base, &targets, &io).map_err(own_fault)?;
        let blamed = |(record, cause): (Record, hexastore::Error)| {
            Error::unavailable(label(&record.name, record.version), Opaque::new(cause))
        };
        let (skipped, unreadable) = (
            View::new(&trie).and_then(|view| view.skipped()).map_err(own_fault)?,
            unreadable.into_iter().map(blamed).collect(),
        );
        Ok(Computed {
            trie,
            position,
            block: snapshot.block(),
            skipped,
            unreadable,
            base: *base.cid(),
            written,
            settings,
        })
    }
}

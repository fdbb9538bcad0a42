//! The prover's graphs: those that the statement names, and those that the index leads to.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use hexaproof_hexastore::{self as hexastore, Dataset, DatasetReader, Index, term};
use hexaproof_merkle::{self as merkle, Cid, Hash, Store, WitnessWriter};
use hexaproof_sparql::exec::{Flow, GraphSource};
use hexaproof_sparql::{Anchor, Error};
use indexmap::IndexMap;
use typed_arena::Arena;

pub(super) struct Opened {
    anchor: Anchor,
    dataset: Dataset,
    reader: DatasetReader,
    is_shown: Cell<bool>,
}

pub(super) struct Stored<'a> {
    arena: &'a Arena<Opened>,
    store: Option<&'a Store>,
    allowance: Arc<AtomicUsize>,
    /// The first with a root is read, and blamed: a later copy of the root cannot spoil it.
    opened: RefCell<IndexMap<Hash, &'a Opened, RandomState>>,
    /// Why a version could not be opened for the plan, so that it is not waited for again.
    failures: RefCell<HashMap<Anchor, hexastore::Error>>,
    /// The roots that the planner has failed to read.
    shunned: RefCell<HashSet<Hash>>,
    is_running: Cell<bool>,
    keeps_pages: Cell<bool>,
    /// The opened graphs that are in the witness, in the order of the witness.
    shown: RefCell<Vec<&'a Opened>>,
    /// The bodies of the long terms that have been read. `last_holder` is the index of the graph that had the last one.
    bodies: RefCell<Vec<Vec<u8>>>,
    last_holder: Cell<usize>,
}

impl<'a> Stored<'a> {
    /// `store` has the graphs of the index, and `allowance` is the memory that is left.
    pub(super) fn new(arena: &'a Arena<Opened>, store: Option<&'a Store>, allowance: Arc<AtomicUsize>) -> Self {
        Self {
            arena,
            store,
            allowance,
            opened: RefCell::default(),
            failures: RefCell::default(),
            shunned: RefCell::default(),
            is_running: Cell::new(false),
            keeps_pages: Cell::new(false),
            shown: RefCell::default(),
            bodies: RefCell::default(),
            last_holder: Cell::new(0),
        }
    }

    pub(super) fn add(&self, anchor: &Anchor, dataset: &Dataset) {
        self.opened.borrow_mut().entry(anchor.root).or_insert_with(|| {
            let reader = DatasetReader::new(dataset).drawing_on(&self.allowance);
            self.arena.alloc(Opened {
                anchor: anchor.clone(),
                dataset: dataset.clone(),
                reader,
                is_shown: false.into(),
            })
        });
    }

    /// A version that has been added. Once recording has begun, this puts it in the witness.
    pub(super) fn index(&self, anchor: &Anchor) -> &'a dyn Index {
        let opened = self.opened.borrow()[&anchor.root];
        if self.keeps_pages.get() && !opened.is_shown.replace(true) {
            opened.reader.record();
            self.shown.borrow_mut().push(opened);
        }
        &opened.reader
    }

    /// Ends the planning. Unless `keeps_pages`, there will be no witness.
    pub(super) fn record(&self, keeps_pages: bool) {
        self.keeps_pages.set(keeps_pages);
        self.is_running.set(true);
    }

    pub(super) fn pages_read(&self) -> u64 {
        self.shown.borrow().iter().map(|opened| opened.reader.pages_read()).sum()
    }

    /// Writes the witness of each graph, and returns the bodies.
    pub(super) fn write_witness(&self, out: &mut WitnessWriter) -> Vec<Vec<u8>> {
        self.shown.borrow().iter().for_each(|opened| opened.reader.write_witness(out));
        self.bodies.take()
    }

    /// Fails if the pages in the witness are out of order.
    pub(super) fn check_order(&self) -> Result<(), merkle::Error> {
        self.shown.borrow().iter().try_for_each(|opened| opened.reader.check_order())
    }

    /// The version that a failure to read must be due to, if one is known.
    pub(super) fn at_fault(&self) -> Option<Anchor> {
        let opened = self.opened.borrow();
        let is_malformed = |key: &[u8]| term::body_hash(key).is_none() && term::decode(key).is_err();
        (opened.values().find(|opened| opened.reader.has_failed()))
            .or_else(|| opened.values().find(|opened| opened.reader.has_opened(is_malformed)))
            // With an index, the fault may lie in a graph that was never opened.
            .or(opened.values().next().filter(|_| opened.len() == 1 && self.store.is_none()))
            .map(|opened| opened.anchor.clone())
    }

    /// Keeps the planner from a version that it could not read, and returns whether there is one that `is_named` is not.
    pub(super) fn shun_failed(&self, is_named: impl Fn(Hash) -> bool) -> bool {
        let mut opened = self.opened.borrow_mut();
        let failed = opened.iter().find(|(root, opened)| opened.reader.has_failed() && !is_named(**root));
        let Some(root) = failed.map(|(root, _)| *root) else { return false };
        opened.shift_remove(&root);
        self.last_holder.set(0);
        self.shunned.borrow_mut().insert(root)
    }

    /// Finds the body of a long term, and keeps it.
    pub(super) fn body(&self, key: &[u8]) -> Result<Vec<u8>, Error> {
        let opened = self.opened.borrow();
        let last = self.last_holder.get();
        let blame = |at: usize, cause| Error::Unreadable { graph: opened[at].anchor.clone().into(), cause };
        let mut failures = Vec::new();
        let bodiless = || hexastore::Error::Malformed("a long term has no body");
        for at in (last..opened.len()).chain(0..last) {
            match opened[at].dataset.body(key) {
                Ok(Some(body)) => {
                    term::decode(&body).map_err(|cause| blame(at, cause))?;
                    // The witness keeps one copy, and the encoded proof two more for a while.
                    let take = |left: usize| left.checked_sub(3 * body.len());
                    self.allowance.fetch_update(Relaxed, Relaxed, take).map_err(|_| merkle::Error::TooLarge)?;
                    self.last_holder.set(at);
                    self.bodies.borrow_mut().push(body.clone());
                    return Ok(body);
                }
                outcome => failures.push((at, outcome.err())),
            }
        }
        // The body is owed by a graph that uses the term.
        let user = failures.iter().position(|(at, _)| opened[*at].reader.has_opened(|other| other == key));
        match user.or_else(|| failures.iter().position(|(_, cause)| cause.is_some())).map(|at| failures.swap_remove(at))
        {
            Some((at, cause)) => Err(blame(at, cause.unwrap_or_else(bodiless))),
            None => Err(bodiless().into()),
        }
    }
}

impl GraphSource for Stored<'_> {
    fn open(&self, anchor: &Anchor, cid: &[u8]) -> Flow<Option<&dyn Index>> {
        if !self.is_running.get() && self.shunned.borrow().contains(&anchor.root) {
            return Ok(None);
        }
        let is_open = self.opened.borrow().contains_key(&anchor.root);
        if let Some(store) = self.store.filter(|_| !is_open) {
            let earlier = self.failures.borrow_mut().remove(anchor);
            match earlier.map_or_else(|| Dataset::open_version(store, cid, anchor.root), Err) {
                Ok(dataset) => self.add(anchor, &dataset),
                Err(cause) if self.is_running.get() => {
                    return Err(Error::Unreadable { graph: anchor.clone().into(), cause }.into());
                }
                Err(cause) => {
                    self.failures.borrow_mut().insert(anchor.clone(), cause);
                    return Ok(None);
                }
            }
        }
        Ok(Some(self.index(anchor)))
    }

    fn expect(&self, cids: &mut dyn Iterator<Item = &[u8]>) {
        if let Some(store) = self.store.filter(|store| store.is_remote()) {
            store.prefetch(&Vec::from_iter(cids.filter_map(|cid| Cid::try_from(cid).ok())));
        }
    }
}

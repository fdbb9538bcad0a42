//! Brings a trie up to date with the versions of some graphs.

use std::collections::HashSet;

use hexaproof_hexastore::{self as hexastore, Dataset};
use hexaproof_merkle::{BlockSink, Error};

use crate::key::{self, Colour, GraphId, Key, Record};
use crate::{Changes, Trie, View};

/// What a trie is to have of one graph.
#[derive(Clone, Debug)]
pub struct Target {
    /// The graph.
    pub graph: GraphId,
    /// Its version, or `None` if it is to have nothing.
    pub record: Option<Record>,
    /// Whether to mark it as skipped without trying to read it.
    pub skip: bool,
}

/// Where [`fold`] reads and writes.
pub struct Folding<'a> {
    /// Opens a version, which must have the record's root.
    pub open: &'a dyn Fn(&Record) -> Result<Dataset, hexastore::Error>,
    /// Takes the new packs.
    pub sink: &'a dyn BlockSink,
    /// Makes what the sink has taken readable in the trie's store.
    pub flush: &'a dyn Fn() -> Result<(), Error>,
    /// About the most bytes of changes to hold before they are made.
    pub memory: usize,
    /// Is called after each graph.
    pub progress: &'a dyn Fn(u64),
}

/// What [`fold`] made.
pub struct Folded {
    /// The same trie as any other way to these versions and skipped graphs gives.
    pub trie: Trie,
    /// The graphs that are skipped because they could not be read now, and why.
    pub unreadable: Vec<(Record, hexastore::Error)>,
}

struct Folder<'a> {
    trie: Trie,
    changes: Changes,
    io: &'a Folding<'a>,
}

/// Why a graph's terms were not counted.
enum Stop {
    Unreadable(hexastore::Error),
    /// It is no fault of the graph's.
    Fatal(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        hexastore::Error::from(error).into()
    }
}

impl From<hexastore::Error> for Stop {
    fn from(error: hexastore::Error) -> Self {
        match error {
            hexastore::Error::Tree(error @ Error::Storage(_)) => Self::Fatal(error),
            error => Self::Unreadable(error),
        }
    }
}

impl Folder<'_> {
    fn edit(&self, trie: &Trie, changes: Changes) -> Result<Trie, Error> {
        trie.edit(changes, self.io.sink).and_then(|trie| (self.io.flush)().map(|()| trie))
    }

    fn settle(&mut self) -> Result<(), Error> {
        let changes = std::mem::take(&mut self.changes);
        if changes.memory() > 0 {
            self.trie = self.edit(&self.trie, changes)?;
        }
        Ok(())
    }

    fn settle_if_full(&mut self) -> Result<(), Error> {
        if self.changes.memory() > self.io.memory / 2 { self.settle() } else { Ok(()) }
    }

    /// Adds all the terms of `dataset`, or none.
    fn add(&mut self, graph: GraphId, dataset: &Dataset) -> Result<(), Stop> {
        let (mut own, mut with_own) = (Changes::default(), None);
        dataset.count_terms(&mut |term, place, count| {
            own.count(term, Colour::ALL[place], graph, count as i64);
            if own.memory() > self.io.memory / 2 {
                let trie = with_own.take().map_or_else(|| self.settle().map(|()| self.trie.clone()), Ok);
                let trie = trie.and_then(|trie| self.edit(&trie, std::mem::take(&mut own)));
                with_own = Some(trie.map_err(Stop::Fatal)?);
            }
            Ok::<_, Stop>(())
        })?;
        self.trie = with_own.unwrap_or_else(|| self.trie.clone());
        self.changes.append(own);
        Ok(())
    }

    /// Counts only what differs from the version `old`, and returns whether that was possible.
    fn update(&mut self, graph: GraphId, old: &Record, new: &Dataset) -> bool {
        let mut own = Changes::default();
        let mut count = |term: &[u8], place: usize, count| own.count(term, Colour::ALL[place], graph, count);
        let is_done = (self.io.open)(old).is_ok_and(|old| old.diff_terms(new, self.io.memory / 8, &mut count).is_ok());
        if is_done {
            self.changes.append(own);
        }
        is_done
    }

    /// Removes the postings that `base` has of `graphs`. It asks nothing of their data, which may be gone.
    fn purge(&mut self, base: &Trie, graphs: &HashSet<GraphId>) -> Result<(), Error> {
        base.for_each_leaf(&mut |leaf| {
            if graphs.contains(&key::graph_of(leaf.label.key()))
                && let Key::Posting(term, colour, graph) = Key::from_bytes(leaf.label.key())?
            {
                self.changes.count(&term, colour, graph, -(leaf.summary.counts.total() as i64));
            }
            self.settle_if_full()
        })
    }
}

/// `base` with `targets`, which are of different graphs. A version that is missing or malformed is marked as skipped.
///
/// `base` must be the caller's own work: the versions in it are taken for well formed.
pub fn fold(base: &Trie, targets: &[Target], io: &Folding<'_>) -> Result<Folded, Error> {
    let (view, mut folder) = (View::new(base)?, Folder { trie: base.clone(), changes: Changes::default(), io });
    let (skipped, mut outdated, mut unreadable) = (view.skipped()?, HashSet::new(), Vec::new());
    for (done, Target { graph, record, skip }) in (1..).zip(targets) {
        let old = view.record(*graph)?.filter(|_| skipped.binary_search(graph).is_err());
        let (mut is_counted, mut is_kept) = (false, false);
        if let Some(new) = record.as_ref().filter(|_| !skip) {
            is_kept = old.as_ref().is_some_and(|old| old.root == new.root && old.cid == new.cid);
            let counted = if is_kept {
                Ok(())
            } else {
                (io.open)(new).map_err(Stop::from).and_then(|dataset| {
                    is_kept = old.as_ref().is_some_and(|old| folder.update(*graph, old, &dataset));
                    if is_kept { Ok(()) } else { folder.add(*graph, &dataset) }
                })
            };
            match counted {
                Ok(()) => is_counted = true,
                Err(Stop::Unreadable(cause)) => unreadable.push((new.clone(), cause)),
                Err(Stop::Fatal(error)) => return Err(error),
            }
        }
        outdated.extend((old.is_some() && !is_kept).then_some(*graph));
        folder.changes.record(*graph, record.as_ref());
        folder.changes.skip(*graph, record.is_some() && !is_counted);
        folder.settle_if_full()?;
        (io.progress)(done);
    }
    if !outdated.is_empty() {
        folder.purge(base, &outdated)?;
    }
    folder.settle()?;
    Ok(Folded { trie: folder.trie, unreadable })
}

//! Brings a trie up to date with the versions of some graphs.

use std::collections::HashSet;

use hexaproof_hexastore::{self as hexastore, Dataset};
use hexaproof_merkle::{BlockSink, Error};

use crate::accumulating::Sets;
use crate::key::{self, Colour, GraphId, Record, TrieKey};
use crate::{Accumulating, Changes, Trie, View};

/// The state that one graph should have in the trie.
#[derive(Clone, Debug)]
pub struct Target {
    /// The graph.
    pub graph: GraphId,
    /// Its version, or `None` if the trie should hold nothing of the graph.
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
    /// How to accumulate large sets, if the trie is to have accumulators.
    pub accumulating: Option<&'a Accumulating<'a>>,
    /// Is called after each graph.
    pub progress: &'a dyn Fn(u64),
}

/// The result of [`fold`].
pub struct Folded {
    /// The new trie. It depends only on the versions and the skipped graphs, and not on the steps that led to them.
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
pub(crate) enum Stop {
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
        let mut own = Changes::default();
        let mut with_own = None;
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

    /// Puts in all that the trie has of the version `new`, or nothing. Returns whether the postings of `old` stay.
    fn take(&mut self, graph: GraphId, old: Option<&Record>, new: &Record, sets: &mut Sets<'_>) -> Result<bool, Stop> {
        let is_same = old.is_some_and(|old| old.root == new.root && old.cid == new.cid);
        if is_same && !sets.are_wanted(old, new) {
            return Ok(true);
        }
        let dataset = (self.io.open)(new)?;
        let accumulators = sets.accumulate(new, &dataset)?;
        let is_kept = is_same || old.is_some_and(|old| self.update(graph, old, &dataset));
        if !is_kept {
            self.add(graph, &dataset)?;
        }
        self.changes.append(accumulators);
        Ok(is_kept)
    }

    /// Removes the postings that `base` has of `graphs`. It asks nothing of their data, which may be gone.
    fn purge(&mut self, base: &Trie, graphs: &HashSet<GraphId>) -> Result<(), Error> {
        base.for_each_leaf(&mut |leaf| {
            if graphs.contains(&key::graph_of(leaf.label.key()))
                && let TrieKey::Posting(term, colour, graph) = TrieKey::from_bytes(leaf.label.key())?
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
    let view = View::new(base)?;
    let mut folder = Folder { trie: base.clone(), changes: Changes::default(), io };
    let skipped = view.skipped()?;
    let mut outdated = HashSet::new();
    let mut unreadable = Vec::new();
    let mut sets = Sets::new(&view, io.accumulating, &mut folder.changes)?;
    let mut targets = targets.to_vec();
    if sets.are_all_new() {
        let named = HashSet::<_>::from_iter(targets.iter().map(|target| target.graph).chain(skipped.iter().copied()));
        for graph in view.graphs()?.into_iter().filter(|graph| !named.contains(graph)) {
            targets.push(Target { graph, record: view.record(graph)?, skip: false });
        }
    }
    let counted = |graph| Ok::<_, Error>(view.record(graph)?.filter(|_| skipped.binary_search(&graph).is_err()));
    // After a reorganisation a name may pass from one graph to another, so all removals come first.
    for Target { graph, record, skip } in &targets {
        let new = record.as_ref().filter(|_| !skip);
        counted(*graph)?.map_or(Ok(()), |old| sets.replace(&old, new, &mut folder.changes))?;
    }
    for (done, Target { graph, record, skip }) in (1..).zip(&targets) {
        let old = counted(*graph)?;
        let mut is_counted = false;
        let mut is_kept = false;
        if let Some(new) = record.as_ref().filter(|_| !skip) {
            match folder.take(*graph, old.as_ref(), new, &mut sets) {
                Ok(keeps_old) => (is_counted, is_kept) = (true, keeps_old),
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

//! An edit gives the tree that a fresh build gives, and writes little.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use hexaproof_merkle::{Block, BlockSink, Change, Error, Tree, edit};

use crate::fixture::{Memory, Owned, borrow, random_entry, random_set};

/// A tree, and the set that it should hold.
struct Edited {
    memory: Memory,
    set: BTreeSet<Owned>,
    tree: Option<Tree>,
    written: AtomicUsize,
}

impl BlockSink for Edited {
    fn put(&self, block: Block) -> Result<(), Error> {
        self.written.fetch_add(1, Ordering::Relaxed);
        self.memory.blocks.put(block)
    }
}

impl Edited {
    fn new(set: BTreeSet<Owned>) -> Self {
        let memory = Memory::new();
        Self { tree: memory.build(&set), memory, set, written: AtomicUsize::new(0) }
    }

    /// Returns the number of blocks written.
    fn apply(&mut self, changes: impl IntoIterator<Item = (Owned, bool)>) -> usize {
        let changes = BTreeMap::from_iter(changes);
        let list: Vec<_> = changes.iter().map(|(entry, &present)| Change { entry: borrow(entry), present }).collect();
        self.tree = edit(&self.memory.store, self.tree.as_ref(), &list, self).unwrap();
        for (entry, present) in changes {
            _ = if present { self.set.insert(entry) } else { self.set.remove(&entry) };
        }
        self.written.swap(0, Ordering::Relaxed)
    }

    #[track_caller]
    fn assert_fresh(&self) {
        let fresh = Memory::new();
        assert_eq!(self.tree, fresh.build(&self.set));
        let stored = self.memory.blocks.contents();
        assert!(fresh.blocks.contents().keys().all(|cid| stored.contains_key(cid)));
    }

    fn removal(&self, skip: usize, take: usize) -> Vec<(Owned, bool)> {
        self.set.iter().skip(skip).take(take).map(|entry| (entry.clone(), false)).collect()
    }

    fn random_changes(&self, rng: &mut Rng, bulk: usize) -> Vec<(Owned, bool)> {
        let (size, many) = (self.set.len(), 1 << rng.u32(..11));
        match rng.u8(..6) {
            0 => self.removal(0, many),
            1 => self.removal(size.saturating_sub(many), many),
            2 => self.removal(rng.usize(..=size), many),
            3 => self.removal(rng.usize(..=size), 3).into_iter().map(|(old, _)| (old, true)).collect(),
            _ => (0..many).map(|_| (random_entry(rng, bulk), rng.u8(..8) > 0)).collect(),
        }
    }
}

#[test]
fn random_edits_give_the_tree_of_a_fresh_build() {
    for (size, bulk, rounds) in [(0, 4, 150), (3000, 4, 100), (2000, 255, 150), (30_000, 255, 12)] {
        let mut rng = Rng::with_seed(size as u64);
        let mut edited = Edited::new(random_set(&mut rng, size, bulk));
        for _ in 0..rounds {
            edited.apply(edited.random_changes(&mut rng, bulk));
            edited.assert_fresh();
        }
    }
}

#[test]
fn the_blocks_beyond_an_earlier_tree_are_those_that_it_lacks() {
    let mut rng = Rng::with_seed(3);
    let mut edited = Edited::new(random_set(&mut rng, 30_000, 255));
    let store = edited.memory.store.clone();
    let blocks = |tree: &Option<Tree>| {
        let mut cids = BTreeSet::new();
        if let Some(tree) = tree {
            store.walk(tree, &mut Default::default(), false, &mut |cid| Ok::<_, Error>(cids.insert(*cid))).unwrap();
        }
        cids
    };
    for round in 0..30 {
        let old = edited.tree.clone();
        let halving = edited.removal(0, edited.set.len() / 2);
        edited.apply(if round % 3 == 2 { halving } else { edited.random_changes(&mut rng, 255) });
        for (new, old) in [(&edited.tree, &old), (&old, &edited.tree), (&old, &None)] {
            let mut beyond = store.blocks_beyond(new.iter().cloned().collect(), old.iter().cloned().collect()).unwrap();
            beyond.sort();
            assert_eq!(beyond, Vec::from_iter(&blocks(new) - &blocks(old)));
        }
    }
}

#[test]
fn a_tree_shrinks_through_every_level_from_either_end() {
    for from_front in [true, false] {
        let mut edited = Edited::new(random_set(&mut Rng::with_seed(1), 40_000, 255));
        let mut levels = BTreeSet::new();
        while let Some(tree) = &edited.tree {
            levels.insert(tree.level);
            let (size, kept) = (edited.set.len(), edited.set.len() / 2);
            edited.apply(edited.removal(if from_front { 0 } else { kept }, size - kept));
            edited.assert_fresh();
        }
        assert_eq!(levels, BTreeSet::from([0, 1, 2]));
    }
}

#[test]
fn a_small_change_writes_few_blocks() {
    let mut rng = Rng::with_seed(2);
    let mut edited = Edited::new(random_set(&mut rng, 60_000, 255));
    assert!(edited.memory.blocks.contents().len() > 100);
    let written: Vec<_> = (0..100)
        .map(|round| match round % 2 {
            0 => edited.apply([(random_entry(&mut rng, 255), true)]),
            _ => edited.apply(edited.removal(rng.usize(..50_000), 1)),
        })
        .collect();
    edited.assert_fresh();
    // One block on each of three levels, and more only where a cut moves.
    assert!(written.iter().sum::<usize>() <= 400 && written.iter().all(|&n| n <= 12), "{written:?}");
    assert_eq!(edited.apply([]), 0);
}

#[test]
fn additions_out_of_order_are_refused() {
    let memory = Memory::new();
    let changes = [b"b", b"a"].map(|letter| Change { entry: [letter, &[], &[], &[]], present: true });
    let result = edit(&memory.store, None, &changes, &*memory.blocks);
    crate::fixture::assert_refused(result, "out of order");
}

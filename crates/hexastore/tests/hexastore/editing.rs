//! Edits and diffs of datasets that fill many blocks.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use hexaproof_hexastore::{Batch, Dataset, Edit, Error};
use hexaproof_merkle::{self as merkle, BlockSource, Cid, MemoryBlocks, Store};
use oxrdf::{GraphName, Literal, Quad};

use crate::fixture::{Stored, iri, quads_of, random_quads};

fn edited(stored: &Stored, dataset: &Dataset, remove: &[Quad], add: &[Quad]) -> Dataset {
    let [remove, add] = [remove, add].map(|quads| {
        let mut batch = Batch::default();
        quads.iter().for_each(|quad| batch.add(quad.as_ref(), 0).unwrap());
        batch
    });
    dataset.edit(&Edit { remove, add }, &*stored.blocks).unwrap().dataset
}

fn changes(old: &Dataset, new: &Dataset) -> Vec<(Quad, bool)> {
    let mut changes = Vec::new();
    old.diff::<Error>(new, |quad, added| {
        changes.push((quad.into_owned(), added));
        Ok(())
    })
    .unwrap();
    changes
}

#[test]
fn an_edit_gives_the_root_of_a_build_and_a_diff_gives_the_edit() {
    let mut rng = Rng::with_seed(1);
    let stored = Stored::new(&random_quads(&mut rng, 6000, 4000));
    let mut old = stored.dataset.clone();
    for (removed, added) in [(0, 0), (1, 0), (0, 1), (30, 30), (2000, 500), (usize::MAX, 0), (0, 900)] {
        let mut quads = quads_of(&old).unwrap();
        let before: HashSet<_> = quads.iter().cloned().collect();
        rng.shuffle(&mut quads);
        let ((remove, kept), add) = (quads.split_at(removed.min(quads.len())), random_quads(&mut rng, added, 4000));
        let new = edited(&stored, &old, remove, &add);
        assert_eq!(new.root(), Stored::new(&[kept, &add].concat()).root(), "{removed} out, {added} in");
        new.check(&mut || ()).unwrap();

        let after: HashSet<_> = quads_of(&new).unwrap().into_iter().collect();
        let expected: HashSet<_> =
            before.symmetric_difference(&after).map(|q| (q.clone(), after.contains(q))).collect();
        let found = changes(&old, &new);
        assert!(found.len() == expected.len() && HashSet::from_iter(found) == expected, "{removed} out, {added} in");
        old = new;
    }
}

struct Counted(Arc<MemoryBlocks>, AtomicUsize);

impl BlockSource for Counted {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>, merkle::Error> {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.get(cid)
    }
}

#[test]
fn the_diff_of_a_small_change_reads_few_blocks() {
    let quad = |n: u32| {
        Quad::new(
            iri(n),
            iri("p"),
            Literal::from(format!("{:x}", n.wrapping_mul(0x9e37_79b9))),
            GraphName::DefaultGraph,
        )
    };
    let stored = Stored::new(&Vec::from_iter((0..200_000).map(quad)));
    let counted = Arc::new(Counted(stored.blocks.clone(), AtomicUsize::new(0)));
    let store = Store::new(counted.clone(), 1 << 24);
    let reads = |new: &Dataset| {
        let changes = changes(&stored.dataset.in_store(&store), &new.in_store(&store)).len();
        (changes, counted.1.swap(0, Ordering::Relaxed))
    };
    let (_, all) = reads(&stored.dataset.cleared(&*stored.blocks).unwrap());
    assert_eq!(reads(&stored.dataset), (0, 0));
    for n in [0, 4321, 99_999, 123_456] {
        let (changes, few) = reads(&edited(&stored, &stored.dataset, &[quad(n)], &[]));
        println!("{few} of {all} blocks");
        assert!(changes == 1 && few <= 8 && 5 * few < all, "{few} of {all} blocks");
    }
}

//! Cursors against a sorted list, over stored trees and over the witnesses of the same reads.

use fastrand::Rng;
use hexaproof_merkle::{Bound, Cursor, Error, Reader, Run, Summary, Witness};

use crate::fixture::{Memory, Owned, borrow, open, own, random_entry, random_set, recorded};

/// Makes random moves with one cursor and compares each with `model`. A move fails only by
/// returning an error.
fn walk(run: &dyn Run, model: &[Owned], seed: u64, moves: usize) -> Result<(), Error> {
    let (mut rng, mut cursor) = (Rng::with_seed(seed), Cursor::new(run));
    assert_eq!(cursor.run_count(), model.len() as u64);
    let mut rank = 0;
    for _ in 0..moves {
        if rng.u8(..4) == 0 {
            rank = rng.usize(..model.len() + 2);
            cursor.jump(rank as u64);
        } else {
            let place = [rng.usize(..=model.len()), (rank + rng.usize(..40)).saturating_sub(20)];
            let known = model.get(place[rng.usize(..2)]).filter(|_| rng.u8(..4) > 0);
            let target = known.cloned().unwrap_or_else(|| random_entry(&mut rng, 2));
            let (width, after) = (rng.usize(..=5).min(4), rng.bool());
            let fields = &borrow(&target)[..width];
            rank = model.partition_point(|entry| {
                let order = entry[..width].cmp(&target[..width]);
                order.is_lt() || (after && order.is_eq())
            });
            let bound = if after { Bound::after(fields) } else { Bound::before(fields) };
            assert_eq!(cursor.seek(bound)?, rank as u64, "seed {seed}");
            if let Some(entry) = model.get(rank) {
                assert_eq!(bound.matches(borrow(entry)), entry[..width] == target[..width]);
            }
        }
        if let Some(first) = model.get(rank).filter(|_| rng.u8(..3) == 0) {
            let width = rng.usize(..=4);
            let same = Vec::from_iter(cursor.advance_within(Bound::before(&borrow(first)[..width]))?.map(own));
            let expected =
                model[rank..].iter().take(same.len() + 1).take_while(|entry| entry[..width] == first[..width]);
            assert!(!same.is_empty() && same.iter().eq(expected.clone().take(same.len())), "seed {seed}");
            // Only the end of a page stops it early.
            assert!(expected.count() == same.len() || cursor.is_between_pages(), "seed {seed}");
            rank += same.len();
        } else if rank < model.len() && rng.u8(..8) == 0 {
            let (entries, skipped) = (cursor.skip_page()?, cursor.rank() as usize - rank);
            assert!((1..=entries).contains(&skipped) && cursor.is_between_pages(), "seed {seed}");
            rank += skipped;
        }
        for _ in 0..[0, 1, 60][rng.usize(..3)] {
            assert_eq!(cursor.advance()?.map(own).as_ref(), model.get(rank), "seed {seed}");
            rank += usize::from(rank < model.len());
        }
        assert_eq!(cursor.rank(), rank as u64, "seed {seed}");
    }
    Ok(())
}

/// Returns the number of levels of index nodes.
fn check_tree(size: usize, bulk: usize, walks: u64) -> u8 {
    let memory = Memory::new();
    let model = Vec::from_iter(random_set(&mut Rng::with_seed(size as u64), size, bulk));
    let tree = memory.build(&model).unwrap();
    assert!(memory.entries(&tree).unwrap() == model);
    for seed in 0..walks {
        let reader = memory.reader(&tree);
        reader.record();
        walk(&reader, &model, seed, 25).unwrap();
        let witness = open(&recorded(&reader), tree.summary).unwrap();
        assert_eq!(witness.pages() as u64, reader.pages_read());
        walk(&witness, &model, seed, 25).unwrap();
        // Reads that were not recorded are right or refused.
        for other in 0..40 {
            let result = walk(&witness, &model, 1000 + 40 * seed + other, 3);
            assert!(matches!(result, Ok(()) | Err(Error::Withheld)), "{result:?}");
        }
    }
    tree.level
}

#[test]
fn trees_within_one_pack() {
    for size in (1..40).chain([100, 300, 700]) {
        assert_eq!(check_tree(size, 4, 20), 0);
    }
}

#[test]
fn a_tree_with_one_level_of_index_nodes() {
    assert_eq!(check_tree(20_000, 4, 100), 1);
}

#[test]
fn a_tree_with_several_levels_of_index_nodes() {
    assert!(check_tree(60_000, 255, 100) >= 2);
}

#[test]
fn the_empty_tree() {
    let memory = Memory::new();
    assert_eq!(memory.build([]), None);
    assert!(memory.blocks.contents().is_empty());
    for seed in 0..20 {
        walk(&Reader::new(memory.store.clone(), None), &[], seed, 25).unwrap();
        walk(&Witness::closed(Summary::default()), &[], seed, 25).unwrap();
    }
}

#[test]
fn a_witness_holds_only_what_was_read_while_recording() {
    let memory = Memory::new();
    let model = Vec::from_iter(random_set(&mut Rng::with_seed(1), 20_000, 4));
    let tree = memory.build(&model).unwrap();
    let reader = memory.reader(&tree);
    walk(&reader, &model, 1, 100).unwrap();
    assert_eq!(open(&recorded(&reader), tree.summary).unwrap().pages(), 0);
    reader.record();
    Cursor::new(&reader).seek(Bound::before(&borrow(&model[12_345]))).unwrap();
    let written = recorded(&reader);
    assert_eq!(open(&written, tree.summary).unwrap().pages(), 1);
    assert!(written.hashes.len() <= 14 * 32);
}

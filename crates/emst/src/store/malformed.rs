//! Records that no honest owner writes.

use std::sync::Arc;

use hexaproof_custody::Secret;
use hexaproof_merkle::{MemoryBlocks, Store, TreeBuilder};
use hexaproof_sparql::Limits;

use super::*;
use crate::Error;
use crate::budget::Budget;

const KEY: Secret = Secret([1; 32]);

/// Stores `record` in a tree with only the chunks whose number `keeps` accepts, and returns the result of `read` on it.
fn reading<T>(
    record: &[u8],
    keeps: impl Fn(u64) -> bool,
    read: impl Fn(Records<'_>) -> Result<T, Error>,
) -> Result<T, String> {
    let chunks = Chunks::default();
    let blocks = Arc::<MemoryBlocks>::default();
    let limits = Limits::default();
    chunks.write(&KEY, record).unwrap();
    let store = Store::new(blocks.clone(), 1 << 20);
    let mut builder = TreeBuilder::new(&*blocks).unwrap();
    let dropped = Vec::from_iter(
        (0..9).filter(|number| !keeps(*number)).map(|number| KEY.name("hexaproof/label/1", &number.to_be_bytes())),
    );
    let whole = chunks.finish(&Secret([2; 32]), &store, &*blocks).unwrap();
    let mut copy =
        |entry: [&[u8]; 4]| if dropped.iter().any(|label| label == entry[0]) { Ok(()) } else { builder.push(entry) };
    store.for_each(whole.tree(), &mut copy).unwrap();
    let emst = Emst::create(&store, builder.finish().unwrap().unwrap(), &*blocks).unwrap();
    read(Records { run: &emst.reader(), budget: &Budget::new(&limits) }).map_err(|error| error.to_string())
}

#[test]
fn a_record_with_a_chunk_missing_is_not_taken_for_a_shorter_one() {
    let read = |records: Records<'_>| records.read(&KEY);
    assert_eq!(reading(&[7; 600], |_| true, read), Ok(Some(vec![7; 600])));
    assert!(reading(&[7; 600], |number| number != 2, read).unwrap_err().contains("lacks a chunk"));
}

#[test]
fn a_fragment_that_does_not_decode_is_refused() {
    let rows = |records: Records<'_>| Fragment::open(records, 0, &KEY)?.unwrap().read(records, [None; 3], &mut |_| ());
    let one_term = [&[1, 1, 0, 1][..], &[2; 32]].concat();
    assert_eq!(reading(&[&one_term[..], &[1, 1, 1, 0]].concat(), |_| true, rows), Ok(()));
    let cases = [
        ([&one_term[..], &[1, 1, 2, 0]].concat(), "is not listed"),
        ([&one_term[..], &[1, 1]].concat(), "cut short"),
        (vec![0xff, 0xff, 0xff, 0x7f, 0], "more items than there is room for"),
    ];
    for (record, reason) in cases {
        assert!(reading(&record, |_| true, rows).unwrap_err().contains(reason), "{reason}");
    }
}

#[test]
fn a_trie_with_a_cycle_is_walked_once() {
    let node = [&[2, 0, 1][..], &KEY.0, &[0], &[3; 32]].concat();
    let walk = |records: Records<'_>| tokens_under(records, &KEY);
    assert_eq!(reading(&node, |_| true, walk), Ok(vec![Secret([3; 32])]));
    assert!(reading(&node[..60], |_| true, walk).unwrap_err().contains("cut short"));
}

#[test]
fn a_term_that_is_not_safe_to_write_is_refused() {
    let term = |text: &str| {
        let encoding = [b"\x02", text.as_bytes()].concat();
        unpadded_term(&padded_term(&encoding), Tag::new(&encoding, &KEY)).is_ok()
    };
    assert!(term("urn:a") && !term("urn:a> <urn:b"));
}

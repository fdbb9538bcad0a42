//! The blocks of a tree, as a publisher may make them: each is read under the summary that it has.

use std::sync::{Arc, LazyLock};

use hexaproof_hexastore::term;
use hexaproof_merkle::{
    Block, BlockSink, Bound, Cursor, DAG_CBOR, Entry, Error, MemoryBlocks, RAW, Reader, Store, Tree, TreeBuilder,
    WitnessWriter,
};

use crate::input;

/// The kind of input that is the content of a pack before compression.
const UNPACKED: u8 = 0;
const PACK: u8 = 1;
/// An index node, which may link to the packs of [`HONEST`].
const INDEX_NODE: u8 = 2;

/// A tree with an index node.
static HONEST: LazyLock<(Arc<MemoryBlocks>, Tree)> = LazyLock::new(|| {
    let blocks = Arc::<MemoryBlocks>::default();
    let tree = (1..).map(|size| build(&blocks, 400 * size)).find(|tree| tree.level > 0).expect("trees grow");
    (blocks, tree)
});

fn build(blocks: &MemoryBlocks, entries: u32) -> Tree {
    let mut builder = TreeBuilder::new(blocks).expect("memory takes blocks");
    for at in 0..entries {
        let subject = format!("\x02urn:s:{:05}", at / 3);
        let object = [&b"\x01b"[..], b"\x20text", b"\x21en\0word"];
        builder.push([b"", subject.as_bytes(), b"\x02urn:p", object[at as usize % 3]]).expect("these are in order");
    }
    builder.finish().ok().flatten().expect("it has entries")
}

fn read(block: Block) -> Result<(), Error> {
    let (store, draft) = Store::new(HONEST.0.clone(), 1 << 20).drafting();
    let cid = *block.cid();
    draft.put(block)?;
    let tree = store.claimed_tree(&cid)?;
    let mut count = 0;
    let mut last = None;
    let scanned = store.for_each(&tree, &mut |entry: Entry<'_>| {
        (count, last) = (count + 1, Some(entry.map(Vec::from)));
        entry.iter().filter(|_| tree.level == 0).for_each(|field| _ = term::decode(field));
        Ok::<_, Error>(())
    });
    let audited = store.audit(&tree, &mut |_| {});
    _ = store.open(&tree, tree.summary.count / 2);

    let reader = Reader::new(store, Some(tree.clone()));
    reader.record();
    let mut cursor = Cursor::new(&reader);
    let last = last.unwrap_or_default();
    let rank = cursor.seek(Bound::before(&last.each_ref().map(Vec::as_slice)));
    cursor.jump(tree.summary.count / 3);
    _ = cursor.advance();
    reader.write_witness(&mut WitnessWriter::default());

    scanned?;
    assert!(audited.is_ok(), "a tree that scans is convicted: {audited:?}");
    assert_eq!((count, rank.ok()), (tree.summary.count, Some(count - 1)), "a scan and a seek disagree");
    Ok(())
}

pub(crate) fn run(input: &[u8]) -> bool {
    let block = match input {
        [UNPACKED, rest @ ..] => {
            Block::new(RAW, [vec![1], zstd::bulk::compress(rest, -5).unwrap_or_default()].concat())
        }
        [PACK, rest @ ..] => Block::new(RAW, rest.to_vec()),
        [INDEX_NODE, rest @ ..] => Block::new(DAG_CBOR, rest.to_vec()),
        _ => return false,
    };
    read(block).is_ok()
}

pub(crate) fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = vec![input(INDEX_NODE, &HONEST.0.contents()[&HONEST.1.cid])];
    for entries in [1, 7, 90] {
        let blocks = MemoryBlocks::default();
        let top = build(&blocks, entries).cid;
        let pack = &blocks.contents()[&top];
        seeds.extend([input(PACK, pack), input(UNPACKED, &zstd::decode_all(&pack[1..]).expect("it is a pack"))]);
    }
    seeds
}

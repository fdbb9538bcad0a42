//! A setup in a block store.

use std::sync::Arc;

use hexaproof_accumulator::{Ceremony, Manifest};
use hexaproof_merkle::{Block, BlockSink, Cid, DAG_CBOR, MemoryBlocks, RAW, Store};

use crate::fixture::{SETUP, assert_refused};

#[test]
fn a_prover_needs_only_the_blocks_for_its_sets() {
    let (setup, blocks) = (Ceremony::new(8192, "a").unwrap().into_setup(), Arc::new(MemoryBlocks::default()));
    let (cid, store) = (setup.store(&*blocks).unwrap(), Store::new(blocks.clone(), 1 << 20));
    let manifest = Manifest::open(&store, &cid).unwrap();
    assert_eq!((manifest.capacity, &manifest.key, manifest.blocks.len()), (8192, setup.key(), 2));
    assert_eq!(manifest.load(&store, usize::MAX).unwrap(), setup);

    blocks.contents().remove(&manifest.blocks[1]);
    assert_eq!(manifest.load(&store, 8191).unwrap().capacity(), 8191);
    assert_refused(manifest.load(&store, 8192), "is missing");
}

#[test]
fn false_blocks_are_refused() {
    let blocks = Arc::new(MemoryBlocks::default());
    let (cid, store) = (SETUP.store(&*blocks).unwrap(), Store::new(blocks.clone(), 1 << 20));
    let (manifest, bytes) = (Manifest::open(&store, &cid).unwrap(), blocks.contents()[&cid].clone());
    let put = |codec, bytes| -> Cid {
        let block = Block::new(codec, bytes);
        blocks.put(block.clone()).unwrap();
        *block.cid()
    };
    let edited = |from: &[u8], to: &[u8]| {
        let at = bytes.windows(from.len()).position(|window| window == from).unwrap();
        put(DAG_CBOR, [&bytes[..at], to, &bytes[at + from.len()..]].concat())
    };
    assert_refused(Manifest::open(&store, &put(RAW, bytes.clone())), "not the manifest of a setup");
    assert_refused(Manifest::open(&store, &edited(b"setup\x01", b"setup\x02")), "format version 2");
    assert_refused(
        Manifest::open(&store, &edited(b"capacity\x19\x01", b"capacity\x19\x41")),
        "blocks for its capacity",
    );
    assert_refused(Manifest::open(&store, &edited(b"capacity\x19\x01\x2c", b"capacity\x00")), "from 1 to");
    assert_refused(
        Manifest::open(&store, &edited(b"\xa4\x63key", b"\xa5\x61a\x00\x63key")),
        "not the manifest of a setup",
    );
    assert_refused(
        Manifest::open(&store, &edited(b"\x00\x01\x55\x12", b"\x00\x01\x71\x12")),
        "blocks for its capacity",
    );

    let powers = blocks.contents()[&manifest.blocks[0]].clone();
    let load = |powers: Vec<u8>| Manifest { blocks: vec![put(RAW, powers)], ..manifest.clone() }.load(&store, 1);
    assert_refused(load(powers[64..].to_vec()), "too many or too few powers");
    assert_refused(load([&powers[..128], &[0; 64], &powers[192..]].concat()), "power 2 is the point at infinity");
    let repeated = load([&powers[..128], &powers[64..128], &powers[192..]].concat()).unwrap();
    assert_refused(repeated.check(), "power 2 fails the pairing check");
}

use fastrand::Rng;
use hexaproof_merkle::{Block, BlockSink, Cid, DAG_CBOR, Error, Hash, RAW};
use hexaproof_rgb_trie::{Colour, Trie, View};
use serde::{Deserialize, Serialize};

use crate::fixture::{Memory, postings};

#[derive(Clone, Serialize, Deserialize)]
struct Fields {
    trie: u64,
    #[serde(with = "serde_bytes")]
    items: Vec<u8>,
    links: Vec<Cid>,
}

fn total(memory: &Memory, codec: u64, fields: &Fields, root: Hash) -> Result<u64, Error> {
    let (block, mut total) = (Block::new(codec, serde_ipld_dagcbor::to_vec(fields).unwrap()), 0);
    let cid = *block.cid();
    memory.0.put(block)?;
    View::new(&Trie::open(&memory.packs(), &cid, root)?)?.search(&[], Colour::Red, 0, &mut |_, _, count| {
        total += count;
        true
    })?;
    Ok(total)
}

#[test]
fn a_pack_that_is_changed_is_refused_or_reads_the_same() {
    let (memory, mut rng) = (Memory::default(), Rng::with_seed(5));
    let trie = memory.trie(&postings(&mut rng, 3_500));
    let top: Fields = serde_ipld_dagcbor::from_slice(memory.store().block(trie.cid()).unwrap().bytes()).unwrap();
    let (root, honest) = (trie.root(), trie.counts().of(Colour::Red));
    assert_eq!(total(&memory, DAG_CBOR, &top, root).unwrap(), honest);
    for _ in 0..150 {
        let mut forged = top.clone();
        forged.items[rng.usize(..top.items.len())] ^= 1 << rng.u8(..8);
        assert!(total(&memory, DAG_CBOR, &forged, root).ok().is_none_or(|total| total == honest));
    }

    let with = |links: Vec<Cid>| Fields { links, ..top.clone() };
    let of = |items: Vec<u8>| Fields { trie: 1, items, links: Vec::new() };
    let mark = |graph: u16| [&[0, 5, 1, 0, 0][..], &graph.to_be_bytes(), &[2, 0]].concat();
    for (codec, fields, reason) in [
        (RAW, top.clone(), "not a pack of the index"),
        (DAG_CBOR, Fields { trie: 2, ..top.clone() }, "the index has format version 2"),
        (DAG_CBOR, with(top.links[1..].to_vec()), "a link has no CID"),
        (DAG_CBOR, with([&top.links[..], &top.links[..1]].concat()), "belongs to no link"),
        (DAG_CBOR, with(top.links.iter().rev().copied().collect()), "does not hold what the index commits to"),
        (DAG_CBOR, of(vec![1, 0]), "shares more"),
        (DAG_CBOR, of([mark(2), mark(1)].concat()), "out of order"),
        (DAG_CBOR, of([mark(1), mark(1)].concat()), "out of order"),
        (DAG_CBOR, of((0..1025).flat_map(mark).collect()), "more than it may"),
        (DAG_CBOR, of((0..1024).flat_map(mark).collect()), "does not have the root"),
    ] {
        let refusal = total(&memory, codec, &fields, root).unwrap_err().to_string();
        assert!(refusal.contains(reason), "{refusal}");
    }
}

#[test]
fn a_page_holds_only_as_many_leaves_as_it_says_and_what_it_commits_to() {
    let (memory, posting) = (Memory::default(), |graph: u8| [0, 9, 2, 9, 0, 0, 0, 0, 0, 0, graph, 3]);
    let page = |weight: u8, items: &[u8]| {
        [&[0, 1, 2, 1, 8, weight, 1, 0, 0][..], &[7; 32], &[items.len() as u8], items].concat()
    };
    let two = [posting(1), posting(2)].concat();
    for (items, reason) in [
        (page(1, &two), "more than it may"),
        (page(9, &page(2, &two)), "holds another"),
        (page(2, &two), "does not hold what the index commits to"),
    ] {
        let refusal =
            total(&memory, DAG_CBOR, &Fields { trie: 1, items, links: Vec::new() }, Hash([7; 32])).unwrap_err();
        assert!(refusal.to_string().contains(reason), "{refusal}");
    }
}

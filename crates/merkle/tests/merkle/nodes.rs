//! Packs and index nodes written by hand, each with a true CID and one fault.

use fastrand::Rng;
use hexaproof_merkle::{Block, BlockSink, Bound, Cursor, DAG_CBOR, RAW, Summary, Tree};
use serde_bytes::ByteBuf;

use crate::fixture::{Memory, assert_refused, page_of_letters, random_bytes};

type Link = (Tree, [ByteBuf; 4]);

fn summary_of(members: &[Summary]) -> Summary {
    match members {
        [only] => *only,
        _ => {
            let (left, right) = members.split_at(members.len().div_ceil(2));
            Summary::join(summary_of(left), summary_of(right)).unwrap()
        }
    }
}

/// A pack before compression. Each page comes with the count that the pack claims for it.
fn plain(pages: &[(&[u8], u8)]) -> Vec<u8> {
    let mut plain = vec![(pages.len() - 1) as u8];
    for (page, count) in pages {
        plain.push(*count);
        plain.extend((page.len() as u16).to_be_bytes());
    }
    plain.extend(pages.iter().flat_map(|page| page.0));
    plain
}

fn packed(version: u8, plain: &[u8]) -> Vec<u8> {
    [vec![version], zstd::bulk::compress(plain, 1).unwrap()].concat()
}

fn index_bytes(version: u64, links: &[Link]) -> Vec<u8> {
    serde_ipld_dagcbor::to_vec(&(version, links)).unwrap()
}

fn link(tree: &Tree, first: &str) -> Link {
    (tree.clone(), [first, "", "", ""].map(ByteBuf::from))
}

impl Memory {
    fn put(&self, codec: u64, bytes: Vec<u8>, summary: Summary, level: u8) -> Tree {
        let block = Block::new(codec, bytes);
        let tree = Tree { cid: *block.cid(), summary, level };
        self.blocks.put(block).unwrap();
        tree
    }

    fn pack(&self, pages: &[(&[u8], u8)]) -> Tree {
        let members: Vec<_> = pages.iter().map(|(page, count)| Summary::page(page, (*count).into())).collect();
        self.put(RAW, packed(1, &plain(pages)), summary_of(&members), 0)
    }

    fn letters(&self, letters: &str) -> Tree {
        self.pack(&[(&page_of_letters(letters), letters.len() as u8)])
    }

    fn index(&self, links: &[Link]) -> Tree {
        let members: Vec<_> = links.iter().map(|link| link.0.summary).collect();
        self.put(DAG_CBOR, index_bytes(1, links), summary_of(&members), links[0].0.level + 1)
    }

    /// Both ways of reading a tree must refuse it.
    #[track_caller]
    fn assert_refuses(&self, tree: &Tree, reason: &str) {
        assert_refused(self.entries(tree), reason);
        assert_refused(Cursor::new(&self.reader(tree)).peek(), reason);
    }
}

/// The tree of `ab`, with other bytes in its block.
fn in_place_of_ab(memory: &Memory, codec: u64, bytes: Vec<u8>) -> Tree {
    memory.put(codec, bytes, memory.letters("ab").summary, u8::from(codec == DAG_CBOR))
}

fn plain_ab() -> Vec<u8> {
    plain(&[(&page_of_letters("ab"), 2)])
}

#[test]
fn blocks_written_by_hand_are_read() {
    let memory = Memory::new();
    let tree = memory.index(&[link(&memory.letters("ab"), "a"), link(&memory.letters("cd"), "c")]);
    let letters: Vec<_> = memory.entries(&tree).unwrap().iter().map(|entry| entry[0][0]).collect();
    assert_eq!(letters, b"abcd");
    assert_eq!(Cursor::new(&memory.reader(&tree)).seek(Bound::before(&[b"d"])).unwrap(), 3);
}

#[test]
fn a_missing_block_is_an_error_and_not_an_empty_range() {
    let memory = Memory::new();
    let pack = memory.letters("ab");
    let tree = memory.index(&[link(&pack, "a")]);
    memory.blocks.contents().remove(&pack.cid);
    memory.assert_refuses(&tree, "is missing");
}

#[test]
fn a_block_must_hold_what_its_parent_commits_to() {
    let memory = Memory::new();
    let honest = memory.letters("ab");
    memory.assert_refuses(&Tree { cid: memory.letters("ac").cid, ..honest.clone() }, "commits to");
    let summary = Summary { count: 3, ..honest.summary };
    memory.assert_refuses(&Tree { summary, ..honest.clone() }, "commits to");
    memory.assert_refuses(&Tree { level: 1, ..honest }, "commits to");
}

#[test]
fn a_cached_block_is_checked_against_each_parent() {
    let memory = Memory::new();
    let (ab, ac) = (memory.letters("ab"), memory.letters("ac"));
    Cursor::new(&memory.reader(&ac)).peek().unwrap();
    memory.assert_refuses(&Tree { cid: ac.cid, ..ab }, "commits to");
}

#[test]
fn other_codecs_are_refused() {
    let memory = Memory::new();
    memory.assert_refuses(&in_place_of_ab(&memory, 0x70, packed(1, &plain_ab())), "neither");
}

#[test]
fn a_newer_version_asks_for_an_upgrade_and_others_are_damage() {
    let memory = Memory::new();
    let links = [link(&memory.letters("ab"), "a")];
    for (version, reason) in [(2, "upgrade"), (0, "format version"), (24, "damaged")] {
        memory.assert_refuses(&in_place_of_ab(&memory, RAW, packed(version, &plain_ab())), reason);
        let index = index_bytes(version.into(), &links);
        memory.assert_refuses(&in_place_of_ab(&memory, DAG_CBOR, index), reason);
    }
}

#[test]
fn a_pack_states_its_size_and_stays_within_the_cap() {
    let memory = Memory::new();
    let bomb = packed(1, &[plain_ab(), vec![0; 600_000]].concat());
    let mut unstated = vec![1];
    zstd::stream::copy_encode(&plain_ab()[..], &mut unstated, 1).unwrap();
    for bytes in [bomb, unstated, b"\x01not zstd".to_vec()] {
        memory.assert_refuses(&in_place_of_ab(&memory, RAW, bytes), "does not decompress");
    }
}

#[test]
fn a_pack_has_exactly_the_bytes_that_its_table_lists() {
    let (memory, plain) = (Memory::new(), plain_ab());
    let longer = packed(1, &[&plain[..], &[0]].concat());
    memory.assert_refuses(&in_place_of_ab(&memory, RAW, longer), "bytes follow");
    for length in 0..plain.len() {
        let shorter = packed(1, &plain[..length]);
        memory.assert_refuses(&in_place_of_ab(&memory, RAW, shorter), "cut short");
    }
}

#[test]
fn a_page_in_a_pack_is_valid_and_truly_counted() {
    let (memory, page) = (Memory::new(), page_of_letters("ab"));
    memory.assert_refuses(&memory.pack(&[(&page, 1)]), "count is false");
    memory.assert_refuses(&memory.pack(&[(&page, 3)]), "count is false");
    memory.assert_refuses(&memory.pack(&[(&page, 2), (&page, 0)]), "empty member");
    memory.assert_refuses(&memory.pack(&[(&[&page[..], &[4]].concat(), 3)]), "cannot start at");
}

#[test]
fn an_index_node_has_1_to_64_links() {
    let memory = Memory::new();
    let links = vec![link(&memory.letters("ab"), "a"); 65];
    Cursor::new(&memory.reader(&memory.index(&links[..64]))).peek().unwrap();
    memory.assert_refuses(&memory.index(&links), "too many links");
    memory.assert_refuses(&in_place_of_ab(&memory, DAG_CBOR, index_bytes(1, &[])), "empty");
}

#[test]
fn the_links_of_a_node_have_one_level_below_nine() {
    let memory = Memory::new();
    let (low, high) = (memory.letters("ab"), memory.index(&[link(&memory.letters("cd"), "c")]));
    memory.assert_refuses(&memory.index(&[link(&low, "a"), link(&high, "c")]), "wrong level");
    let tallest = (0..9).fold(low, |tree, _| memory.index(&[link(&tree, "a")]));
    assert_eq!(memory.entries(&tallest).unwrap().len(), 2);
    memory.assert_refuses(&memory.index(&[link(&tallest, "a")]), "wrong level");
}

#[test]
fn a_link_cannot_have_a_long_field() {
    let memory = Memory::new();
    let tree = memory.index(&[link(&memory.letters("ab"), &"a".repeat(256))]);
    memory.assert_refuses(&tree, "too long");
}

#[test]
fn counts_in_an_index_node_cannot_overflow() {
    let memory = Memory::new();
    let mut huge = memory.letters("ab");
    huge.summary.count = u64::MAX;
    let bytes = index_bytes(1, &[link(&huge, "a"), link(&huge, "c")]);
    memory.assert_refuses(&in_place_of_ab(&memory, DAG_CBOR, bytes), "2^40");
}

#[test]
fn other_cbor_is_not_an_index_node() {
    let memory = Memory::new();
    let bytes = serde_ipld_dagcbor::to_vec(&(1, "text")).unwrap();
    memory.assert_refuses(&in_place_of_ab(&memory, DAG_CBOR, bytes), "not an index node");
}

/// The root does not commit to the first entries in links, so a publisher can falsify them.
#[test]
fn a_false_first_entry_fails_a_seek_and_never_misplaces_it() {
    let memory = Memory::new();
    let seek = |first: &str, letter: &[u8]| {
        let links = [link(&memory.letters("ace"), "a"), link(&memory.letters("gik"), first)];
        Cursor::new(&memory.reader(&memory.index(&links))).seek(Bound::before(&[letter]))
    };
    assert_eq!((seek("g", b"d").unwrap(), seek("g", b"j").unwrap()), (2, 5));
    assert_refused(seek("b", b"d"), "wrong first entry");
    assert_refused(seek("z", b"j"), "wrong first entry");
}

#[test]
fn a_pass_over_all_entries_finds_a_false_first_entry_and_packs_out_of_order() {
    let memory = Memory::new();
    let entries = |letters, first| {
        memory.entries(&memory.index(&[link(&memory.letters("ace"), "a"), link(&memory.letters(letters), first)]))
    };
    assert_eq!(entries("gik", "g").unwrap().len(), 6);
    assert_refused(entries("gik", "f"), "names another first entry");
    assert_refused(entries("eik", "e"), "pages are out of order");
}

#[test]
fn random_blocks_never_panic_or_change_the_entries() {
    let (mut rng, memory) = (Rng::with_seed(1), Memory::new());
    let (ab, cd) = (page_of_letters("ab"), page_of_letters("cd"));
    let honest = memory.pack(&[(&ab, 2), (&cd, 2)]);
    let entries = memory.entries(&honest).unwrap();
    let index = index_bytes(1, &[link(&memory.letters("ab"), "a"), link(&memory.letters("cd"), "c")]);
    let mut refused = 0;
    for round in 0..6000 {
        let mut spoil = |mut bytes: Vec<u8>| {
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..bytes.len());
                bytes[at] = rng.u8(..);
            }
            bytes
        };
        let (codec, bytes) = match round % 4 {
            0 => (RAW, packed(1, &spoil(plain(&[(&ab, 2), (&cd, 2)])))),
            1 => (RAW, spoil(packed(1, &plain(&[(&ab, 2), (&cd, 2)])))),
            2 => (DAG_CBOR, spoil(index.clone())),
            _ => (DAG_CBOR, [vec![0x82, 1], random_bytes(&mut rng, 60)].concat()),
        };
        let tree = memory.put(codec, bytes, honest.summary, u8::from(codec == DAG_CBOR));
        match memory.entries(&tree) {
            Ok(found) => assert_eq!(found, entries),
            Err(_) => refused += 1,
        }
        if let Ok(rank) = Cursor::new(&memory.reader(&tree)).seek(Bound::before(&[b"d"])) {
            assert_eq!(rank, 3);
        }
    }
    assert!(refused > 5000, "{refused} refused");
}

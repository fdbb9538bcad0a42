//! What the store shows, and what a token opens.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashSet};

use hexaproof_emst::node::Request;
use hexaproof_emst::{Emst, Tags};
use hexaproof_merkle::Error;

use crate::fixture::{Space, dataset, query, rows};

fn chunks(space: &Space, emst: &Emst) -> Vec<[Vec<u8>; 4]> {
    let mut all = Vec::new();
    let mut keep = |entry: [&[u8]; 4]| {
        all.push(entry.map(<[u8]>::to_vec));
        Ok::<_, Error>(())
    };
    space.store.for_each(emst.tree(), &mut keep).unwrap();
    all
}

#[test]
fn graphs_of_the_same_padded_size_look_alike() {
    let star: String = (0..300).map(|at| format!(":hub :p :o{at} .")).collect();
    let deep: String = (0..95).map(|at| format!("<http://x.example/{at}/a> :p{at} {at} .")).collect();
    let long = format!(":s :p '{}' .", "a".repeat(190_000));
    let space = Space::new(&[("star", &star), ("deep", &deep), ("long", &long), ("empty", ""), ("tiny", ":s :p :o .")]);
    assert_eq!(Vec::from_iter(space.emsts().iter().map(Emst::chunks)), [896, 896, 896, 256, 256]);
    for emst in space.emsts() {
        let chunks = chunks(&space, &emst);
        assert!(chunks.iter().all(|chunk| chunk.each_ref().map(Vec::len) == [16, 255, 0, 0]));
        // No part repeats, and the bytes pass a chi-squared test, whose 255 degrees of freedom allow 350.
        let (bytes, mut counts) = (chunks.concat().concat(), [0.0; 256]);
        assert_eq!(HashSet::<&[u8]>::from_iter(bytes.windows(8)).len(), bytes.len() - 7);
        bytes.iter().for_each(|byte| counts[usize::from(*byte)] += 1.0);
        let expected = bytes.len() as f64 / 256.0;
        assert!(counts.iter().map(|count: &f64| (count - expected).powi(2) / expected).sum::<f64>() < 350.0);
    }
    let size = |emst: &Emst| {
        emst.blocks_beyond(None).unwrap().iter().map(|cid| space.blocks.contents()[cid].len()).sum::<usize>()
    };
    let sizes = BTreeSet::from_iter(space.emsts()[..3].iter().map(size));
    assert!(100 * sizes.last().unwrap() < 101 * sizes.first().unwrap(), "{sizes:?}");
}

/// The first request for `text`, and how many rows it has.
fn request(space: &Space, text: &str) -> (Request, usize) {
    let first = RefCell::new(None);
    let keep = |request: &Request, proof| {
        first.borrow_mut().get_or_insert_with(|| request.to_bytes().unwrap());
        proof
    };
    let count = rows(space.ask_through(&query(text), false, &keep).unwrap().answer.results()).len();
    (Request::from_bytes(&first.take().unwrap()).unwrap(), count)
}

/// Every 32 bytes of `request` that open a record of `emst`, used as a token for a term, with that record's first chunk.
fn opened_by(space: &Space, emst: &Emst, bytes: &[u8]) -> Vec<Vec<u8>> {
    let chunks = std::collections::HashMap::<_, _>::from_iter(
        chunks(space, emst).into_iter().map(|[label, sealed, ..]| (label, sealed)),
    );
    let open = |token: &[u8]| {
        let token = hexaproof_custody::Secret(token.try_into().unwrap());
        let sealed = chunks.get(&token.name("hexaproof/label/1", &[0; 8])[..])?;
        token.derive("hexaproof/chunk/1", &[]).cipher().open(0, sealed).ok()
    };
    bytes.windows(32).filter_map(open).collect()
}

#[test]
fn an_exact_token_leads_to_no_other_token_and_a_prefix_token_does() {
    let space = Space::new(&[("g", ":a :p :b . :b :p :c . :a :q :a . <urn:x:a/part> :p :a .")]);
    let emst = &space.members[0].emst;
    let (exact, count) = request(&space, "SELECT * { :a ?p ?o }");
    let opened = opened_by(&space, emst, &exact.to_bytes().unwrap());
    assert_eq!((count, opened.len()), (2, 1));
    assert!(opened_by(&space, emst, &opened[0]).is_empty());

    let (prefix, count) = request(&space, "SELECT * { ?s ?p ?o FILTER STRSTARTS(STR(?s), 'urn:x:') }");
    let opened = opened_by(&space, emst, &prefix.to_bytes().unwrap());
    assert_eq!((count, opened_by(&space, emst, &opened[0]).len()), (4, 3));
}

#[test]
fn a_token_opens_later_versions_until_a_rekey() {
    let mut space = Space::new(&[("g", ":a :p :b .")]);
    let requests =
        ["SELECT * { :a ?p ?o }", "SELECT * { ?s ?p ?o }"].map(|text| request(&space, text).0.to_bytes().unwrap());
    let before = HashSet::<_>::from_iter(chunks(&space, &space.members[0].emst).into_iter().flatten());
    for (keys, opened) in [(1, 1), (2, 0)] {
        space.publish("g", dataset(":a :p :b, :c ."), keys, Tags::default());
        let emst = &space.members[0].emst;
        assert!(requests.iter().all(|request| opened_by(&space, emst, request).len() == opened));
        let shared = chunks(&space, emst)
            .iter()
            .filter(|[label, sealed, ..]| before.contains(label) || before.contains(sealed))
            .count();
        assert_eq!(shared > 0, keys == 1);
    }
}

#[test]
fn a_small_update_of_a_large_graph_changes_few_chunks() {
    let links: String = (0..3000).map(|at| format!(":s{at} :link :o{at} .")).collect();
    let mut space = Space::new(&[("g", &links)]);
    let before = HashSet::<_>::from_iter(chunks(&space, &space.members[0].emst));
    space.publish("g", dataset(&format!("{links} :new :link :o5 .")), 1, Tags::default());
    let changed = chunks(&space, &space.members[0].emst).into_iter().filter(|chunk| !before.contains(chunk)).count();
    assert!((1..=25).contains(&changed), "{changed} of {}", before.len());
}

/// Every derivation and encoding goes into a root. If it changes, stored graphs no longer open.
#[test]
fn the_root_of_a_known_graph_is_pinned() {
    let links: String = (0..40).map(|at| format!(":s{at} :link :o{} .", at % 3)).collect();
    let space = Space::new(&[("g", &format!("{links} :g {{ :s1 :celsius -4.5, 'cold'@en, [] }}"))]);
    assert_eq!(
        space.members[0].emst.root().to_string(),
        "0x39f7498ccce37f3b924678eddd4f866706f97525df8a281c2c94bc1a5bad4c44"
    );
}

use std::collections::BTreeMap;

use fastrand::Rng;
use hexaproof_hexastore::{Batch, BuildOptions, Builder, Dataset, term};
use hexaproof_rgb_trie::{Colour, Folded, Folding, Record, Target, Trie, View, fold};
use oxrdf::{BlankNode, GraphName, Literal, NamedNode, Quad, Term};

use crate::fixture::{Memory, Postings};

pub fn quads(rng: &mut Rng, count: usize) -> Vec<Quad> {
    let iri = |rng: &mut Rng, most: u32| NamedNode::new_unchecked(format!("urn:x:{}", rng.u32(..most)));
    let quad = |_| {
        let object = match rng.u8(..9) {
            0 => Term::from(BlankNode::new_unchecked("b")),
            1 => Literal::from("\0".repeat(rng.usize(..200))).into(),
            _ => iri(rng, 3_000).into(),
        };
        let graph = if rng.bool() { GraphName::DefaultGraph } else { iri(rng, 2).into() };
        Quad::new(iri(rng, 3_000), iri(rng, 4), object, graph)
    };
    (0..count).map(quad).collect()
}

pub fn publish(memory: &Memory, quads: &[Quad]) -> (Record, Dataset) {
    let (mut batch, mut builder) = (Batch::default(), Builder::new(BuildOptions::default()));
    quads.iter().for_each(|quad| batch.add(quad.as_ref(), 0).unwrap());
    builder.add(&batch).unwrap();
    let dataset = builder.finish(&memory.store(), &*memory.0).unwrap().dataset;
    (Record { name: "a".to_owned(), version: 1, root: dataset.root(), cid: dataset.cid().to_bytes() }, dataset)
}

fn folded(memory: &Memory, base: &Trie, targets: &[Target], budget: usize) -> Folded {
    let open = |record: &Record| Dataset::open_version(&memory.store(), &record.cid, record.root);
    let io = Folding {
        open: &open,
        sink: &*memory.0,
        flush: &|| Ok(()),
        memory: budget,
        accumulating: None,
        progress: &|_| (),
    };
    fold(base, targets, &io).unwrap()
}

fn contents(trie: &Trie) -> Postings {
    let (view, mut all) = (View::new(trie).unwrap(), Postings::new());
    for colour in Colour::ALL {
        let mut add = |term: &[u8], graph, count| all.insert((term.to_vec(), colour, graph), count).is_none();
        view.search(&[], colour, 0, &mut add).unwrap();
    }
    all
}

#[test]
fn any_way_to_the_same_versions_gives_the_counts_of_their_statements() {
    for seed in 0..6 {
        let (mut rng, memory) = (Rng::with_seed(seed), Memory::default());
        let (mut trie, mut graphs) = (memory.empty(), BTreeMap::<u32, (Vec<Quad>, Target)>::new());
        for _ in 0..10 {
            let (graph, added, kept) = (rng.u32(1..4), rng.choice([3, 600]).unwrap(), rng.choice([0.0, 0.98]).unwrap());
            let mut next = quads(&mut rng, added);
            next.extend(graphs.remove(&graph).into_iter().flat_map(|old| old.0).filter(|_| rng.f64() < kept));
            let record = Some(publish(&memory, &next).0).filter(|_| rng.u8(..8) > 0);
            let target = Target { graph, record, skip: rng.u8(..6) == 0 };
            trie = folded(&memory, &trie, std::slice::from_ref(&target), rng.choice([9_000, 1 << 24]).unwrap()).trie;
            graphs.insert(graph, (next, target));

            let mut expected = Postings::new();
            for (quads, target) in graphs.values().filter(|(_, target)| target.record.is_some() && !target.skip) {
                for quad in std::collections::HashSet::<_>::from_iter(quads) {
                    let terms =
                        [term::encode(&quad.subject), term::encode(&quad.predicate), term::encode(&quad.object)];
                    for (term, colour) in
                        terms.iter().zip(Colour::ALL).filter(|(term, _)| View::covers(&term::key(term)))
                    {
                        *expected.entry((term::key(term).into(), colour, target.graph)).or_default() += 1;
                    }
                }
            }
            assert!(contents(&trie) == expected, "{seed}");
        }
        let targets = Vec::from_iter(graphs.into_values().map(|(_, target)| target));
        assert_eq!(folded(&memory, &memory.empty(), &targets, 1 << 24).trie.cid(), trie.cid());
    }
}

#[test]
fn a_version_with_any_block_missing_is_skipped_or_whole_and_an_old_one_need_not_be_there() {
    let (mut rng, memory) = (Rng::with_seed(1), Memory::default());
    let [(old, _), (new, dataset)] = [500, 2_000].map(|count| publish(&memory, &quads(&mut rng, count)));
    let target = |record: &Record, skip| [Target { graph: 1, record: Some(record.clone()), skip }];
    let from_nothing = |record, skip| folded(&memory, &memory.empty(), &target(record, skip), 1 << 24).trie;
    let (base, whole, skipped) = (from_nothing(&old, false), from_nothing(&new, false), from_nothing(&new, true));
    memory.0.contents().remove(&old.cid[..].try_into().unwrap());

    let mut failures = 0;
    for cid in dataset.blocks_beyond(None).unwrap() {
        let bytes = memory.0.contents().remove(&cid).unwrap();
        let Folded { trie, unreadable } = folded(&memory, &base, &target(&new, false), 9_000);
        assert_eq!(trie.root(), if unreadable.is_empty() { whole.root() } else { skipped.root() });
        failures += unreadable.len();
        memory.0.contents().insert(cid, bytes);
    }
    // The manifest, and the blocks of the six orderings that are counted.
    assert!((7..dataset.blocks_beyond(None).unwrap().len()).contains(&failures));
}

#[test]
fn an_update_reads_only_what_it_changed() {
    let (mut rng, memory) = (Rng::with_seed(2), Memory::default());
    let plain = |quad: &Quad| quad.graph_name.is_default_graph() && quad.object.is_named_node();
    let mut statements = Vec::from_iter(quads(&mut rng, 90_000).into_iter().filter(plain));
    let (old, before) = publish(&memory, &statements);
    statements.pop();
    let (new, after) = publish(&memory, &statements);
    let target = |record| [Target { graph: 1, record: Some(record), skip: false }];
    let [base, whole] =
        [old, new.clone()].map(|record| folded(&memory, &memory.empty(), &target(record), 1 << 24).trie);

    let changed = after.blocks_beyond(Some(&before)).unwrap();
    let shared = Vec::from_iter(after.blocks_beyond(None).unwrap().into_iter().filter(|cid| !changed.contains(cid)));
    assert!(shared.len() > 20);
    shared.iter().for_each(|cid| _ = memory.0.contents().remove(cid));
    assert_eq!(folded(&memory, &base, &target(new), 1 << 24).trie.root(), whole.root());
}

//! The root depends on the content alone, and every ordering holds that content.

use std::collections::{BTreeSet, HashSet};

use fastrand::Rng;
use hexaproof_hexastore::{BuildOptions, Dataset, DatasetReader, GRAPH, Order, term};
use hexaproof_merkle::Store;
use oxrdf::{GraphName, Quad};

use crate::fixture::{Stored, assert_refused, disguise, random_quads, scan, trig};

fn options(threads: usize, memory: usize) -> BuildOptions {
    BuildOptions { threads: threads.try_into().unwrap(), memory, ..BuildOptions::default() }
}

#[test]
fn order_repeats_labels_threads_and_memory_change_neither_root_nor_cid() {
    let mut rng = Rng::with_seed(1);
    for size in [0, 1, 2, 10, 30, 100, 300, 1000, 6000] {
        let quads = random_quads(&mut rng, size, size as u32 / 2);
        let first = Stored::new(&quads);
        assert_eq!(first.unstable, 0);
        for (threads, memory) in [(1, 1 << 30), (16, 1 << 30), (1, 0), (3, 60 * size)] {
            let batch_size = 1 + rng.usize(size / 30..=size / 5);
            let memory = if size > 300 { memory.max(20 * size) } else { memory };
            let other = Stored::with(&disguise(&mut rng, &quads), options(threads, memory), batch_size);
            let other = other.unwrap();
            let case = format!("{size} statements, {threads} threads, {memory} bytes");
            assert_eq!(other.root(), first.root(), "{case}");
            assert_eq!(other.dataset.cid(), first.dataset.cid(), "{case}");
        }
    }
}

#[test]
fn only_a_build_past_its_budget_needs_temporary_files() {
    let (quads, folder) = (random_quads(&mut Rng::with_seed(2), 300, 0), tempfile::tempdir().unwrap());
    let build = |scratch, memory| Stored::with(&quads, BuildOptions { scratch, ..options(2, memory) }, 50);
    build(folder.path().join("absent"), 1 << 30).unwrap();
    assert_refused(build(folder.path().join("absent"), 18_000), "temporary file");
    build(folder.path().to_owned(), 18_000).unwrap();
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn every_difference_in_content_changes_the_root() {
    let datasets = [
        "",
        ":s :p 1 .",
        ":s :p 01 .",
        ":s :p 1.0 .",
        ":s :p '1' .",
        ":s :p '1'@en .",
        ":p :s 1 .",
        "[] :p 1 .",
        ":g { :s :p 1 }",
        ":h { :s :p 1 }",
        ":s :p 1 . :g { :s :p 1 }",
    ];
    let roots: HashSet<_> = datasets.iter().map(|text| Stored::new(&trig(text)).root()).collect();
    assert_eq!(roots.len(), datasets.len());
}

fn keys(quad: &Quad) -> [Vec<u8>; 4] {
    let graph = match &quad.graph_name {
        GraphName::NamedNode(name) => term::encode(name),
        _ => Vec::new(),
    };
    [term::encode(&quad.subject), term::encode(&quad.predicate), term::encode(&quad.object), graph]
        .map(|encoding| term::key(&encoding).into_owned())
}

#[test]
fn each_ordering_holds_its_statements_in_order() {
    let quads = random_quads(&mut Rng::with_seed(3), 3000, 0);
    let all: BTreeSet<_> = quads.iter().map(keys).collect();
    let stored = Stored::new(&quads);
    let reader = DatasetReader::new(&stored.dataset);
    for order in Order::ALL {
        let name = format!("{order:?}").to_lowercase();
        let places: Vec<_> = name.chars().map(|letter| "spog".find(letter).unwrap()).collect();
        let expected: BTreeSet<_> = all
            .iter()
            .filter(|quad| name.starts_with('g') || !quad[GRAPH].is_empty())
            .map(|quad| [0, 1, 2, 3].map(|field| &quad[places[field]][..]))
            .collect();
        assert!(scan(&reader, order).iter().eq(&expected), "{name}");
        assert!(expected.iter().all(|&entry| order.entry(order.quad(entry)) == entry), "{name}");
    }
    let named = all.iter().filter(|quad| !quad[GRAPH].is_empty()).count();
    assert_eq!(stored.dataset.statements(), all.len() as u64);
    assert_eq!(stored.dataset.named_statements(), named as u64);
}

#[test]
fn a_dataset_opened_from_its_cid_gives_back_its_statements_as_written() {
    let quads = random_quads(&mut Rng::with_seed(4), 3000, 0);
    let stored = Stored::new(&quads);
    let opened = Dataset::open(&Store::new(stored.blocks.clone(), 1), stored.dataset.cid()).unwrap();
    assert_eq!(opened.root(), stored.root());
    let found = crate::fixture::quads_of(&opened).unwrap();
    assert_eq!(found.len() as u64, opened.statements());
    assert!(HashSet::<Quad>::from_iter(found) == HashSet::from_iter(quads));
}

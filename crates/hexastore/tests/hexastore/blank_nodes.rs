//! Blank nodes get labels from their content, and stay distinct.

use std::collections::{BTreeSet, HashSet};

use fastrand::Rng;
use hexaproof_hexastore::{Batch, BuildOptions, Builder};
use hexaproof_merkle::Hash;
use oxrdf::Quad;
use oxrdf::dataset::CanonicalizationAlgorithm;

use crate::fixture::{Stored, disguise, random_quads, trig};

fn blank_nodes(quads: &[Quad]) -> usize {
    let words = |quad: &Quad| [quad.subject.to_string(), quad.object.to_string(), quad.graph_name.to_string()];
    quads.iter().flat_map(words).filter(|word| word.starts_with("_:")).collect::<HashSet<_>>().len()
}

#[track_caller]
fn assert_nothing_merged(stored: &Stored, quads: &[Quad]) {
    assert_eq!(stored.dataset.statements(), quads.iter().collect::<HashSet<_>>().len() as u64);
    assert_eq!(blank_nodes(&stored.quads()), blank_nodes(quads));
}

/// The one root that `quads` have under any order and labels.
#[track_caller]
fn canonical_root(quads: &[Quad]) -> Hash {
    let (mut rng, stored) = (Rng::with_seed(1), Stored::new(quads));
    assert_eq!(stored.unstable, 0);
    assert_nothing_merged(&stored, quads);
    for _ in 0..4 {
        assert_eq!(Stored::new(&disguise(&mut rng, quads)).root(), stored.root());
    }
    assert_eq!(Stored::new(&stored.quads()).root(), stored.root());
    stored.root()
}

fn directed(edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Quad> {
    trig(&edges.into_iter().map(|(a, b)| format!("_:n{a} :p _:n{b} . ")).collect::<String>())
}

fn undirected(edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Quad> {
    directed(edges.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]))
}

fn cycle(first: usize, size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).map(move |node| (first + node, first + (node + 1) % size))
}

fn clique(size: usize) -> Vec<Quad> {
    undirected((0..size).flat_map(|a| (0..a).map(move |b| (a, b))))
}

#[test]
fn trees_and_lists() {
    let mut rng = Rng::with_seed(2);
    canonical_root(&directed((1..1023).map(|node| ((node - 1) / 2, node))));
    canonical_root(&directed((1..500).map(|node| (rng.usize(..node), node))));
    canonical_root(&trig(&format!(":s :p ({}) .", "0 ".repeat(300))));
}

#[test]
fn twins() {
    canonical_root(&directed((1..1000).map(|leaf| (0, leaf))));
    canonical_root(&trig(&format!("_:hub :p 1 {} .", "; :q [ :r [ :s 1 ], [ :s 1 ] ]".repeat(100))));
    canonical_root(&directed((2..40).flat_map(|leaf| [(0, leaf), (1, leaf)])));
}

#[test]
fn cycles_and_loops() {
    for size in [1, 2, 3, 12, 40] {
        canonical_root(&directed(cycle(0, size)));
        canonical_root(&undirected(cycle(0, size)));
    }
    canonical_root(&clique(5));
    canonical_root(&trig("_:a { _:a :p _:b } _:b { _:b :p _:a }"));
}

#[test]
fn structures_that_look_alike_from_every_node_get_different_roots() {
    let spokes = || (0..6).map(|node| (6, node));
    let shapes = [
        undirected(cycle(0, 6)),
        undirected(cycle(0, 3).chain(cycle(3, 3))),
        undirected(cycle(0, 6).chain(spokes())),
        undirected(cycle(0, 3).chain(cycle(3, 3)).chain(spokes())),
        undirected(cycle(0, 6).chain([(0, 3), (1, 4), (2, 5)])),
        undirected(cycle(0, 3).chain(cycle(3, 3)).chain([(0, 3), (1, 4), (2, 5)])),
        undirected(
            cycle(0, 6).chain(cycle(7, 3)).chain(cycle(10, 3)).chain((0..13).filter(|&n| n != 6).map(|n| (6, n))),
        ),
    ];
    let roots: HashSet<_> = shapes.iter().map(|quads| canonical_root(quads)).collect();
    assert_eq!(roots.len(), shapes.len());
}

#[test]
fn random_regular_graphs() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..150 {
        let mut targets: Vec<_> = (0..rng.usize(2..14)).collect();
        let mut edges = Vec::new();
        for _ in 0..2 {
            rng.shuffle(&mut targets);
            edges.extend(targets.iter().copied().enumerate());
        }
        canonical_root(&if rng.bool() { directed(edges) } else { undirected(edges) });
    }
}

#[test]
fn labelling_keeps_the_structure() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..100 {
        let quads = random_quads(&mut rng, 60, 12);
        let [given, stored] = [&quads, &Stored::new(&quads).quads()].map(|quads| {
            let mut dataset = oxrdf::Dataset::from_iter(quads);
            dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
            dataset.iter().map(|quad| quad.to_string()).collect::<BTreeSet<_>>()
        });
        assert_eq!(stored, given);
    }
}

#[test]
fn identical_components_are_numbered_and_not_merged() {
    let copies = |count| trig(&":s :p [ :q [ :r 1 ] ] . ".repeat(count));
    let roots: HashSet<_> = [1, 2, 3, 500].map(|count| canonical_root(&copies(count))).into();
    assert_eq!(roots.len(), 4);
}

#[test]
fn editing_one_component_leaves_the_labels_of_the_others() {
    let version = |value| Stored::new(&trig(&format!(":s :p [ :q {value} ], [ :q [ :r 7 ] ] .")));
    let (before, after) = (version(1).quads(), version(2).quads());
    assert_eq!(before.iter().filter(|quad| after.contains(quad)).count(), 3);
}

#[test]
fn one_label_in_two_documents_is_two_nodes() {
    let statements = |documents: [u32; 2]| {
        let (mut builder, quads) = (Builder::new(BuildOptions::default()), trig("_:a :p 1 ."));
        for document in documents {
            let mut batch = Batch::default();
            batch.add(quads[0].as_ref(), document).unwrap();
            builder.add(&batch).unwrap();
        }
        Stored::finish(builder).unwrap().dataset.statements()
    };
    assert_eq!((statements([0, 0]), statements([0, 1])), (1, 2));
}

#[test]
fn past_the_work_bound_nodes_are_reported_as_unstable_and_nothing_is_lost() {
    let quads = [clique(14), trig(":s :p [ :q 1 ] .")].concat();
    let stored = Stored::new(&quads);
    assert_eq!(stored.unstable, 14);
    assert_nothing_merged(&stored, &quads);
    assert_eq!(Stored::new(&quads).root(), stored.root());
    let no_memory = hexaproof_hexastore::BuildOptions { memory: 0, ..Default::default() };
    assert_eq!(Stored::with(&quads, no_memory, 7).unwrap().root(), stored.root());
}

//! Plans over a witness that shows everything, so that only the check of the plan can refuse one.

use fastrand::Rng;
use hexaproof_hexastore::{DatasetReader, Index, Order};
use hexaproof_merkle::{Cursor, WitnessWriter};
use hexaproof_sparql::{Proof, Rejection};

use crate::fixture::{HISTORY, honest, rows};
use crate::forger::scenario::cases;

fn showing_everything(graph: &str, query: &str) -> Proof {
    let mut proof = honest(graph, query);
    let (mut witness, mut roots) = (WitnessWriter::default(), std::collections::HashSet::new());
    for anchor in proof.statement.anchors().filter(|anchor| roots.insert(anchor.root)) {
        let source = HISTORY.iter().find(|source| source.dataset.root() == anchor.root).unwrap();
        let reader = DatasetReader::new(&source.dataset);
        reader.record();
        for order in Order::ALL {
            let mut cursor = Cursor::new(reader.run(order));
            while cursor.advance().unwrap().is_some() {}
        }
        reader.write_witness(&mut witness);
    }
    proof.witness = witness;
    proof
}

/// Runs `query` under other plans. The result is whether a plan passed, with the true answer.
fn trying(query: &str) -> (Vec<u8>, impl Fn(&[u8]) -> bool + use<>) {
    let proof = showing_everything("shop", &format!("PREFIX : <urn:x:> {query}"));
    let truth = rows(&proof, &proof.statement).unwrap();
    (proof.plan.clone(), move |plan| {
        match rows(&Proof { plan: plan.to_vec(), ..proof.clone() }, &proof.statement) {
            Ok(rows) => assert_eq!(rows, truth, "{plan:?}"),
            Err(Rejection::Plan) => return false,
            Err(other) => panic!("{plan:?}: {other}"),
        }
        true
    })
}

/// For each byte of the plan, how many values it can take.
fn choices(query: &str) -> Vec<usize> {
    let (plan, passes) = trying(query);
    let with = |at: usize, byte| [&plan[..at], &[byte], &plan[at + 1..]].concat();
    (0..plan.len()).map(|at| (0..16).chain([0xff]).filter(|&byte| passes(&with(at, byte))).count()).collect()
}

/// The orders that pass for the query's one join, which has `steps` steps and then only `triples`.
fn orders(query: &str, steps: usize, triples: usize) -> Vec<Vec<u8>> {
    let (plan, passes) = trying(query);
    let (before, after) = (&plan[..plan.len() - triples - steps], &plan[plan.len() - triples..]);
    let digits = steps as u32 + 1;
    let order = |number: u32| (0..steps as u32).rev().map(|at| (number / digits.pow(at) % digits) as u8).collect();
    (0..digits.pow(steps as u32))
        .map(order)
        .filter(|order: &Vec<u8>| passes(&[before, order, after].concat()))
        .collect()
}

#[test]
fn a_plan_has_one_choice_for_each_operator() {
    let (plan, passes) = trying("SELECT * { ?i :recalled true ; :price ?p }");
    assert!(passes(&plan));
    assert!(!passes(&[&plan[..], &[0]].concat()));
    assert!((0..plan.len()).all(|length| !passes(&plan[..length])));
}

/// Each variant counts twice, since any operator can be tabled.
#[test]
fn an_operator_has_only_its_own_variants() {
    assert_eq!(choices("SELECT * { ?i :recalled true }"), [2, 12]);
    assert_eq!(choices("SELECT * { :item1 :next+ :item9 }"), [2, 4]);
}

#[test]
fn the_counts_in_trees_serve_only_for_all_matches_of_one_pattern() {
    let uses_counts = |query: &str| choices(query).contains(&4);
    assert!(uses_counts("SELECT (COUNT(*) AS ?n) (COUNT(?m) AS ?k) { ?i :maker ?m }"));
    assert!(uses_counts("SELECT * { :item1 :maker ?m } LIMIT 5"));
    for query in [
        "SELECT (COUNT(DISTINCT ?m) AS ?n) { ?i :maker ?m }",
        "SELECT (COUNT(?unbound) AS ?n) { ?i :maker ?m }",
        "SELECT (COUNT(?m + 1) AS ?n) { ?i :maker ?m }",
        "SELECT (COUNT(*) AS ?n) (MAX(?m) AS ?k) { ?i :maker ?m }",
        "SELECT (COUNT(*) AS ?n) { ?i :maker ?m } GROUP BY ?m",
        "SELECT (COUNT(*) AS ?n) { ?i :next ?i }",
        "SELECT (COUNT(*) AS ?n) { ?i :price ?p FILTER(?p < 5) }",
        "SELECT DISTINCT ?m { ?i :maker ?m } LIMIT 50",
    ] {
        assert!(!uses_counts(query), "{query}");
    }
}

#[test]
fn a_join_takes_each_step_once() {
    assert_eq!(orders("SELECT * { ?i :recalled true ; :price ?p }", 2, 2), [[0, 1], [1, 0]]);
}

#[test]
fn a_filter_waits_for_its_variables() {
    let query = "SELECT * { ?i :recalled true ; :price ?p FILTER(STRLEN(STR(?p)) = 2) }";
    assert_eq!(orders(query, 3, 2), [[0, 1, 2], [1, 0, 2], [1, 2, 0]]);
}

#[test]
fn a_filter_on_random_values_runs_once_for_each_solution() {
    let query = "SELECT * { ?i :recalled true ; :price ?p FILTER(RAND() < 2) }";
    assert_eq!(orders(query, 3, 2), [[0, 1, 2], [1, 0, 2]]);
}

#[test]
fn any_plan_that_passes_gives_the_true_answer() {
    let (mut rng, mut passed) = (Rng::with_seed(1), 0);
    for case in cases().iter().filter(|case| !case.query.contains("} OFFSET")) {
        let mut proof = showing_everything(case.graph, &case.query);
        let truth = rows(&proof, &proof.statement).unwrap();
        for _ in 0..60 {
            let (kept, at) = (proof.plan.clone(), rng.usize(..proof.plan.len()));
            match rng.u8(..4) {
                0 => proof.plan[at.saturating_sub(1)..=at].reverse(),
                1 => proof.plan[at] = rng.u8(..12),
                _ => proof.plan[at] ^= rng.u8(1..4),
            }
            match rows(&proof, &proof.statement) {
                Ok(rows) => {
                    assert_eq!(rows, truth, "{} under {:?}", case.query, proof.plan);
                    passed += 1;
                }
                Err(Rejection::Plan) => proof.plan = kept,
                Err(other) => panic!("{}: {other}", case.query),
            }
        }
    }
    assert!(passed > 500, "{passed} passed");
}

//! A prover chooses the query when the client does not, so the verifier keeps to its limits.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hexaproof_sparql::{Limits, Proof, Rejection, verify};

use crate::fixture::{assert_rejected, honest};
use crate::forger::scenario::costly;

fn within(proof: &Proof, limits: Limits) -> Result<(), Rejection> {
    verify(proof, &proof.statement, &limits).map(drop)
}

fn memory(memory: usize) -> Limits {
    Limits { memory, ..Limits::default() }
}

fn forged([cheap, costly]: [String; 2]) -> Proof {
    let mut proof = honest("shop", &cheap);
    within(&proof, memory(8 << 20)).unwrap();
    proof.statement.question.query = costly;
    proof
}

#[test]
fn a_query_without_end_is_interrupted() {
    let polls = AtomicUsize::new(0);
    let interrupt = Arc::new(move || polls.fetch_add(1, Ordering::Relaxed) > 100);
    let result = within(&forged(costly().endless), Limits { interrupt, ..Limits::default() });
    assert_rejected(result, "could not be checked: the time limit");
}

#[test]
fn a_query_that_would_take_all_memory_is_stopped() {
    for queries in costly().greedy {
        assert_rejected(within(&forged(queries), memory(8 << 20)), "could not be checked: the query needs more");
    }
}

#[test]
fn the_witness_counts_against_the_memory_limit() {
    let proof = honest("shop", "ASK { ?s ?p ?o FILTER(?s = ?p) }");
    within(&proof, memory(1 << 20)).unwrap();
    assert_rejected(within(&proof, memory(10_000)), "could not be checked: the query needs more than the memory limit");
}

#[test]
fn the_witness_and_the_query_share_one_limit() {
    let least_memory =
        |proof: &Proof| Vec::from_iter(0..8000).partition_point(|kib| within(proof, memory(kib << 10)).is_err());
    let rows = format!("SELECT * {{ GRAPH <dkg:shop> {{}} VALUES ?n {{ {} }} }}", "1 ".repeat(10_000));
    let (rows, pages) = (honest("shop", &rows), honest("shop", "ASK { ?s ?p ?o FILTER(?s = ?p) }"));
    let both = Proof { witness: pages.witness.clone(), ..rows.clone() };
    assert!(least_memory(&both) + 4 >= least_memory(&rows) + least_memory(&pages));
}

#[test]
fn a_query_nested_without_end_is_refused() {
    for (open, close) in [("{", "}"), ("FILTER(", ")"), ("FILTER EXISTS {", "}")] {
        let deep = format!("ASK {{ {} {} }}", open.repeat(100_000), close.repeat(100_000));
        assert_rejected(within(&forged(["ASK {}".to_owned(), deep]), Limits::default()), "query is invalid");
    }
}

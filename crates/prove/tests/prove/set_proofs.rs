//! Plans with set proofs that no honest prover makes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use hexaproof_accumulator::{Accumulator, Ceremony, Set};
use hexaproof_hexastore::term::Kind;
use hexaproof_merkle::wire::{put_bytes, put_uint};
use hexaproof_merkle::{MemoryBlocks, Store, WitnessWriter};
use hexaproof_prove::Source;
use hexaproof_rgb_trie::{
    Accumulating, Accumulation, Folding, Packs, Record, SetName, Side, Target, Trie, VersionSets, View, fold,
};
use hexaproof_sparql::{Anchor, Limits, Proof, Rejection, verify};

use crate::fixture::{assert_rejected, dataset, prove_over};

const SET: u8 = 0x80;

/// A proof of `pattern` with `plan`, whose witness has all that it could need but the set proofs. `:A` and `:B` have
/// accumulators if the epoch `accumulates`, and `:C` and `:D` never.
fn forged(pattern: &str, plan: &[u8], accumulates: bool) -> Proof {
    let data = dataset("PREFIX : <urn:x:> :a :is :A, :C, :D . :b :is :A, :B . :c :is :B .");
    let (blocks, setup) = (Arc::new(MemoryBlocks::default()), Ceremony::new(4, "").unwrap().into_setup());
    let settings = Accumulation { setup: setup.store(&*blocks).unwrap(), key: *setup.key(), threshold: 2, capacity: 4 };
    let accumulate = |set: &Set| Ok(Accumulator::of(set, &setup).unwrap());
    let wanted = accumulates.then_some(Accumulating { settings, accumulate: &accumulate });
    let (open, accumulating) = (|_: &Record| Ok(data.clone()), wanted.as_ref());
    let io =
        Folding { open: &open, sink: &*blocks, flush: &|| Ok(()), memory: 1 << 20, accumulating, progress: &|_| () };
    let record = Some(Record { name: "g".to_owned(), version: 1, root: data.root(), cid: Vec::new() });
    let empty = Trie::empty(&Packs::new(Store::new(blocks.clone(), 1 << 20), 1 << 20), &*blocks).unwrap();
    let trie = fold(&empty, &[Target { graph: 1, record, skip: false }], &io).unwrap().trie;

    let (view, mut witness, is) =
        (View::new(&trie).unwrap(), WitnessWriter::default(), Kind::Iri.with_text("urn:x:is"));
    view.accumulation().unwrap();
    for class in ["A", "B", "C", "D"].map(|class| Kind::Iri.with_text(&format!("urn:x:{class}"))) {
        let name = SetName { graph: Some(&[]), predicate: &is, side: Side::SubjectsWith(&class) };
        view.accumulated(VersionSets::of("g", data.root()), name).unwrap();
    }
    view.write_witness(&mut witness);
    let mut proof = prove_over(
        &[Source { name: "g".to_owned(), version: 1, dataset: data }],
        "g",
        "SELECT * { ?s <urn:x:is> <urn:x:C> }",
    );
    witness.body.append(&mut proof.witness.body);
    witness.hashes.append(&mut proof.witness.hashes);
    proof.statement.question.query = format!("PREFIX : <urn:x:> SELECT ?s {{ {pattern} }}");
    proof.statement.accumulators = Some(Anchor::new(Anchor::EPOCH, 1, trie.root()));
    Proof { plan: plan.to_vec(), witness, ..proof }
}

fn checked(proof: &Proof, limits: &Limits) -> Result<(), Rejection> {
    verify(proof, &proof.statement, limits).map(drop)
}

/// A projection, and a join of two patterns with a set proof for the first variable.
const BOTH: &[u8] = &[0, SET, 1, 0, 1, SET, SET];

#[test]
fn a_plan_has_set_proofs_only_where_they_can_be_right() {
    let two = "?s :is :A, :B";
    for (pattern, plan, accumulates, reason) in [
        (two, BOTH, true, "cut short"),
        (two, BOTH, false, "its epoch has no accumulators"),
        ("?s :is :C, :D", BOTH, true, "a set proof has no accumulator"),
        (two, &[SET, 1, 0, 0, 1, SET, SET], true, "does not fit its query"),
        (two, &[0, SET, 0, 0, 1, SET, SET], true, "does not fit its query"),
        ("?s :is :A, :B FILTER (RAND() < 2)", &[0, SET, 1, 0, 1, 2, SET, SET], true, "does not fit its query"),
        ("?s :is :A, :B FILTER (1 < 2)", &[0, SET, 1, 0, 1, 2, SET, SET], true, "cut short"),
        (two, &[0, SET, 99, 0, 1, SET, SET], true, "an operator that takes none"),
        (two, &[0, SET, 1, 0, 1, 0, 0], true, "an operator that takes none"),
        ("?s :is :A, <dkg:_:b>", &[0, SET, 1, 0, 1, 0, SET], true, "an operator that takes none"),
    ] {
        assert_rejected(checked(&forged(pattern, plan, accumulates), &Limits::default()), reason);
    }
}

#[test]
fn a_set_proof_keeps_to_the_limits() {
    let mut plan = vec![0, SET, 1];
    (0..2800).for_each(|step| put_uint(&mut plan, step));
    plan.extend([SET; 2800]);
    let many = Proof { sets: vec![0], ..forged(&"?s :is :A . ".repeat(2800), &plan, true) };
    assert_rejected(checked(&many, &Limits::default()), "too many operations");

    // Each term takes five bytes here, and a thousand in memory.
    let (mut terms, mut sets) = (vec![0], Vec::new());
    put_bytes(&mut terms, &[2; 1000]);
    (1000..3000_u16).for_each(|number| terms.extend([0xe6, 0x07, 2].into_iter().chain(number.to_be_bytes())));
    put_bytes(&mut sets, &terms);
    let long = Proof { sets, ..forged("?s :is :A, :B", BOTH, true) };
    assert_rejected(checked(&long, &Limits::default()), "cut short");
    assert_rejected(checked(&long, &Limits { memory: 1 << 20, ..Limits::default() }), "memory limit");

    let was_asked = AtomicBool::new(false);
    let late = Limits { interrupt: Arc::new(move || was_asked.swap(true, Relaxed)), ..Limits::default() };
    let empty = Proof { sets: vec![0, 0], ..forged("?s :is :A, :B", BOTH, true) };
    assert_rejected(checked(&empty, &Limits::default()), "a set proof fails");
    assert_rejected(checked(&empty, &late), "time limit");
}

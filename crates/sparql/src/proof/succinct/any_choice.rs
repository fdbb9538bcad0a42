//! Tests that set proofs give the right answer wherever a prover puts them, and that spoiled ones are rejected.

use fastrand::Rng;
use hexaproof_merkle::wire::Input;

use super::*;
use crate::differential::{Expected, Literals, World, rows, seeds, set_query};
use crate::{Anchor, Epochs, Limits, Rejection, Results, prove_with, verify};

/// A proof with set proofs at random places, whatever they do to its size, unless it has none.
fn with_any_sets(job: Job<'_>, epoch: &Epoch, rng: &mut Rng) -> Option<Proof> {
    let (survey, nodes) = (Survey::of(job, epoch, false).unwrap(), job.query.program.root.preorder());
    let mut search = Search { job, epoch, survey: &survey, nodes, trials: 1, work: 1 };
    let mut seeds = Seeds::default();
    for &Prospect { node, slot } in &survey.prospects {
        let uses = Slots::from_iter((0..job.query.program.nodes).filter(|_| rng.u8(..10) > 0));
        seeds = search.seeds(&seeds, node, slot, &uses).ok().filter(|_| rng.u8(..5) > 0).unwrap_or(seeds);
    }
    // Patterns that one set proof takes may bring a set that is too large into another.
    let trial = search.try_out(seeds).ok().filter(|trial| !trial.claims.is_empty())?;
    match search.finish(trial, &survey.settings.unwrap()) {
        Err(accumulator::Error::TooLarge { .. }) => None,
        proof => Some(proof.unwrap()),
    }
}

fn verified(proof: &Proof) -> Result<Results, Rejection> {
    let received = Proof::from_bytes(&proof.to_bytes(), &Limits::default())?;
    verify(&received, &proof.statement, &Limits::default()).map(|answer| answer.results)
}

/// Passes to `check` each random query that gets a set proof, and returns how many did.
fn for_each_proof(usual: std::ops::Range<u64>, mut check: impl FnMut(&World, &str, Proof)) -> usize {
    let (mut proved, limits) = (0, &Limits::default());
    for seed in seeds(usual) {
        let mut rng = Rng::with_seed(seed);
        let world = if seed % 4 == 0 { World::indexed } else { World::random }(&mut rng, Literals::Awkward);
        let epoch = world.accumulated(&mut rng);
        for text in Vec::from_iter((0..24).map(|_| set_query(&mut rng, &world))) {
            let (query, sources) = world.prepare(&text);
            let job = Job { query: &query, sources: &sources, routing: world.epoch(), limits };
            if let Some(proof) = Expected::of(&world, &text).ok().and_then(|_| with_any_sets(job, &epoch, &mut rng)) {
                println!("seed {seed}: {text}");
                check(&world, &text, proof);
                proved += 1;
            }
        }
    }
    proved
}

#[test]
fn answers_are_those_that_the_algebra_defines() {
    let mut with_rows = 0;
    let proved = for_each_proof(0..60, |world, text, proof| {
        let found = rows(&verified(&proof).unwrap());
        with_rows += usize::from(!found.is_empty());
        Expected::of(world, text).ok().unwrap().check(&found).unwrap();
    });
    assert!(proved > 400 && with_rows > 150, "{proved} proofs, {with_rows} with rows");
}

#[test]
fn the_planner_gives_the_same_answer_in_no_more_bytes() {
    let (limits, mut rng) = (Limits::default(), Rng::with_seed(1));
    for seed in seeds(100..125) {
        let world = World::random(&mut Rng::with_seed(seed), Literals::Awkward);
        let epochs = Epochs { routing: None, accumulators: Some(&world.accumulated(&mut rng)) };
        for text in Vec::from_iter((0..8).map(|_| set_query(&mut rng, &world))) {
            let (Ok(expected), (query, sources)) = (Expected::of(&world, &text), world.prepare(&text)) else {
                continue;
            };
            let [plain, succinct] =
                [Epochs::default(), epochs].map(|epochs| prove_with(&query, &sources, epochs, &limits).unwrap());
            expected.check(&rows(&verified(&succinct).unwrap())).unwrap();
            assert!(succinct.to_bytes().len() <= plain.to_bytes().len(), "{text}");
        }
    }
}

#[track_caller]
fn assert_rejected(outcome: Result<impl Sized, Rejection>, reason: &str) {
    let message = outcome.map(drop).unwrap_err().to_string();
    assert!(message.contains(reason), "{message:?} does not say {reason:?}");
}

#[test]
fn a_result_with_a_term_missing_added_or_repeated_is_rejected() {
    let mut spoiled = 0;
    for_each_proof(200..204, |_, _, proof| {
        let mut input = Input(&proof.sets);
        let terms = Vec::from_iter((0..input.uint().unwrap()).map(|_| input.bytes().unwrap()));
        let set_proof = input.bytes().unwrap();
        let with = |terms: &[&[u8]], set_proof: &[u8], rest: &[u8]| {
            let mut sets = Vec::new();
            set_proofs::write(&mut sets, terms, set_proof);
            verified(&Proof { sets: [&sets, rest].concat(), ..proof.clone() })
        };
        with(&terms, set_proof, input.0).unwrap();
        assert_rejected(with(&[&terms[..], &[b"\x02urn:x:added"]].concat(), set_proof, input.0), "a set proof fails");
        assert_rejected(with(&terms, &set_proof[..set_proof.len() - 1], input.0), "a set proof fails");
        assert_rejected(with(&terms, set_proof, &[input.0, &[0]].concat()), "bytes follow");
        assert_rejected(verified(&Proof { sets: Vec::new(), ..proof.clone() }), "cut short");
        if let Some((first, others)) = terms.split_first() {
            assert_rejected(with(others, set_proof, input.0), "a set proof fails");
            assert_rejected(with(&[&terms[..], &[first]].concat(), set_proof, input.0), "an element is repeated");
            spoiled += 1;
        }
    });
    assert!(spoiled > 10, "{spoiled}");
}

#[test]
fn set_proofs_need_the_epoch_that_the_verifier_trusts() {
    let (limits, mut routed) = (Limits::default(), 0);
    for_each_proof(204..206, |_, _, proof| {
        let (own, mut statement) = (proof.statement.accumulators.clone().unwrap(), proof.statement.clone());
        for trusted in
            [None, Some(Anchor { version: 2, ..own.clone() }), Some(Anchor { root: Default::default(), ..own.clone() })]
        {
            statement.accumulators = trusted;
            assert_rejected(verify(&proof, &statement, &limits), "accumulators that are not trusted");
        }
        let claiming = |accumulators| {
            verified(&Proof { statement: crate::Statement { accumulators, ..statement.clone() }, ..proof.clone() })
        };
        match proof.statement.epoch() {
            Some(_) => {
                assert_rejected(claiming(statement.accumulators.clone()), "two epochs");
                assert_rejected(claiming(None), "names no epoch for its set proofs");
                routed += 1;
            }
            None => assert_rejected(claiming(statement.accumulators.clone()), "does not match the root"),
        }
        let short = Limits { memory: 2000, ..Limits::default() };
        assert!(matches!(verify(&proof, &proof.statement, &short), Err(Rejection::Limit(_))));
    });
    assert!(routed > 0);
}

#[test]
fn no_changed_byte_of_a_plan_gives_another_answer() {
    let (mut rng, mut refusals) = (Rng::with_seed(2), std::collections::HashSet::new());
    for_each_proof(210..213, |world, text, proof| {
        for at in 0..proof.plan.len() {
            let mut plan = proof.plan.clone();
            plan[at] ^= rng.choice([0x80, 0x80, 1, 2]).unwrap();
            match verified(&Proof { plan, ..proof.clone() }) {
                Ok(results) => Expected::of(world, text).ok().unwrap().check(&rows(&results)).unwrap(),
                Err(rejection) => _ = refusals.insert(rejection.to_string()),
            }
        }
    });
    for reason in ["its plan does not fit its query", "its plan has a set proof for an operator that takes none"] {
        assert!(refusals.contains(reason), "{refusals:?}");
    }
}

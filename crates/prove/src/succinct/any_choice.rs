//! Tests that set proofs give the right answer wherever a prover puts them, and that spoiled ones are rejected.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use hexaproof_merkle::wire::{Input, put_bytes};
use hexaproof_sparql::set_proofs::write_terms;
use hexaproof_sparql::{Anchor, Limits, Rejection, Results, verify};

use super::*;
use crate::differential::{Expected, Literals, World, rows, seeds, set_query};
use crate::{Epochs, prove_with};

/// A proof with set proofs at random places, whatever they do to its size, unless it has none.
fn with_any_sets(job: Job<'_>, epoch: &Epoch, rng: &mut Rng) -> Option<Proof> {
    let survey = Survey::of(job, epoch, false).unwrap();
    let nodes = job.query.program.root.preorder();
    let mut search = Search { job, epoch, survey: &survey, nodes, trials: 1, work: 1 };
    let mut seeds = Seeds { any_plan: rng.bool().then(|| rng.u64(..)), ..Seeds::default() };
    for &Prospect { node, slot } in &survey.prospects {
        let uses = Slots::from_iter((0..job.query.program.nodes).filter(|_| rng.u8(..10) > 0));
        seeds = search.seeds(&seeds, node, slot, &uses).ok().filter(|_| rng.u8(..5) > 0).unwrap_or(seeds);
    }
    let Trial { proof, claims, .. } = match search.try_out(seeds) {
        // Besides the sets, a split takes the seed's values. And one set proof's patterns count in another.
        Err(Error::Sets(accumulator::Error::TooLarge { .. } | accumulator::Error::Unproved(_))) => return None,
        Err(Error::Interrupted) => return None,
        Err(error) if error.to_string() == "a set proof has no accumulator" => return None,
        trial => trial.unwrap(),
    };
    let sets = || claims.prove(epoch.trie.store(), &survey.settings.unwrap(), &Limits::default()).unwrap();
    (!claims.is_empty()).then(|| Proof { sets: sets(), ..proof })
}

fn verified(proof: &Proof) -> Result<Results, Rejection> {
    let received = Proof::from_bytes(&proof.to_bytes(), &Limits::default())?;
    verify(&received, &proof.statement, &Limits::default()).map(|answer| answer.results().clone())
}

/// Passes to `check` each random query that gets a set proof, and returns how many did.
fn for_each_proof(usual: std::ops::Range<u64>, mut check: impl FnMut(&World, &str, Proof)) -> usize {
    let mut proved = 0;
    for seed in seeds(usual) {
        let mut rng = Rng::with_seed(seed);
        let world = if seed % 4 == 0 { World::indexed } else { World::random }(&mut rng, Literals::Awkward);
        let epoch = world.accumulated(&mut rng);
        for text in Vec::from_iter((0..24).map(|_| set_query(&mut rng, &world))) {
            let (query, sources) = world.prepare(&text);
            // A random plan may take very many steps.
            let checks = AtomicUsize::new(0);
            let limits =
                &Limits { interrupt: Arc::new(move || checks.fetch_add(1, Relaxed) > 500), ..Limits::default() };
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
    let limits = Limits::default();
    let mut rng = Rng::with_seed(1);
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
    let mut split = 0;
    for_each_proof(200..204, |_, _, proof| {
        let mut input = Input(&proof.sets);
        let fields = Vec::from_iter(std::iter::from_fn(|| input.bytes().ok()));
        let with = |at: usize, field: &[u8]| {
            let mut sets = Vec::new();
            fields
                .iter()
                .enumerate()
                .for_each(|(place, own)| put_bytes(&mut sets, if place == at { field } else { own }));
            verified(&Proof { sets, ..proof.clone() })
        };
        let mut listed = Input(fields[0]);
        let mut terms = Vec::<Vec<u8>>::new();
        while let Ok(shared) = listed.uint() {
            terms.push(
                [terms.last().map_or(&[][..], |last| &last[..shared as usize]), listed.bytes().unwrap()].concat(),
            );
        }
        let terms = Vec::from_iter(terms.iter().map(Vec::as_slice));
        with(0, &write_terms(&terms)).unwrap();
        assert_rejected(with(0, &write_terms(&[&terms[..], &[b"\x02urn:x:added"]].concat())), "a set proof fails");
        assert_rejected(with(0, &[1, 0]), "shares more than the one before it has");
        assert_rejected(with(1, &fields[1][1..]), "a set proof fails");
        assert_rejected(verified(&Proof { sets: [&proof.sets[..], &[0]].concat(), ..proof.clone() }), "bytes follow");
        assert_rejected(verified(&Proof { sets: Vec::new(), ..proof.clone() }), "cut short");
        if let Some((first, others)) = terms.split_first() {
            assert_rejected(with(0, &write_terms(others)), "a set proof fails");
            assert_rejected(with(0, &write_terms(&[&terms[..], &[first]].concat())), "an element is repeated");
            spoiled += 1;
        }
        // No list of terms is one byte long.
        if let (Some(&&[flags]), 1..8) = (fields.get(2), terms.len()) {
            assert_rejected(with(2, &[flags ^ 1]), "a set proof fails");
            for other in [&[][..], &[flags, 0], &[flags | 0x80]] {
                assert_rejected(with(2, other), "one bit for each value");
            }
            split += 1;
        }
    });
    assert!(spoiled > 10 && split > 2, "{spoiled} and {split}");
}

#[test]
fn set_proofs_need_the_epoch_that_the_verifier_trusts() {
    let limits = Limits::default();
    let mut routed = 0;
    for_each_proof(204..206, |_, _, proof| {
        let own = proof.statement.accumulators.clone().unwrap();
        let mut statement = proof.statement.clone();
        for trusted in [
            None,
            Some(Anchor::new(&own.name, 2, own.root)),
            Some(Anchor::new(&own.name, own.version, Default::default())),
        ] {
            statement.accumulators = trusted;
            assert_rejected(verify(&proof, &statement, &limits), "accumulators that are not trusted");
        }
        let claiming = |accumulators| {
            verified(&Proof {
                statement: hexaproof_sparql::Statement { accumulators, ..statement.clone() },
                ..proof.clone()
            })
        };
        match proof.statement.epoch() {
            Some(_) => {
                assert_rejected(claiming(statement.accumulators.clone()), "two epochs");
                assert_rejected(claiming(None), "names no epoch for its set proofs");
                routed += 1;
            }
            None => assert_rejected(claiming(statement.accumulators.clone()), "does not match the root"),
        }
    });
    assert!(routed > 0);
}

#[test]
fn no_changed_byte_of_a_plan_gives_another_answer() {
    let mut rng = Rng::with_seed(2);
    let mut refusals = std::collections::HashSet::new();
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

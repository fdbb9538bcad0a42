//! Each operation against plain sets.

use std::collections::BTreeSet;

use fastrand::Rng;
use hexaproof_accumulator::{Accumulator, Ceremony, Claim, Error, Expression, Members, Proof};

use crate::fixture::{SETUP, Sets, assert_refused, element, set};

type Plain = BTreeSet<u32>;

/// Empty, equal, disjoint and nested sets all come often.
fn plain(rng: &mut Rng) -> Plain {
    match rng.u8(..8) {
        0 => Plain::new(),
        1 | 2 => (0..40).collect(),
        3 => (40..70).collect(),
        4 => (0..rng.u32(..40)).collect(),
        _ => (0..rng.u32(..100)).map(|_| rng.u32(..100)).collect(),
    }
}

fn expression(rng: &mut Rng, sets: &mut Sets<'_>, depth: u8) -> (Expression, Plain) {
    let kind = if depth == 0 { rng.u8(..3) } else { rng.u8(2..6) };
    let count = [0, 0, 0, rng.u8(1..4), rng.u8(..4), 2][usize::from(kind)];
    let (operands, plains): (Vec<_>, Vec<_>) = (0..count).map(|_| expression(rng, sets, depth - 1)).unzip();
    let leaf = plain(rng);
    match kind {
        0 => (Expression::Listed(set(leaf.iter().copied())), leaf),
        1 | 2 => (sets.add(leaf.iter().copied()), leaf),
        3 => (Expression::Intersection(operands), plains.into_iter().reduce(|all, next| &all & &next).unwrap()),
        4 => (Expression::Union(operands), plains.into_iter().flatten().collect()),
        _ => (Expression::Difference(operands.try_into().unwrap()), &plains[0] - &plains[1]),
    }
}

#[test]
fn nested_operations_prove_what_plain_sets_give_and_nothing_else() {
    for seed in 0..120 {
        let (mut rng, mut sets) = (Rng::with_seed(seed), Sets::new());
        let (expression, expected) = expression(&mut rng, &mut sets, 1 + (seed % 3) as u8);
        assert_eq!(expression.evaluate(&sets.0).unwrap().0, set(expected.iter().copied()), "seed {seed}");
        let claim = Claim::Is(expression.clone(), set(expected.iter().copied()));
        let proof = sets.prove(&claim).unwrap();
        assert_eq!(proof.len(), claim.proof_bytes());
        sets.verify(&claim, &proof).unwrap_or_else(|error| panic!("seed {seed}: {error}"));

        let other = Claim::Is(expression, set(&expected ^ &Plain::from([rng.u32(..100)])));
        assert_refused(sets.prove(&other), "the claim is false");
        assert!(sets.verify(&other, &proof).is_err(), "seed {seed}");
    }
}

#[test]
fn subsets_disjoint_sets_and_members_are_proved_exactly_when_they_are_so() {
    let mut held = [[0; 2]; 4];
    for seed in 0..80 {
        let (mut rng, mut sets) = (Rng::with_seed(seed), Sets::new());
        let [(a, plain_a), (b, plain_b)] = [0, 1].map(|side| expression(&mut rng, &mut sets, (seed >> side) as u8 & 1));
        let number = rng.u32(..70);
        let claims = [
            (Claim::Subset(a.clone(), b.clone()), plain_a.is_subset(&plain_b)),
            (Claim::Disjoint(a.clone(), b), plain_a.is_disjoint(&plain_b)),
            (Claim::member(element(number), a.clone()), plain_a.contains(&number)),
            (Claim::non_member(element(number), a), !plain_a.contains(&number)),
        ];
        for ((claim, holds), held) in claims.into_iter().zip(&mut held) {
            held[usize::from(holds)] += 1;
            match holds {
                true => sets.verify(&claim, &sets.prove(&claim).unwrap()).unwrap(),
                false => assert_refused(sets.prove(&claim), "the claim is false"),
            }
        }
    }
    assert!(held.as_flattened().iter().all(|count| *count >= 10), "{held:?}");
}

#[test]
fn each_operation_takes_empty_equal_and_disjoint_sets() {
    let (mut sets, plains) = (Sets::new(), [Plain::new(), (0..1).collect(), (0..33).collect(), (33..97).collect()]);
    for (first, second) in plains.iter().flat_map(|first| plains.iter().map(move |second| (first, second))) {
        let both = [first, second].map(|plain| sets.add(plain.iter().copied()));
        for (expression, expected) in [
            (Expression::Intersection(both.to_vec()), first & second),
            (Expression::Union(both.to_vec()), first | second),
            (Expression::Difference(Box::new(both)), first - second),
        ] {
            let claim = Claim::Is(expression, set(expected));
            sets.verify(&claim, &sets.prove(&claim).unwrap()).unwrap();
        }
    }
}

#[test]
fn sets_that_meet_in_pairs_but_not_all_together_have_an_empty_intersection() {
    let mut sets = Sets::new();
    let claim = Claim::Is(Expression::Intersection([[1, 2], [2, 3], [3, 1]].map(|two| sets.add(two)).into()), set([]));
    sets.verify(&claim, &sets.prove(&claim).unwrap()).unwrap();
}

#[test]
fn a_proof_does_not_grow_with_its_sets() {
    let mut sets = Sets::new();
    for size in [12, 300] {
        let both = vec![sets.add(0..size), sets.add(size - 10..2 * size - 10)];
        let claim = Claim::Is(Expression::Intersection(both), set(size - 10..size));
        let proof = sets.prove(&claim).unwrap();
        sets.verify(&claim, &proof).unwrap();
        assert_eq!(proof.len(), 417);
    }
}

#[test]
fn an_operand_must_fit_the_setup_and_a_result_need_not() {
    let setup = Ceremony::new(8, "small").unwrap().into_setup();
    let mut sets = Sets(Members::new(), &setup);
    assert!(matches!(Accumulator::of(&set(0..9), &setup), Err(Error::TooLarge { size: 9, capacity: 8 })));
    let union = Expression::Union(vec![sets.add(0..8), sets.add(8..16)]);
    let claim = Claim::Is(union.clone(), set(0..16));
    sets.verify(&claim, &sets.prove(&claim).unwrap()).unwrap();
    assert_eq!(union.evaluate(&sets.0).unwrap().1, 8);

    let nested = Expression::Intersection(vec![union, sets.add(20..22)]);
    assert_eq!(nested.evaluate(&sets.0).unwrap().1, 16);
    assert_refused(sets.prove(&Claim::Is(nested, set([]))), "a set of 16 elements is larger than the setup");
}

#[test]
fn proving_stops_when_it_is_told_to() {
    let mut sets = Sets::new();
    let claim = Claim::member(element(1), sets.add(0..5));
    assert!(matches!(Proof::new(&claim, &sets.0, &SETUP, &|| true), Err(Error::Interrupted)));
}

//! A true proof, with one thing spoiled at a time.

use ark_bn254::{Fq, Fr, G2Affine};
use ark_ec::AffineRepr;
use ark_ff::{BigInteger, PrimeField};
use hexaproof_accumulator::{Accumulator, Ceremony, Claim, Expression, Proof, Set, VerifyingKey};

use crate::fixture::{SETUP, Sets, assert_refused, element, key_bytes, off_subgroup, set, words};

fn meeting(operands: &[&Expression], result: &[u32]) -> Claim {
    Claim::Is(Expression::Intersection(operands.iter().copied().cloned().collect()), set(result.iter().copied()))
}

#[test]
fn another_result_or_other_accumulators_are_rejected() {
    let mut sets = Sets::new();
    let [a, b, c] = [0..20, 17..40, 17..41].map(|numbers| sets.add(numbers));
    let proof = sets.prove(&meeting(&[&a, &b], &[17, 18, 19])).unwrap();
    sets.verify(&meeting(&[&a, &b], &[19, 17, 18]), &proof).unwrap();
    for claim in [
        meeting(&[&a, &b], &[17, 18]),
        meeting(&[&a, &b], &[]),
        meeting(&[&a, &b], &[16, 17, 18, 19]),
        meeting(&[&b, &a], &[17, 18, 19]),
        meeting(&[&a, &c], &[17, 18, 19]),
        meeting(&[&a, &a], &[17, 18, 19]),
        meeting(&[&a, &b, &c], &[17, 18, 19]),
        meeting(&[], &[17, 18, 19]),
        Claim::Is(Expression::Difference(Box::new([a.clone(), b.clone()])), set(17..20)),
    ] {
        assert!(sets.verify(&claim, &proof).is_err(), "{claim:?}");
    }
    assert_refused(Set::distinct([17, 18, 19, 17].map(element).into_iter()), "repeated");

    let claim = meeting(&[&a, &b], &[17, 18, 19]);
    let (decoded, other) = (Proof::from_bytes(&proof, &claim).unwrap(), Ceremony::new(1, "other").unwrap());
    assert!(decoded.verify(&claim, other.setup().key()).is_err());
    assert_refused(decoded.verify(&meeting(&[&a], &[]), SETUP.key()), "another operation");
    assert_refused(
        decoded.verify(&Claim::Is(Expression::Union(vec![a; 9]), set([])), SETUP.key()),
        "another operation",
    );
}

#[test]
fn an_intersection_of_no_sets_proves_nothing() {
    let claim = meeting(&[], &[1]);
    let blank = [vec![1], vec![0; claim.proof_bytes() - 1]].concat();
    assert_refused(Sets::new().verify(&claim, &blank), "no sets");
    assert_refused(Sets::new().prove(&claim), "no sets");
}

#[test]
fn no_changed_byte_and_no_other_length_passes() {
    let mut sets = Sets::new();
    let claim = meeting(&[&sets.add(0..20), &sets.add(17..40)], &[17, 18, 19]);
    let (proof, mut rng) = (sets.prove(&claim).unwrap(), fastrand::Rng::with_seed(1));
    for at in 0..proof.len() {
        let mut spoiled = proof.clone();
        spoiled[at] ^= if at % 32 == 1 { 0x80 } else { 1 << rng.u8(..8) };
        assert!(sets.verify(&claim, &spoiled).is_err(), "byte {at}");
        assert!(sets.verify(&claim, &proof[..at]).is_err());
    }
    assert_refused(sets.verify(&claim, &[&proof[..], &[0]].concat()), "bytes follow");
}

#[test]
fn a_number_has_one_encoding_in_a_proof() {
    let mut sets = Sets::new();
    let claim = Claim::member(element(1), sets.add(0..5));
    let proof = sets.prove(&claim).unwrap();
    let with = |at: usize, word: Vec<u8>| [&proof[..1 + 32 * at], &word, &proof[33 + 32 * at..]].concat();
    assert_refused(sets.verify(&claim, &with(0, words(&[Fq::from(4)]))), "is not on the curve");
    assert_refused(sets.verify(&claim, &with(0, [vec![0x80], vec![0; 31]].concat())), "is not on the curve");
    assert_refused(sets.verify(&claim, &with(1, Fq::MODULUS.to_bytes_be())), "outside its field");
    assert_refused(sets.verify(&claim, &with(2, Fr::MODULUS.to_bytes_be())), "outside its field");
}

#[test]
fn an_accumulator_is_a_finite_point_of_the_curve() {
    let accumulator = Accumulator::of(&set(0..3), &SETUP).unwrap();
    assert_eq!(Accumulator::from_bytes(accumulator.to_words().as_flattened()).unwrap(), accumulator);
    assert_refused(Accumulator::from_bytes(&[0; 64]), "is the point at infinity");
    assert_refused(Accumulator::from_bytes(&words(&[Fq::from(1), Fq::from(3)])), "is not on the curve");
    let mut wrapped = Fq::MODULUS;
    wrapped.add_with_carry(&1_u8.into());
    assert_refused(
        Accumulator::from_bytes(&[wrapped.to_bytes_be(), words(&[Fq::from(2)])].concat()),
        "outside its field",
    );
    assert_refused(Accumulator::from_bytes(&[accumulator.to_words().as_flattened(), &[0]].concat()), "wrong length");
}

#[test]
fn a_key_is_a_finite_point_of_the_subgroup() {
    let mut bytes = SETUP.key().to_words().concat();
    assert_eq!(&VerifyingKey::from_bytes(&bytes).unwrap(), SETUP.key());
    bytes[127] ^= 1;
    assert_refused(VerifyingKey::from_bytes(&bytes), "is not on the curve");
    assert_refused(VerifyingKey::from_bytes(&[0; 128]), "is the point at infinity");
    assert_refused(VerifyingKey::from_bytes(&key_bytes(off_subgroup())), "outside the curve's subgroup");
    assert_refused(VerifyingKey::from_bytes(&key_bytes(G2Affine::generator())), "nobody has contributed");
}

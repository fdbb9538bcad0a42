//! A prover that chooses its own witnesses and values, so that each forgery fails just one of the verifier's checks.

use ark_bn254::G1Affine;
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::Field;

use super::*;
use crate::polynomial::quotient;
use crate::{Accumulator, Ceremony, Element};

fn set(numbers: &[u8]) -> Set {
    numbers.iter().map(|number| Element::of(&[*number])).collect()
}

fn polynomial(numbers: &[u8]) -> Polynomial {
    product(&set(numbers).roots())
}

struct Forger {
    setup: Setup,
    sets: [Set; 2],
}

impl Forger {
    fn new() -> Self {
        Self { setup: Ceremony::new(16, "a").unwrap().into_setup(), sets: [set(&[1, 2, 3, 4]), set(&[3, 4, 5])] }
    }

    fn claim(&self, result: &[u8]) -> Claim {
        let operands = self.sets.iter().map(|set| Expression::Accumulated(Accumulator::of(set, &self.setup).unwrap()));
        Claim::Is(Expression::Intersection(operands.collect()), set(result))
    }

    /// True openings of whatever witnesses it is given.
    fn open(&self, claim: &Claim, witnesses: Vec<Polynomial>) -> Proof {
        let start = Transcript::new(self.setup.key(), claim);
        let members = &Members::new();
        let accumulated = self.sets.iter().map(|set| (set.clone(), None)).collect();
        let prover =
            Prover { setup: &self.setup, members, interrupt: &|| false, mixer: Fr::ONE, accumulated, witnesses };
        prover.open(&start).unwrap()
    }

    fn witnesses(common: &[u8], first: &[u8], second: &[u8]) -> Vec<Polynomial> {
        let cofactors = Tree::new(&set(first).roots()).cofactors(&polynomial(second)).unwrap_or_default();
        [common, first, second].map(polynomial).into_iter().chain(cofactors).collect()
    }

    fn refusal(&self, claim: &Claim, proof: &Proof) -> String {
        proof.verify(claim, self.setup.key()).unwrap_err().to_string()
    }
}

#[test]
fn each_identity_stops_the_forgery_that_passes_the_others() {
    let forger = Forger::new();
    let claim = forger.claim(&[3, 4]);
    let true_witnesses = Forger::witnesses(&[3, 4], &[1, 2], &[5]);
    forger.open(&claim, true_witnesses.clone()).verify(&claim, forger.setup.key()).unwrap();

    let attempts: [(&[u8], _, _); 5] = [
        (&[3], Forger::witnesses(&[3], &[1, 2, 4], &[4, 5]), "nothing more in common"),
        (&[2, 3, 4], Forger::witnesses(&[2, 3, 4], &[1], &[5]), "has the elements"),
        (&[3, 4, 5], Forger::witnesses(&[3, 4, 5], &[1, 2], &[]), "has the elements"),
        (&[3], true_witnesses.clone(), "another result"),
        (&[3, 4, 9], true_witnesses, "another result"),
    ];
    for (result, witnesses, reason) in attempts {
        let claim = forger.claim(result);
        assert!(forger.refusal(&claim, &forger.open(&claim, witnesses)).contains(reason), "{result:?}");
    }
}

#[test]
fn a_false_subset_and_a_false_disjointness_fail_their_identities() {
    let forger = Forger::new();
    let Claim::Is(Expression::Intersection(operands), _) = forger.claim(&[]) else { unreachable!() };
    let subset = Claim::Subset(operands[0].clone(), operands[1].clone());
    assert!(forger.refusal(&subset, &forger.open(&subset, vec![polynomial(&[5])])).contains("has the elements"));
    let disjoint = Claim::Disjoint(operands[0].clone(), operands[1].clone());
    let cofactors = Forger::witnesses(&[], &[1, 2], &[5]).split_off(3);
    assert!(forger.refusal(&disjoint, &forger.open(&disjoint, cofactors)).contains("nothing more in common"));
}

/// The witnesses for leaving 4 out, with a first cofactor that is right at one point only.
fn fitted_to(at: Fr) -> Vec<Polynomial> {
    let mut witnesses = Forger::witnesses(&[3], &[1, 2, 4], &[4, 5]);
    witnesses[3] = vec![evaluate(&witnesses[1], at).inverse().unwrap()];
    witnesses
}

#[test]
fn witnesses_cannot_be_chosen_after_the_point() {
    let forger = Forger::new();
    let claim = forger.claim(&[3]);
    let start = Transcript::new(forger.setup.key(), &claim);
    let earlier = forger.open(&claim, fitted_to(Fr::ONE));
    let fitted = forger.open(&claim, fitted_to(start.with_witnesses(&earlier.witnesses).challenge()));
    assert!(forger.refusal(&claim, &fitted).contains("nothing more in common"));
}

#[test]
fn values_that_fit_the_identities_must_be_those_of_the_polynomials() {
    let forger = Forger::new();
    let claim = forger.claim(&[3]);
    let witnesses = Forger::witnesses(&[3], &[1, 2, 4], &[4, 5]);
    let mut proof = forger.open(&claim, witnesses);
    let committed = Transcript::new(forger.setup.key(), &claim).with_witnesses(&proof.witnesses);
    let weight = committed.with_values(&proof.values).challenge();
    let [first, second] = [3, 4].map(|at| proof.values[at]);
    // These errors cancel in the sum under the weight that the true values have.
    let u = (first - second / weight).inverse().unwrap();
    (proof.values[5], proof.values[6]) = (u, -u / weight);
    assert!(forger.refusal(&claim, &proof).contains("its values are not those"));

    for opening in [G1Affine::zero(), (proof.opening + G1Affine::generator()).into_affine()] {
        assert!(forger.refusal(&claim, &Proof { opening, ..proof.clone() }).contains("its values are not those"));
    }
}

#[test]
fn every_part_of_a_claim_and_the_key_go_into_the_challenges() {
    let forger = Forger::new();
    let Claim::Is(Expression::Intersection(both), _) = forger.claim(&[]) else { unreachable!() };
    let [a, b] = [both[0].clone(), both[1].clone()];
    let is = |expression| Claim::Is(expression, Set::default());
    let claims = [
        forger.claim(&[]),
        forger.claim(&[3]),
        forger.claim(&[4]),
        is(Expression::Intersection(vec![b.clone(), a.clone()])),
        is(Expression::Union(both)),
        is(Expression::Union(vec![Expression::Union(vec![a.clone()]), b.clone()])),
        is(Expression::Union(vec![Expression::Union(vec![a.clone(), b.clone()])])),
        is(Expression::Difference(Box::new([a.clone(), b.clone()]))),
        is(Expression::Listed(set(&[3]))),
        is(Expression::Listed(set(&[4]))),
        Claim::Subset(a.clone(), b.clone()),
        Claim::Disjoint(a, b),
    ];
    let keys = [forger.setup, Forger::new().setup].map(|setup| *setup.key());
    let challenges = keys.iter().flat_map(|key| claims.iter().map(|claim| Transcript::new(key, claim).challenge()));
    assert_eq!(std::collections::HashSet::<Fr>::from_iter(challenges).len(), 2 * claims.len());
}

#[test]
fn a_divisor_with_a_repeated_root_divides_no_set() {
    let forger = Forger::new();
    let twice = multiply_monic(&polynomial(&[3, 4]), &polynomial(&[4]));
    let [first, second] = forger.sets.each_ref().map(|set| quotient(&product(&set.roots()), &twice));
    let claim = forger.claim(&[3, 4]);
    let proof = forger.open(&claim, vec![twice, first, second, vec![], vec![Fr::ONE]]);
    assert!(forger.refusal(&claim, &proof).contains("has the elements"));
}

#[test]
fn a_proof_has_just_the_witnesses_and_the_values_of_its_claim() {
    let forger = Forger::new();
    let claim = forger.claim(&[3, 4]);
    let witnesses = Forger::witnesses(&[3, 4], &[1, 2], &[5]);
    let proof = forger.open(&claim, witnesses.clone());
    let longer = forger.open(&claim, [witnesses, vec![vec![]]].concat());
    let spoiled =
        [Proof { witnesses: longer.witnesses.clone(), ..proof.clone() }, Proof { values: longer.values, ..proof }];
    spoiled.iter().for_each(|proof| assert!(forger.refusal(&claim, proof).contains("another operation")));
}

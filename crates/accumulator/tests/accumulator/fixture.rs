use std::sync::LazyLock;

use ark_bn254::{Fq, Fq2, G2Affine};
use ark_ff::{BigInteger, PrimeField};
use hexaproof_accumulator::{Accumulator, Ceremony, Claim, Element, Error, Expression, Members, Proof, Set, Setup};

pub static SETUP: LazyLock<Setup> = LazyLock::new(|| Ceremony::new(300, "tester").unwrap().into_setup());

pub fn element(number: u32) -> Element {
    Element::of(&number.to_be_bytes())
}

pub fn set(numbers: impl IntoIterator<Item = u32>) -> Set {
    numbers.into_iter().map(element).collect()
}

/// Accumulates sets, and remembers them for the prover.
pub struct Sets<'a>(pub Members, pub &'a Setup);

impl Sets<'_> {
    pub fn new() -> Self {
        Self(Members::new(), &SETUP)
    }

    pub fn add(&mut self, numbers: impl IntoIterator<Item = u32>) -> Expression {
        let set = set(numbers);
        let accumulator = Accumulator::of(&set, self.1).unwrap();
        self.0.insert(accumulator, set);
        Expression::Accumulated(accumulator)
    }

    pub fn prove(&self, claim: &Claim) -> Result<Vec<u8>, Error> {
        Proof::new(claim, &self.0, self.1, &|| false).map(|proof| proof.to_bytes())
    }

    pub fn verify(&self, claim: &Claim, proof: &[u8]) -> Result<(), Error> {
        Proof::from_bytes(proof, claim)?.verify(claim, self.1.key())
    }
}

/// A point of the twisted curve that is outside the group.
pub fn off_subgroup() -> G2Affine {
    let on_curve = (1..).find_map(|x| G2Affine::get_point_from_x_unchecked(Fq2::from(x), true)).unwrap();
    assert!(!on_curve.is_in_correct_subgroup_assuming_on_curve());
    on_curve
}

pub fn words(numbers: &[Fq]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.into_bigint().to_bytes_be()).collect()
}

pub fn key_bytes(G2Affine { x, y, .. }: G2Affine) -> Vec<u8> {
    words(&[x.c1, x.c0, y.c1, y.c0])
}

#[track_caller]
pub fn assert_refused<T>(outcome: Result<T, Error>, reason: &str) {
    let message = outcome.map(drop).unwrap_err().to_string();
    assert!(message.contains(reason), "{message:?} does not say {reason:?}");
}

//! The challenges of a proof. Each is a hash of everything before it.

use ark_bn254::{Fr, G1Affine};
use hexaproof_merkle::Hash;

use crate::point::{self, Word};
use crate::{Claim, VerifyingKey};

pub(crate) struct Transcript(Hash);

impl Transcript {
    pub(crate) fn new(key: &VerifyingKey, claim: &Claim) -> Self {
        let mut bytes = key.to_words().as_flattened().to_vec();
        claim.write(&mut bytes);
        Self(Hash::of(b"hexaproof/set-claim/1", &bytes))
    }

    pub(crate) fn challenge(&self) -> Fr {
        point::scalar(self.0.0)
    }

    fn then(&self, label: &[u8], words: impl Iterator<Item = Word>) -> Self {
        Self(Hash::of(label, Vec::from_iter([self.0.0].into_iter().chain(words)).as_flattened()))
    }

    pub(crate) fn with_witnesses(&self, witnesses: &[G1Affine]) -> Self {
        self.then(b"hexaproof/set-witnesses/1", witnesses.iter().copied().flat_map(point::g1_words))
    }

    pub(crate) fn with_values(&self, values: &[Fr]) -> Self {
        self.then(b"hexaproof/set-values/1", values.iter().copied().map(point::word))
    }
}

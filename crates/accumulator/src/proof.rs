//! A set proof, and its bytes.

use ark_bn254::{Fr, G1Affine};
use hexaproof_merkle::wire::Input;

use crate::{Claim, Error, point};

const VERSION: u8 = 1;

/// Shows one [`Claim`]. Its size depends on the claim's form alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof {
    /// Commitments to the divisors, quotients and cofactors.
    pub(crate) witnesses: Vec<G1Affine>,
    /// The value at the challenge of each accumulator's polynomial, and then of each witness's.
    pub(crate) values: Vec<Fr>,
    /// Shows that those are their values.
    pub(crate) opening: G1Affine,
}

/// A [`Proof`] as the Solidity verifier takes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ContractProof {
    /// The witnesses' coordinates.
    pub witnesses: Vec<[[u8; 32]; 2]>,
    /// The values.
    pub values: Vec<[u8; 32]>,
    /// The opening's coordinates.
    pub opening: [[u8; 32]; 2],
}

impl Claim {
    /// The size of its proof.
    pub fn proof_bytes(&self) -> usize {
        1 + 32 * (2 * self.witnesses() + self.accumulators().len() + 1)
    }
}

impl Proof {
    /// Encodes the proof.
    pub fn to_bytes(&self) -> Vec<u8> {
        let points = self.witnesses.iter().chain([&self.opening]).copied().map(point::compress);
        [VERSION].into_iter().chain(points.chain(self.values.iter().copied().map(point::word)).flatten()).collect()
    }

    /// Decodes a proof of `claim`.
    pub fn from_bytes(bytes: &[u8], claim: &Claim) -> Result<Self, Error> {
        let mut input = Input(bytes);
        let refuse = |flaw| Error::malformed("a set proof", flaw);
        match input.byte()? {
            VERSION => {}
            0 | 24.. => return Err(refuse("does not start with a format version")),
            found => {
                return Err(hexaproof_merkle::Error::NewerFormat { what: "a set proof", found: found.into() }.into());
            }
        }
        let mut read_point =
            || point::decompress(input.array()?).map_err(|flaw| Error::malformed("a point of a set proof", flaw));
        let witnesses = (0..claim.witnesses()).map(|_| read_point()).collect::<Result<Vec<_>, _>>()?;
        let opening = read_point()?;
        let values = (0..claim.accumulators().len() + witnesses.len())
            .map(|_| point::number(&input.array()?).map_err(refuse))
            .collect::<Result<_, _>>()?;
        input.finish()?;
        Ok(Self { witnesses, values, opening })
    }

    /// The same proof, with its points in full.
    pub fn for_contract(&self) -> ContractProof {
        ContractProof {
            witnesses: self.witnesses.iter().copied().map(point::g1_words).collect(),
            values: self.values.iter().copied().map(point::word).collect(),
            opening: point::g1_words(self.opening),
        }
    }
}

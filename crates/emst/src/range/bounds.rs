//! Bulletproofs that committed values lie between two bounds: each is a little above one, and below the other.

use bulletproofs::{BulletproofGens, PedersenGens, RangeProof};
use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::{RistrettoPoint, Scalar};
use hexaproof_custody::Secret;
use hexaproof_merkle::wire::{Input, put_bytes};
use merlin::Transcript;
use rayon::prelude::*;

use super::readings::Opened;
use super::value::scalar;
use crate::Error;
use crate::budget::Budget;

const BITS: usize = 64;
/// The most numbers that one Bulletproof covers.
const BATCH: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub(super) low: i128,
    pub(super) high: i128,
}

fn transcript(context: &[u8], batch: usize) -> Transcript {
    let mut transcript = Transcript::new(b"hexaproof/range/1");
    transcript.append_message(b"claim", context);
    transcript.append_u64(b"batch", batch as u64);
    transcript
}

fn generators(numbers: usize) -> BulletproofGens {
    BulletproofGens::new(BITS, numbers.min(BATCH).next_power_of_two())
}

/// A Bulletproof covers a power of two of numbers. Zeros fill it up.
fn filled<T: Clone + Default>(items: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let length = items.len().next_power_of_two();
    items.chain(std::iter::repeat(T::default())).take(length).collect()
}

fn shifted() -> Scalar {
    Scalar::from(1_u128 << BITS)
}

impl Bounds {
    /// Whether a distance from a bound takes two numbers. The proof then has a commitment to the upper one.
    fn is_wide(self) -> bool {
        self.high - self.low >= 1 << BITS
    }

    /// Every value must lie within the bounds.
    pub(super) fn prove(self, values: &[Opened], context: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
        let pedersen = PedersenGens::default();
        let mut numbers = Vec::new();
        for Opened { value, blinding, .. } in values {
            for (distance, mut blinding) in [(value - self.low, *blinding), (self.high - value, -blinding)] {
                if self.is_wide() {
                    let upper = (distance >> BITS) as u64;
                    let random = *Secret::random().scalar("hexaproof/upper/1", &[]);
                    out.extend(pedersen.commit(upper.into(), random).compress().0);
                    numbers.push((upper, random));
                    blinding -= random * shifted();
                }
                numbers.push((distance as u64, blinding));
            }
        }
        let generators = generators(numbers.len());
        let prove = |(batch, numbers): (usize, &[(u64, Scalar)])| {
            let (values, blindings): (Vec<_>, Vec<_>) = filled(numbers.iter().copied()).into_iter().unzip();
            RangeProof::prove_multiple(
                &generators,
                &pedersen,
                &mut transcript(context, batch),
                &values,
                &blindings,
                BITS,
            )
        };
        let proofs = numbers.par_chunks(BATCH).enumerate().map(prove).collect::<Result<Vec<_>, _>>();
        let proofs = proofs.map_err(|error| Error::Invalid(format!("the range cannot be proved: {error}")))?;
        proofs.iter().for_each(|(proof, _)| put_bytes(out, &proof.to_bytes()));
        Ok(())
    }

    pub(super) fn verify(
        self,
        commitments: &[CompressedRistretto],
        context: &[u8],
        input: &mut Input<'_>,
        budget: &Budget<'_>,
    ) -> Result<(), Error> {
        let point = |point: CompressedRistretto| point.decompress().ok_or(Error::malformed("a commitment is no point"));
        let pedersen = PedersenGens::default();
        let mut numbers = Vec::<RistrettoPoint>::new();
        let [low, high] = [self.low, self.high].map(|bound| pedersen.B * scalar(bound));
        for commitment in commitments {
            budget.charge(8 * size_of::<RistrettoPoint>())?;
            let value = point(*commitment)?;
            for mut distance in [value - low, high - value] {
                if self.is_wide() {
                    let upper = point(CompressedRistretto(input.array()?))?;
                    numbers.push(upper);
                    distance -= upper * shifted();
                }
                numbers.push(distance);
            }
        }
        let generators = generators(numbers.len());
        for (batch, numbers) in numbers.chunks(BATCH).enumerate() {
            budget.charge(0)?;
            let numbers = filled(numbers.iter().map(RistrettoPoint::compress));
            let bytes = input.bytes()?;
            RangeProof::from_bytes(bytes)
                .and_then(|proof| {
                    proof.verify_multiple(&generators, &pedersen, &mut transcript(context, batch), &numbers, BITS)
                })
                .map_err(|_| Error::false_proof("it does not show that the values lie in the range"))?;
        }
        Ok(())
    }
}

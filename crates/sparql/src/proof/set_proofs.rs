//! The set proofs in a proof: their bytes, and checking each as the run comes to it.

use std::cell::Cell;

use hexaproof_accumulator::{self as accumulator, Claim, Element, Expression, Set};
use hexaproof_merkle as merkle;
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use hexaproof_rgb_trie::Accumulation;

use crate::Error;
use crate::exec::{Budget, Flow, SetProofs};

/// Checking one cannot be interrupted, and this many bytes take under a second.
const MAX_PROOF_BYTES: usize = 256 << 10;

/// Fails if the proof of `claim` is larger than a verifier accepts.
pub fn check_size(claim: &Claim) -> Result<(), merkle::Error> {
    let too_large = merkle::Error::Malformed("a set proof has too many operations");
    if claim.proof_bytes() > MAX_PROOF_BYTES { Err(too_large) } else { Ok(()) }
}

/// A list of terms, each written against the one before.
pub fn write_terms(terms: &[&[u8]]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut last = &[][..];
    for term in terms {
        let shared = term.iter().zip(last).take_while(|(own, other)| own == other).count();
        put_uint(&mut out, shared as u64);
        put_bytes(&mut out, &term[shared..]);
        last = term;
    }
    out
}

/// A bit for each flag, from the lowest bit of the first byte.
pub fn write_flags(flags: &[bool]) -> Vec<u8> {
    flags.chunks(8).map(|flags| flags.iter().rev().fold(0, |byte, flag| byte << 1 | u8::from(*flag))).collect()
}

/// Appends one set proof after its `result`.
pub fn write(out: &mut Vec<u8>, result: &[u8], proof: &[u8]) {
    [result, proof].into_iter().for_each(|bytes| put_bytes(out, bytes));
}

/// Returns the claim that the set `expression` contains the flagged `elements`, and none of the other `elements`.
pub fn claim_among(expression: Expression, elements: &[Element], flags: &[bool]) -> Claim {
    let flagged = elements.iter().zip(flags).filter(|(_, flag)| **flag).map(|(element, _)| *element);
    let among = Expression::Listed(elements.iter().copied().collect());
    Claim::Is(Expression::Intersection(vec![among, expression]), flagged.collect())
}

pub(super) struct Received<'a> {
    unread: Cell<Input<'a>>,
    /// The size in bytes of the set proofs that have been checked, without their results.
    bytes: Cell<usize>,
    budget: &'a Budget<'a>,
}

impl<'a> Received<'a> {
    pub(super) fn new(bytes: &'a [u8], budget: &'a Budget<'a>) -> Self {
        Self { unread: Cell::new(Input(bytes)), bytes: Cell::new(0), budget }
    }

    /// Fails unless the run has used every set proof.
    pub(super) fn finish(&self) -> Result<(), merkle::Error> {
        self.unread.get().finish()
    }

    /// Returns the size of the set proofs that have been checked, without their results.
    pub(super) fn checked_bytes(&self) -> usize {
        self.bytes.get()
    }

    fn next(&self) -> Flow<&'a [u8]> {
        let mut input = self.unread.get();
        Ok(input.bytes().inspect(|_| self.unread.set(input))?)
    }

    fn check(&self, claim: &Claim, settings: &Accumulation) -> Flow {
        check_size(claim)?;
        let proof = self.next()?;
        self.bytes.set(self.bytes.get() + proof.len());
        // A pairing takes as long as thousands of rows.
        self.budget.step(usize::MAX)?;
        Ok(accumulator::Proof::from_bytes(proof, claim)
            .and_then(|proof| proof.verify(claim, &settings.key))
            .map_err(Error::Sets)?)
    }
}

impl SetProofs for Received<'_> {
    fn terms(
        &self,
        expression: Expression,
        settings: &Accumulation,
        element: &dyn Fn(&[u8]) -> Element,
        keep: &mut dyn FnMut(&[u8]) -> Flow,
    ) -> Flow {
        let mut input = Input(self.next()?);
        let mut lease = self.budget.lease();
        let mut terms = Vec::<Vec<u8>>::new();
        while !input.0.is_empty() {
            let shared = input.uint()?.try_into().unwrap_or(usize::MAX);
            let last = terms.last().map_or(&[][..], Vec::as_slice);
            let parts = [
                last.get(..shared).ok_or(merkle::Error::Malformed("a term shares more than the one before it has"))?,
                input.bytes()?,
            ];
            self.budget.step(1 + (shared + parts[1].len()) / 64)?;
            lease.grow(shared + parts[1].len() + 8 * size_of::<Element>())?;
            terms.push(parts.concat());
        }
        let result = Set::distinct(terms.iter().map(|term| element(term))).map_err(Error::Sets)?;
        self.check(&Claim::Is(expression, result), settings)?;
        terms.iter().try_for_each(|term| keep(term))
    }

    fn among(&self, expression: Expression, settings: &Accumulation, elements: &[Element]) -> Flow<Vec<bool>> {
        let bytes = self.next()?;
        let bits = bytes.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1));
        let flags = Vec::from_iter(bits.chain(std::iter::repeat(false)).take(elements.len()));
        if write_flags(&flags) != bytes {
            return Err(merkle::Error::Malformed("a branch of a union does not have one bit for each value").into());
        }
        self.check(&claim_among(expression, elements, &flags), settings).map(|()| flags)
    }
}

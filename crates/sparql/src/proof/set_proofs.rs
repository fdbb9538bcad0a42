//! The set proofs in a proof: their bytes, and checking each as the run comes to it.

use std::cell::Cell;

use hexaproof_accumulator::{self as accumulator, Claim, Element, Expression, Set};
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};
use hexaproof_rgb_trie::Accumulation;

use crate::Error;
use crate::exec::{Budget, Flow, SetProofs};

pub(super) fn write(out: &mut Vec<u8>, terms: &[&[u8]], proof: &[u8]) {
    put_uint(out, terms.len() as u64);
    terms.iter().for_each(|term| put_bytes(out, term));
    put_bytes(out, proof);
}

pub(super) struct Received<'a> {
    pub(super) unread: Cell<Input<'a>>,
    /// The size of those that have been checked, without their results.
    pub(super) bytes: Cell<usize>,
    pub(super) budget: &'a Budget<'a>,
}

impl SetProofs for Received<'_> {
    fn terms(
        &self,
        expression: Expression,
        settings: &Accumulation,
        element: &dyn Fn(&[u8]) -> Element,
        keep: &mut dyn FnMut(&[u8]) -> Flow,
    ) -> Flow {
        let (mut input, mut lease) = (self.unread.get(), self.budget.lease());
        let count = input.length()?;
        lease.grow(count.saturating_mul(8 * size_of::<Element>()))?;
        let terms = (0..count).map(|_| input.bytes()).collect::<Result<Vec<_>, _>>()?;
        let proof = input.bytes()?;
        self.unread.set(input);
        self.bytes.set(self.bytes.get() + proof.len());

        // A pairing takes as long as thousands of rows.
        self.budget.step(usize::MAX)?;
        let claim = Claim::Is(expression, Set::distinct(terms.iter().map(|term| element(term))).map_err(Error::Sets)?);
        let proof = accumulator::Proof::from_bytes(proof, &claim).map_err(Error::Sets)?;
        proof.verify(&claim, &settings.key).map_err(Error::Sets)?;
        terms.into_iter().try_for_each(keep)
    }
}

//! The commitments to the values of one subject and predicate, which are stored with the graph.

use bulletproofs::PedersenGens;
use curve25519_dalek::Scalar;
use curve25519_dalek::ristretto::CompressedRistretto;
use hexaproof_custody::Secret;
use hexaproof_merkle::wire::{Input, put_bytes, put_uint};

use super::value;
use crate::store::{Chunks, Class, Records};
use crate::{Error, Owner};

/// Returns the OPRF input that, under the index key, gives the token for the readings (the committed values) of a
/// subject and a predicate. Both terms are given by their keys.
pub(super) fn input([subject, predicate]: [&[u8]; 2]) -> Vec<u8> {
    let mut input = vec![3];
    [subject, predicate].into_iter().for_each(|key| put_bytes(&mut input, key));
    input
}

fn secret(owner: &Owner, input: &[u8]) -> Secret {
    owner.seed.derive("hexaproof/readings/1", input)
}

/// A commitment, and what opens it.
pub(super) struct Opened {
    pub(super) commitment: CompressedRistretto,
    pub(super) value: i128,
    pub(super) blinding: Scalar,
}

/// Returns the commitments to `values` with their openings, sorted by commitment so that the order reveals nothing
/// about the values. `values` must be sorted.
fn open_all(secret: &Secret, values: &[i128]) -> Vec<Opened> {
    let generators = PedersenGens::default();
    let opened = |(repeat, &value): (usize, &i128)| {
        let blinding =
            *secret.scalar("hexaproof/blinding/1", [value, repeat as i128].map(i128::to_be_bytes).as_flattened());
        Opened { commitment: generators.commit(value::scalar(value), blinding).compress(), value, blinding }
    };
    let mut all = Vec::from_iter(values.chunk_by(|a, b| a == b).flat_map(|same| same.iter().enumerate()).map(opened));
    all.sort_unstable_by_key(|opened| opened.commitment.0);
    all
}

/// Stores the commitments to `objects`, which are all that `terms` have, if any is a number.
pub(crate) fn commit<'a>(
    owner: &Owner,
    chunks: &Chunks,
    terms: [&[u8]; 2],
    objects: impl ExactSizeIterator<Item = &'a [u8]>,
) -> Result<(), Error> {
    let count = objects.len();
    let mut values = Vec::from_iter(objects.filter_map(value::of_term));
    if values.is_empty() || Class::of(terms[0]) == Class::Blank {
        return Ok(());
    }
    values.sort_unstable();
    let input = input(terms);
    let mut record = Vec::new();
    let secret = secret(owner, &input);
    put_uint(&mut record, (count - values.len()) as u64);
    put_bytes(&mut record, &Vec::from_iter(open_all(&secret, &values).iter().flat_map(|opened| opened.commitment.0)));
    let values = Vec::from_iter(values.iter().flat_map(|value| value.to_be_bytes()));
    record.extend(secret.derive("hexaproof/values/1", &[]).cipher().seal(0, &values));
    chunks.write(&owner.tokens.output(&input)?, &record)
}

/// The record that [`commit`] stored for one subject and predicate.
pub(super) struct Readings {
    /// The number of objects that are not numbers, or are too large.
    pub(super) others: u64,
    pub(super) commitments: Vec<CompressedRistretto>,
    /// The values, encrypted so that only the owner can read them.
    sealed: Vec<u8>,
}

impl Readings {
    pub(super) fn read(records: Records<'_>, token: &Secret) -> Result<Option<Self>, Error> {
        let Some(record) = records.read(token)? else { return Ok(None) };
        let mut input = Input(&record);
        match (input.uint()?, input.bytes()?.as_chunks()) {
            (others, (commitments @ [_, ..], [])) => {
                let commitments = commitments.iter().copied().map(CompressedRistretto).collect();
                Ok(Some(Self { others, commitments, sealed: input.0.to_vec() }))
            }
            _ => Err(Error::malformed("its readings have no whole commitments")),
        }
    }

    pub(super) fn open(&self, owner: &Owner, input: &[u8]) -> Result<Vec<Opened>, Error> {
        let secret = secret(owner, input);
        let values = secret.derive("hexaproof/values/1", &[]).cipher().open(0, &self.sealed)?;
        Ok(open_all(&secret, &Vec::from_iter(values.as_chunks().0.iter().copied().map(i128::from_be_bytes))))
    }
}

//! The two frames around the proof of an answer: that of storage proofs, and that of a timeline.
//!
//! The prover writes these, so they are exported. They are not part of this crate's stable API.

use hexaproof_merkle::wire::{Input, put_bytes};
use xxhash_rust::xxh3::xxh3_64;

use crate::Rejection;

const STORAGE_MAGIC: &[u8; 4] = b"HXSP";
const STORAGE_VERSION: u8 = 1;
const TIMELINE_MAGIC: &[u8; 4] = b"HXTL";
const TIMELINE_VERSION: u8 = 1;

/// The first bytes of each kind of proof.
pub const MAGICS: [&[u8; 4]; 3] = [hexaproof_sparql::Proof::MAGIC, TIMELINE_MAGIC, STORAGE_MAGIC];

/// Returns the storage proofs in `proof`, if it has any, and the proof of the answer or the timeline.
pub fn split_storage_proofs(proof: &[u8]) -> Result<(Option<&[u8]>, &[u8]), Rejection> {
    let Some(mut input) = proof.strip_prefix(STORAGE_MAGIC).map(Input) else { return Ok((None, proof)) };
    let mut read = || Ok::<_, hexaproof_merkle::Error>((input.byte()?, input.bytes()?, input.array()?));
    let (version, storage, checksum) = read().map_err(|_| Rejection::Damaged)?;
    // Anyone can compute the checksum. It only tells accidents from newer formats and forgeries.
    if xxh3_64(&proof[..proof.len() - input.0.len() - checksum.len()]) != u64::from_be_bytes(checksum) {
        return Err(Rejection::Damaged);
    }
    if version != STORAGE_VERSION {
        return Err(Rejection::NewerFormat(version));
    }
    Ok((Some(storage), input.0))
}

/// Undoes [`split_storage_proofs`].
pub fn join_storage_proofs(storage: &[u8], proof: &[u8]) -> Vec<u8> {
    let mut bytes = [&STORAGE_MAGIC[..], &[STORAGE_VERSION]].concat();
    put_bytes(&mut bytes, storage);
    bytes.extend(xxh3_64(&bytes).to_be_bytes());
    bytes.extend_from_slice(proof);
    bytes
}

/// Returns whether `proof`, with or without storage proofs, is that of a timeline.
pub fn is_timeline(proof: &[u8]) -> bool {
    split_storage_proofs(proof).is_ok_and(|(_, proof)| proof.starts_with(TIMELINE_MAGIC))
}

/// Returns the proofs of a timeline's answers, each after its length, or `None` if `proof` is not a timeline.
pub fn timeline_parts(proof: &[u8]) -> Result<Option<Input<'_>>, Rejection> {
    let Some(mut input) = proof.strip_prefix(TIMELINE_MAGIC).map(Input) else { return Ok(None) };
    match input.byte()? {
        TIMELINE_VERSION => Ok(Some(input)),
        version => Err(Rejection::NewerFormat(version)),
    }
}

/// Returns the proof of the timeline whose answers have these proofs.
pub fn join_timeline<'a>(parts: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    let mut proof = [&TIMELINE_MAGIC[..], &[TIMELINE_VERSION]].concat();
    parts.for_each(|part| put_bytes(&mut proof, part));
    proof
}

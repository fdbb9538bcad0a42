//! Proofs that carry a block's header and the registry's storage, so that a block's hash is all that needs trust.

use hexaproof_chain::{Ledger, ProvedState};
use hexaproof_merkle::wire::Input;
use xxhash_rust::xxh3::xxh3_64;

use crate::resolve::Located;
use crate::{Address, Anchor, Basis, BlockHash, Error, Rejection};

pub(crate) const MAGIC: &[u8; 4] = b"HXSP";
pub(crate) const VERSION: u8 = 1;

/// The storage proofs in `proof`, if it has any, and the proof of the answer.
pub(crate) fn split(proof: &[u8]) -> Result<(Option<&[u8]>, &[u8]), Rejection> {
    let Some(mut input) = proof.strip_prefix(MAGIC).map(Input) else { return Ok((None, proof)) };
    let mut read = || Ok::<_, hexaproof_merkle::Error>((input.byte()?, input.bytes()?, input.array()?));
    let (version, storage, checksum) = read().map_err(|_| Rejection::Damaged)?;
    // As in the proof inside, the checksum only tells accidents from newer formats and forgeries.
    if xxh3_64(&proof[..proof.len() - input.0.len() - checksum.len()]) != u64::from_be_bytes(checksum) {
        return Err(Rejection::Damaged);
    }
    if version != VERSION {
        return Err(Rejection::NewerFormat(version));
    }
    Ok((Some(storage), input.0))
}

/// The registry's state as `storage` proves it for the block with this hash.
pub(crate) fn proved_state(
    storage: Option<&[u8]>,
    hash: BlockHash,
    registry: Address,
    limits: &hexaproof_sparql::Limits,
) -> Result<(ProvedState, Basis), Error> {
    let missing = || Rejection::Invalid("it has no storage proofs, so a block hash says nothing about it".to_owned());
    let storage = storage.ok_or_else(missing)?;
    if storage.len() > limits.memory_left() / ProvedState::EXPANSION {
        let limit = hexaproof_sparql::show_limit(limits.memory);
        return Err(Rejection::Limit(format!("its storage proofs need more than the memory limit of {limit}")).into());
    }
    let state = ProvedState::verify(storage, hash.0, registry, &*limits.interrupt).map_err(Error::chain)?;
    let basis = Basis::Block { block: state.block().number, hash, time: crate::time::time(state.block().time) };
    Ok((state, basis))
}

/// A block says nothing of the root behind `ipfs://CID`.
pub(crate) fn registered_anchor(located: &Located) -> Result<Anchor, Error> {
    let unregistered = || format!("{} is not in a registry, so a block hash says nothing about it", located.name);
    Ok(located.anchor().ok_or_else(|| Rejection::OtherGraphs(unregistered()))?)
}

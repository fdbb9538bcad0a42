//! Proofs that carry a block's header and the registry's storage, so that a block's hash is all that needs trust.

use hexaproof_chain::{Ledger, ProvedState, Snapshot};
use hexaproof_merkle::wire::{Input, put_bytes};
use hexaproof_sparql::Proof;
use xxhash_rust::xxh3::xxh3_64;

use crate::history::{claimed_statements, first_query, states};
use crate::resolve::{Located, Resolve};
use crate::verify::trust;
use crate::{Address, Anchor, Basis, BlockHash, Client, Error, Limits, Rejection, Timeline};

pub(crate) const MAGIC: &[u8; 4] = b"HXSP";
const VERSION: u8 = 1;

/// A proof that can be checked with [`Checks::block`](crate::Checks::block).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Anchored {
    /// The proof. Every other way of checking takes it too.
    pub proof: Vec<u8>,
    /// The number of the block whose hash it needs.
    pub block: u64,
    /// That hash. Whoever checks the proof must get it from a source of their own.
    pub block_hash: BlockHash,
}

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
    if storage.len() > limits.memory / ProvedState::EXPANSION {
        return Err(Rejection::Limit("its storage proofs need more than the memory limit".to_owned()).into());
    }
    let state = ProvedState::verify(storage, hash.0, registry, &*limits.interrupt).map_err(Error::chain)?;
    let basis = Basis::Block { block: state.block().number, hash, time: crate::resolve::time(state.block().time) };
    Ok((state, basis))
}

/// A block says nothing of the root behind `ipfs://CID`.
pub(crate) fn registered_anchor(located: &Located) -> Result<Anchor, Error> {
    let unregistered = || format!("{} is not in a registry, so a block hash says nothing about it", located.name);
    Ok(located.anchor().ok_or_else(|| Rejection::OtherGraphs(unregistered()))?)
}

impl Client {
    /// Adds to the proof of an answer or a timeline the header of a block, and EIP-1186 proofs from each name to
    /// its root. The block is that of `basis`, or the latest if the node no longer has that one's state.
    ///
    /// Returns `None` if there is no such block: on the embedded chain, or for an answer from CIDs alone.
    pub fn add_storage_proofs(&self, proof: &[u8], basis: Basis) -> Result<Option<Anchored>, Error> {
        let Basis::Chain { hash: Some(hash), .. } = basis else { return Ok(None) };
        let (_, proof) = split(proof)?;
        let at = |snapshot: Result<Snapshot, _>, is_own| anchor(&snapshot.map_err(Error::chain)?, proof, is_own);
        match at(self.chain.snapshot_at(hash.0), true) {
            Err(Error::Chain(_)) => at(self.chain.snapshot(), false),
            anchored => anchored,
        }
        .map(Some)
    }
}

/// Makes the reads that a verifier will make, and wraps `proof` in their paths. Unless the block is the answer's
/// own, the answer must still be current there.
fn anchor(snapshot: &Snapshot, proof: &[u8], is_own_block: bool) -> Result<Anchored, Error> {
    let (recorder, limits) = (snapshot.recorder().map_err(Error::chain)?, Limits::default().start());
    let is_current = if Timeline::is_proof(proof) {
        let (query, via) = first_query(proof, &limits)?;
        let claimed = claimed_statements(proof, &limits)?;
        claimed.iter().try_for_each(|statement| recorder.accumulators_of(statement, false).map(drop))?;
        states(&recorder, &query, via, &limits)?.len() == claimed.len()
    } else {
        let statement = Proof::from_bytes(proof, &limits)?.statement;
        let trusted = trust(&recorder, &statement, Basis::Cids, true, &registered_anchor, &limits)?;
        trusted.graphs == statement.graphs && trusted.stale.is_empty()
    };
    if !is_own_block && !is_current {
        return Err(Error::invalid("the node no longer has the answer's block, and at its latest the answer is stale"));
    }
    let mut bytes = [&MAGIC[..], &[VERSION]].concat();
    put_bytes(&mut bytes, &recorder.proof().map_err(Error::chain)?);
    bytes.extend(xxh3_64(&bytes).to_be_bytes());
    bytes.extend_from_slice(proof);
    let block = recorder.block();
    Ok(Anchored { proof: bytes, block: block.number, block_hash: block.hash.unwrap_or_default().into() })
}

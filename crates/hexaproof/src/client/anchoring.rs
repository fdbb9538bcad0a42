//! Adding storage proofs to the proof of an answer.

use hexaproof_chain::{Ledger, Snapshot};
use hexaproof_merkle::wire::put_bytes;
use hexaproof_sparql::{self as sparql, Proof, Statement};
use xxhash_rust::xxh3::xxh3_64;

use crate::resolve::Resolve;
use crate::verify::storage_proofs::{MAGIC, VERSION, registered_anchor, split};
use crate::verify::timeline::{first_query, parts, states};
use crate::verify::trust;
use crate::{Basis, BlockHash, Client, Error, Limits, Rejection, Timeline};

/// A proof that can be checked with [`Checks::block`](crate::Checks::block).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BlockProof {
    /// The proof. Every other way of checking takes it too.
    pub proof: Vec<u8>,
    /// The number of the block whose hash it needs.
    pub block: u64,
    /// That hash. Whoever checks the proof must get it from a source of their own.
    pub block_hash: BlockHash,
}

impl Client {
    /// Adds to the proof of an answer or a timeline the header of a block, and EIP-1186 proofs from each name to
    /// its root. The block is that of `basis`, or the latest if the node no longer has that one's state.
    ///
    /// Returns `None` if there is no such block: on the embedded chain, or for an answer from CIDs alone.
    pub fn add_storage_proofs(&self, proof: &[u8], basis: Basis) -> Result<Option<BlockProof>, Error> {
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
fn anchor(snapshot: &Snapshot, proof: &[u8], is_own_block: bool) -> Result<BlockProof, Error> {
    let (recorder, limits) = (snapshot.recorder().map_err(Error::chain)?, Limits::default().start());
    let is_current = if Timeline::is_proof(proof) {
        let (query, via) = first_query(proof, &limits)?;
        let claimed = claimed_statements(proof, &limits)?;
        for statement in &claimed {
            recorder.accumulators_of(statement, false)?;
            recorder.doubts_about_epoch(statement)?;
        }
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
    Ok(BlockProof { proof: bytes, block: block.number, block_hash: block.hash.unwrap_or_default().into() })
}

/// What each answer in a timeline's proof claims to be of.
fn claimed_statements(bytes: &[u8], limits: &sparql::Limits) -> Result<Vec<Statement>, Rejection> {
    let mut input = parts(bytes)?;
    std::iter::from_fn(|| input.bytes().ok()).map(|part| Ok(Proof::from_bytes(part, limits)?.statement)).collect()
}

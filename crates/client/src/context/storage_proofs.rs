//! Adding storage proofs to the proof of an answer.

use hexaproof_chain::{Ledger, Snapshot};
use hexaproof_verify::envelope::{is_timeline, join_storage_proofs, split_storage_proofs};
use hexaproof_verify::registry::trusted_states;
use hexaproof_verify::storage::registered_anchor;
use hexaproof_verify::{Checks, Proof, SetProofs};

use crate::resolve::Located;
use crate::{Anchor, Basis, BlockHash, Context, Error, Limits, Root};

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

impl Context {
    /// Adds to the proof of an answer or a timeline the header of a block, and EIP-1186 proofs from each name to its
    /// root.
    pub fn add_storage_proofs(&self, proof: &[u8], basis: Basis) -> Result<Option<BlockProof>, Error> {
        let Basis::Chain { hash: Some(hash), .. } = basis else { return Ok(None) };
        let (_, proof) = split_storage_proofs(proof)?;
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
    let recorder = snapshot.recorder().map_err(Error::chain)?;
    let mut checks = Checks::default();
    checks.allow_stale = !is_timeline(proof);
    checks.allow_partial = true;
    checks.set_proofs = SetProofs::Allowed;
    let decoded = Proof::decode(proof, &checks, &Limits::default().start())?;
    let claimed = decoded.statements();
    let is_current = if decoded.is_timeline() {
        // Only the number of states is compared, so the root behind a CID need not be fetched.
        let unfetched =
            |located: &Located| Ok::<_, Error>(Anchor::new(&located.name, located.version, Root::default()));
        trusted_states(&recorder, &decoded, &unfetched)?.len() == claimed.len()
    } else {
        let trusted = trusted_states(&recorder, &decoded, &registered_anchor)?;
        trusted
            .iter()
            .zip(claimed)
            .all(|(state, claimed)| state.graphs == claimed.graphs && state.newer_versions.is_empty())
    };
    if !is_own_block && !is_current {
        return Err(Error::invalid("the node no longer has the answer's block, and at its latest the answer is stale"));
    }
    let bytes = join_storage_proofs(&recorder.proof().map_err(Error::chain)?, proof);
    let block = recorder.block();
    Ok(BlockProof { proof: bytes, block: block.number, block_hash: block.hash.unwrap_or_default().into() })
}

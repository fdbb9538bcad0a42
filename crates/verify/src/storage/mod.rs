//! Roots from a block's hash alone: the block's header, and EIP-1186 proofs of the contracts' storage.
//!
//! The prover records its reads through [`Storage`], so that is exported. It is not part of this crate's stable API.

mod layout;
mod proof;

pub use self::layout::Storage;
pub use self::proof::ProvedState;
use crate::registry::{Address, Ledger, Located, ResolveError, trusted_states};
use crate::{Anchor, Basis, Proof, Rejection, RootSource, TrustedRoots};

/// A block whose hash the caller trusts, and a registry in it. The proof must carry storage proofs for that block.
#[derive(Clone, Copy, Debug)]
pub struct TrustedBlock {
    /// The block's hash.
    pub hash: [u8; 32],
    /// The registry's address. A proof cannot be trusted to say which registry is the caller's.
    pub registry: Address,
}

impl RootSource for TrustedBlock {
    type Error = ResolveError;

    fn roots_for(&self, proof: &Proof<'_>) -> Result<TrustedRoots, ResolveError> {
        let missing =
            || Rejection::Invalid("it has no storage proofs, so a block hash says nothing about it".to_owned());
        let storage = proof.storage_proofs().ok_or_else(missing)?;
        let limits = proof.limits();
        if storage.len() > limits.memory_left() / ProvedState::EXPANSION {
            let limit = hexaproof_sparql::show_limit(limits.memory);
            return Err(
                Rejection::Limit(format!("its storage proofs need more than the memory limit of {limit}")).into()
            );
        }
        let state = ProvedState::verify(storage, self.hash, self.registry, &*limits.interrupt)?;
        let basis = Basis::Block { block: state.block().number, hash: self.hash, time: state.block().system_time() };
        Ok(TrustedRoots { basis, states: trusted_states(&state, proof, &registered_anchor)? })
    }
}

/// Rejects `ipfs://CID`, of whose root a block says nothing.
pub fn registered_anchor(located: &Located) -> Result<Anchor, ResolveError> {
    let unregistered = || format!("{} is not in a registry, so a block hash says nothing about it", located.name);
    Ok(located.anchor().ok_or_else(|| Rejection::OtherGraphs(unregistered()))?)
}

//! Proofs: sending them and checking them.

mod arena;
#[cfg(feature = "encode")]
mod encode;
#[cfg(feature = "encode")]
mod packing;
#[cfg(feature = "set-proofs")]
pub mod set_proofs;
mod verify;
mod wire;

use hexaproof_merkle::WitnessWriter;
pub use verify::verify;

use crate::Statement;

/// A proof as the prover sends it. Nothing in it is trusted until [`verify`] has passed.
#[derive(Clone, Debug)]
pub struct Proof {
    /// The statement that the prover claims to have proved.
    pub statement: Statement,
    /// The encoded plan.
    pub plan: Vec<u8>,
    /// The bodies of the long terms that the query reads.
    pub bodies: Vec<Vec<u8>>,
    /// Each set proof with its result, as the run comes to them. There are none unless the statement has accumulators.
    pub sets: Vec<u8>,
    /// The witness of the index, if it is used, and then of each distinct root: first in the statement's order, and
    /// then as the run opens them.
    pub witness: WitnessWriter,
}

//! Proofs: making them, sending them and checking them.

mod packing;
mod prove;
mod verify;
mod wire;

use foldhash::fast::RandomState;
use hexaproof_merkle::{Hash, WitnessWriter};
use indexmap::IndexSet;
pub(crate) use prove::{Mode, with_stored};
pub use prove::{Source, prove};
pub use verify::verify;

use crate::Statement;

/// What a prover sends. Nothing in it is trusted until [`verify`] has passed.
#[derive(Clone, Debug)]
pub struct Proof {
    /// What the prover says that this is a proof of.
    pub statement: Statement,
    /// The encoded plan.
    pub plan: Vec<u8>,
    /// The bodies of the long terms that the query reads.
    pub bodies: Vec<Vec<u8>>,
    /// The witness of each distinct root, in the statement's order.
    pub witness: WitnessWriter,
}

fn distinct_roots(statement: &Statement) -> IndexSet<Hash, RandomState> {
    statement.anchors().map(|anchor| anchor.root).collect()
}

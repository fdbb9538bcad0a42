//! What a query or a proof may use.

use std::sync::Arc;

/// Bounds on proving and verifying. This crate has no clock, so the caller supplies the time limit.
#[derive(Clone)]
pub struct Limits {
    /// The most bytes that a proof may unpack to.
    pub proof_bytes: usize,
    /// About the most bytes that a witness, intermediate results and the answer may take together.
    pub memory: usize,
    /// Asked every few thousand steps whether to give up.
    pub interrupt: hexaproof_merkle::Interrupt,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            proof_bytes: 1 << 30,
            memory: usize::try_from(4_u64 << 30).unwrap_or(usize::MAX),
            interrupt: Arc::new(|| false),
        }
    }
}

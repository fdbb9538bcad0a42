//! The keys under which a registry names other contracts.

use alloy_primitives::{B256, b256};

/// The key of the service `curation`: those letters, and then zeros.
pub const CURATION: B256 = b256!("0x6375726174696f6e000000000000000000000000000000000000000000000000");

/// The key of the service `index`.
pub const INDEX: B256 = b256!("0x696e646578000000000000000000000000000000000000000000000000000000");

/// The key under which a registry names the contract for spaces.
pub const SPACES: B256 = b256!("0x7370616365730000000000000000000000000000000000000000000000000000");

/// The key of the service `federations`.
pub const FEDERATIONS: B256 = b256!("0x66656465726174696f6e73000000000000000000000000000000000000000000");

/// The market's verdict for a version with a fraud proof.
pub const PROVED: u8 = 4;

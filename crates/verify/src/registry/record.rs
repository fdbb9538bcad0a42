//! The records that the contracts hold.

use alloy_primitives::{Address, U256};

use super::Name;

/// A block of the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    /// The block's height.
    pub number: u64,
    /// Seconds since 1970. Never less than the previous block's, but it may be equal.
    pub time: u64,
    /// The hash of the header. The embedded chain's blocks have none.
    pub hash: Option<[u8; 32]>,
}

impl Block {
    /// Returns the block's time. One that the system cannot hold is taken as far in the future.
    pub fn system_time(&self) -> std::time::SystemTime {
        std::time::UNIX_EPOCH + std::time::Duration::from_secs(self.time.min(1 << 39))
    }
}

/// One published state of a graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version {
    /// The place in the graph's history, from 1.
    pub number: u64,
    /// The commitment to the content.
    pub root: [u8; 32],
    /// The binary CID of the content's blocks. The chain checks only its length.
    pub cid: Vec<u8>,
    /// When it was published, in seconds since 1970.
    pub time: u64,
}

/// An entry of the registry's log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Update {
    /// The place in the log, from 1.
    pub position: u64,
    /// The name of the graph that was updated.
    pub name: Name,
    /// The graph's contract.
    pub graph: Address,
    /// The version that the update added.
    pub version: Version,
}

/// A trie of the network index that enough auditors have signed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Epoch {
    /// Its number, from 1.
    pub number: u64,
    /// The contract `Auditors` that anchored it. Its signers' seats are those of that contract.
    pub contract: Address,
    /// The commitment to the trie.
    pub root: [u8; 32],
    /// The binary CID of its blocks.
    pub cid: Vec<u8>,
    /// It covers the registry's log up to here.
    pub position: u64,
    /// The time of the update at that position.
    pub log_time: u64,
    /// A bit for each seat that signed it.
    pub signers: U256,
    /// Whether one of them has been slashed.
    pub is_void: bool,
}

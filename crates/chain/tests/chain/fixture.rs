//! A new chain with one graph on it.

use std::time::{SystemTime, UNIX_EPOCH};

use hexaproof_chain::{Account, Address, Chain, Description, Graph, Name, Release};
use rusqlite::Connection;
use tempfile::TempDir;

/// Alice owns `drugs`, whose version 1 is `release(1)`.
pub struct Fixture {
    pub chain: Chain,
    pub alice: Account,
    pub bob: Account,
    pub drugs: Address,
    pub directory: TempDir,
}

impl Fixture {
    pub fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let chain = Chain::embedded(directory.path()).unwrap();
        let (alice, bob) = (chain.account("alice").unwrap(), chain.account("bob").unwrap());
        let drugs = chain.create(&alice, &name("drugs"), &release(1)).unwrap().graph;
        Self { chain, alice, bob, drugs, directory }
    }

    /// The graph as it is now.
    pub fn graph(&self) -> Graph {
        self.chain.snapshot().unwrap().graph(&name("drugs")).unwrap().unwrap()
    }

    /// The chain's file, behind the crate's back.
    pub fn database(&self) -> Connection {
        Connection::open(self.directory.path().join("chain.sqlite")).unwrap()
    }

    /// Makes the latest block as late as a clock that has since been set back would have.
    pub fn set_block_time(&self, time: u64) {
        self.database().execute("UPDATE head SET time = ?1", [time]).unwrap();
    }
}

pub fn name(text: &str) -> Name {
    text.parse().unwrap()
}

/// A root and a 36-byte CID that differ for each seed.
pub fn release(seed: u64) -> Release {
    let root = alloy_primitives::keccak256(seed.to_be_bytes()).0;
    Release { root, cid: [&[0x01, 0x71, 0x12, 0x20], &root[..]].concat(), description: Description::default() }
}

pub fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs()
}

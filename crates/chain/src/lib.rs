//! Internal to Hexaproof: the contracts as a Rust API, on the embedded chain or over RPC.
//! Applications should use the `hexaproof` crate, whose API is stable.
//!
//! A [`Chain`] sends transactions, and a [`Snapshot`] reads the state at one block.
//!
//! ```
//! use hexaproof_chain::{Chain, Description, Release};
//!
//! # let directory = tempfile::tempdir()?;
//! let chain = Chain::embedded(directory.path())?;
//! let alice = chain.account("alice")?;
//! let name = "drugs".parse()?;
//!
//! let first = Release { root: [1; 32], cid: vec![1; 36], description: Description::default() };
//! let graph = chain.create(&alice, &name, &first)?.graph;
//! chain.publish(&alice, graph, 1, &Release { root: [2; 32], ..first })?;
//!
//! let latest = chain.snapshot()?.graph(&name)?.map(|graph| graph.latest);
//! assert_eq!(latest.map(|version| (version.number, version.root)), Some((2, [2; 32])));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![cfg_attr(not(test), warn(clippy::expect_used, clippy::panic, clippy::unwrap_used))]

mod client;
mod error;
mod record;

pub use alloy_primitives::{Address, B256, Bytes, U256, keccak256};
pub use hexaproof_verify::registry::{
    Block, CURATION, Epoch, FEDERATIONS, Head, INDEX, Ledger, LedgerError, ListItems, Name, NameError, SPACES, Update,
    Version,
};
pub use hexaproof_verify::storage::ProvedState;

pub use crate::client::*;
pub use crate::error::Error;
pub use crate::record::Graph;

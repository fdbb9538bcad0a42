//! A home's folder: the names of its files, its records and its embedded chain.

#[cfg(feature = "embedded-chain")]
mod embedded_chain;
pub mod records;

use std::path::Path;

use hexaproof_blocks::EmbeddedBlocks;
use hexaproof_merkle::Store;

use crate::Context;

/// How many bytes of decoded blocks a walk over the home keeps.
const CACHE_BYTES: usize = 16 << 20;
/// The file of blocks, pins and records.
pub const BLOCKS: &str = "blocks.sqlite";
/// The folder with the embedded chain, the accounts and what is known of other chains.
pub const CHAIN: &str = "chain";
/// The folder with the records of federations.
pub const FEDERATIONS: &str = "federations";

/// A home's folder and its blocks. Unlike a `Client`, it needs no chain that can be opened.
#[derive(Clone, Copy)]
pub struct Home<'a> {
    /// The home's folder.
    pub folder: &'a Path,
    /// The blocks, pins and records.
    pub blocks: &'a EmbeddedBlocks,
}

impl<'a> From<&'a Context> for Home<'a> {
    fn from(client: &'a Context) -> Self {
        Self { folder: &client.home, blocks: &client.blocks }
    }
}

impl Home<'_> {
    /// The blocks that are in the home, and no others.
    pub fn store(self) -> Store {
        Store::new(std::sync::Arc::new(self.blocks.clone()), CACHE_BYTES)
    }
}

/// This build has no EVM, so it cannot tell what an embedded chain needs.
#[cfg(not(feature = "embedded-chain"))]
impl Home<'_> {
    /// Fails, since the embedded chain is not in this build.
    pub(crate) fn open_chain(self) -> Result<hexaproof_chain::Chain, crate::Error> {
        hexaproof_chain::Chain::embedded(self.folder.join(CHAIN)).map_err(crate::Error::chain)
    }

    /// Returns `None` if the home has no embedded chain, and fails if it has one.
    pub fn checked_chain(self) -> Result<Option<hexaproof_chain::Chain>, crate::Error> {
        self.folder.join(CHAIN).join("chain.sqlite").exists().then(|| self.open_chain()).transpose()
    }
}

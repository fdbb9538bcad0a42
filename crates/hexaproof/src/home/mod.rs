//! Looking after a home: collecting its garbage, backing it up, restoring it and repairing it.
//!
//! ```
//! use hexaproof::{Client, Input, Publication, home};
//!
//! # let folder = tempfile::tempdir()?;
//! # let [first, second, file] = ["first", "second", "home.backup"].map(|name| folder.path().join(name));
//! let data = Input::bytes("drugs.ttl", "<urn:aspirin> <urn:treats> <urn:fever> .");
//! let published = Client::open(&first)?.publish("drugs", Publication::new([data]))?;
//!
//! home::backup(&first, &file)?;
//! home::restore(&file, &second, false)?;
//! assert_eq!(Client::open(&second)?.check("drugs")?.root, published.root);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "embedded-chain")]
mod archive;
#[cfg(feature = "embedded-chain")]
mod backup;
#[cfg(feature = "embedded-chain")]
mod embedded_chain;
mod gc;
#[cfg(feature = "embedded-chain")]
mod losses;
mod marker;
mod orphans;
pub(crate) mod records;
#[cfg(feature = "embedded-chain")]
mod repair;
#[cfg(feature = "embedded-chain")]
mod restore;

use std::path::Path;

use hexaproof_blocks::EmbeddedBlocks;

pub use self::gc::{Collected, find_garbage};
#[cfg(all(feature = "embedded-chain", feature = "embeddings"))]
pub(crate) use self::losses::is_json;
#[cfg(feature = "embedded-chain")]
pub use self::{
    backup::{Backup, backup},
    repair::{Loss, Repaired, repair},
    restore::{Restored, restore},
};
use crate::Client;

/// The file of blocks, pins and records.
pub(crate) const BLOCKS: &str = "blocks.sqlite";
/// The folder with the embedded chain, the accounts and what is known of other chains.
pub(crate) const CHAIN: &str = "chain";
/// The folder with the records of federations.
pub(crate) const FEDERATIONS: &str = "federations";

/// A home's folder and its blocks. Unlike a [`Client`], it needs no chain that can be opened.
#[derive(Clone, Copy)]
pub(crate) struct Home<'a> {
    pub(crate) folder: &'a Path,
    pub(crate) blocks: &'a EmbeddedBlocks,
}

impl<'a> From<&'a Client> for Home<'a> {
    fn from(client: &'a Client) -> Self {
        Self { folder: &client.home, blocks: &client.blocks }
    }
}

/// This build has no EVM, so it cannot tell what an embedded chain needs.
#[cfg(not(feature = "embedded-chain"))]
impl Home<'_> {
    pub(crate) fn open_chain(self) -> Result<hexaproof_chain::Chain, crate::Error> {
        hexaproof_chain::Chain::embedded(self.folder.join(CHAIN)).map_err(crate::Error::chain)
    }

    fn checked_chain(self) -> Result<Option<hexaproof_chain::Chain>, crate::Error> {
        self.folder.join(CHAIN).join("chain.sqlite").exists().then(|| self.open_chain()).transpose()
    }
}

#[cfg(not(feature = "embeddings"))]
impl Home<'_> {
    /// This build cannot read the records of federations, so it cannot tell which blocks they need.
    fn federation_blocks(
        self,
        _: &hexaproof_merkle::Store,
    ) -> Result<(std::collections::HashSet<crate::Cid>, Vec<crate::Error>), crate::Error> {
        let cause = "the home has federations, and the program was built without the feature `embeddings`";
        let faults = self.folder.join(FEDERATIONS).exists().then(|| crate::Error::invalid(cause));
        Ok((Default::default(), Vec::from_iter(faults)))
    }
}

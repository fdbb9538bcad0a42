//! The methods that decide which blocks are kept.

use crate::{Cid, Client, Collected, Error, Follower};

impl Client {
    /// A follower of `graphs`, which are names, addresses or `list:ADDRESS`, or if there are none, of the whole
    /// registry and its index.
    pub fn follow(&self, graphs: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Follower, Error> {
        self.0.follow(graphs)
    }

    /// Fetches and keeps the blocks of `graph`, with its metadata, and returns their CID. They are pinned in Kubo,
    /// or without it in the home, where [`Client::collect_garbage`] then leaves them.
    pub fn pin(&self, graph: &str) -> Result<Cid, Error> {
        self.0.pin(graph)
    }

    /// Undoes [`Client::pin`], but for the metadata, which all versions share. A pin belongs to a CID, so this
    /// refuses a name whose CID is also that of another latest version. `ipfs://CID` is never refused.
    pub fn unpin(&self, graph: &str) -> Result<Cid, Error> {
        self.0.unpin(graph)
    }

    /// Deletes the home's blocks that nothing needs, once running writers have ended: the cache of what came from IPFS,
    /// and what failed commands left behind. The home keeps all that it has published, imported or pinned, whatever a
    /// chain says. Only a version that Kubo confirms as pinned there is left to Kubo.
    ///
    /// Nothing is deleted if the home is damaged. Unless `force` is set, nothing is deleted either if a chain lacks a
    /// version that the home has published there, or if a version's links cannot be read.
    pub fn collect_garbage(&self, force: bool) -> Result<Collected, Error> {
        hexaproof_maintenance::collect_garbage(&self.0, force)
    }
}

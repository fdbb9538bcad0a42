//! The client, and how it is opened and configured. Its other methods are in a file for each topic.

mod dispatch;
#[cfg(feature = "embeddings")]
mod embeddings;
mod graphs;
mod queries;
mod services;
mod spaces;
mod storage;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use hexaproof_client::Context;

use self::dispatch::Dispatch;
use crate::{Address, Cid, Deployment, Error, Key, Network, Progress};

/// Publishes and queries graphs. Clones are cheap and share one cache, and any number of processes
/// may use one home at once.
#[derive(Clone)]
pub struct Client(pub(crate) Context);

hexaproof_client::debug_without_fields!(Client);

impl Client {
    /// Opens the folder `home`, or makes it. Its blocks and its embedded chain are all that is used.
    #[cfg(feature = "embedded-chain")]
    pub fn open(home: impl AsRef<Path>) -> Result<Self, Error> {
        Self::connect(home, &Network::default())
    }

    /// Like [`Client::open`], with a real chain, IPFS or both. No server is asked before something needs it.
    pub fn connect(home: impl AsRef<Path>, network: &Network) -> Result<Self, Error> {
        Context::connect(home, network, &Dispatch).map(Self)
    }

    /// Sends transactions from the home's account called `name`, in place of `default`. Only a local chain takes
    /// these accounts, whose keys are stored in the clear.
    #[must_use]
    pub fn with_account(self, name: impl Into<String>) -> Self {
        Self(self.0.with_account(name))
    }

    /// Sends transactions with `key`. A development tool's published keys are refused unless the chain is local.
    #[must_use]
    pub fn with_key(self, key: Key) -> Self {
        Self(self.0.with_key(key))
    }

    /// Keeps about `bytes` of decoded blocks between queries, in place of 1 GiB, and a quarter as much of the index.
    #[must_use]
    pub fn with_cache(self, bytes: usize) -> Self {
        Self(self.0.with_cache(bytes))
    }

    /// Asks the query nodes at `urls` for proofs, in that order, in place of reading blocks. The roots
    /// still come from the chain. A node that lies, lags or takes longer than `timeout` is passed over. Without any, blocks are
    /// read.
    pub fn with_nodes(self, urls: impl IntoIterator<Item = impl AsRef<str>>, timeout: Duration) -> Result<Self, Error> {
        self.0.with_nodes(urls, timeout).map(Self)
    }

    /// Stops waiting for blocks from a network once `flag` is set, from any thread. A query has its own, in its
    /// [`Limits`](crate::Limits).
    #[must_use]
    pub fn with_cancellation(self, flag: Arc<AtomicBool>) -> Self {
        Self(self.0.with_cancellation(flag))
    }

    /// The bytes of the block `cid`, checked against it, if they are to be had.
    pub fn block(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error> {
        self.0.block(cid)
    }

    /// Tells `listener`, from any thread, how far long work has come.
    #[must_use]
    pub fn with_progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self(self.0.with_progress(listener))
    }

    /// The account's address. On a local chain an account is made and funded on first use.
    pub fn address(&self) -> Result<Address, Error> {
        self.0.address()
    }

    /// The address of the registry.
    pub fn registry(&self) -> Result<Address, Error> {
        self.0.registry()
    }

    /// Deploys a new registry, which this home then uses on this chain. `upgrader`, by default the account, may
    /// upgrade it after a public delay. The embedded chain keeps the registry that it has.
    pub fn deploy(&self, upgrader: Option<Address>) -> Result<Deployment, Error> {
        self.0.deploy(upgrader)
    }
}

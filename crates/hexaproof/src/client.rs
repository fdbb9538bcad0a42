//! A home, opened.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use hexaproof_blocks::EmbeddedBlocks;
use hexaproof_chain::{Account, Chain};
use hexaproof_merkle::{BlockSource, Store};

use crate::node::{Nodes, WithNodes};
use crate::progress::Reporter;
use crate::{Address, Cid, Error, Opaque, Progress};

const CACHE_BYTES: usize = 1 << 30;

/// Publishes and queries graphs. Clones are cheap and share one cache, and any number of processes
/// may use one home at once.
#[derive(Clone)]
pub struct Client {
    pub(crate) home: PathBuf,
    pub(crate) chain: Chain,
    pub(crate) blocks: EmbeddedBlocks,
    pub(crate) store: Store,
    pub(crate) progress: Reporter,
    pub(crate) nodes: Option<Arc<Nodes>>,
    account: String,
}

impl Client {
    /// Opens the folder `home`, or makes it.
    pub fn open(home: impl AsRef<Path>) -> Result<Self, Error> {
        let home = home.as_ref();
        let home = fs::create_dir_all(home).and_then(|()| std::path::absolute(home)).map_err(|error| {
            Error::Storage(Opaque::new(format!("cannot use {} as a home: {error}", home.display())))
        })?;
        let chain = Chain::embedded(home.join("chain")).map_err(Error::chain)?;
        let blocks = EmbeddedBlocks::open(home.join("blocks.sqlite")).map_err(Error::storing)?;
        let store = Store::new(Arc::new(blocks.clone()), CACHE_BYTES);
        Ok(Self {
            home,
            chain,
            blocks,
            store,
            progress: Reporter::default(),
            nodes: None,
            account: "default".to_owned(),
        })
    }

    /// Sends transactions from the account called `name`, in place of `default`.
    #[must_use]
    pub fn with_account(mut self, name: impl Into<String>) -> Self {
        self.account = name.into();
        self
    }

    /// Keeps about `bytes` of decoded blocks between queries, in place of 1 GiB.
    #[must_use]
    pub fn with_cache(mut self, bytes: usize) -> Self {
        self.store = Store::new(self.source(), bytes);
        self
    }

    /// Asks the query nodes at `urls` for proofs, in that order, in place of reading blocks. The roots
    /// still come from the chain. A node that lies, lags or takes longer than `timeout` is passed over.
    pub fn with_nodes(
        mut self,
        urls: impl IntoIterator<Item = impl AsRef<str>>,
        timeout: Duration,
    ) -> Result<Self, Error> {
        self.nodes = Some(Arc::new(Nodes::new(urls, timeout)?));
        self.store = self.store.over(self.source());
        Ok(self)
    }

    fn source(&self) -> Arc<dyn BlockSource> {
        match &self.nodes {
            Some(nodes) => Arc::new(WithNodes(self.blocks.clone(), nodes.clone())),
            None => Arc::new(self.blocks.clone()),
        }
    }

    /// The bytes of the block `cid`, checked against it, if they are to be had.
    pub fn block(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error> {
        match self.store.block(cid) {
            Err(hexaproof_merkle::Error::MissingBlock(_)) => Ok(None),
            block => block.map(|block| Some(block.bytes().to_vec())).map_err(|error| Error::reading("a block", error)),
        }
    }

    /// Tells `listener`, from any thread, how far long work has come.
    #[must_use]
    pub fn with_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Reporter(Some(Arc::new(listener)));
        self
    }

    /// The account's address. On the embedded chain an account is made and funded on first use.
    pub fn address(&self) -> Result<Address, Error> {
        Ok(self.account()?.address())
    }

    /// The address of the registry.
    pub fn registry(&self) -> Address {
        self.chain.registry()
    }

    pub(crate) fn account(&self) -> Result<Account, Error> {
        self.chain.account(&self.account).map_err(Error::chain)
    }
}

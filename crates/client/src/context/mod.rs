//! A home, opened, and all that takes its blocks or a chain.

pub mod amount;
mod answering;
mod archive;
pub mod calls;
pub(crate) mod catalog;
mod check;
mod citation;
mod debug;
pub(crate) mod diff;
pub mod epochs;
mod error_causes;
pub mod export;
mod fallback;
pub mod file;
pub(crate) mod follow;
pub mod input;
pub(crate) mod intersection;
pub(crate) mod key;
pub(crate) mod network;
pub(crate) mod node;
pub(crate) mod on_chain;
pub(crate) mod origin;
pub mod pinning;
pub mod progress;
pub(crate) mod publish;
pub mod query;
pub(crate) mod resolver;
pub mod spaces;
pub mod stakes;
pub(crate) mod storage_proofs;
pub(crate) mod update;
mod verifying;

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use hexaproof_blocks::EmbeddedBlocks;
use hexaproof_chain::{Account, Chain, Deployment};
use hexaproof_merkle::{self as merkle, Store};
use hexaproof_rgb_trie::Packs;

use crate::context::network::Remotes;
use crate::context::node::Nodes;
use crate::context::progress::Reporter;
use crate::context::spaces::PrivateGraphs;
use crate::home::{BLOCKS, Home};
use crate::{Address, Cid, Error, Key, Network, Opaque, Progress};

const CACHE_BYTES: usize = 1 << 30;

/// An open home with its chain, stores, account and caches. The SDK's `Client` wraps it, and the features work on it.
#[derive(Clone)]
pub struct Context {
    /// The home's folder.
    pub home: PathBuf,
    /// The chain that has the registry.
    pub chain: Chain,
    /// The home's blocks, pins and records.
    pub blocks: EmbeddedBlocks,
    /// The servers of blocks.
    pub remotes: Remotes,
    /// For the versions in the registry.
    pub store: Store,
    /// For any other CID.
    pub(crate) unregistered: Store,
    packs: Packs,
    /// Receives reports from long work.
    pub progress: Reporter,
    /// The query nodes, if any are to be asked.
    pub nodes: Option<Arc<Nodes>>,
    sender: Sender,
    private_graphs: &'static dyn PrivateGraphs,
}

#[derive(Clone)]
enum Sender {
    Named(String),
    Key(Arc<Key>),
}

impl Context {
    /// Opens the folder `home`, or makes it, with the chain and the IPFS of `network`. No server is asked before something needs it.
    pub fn connect(
        home: impl AsRef<Path>,
        network: &Network,
        private_graphs: &'static dyn PrivateGraphs,
    ) -> Result<Self, Error> {
        let (home, remotes) = (home.as_ref(), network.remotes()?);
        let home = fs::create_dir_all(home).and_then(|()| std::path::absolute(home)).map_err(|error| {
            Error::Storage(Opaque::new(format!("cannot use {} as a home: {error}", home.display())))
        })?;
        // The version of the blocks is also that of the home, so a later home is refused before anything is touched.
        let blocks = EmbeddedBlocks::open(home.join(BLOCKS)).map_err(Error::storing)?;
        let chain = network.chain(Home { folder: &home, blocks: &blocks })?;
        let store = Store::new(remotes.source(&blocks, true), CACHE_BYTES);
        Ok(Self {
            home,
            chain,
            unregistered: store.over(remotes.source(&blocks, false)),
            packs: Packs::new(store.clone(), CACHE_BYTES / 4),
            store,
            blocks,
            remotes,
            progress: Reporter::default(),
            nodes: None,
            sender: Sender::Named("default".to_owned()),
            private_graphs,
        })
    }

    /// Sends transactions from the home's account called `name`, in place of `default`.
    #[must_use]
    pub fn with_account(self, name: impl Into<String>) -> Self {
        Self { sender: Sender::Named(name.into()), ..self }
    }

    /// Sends transactions with `key`.
    #[must_use]
    pub fn with_key(self, key: Key) -> Self {
        Self { sender: Sender::Key(Arc::new(key)), ..self }
    }

    /// Keeps about `bytes` of decoded blocks between queries, in place of 1 GiB, and a quarter as much of the index.
    #[must_use]
    pub fn with_cache(self, bytes: usize) -> Self {
        let store = Store::new(Arc::new(self.blocks.clone()), bytes);
        Self { packs: Packs::new(store.clone(), bytes / 4), store, ..self }.with_sources()
    }

    /// Asks the query nodes at `urls` for proofs, in that order, in place of reading blocks.
    pub fn with_nodes(
        mut self,
        urls: impl IntoIterator<Item = impl AsRef<str>>,
        timeout: Duration,
    ) -> Result<Self, Error> {
        let nodes = Nodes::new(urls, timeout)?;
        self.remotes.nodes = nodes.gateways();
        self.nodes = (!self.remotes.nodes.is_empty()).then(|| Arc::new(nodes));
        Ok(self.with_sources())
    }

    fn with_sources(self) -> Self {
        let [store, unregistered] =
            [true, false].map(|is_registered| self.store.over(self.remotes.source(&self.blocks, is_registered)));
        Self { store, unregistered, ..self }
    }

    /// Stops waiting for blocks from a network once `flag` is set, from any thread.
    #[must_use]
    pub fn with_cancellation(self, flag: Arc<AtomicBool>) -> Self {
        self.until(&(Arc::new(move || flag.load(Ordering::Relaxed)) as merkle::Interrupt)).into_owned()
    }

    /// This client, which stops waiting for blocks once `interrupt` says so.
    pub fn until(&self, interrupt: &merkle::Interrupt) -> Cow<'_, Self> {
        if !self.store.is_remote() {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Self {
            store: self.store.until(interrupt),
            unregistered: self.unregistered.until(interrupt),
            ..self.clone()
        })
    }

    /// For the tries of the index.
    pub fn packs(&self) -> Packs {
        self.packs.over(&self.store)
    }

    /// The blocks that are in the home, and no others.
    pub fn home_store(&self) -> Store {
        self.store.over(Arc::new(self.blocks.clone()))
    }

    /// The bytes of the block `cid`, checked against it, if they are to be had.
    pub fn block(&self, cid: &Cid) -> Result<Option<Vec<u8>>, Error> {
        match self.unregistered.block(cid) {
            Err(merkle::Error::MissingBlock(_) | merkle::Error::NotFetched { .. }) => Ok(None),
            block => block.map(|block| Some(block.bytes().to_vec())).map_err(|error| Error::reading("a block", error)),
        }
    }

    /// Tells `listener`, from any thread, how far long work has come.
    #[must_use]
    pub fn with_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Reporter(Some(Arc::new(listener)));
        self
    }

    /// This client, for a small part of some work whose progress is being shown.
    pub fn quiet(&self) -> Self {
        Self { progress: Reporter::default(), ..self.clone() }
    }

    /// The name of the home's account that is in use, unless a key was given.
    pub fn named_account(&self) -> Option<&str> {
        if let Sender::Named(name) = &self.sender { Some(name) } else { None }
    }

    /// The account's address.
    pub fn address(&self) -> Result<Address, Error> {
        Ok(self.account()?.address())
    }

    /// The address of the registry.
    pub fn registry(&self) -> Result<Address, Error> {
        self.chain.registry().map_err(Error::chain)
    }

    /// Deploys a new registry, which this home then uses on this chain.
    pub fn deploy(&self, upgrader: Option<Address>) -> Result<Deployment, Error> {
        let account = self.account()?;
        self.chain.deploy(&account, upgrader.unwrap_or(account.address())).map_err(Error::chain)
    }

    /// Returns the account that sends transactions.
    pub fn account(&self) -> Result<Account, Error> {
        match &self.sender {
            Sender::Named(name) => {
                Home::from(self).check_key_is_there(name)?;
                self.chain
                    .account(name)
                    .inspect(|account| Home::from(self).record_account(name, || Some(account.address())))
            }
            Sender::Key(key) => self.chain.account_of(key.0.clone()),
        }
        .map_err(Error::chain)
    }
}

crate::debug_without_fields!(Context);

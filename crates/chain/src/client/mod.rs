//! A connection to a chain, embedded or over RPC.

mod account;
mod backend;
pub mod bindings;
mod contracts;
mod decode;
mod deploy;
#[cfg(feature = "embedded")]
mod embedded;
mod ether;
mod graphs;
mod key;
mod named_keys;
mod recorder;
mod refusal;
mod release;
mod replies;
mod revert;
mod rpc;
mod secret_file;
mod snapshot;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use alloy_primitives::{Address, TxKind, U256};
pub use alloy_sol_types::{SolCall, SolConstructor, SolEvent, SolValue};

pub use self::account::{Account, signer_of};
use self::backend::{Backend, Mined};
use self::bindings::Registry;
pub use self::contracts::Executed;
pub use self::deploy::Deployment;
#[cfg(feature = "embedded")]
pub use self::embedded::ChainFiles;
pub use self::graphs::Published;
pub use self::key::Key;
pub use self::recorder::Recorder;
pub use self::release::{Description, Release};
use self::rpc::Rpc;
pub use self::rpc::Sending;
pub use self::secret_file::write_secret;
pub use self::snapshot::{Snapshot, all_pages};
use crate::{Block, Error};

/// The file that holds the embedded chain, in its directory.
#[cfg(feature = "embedded")]
const EMBEDDED_FILE: &str = "chain.sqlite";
/// The account that deploys the embedded chain's registry and may upgrade it.
const DEPLOYER: &str = "deployer";

/// A registry on a chain. Clones share their connections, and any number of threads may use one.
#[derive(Clone)]
pub struct Chain {
    pub(crate) backend: Arc<dyn Backend>,
    directory: PathBuf,
    is_embedded: bool,
}

/// A transaction that took effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Receipt {
    /// The block that holds it.
    pub block: Block,
    /// The gas that it used.
    pub gas_used: u64,
}

impl Chain {
    /// Opens the embedded chain in `directory`. On first use it makes the directory and deploys the contracts.
    /// Any number of processes may do so at once.
    #[cfg(feature = "embedded")]
    pub fn embedded(directory: impl AsRef<Path>) -> Result<Self, Error> {
        let directory = absolute(directory.as_ref())?;
        Ok(Self { backend: Arc::new(embedded::Embedded::open(&directory)?), directory, is_embedded: true })
    }

    /// Fails, since this build has no EVM.
    #[cfg(not(feature = "embedded"))]
    pub fn embedded(directory: impl AsRef<Path>) -> Result<Self, Error> {
        Err(Error::Setting(format!(
            "this needs the embedded chain in {}, and the program was built without the feature `embedded-chain`",
            directory.as_ref().display()
        )))
    }

    /// The chain behind the JSON-RPC at `url`, which is first asked when something needs it. Without a `registry`,
    /// it is the one that [`deploy`](Self::deploy) last recorded in `directory`.
    pub fn rpc(
        url: &str,
        directory: impl AsRef<Path>,
        registry: Option<Address>,
        sending: Sending,
    ) -> Result<Self, Error> {
        let directory = absolute(directory.as_ref())?;
        Ok(Self { backend: Arc::new(Rpc::new(url, &directory, registry, sending)?), directory, is_embedded: false })
    }

    /// Whether this is the embedded chain.
    pub fn is_embedded(&self) -> bool {
        self.is_embedded
    }

    /// The registry's address. Each embedded chain has its own.
    pub fn registry(&self) -> Result<Address, Error> {
        self.backend.registry()
    }

    /// The account with this name, which is made and funded on first use. Only a local chain has such accounts.
    pub fn account(&self, name: &str) -> Result<Account, Error> {
        if !self.backend.is_local()? {
            return Err(Error::DevelopmentKey(format!(
                "a named account, such as {name:?}, has a key that is stored in the clear"
            )));
        }
        self.account_of(named_keys::load(&self.directory, name)?)
    }

    /// The account of `key`. A development key is refused unless the chain is local.
    pub fn account_of(&self, key: Key) -> Result<Account, Error> {
        self.backend.admit(&key).map(|()| Account(key))
    }

    /// The state at the latest block.
    pub fn snapshot(&self) -> Result<Snapshot, Error> {
        let registry = self.registry()?;
        Ok(Snapshot::new(self.backend.latest()?, registry))
    }

    /// The state at the block with this hash. Most nodes keep it only for a short while.
    pub fn snapshot_at(&self, hash: [u8; 32]) -> Result<Snapshot, Error> {
        Ok(Snapshot::new(self.backend.at(hash.into())?, self.registry()?))
    }

    /// Deploys a new registry that `upgrader` may upgrade, and records it for this chain. The embedded chain
    /// keeps the one that it has.
    pub fn deploy(&self, sender: &Account, upgrader: Address) -> Result<Deployment, Error> {
        if self.is_embedded {
            return Ok(Deployment { registry: self.registry()?, gas_used: 0, replaces: None });
        }
        self.refuse_development_account(upgrader)?;
        let (implementation, first) = self.backend.create_part(sender, Registry::BYTECODE.clone())?;
        let (registry, second) = deploy::created(self.backend.send(
            sender,
            TxKind::Create,
            U256::ZERO,
            deploy::proxy(implementation, upgrader),
        )?)?;
        Ok(Deployment { registry, gas_used: first + second, replaces: self.backend.record(registry)? })
    }

    fn refuse_development_account(&self, account: Address) -> Result<(), Error> {
        match !self.backend.is_local()? && key::is_published(account) {
            true => Err(Error::DevelopmentAccount(account)),
            false => Ok(()),
        }
    }

    /// The account that may upgrade the embedded chain's registry.
    pub fn embedded_upgrader(&self) -> Result<Option<Account>, Error> {
        self.is_embedded().then(|| self.account(DEPLOYER)).transpose()
    }

    /// Whether the chain is this machine's own.
    pub fn is_local(&self) -> Result<bool, Error> {
        self.backend.is_local()
    }

    /// Whether it is a development chain, on any machine. Such a chain makes no blocks while it is idle.
    pub fn is_for_development(&self) -> Result<bool, Error> {
        self.backend.is_for_development()
    }

    /// Whether `block` is still on the chain. Its time is not looked at.
    pub fn is_canonical(&self, block: Block) -> Result<bool, Error> {
        self.backend.is_canonical(block)
    }

    /// A recent block that is `block` or follows it, and whose hash a transaction can check, also as it is simulated.
    /// `None` if a reorganisation has taken `block` away.
    pub fn recent_block_from(&self, block: Block) -> Result<Option<Block>, Error> {
        let recent = self.backend.recent_block_from(block.number)?;
        Ok((self.is_canonical(block)? && self.is_canonical(recent)?).then_some(recent))
    }

    /// The chain's id.
    pub fn id(&self) -> Result<u64, Error> {
        self.backend.id()
    }

    /// Moves a local chain's clock forward.
    pub fn skip_time(&self, seconds: u32) -> Result<(), Error> {
        if !self.backend.is_local()? {
            return Err(Error::Setting("only a local chain's clock can be moved".into()));
        }
        self.backend.skip_time(seconds.into())
    }
}

impl fmt::Debug for Chain {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Chain").field("directory", &self.directory).finish_non_exhaustive()
    }
}

/// Files are opened as they are needed, perhaps after the working directory has changed.
fn absolute(directory: &Path) -> Result<PathBuf, Error> {
    std::path::absolute(directory).map_err(|source| Error::Io { path: directory.into(), source })
}

pub(crate) fn receipt(mined: &Mined) -> Receipt {
    Receipt { block: mined.block, gas_used: mined.gas_used }
}

//! The way in, and every transaction.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use alloy_primitives::{Address, Bytes, TxKind, U256};
use alloy_sol_types::{SolCall, SolEvent};

use crate::backend::{Backend, Mined, Revert};
use crate::bindings::{self, Registry};
use crate::embedded::Embedded;
use crate::rpc::Rpc;
use crate::{
    Account, Block, Deployment, Description, Error, Graph, Key, Name, Release, Sending, Snapshot, Version, deploy,
    named_keys,
};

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

/// A version that is now on the chain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Published {
    /// The graph's contract.
    pub graph: Address,
    /// The new version.
    pub version: Version,
    /// The transaction that added it.
    pub receipt: Receipt,
}

impl Chain {
    /// Opens the embedded chain in `directory`. On first use it makes the directory and deploys the contracts.
    /// Any number of processes may do so at once.
    pub fn embedded(directory: impl AsRef<Path>) -> Result<Self, Error> {
        let directory = absolute(directory.as_ref())?;
        Ok(Self { backend: Arc::new(Embedded::open(&directory)?), directory, is_embedded: true })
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

    /// The embedded chain in this chain's directory, if one has been used.
    pub fn embedded_beside(&self) -> Result<Option<Self>, Error> {
        let file = self.directory.join(Embedded::FILE);
        let exists = file.try_exists().map_err(|source| Error::Io { path: file, source })?;
        exists.then(|| Self::embedded(&self.directory)).transpose()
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
        match !self.backend.is_local()? && crate::key::is_published(account) {
            true => Err(Error::DevelopmentAccount(account)),
            false => Ok(()),
        }
    }

    /// Makes a graph that `owner` owns, names it and publishes its version 1, in one transaction.
    ///
    /// Fails with [`Error::NameTaken`] if another graph has the name.
    pub fn create(&self, owner: &Account, name: &Name, release: &Release) -> Result<Published, Error> {
        let Description { license, metadata } = release.description.clone();
        let call = Registry::createCall {
            name: name.to_string(),
            root: release.root.into(),
            cid: release.cid.clone().into(),
            license: license.unwrap_or_default(),
            metadata: metadata.unwrap_or_default().into(),
        };
        let mined = self.send(owner, self.registry()?, encode(&call))?.map_err(|revert| revert.of_creation(name))?;
        published(&mined)
    }

    /// Publishes the version after `replaces`, with any change to the description, in one transaction.
    ///
    /// Fails with [`Error::Conflict`] unless `replaces` is the latest version, and with [`Error::NotOwner`].
    pub fn publish(
        &self,
        owner: &Account,
        graph: Address,
        replaces: u64,
        release: &Release,
    ) -> Result<Published, Error> {
        let publish =
            bindings::Graph::publishCall { replaces, root: release.root.into(), cid: release.cid.clone().into() };
        let mut calls = vec![encode(&publish)];
        calls.extend(setters(&release.description));
        published(&self.change(owner, graph, calls)?)
    }

    /// Changes the licence, the metadata CID or both, without a new version.
    ///
    /// Fails with [`Error::NotOwner`], unless the description asks for no change.
    pub fn describe(&self, owner: &Account, graph: Address, description: &Description) -> Result<Receipt, Error> {
        Ok(receipt(&self.change(owner, graph, setters(description).collect())?))
    }

    /// Offers a graph to `new_owner`, who gets it on [`accept`](Self::accept). Until then `owner` keeps it, and can
    /// replace the offer, or withdraw it by offering to [`Address::ZERO`].
    ///
    /// Fails with [`Error::NotOwner`].
    pub fn transfer(&self, owner: &Account, graph: Address, new_owner: Address) -> Result<Receipt, Error> {
        self.refuse_development_account(new_owner)?;
        let call = bindings::Graph::transferOwnershipCall { newOwner: new_owner };
        Ok(receipt(&self.change(owner, graph, vec![encode(&call)])?))
    }

    /// Takes ownership of a graph that was offered to `new_owner`.
    ///
    /// Fails with [`Error::NotOffered`] otherwise.
    pub fn accept(&self, new_owner: &Account, graph: Address) -> Result<Receipt, Error> {
        let graph = self.registered(graph)?;
        let mined = self
            .send(new_owner, graph.address, encode(&bindings::Graph::acceptOwnershipCall {}))?
            .map_err(|revert| revert.of_acceptance(&graph, new_owner.address()))?;
        Ok(receipt(&mined))
    }

    /// Makes calls that only the graph's owner may make, all or none.
    fn change(&self, owner: &Account, graph: Address, calls: Vec<Bytes>) -> Result<Mined, Error> {
        self.registered(graph)?;
        let input = match <[Bytes; 1]>::try_from(calls) {
            Ok([only]) => only,
            Err(data) => encode(&bindings::Graph::multicallCall { data }),
        };
        match self.send(owner, graph, input)? {
            Ok(mined) => Ok(mined),
            // Read the graph anew: it may have changed hands in the meantime.
            Err(revert) => Err(revert.of_change(&self.registered(graph)?)),
        }
    }

    /// A call to an address without code succeeds and does nothing, so each address is looked up before it is called.
    fn registered(&self, address: Address) -> Result<Graph, Error> {
        self.snapshot()?.graph_by_address(address)?.ok_or(Error::NotAGraph(address))
    }

    fn send(&self, from: &Account, to: Address, input: Bytes) -> Result<Result<Mined, Revert>, Error> {
        self.backend.send(from, to.into(), U256::ZERO, input)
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

fn encode(call: &impl SolCall) -> Bytes {
    call.abi_encode().into()
}

fn setters(description: &Description) -> impl Iterator<Item = Bytes> {
    let Description { license, metadata } = description.clone();
    let license = license.map(|text| encode(&bindings::Graph::setLicenseCall { newLicense: text }));
    let metadata = metadata.map(|cid| encode(&bindings::Graph::setMetadataCall { newMetadata: cid.into() }));
    license.into_iter().chain(metadata)
}

pub(crate) fn receipt(mined: &Mined) -> Receipt {
    Receipt { block: mined.block, gas_used: mined.gas_used }
}

fn published(mined: &Mined) -> Result<Published, Error> {
    let event = mined
        .logs
        .iter()
        .find_map(|log| bindings::Graph::Published::decode_log(log).ok())
        .ok_or_else(|| Error::UnexpectedReply("the transaction succeeded but published nothing".into()))?;
    let version =
        Version { number: event.version, root: event.root.0, cid: event.cid.to_vec(), time: mined.block.time };
    Ok(Published { graph: event.address, version, receipt: receipt(mined) })
}

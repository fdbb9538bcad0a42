//! The transactions that make and change a graph.

use alloy_primitives::{Address, Bytes, U256};
use alloy_sol_types::{SolCall, SolEvent};

use super::backend::{Mined, Revert};
use super::bindings::{self, Registry};
use super::receipt;
use crate::{Account, Chain, Description, Error, Graph, Name, Receipt, Release, Version};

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

fn encode(call: &impl SolCall) -> Bytes {
    call.abi_encode().into()
}

fn setters(description: &Description) -> impl Iterator<Item = Bytes> {
    let Description { license, metadata } = description.clone();
    let license = license.map(|text| encode(&bindings::Graph::setLicenseCall { newLicense: text }));
    let metadata = metadata.map(|cid| encode(&bindings::Graph::setMetadataCall { newMetadata: cid.into() }));
    license.into_iter().chain(metadata)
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

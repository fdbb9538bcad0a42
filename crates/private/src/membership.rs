//! What a space's owner decides, and what anyone can see of a space.

use std::time::SystemTime;

use hexaproof_chain::bindings::Space as Contract;
use hexaproof_client::time::time;
use hexaproof_client::{Address, Cid, Error, Root};

use crate::Space;
use crate::directory::{State, Version, open_space, send_to_space};
use crate::quorum::endpoint;

/// The budget of tags that a founder starts with. Publishing takes one for each new term.
pub const DEFAULT_TAGS: u64 = 10_000_000;

/// A space.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpaceInfo {
    /// Its contract.
    pub address: Address,
    /// Who admits members.
    pub owner: Address,
    /// Its custodians, in the order of their numbers.
    pub custodians: Vec<CustodianInfo>,
    /// How many of them make a key.
    pub threshold: usize,
    /// The setup for set proofs, if it has one.
    pub setup: Option<Cid>,
    /// Who may publish into it.
    pub members: Vec<Member>,
    /// Its graphs, oldest first.
    pub graphs: Vec<GraphInfo>,
}

/// One of a space's custodians.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CustodianInfo {
    /// Its address.
    pub url: String,
    /// The key that it prints when it starts.
    pub key: [u8; 32],
}

/// One of a space's members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// Its account.
    pub address: Address,
    /// Its budget of tags.
    pub tags: u64,
}

/// The latest version of a private graph.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GraphInfo {
    /// Its name.
    pub name: String,
    /// Its owner.
    pub owner: Address,
    /// The version, from 1.
    pub version: u64,
    /// When that was published.
    pub time: SystemTime,
    /// The number of its keys, from 1.
    pub keys: u32,
    /// The commitment to its chunks.
    pub root: Root,
    /// Where its blocks are, unless its owner gave no valid CID.
    pub cid: Option<Cid>,
}

impl Space<'_> {
    pub(super) fn state(self) -> Result<State, Error> {
        open_space(self.client, &self.client.view()?, self.name, Address::ZERO)
    }

    /// What the chain says of the space.
    pub fn info(self) -> Result<SpaceInfo, Error> {
        let view = self.client.view()?;
        let space = open_space(self.client, &view, self.name, Address::ZERO)?;
        let members = view.all(space.address, |skip, limit| Contract::membersCall { skip, limit })?;
        let budget =
            |member| Ok(Member { address: member, tags: view.call(space.address, Contract::tagsOfCall { member })? });
        let graphs = space.graphs(&view)?.into_iter().map(|listing| {
            let (version, Contract::PrivateVersion { number, time: published, keys, .. }) =
                (Version::latest(&listing), listing.latest);
            let (root, cid) = (version.root(), version.cid().ok());
            GraphInfo {
                name: listing.name,
                owner: listing.owner,
                version: number,
                time: time(published),
                keys,
                root,
                cid,
            }
        });
        Ok(SpaceInfo {
            address: space.address,
            owner: view.call(space.address, Contract::ownerCall {})?,
            custodians: (space.urls.iter().zip(&space.roster.custodians))
                .map(|(url, key)| CustodianInfo { url: url.clone(), key: key.0 })
                .collect(),
            threshold: space.roster.threshold,
            setup: space.setup,
            members: members.into_iter().map(budget).collect::<Result<_, Error>>()?,
            graphs: graphs.collect(),
        })
    }

    /// Lets `member` publish, and get `tags` tags in all. For a member, it changes that budget.
    pub fn admit(self, member: Address, tags: u64) -> Result<(), Error> {
        send_to_space(self.client, self.state()?.address, &Contract::admitCall { member, tags })
    }

    /// Takes that back. The member's graphs stay, and stay its own.
    pub fn expel(self, member: Address) -> Result<(), Error> {
        send_to_space(self.client, self.state()?.address, &Contract::expelCall { member })
    }

    /// Gives the custodian with this `number`, from 1, another address.
    pub fn relocate(self, number: usize, url: &str) -> Result<(), Error> {
        let space = self.state()?;
        endpoint(url).map_err(Error::Invalid)?;
        if !(1..=space.urls.len()).contains(&number) {
            return Err(Error::Invalid(format!("the custodians have the numbers 1 to {}", space.urls.len())));
        }
        send_to_space(
            self.client,
            space.address,
            &Contract::relocateCall { custodian: number as u8 - 1, url: url.trim().into() },
        )
    }

    /// Makes the setup that the home imported last the space's, for good, and returns
    /// its CID. Versions that are published from then on can be asked for [succinct](hexaproof_client::Query::succinct) proofs.
    pub fn choose_setup(self) -> Result<Cid, Error> {
        let none = || Error::invalid("this home has no setup: run `hexaproof setup import` first");
        let (space, setup) = (self.state()?, self.client.imported_setups()?.pop().ok_or_else(none)?);
        self.client.keep_setup(&setup, u64::MAX)?;
        send_to_space(self.client, space.address, &Contract::chooseSetupCall { cid: setup.to_bytes().into() })
            .map(|()| setup)
    }
}

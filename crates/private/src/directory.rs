//! Spaces and their graphs, as the chain has them at one block.

use hexaproof_chain::bindings::{Space as Contract, Spaces};
use hexaproof_chain::{self as chain, SPACES, SolCall, U256};
use hexaproof_client::context::calls::View;
use hexaproof_client::resolve::label;
use hexaproof_client::{Address, Cid, Context, Error, Opaque, Root};
use hexaproof_custody::message::Purpose;
use hexaproof_custody::{Commitment, PublicKey, Roster};
use hexaproof_emst as emst;
use hexaproof_merkle::wire::put_bytes;

use crate::PrivateGraph;

/// The most graphs that one call asks for.
const SELECTED: usize = 32;

/// The contract that knows the spaces, and its chain.
#[derive(Clone, Copy)]
pub(super) struct Directory {
    pub(super) chain: u64,
    pub(super) address: Address,
}

impl Directory {
    /// What custodians generate a key for. A key for one name and founder serves no other space.
    pub(super) fn context(self, space: &str, founder: Address) -> Vec<u8> {
        [&self.chain.to_be_bytes()[..], self.address.as_slice(), founder.as_slice(), space.as_bytes()].concat()
    }
}

/// A space, as one account sees it.
pub(super) struct State {
    pub(super) directory: Directory,
    pub(super) name: String,
    pub(super) address: Address,
    pub(super) founder: Address,
    pub(super) roster: Roster,
    pub(super) urls: Vec<String>,
    pub(super) join_key: Vec<u8>,
    pub(super) setup: Option<Cid>,
    pub(super) user: Address,
    /// The account's budget, which is zero unless it is a member.
    pub(super) tags: u64,
}

/// A private graph, with the grant of one account.
pub(super) type Listing = Contract::Listing;

/// One version of a private graph.
#[derive(Clone)]
pub(super) struct Version {
    pub(super) name: String,
    pub(super) record: Contract::PrivateVersion,
    pub(super) commitments: Vec<u8>,
}

impl Version {
    pub(super) fn latest(listing: &Listing) -> Self {
        Self {
            name: listing.name.clone(),
            record: listing.latest.clone(),
            commitments: listing.keys.commitments.to_vec(),
        }
    }

    pub(super) fn label(&self) -> String {
        label(&self.name, self.record.number)
    }

    pub(super) fn root(&self) -> Root {
        Root(self.record.root.0)
    }

    pub(super) fn unavailable(&self, cause: impl ToString) -> Error {
        Error::unavailable(self.label(), Opaque::new(cause.to_string()))
    }

    pub(super) fn cid(&self) -> Result<Cid, Error> {
        Cid::try_from(&self.record.cid[..]).map_err(|_| self.unavailable("the chain holds no valid CID for it"))
    }

    /// The commitment to one of its keys.
    pub(super) fn key(&self, purpose: Purpose) -> Result<Commitment, Error> {
        let length = self.commitments.len() / Purpose::OF_A_GRAPH.len();
        let bytes = self.commitments.get(purpose as usize * length..).and_then(|rest| rest.get(..length));
        Commitment::from_bytes(bytes.unwrap_or_default(), length / 32).map_err(|error| self.unavailable(error))
    }
}

impl State {
    /// Tells this space from every other, on any chain.
    pub(super) fn id(&self) -> Root {
        let mut bytes = [self.address.as_slice(), &self.join_key].concat();
        put_bytes(&mut bytes, &self.directory.context(&self.name, self.founder));
        self.roster.digest(&bytes)
    }

    /// What a graph's shares are sealed for, so that nobody can pass them off as those of a graph of its own.
    pub(super) fn purpose_of_shares(&self, graph: &str, keys: u32) -> Vec<u8> {
        [b"hexaproof/shares/1", &self.id().0[..], &keys.to_be_bytes(), graph.as_bytes()].concat()
    }

    pub(super) fn join_key(&self) -> Result<Commitment, Error> {
        Commitment::from_bytes(&self.join_key, self.roster.threshold)
            .map_err(|error| Error::Invalid(format!("the space {} cannot be used: {error}", self.name)))
    }

    /// All its graphs, without their shares.
    pub(super) fn graphs(&self, view: &View) -> Result<Vec<Listing>, Error> {
        view.all(self.address, |skip, limit| Contract::graphsCall { user: self.user, skip, limit })
    }

    /// Those of `names` that are graphs of it.
    pub(super) fn select(&self, view: &View, names: &[String]) -> Result<Vec<Listing>, Error> {
        let mut found = Vec::new();
        for names in names.chunks(SELECTED) {
            found.extend(view.call(self.address, Contract::selectCall { names: names.to_vec(), user: self.user })?);
        }
        found.retain(|listing| !listing.owner.is_zero());
        Ok(found)
    }

    /// The version with this `number`, or else the latest.
    pub(super) fn version(&self, view: &View, listing: &Listing, number: Option<u64>) -> Result<Version, Error> {
        let (name, latest) = (listing.name.clone(), listing.latest.number);
        match number.filter(|number| *number != latest) {
            None => Ok(Version::latest(listing)),
            Some(number) if !(1..latest).contains(&number) => Err(Error::unknown_version(name, number, latest)),
            Some(number) => {
                let found = view.call(self.address, Contract::versionCall { name: name.clone(), number })?;
                Ok(Version { name, record: found.found, commitments: found.commitments.to_vec() })
            }
        }
    }
}

pub(super) fn find_directory(client: &Context, view: &View) -> Result<Option<Directory>, Error> {
    let Some(address) = view.0.service(SPACES).map_err(Error::chain)? else { return Ok(None) };
    Ok(Some(Directory { chain: client.chain.id().map_err(Error::chain)?, address }))
}

/// The names of the spaces, oldest first.
pub fn spaces(client: &Context) -> Result<Vec<String>, Error> {
    let view = client.view()?;
    let names = |at: Directory| view.all(at.address, |skip, limit| Spaces::namesCall { skip, limit });
    find_directory(client, &view)?.map_or(Ok(Vec::new()), names)
}

pub(super) fn find_space(client: &Context, view: &View, name: &str, user: Address) -> Result<Option<State>, Error> {
    let Some(directory) = find_directory(client, view)? else { return Ok(None) };
    let address = view.call(directory.address, Spaces::spaceByNameCall { name: name.to_owned() })?;
    if address.is_zero() {
        return Ok(None);
    }
    let Contract::Overview { custody, founder, setup, tags } = view.call(address, Contract::describeCall { user })?;
    let (custodians, urls) = custody.custodians.into_iter().map(|one| (PublicKey(one.key.0), one.url)).unzip();
    Ok(Some(State {
        directory,
        name: name.to_owned(),
        address,
        founder,
        roster: Roster { custodians, threshold: custody.threshold.into() },
        urls,
        join_key: custody.joinKey.to_vec(),
        setup: Cid::try_from(&setup[..]).ok(),
        user,
        tags,
    }))
}

pub(super) fn open_space(client: &Context, view: &View, name: &str, user: Address) -> Result<State, Error> {
    find_space(client, view, name, user)?.ok_or_else(|| Error::UnknownSpace(name.to_owned()))
}

/// The name of the space that has the private graph `name`, if any has.
pub(super) fn space_of(view: &View, name: &str) -> Result<Option<String>, Error> {
    let Some(directory) = view.0.service(SPACES).map_err(Error::chain)? else { return Ok(None) };
    Ok(Some(view.call(directory, Spaces::spaceOfCall { name: name.to_owned() })?).filter(|space| !space.is_empty()))
}

/// The space and the owner of the private graph `name`, if there is one.
pub fn private_namesake(client: &Context, name: &str) -> Result<Option<(String, Address)>, Error> {
    let view = client.view()?;
    let found = space_of(&view, name)?.map(|_| open_private(client, &view, name, Address::ZERO)).transpose()?;
    Ok(found.map(|(space, listing)| (space.name, listing.owner)))
}

/// The private graph `name`, and its space.
pub(super) fn open_private(
    client: &Context,
    view: &View,
    name: &str,
    user: Address,
) -> Result<(State, Listing), Error> {
    let unknown = || Error::UnknownPrivateGraph(name.to_owned());
    let space = open_space(client, view, &space_of(view, name)?.ok_or_else(unknown)?, user)?;
    let listing = space.select(view, &[name.to_owned()])?.pop().ok_or_else(unknown)?;
    Ok((space, listing))
}

pub(super) fn send_to_space(client: &Context, space: Address, call: &impl SolCall) -> Result<(), Error> {
    client.send(&client.account()?, "that", space, U256::ZERO, call).map(drop)
}

impl PrivateGraph<'_> {
    /// The graph and its space, if the account owns it.
    pub(super) fn owned(self) -> Result<(State, Listing), Error> {
        let account = self.client.address()?;
        let (space, listing) = open_private(self.client, &self.client.view()?, self.name, account)?;
        check_owner(&listing, account).map(|()| (space, listing))
    }
}

pub(super) fn check_owner(listing: &Listing, account: Address) -> Result<(), Error> {
    if listing.owner == account {
        return Ok(());
    }
    let name = listing.name.parse().map_err(Error::invalid)?;
    Err(Error::chain(chain::Error::NotOwner { name, account, owner: listing.owner }))
}

/// For a failure with `graphs`, which `error` names by their places.
pub(super) fn private_error(graphs: &[Version], error: emst::Error) -> Error {
    let graph = |at: usize| graphs.get(at).map_or("a private graph".to_owned(), Version::label);
    match error {
        emst::Error::Data(cause) if graphs.len() == 1 => Error::reading(graph(0), cause),
        emst::Error::Data(cause) => Error::reading("one of the private graphs", cause),
        emst::Error::Unreadable { graph: at, cause } => Error::reading(graph(at), cause),
        emst::Error::NoPrefixes(at) => Error::denied(
            graphs.get(at).map(|version| version.name.clone()).unwrap_or_default(),
            "a pattern has no constant, and no other pattern limits it: that takes a grant with --prefixes".into(),
        ),
        emst::Error::Rejected(rejection) => rejection.into(),
        emst::Error::Query(error) => Error::sparql("the query", &[], error),
        emst::Error::Invalid(reason) => Error::Invalid(reason),
    }
}

//! What the contracts hold.

use alloy_primitives::{Address, U256};

use crate::bindings::{self, Auditors, Registry};
use crate::{Error, Name};

/// One published state of a graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version {
    /// The place in the graph's history, from 1.
    pub number: u64,
    /// The commitment to the content.
    pub root: [u8; 32],
    /// The binary CID of the content's blocks. The chain checks only its length.
    pub cid: Vec<u8>,
    /// When it was published, in seconds since 1970.
    pub time: u64,
}

/// A graph that the registry made, at one block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Graph {
    /// The graph's number, from 1 in order of creation.
    pub id: u64,
    /// The name, which never changes.
    pub name: Name,
    /// The graph's contract.
    pub address: Address,
    /// Who may publish; zero if ownership was renounced.
    pub owner: Address,
    /// Who may accept ownership.
    pub pending_owner: Option<Address>,
    /// The licence, as the owner wrote it. It may hold any character, control characters too.
    pub license: Option<String>,
    /// The binary CID of a description of the graph.
    pub metadata: Option<Vec<u8>>,
    /// The current version.
    pub latest: Version,
}

/// An entry of the registry's log.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Update {
    /// The place in the log, from 1.
    pub position: u64,
    /// The name of the graph that was updated.
    pub name: Name,
    /// The graph's contract.
    pub graph: Address,
    /// The version that the update added.
    pub version: Version,
}

/// A trie of the network index that enough auditors have signed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Epoch {
    /// Its number, from 1.
    pub number: u64,
    /// The commitment to the trie.
    pub root: [u8; 32],
    /// The binary CID of its blocks.
    pub cid: Vec<u8>,
    /// It covers the registry's log up to here.
    pub position: u64,
    /// The time of the update at that position.
    pub log_time: u64,
    /// A bit for each seat that signed it.
    pub signers: U256,
    /// Whether one of them has been slashed.
    pub is_void: bool,
}

impl Epoch {
    pub(crate) fn decode(number: u64, epoch: Auditors::Epoch, is_void: bool) -> Option<Self> {
        let Auditors::Epoch { root, position, logTime: log_time, signers, cid, .. } = epoch;
        (number != 0).then(|| Self { number, root: root.0, cid: cid.into(), position, log_time, signers, is_void })
    }
}

/// Each contract's ABI declares the one Solidity struct anew.
macro_rules! version_from {
    ($abi:ty) => {
        impl From<$abi> for Version {
            fn from(abi: $abi) -> Self {
                Self { number: abi.number, root: abi.root.0, cid: abi.cid.into(), time: abi.time }
            }
        }
    };
}
version_from!(bindings::Graph::Version);
version_from!(Registry::Version);

impl Graph {
    pub(crate) fn decode(record: Registry::GraphRecord) -> Result<Self, Error> {
        let state = record.state;
        Ok(Self {
            id: record.id,
            name: registered_name(&record.name)?,
            address: record.graph,
            owner: state.owner,
            pending_owner: Some(state.pendingOwner).filter(|address| !address.is_zero()),
            license: Some(state.license).filter(|license| !license.is_empty()),
            metadata: Some(state.metadata.to_vec()).filter(|cid| !cid.is_empty()),
            latest: state.latest.into(),
        })
    }
}

impl Update {
    pub(crate) fn decode(update: Registry::Update) -> Result<Self, Error> {
        Ok(Self {
            position: update.position,
            name: registered_name(&update.name)?,
            graph: update.graph,
            version: update.version.into(),
        })
    }
}

fn registered_name(text: &str) -> Result<Name, Error> {
    text.parse::<Name>().map_err(|error| Error::UnexpectedReply(error.to_string()))
}

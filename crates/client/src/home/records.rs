//! What a home remembers of its own work, apart from any chain. `docs/formats/home.md` lists the records.
//!
//! A chain can forget: its file is lost, or a development node is restarted. These records keep the blocks, show that
//! the chain has forgotten, and let `repair` write the embedded chain again.

use std::collections::BTreeSet;

use hexaproof_blocks::Record;
use hexaproof_chain::{self as chain, B256, Bytes, Chain, Ledger};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Home;
use crate::{Address, Cid, Context, Error};

/// One kind of record. Its value is JSON, and its key is the prefix and then [`Recorded::name`].
pub trait Recorded: Serialize + DeserializeOwned {
    /// It ends with the version of the record's format.
    const PREFIX: &str;

    /// Tells this record from the others of its kind.
    fn name(&self) -> String;

    /// The key under which the record is stored.
    fn key(&self) -> String {
        format!("{}{}", Self::PREFIX, self.name())
    }

    /// Returns the key and the value to store.
    fn encode(&self) -> Result<Record, Error> {
        Ok((self.key(), serde_json::to_vec(self).map_err(Error::invalid)?))
    }
}

/// An entry of the embedded chain's log.
#[derive(PartialEq, Eq, Serialize, Deserialize)]
pub struct LogEntry {
    /// The position in the registry's log.
    pub position: u64,
    /// The graph's name.
    pub name: String,
    /// The version's number.
    pub version: u64,
    /// The version's root.
    pub root: B256,
    /// The CID of the first block, in binary.
    pub cid: Bytes,
    /// When the version was published, in seconds since 1970.
    pub time: u64,
}

impl Recorded for LogEntry {
    const PREFIX: &str = "log-1/";

    fn name(&self) -> String {
        format!("{:020}", self.position)
    }
}

impl From<chain::Update> for LogEntry {
    fn from(chain::Update { position, name, version, .. }: chain::Update) -> Self {
        let chain::Version { number, root, cid, time } = version;
        Self { position, name: name.to_string(), version: number, root: root.into(), cid: cid.into(), time }
    }
}

/// What the embedded chain says of a graph besides its versions.
#[derive(PartialEq, Eq, Serialize, Deserialize)]
pub struct GraphState {
    /// The graph's name.
    pub name: String,
    /// The graph's owner.
    pub owner: Address,
    /// The graph's licence.
    pub license: Option<String>,
    /// The CID of the graph's metadata, in binary.
    pub metadata: Option<Bytes>,
}

impl Recorded for GraphState {
    const PREFIX: &str = "graph-1/";

    fn name(&self) -> String {
        self.name.clone()
    }
}

impl From<chain::Graph> for GraphState {
    fn from(chain::Graph { name, owner, license, metadata, .. }: chain::Graph) -> Self {
        Self { name: name.to_string(), owner, license, metadata: metadata.map(Into::into) }
    }
}

/// A version that this home has published on another chain.
#[derive(Serialize, Deserialize)]
pub struct RemoteVersion {
    /// The chain's ID.
    pub chain: u64,
    /// The registry's address.
    pub registry: Address,
    /// The graph's name.
    pub name: String,
    /// The version's number.
    pub version: u64,
    /// The CID of the first block, in binary.
    pub cid: Bytes,
    /// The CID of the graph's metadata, in binary.
    pub metadata: Option<Bytes>,
}

impl Recorded for RemoteVersion {
    const PREFIX: &str = "published-1/";

    fn name(&self) -> String {
        format!("{}/{}/{}/{}/{}", self.chain, self.registry, self.name, self.version, self.cid)
    }
}

/// A private graph that this home has given to Kubo, in place of pinning it itself.
#[derive(Serialize, Deserialize)]
pub struct Uploaded {
    /// The graph's name.
    pub name: String,
    /// The CID of the first block, in binary.
    pub cid: Bytes,
}

impl Recorded for Uploaded {
    const PREFIX: &str = "uploaded-1/";

    fn name(&self) -> String {
        self.cid.to_string()
    }
}

/// A named account that has been used, so that a lost or changed key file shows.
#[derive(Serialize, Deserialize)]
pub struct NamedAccount {
    /// The account's name.
    pub name: String,
    /// The account's address.
    pub address: Address,
}

impl Recorded for NamedAccount {
    const PREFIX: &str = "account-1/";

    fn name(&self) -> String {
        self.name.clone()
    }
}

/// How many posts a federation's record has had, so that a lost or older one shows.
#[derive(Serialize, Deserialize)]
pub struct FederationPosts {
    /// The record's folder, within that of all federations.
    pub folder: String,
    /// The number of posts that the record has had.
    pub posts: usize,
}

impl Recorded for FederationPosts {
    const PREFIX: &str = "federation-1/";

    fn name(&self) -> String {
        self.folder.clone()
    }
}

impl Home<'_> {
    fn decode<T: Recorded>(self, (key, value): Record) -> Result<T, Error> {
        serde_json::from_slice(&value).map_err(|_| crate::context::file::damaged(&self.blocks.path().join(key)))
    }

    /// Returns all records of the kind `T`.
    pub fn records<T: Recorded>(self) -> Result<Vec<T>, Error> {
        self.blocks.records(T::PREFIX).map_err(Error::storing)?.into_iter().map(|found| self.decode(found)).collect()
    }

    pub(super) fn last_record<T: Recorded>(self) -> Result<Option<T>, Error> {
        self.blocks.last_record(T::PREFIX).map_err(Error::storing)?.map(|found| self.decode(found)).transpose()
    }

    fn named_account(self, name: &str) -> Result<Option<NamedAccount>, Error> {
        Ok(self.records::<NamedAccount>()?.into_iter().find(|known| known.name == name))
    }

    /// Records the account, unless its name has a record: the first address stays, so that a replaced key shows. A home
    /// that cannot be written does without.
    pub(crate) fn record_account(self, name: &str, address: impl FnOnce() -> Option<Address>) {
        if let Ok(None) = self.named_account(name)
            && let Some(address) = address()
        {
            _ = self.record(&NamedAccount { name: name.to_owned(), address });
        }
    }

    /// Fails if the account `name` has been used and its key is gone, so that no new key takes its place in silence.
    pub(crate) fn check_key_is_there(self, name: &str) -> Result<(), Error> {
        let file = self.folder.join(super::CHAIN).join("accounts").join(format!("{name}.key"));
        let known = if file.exists() { None } else { self.named_account(name)? };
        known.map_or(Ok(()), |NamedAccount { address, .. }| {
            Err(Error::Storage(crate::Opaque::new(format!(
                "{}, the key of {address}, is missing: put it back from a backup, or give it up with `hexaproof repair`",
                file.display()
            ))))
        })
    }

    /// Whether there is a record with this key.
    pub fn has_record(self, key: &str) -> Result<bool, Error> {
        Ok(self.blocks.last_record(key).map_err(Error::storing)?.is_some())
    }

    /// Stores `record`, in place of any with the same key.
    pub fn record(self, record: &impl Recorded) -> Result<(), Error> {
        self.blocks.change_records(&[], &[record.encode()?]).map_err(Error::storing)
    }

    /// Removes the records for which `is_forgotten` holds.
    pub fn forget<T: Recorded>(self, is_forgotten: impl Fn(&T) -> bool) -> Result<(), Error> {
        let keys = Vec::from_iter(self.records::<T>()?.iter().filter(|found| is_forgotten(found)).map(T::key));
        if keys.is_empty() { Ok(()) } else { self.blocks.change_records(&keys, &[]).map_err(Error::storing) }
    }

    /// Brings the records of the embedded `chain` up to date: its new versions, their graphs, and the graph at `changed`.
    pub(super) fn record_chain(self, chain: &Chain, changed: Option<Address>) -> Result<(), Error> {
        let recorded = self.last_record::<LogEntry>()?.map_or(0, |last| last.position);
        let records = records_since(chain, recorded, changed)?;
        if records.is_empty() { Ok(()) } else { self.blocks.change_records(&[], &records).map_err(Error::storing) }
    }

    /// Replaces the records of the embedded chain's log with what `chain` has now.
    #[cfg(feature = "embedded-chain")]
    pub fn record_chain_anew(self, chain: &Chain) -> Result<(), Error> {
        let old = Vec::from_iter(self.records::<LogEntry>()?.iter().map(Recorded::key));
        self.blocks.change_records(&old, &records_since(chain, 0, None)?).map_err(Error::storing)
    }
}

/// The entries of the log that follow `position`, their graphs, and the graph at `changed`.
fn records_since(chain: &Chain, position: u64, changed: Option<Address>) -> Result<Vec<Record>, Error> {
    let snapshot = chain.snapshot().map_err(Error::chain)?;
    let updates = snapshot.update_count().and_then(|count| snapshot.updates(position, count)).map_err(Error::chain)?;
    let graphs = BTreeSet::from_iter(updates.iter().map(|update| update.graph).chain(changed));
    let graphs = snapshot.graphs_at(&Vec::from_iter(graphs)).map_err(Error::chain)?;
    let states = graphs.into_iter().map(|graph| GraphState::from(graph).encode());
    states.chain(updates.into_iter().map(|update| LogEntry::from(update).encode())).collect()
}

/// What a publication has put on the chain.
pub(crate) struct Publication<'a> {
    pub(crate) name: &'a str,
    pub(crate) graph: Option<Address>,
    pub(crate) version: u64,
    pub(crate) cid: &'a Cid,
    pub(crate) metadata: Option<Vec<u8>>,
}

/// Records a version that `client` has published.
///
/// The version is on the chain by now, so a failure here does not fail the publication. Its blocks are safe even so: a
/// collection reads the embedded chain, and a version on any other was pinned first.
pub(crate) fn record_publication(client: &Context, publication: Publication<'_>) {
    let Publication { name, graph, version, cid, metadata } = publication;
    let home = Home::from(client);
    let record = || {
        if client.chain.is_embedded() {
            return home.record_chain(&client.chain, graph);
        }
        let published = RemoteVersion {
            chain: client.chain.id().map_err(Error::chain)?,
            registry: client.registry()?,
            name: name.to_owned(),
            version,
            cid: cid.to_bytes().into(),
            metadata: metadata.map(Into::into),
        };
        home.record(&published)
    };
    _ = record();
}

/// Records that the graph at `graph` has another owner, if it is on the embedded chain.
pub(crate) fn record_transfer(client: &Context, graph: Address) {
    if client.chain.is_embedded() {
        _ = Home::from(client).record_chain(&client.chain, Some(graph));
    }
}

//! Why a registry could not be read, or has no version for a name.

use hexaproof_sparql::show_limit;

use super::Address;
use crate::{Reference, Rejection};

/// The most names that a message lists.
const LISTED: usize = 30;

/// Why a [`Ledger`](super::Ledger) could not read the registry's state.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LedgerError {
    /// Storage proofs are false, or leave something out.
    #[error("its storage proofs do not pass: {0}")]
    StorageProof(String),
    /// The storage has values that no registry has.
    #[error("the storage is not that of a Hexaproof registry")]
    NotARegistry,
    /// The ledger could not reach its source, such as an RPC.
    #[error(transparent)]
    Source(Box<dyn std::error::Error + Send + Sync>),
}

/// Why a name could not be resolved to a version.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ResolveError {
    /// The registry has no such graph.
    #[error("there is no graph called {name:?}; {}", list(known))]
    UnknownGraph {
        /// The name or the address that was asked for.
        name: String,
        /// The names in the registry.
        known: Vec<String>,
    },
    /// The graph has no such version.
    #[error("{name} has no version {version}; it has {}", versions(*latest))]
    UnknownVersion {
        /// The graph's name.
        name: String,
        /// The version that was asked for.
        version: u64,
        /// The latest version.
        latest: u64,
    },
    /// The graph did not exist at the time that was asked for.
    #[error("{name} did not exist at {}; its first version is from {}", show_time(*time), show_time(*first))]
    NotYet {
        /// The graph's name.
        name: String,
        /// The time that was asked for, in seconds from 1970.
        time: u64,
        /// The time of its first version.
        first: u64,
    },
    /// There is no curated list at this address.
    #[error("there is no list at {0}")]
    UnknownList(Address),
    /// A graph of the registry is needed, and the reference is a collection or a CID.
    #[error("{0} is not one graph in the registry: give a name or an address")]
    NotRegistered(Reference),
    /// One version is needed, and the reference is a collection.
    #[error("{0} stands for many graphs: name one")]
    ManyGraphs(Reference),
    /// A timeline was asked of the graphs that are not convicted.
    #[error("a window cannot leave out convicted versions: ask for one time")]
    UnconvictedWindow,
    /// A list has too many items, or too many lists on it.
    #[error("{collection} passes the limit of {lists} lists or {items} items")]
    CollectionTooLarge {
        /// The list.
        collection: Reference,
        /// The most lists.
        lists: usize,
        /// The most items.
        items: u64,
    },
    /// A window has more states than the limits on time and on memory, in bytes, allow.
    #[error("the window has more versions than the time limit and the memory limit of {} allow", show_limit(*.0))]
    WindowTooLarge(usize),
    /// No signer of this epoch of the index has a stake at risk.
    #[error("its signers have withdrawn their stakes, or are free to, so nobody answers for it")]
    UnbackedEpoch(u64),
    /// The registry holds bytes that are no CID for the version with this label.
    #[error("the chain holds no valid CID for it")]
    InvalidCid(String),
    /// The registry contradicts a proof.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// The registry could not be read.
    #[error(transparent)]
    Ledger(LedgerError),
}

impl From<LedgerError> for ResolveError {
    fn from(error: LedgerError) -> Self {
        match error {
            LedgerError::StorageProof(_) => Rejection::Invalid(error.to_string()).into(),
            other => Self::Ledger(other),
        }
    }
}

impl ResolveError {
    /// Blames the proof for a name that the registry does not have, and for a limit that its names pass.
    pub(super) fn blame_proof(self) -> Self {
        match self {
            Self::UnknownGraph { .. } | Self::UnknownList(_) | Self::UnknownVersion { .. } | Self::NotYet { .. } => {
                Rejection::OtherGraphs(self.to_string()).into()
            }
            Self::CollectionTooLarge { .. } | Self::WindowTooLarge(_) => Rejection::Limit(self.to_string()).into(),
            other => other,
        }
    }
}

fn list(names: &[String]) -> String {
    match names.split_at(names.len().min(LISTED)) {
        ([], _) => "the registry has none yet".to_owned(),
        (all, []) => format!("the registry has: {}", all.join(", ")),
        (first, rest) => format!("the registry has: {}, and {} more", first.join(", "), rest.len()),
    }
}

fn versions(latest: u64) -> String {
    if latest == 1 { "only version 1".to_owned() } else { format!("versions 1 to {latest}") }
}

/// Writes a time in seconds from 1970 as RFC 3339 does.
pub fn show_time(seconds: u64) -> String {
    let time = i64::try_from(seconds).ok().and_then(|seconds| jiff::Timestamp::from_second(seconds).ok());
    time.unwrap_or(jiff::Timestamp::MAX).to_string()
}

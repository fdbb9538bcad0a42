//! The assumptions that the verification of a proof could not confirm.

use std::fmt;
use std::time::Duration;

/// Something that an answer rests on, and that nothing has confirmed. A strict
/// check rejects a proof for any of these.
///
/// The caller's own input is trusted and is not listed here: given roots, or a given block, are taken to be current.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unchecked {
    /// The query was taken from the proof.
    Query,
    /// The graph that the query was asked of, or its choice of union, was taken from the proof.
    Graph,
    /// A root was given without the name of its graph, or without the number of one of several versions, or the proof names a graph by its address.
    Names,
    /// Only a chain tells which graphs are on a list, or are convicted.
    Membership,
    /// Only a chain tells whether a timeline has every version of its window.
    Window,
    /// The seed of the query's random values came with the proof.
    RandomSeed,
    /// The time of `NOW()` came with the proof.
    Now,
    /// The chain's newest block is old. The chain has stalled, or its RPC lags and hides newer versions.
    OldBlock {
        /// How old it is.
        age: Duration,
    },
    /// The answer relies on an epoch of the index that is not the last, and that auditors may no longer watch.
    ReplacedEpoch {
        /// The epoch.
        epoch: u64,
        /// The one that has replaced it.
        by: u64,
    },
    /// Signers of the epoch have withdrawn their stakes, or are free to, so they lose nothing if it is false.
    WithdrawnStakes {
        /// The epoch.
        epoch: u64,
        /// How many of its signers.
        signers: usize,
    },
    /// The storage proofs do not show whether the epoch has been replaced, or whether its signers have stakes.
    EpochStanding {
        /// The epoch.
        epoch: u64,
    },
}

impl Unchecked {
    /// A name for the kind, which stays the same in later releases.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Query => "query",
            Self::Graph => "graph",
            Self::Names => "names",
            Self::Membership => "membership",
            Self::Window => "window",
            Self::RandomSeed => "random-seed",
            Self::Now => "now",
            Self::OldBlock { .. } => "old-block",
            Self::ReplacedEpoch { .. } => "replaced-epoch",
            Self::WithdrawnStakes { .. } => "withdrawn-stakes",
            Self::EpochStanding { .. } => "epoch-standing",
        }
    }
}

impl fmt::Display for Unchecked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Query => f.write_str("that this is your query"),
            Self::Graph => f.write_str("that this is the graph that you asked"),
            Self::Names => f.write_str("the graphs' names"),
            Self::Membership => f.write_str("which graphs are on the list, or are convicted"),
            Self::Window => f.write_str("that these are all the versions of the window"),
            Self::RandomSeed => f.write_str("the random values, whose seed came with the proof"),
            Self::Now => f.write_str("the time of NOW(), which came with the proof"),
            Self::OldBlock { age } => write!(
                f,
                "whether there are newer versions: the chain's newest block is {} old, so the chain has stalled or its \
                 RPC lags",
                show_duration(*age)
            ),
            Self::ReplacedEpoch { epoch, by } => {
                write!(f, "that epoch {epoch} of the index hides nothing: epoch {by} has replaced it")
            }
            Self::WithdrawnStakes { epoch, signers } => write!(
                f,
                "that epoch {epoch} of the index hides nothing: {signers} of its signers withdrew their stakes, or are \
                 free to"
            ),
            Self::EpochStanding { epoch } => {
                write!(f, "whether epoch {epoch} of the index is the last, and whether its signers have stakes")
            }
        }
    }
}

/// A duration in its two largest units.
pub fn show_duration(duration: Duration) -> String {
    match duration.as_secs() {
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds @ ..86_400 => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
        seconds => format!("{} d {} h", seconds / 86_400, seconds / 3600 % 24),
    }
}

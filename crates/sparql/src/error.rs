use hexaproof_hexastore as hexastore;
use hexaproof_merkle as merkle;

use crate::{Anchor, InvalidReference, Unchecked};

/// A query or an update that does not parse, or passes a limit on its size.
#[derive(Clone, Debug, thiserror::Error)]
#[error("line {line}, column {column}: {message}")]
#[non_exhaustive]
pub struct SyntaxError {
    /// The line, from 1.
    pub line: u64,
    /// The column in characters, from 1.
    pub column: u64,
    /// A description of the error at that position.
    pub message: String,
}

/// Why a query could not be answered.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The text is not SPARQL.
    #[error(transparent)]
    Syntax(#[from] SyntaxError),
    /// A `dkg:` IRI names no possible graph.
    #[error(transparent)]
    Reference(#[from] InvalidReference),
    /// The query is SPARQL, but asks for something that cannot be proved or is too complex.
    #[error("{0}")]
    Unsupported(String),
    /// The data could not be read.
    #[error(transparent)]
    Data(#[from] hexastore::Error),
    /// The data of a version, or of an epoch of the index, could not be read.
    #[error("{cause}")]
    Unreadable {
        /// The version or the epoch.
        graph: Box<Anchor>,
        /// The reason why the data could not be read.
        cause: hexastore::Error,
    },
    /// A set proof could not be made, or is false.
    #[cfg(feature = "set-proofs")]
    #[error("a set proof fails: {0}")]
    Sets(hexaproof_accumulator::Error),
    /// The query needs more memory than this many bytes.
    #[error("the query needs more than the memory limit of {}", crate::show_limit(*.0))]
    Memory(usize),
    /// The caller's time limit has passed.
    #[error("the time limit has passed")]
    Interrupted,
}

impl From<merkle::Error> for Error {
    fn from(error: merkle::Error) -> Self {
        Self::Data(error.into())
    }
}

/// Why a proof was not accepted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    /// The bytes do not start as a proof does.
    #[error("this is not a Hexaproof proof")]
    NotAProof,
    /// The proof was made by a later release.
    #[error("it has format version {0}, which this release cannot read: upgrade Hexaproof")]
    NewerFormat(u8),
    /// The bytes were changed or cut short on their way.
    #[error("it is damaged: its checksum is wrong")]
    Damaged,
    /// The proof unpacks to more than the limit allows.
    #[error("it is larger than the limit on a proof's size")]
    TooLarge,
    /// The proof answers something else. The text says which part differs.
    #[error("it answers another question: its {0} differs")]
    OtherQuestion(&'static str),
    /// The proof is for a version that has been replaced.
    #[error("it is stale: it is for version {proved} of {graph}, and version {current} is current")]
    #[non_exhaustive]
    Stale {
        /// The graph's name.
        graph: String,
        /// The version in the proof.
        proved: u64,
        /// The version that it should be for.
        current: u64,
    },
    /// The proof is for other graphs or roots than the trusted ones.
    #[error("it is not for the trusted graphs: {0}")]
    OtherGraphs(String),
    /// The plan is not a plan for this query.
    #[error("its plan does not fit its query")]
    Plan,
    /// The witness is forged, incomplete or malformed, or the query failed over it.
    #[error("{0}")]
    Invalid(String),
    /// Checking the proof took more time or memory than the limits allow, or needs a feature that this build lacks.
    #[error("it could not be checked: {0}")]
    Limit(String),
    /// The check was strict, and could not cover these things.
    #[error("the check is strict, and this was left unchecked: {}", Vec::from_iter(.0.iter().map(Unchecked::to_string)).join("; "))]
    Unchecked(Vec<Unchecked>),
    /// The block that says which versions are current is older than the caller allows.
    #[error("it may be stale: {0}")]
    TooOld(String),
}

impl Rejection {
    /// A name for the kind of rejection, which stays the same in later releases.
    pub fn code(&self) -> &'static str {
        match self {
            Self::NotAProof => "not-a-proof",
            Self::NewerFormat(_) => "newer-format",
            Self::Damaged => "damaged",
            Self::TooLarge => "too-large",
            Self::OtherQuestion(_) => "other-question",
            Self::Stale { .. } => "stale",
            Self::OtherGraphs(_) => "other-graphs",
            Self::Plan => "invalid-plan",
            Self::Invalid(_) => "invalid",
            Self::Limit(_) => "limit",
            Self::Unchecked(_) => "unchecked",
            Self::TooOld(_) => "too-old",
        }
    }

    #[doc(hidden)]
    pub fn stale(graph: impl Into<String>, proved: u64, current: u64) -> Self {
        Self::Stale { graph: graph.into(), proved, current }
    }
}

#[doc(hidden)]
impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        match error {
            Error::Memory(_) | Error::Interrupted | Error::Data(hexastore::Error::Tree(merkle::Error::TooLarge)) => {
                Self::Limit(error.to_string())
            }
            Error::Syntax(_) | Error::Reference(_) | Error::Unsupported(_) => {
                Self::Invalid(format!("its query is invalid: {error}"))
            }
            Error::Data(_) | Error::Unreadable { .. } => Self::Invalid(error.to_string()),
            #[cfg(feature = "set-proofs")]
            Error::Sets(_) => Self::Invalid(error.to_string()),
        }
    }
}

#[doc(hidden)]
impl From<merkle::Error> for Rejection {
    fn from(error: merkle::Error) -> Self {
        Error::from(error).into()
    }
}

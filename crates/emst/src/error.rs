use hexaproof_custody as custody;
use hexaproof_hexastore as hexastore;
use hexaproof_merkle as merkle;
use hexaproof_sparql::{self as sparql, Rejection};

/// Why something with a private graph failed. No message holds a term or a token.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Blocks cannot be read or written, or what is in them is malformed.
    #[error(transparent)]
    Data(#[from] hexastore::Error),
    /// One of several graphs has blocks that cannot be read or are malformed.
    #[error("{cause}")]
    Unreadable {
        /// The position of that graph among them.
        graph: usize,
        /// The reason why the graph cannot be read.
        cause: hexastore::Error,
    },
    /// A pattern can only be looked up by a prefix, to which the asker has no right in the graph at this place.
    #[error("a pattern needs the right to prefixes")]
    NoPrefixes(usize),
    /// A proof was not accepted.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// The query is not supported, or passes a limit.
    #[error(transparent)]
    Query(#[from] sparql::Error),
    /// The input is invalid, or the claim to be proved is false.
    #[error("{0}")]
    Invalid(String),
}

impl From<merkle::Error> for Error {
    fn from(error: merkle::Error) -> Self {
        Self::Data(error.into())
    }
}

impl From<custody::Error> for Error {
    fn from(error: custody::Error) -> Self {
        Self::malformed(match error {
            custody::Error::Undecryptable(_) => "a part of it does not decrypt",
            _ => "a key or a ciphertext of it is malformed",
        })
    }
}

impl Error {
    pub(crate) fn malformed(reason: &'static str) -> Self {
        Self::Data(hexastore::Error::Malformed(reason))
    }

    pub(crate) fn false_proof(reason: impl Into<String>) -> Self {
        Self::Rejected(Rejection::Invalid(reason.into()))
    }

    /// Says which graph was being read. What a witness lacks is the prover's fault, and not the graph's.
    pub(crate) fn of_graph(self, graph: usize) -> Self {
        match self {
            Self::Data(hexastore::Error::Tree(cause @ merkle::Error::Withheld)) => Self::Rejected(cause.into()),
            Self::Data(cause) => Self::Unreadable { graph, cause },
            other => other,
        }
    }
}

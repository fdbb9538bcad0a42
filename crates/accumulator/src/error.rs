use std::io;

use hexaproof_merkle as merkle;

/// Why a set proof or a setup could not be made, or was not accepted.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Bytes are not what they must be. The text says what and where.
    #[error("{0}")]
    Malformed(String),
    /// The claim is false, or the proof does not show it.
    #[error("{0}")]
    Unproved(&'static str),
    /// The setup has too few powers.
    #[error("a set of {size} elements is larger than the setup, which takes {capacity}")]
    TooLarge {
        /// The set's size.
        size: usize,
        /// The setup's capacity.
        capacity: usize,
    },
    /// The caller's time limit has passed.
    #[error("the time limit has passed")]
    Interrupted,
    /// A block or some bytes could not be read.
    #[error(transparent)]
    Data(#[from] merkle::Error),
    /// A file could not be read, or the system gives no random bytes.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Error {
    pub(crate) fn malformed(what: impl std::fmt::Display, why: &str) -> Self {
        Self::Malformed(format!("{what} {why}"))
    }
}

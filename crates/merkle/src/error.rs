use crate::Cid;

/// Why a tree could not be built, read or checked.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The block source does not have this block.
    #[error("block {0} is missing")]
    MissingBlock(Box<Cid>),
    /// No remote source gave this block.
    #[error("block {cid} could not be fetched: {reasons}")]
    NotFetched {
        /// The block.
        cid: Box<Cid>,
        /// The reason why each source failed to give the block.
        reasons: String,
    },
    /// The block's bytes are not what its CID or its parent promises.
    #[error("block {cid} is damaged: {reason}")]
    DamagedBlock {
        /// The block at fault.
        cid: Box<Cid>,
        /// A description of the damage.
        reason: String,
    },
    /// The data was written by a later release.
    #[error("{what} has format version {found}, which this release cannot read: upgrade Hexaproof")]
    NewerFormat {
        /// The kind of data.
        what: &'static str,
        /// The version that it carries.
        found: u64,
    },
    /// The block source or sink failed.
    #[error(transparent)]
    Storage(Box<dyn std::error::Error + Send + Sync>),
    /// Bytes break a rule of the format.
    #[error("{0}")]
    Malformed(&'static str),
    /// The witness hashes to something other than the root.
    #[error("the witness does not match the root")]
    RootMismatch,
    /// A read needed something that the witness leaves out.
    #[error("the witness leaves out data that the query reads")]
    Withheld,
    /// The decoded witness would pass the memory limit.
    #[error("the witness needs more memory than the limit allows")]
    TooLarge,
}

impl Error {
    /// Blames the block `cid`.
    pub fn damaged(cid: &Cid, reason: impl ToString) -> Self {
        Self::DamagedBlock { cid: Box::new(*cid), reason: reason.to_string() }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Storage(Box::new(error))
    }
}

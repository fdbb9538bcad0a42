use crate::term::MAX_TERM_BYTES;

/// Why a dataset could not be built or read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A tree, a block or a witness is at fault.
    #[error(transparent)]
    Tree(#[from] hexaproof_merkle::Error),
    /// A term is above the size limit.
    #[error("a term of {0} bytes is larger than the limit of {limit} MiB", limit = MAX_TERM_BYTES >> 20)]
    TermTooLarge(usize),
    /// A stored term breaks a rule of the format.
    #[error("the graph is malformed: {0}")]
    Malformed(&'static str),
    /// The temporary files of a large build failed.
    #[error("cannot use a temporary file: {0}")]
    Scratch(#[source] std::io::Error),
}

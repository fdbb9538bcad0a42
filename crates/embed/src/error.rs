/// Why training or reading failed.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A setting or the data cannot be used.
    #[error("{0}")]
    Invalid(String),
    /// Bytes are not a model or a checkpoint.
    #[error("it is not an embedding that Hexaproof trained: {0}")]
    Malformed(String),
    /// A later release wrote them.
    #[error("it has format version {0}, which this release cannot read: upgrade Hexaproof")]
    NewerFormat(String),
    /// The vectors are no longer finite.
    #[error("training diverged in epoch {0}: lower the learning rate")]
    Diverged(u32),
}

/// Why something with a key failed. No message holds a secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// Bytes do not decode.
    #[error("{0} is malformed")]
    Malformed(&'static str),
    /// A later release wrote a message.
    #[error("the message has format version {0}, which this release cannot read: upgrade Hexaproof")]
    NewerFormat(u8),
    /// A ciphertext was changed, or is for another key or purpose.
    #[error("{0} does not decrypt")]
    Undecryptable(&'static str),
    /// A share is not the one that the key's commitment gives its holder.
    #[error("the share does not match the key's commitment")]
    FalseShare,
    /// Points were not multiplied by the right share or key.
    #[error("the proof of the evaluation is false")]
    FalseEvaluation,
    /// A key cannot be shared in this way.
    #[error(
        "a space has 2 to {} different custodians, and a threshold from 2 to their number",
        crate::Roster::MAX_CUSTODIANS
    )]
    Threshold,
    /// There are fewer evaluations than the threshold, or two by one custodian.
    #[error("the key needs the shares of {0} different custodians")]
    TooFewShares(usize),
    /// A custodian, counted from 1, sent a false message while the key was generated, or the relay changed it.
    #[error("the message of custodian {0} for generating the key is false")]
    Culprit(usize),
}

//! The version and the description that an owner sends to a graph's contract.

/// The content of a new version.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Release {
    /// The commitment to the content.
    pub root: [u8; 32],
    /// The binary CID of the content's blocks: 1 to 128 bytes.
    pub cid: Vec<u8>,
    /// Changes to make in the same transaction.
    pub description: Description,
}

/// Changes to a graph's licence and metadata. `None` keeps what is there, and an empty value removes it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    /// The licence, such as an SPDX identifier or an IRI: up to 256 bytes.
    pub license: Option<String>,
    /// The binary CID of a description of the graph: up to 128 bytes.
    pub metadata: Option<Vec<u8>>,
}

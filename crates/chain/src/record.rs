//! The whole record of a graph.

use crate::{Address, Head, Name, Version};

/// A graph that the registry made, at one block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Graph {
    /// The graph's number, from 1 in order of creation.
    pub id: u64,
    /// The name, which never changes.
    pub name: Name,
    /// The graph's contract.
    pub address: Address,
    /// Who may publish; zero if ownership was renounced.
    pub owner: Address,
    /// Who may accept ownership.
    pub pending_owner: Option<Address>,
    /// The licence, as the owner wrote it. It may hold any character, control characters too.
    pub license: Option<String>,
    /// The binary CID of a description of the graph.
    pub metadata: Option<Vec<u8>>,
    /// The current version.
    pub latest: Version,
}

impl From<Graph> for Head {
    fn from(Graph { name, address, latest, .. }: Graph) -> Self {
        Self { name, address, latest }
    }
}

//! The reads that resolving a name takes, whether they are calls to a chain or come from storage proofs.

use alloy_primitives::Address;

use super::{Block, Epoch, LedgerError, Name, Update, Version};

/// A graph and its current version.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Head {
    /// The name, which never changes.
    pub name: Name,
    /// The graph's contract.
    pub address: Address,
    /// The current version.
    pub latest: Version,
}

/// The content of a curated list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ListItems {
    /// Whether the items are lists. Otherwise they are graphs.
    pub holds_lists: bool,
    /// The items.
    pub items: Vec<Address>,
}

/// The names and versions of a registry at one block. A `graph` is the address of one of its [`Head`]s.
pub trait Ledger {
    /// The block that every read is at.
    fn block(&self) -> Block;

    /// The graph with this name.
    fn head(&self, name: &Name) -> Result<Option<Head>, LedgerError>;

    /// The graph at this address, if this registry made one there.
    fn head_by_address(&self, address: Address) -> Result<Option<Head>, LedgerError>;

    /// Every graph, oldest first.
    fn heads(&self) -> Result<Vec<Head>, LedgerError>;

    /// Returns the heads of the graphs at `addresses`, oldest first. It omits any address that is no graph of this
    /// registry.
    fn heads_at(&self, addresses: &[Address]) -> Result<Vec<Head>, LedgerError>;

    /// The list at this address, if there is one. Of more than `limit` items, only one more is read.
    fn list(&self, list: Address, limit: u64) -> Result<Option<ListItems>, LedgerError>;

    /// For each graph and version, whether one of the registry's validity markets holds a fraud proof against it, or
    /// against its root.
    fn convicted(&self, versions: &[(Address, Version)]) -> Result<Vec<bool>, LedgerError>;

    /// One version of a graph, if it has that many.
    fn version(&self, graph: Address, number: u64) -> Result<Option<Version>, LedgerError>;

    /// The last version published at or before `time`, in seconds since 1970, if the graph existed by then.
    fn version_at(&self, graph: Address, time: u64) -> Result<Option<Version>, LedgerError>;

    /// The epoch of the index with this number, from 1.
    fn epoch(&self, number: u64) -> Result<Option<Epoch>, LedgerError>;

    /// How many of the signers of `epoch` have no stake at risk: they have withdrawn it, or have left and are free to.
    fn unstaked_signers(&self, epoch: &Epoch) -> Result<usize, LedgerError>;

    /// The last epoch that is not void and covers no update after `time`. Storage proofs know of none: a proof names its own.
    fn standing_epoch(&self, _time: u64) -> Result<Option<Epoch>, LedgerError> {
        Ok(None)
    }

    /// The position of the last entry in the registry's log; 0 if it is empty.
    fn update_count(&self) -> Result<u64, LedgerError>;

    /// The entries of the registry's log that follow the position `after`, up to the position `last`.
    fn updates(&self, after: u64, last: u64) -> Result<Vec<Update>, LedgerError>;

    /// The entries of the registry's log from `from` through `to`, in seconds since 1970.
    fn updates_between(&self, from: u64, to: u64) -> Result<Vec<Update>, LedgerError> {
        let count = self.update_count()?;
        let leading = |passes: &dyn Fn(u64) -> bool| {
            count_leading(count, |position| {
                Ok(self.updates(position - 1, position)?.first().is_some_and(|update| passes(update.version.time)))
            })
        };
        self.updates(leading(&|time| time < from)?, leading(&|time| time <= to)?)
    }
}

/// How many of the items 1 to `count` pass, given that those come first. Storage proofs hold the items that this
/// looks at, so the order of its probes is part of their format.
pub(crate) fn count_leading(count: u64, passes: impl Fn(u64) -> Result<bool, LedgerError>) -> Result<u64, LedgerError> {
    let mut passing = 0;
    let mut end = count;
    while passing < end {
        let middle = passing.midpoint(end);
        (passing, end) = if passes(middle + 1)? { (middle + 1, end) } else { (passing, middle) };
    }
    Ok(passing)
}

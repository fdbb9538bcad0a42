//! Reads, all at one block.

use std::fmt;

use alloy_primitives::Address;
use alloy_sol_types::SolCall;

use crate::backend::State;
use crate::bindings::{self, Registry};
use crate::{Block, Error, Graph, Name, Update, Version};

/// Items asked for in one call. A page of the largest records stays within the gas that one transaction may use.
const PAGE: u64 = 200;

/// The registry and its graphs at one block. Later transactions do not show in it, and it does not hold them up.
///
/// Keep one for a task, not for a process's life: the embedded chain's write-ahead log grows while it is held.
pub struct Snapshot {
    state: Box<dyn State>,
    registry: Address,
}

impl Snapshot {
    pub(crate) fn new(state: Box<dyn State>, registry: Address) -> Self {
        Self { state, registry }
    }

    /// The block that every read is at.
    pub fn block(&self) -> Block {
        self.state.block()
    }

    /// The graph with this name.
    pub fn graph(&self, name: &Name) -> Result<Option<Graph>, Error> {
        found(self.call(self.registry, &Registry::graphByNameCall { name: name.to_string() })?)
    }

    /// The graph at this address, if this registry made one there.
    pub fn graph_by_address(&self, address: Address) -> Result<Option<Graph>, Error> {
        found(self.call(self.registry, &Registry::graphByAddressCall { graph: address })?)
    }

    /// Every graph, oldest first.
    pub fn graphs(&self) -> Result<Vec<Graph>, Error> {
        pages(0, |skip| self.call(self.registry, &Registry::graphsCall { skip, limit: PAGE }))?
            .into_iter()
            .map(Graph::decode)
            .collect()
    }

    /// One version of a graph, if it has that many.
    pub fn version(&self, graph: &Graph, number: u64) -> Result<Option<Version>, Error> {
        let Some(skip) = number.checked_sub(1) else {
            return Ok(None);
        };
        let mut page = self.call(graph.address, &bindings::Graph::versionsCall { skip, limit: 1 })?;
        Ok(page.pop().map(Version::from))
    }

    /// Every version of a graph, oldest first.
    pub fn history(&self, graph: &Graph) -> Result<Vec<Version>, Error> {
        let versions = pages(0, |skip| self.call(graph.address, &bindings::Graph::versionsCall { skip, limit: PAGE }))?;
        Ok(versions.into_iter().map(Version::from).collect())
    }

    /// The last version published at or before `time`, in seconds since 1970, if the graph existed by then.
    pub fn version_at(&self, graph: &Graph, time: u64) -> Result<Option<Version>, Error> {
        let version = self.call(graph.address, &bindings::Graph::versionAtCall { time })?;
        Ok((version.number != 0).then(|| version.into()))
    }

    /// The position of the last entry in the registry's log; 0 if it is empty.
    pub fn update_count(&self) -> Result<u64, Error> {
        self.call(self.registry, &Registry::updateCountCall {})
    }

    /// The entries of the registry's log that follow `position`; all of them for 0.
    pub fn updates_after(&self, position: u64) -> Result<Vec<Update>, Error> {
        pages(position, |skip| self.call(self.registry, &Registry::updatesCall { skip, limit: PAGE }))?
            .into_iter()
            .map(Update::decode)
            .collect()
    }

    /// The entries of the registry's log from `from` through `to`, in seconds since 1970.
    pub fn updates_between(&self, from: u64, to: u64) -> Result<Vec<Update>, Error> {
        let read = |skip, limit| self.call(self.registry, &Registry::updatesCall { skip, limit });
        let (mut earlier, mut end) = (0, self.update_count()?);
        while earlier < end {
            let middle = earlier.midpoint(end);
            let is_earlier = read(middle, 1)?.first().is_some_and(|update| update.version.time < from);
            (earlier, end) = if is_earlier { (middle + 1, end) } else { (earlier, middle) };
        }
        let within = |skip| Ok(read(skip, PAGE)?.into_iter().take_while(|update| update.version.time <= to).collect());
        pages(earlier, within)?.into_iter().map(Update::decode).collect()
    }

    fn call<C: SolCall>(&self, to: Address, call: &C) -> Result<C::Return, Error> {
        let output = self.state.call(to, call.abi_encode().into())?.map_err(|revert| revert.in_words())?;
        // Not the validating decoder: one owner's licence that is not UTF-8 must not make the whole list unreadable.
        C::abi_decode_returns(&output)
            .map_err(|error| Error::UnexpectedReply(format!("{} at {to}: {error}", C::SIGNATURE)))
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Snapshot").field("registry", &self.registry).field("block", &self.block()).finish()
    }
}

fn found(record: Registry::GraphRecord) -> Result<Option<Graph>, Error> {
    (record.id != 0).then(|| Graph::decode(record)).transpose()
}

/// Everything after the first `skip` items, read until a page is not full.
fn pages<T>(mut skip: u64, read: impl Fn(u64) -> Result<Vec<T>, Error>) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    loop {
        let page = read(skip)?;
        let length = page.len() as u64;
        items.extend(page);
        if length < PAGE {
            return Ok(items);
        }
        skip = skip.saturating_add(length);
    }
}

//! Reads, all at one block.

use std::fmt;

use alloy_primitives::{Address, B256};
use alloy_sol_types::SolCall;
use hexaproof_verify::registry::PROVED;

use crate::client::backend::State;
use crate::client::bindings::{self, Auditors, CuratedList, Curation, Registry, ValidityMarket};
use crate::client::decode;
use crate::{
    Block, CURATION, Epoch, Error, Graph, Head, INDEX, Ledger, LedgerError, ListItems, Name, Recorder, Update, Version,
};

/// Items asked for in one call. A page of the largest records stays within the gas that one transaction may use.
const PAGE: u64 = 200;
/// A node that never ends a list must not fill the memory.
const MAX_ITEMS: usize = 1 << 22;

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

    /// The same state, read from storage, so that what is read can be proved against the block's hash.
    pub fn recorder(&self) -> Result<Recorder<'_>, Error> {
        Recorder::new(&*self.state, self.registry)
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

    /// Every version of a graph, oldest first.
    pub fn history(&self, graph: &Graph) -> Result<Vec<Version>, Error> {
        let versions = pages(0, |skip| self.call(graph.address, &bindings::Graph::versionsCall { skip, limit: PAGE }))?;
        Ok(versions.into_iter().map(Version::from).collect())
    }

    /// The contract that the registry names for `key`.
    pub fn service(&self, key: B256) -> Result<Option<Address>, Error> {
        Ok(Some(self.call(self.registry, &Registry::servicesCall { key })?).filter(|service| !service.is_zero()))
    }

    /// The contract that has taken over the staking of the service `key`, if one has.
    pub fn successor(&self, key: B256) -> Result<Option<Address>, Error> {
        match self.call(self.registry, &Registry::successorsCall { key }) {
            // The code of release 0.1.0 has no such function.
            Err(error) if error.is_the_contracts() => Ok(None),
            found => Ok(Some(found?).filter(|successor| !successor.is_zero())),
        }
    }

    /// The registry's contracts `Auditors`, the one that takes new signatures first.
    pub fn index_contracts(&self) -> Result<Vec<Address>, Error> {
        let Some(first) = self.service(INDEX)? else { return Ok(Vec::new()) };
        Ok(self.successor(INDEX)?.into_iter().chain([first]).collect())
    }

    /// The registry's validity markets, the one that takes new cases first.
    pub fn markets(&self) -> Result<Vec<Address>, Error> {
        let Some(curation) = self.service(CURATION)? else { return Ok(Vec::new()) };
        Ok(self.successor(CURATION)?.into_iter().chain([self.call(curation, &Curation::marketCall {})?]).collect())
    }

    /// The epoch `number`, if `contract` has anchored it itself.
    pub fn epoch_in(&self, contract: Address, number: u64) -> Result<Option<Epoch>, Error> {
        let found = self.call(contract, &Auditors::epochCall { number })?;
        Ok(decode::epoch(contract, found.id, found.found, found.voided))
    }

    /// The first epoch that `find` gives for one of the index's contracts. Once a successor has an epoch, the numbers
    /// after those that it inherited are all its own.
    fn find_epoch(&self, find: impl Fn(Address) -> Result<Option<Epoch>, Error>) -> Result<Option<Epoch>, Error> {
        let contracts = self.index_contracts()?;
        let [successor, first] = contracts[..] else { return contracts.first().map_or(Ok(None), |only| find(*only)) };
        if self.call(successor, &Auditors::epochCountCall {})? == 0 {
            return find(first);
        }
        let inherited = self.call(successor, &Auditors::inheritedEpochsCall {})?;
        find(successor)?.map_or_else(|| Ok(find(first)?.filter(|epoch| epoch.number <= inherited)), |own| Ok(Some(own)))
    }

    fn convicted_in(&self, market: Address, versions: &[(Address, Version)]) -> Result<Vec<bool>, Error> {
        let mut convicted = Vec::new();
        for page in versions.chunks(PAGE as usize) {
            let ask = |(graph, version): &(_, Version)| {
                ValidityMarket::standingOfCall { graph: *graph, version: version.number }.abi_encode().into()
            };
            for reply in self.call(market, &ValidityMarket::multicallCall { data: page.iter().map(ask).collect() })? {
                let standing = ValidityMarket::standingOfCall::abi_decode_returns(&reply);
                convicted.push(standing.map_err(|error| Error::UnexpectedReply(error.to_string()))?.verdict == PROVED);
            }
        }
        if convicted.len() != versions.len() {
            return Err(Error::UnexpectedReply("the market did not give a verdict for each version".into()));
        }
        Ok(convicted)
    }

    /// Everything that a paged view of `to` has. `page` makes the call for a `skip` and a `limit`.
    pub fn all<T, C: SolCall<Return = Vec<T>>>(
        &self,
        to: Address,
        page: impl Fn(u64, u64) -> C,
    ) -> Result<Vec<T>, Error> {
        all_pages(|skip, limit| self.call(to, &page(skip, limit)))
    }

    /// The graphs of this registry among these, oldest first.
    pub fn graphs_at(&self, addresses: &[Address]) -> Result<Vec<Graph>, Error> {
        let mut graphs = Vec::new();
        for page in addresses.chunks(PAGE as usize) {
            for record in self.call(self.registry, &Registry::graphsByAddressCall { addresses: page.into() })? {
                graphs.extend(found(record)?);
            }
        }
        graphs.sort_by_key(|graph| graph.id);
        Ok(graphs)
    }

    /// The code that the upgrader has announced for the registry, and the first time at which it may take effect.
    pub fn scheduled_upgrade(&self) -> Result<Option<(Address, u64)>, Error> {
        let upgrade = self.call(self.registry, &Registry::scheduledUpgradeCall {})?;
        Ok((!upgrade.implementation.is_zero()).then_some((upgrade.implementation, upgrade.readyAt)))
    }

    /// Calls a view of the contract at `to`.
    pub fn call<C: SolCall>(&self, to: Address, call: &C) -> Result<C::Return, Error> {
        let output = self.state.call(to, call.abi_encode().into())?;
        // An address without code returns nothing, and another contract reverts without a reason.
        if to == self.registry && output.as_ref().unwrap_or_else(|revert| &revert.0).is_empty() {
            return Err(Error::NoRegistry(to));
        }
        // Not the validating decoder: one owner's licence that is not UTF-8 must not make the whole list unreadable.
        C::abi_decode_returns(&output.map_err(|revert| revert.in_words())?)
            .map_err(|error| Error::UnexpectedReply(format!("{} at {to}: {error}", C::SIGNATURE)))
    }
}

impl Ledger for Snapshot {
    fn block(&self) -> Block {
        self.state.block()
    }

    fn head(&self, name: &Name) -> Result<Option<Head>, LedgerError> {
        Ok(self.graph(name)?.map(Head::from))
    }

    fn head_by_address(&self, address: Address) -> Result<Option<Head>, LedgerError> {
        Ok(self.graph_by_address(address)?.map(Head::from))
    }

    fn heads(&self) -> Result<Vec<Head>, LedgerError> {
        Ok(self.graphs()?.into_iter().map(Head::from).collect())
    }

    fn heads_at(&self, addresses: &[Address]) -> Result<Vec<Head>, LedgerError> {
        Ok(self.graphs_at(addresses)?.into_iter().map(Head::from).collect())
    }

    fn list(&self, list: Address, limit: u64) -> Result<Option<ListItems>, LedgerError> {
        let holds_lists = match self.call(list, &CuratedList::holdsListsCall {}) {
            Err(error) if error.is_the_contracts() => return Ok(None),
            holds_lists => holds_lists?,
        };
        let page = |skip| {
            let limit = limit.saturating_add(1).saturating_sub(skip).min(PAGE);
            let mut items = self.call(list, &CuratedList::itemsCall { skip, limit })?;
            items.truncate(limit as usize);
            Ok(items)
        };
        Ok(Some(ListItems { holds_lists, items: pages(0, page)? }))
    }

    fn convicted(&self, versions: &[(Address, Version)]) -> Result<Vec<bool>, LedgerError> {
        let mut convicted = vec![false; versions.len()];
        for market in self.markets()? {
            convicted.iter_mut().zip(self.convicted_in(market, versions)?).for_each(|(known, found)| *known |= found);
        }
        Ok(convicted)
    }

    fn version(&self, graph: Address, number: u64) -> Result<Option<Version>, LedgerError> {
        let Some(skip) = number.checked_sub(1) else {
            return Ok(None);
        };
        Ok(self.call(graph, &bindings::Graph::versionsCall { skip, limit: 1 })?.pop().map(Version::from))
    }

    fn version_at(&self, graph: Address, time: u64) -> Result<Option<Version>, LedgerError> {
        let version = self.call(graph, &bindings::Graph::versionAtCall { time })?;
        Ok((version.number != 0).then(|| version.into()))
    }

    fn epoch(&self, number: u64) -> Result<Option<Epoch>, LedgerError> {
        Ok(self.find_epoch(|contract| self.epoch_in(contract, number))?)
    }

    fn unstaked_signers(&self, epoch: &Epoch) -> Result<usize, LedgerError> {
        let seats = self.call(epoch.contract, &Auditors::seatsCall {})?;
        let active = self.call(epoch.contract, &Auditors::activeCall {})?;
        let signers = seats.iter().enumerate().filter(|(number, _)| epoch.signers.bit(*number));
        let is_free = |number, free_at| !active.bit(number) && free_at <= self.block().time;
        Ok(signers.filter(|(number, seat)| seat.stake == 0 || is_free(*number, seat.freeAt)).count())
    }

    fn standing_epoch(&self, time: u64) -> Result<Option<Epoch>, LedgerError> {
        Ok(self.find_epoch(|contract| {
            let found = self.call(contract, &Auditors::standingAtCall { time })?;
            Ok(decode::epoch(contract, found.id, found.found, found.voided))
        })?)
    }

    fn update_count(&self) -> Result<u64, LedgerError> {
        Ok(self.call(self.registry, &Registry::updateCountCall {})?)
    }

    fn updates(&self, after: u64, last: u64) -> Result<Vec<Update>, LedgerError> {
        let read = |skip| {
            self.call(self.registry, &Registry::updatesCall { skip, limit: last.saturating_sub(skip).min(PAGE) })
        };
        pages(after, read)?.into_iter().map(|update| Ok(decode::update(update)?)).collect()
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
        if items.len() > MAX_ITEMS {
            return Err(Error::UnexpectedReply(format!("a list goes on past the limit of {MAX_ITEMS} items")));
        }
        skip = skip.saturating_add(length);
    }
}

/// Everything in a paged list. `read` gets the page for a `skip` and a `limit`.
pub fn all_pages<T>(read: impl Fn(u64, u64) -> Result<Vec<T>, Error>) -> Result<Vec<T>, Error> {
    pages(0, |skip| read(skip, PAGE))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_list_without_end_is_refused() {
        assert!(super::pages(0, |_| Ok(vec![(); 200])).unwrap_err().to_string().contains("past the limit"));
    }
}

//! What all lists have in common.

use std::collections::HashMap;

use hexaproof_chain::bindings::{CuratedList as Any, Curation as Contract};
use hexaproof_chain::{SolCall, U256};
use hexaproof_client::resolve::{Resolve, reference};
use hexaproof_client::{Address, Error};

use crate::{ContractReads, Curation, View};

/// Who decides what is on a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ListKind {
    /// Its owner.
    Curated,
    /// The votes of those to whom its owner has given a weight.
    Reputation,
    /// The holders of a token.
    TokenCurated,
}

impl std::fmt::Display for ListKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Curated => "curated",
            Self::Reputation => "reputation",
            Self::TokenCurated => "token-curated",
        })
    }
}

/// One of the registry's lists.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct List {
    /// Its contract.
    pub address: Address,
    /// Who decides what is on it.
    pub kind: ListKind,
    /// What its maker called it. It may be anything, and hold any character.
    pub title: String,
    /// Its curator, its attester, or who sets its terms.
    pub owner: Address,
    /// Whether its items are lists. Otherwise they are graphs.
    pub holds_lists: bool,
    /// The number of items.
    pub items: u64,
}

/// A graph or a list, as an item of a list.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// Its contract.
    pub address: Address,
    /// The graph's name, or the list's address.
    pub name: String,
}

/// Reads lists and their items from the chain.
pub(crate) trait ListReads {
    fn kind_of(&self, list: Address) -> Result<Option<ListKind>, Error>;

    fn list(&self, address: Address) -> Result<List, Error>;

    fn list_addresses(&self) -> Result<Vec<Address>, Error>;

    /// The items at these addresses, in the same order.
    fn items(&self, addresses: &[Address]) -> Result<Vec<Item>, Error>;

    /// The address that `text` stands for in `list`.
    fn item(&self, list: &List, text: &str) -> Result<Address, Error>;
}

impl ListReads for View {
    fn kind_of(&self, list: Address) -> Result<Option<ListKind>, Error> {
        let kind =
            self.directory()?.map(|directory| self.call(directory, Contract::kindOfCall { list })).transpose()?;
        Ok(match kind {
            Some(1) => Some(ListKind::Curated),
            Some(2) => Some(ListKind::Reputation),
            Some(3) => Some(ListKind::TokenCurated),
            _ => None,
        })
    }

    fn list(&self, address: Address) -> Result<List, Error> {
        Ok(List {
            address,
            kind: self.kind_of(address)?.ok_or(Error::UnknownList(address))?,
            title: self.call(address, Any::titleCall {})?,
            owner: self.call(address, Any::ownerCall {})?,
            holds_lists: self.call(address, Any::holdsListsCall {})?,
            items: self.call(address, Any::itemCountCall {})?.saturating_to(),
        })
    }

    fn list_addresses(&self) -> Result<Vec<Address>, Error> {
        self.directory()?
            .map_or(Ok(Vec::new()), |directory| self.all(directory, |skip, limit| Contract::listsCall { skip, limit }))
    }

    fn items(&self, addresses: &[Address]) -> Result<Vec<Item>, Error> {
        let graphs = self.0.graphs_at(addresses).map_err(Error::chain)?;
        let names: HashMap<_, _> = graphs.into_iter().map(|graph| (graph.address, graph.name.to_string())).collect();
        let item =
            |&address: &Address| Item { address, name: names.get(&address).cloned().unwrap_or(address.to_string()) };
        Ok(addresses.iter().map(item).collect())
    }

    fn item(&self, list: &List, text: &str) -> Result<Address, Error> {
        if list.holds_lists {
            let address = text.trim_start_matches("list:").parse();
            return address.map_err(|_| Error::Invalid(format!("this list holds lists, and {text:?} is no address")));
        }
        match reference(text)? {
            graph if graph.version().is_none() => Ok(self.0.named(&graph)?.address),
            _ => Err(Error::Invalid(format!("a list holds graphs as they change: give {text} without its version"))),
        }
    }
}

impl Curation<'_> {
    /// All the registry's lists, oldest first.
    pub fn lists(self) -> Result<Vec<List>, Error> {
        let view = self.view()?;
        view.list_addresses()?.into_iter().map(|address| view.list(address)).collect()
    }

    /// One list, and what is on it.
    pub fn list(self, address: Address) -> Result<(List, Vec<Item>), Error> {
        let view = self.view()?;
        Ok((view.list(address)?, view.items(&view.all(address, |skip, limit| Any::itemsCall { skip, limit })?)?))
    }

    /// Up to `limit` of the lists that have `graph` on them. Anyone can put any graph on a list of their own.
    pub fn listings(self, graph: &str, limit: usize) -> Result<Vec<List>, Error> {
        let view = self.view()?;
        let (item, Some(directory)) = (view.0.named(&reference(graph)?)?.address, view.directory()?) else {
            return Ok(Vec::new());
        };
        let lists = view.all(directory, |skip, page| Contract::listingsOfCall {
            item,
            skip,
            limit: page.min((limit as u64).saturating_sub(skip)),
        })?;
        lists.into_iter().map(|address| view.list(address)).collect()
    }

    /// The list at `address`, which must be of this kind.
    pub(super) fn list_of_kind(self, address: Address, kind: ListKind) -> Result<List, Error> {
        match self.view()?.list(address)? {
            list if list.kind == kind => Ok(list),
            list => Err(Error::Invalid(format!("{address} is a {} list, and not a {kind} one", list.kind))),
        }
    }

    /// The lists that `call` makes, of which there is at least one.
    pub(super) fn create(self, call: &impl SolCall) -> Result<Vec<Address>, Error> {
        let directory = self.directory()?;
        let made = self.send("making a list", directory, U256::ZERO, call)?;
        let lists = Vec::from_iter(made.events::<Contract::ListCreated>(directory).map(|event| event.list));
        Some(lists).filter(|lists| !lists.is_empty()).ok_or_else(|| Error::invalid("the transaction made no list"))
    }
}

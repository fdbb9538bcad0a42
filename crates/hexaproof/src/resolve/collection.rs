//! The graphs that `all` and `list:ADDRESS` stand for.

use std::collections::{BTreeSet, HashSet};

use hexaproof_chain::{Head, Ledger, ListItems, Version};
use hexaproof_sparql::Reference;

use crate::resolve::Located;
use crate::{Address, Error};

/// Anyone can make a list, of any size and with any other lists on it.
const MAX_LISTS: usize = 1_000;
const MAX_ITEMS: u64 = 100_000;

/// The graphs of a collection as it is now, oldest first.
pub(crate) fn members(ledger: &dyn Ledger, collection: &Reference) -> Result<Vec<Head>, Error> {
    let (Reference::List(top) | Reference::Unconvicted(Some(top))) = collection else {
        return ledger.heads().map_err(Error::chain);
    };
    let too_large = || Error::Limit(format!("{collection} passes the limit of {MAX_LISTS} lists or {MAX_ITEMS} items"));
    let (mut waiting, mut seen) = (vec![Address::from(top)], HashSet::from([Address::from(top)]));
    let (mut graphs, mut room) = (BTreeSet::new(), MAX_ITEMS);
    while let Some(list) = waiting.pop() {
        let ListItems { holds_lists, items } =
            ledger.list(list, room).map_err(Error::chain)?.ok_or(Error::UnknownList(list))?;
        room = room.checked_sub(items.len() as u64).ok_or_else(too_large)?;
        match holds_lists {
            true => waiting.extend(items.into_iter().filter(|item| seen.insert(*item))),
            false => graphs.extend(items),
        }
        if seen.len() > MAX_LISTS {
            return Err(too_large());
        }
    }
    ledger.heads_at(&Vec::from_iter(graphs)).map_err(Error::chain)
}

/// The `versions` of a collection's graphs, less those that it leaves out for a proved fault.
pub(crate) fn without_convicted(
    ledger: &dyn Ledger,
    collection: &Reference,
    versions: Vec<(Head, Version)>,
) -> Result<Vec<Located>, Error> {
    let convicted = match collection {
        Reference::Unconvicted(_) => {
            let asked = Vec::from_iter(versions.iter().map(|(graph, version)| (graph.address, version.clone())));
            ledger.convicted(&asked).map_err(Error::chain)?
        }
        _ => vec![false; versions.len()],
    };
    let kept = versions.into_iter().zip(convicted).filter(|(_, is_convicted)| !is_convicted);
    Ok(kept.map(|((graph, version), _)| Located::new(&graph.name, version)).collect())
}

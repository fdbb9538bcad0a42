//! The graphs that `all` and `list:ADDRESS` stand for.

use std::collections::{BTreeSet, HashSet};

use super::{Address, Head, Ledger, ListItems, Located, ResolveError, Version};
use crate::Reference;

/// Anyone can make a list, of any size and with any other lists on it.
const MAX_LISTS: usize = 1_000;
const MAX_ITEMS: u64 = 100_000;

/// The graphs of a collection as it is now, oldest first.
pub fn members(ledger: &dyn Ledger, collection: &Reference) -> Result<Vec<Head>, ResolveError> {
    let (Reference::List(top) | Reference::Unconvicted(Some(top))) = collection else {
        return Ok(ledger.heads()?);
    };
    let too_large =
        || ResolveError::CollectionTooLarge { collection: collection.clone(), lists: MAX_LISTS, items: MAX_ITEMS };
    let mut waiting = vec![Address::from(top)];
    let mut seen = HashSet::from([Address::from(top)]);
    let mut graphs = BTreeSet::new();
    let mut remaining = MAX_ITEMS;
    while let Some(list) = waiting.pop() {
        let ListItems { holds_lists, items } = ledger.list(list, remaining)?.ok_or(ResolveError::UnknownList(list))?;
        remaining = remaining.checked_sub(items.len() as u64).ok_or_else(too_large)?;
        match holds_lists {
            true => waiting.extend(items.into_iter().filter(|item| seen.insert(*item))),
            false => graphs.extend(items),
        }
        if seen.len() > MAX_LISTS {
            return Err(too_large());
        }
    }
    Ok(ledger.heads_at(&Vec::from_iter(graphs))?)
}

/// The `versions` of a collection's graphs, less those that it leaves out for a proved fault.
pub(super) fn without_convicted(
    ledger: &dyn Ledger,
    collection: &Reference,
    versions: Vec<(Head, Version)>,
) -> Result<Vec<Located>, ResolveError> {
    let convicted = match collection {
        Reference::Unconvicted(_) => {
            let asked = Vec::from_iter(versions.iter().map(|(graph, version)| (graph.address, version.clone())));
            ledger.convicted(&asked)?
        }
        _ => vec![false; versions.len()],
    };
    let kept = versions.into_iter().zip(convicted).filter(|(_, is_convicted)| !is_convicted);
    Ok(kept.map(|((graph, version), _)| Located::new(&graph.name, version)).collect())
}

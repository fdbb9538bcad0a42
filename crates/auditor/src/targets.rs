//! The version of each graph at a position of the registry's log.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hexaproof_chain::{self as chain, Ledger, Snapshot};
use hexaproof_client::Root;
use hexaproof_rgb_trie::{GraphId, Record};

/// For each graph, its version at `position`, or `None` if it came later. With `since`, only for the graphs that were
/// updated between the two positions.
pub(super) fn records_at(
    snapshot: &Snapshot,
    position: u64,
    since: Option<u64>,
) -> Result<BTreeMap<GraphId, Option<Record>>, chain::Error> {
    let graphs = match since {
        Some(since) => {
            let updates = snapshot.updates(since.min(position), since.max(position))?;
            snapshot.graphs_at(&Vec::from_iter(BTreeSet::from_iter(updates.iter().map(|update| update.graph))))?
        }
        None => snapshot.graphs()?,
    };
    let later = snapshot.updates(position, snapshot.update_count()?)?;
    let first_later =
        HashMap::<_, _>::from_iter(later.iter().rev().map(|update| (update.graph, update.version.number)));
    let record = |graph: chain::Graph| {
        let version = match first_later.get(&graph.address) {
            Some(next) => snapshot.version(graph.address, next.saturating_sub(1))?,
            None => Some(graph.latest),
        };
        let id = graph.id.try_into().map_err(|_| chain::Error::UnexpectedReply("there are too many graphs".into()))?;
        let name = graph.name.to_string();
        Ok((
            id,
            version.map(|version| Record { name, version: version.number, root: Root(version.root), cid: version.cid }),
        ))
    };
    graphs.into_iter().map(record).collect()
}

//! Comparing a claimed trie with the true one.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow;

use hexaproof_merkle::Error;

use super::{Branch, Claim, Finding, Fraud};
use crate::bits::Bits;
use crate::key::{GraphId, SETS, TrieKey};
use crate::node::Label;
use crate::{VersionSets, View};

impl Claim<'_> {
    /// Fails where it differs from the caller's own trie, which must skip all that this one skips. Of the graphs in
    /// `unread`, which the caller cannot read, just the records are compared. Accumulators count only `with_sets`, and
    /// false ones hide no fraud.
    pub fn compare(&self, unread: &HashSet<GraphId>, with_sets: bool) -> Result<(), Finding> {
        let known = Known::new(&self.own, unread, with_sets)?;
        let false_sets = Cell::new(None);
        let differs = |branch: &Branch| {
            if !with_sets && branch.prefix().starts_with(Bits::of(&[SETS])) {
                return Ok(false);
            }
            let own = self.own.find(branch.prefix(), None)?.map(|place| self.own.summary(place));
            Ok(own.is_none_or(|own| {
                own.hash != branch.summary.hash || (!branch.path.is_empty() && own != branch.summary)
            }))
        };
        self.walk(&differs, &mut |branch, node| {
            let mut keys = self.own_keys_beside(branch, &node.label, &known)?;
            let own = || self.own.find(node.label.bits(), None)?.map(|place| self.own.open(place)).transpose();
            let is_same = |own: &Label| own.key() == node.label.key() && own.value() == node.label.value();
            if node.children.is_none() && own()?.is_none_or(|(own, below)| below.is_some() || !is_same(&own)) {
                keys.push(TrieKey::from_bytes(node.label.key())?);
            }
            keys.into_iter().filter(|key| known.has(key)).try_for_each(|key| match key {
                TrieKey::Record(graph) | TrieKey::Skipped(graph) | TrieKey::Posting(_, _, graph) => {
                    Err(self.convict(graph, &key))
                }
                TrieKey::Sets(_) => {
                    false_sets.set(false_sets.get().or(Some(known.graph_of(&key))));
                    Ok(())
                }
            })
        })?;
        false_sets.get().map_or(Ok(()), |graph| Err(Finding::FalseSets(graph)))
    }

    /// Keys of the true trie that belong under `branch`, and that the node there has no room for. They end with the
    /// first that is not an accumulator's.
    fn own_keys_beside(&self, branch: &Branch, label: &Label, known: &Known<'_>) -> Result<Vec<TrieKey>, Error> {
        let mut found = Vec::new();
        for bit in branch.bits..label.bits().length {
            let beside = Bits { length: bit, ..label.bits() }.then(!label.bits().get(bit));
            let top = self.own.find(Bits { bytes: &beside, length: bit + 1 }, None)?;
            let before = found.len();
            self.own.leaves(top, Bits::NONE, &mut |_| true, &mut |leaf, _| {
                found.extend(Some(TrieKey::from_bytes(leaf.key())?).filter(|key| known.has(key)));
                Ok(if found.len() == before { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
            })?;
            if found.last().is_some_and(|key| !matches!(key, TrieKey::Sets(_))) {
                break;
            }
        }
        Ok(found)
    }

    pub(super) fn convict(&self, graph: GraphId, key: &TrieKey) -> Finding {
        let fraud = self.look_up(&[TrieKey::Record(graph), TrieKey::Skipped(graph)]).and_then(|of_graph| match key {
            // A posting is judged by the root in the record, so a false record comes first.
            TrieKey::Posting(term, colour, _) if self.has_own_record(graph)? => {
                let proof = [of_graph, self.look_up(std::slice::from_ref(key))?].concat();
                Ok(Fraud::Count { term: term.clone(), colour: *colour, graph, proof })
            }
            _ => Ok(Fraud::Version(graph, of_graph)),
        });
        fraud.map_or_else(|finding| finding, Finding::Fraud)
    }

    /// Whether it has the same record of `graph` as the true trie, or like that has none.
    fn has_own_record(&self, graph: GraphId) -> Result<bool, Finding> {
        Ok(self.value(&TrieKey::Record(graph).to_bytes())? == self.own.record(graph)?.map(|record| record.to_bytes()))
    }
}

/// Under which keys the caller can tell what the true trie has.
struct Known<'a> {
    unread: &'a HashSet<GraphId>,
    with_sets: bool,
    /// The graph of each version, if the true trie has accumulators.
    versions: HashMap<VersionSets, GraphId>,
}

impl<'a> Known<'a> {
    fn new(own: &View, unread: &'a HashSet<GraphId>, with_sets: bool) -> Result<Self, Error> {
        let mut versions = HashMap::new();
        for graph in if with_sets && own.accumulation()?.is_some() { own.graphs()? } else { Vec::new() } {
            versions.extend(own.record(graph)?.map(|record| (VersionSets::of(&record.name, record.root), graph)));
        }
        Ok(Self { unread, with_sets, versions })
    }

    fn graph_of(&self, key: &TrieKey) -> Option<GraphId> {
        match key {
            TrieKey::Record(graph) | TrieKey::Skipped(graph) | TrieKey::Posting(_, _, graph) => Some(*graph),
            TrieKey::Sets(rest) => self.versions.get(&VersionSets::in_key(rest)?).copied(),
        }
    }

    fn has(&self, key: &TrieKey) -> bool {
        match key {
            TrieKey::Record(_) => true,
            TrieKey::Sets(_) if !self.with_sets => false,
            _ => self.graph_of(key).is_none_or(|graph| !self.unread.contains(&graph)),
        }
    }
}

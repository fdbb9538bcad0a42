//! The look-ups that a query makes in the trie. Each answer is complete, or the look-up fails.
//!
//! Which nodes a look-up opens is part of the format of proofs.

use std::ops::ControlFlow::{Break, Continue};

use hexaproof_merkle::Error;

use crate::View;
use crate::bits::Bits;
use crate::key::{self, Colour, GraphId, RECORDS, Record, SKIPS, TrieKey};
use crate::node::Counts;

/// A share of 100%, in the unit of [`View::search`].
const WHOLE: u128 = 10_000;

impl View {
    /// The graph of each key that starts with `prefix`, and its count.
    fn graphs_under(&self, prefix: &[u8], colour: Option<Colour>) -> Result<Vec<(GraphId, u64)>, Error> {
        let mut graphs = Vec::new();
        self.leaves(self.find(Bits::of(prefix), colour)?, Bits::NONE, &mut |_| true, &mut |leaf, counts| {
            graphs.push((key::graph_of(leaf.key()), counts.total()));
            Ok(Continue(()))
        })?;
        Ok(graphs)
    }

    fn first_from(&self, from: &[u8], within: &[u8]) -> Result<Option<TrieKey>, Error> {
        let mut first = None;
        self.leaves(self.find(Bits::of(within), None)?, Bits::of(from), &mut |_| true, &mut |leaf, _| {
            first = Some(TrieKey::from_bytes(leaf.key())?);
            Ok(Break(()))
        })?;
        Ok(first)
    }

    /// Whether [`View::holders`] and [`View::keep_holders`] know of such a term.
    pub fn covers(term: &[u8]) -> bool {
        key::is_indexed(term)
    }

    /// The graphs that have `term` in this position, in order, and in how many statements.
    pub fn holders(&self, term: &[u8], colour: Colour) -> Result<Vec<(GraphId, u64)>, Error> {
        let mut prefix = Vec::with_capacity(term.len() + 8);
        key::put_term(term, colour, &mut prefix);
        self.graphs_under(&prefix, Some(colour))
    }

    /// Keeps those of `graphs` that have `term` in this position.
    pub fn keep_holders(&self, term: &[u8], colour: Colour, graphs: &mut Vec<(GraphId, u64)>) -> Result<(), Error> {
        let mut key = Vec::with_capacity(term.len() + 8);
        let mut kept = Vec::new();
        key::put_term(term, colour, &mut key);
        let head = key.len();
        let top = if graphs.is_empty() { None } else { self.find(Bits::of(&key), Some(colour))? };
        for (top, holder) in top.into_iter().flat_map(|top| graphs.iter().map(move |holder| (top, *holder))) {
            key.truncate(head);
            key.extend(holder.0.to_be_bytes());
            kept.extend(self.find_under(top, 8 * head, Bits::of(&key), Some(colour))?.map(|_| holder));
        }
        *graphs = kept;
        Ok(())
    }

    /// The version of `graph` that the trie covers.
    pub fn record(&self, graph: GraphId) -> Result<Option<Record>, Error> {
        let leaf = self.find(Bits::of(&TrieKey::Record(graph).to_bytes()), None)?;
        leaf.map(|leaf| Record::from_bytes(self.open(leaf)?.0.value())).transpose()
    }

    /// The graphs that have a record, in order.
    pub fn graphs(&self) -> Result<Vec<GraphId>, Error> {
        Ok(self.graphs_under(&[RECORDS], None)?.into_iter().map(|(graph, _)| graph).collect())
    }

    /// The first graph after `graph` that has a record. Graphs are numbered from 1.
    pub fn graph_after(&self, graph: GraphId) -> Result<Option<GraphId>, Error> {
        let Some(next) = graph.checked_add(1) else { return Ok(None) };
        let found = self.first_from(&TrieKey::Record(next).to_bytes(), &[RECORDS])?;
        Ok(if let Some(TrieKey::Record(graph)) = found { Some(graph) } else { None })
    }

    /// The graphs whose terms the trie does not have, in order.
    pub fn skipped(&self) -> Result<Vec<GraphId>, Error> {
        self.skipped_through(GraphId::MAX)
    }

    /// Returns the graphs of [`View::skipped`] up to and including `last`. It reads at most one graph beyond `last`.
    pub fn skipped_through(&self, last: GraphId) -> Result<Vec<GraphId>, Error> {
        let mut graphs = Vec::new();
        self.leaves(self.find(Bits::of(&[SKIPS]), None)?, Bits::NONE, &mut |_| true, &mut |leaf, _| {
            let graph = key::graph_of(leaf.key());
            graphs.extend((graph <= last).then_some(graph));
            Ok(if graph <= last { Continue(()) } else { Break(()) })
        })?;
        Ok(graphs)
    }

    /// The least term that is not less than `from`, and is of the same kind.
    pub fn term_from(&self, from: &[u8]) -> Result<Option<Vec<u8>>, Error> {
        let mut head = Vec::new();
        key::put_head(from, &mut head);
        let found = self.first_from(&head, &head[..head.len().min(1)])?;
        Ok(if let Some(TrieKey::Posting(term, ..)) = found { Some(term) } else { None })
    }

    /// Passes to `visit` each term that starts with `head` and has `colour`, with a graph that has it so and how often,
    /// for as long as it returns true.
    ///
    /// A branch is left out if less than `min_share` of it, in hundredths of a percent, has that colour. Returns how
    /// many occurrences of the colour those branches have.
    pub fn search(
        &self,
        head: &[u8],
        colour: Colour,
        min_share: u16,
        visit: &mut dyn FnMut(&[u8], GraphId, u64) -> bool,
    ) -> Result<u64, Error> {
        let mut prefix = Vec::new();
        let mut left_out = 0;
        key::put_head(head, &mut prefix);
        let mut enter = |counts: Counts| {
            let is_rare = u128::from(counts.of(colour)) * WHOLE < u128::from(counts.total()) * u128::from(min_share);
            left_out += if is_rare { counts.of(colour) } else { 0 };
            counts.of(colour) > 0 && !is_rare
        };
        self.leaves(self.find(Bits::of(&prefix), Some(colour))?, Bits::NONE, &mut enter, &mut |leaf, counts| {
            match TrieKey::from_bytes(leaf.key())? {
                TrieKey::Posting(term, _, graph) if !visit(&term, graph, counts.total()) => Ok(Break(())),
                _ => Ok(Continue(())),
            }
        })?;
        Ok(left_out)
    }
}

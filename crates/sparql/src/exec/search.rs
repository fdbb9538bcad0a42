//! The terms that start with some text: from the index, and from the graphs that it does not speak for.

use std::collections::BTreeMap;

use hexaproof_hexastore::term::{self, Kind};
use hexaproof_hexastore::{OBJECT, ranges_by_term};
use hexaproof_merkle::{self as merkle, Bound, Cursor};
use hexaproof_rgb_trie::Colour;
use oxrdf::{Literal, TermRef};

use super::output::Emit;
use super::routing::Routing;
use super::{Executor, Flow, Lease, TermKey};
use crate::{Anchor, Error, Search};

/// The key of a long string with a longer tag keeps so little of its text that it would be in every search.
const LONGEST_LANGUAGE: usize = 15;

/// For a term, a place and a graph's name, the number of statements.
struct Found<'a> {
    counts: BTreeMap<(TermKey<'a>, usize, TermKey<'a>), u64>,
    lease: Lease<'a>,
}

/// Returns the key prefixes under which the matches lie. `first_from` gives the least key at or after a given key.
fn heads(search: &Search, first_from: &mut impl FnMut(&[u8]) -> Flow<Option<Vec<u8>>>) -> Flow<Vec<Vec<u8>>> {
    let mut heads = Vec::new();
    let mut add = |start: Vec<u8>, has_long: bool| {
        heads.extend(term::long_head(&start).filter(|_| has_long).into_iter().chain([start]))
    };
    add(Kind::Iri.with_text(&search.prefix), true);
    if search.places().any(|place| place == OBJECT) {
        add(Kind::String.with_text(&search.prefix), true);
        // A tagged string's language comes before its text, so each language is a range of its own.
        let mut from = vec![Kind::Tagged as u8];
        while let Some(key) = first_from(&from)?.filter(|key| Kind::of(key) == Some(Kind::Tagged) && *key >= from) {
            let end = key.iter().position(|byte| matches!(byte, 0 | 0xff)).unwrap_or(key.len());
            from = [&key[..end], &[1]].concat();
            match key.get(end) {
                Some(0) => add([&key[..=end], search.prefix.as_bytes()].concat(), end <= 1 + LONGEST_LANGUAGE),
                Some(_) => from = [&key[..end], &[0xff; 34]].concat().max([&key[..], &[0]].concat()),
                None => {}
            }
        }
    }
    Ok(heads)
}

impl<'a> Executor<'a> {
    /// Passes on a row for each term, position and graph, in that order.
    pub(super) fn search(&self, search: &Search, view: usize, emit: &mut Emit<'_, 'a>) -> Flow {
        let mut found = Found { counts: BTreeMap::new(), lease: self.budget.lease() };
        for (name, merge) in &self.graphs.views[view].listed {
            merge.parts.first().map_or(Ok(()), |part| self.search_graph(search, part.source, name, &mut found))?;
        }
        self.graphs.routing.iter().try_for_each(|routing| self.search_index(search, routing, &mut found))?;
        let positions = ["s", "p", "o"].map(|position| Kind::String.with_text(position));
        let positions = positions.iter().map(|position| self.terms.keep(position)).collect::<Flow<Vec<_>>>()?;
        for ((key, place, graph), count) in found.counts {
            let text = match term::view(self.terms.encoding(key)?)? {
                TermRef::NamedNode(node) => node.as_str(),
                TermRef::BlankNode(node) => node.as_str(),
                TermRef::Literal(literal) => literal.value(),
            };
            if text.starts_with(&search.prefix) {
                let count = self.terms.keep(&term::encode(&Literal::from(count)))?;
                emit(&[key, positions[place], graph, count].map(Some))?;
            }
        }
        Ok(())
    }

    /// A malformed term is blamed on its `version` here. Later nothing tells which graph it came from.
    fn add_found(
        &self,
        found: &mut Found<'a>,
        (key, place, graph): (TermKey<'a>, usize, TermKey<'a>),
        count: u64,
        version: &Anchor,
    ) -> Flow {
        self.budget.step(4)?;
        if term::body_hash(key).is_none() {
            term::decode(key).map_err(|cause| Error::Unreadable { graph: version.clone().into(), cause })?;
        }
        *found.counts.entry((key, place, graph)).or_default() += count;
        found.lease.add_row(3)
    }

    fn search_graph(&self, search: &Search, source: usize, name: TermKey<'a>, found: &mut Found<'a>) -> Flow {
        let index = self.graphs.source(source).index;
        let version = self.graphs.version_of(source);
        for (place, (order, before)) in
            search.places().flat_map(|place| ranges_by_term(place).map(|range| (place, range)))
        {
            let mut cursor = Cursor::new(index.run(order));
            let mut seek = |key: &[u8], is_past: bool| {
                self.budget.step(8)?;
                let fields = [before, &[key]].concat();
                let rank = cursor.seek(if is_past { Bound::after(&fields) } else { Bound::before(&fields) })?;
                let next = cursor.peek()?.filter(|entry| entry.starts_with(before)).map(|entry| entry[before.len()]);
                Flow::Ok((rank, next))
            };
            for head in heads(search, &mut |from| Ok(seek(from, false)?.1.map(<[u8]>::to_vec)))? {
                let (mut start, mut next) = seek(&head, false)?;
                while let Some(key) = next.filter(|key| key.starts_with(&head)) {
                    let (end, after) = seek(key, true)?;
                    let count = end.checked_sub(start).filter(|count| *count > 0);
                    let count = count.ok_or_else(|| Error::Unreadable {
                        graph: version.clone().into(),
                        cause: merkle::Error::Malformed("entries are out of order").into(),
                    })?;
                    self.add_found(found, (key, place, name), count, &version)?;
                    (start, next) = (end, after);
                }
            }
        }
        Ok(())
    }

    fn search_index(&self, search: &Search, routing: &Routing<'a>, found: &mut Found<'a>) -> Flow {
        for graph in routing.skipped()? {
            if let Some(member) = routing.member(*graph)?
                && let Some(source) = self.graphs.source_of(&member)?
            {
                self.search_graph(search, source, member.name, found)?;
            }
        }
        for head in heads(search, &mut |from| routing.ask(|trie| trie.term_from(from)))? {
            for place in search.places() {
                let mut halt = None;
                let mut add = |key: &[u8], graph, count| {
                    let Some(member) = routing.member(graph)? else { return Ok(()) };
                    // The body of a long term comes from a graph that has it.
                    if term::body_hash(key).is_some() {
                        self.graphs.source_of(&member)?;
                    }
                    self.add_found(found, (self.terms.keep(key)?, place, member.name), count, &member.anchor)
                };
                let left_out = routing.ask(|trie| {
                    trie.search(&head, Colour::ALL[place], search.min_share, &mut |key, graph, count| {
                        halt = add(key, graph, count).err();
                        halt.is_none()
                    })
                })?;
                halt.map_or(Ok(()), Err)?;
                self.left_out.set(self.left_out.get().saturating_add(left_out));
            }
        }
        Ok(())
    }
}

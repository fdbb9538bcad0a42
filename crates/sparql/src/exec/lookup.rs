//! The range of one ordering that holds the matches of a pattern.

use hexaproof_hexastore::term::KeyRange;
use hexaproof_hexastore::{GRAPH, OBJECT, Order, PREDICATE, SUBJECT};
use hexaproof_merkle::{Bound, Cursor, Entry, Error};

use super::{Budget, Flow};

/// A scan that has passed this many entries asks for as many again in advance, up to the second number.
const READ_AHEAD: (usize, usize) = (2_000, 64_000);

/// A pattern with its known terms, and how to look it up.
#[derive(Clone, Copy)]
pub struct Probe<'p> {
    pub terms: [Option<&'p [u8]>; 3],
    /// One of the six orderings that start with the graph. Known terms are moved to its front.
    pub preference: Order,
    /// For each term, the keys that a filter may let through.
    pub ranges: [Option<&'p KeyRange>; 3],
}

impl<'p> Probe<'p> {
    pub fn new(terms: [Option<&'p [u8]>; 3], preference: Order) -> Self {
        Self { terms, preference, ranges: [None; 3] }
    }

    /// The ordering in which the matches within one graph, or across named graphs, are neighbours.
    #[inline]
    pub fn order(&self, in_one_graph: bool) -> Order {
        let known = self.terms.map(|term| term.is_some());
        let [_, a, b, c] = self.preference.places();
        if !in_one_graph {
            return match known {
                [false, true, _] => Order::Posg,
                [_, false, true] => Order::Ospg,
                [false, false, false] if a == OBJECT => Order::Ospg,
                _ => Order::Spog,
            };
        }
        let leading = match (known[a], known[b], known[c]) {
            (false, true, false) => (b, a),
            (false, true, true) => (b, c),
            (false, false, true) => (c, a),
            (true, false, true) => (a, c),
            _ => (a, b),
        };
        match leading {
            (SUBJECT, PREDICATE) => Order::Gspo,
            (SUBJECT, _) => Order::Gsop,
            (PREDICATE, SUBJECT) => Order::Gpso,
            (PREDICATE, _) => Order::Gpos,
            (_, SUBJECT) => Order::Gosp,
            _ => Order::Gops,
        }
    }
}

pub(crate) struct Lookup<'p> {
    pub order: Order,
    fields: [&'p [u8]; 4],
    known: usize,
    /// The range of the field after the known ones.
    range: Option<&'p KeyRange>,
}

impl<'p> Lookup<'p> {
    /// `graph` is a graph's key, or `None` for all named graphs.
    #[inline]
    pub fn new(probe: &Probe<'p>, graph: Option<&'p [u8]>) -> Self {
        let order = probe.order(graph.is_some());
        let mut lookup = Self { order, fields: [&[]; 4], known: 0, range: None };
        for place in order.places() {
            let Some(term) = (if place == GRAPH { graph } else { probe.terms[place] }) else {
                lookup.range = probe.ranges.get(place).copied().flatten();
                break;
            };
            lookup.fields[lookup.known] = term;
            lookup.known += 1;
        }
        lookup
    }

    #[inline]
    fn seek_within(&self, cursor: &mut Cursor<'_>, key: &[u8]) -> Result<u64, Error> {
        let mut fields = self.fields;
        fields[self.known] = key;
        cursor.seek(Bound::before(&fields[..=self.known]))
    }

    /// Moves `cursor` before the first match.
    #[inline]
    pub(crate) fn seek_start(&self, cursor: &mut Cursor<'_>) -> Result<u64, Error> {
        match self.range {
            Some(range) => self.seek_within(cursor, &range.start),
            None => cursor.seek(Bound::before(&self.fields[..self.known])),
        }
    }

    /// Moves `cursor` after the last match.
    pub(crate) fn seek_end(&self, cursor: &mut Cursor<'_>) -> Result<u64, Error> {
        match self.range {
            Some(range) => self.seek_within(cursor, &range.end),
            None => cursor.seek(Bound::after(&self.fields[..self.known])),
        }
    }

    #[cold]
    fn read_ahead(&self, cursor: &Cursor<'_>, entries: usize) {
        let mut fields = self.fields;
        let end = match self.range {
            Some(range) => {
                fields[self.known] = &range.end;
                Bound::before(&fields[..=self.known])
            }
            None => Bound::after(&fields[..self.known]),
        };
        cursor.read_ahead(entries as u64, end);
    }

    /// Passes on the matches after `cursor`, reading no page before the sink has had the last one.
    #[inline]
    pub fn for_each<'a>(
        &self,
        cursor: &mut Cursor<'a>,
        budget: &Budget<'_>,
        mut sink: impl FnMut(Entry<'a>) -> Flow,
    ) -> Flow {
        let mut passed = 0;
        let mut hinted = READ_AHEAD.0;
        loop {
            if passed >= hinted {
                self.read_ahead(cursor, passed.min(READ_AHEAD.1));
                hinted = passed + passed.min(READ_AHEAD.1);
            }
            let entries = cursor.advance_within(Bound::before(&self.fields[..self.known]))?;
            let found = entries.len();
            passed += found;
            budget.step(found)?;
            for entry in entries {
                if self.range.is_some_and(|range| entry[self.known] >= &range.end[..]) {
                    return Ok(());
                }
                sink(entry)?;
            }
            // With every field known there is only one match, so nothing after it need be read.
            if found == 0 || self.known == 4 || !cursor.is_between_pages() {
                return Ok(());
            }
        }
    }
}

//! Statements in memory, as numbers into a dictionary of encodings.

use oxrdf::{GraphNameRef, QuadRef, TermRef};

use super::dictionary::Dictionary;
use crate::term::{self, Kind, MAX_TERM_BYTES};
use crate::{Error, GRAPH, PREDICATE, SUBJECT};

/// Some statements on their way into a [`Builder`](super::Builder). Each thread that parses fills
/// its own.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub(crate) terms: Dictionary,
    pub(crate) quads: Vec<[u32; 4]>,
    scratch: Vec<u8>,
}

impl Batch {
    /// Adds `quad`. Blank nodes with one label are one node only within one `document`.
    pub fn add(&mut self, quad: QuadRef<'_>, document: u32) -> Result<(), Error> {
        let last = self.quads.last().copied();
        let graph = match quad.graph_name {
            GraphNameRef::DefaultGraph => last
                .map(|last| last[GRAPH])
                .filter(|&id| self.term(id).is_empty())
                .unwrap_or_else(|| self.terms.intern(&[])),
            GraphNameRef::NamedNode(node) => self.intern(node.into(), document)?,
            GraphNameRef::BlankNode(node) => self.intern(node.into(), document)?,
        };
        let ids = [
            self.intern_like(last.map(|last| last[SUBJECT]), quad.subject.into(), document)?,
            self.intern_like(last.map(|last| last[PREDICATE]), quad.predicate.into(), document)?,
            self.intern(quad.object, document)?,
            graph,
        ];
        self.quads.push(ids);
        Ok(())
    }

    /// Statements tend to repeat the subject and the predicate of the one `above`.
    fn intern_like(&mut self, above: Option<u32>, term: TermRef<'_>, document: u32) -> Result<u32, Error> {
        match (above, term) {
            (Some(id), TermRef::NamedNode(node))
                if self.term(id).strip_prefix(&[Kind::Iri as u8]) == Some(node.as_str().as_bytes()) =>
            {
                Ok(id)
            }
            _ => self.intern(term, document),
        }
    }

    fn intern(&mut self, term: TermRef<'_>, document: u32) -> Result<u32, Error> {
        self.scratch.clear();
        term::encode_into(term, &mut self.scratch);
        if self.scratch.len() > MAX_TERM_BYTES {
            return Err(Error::TermTooLarge(self.scratch.len()));
        }
        if term.is_blank_node() {
            self.scratch.extend_from_slice(&document.to_be_bytes());
        }
        Ok(self.terms.intern(&self.scratch))
    }

    pub(crate) fn add_encoded(&mut self, quad: [&[u8]; 4]) {
        self.quads.push(quad.map(|encoding| self.terms.intern(encoding)));
    }

    /// The number of statements added, repeats included.
    pub fn statements(&self) -> usize {
        self.quads.len()
    }

    /// Whether the batch is large enough to hand over.
    pub fn is_full(&self) -> bool {
        self.quads.len() >= 1 << 15 || self.terms.strings.bytes() >= 1 << 21
    }

    pub(crate) fn term(&self, id: u32) -> &[u8] {
        self.terms.strings.get(id)
    }

    pub(crate) fn statements_as_terms(&self) -> impl Iterator<Item = [&[u8]; 4]> {
        self.quads.iter().map(|quad| quad.map(|id| self.term(id)))
    }

    pub(crate) fn is_blank(&self, id: u32) -> bool {
        Kind::of(self.term(id)) == Some(Kind::Blank)
    }

    /// Adds the statements of `other`.
    pub fn append(&mut self, other: &Self) {
        self.extend(other, &other.quads);
    }

    /// Copies `quads`, which are statements of `other`.
    pub(crate) fn extend(&mut self, other: &Self, quads: &[[u32; 4]]) {
        let mut ids = vec![None; if quads.is_empty() { 0 } else { other.terms.strings.count() as usize }];
        self.quads.extend(
            quads
                .iter()
                .map(|quad| quad.map(|id| *ids[id as usize].get_or_insert_with(|| self.terms.intern(other.term(id))))),
        );
    }

    /// About how much memory it takes to hold this batch and sort it on `threads` threads.
    pub fn memory(&self, threads: usize) -> usize {
        2 * self.terms.strings.bytes()
            + 64 * self.terms.strings.count() as usize
            + 16 * (1 + threads) * self.quads.len()
    }
}

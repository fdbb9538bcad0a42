//! Statements as a node sees them: a tag and a pointer for each term.

use foldhash::fast::RandomState;
use hexaproof_custody::Secret;
use hexaproof_hexastore::term::Kind;
use hexaproof_merkle::wire::{Input, put_uint};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::budget::Budget;

/// The kind of a term, which its tag reveals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    DefaultGraph,
    Blank,
    Iri,
    Literal,
}

impl Class {
    /// Of a term's encoding or key.
    pub(crate) fn of(encoding: &[u8]) -> Self {
        match Kind::of(encoding) {
            None => Self::DefaultGraph,
            Some(Kind::Blank) => Self::Blank,
            Some(Kind::Iri) => Self::Iri,
            Some(_) => Self::Literal,
        }
    }
}

/// Stands for one term in all graphs of a space. Its last two bits are the term's class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Tag(#[serde(with = "serde_bytes")] pub(crate) [u8; 16]);

impl Tag {
    /// The tag of the term with this `key`, from the space's OPRF of that key.
    pub fn new(key: &[u8], output: &Secret) -> Self {
        let mut bytes = output.name("hexaproof/tag/1", &[]);
        bytes[15] = bytes[15] & !3 | Class::of(key) as u8;
        Self(bytes)
    }

    pub(crate) fn class(self) -> Class {
        [Class::DefaultGraph, Class::Blank, Class::Iri, Class::Literal][usize::from(self.0[15] & 3)]
    }

    pub(super) fn position(self) -> u64 {
        (u128::from_be_bytes(self.0) >> 64) as u64
    }
}

/// Finds the ciphertext of a term in one graph. It does not follow from the tag.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Pointer(#[serde(with = "serde_bytes")] pub(crate) [u8; 16]);

impl Pointer {
    /// Returns the key of the record in which the term's ciphertext is stored.
    pub(crate) fn key(self) -> Secret {
        Secret::extract("hexaproof/pointer/1", &self.0)
    }
}

/// A term in a row. The default is the default graph.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Reference {
    pub(crate) tag: Tag,
    pub(crate) pointer: Pointer,
}

/// A subject, a predicate, an object and a graph.
pub(crate) type Row = [Reference; 4];

/// The terms, each once, and then the rows as numbers. The default graph is number 0, and is not listed.
pub(super) fn encode(rows: impl Iterator<Item = Row>) -> Vec<u8> {
    let mut terms = IndexSet::<_, RandomState>::from_iter([Reference::default()]);
    let mut bytes = Vec::new();
    let mut numbers = Vec::new();
    rows.flatten().for_each(|term| put_uint(&mut numbers, terms.insert_full(term).0 as u64));
    put_uint(&mut bytes, terms.len() as u64 - 1);
    bytes.extend(terms.iter().skip(1).flat_map(|term| [term.tag.0, term.pointer.0]).flatten());
    [bytes, numbers].concat()
}

pub(super) fn decode(bytes: &[u8], budget: &Budget<'_>, visit: &mut dyn FnMut(Row)) -> Result<(), Error> {
    budget.charge(bytes.len())?;
    let mut input = Input(bytes);
    let mut terms = vec![Reference::default()];
    for _ in 0..input.length()? {
        terms.push(Reference { tag: Tag(input.array()?), pointer: Pointer(input.array()?) });
    }
    // A row takes at least four bytes, and the list that keeps it may have twice the room that it needs.
    budget.charge((input.0.len() / 2).saturating_mul(size_of::<Row>() + 8))?;
    while !input.0.is_empty() {
        let mut row = Row::default();
        for term in &mut row {
            let listed = usize::try_from(input.uint()?).ok().and_then(|number| terms.get(number));
            *term = *listed.ok_or(Error::malformed("a row names a term that is not listed"))?;
        }
        visit(row);
    }
    Ok(())
}

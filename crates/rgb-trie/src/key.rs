//! The meaning and the encoding of the trie's keys and values.

use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Error, Hash, MAX_FIELD_BYTES};

/// A graph's number in its registry.
pub type GraphId = u32;

pub(crate) const RECORDS: u8 = 0;
pub(crate) const SKIPS: u8 = 1;
/// The first byte of the keys of accumulators. No kind of term has this byte.
pub(crate) const SETS: u8 = 0xff;
/// The most bytes in a key. The key of a longest term that consists only of zeros would take this many.
pub(crate) const MAX_KEY_BYTES: usize = 2 * MAX_FIELD_BYTES + 7;

/// The position of a term in a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Colour {
    /// Subject.
    Red,
    /// Predicate.
    Green,
    /// Object.
    Blue,
}

impl Colour {
    /// The colours, in the order of a triple.
    pub const ALL: [Self; 3] = [Self::Red, Self::Green, Self::Blue];
}

/// A key of the trie. No key's bytes start with another's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TrieKey {
    /// Its value is the graph's [`Record`].
    Record(GraphId),
    /// It is there if the graph's terms are not.
    Skipped(GraphId),
    /// Its value is how many of the graph's statements have the term in that position.
    Posting(Vec<u8>, Colour, GraphId),
    /// The rest of the key of an accumulator, or of the settings for them.
    Sets(Vec<u8>),
}

/// Whether the trie holds such a term. It has no blank nodes, which belong to one graph each.
pub(crate) fn is_indexed(term: &[u8]) -> bool {
    term.first().is_some_and(|kind| (SKIPS + 1..SETS).contains(kind)) && term.len() <= MAX_FIELD_BYTES
}

/// Appends what the keys of all terms that start with `head` start with.
pub(crate) fn put_head(head: &[u8], out: &mut Vec<u8>) {
    for run in head.split_inclusive(|byte| *byte == 0) {
        out.extend_from_slice(run);
        out.extend((run.last() == Some(&0)).then_some(0xff));
    }
}

/// Appends what the postings of one term in one colour start with.
pub(crate) fn put_term(term: &[u8], colour: Colour, out: &mut Vec<u8>) {
    put_head(term, out);
    out.extend([0, 0, colour as u8]);
}

/// The graph in a key of any kind but an accumulator's.
pub(crate) fn graph_of(key: &[u8]) -> GraphId {
    key.last_chunk().copied().map_or(0, GraphId::from_be_bytes)
}

/// The colour of a posting, or `None` for any other key.
pub(crate) fn colour_of(key: &[u8]) -> Result<Option<Colour>, Error> {
    let invalid = || Error::Malformed("a key of the index is not valid");
    match key {
        [RECORDS | SKIPS, _, _, _, _] | [SETS, ..] => Ok(None),
        [term @ .., 0, 0, colour, _, _, _, _] if term.first().is_some_and(|kind| *kind > SKIPS) => {
            let mut zeros = term.iter().enumerate().filter(|(_, byte)| **byte == 0);
            let escapes = zeros.try_fold(0, |count, (at, _)| (term.get(at + 1) == Some(&0xff)).then_some(count + 1));
            let fits = escapes.is_some_and(|escapes| term.len() - escapes <= MAX_FIELD_BYTES);
            Colour::ALL.get(usize::from(*colour)).filter(|_| fits).map(|colour| Some(*colour)).ok_or_else(invalid)
        }
        _ => Err(invalid()),
    }
}

impl TrieKey {
    /// The key's bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let graph = match self {
            Self::Sets(rest) => return [&[SETS], &rest[..]].concat(),
            Self::Record(graph) | Self::Skipped(graph) => {
                bytes.push(if matches!(self, Self::Record(_)) { RECORDS } else { SKIPS });
                graph
            }
            Self::Posting(term, colour, graph) => {
                put_term(term, *colour, &mut bytes);
                graph
            }
        };
        bytes.extend(graph.to_be_bytes());
        bytes
    }

    pub(crate) fn from_bytes(key: &[u8]) -> Result<Self, Error> {
        Ok(match colour_of(key)? {
            None if key[0] == RECORDS => Self::Record(graph_of(key)),
            None if key[0] == SETS => Self::Sets(key[1..].to_vec()),
            None => Self::Skipped(graph_of(key)),
            Some(colour) => {
                let escaped = &key[..key.len() - 7];
                let kept = escaped.iter().enumerate().filter(|(at, _)| *at == 0 || escaped[at - 1] != 0);
                Self::Posting(kept.map(|(_, byte)| *byte).collect(), colour, graph_of(key))
            }
        })
    }
}

/// The version of a graph that a trie covers, as the registry has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// The graph's name.
    pub name: String,
    /// The version, from 1.
    pub version: u64,
    /// Its root.
    pub root: Hash,
    /// Its binary CID, which need not be valid.
    pub cid: Vec<u8>,
}

impl Record {
    /// The value of its leaf.
    pub fn to_bytes(&self) -> Vec<u8> {
        let Self { name, version, root, cid } = self;
        [&version.to_be_bytes()[..], &root.0, &[name.len() as u8], name.as_bytes(), cid].concat()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut input = Input(bytes);
        let version = u64::from_be_bytes(input.array()?);
        let root = Hash(input.array()?);
        let length = input.byte()?;
        let name = str::from_utf8(input.take(length.into())?).map_err(|_| Error::Malformed("a name is not text"))?;
        Ok(Self { name: name.to_owned(), version, root, cid: input.0.to_vec() })
    }
}

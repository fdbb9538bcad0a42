//! The trie's accumulators: what each is of, under which key it lies, and the settings that they all share.

use std::ops::ControlFlow::Continue;

use hexaproof_accumulator::{self as accumulator, Accumulator, Element};
use hexaproof_merkle::wire::Input;
use hexaproof_merkle::{Cid, Error, Hash};

use crate::bits::Bits;
use crate::{TrieKey, View};

const SETTINGS: u8 = 0;
const ACCUMULATOR: u8 = 1;

/// Which sets a trie has accumulators for, and with which setup.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Accumulation {
    /// The setup's manifest, whose hash this is.
    pub setup: Cid,
    /// The part of the setup that a verifier needs.
    pub key: accumulator::VerifyingKey,
    /// A set with fewer elements than this has no accumulator.
    pub threshold: u32,
    /// A set with more elements than this has no accumulator, because it is too large for the setup.
    pub capacity: u32,
}

/// The data that a trie stores for one set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Accumulated {
    /// Its accumulator.
    pub accumulator: Accumulator,
    /// Its digest, by which an auditor knows a set that it has accumulated before.
    pub digest: Hash,
}

/// Which terms of a predicate's statements a set has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side<'a> {
    /// The subjects.
    Subjects,
    /// The objects.
    Objects,
    /// The subjects of the statements with this object.
    SubjectsWith(&'a [u8]),
}

/// A set of terms in one version. Terms are given by their keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetName<'a> {
    /// The default graph (the empty key), a named graph, or all named graphs together (`None`).
    pub graph: Option<&'a [u8]>,
    /// The statements' predicate.
    pub predicate: &'a [u8],
    /// Which of their terms.
    pub side: Side<'a>,
}

/// The hash that the keys of all accumulators of one version have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VersionSets(Hash);

impl VersionSets {
    /// For the version of the graph `name` that has this `root`.
    pub fn of(name: &str, root: Hash) -> Self {
        Self(Hash::of(b"hexaproof/version-sets/1", &[&root.0, name.as_bytes()].concat()))
    }

    #[cfg(feature = "store")]
    pub(crate) fn in_key(rest: &[u8]) -> Option<Self> {
        Some(Self(Hash(*rest.strip_prefix(&[ACCUMULATOR])?.first_chunk()?)))
    }

    pub(crate) fn prefix(self) -> Vec<u8> {
        [&[ACCUMULATOR], &self.0.0[..]].concat()
    }

    /// The key of one of its accumulators.
    pub fn key(self, SetName { graph, predicate, side }: SetName<'_>) -> TrieKey {
        let (kind, object) = match side {
            Side::Subjects => (0, &[][..]),
            Side::Objects => (1, &[][..]),
            Side::SubjectsWith(object) => (2, object),
        };
        let mut name = vec![kind, u8::from(graph.is_none())];
        for term in [graph.unwrap_or_default(), predicate, object] {
            name.extend([term.len() as u8].iter().chain(term));
        }
        TrieKey::Sets([self.prefix(), Hash::of(b"hexaproof/set-name/1", &name).0.into()].concat())
    }

    /// Returns the set element for the term with this `key`, in a graph whose blank nodes get this `suffix`.
    pub fn element(key: &[u8], suffix: &[u8]) -> Element {
        Element::of(&hexaproof_hexastore::scope::scoped(key, suffix))
    }
}

impl Accumulation {
    /// Returns the key under which the trie stores these settings.
    pub fn key() -> TrieKey {
        TrieKey::Sets(vec![SETTINGS])
    }

    /// Encodes these settings as the value that the trie stores under that key.
    pub fn to_bytes(&self) -> Vec<u8> {
        let sizes = [self.threshold, self.capacity].map(u32::to_be_bytes);
        [self.key.to_words().as_flattened(), sizes.as_flattened(), &self.setup.to_bytes()].concat()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut input = Input(bytes);
        let invalid = || Error::Malformed("the index names a setup that is not valid");
        let key = accumulator::VerifyingKey::from_bytes(input.take(accumulator::VerifyingKey::BYTES)?)
            .map_err(|_| invalid())?;
        let [threshold, capacity] = [input.array()?, input.array()?].map(u32::from_be_bytes);
        Ok(Self { key, threshold, capacity, setup: Cid::try_from(input.0).map_err(|_| invalid())? })
    }
}

impl Accumulated {
    /// Its value in the trie.
    pub fn to_bytes(&self) -> Vec<u8> {
        [self.accumulator.to_words().as_flattened(), &self.digest.0].concat()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let read = |(point, digest): (&[u8], &[u8; 32])| {
            Some(Self { accumulator: Accumulator::from_bytes(point).ok()?, digest: Hash(*digest) })
        };
        bytes
            .split_last_chunk()
            .and_then(read)
            .ok_or(Error::Malformed("the index has an accumulator that is not valid"))
    }
}

impl View {
    fn parsed<T>(&self, key: &TrieKey, parse: impl Fn(&[u8]) -> Result<T, Error>) -> Result<Option<T>, Error> {
        let key = key.to_bytes();
        let leaf = self.find(Bits::of(&key), None)?.map(|place| self.open(place)).transpose()?;
        let exact = leaf.filter(|(label, children)| children.is_none() && label.key() == key);
        exact.map(|(label, _)| parse(label.value())).transpose()
    }

    /// The settings of the trie's accumulators, if it has any.
    pub fn accumulation(&self) -> Result<Option<Accumulation>, Error> {
        self.parsed(&Accumulation::key(), Accumulation::from_bytes)
    }

    /// The accumulator of a set, if the trie has one.
    pub fn accumulated(&self, version: VersionSets, set: SetName<'_>) -> Result<Option<Accumulated>, Error> {
        self.parsed(&version.key(set), Accumulated::from_bytes)
    }

    /// The accumulators of one version, or of all.
    pub fn accumulators(&self, version: Option<VersionSets>) -> Result<Vec<(TrieKey, Accumulated)>, Error> {
        let prefix = TrieKey::Sets(version.map_or(vec![ACCUMULATOR], VersionSets::prefix));
        let mut found = Vec::new();
        self.leaves(self.find(Bits::of(&prefix.to_bytes()), None)?, Bits::NONE, &mut |_| true, &mut |leaf, _| {
            found.push((TrieKey::from_bytes(leaf.key())?, Accumulated::from_bytes(leaf.value())?));
            Ok(Continue(()))
        })?;
        Ok(found)
    }
}

//! Numbers distinct byte strings.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// Byte strings kept end to end, numbered from 0.
#[derive(Clone, Debug)]
pub(crate) struct Strings {
    bytes: Vec<u8>,
    bounds: Vec<usize>,
}

impl Default for Strings {
    fn default() -> Self {
        Self { bytes: Vec::new(), bounds: vec![0] }
    }
}

impl Strings {
    pub(crate) fn push(&mut self, string: &[u8]) -> u32 {
        self.bytes.extend_from_slice(string);
        self.bounds.push(self.bytes.len());
        self.count() - 1
    }

    #[inline]
    pub(crate) fn get(&self, id: u32) -> &[u8] {
        &self.bytes[self.bounds[id as usize]..self.bounds[id as usize + 1]]
    }

    pub(crate) fn count(&self) -> u32 {
        (self.bounds.len() - 1) as u32
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.count()).map(|id| self.get(id))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes.len()
    }
}

/// [`Strings`] without repeats.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dictionary {
    pub(crate) strings: Strings,
    /// Each string's number, with half of its hash so that growing never rereads the strings.
    table: HashTable<(u32, u32)>,
    hasher: RandomState,
}

impl Dictionary {
    #[inline]
    pub(crate) fn intern(&mut self, string: &[u8]) -> u32 {
        let spread = |half: u32| u64::from(half) << 32 | u64::from(half);
        let half = self.hasher.hash_one(string) as u32;
        let same = |&(id, other): &(u32, u32)| other == half && self.strings.get(id) == string;
        match self.table.entry(spread(half), same, |&(_, half)| spread(half)) {
            Entry::Occupied(entry) => entry.get().0,
            Entry::Vacant(entry) => entry.insert((self.strings.push(string), half)).get().0,
        }
    }
}
